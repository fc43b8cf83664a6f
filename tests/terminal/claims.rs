//! Verdicts on the programs in `tests/claims`, where a comment after each claim says what is expected. `refuted 2` is at
//! the least `n`, and `refuted by 2` at one that is not proved to be.

use serde_json::Value;

use super::{codes, report, root};

#[track_caller]
fn check_verdicts(file: &str) {
    let text = std::fs::read_to_string(root().join("tests/claims").join(file)).unwrap();
    for (name, program) in text.split("# --- ").skip(1).map(|case| case.split_once('\n').unwrap()) {
        let report = report(program, &[]);
        let annotations = report["annotations"].as_array().unwrap();
        assert!(!annotations.is_empty(), "{name}");
        for annotation in annotations {
            let line =
                program.lines().nth(annotation["line"].as_u64().unwrap() as usize - 1).unwrap();
            let verdict = annotation["verdict"].as_str().unwrap();
            let is_least = !annotation["reason"].as_str().unwrap().contains("not proved");
            let found = match &annotation["witness"]["n"] {
                n if !is_least => format!("{verdict} by {n}"),
                Value::Null => verdict.to_owned(),
                n => format!("{verdict} {n}"),
            };
            assert_eq!(found, line.rsplit_once("# ").unwrap().1, "{name}: {line}\n{annotation}");
        }
    }
}

#[test]
fn textbook_programs() {
    check_verdicts("course.loop");
}

#[test]
fn induction_and_witnesses() {
    check_verdicts("induction.loop");
}

#[test]
fn equalities_moments_and_targets() {
    check_verdicts("algebra.loop");
}

#[test]
fn the_runs_that_moments_are_over() {
    check_verdicts("moments.loop");
}

#[test]
fn many_branches_in_a_row_are_not_taken_path_by_path() {
    let branches = "if *:\nx = x + y\nelse:\ny = y + x\nend\n".repeat(40);
    let program = format!("x, y = 1, 1\n#@ invariant x > 0 && y > 0\nwhile true:\n{branches}end");
    assert_eq!(report(program, &["--degree", "1"])["annotations"][0]["verdict"], "proved");
}

#[test]
fn a_long_chain_of_branches_is_not_quadratic() {
    let branches = String::from_iter((1..300).map(|i| format!("elif s == {i}:\nx = x + {i}\n")));
    let program =
        format!("x = 0\n#@ invariant x >= 0\nwhile true:\nif s == 0:\nskip\n{branches}end\nend");
    assert_eq!(report(program, &["--degree", "1"])["annotations"][0]["verdict"], "proved");
}

#[test]
fn a_false_equality_gets_the_nearest_true_one() {
    for (claim, update, expected) in [
        ("y == 2*x", "x, y = x + 1, y + 3", "y == 3*x"),
        ("y == x**2", "x, y = x + 1, y + 2*x", "y == x**2 - x"),
        ("E(x) == n", "x = x + Bernoulli(1/2)", "2*E(x) == n"),
    ] {
        let program = format!("x, y = 0, 0\n#@ invariant {claim}\nwhile true:\n{update}\nend");
        let shown = super::run(&["check", super::AMPLE, "-"], program);
        let shown = shown.out + &shown.err;
        assert!(shown.contains(&format!("`{expected}` does hold")), "{shown}");
    }
}

#[test]
fn declared_types_are_proved_broken_or_left_open() {
    for (kind, update, expected) in [
        ("Finite(0, 1)", "c = 1 - c", None),
        ("FiniteRange(0, 1000)", "if c < 1000:\nc = c + 1\nend", None),
        ("FiniteRange(0, 9)", "c = c + 1 {1/2} 0", Some("type")),
        ("FiniteRange(0, 9)", "c = 1/2", Some("type")),
        ("Finite(0, 1)", "c = a", Some("type")),
        ("Finite(0, 1)", "c = a\n#@ assume a == 0 || a == 1", None),
        ("FiniteRange(0, 9)", "c = a\n#@ assume a % 1 == 0 && a > 0 && a < 10", None),
        ("Finite(0, 1)", "c = c**0.5", Some("unproved")),
    ] {
        let report =
            report(format!("types\nc : {kind}\nend\nc = 0\nwhile true:\n{update}\nend"), &[]);
        let found = codes(&report).into_iter().find(|code| ["type", "unproved"].contains(code));
        assert_eq!(found, expected, "{kind}: {update}");
    }
}
