use std::fs;

use crate::{AMPLE, run, run_in};

fn counter(claim: &str) -> String {
    format!("x = 0\n#@ invariant {claim}\nwhile true:\n    x = x + 1\nend\n")
}

#[test]
fn folders_are_searched_in_order_and_a_refutation_fails() {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        ("b.prob", "x == n"),
        ("a/deep.loop", "x == 0"),
        (".hidden/c.loop", "x < 0"),
        ("d.txt", "x < 0"),
    ];
    for (name, claim) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, counter(claim)).unwrap();
    }
    let output = run_in(folder.path(), &["check", AMPLE, "."], b"");
    assert_eq!(output.status, 1);
    assert!(
        output.out.starts_with("error[refuted]: this invariant is false at n = 1, where x = 1")
    );
    assert!(output.out.contains("b.prob:2: proved: invariant x == n"));
    assert!(
        output
            .out
            .ends_with("checked 2 files: 1 proved, 1 refuted, 0 unknown; 1 error, 0 warnings\n")
    );
}

#[test]
fn only_a_strict_check_fails_on_unknown() {
    let program = counter("x <= 1").replace("x + 1", "2**x");
    let output = run(&["check", "-"], &program);
    assert!(output.status == 0 && output.out.contains("warning[unproved]"), "{output:?}");
    assert_eq!(run(&["check", "--strict", "-"], &program).status, 1);
    assert_eq!(run(&["check", "--strict", AMPLE, "-"], counter("x == n")).status, 0);
}

#[test]
fn excerpts_are_right_with_any_line_end() {
    let clean = run(&["check", "-"], "x = 0\né = (\n").out;
    assert!(clean.contains("--> -:2:"), "{clean}");
    for end in ["\r\n", "\r"] {
        let output = run(&["check", "-"], format!("x = 0{end}é = ({end}")).out;
        assert!(output.lines().map(str::trim_end).eq(clean.lines().map(str::trim_end)), "{output}");
    }
}
