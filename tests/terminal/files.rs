//! Files as people save them, and files that are too large.

use crate::{codes, report, run};

const PROGRAM: &str = "é = 0\nwhile true:\n    é = é + größe\nend\n#@ assert é == 1\n";

#[test]
fn encodings_and_line_ends_change_nothing() {
    let marked = || format!("\u{FEFF}{PROGRAM}");
    let variants: [Vec<u8>; 6] = [
        marked().into(),
        marked().encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked().encode_utf16().flat_map(u16::to_be_bytes).collect(),
        PROGRAM.chars().map(|letter| letter as u8).collect(),
        PROGRAM.replace('\n', "\r\n").into(),
        PROGRAM.replace('\n', "\r").replace(' ', "\u{A0}").into(),
    ];
    let clean = report(PROGRAM, &[]);
    assert_eq!(clean["loops"][0]["closed_forms"][0]["goal"], "é");
    for bytes in variants {
        assert_eq!(report(bytes, &[]), clean);
    }
}

#[test]
fn what_is_no_text_gets_a_located_error() {
    assert_eq!(codes(&report([0, 1, 2], &[])), ["encoding"]);
    let output = run(&["check", "-"], [0, 1, 2]);
    assert!(output.status == 1 && output.out.contains("-:1:1"), "{output:?}");
    assert_eq!(run(&["analyze", "-"], "").out, "-: no loop and no claim\n");
}

#[test]
fn oversized_input_gets_its_diagnostic() {
    let in_loop = |body: &str| format!("x = 2\nwhile true:\n{body}\nend\n");
    let programs = [
        "#".repeat(5 << 20),
        in_loop(&format!("x = {}1{}", "(".repeat(5_000), ")".repeat(5_000))),
        in_loop(&format!("x = {}1", "-".repeat(200_000))),
        in_loop(&("if *:\n".repeat(300) + &"end\n".repeat(300))),
        in_loop("x = 9**9**9**9"),
        in_loop("x = 1e999999999"),
        in_loop("x = (x + a + b + c + d)**500"),
    ];
    for program in programs {
        assert!(codes(&report(&program, &[])).contains(&"limit"), "{}", &program[..30]);
        assert_eq!(run(&["check", "-"], &program).status, 1);
    }
}

#[test]
fn the_deepest_allowed_nesting_fits_the_stack() {
    let program = format!(
        "x = 0\nwhile true:\n{}x = x + 1\n{}end\n",
        "if *:\n".repeat(250),
        "end\n".repeat(250)
    );
    let report = report(program, &["--timeout", "2"]);
    assert_eq!(report["loops"][0]["class"]["choice"], "nondeterministic");
    assert!(codes(&report).iter().all(|&code| code == "budget"));
}

#[test]
fn a_broken_line_costs_what_might_depend_on_it_and_no_more() {
    let has_mean = |guard: &str, line: &str| {
        let report = report(
            format!(
                "x, i, b = 0, 0, 9\nwhile {guard}:\nx = x + 2 {{1/2}} x\ni = i + 1\n{line}\nend"
            ),
            &[],
        );
        report["loops"][0]["closed_forms"]
            .as_array()
            .unwrap()
            .iter()
            .any(|form| form["goal"] == "E(i)")
    };
    assert!(has_mean("true", "b = b +"));
    // Once complete, each of these guards may be subject to chance.
    assert!(!has_mean("i <", ""));
    assert!(!has_mean("i < b", "b = b -"));
    assert!(!has_mean("i < b", "b = Normol(0, 1)"));
}
