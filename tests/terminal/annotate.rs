use std::fs;
use std::process::Command;

use crate::{AMPLE, files_in, run, run_in};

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
fn a_python_file_keeps_the_encoding_that_it_names() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sum.py");
    let write = || run_in(folder.path(), &["annotate", "--write", AMPLE, "sum.py"], b"");
    let plain = "def f(m: int):\n    X = 0\n    while X < m:\n        print('X')\n        X += 1\n";
    // In Shift-JIS, the second byte of this letter is a backslash.
    for (coding, letter, code) in [("shift_jis", "表", &b"\x95\x5C"[..]), ("cp1251", "ч", b"\xF7")]
    {
        let encoded = |text: &str| {
            let pieces = Vec::from_iter(text.split(letter).map(str::as_bytes));
            [format!("# coding: {coding}\n").into_bytes(), pieces.join(code)].concat()
        };
        let clean = plain.replace('X', letter);
        let expected = run(&["annotate", "--language", "python", AMPLE, "-"], &clean).out;
        assert!(expected.contains("#@ invariant"), "{expected}");
        fs::write(&path, encoded(&clean)).unwrap();
        let output = write();
        assert_eq!((output.status, &*output.err), (0, ""));
        assert_eq!(fs::read(&path).unwrap(), encoded(&expected));
    }
    // This character has a second code, which is the one that would be written.
    let ambiguous = [b"# coding: cp932 \x87\x90\n", plain.as_bytes()].concat();
    fs::write(&path, &ambiguous).unwrap();
    assert!(write().err.contains("cannot be written back"));
    assert_eq!(fs::read(&path).unwrap(), ambiguous);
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

fn annotate_c(text: &str) -> String {
    run(&["annotate", "--language", "c", AMPLE, "-"], text).out
}

#[test]
fn a_loop_in_c_gets_one_comment_with_what_is_in_scope() {
    let plain = "void f(int n) {\n  int s = 0;\n  for (int i = 0; i < n; i++) {\n    int t = 2;\n    s += t;\n  }\n}\n";
    let annotated = annotate_c(plain);
    for clause in
        ["loop invariant s == 2 * i;", "loop assigns i, s;", "loop variant n - i;\n  */\n  for"]
    {
        assert!(annotated.contains(clause), "{annotated}");
    }
    for comment in [
        "//@ loop invariant s >= 0;",
        "/*@ loop invariant s >= 0;\n @ loop variant n - i; @*/ // why",
    ] {
        let annotated = annotate_c(&plain.replace("  for", &format!("  {comment}\n  for")));
        let counts = ["/*@", "//@", "s >= 0", "loop assigns", "loop variant"];
        assert_eq!(counts.map(|it| annotated.matches(it).count()), [1, 0, 1, 1, 1], "{annotated}");
        assert!(annotated.find("loop variant") > annotated.find("loop assigns"), "{annotated}");
        assert_eq!(annotate_c(&annotated), annotated);
    }
    assert!(!annotate_c(&plain.replace("s += t", "a[i] = t")).contains("loop assigns"));
}

#[test]
#[ignore = "needs frama-c, why3 and z3"]
fn frama_c_proves_the_annotated_examples() {
    let folder = tempfile::tempdir().unwrap();
    let output = |program: &str, arguments: &[&str]| {
        let mut command = Command::new(program);
        command.env("WHY3CONFIG", folder.path().join("why3.conf"));
        String::from_utf8(command.args(arguments).output().expect(program).stdout).unwrap()
    };
    output("why3", &["config", "detect"]);
    let examples = files_in("examples/c", "c");
    assert!(!examples.is_empty());
    for (path, text) in examples {
        assert!(!text.contains("loop "), "{}: only the contract is written", path.display());
        let file = folder.path().join("f.c").display().to_string();
        fs::write(&file, annotate_c(&text)).unwrap();
        let log = output("frama-c", &["-wp", "-wp-prover", "z3", "-wp-timeout", "120", &file]);
        assert!(log.contains("loop_variant_decrease"), "{}: {log}", path.display());
        let tally = log.split_once("Proved goals:").expect(&log).1.lines().next().unwrap();
        let (proved, all) = tally.split_once('/').unwrap();
        assert_eq!(proved.trim(), all.trim(), "{}: {log}", path.display());
    }
}
