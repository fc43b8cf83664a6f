use std::fs;

use crate::{AMPLE, run, run_in};

const SUM: &str = "#@ assume m >= 0\ni, s = 0, 0\nwhile i < m:  # é\n    i += 1\n    s += i\nend\n";

#[test]
fn what_is_added_proves_and_nothing_is_added_the_second_time() {
    let programs = [
        SUM,
        "s = 0\nfor i in range(m):\n    for j in range(i):\n        s += 1\n",
        "h = 10\nwhile h > 0:\n    h = h + 1 {1/4} h - 1\nend\n",
        "i, x, c = 0, 0, 3\nwhile true:\n    i += 1\n    x += c*Bernoulli(1/2)\nend\n",
        "x = 100\nwhile x > 0:\n    x -= 3\nend\n",
        "x, y = 5, 0\nwhile true:\n    y += 1\n    x = 2*y\nend\n",
    ];
    for program in programs {
        let annotated = run(&["annotate", AMPLE, "-"], program).out;
        let is_new = |line: &&str| line.contains("#@ invariant") || line.contains("#@ terminates");
        let (added, kept): (Vec<&str>, Vec<&str>) = annotated.lines().partition(is_new);
        assert_eq!(kept, Vec::from_iter(program.lines()));
        let checked = run(&["check", "--strict", AMPLE, "-"], &annotated);
        let tally = format!(" {} proved, 0 refuted, 0 unknown; 0 errors", added.len());
        assert!(!added.is_empty() && checked.out.contains(&tally), "{annotated}{}", checked.out);
        assert_eq!(run(&["annotate", AMPLE, "-"], &annotated).out, annotated);
    }
}

#[test]
fn a_file_keeps_its_encoding_and_its_line_ends() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sum.loop");
    let latin1 = |text: &str| Vec::from_iter(text.replace('\n', "\r\n").chars().map(|it| it as u8));
    fs::write(&path, latin1(SUM)).unwrap();
    let output = run_in(folder.path(), &["annotate", "--write", AMPLE, "sum.loop"], b"");
    assert_eq!((output.status, &*output.out, &*output.err), (0, "", ""));
    let expected = run(&["annotate", AMPLE, "-"], SUM).out;
    assert!(expected.contains("#@ terminates\nwhile"), "{expected}");
    assert_eq!(fs::read(&path).unwrap(), latin1(&expected));
}

#[test]
fn a_file_with_an_error_is_left_as_it_is() {
    let folder = tempfile::tempdir().unwrap();
    let (path, broken) = (folder.path().join("sum.loop"), SUM.replace("s += i", "s += "));
    fs::write(&path, &broken).unwrap();
    let output = run_in(folder.path(), &["annotate", "--write", "sum.loop"], b"");
    assert!(output.status == 1 && output.err.contains("error[syntax]"), "{output:?}");
    assert_eq!(fs::read_to_string(&path).unwrap(), broken);
    assert_eq!(run(&["annotate", "--write", "-"], SUM).status, 2);
}
