//! `loopinv reduce`: each construction, analysed on a positive and a negative instance.

use serde_json::Value;

use crate::{report, run};

const STEPS: &str =
    "x, y = 0, 0\n#@ invariant 2*y == 3*x\nwhile true:\n    x, y = x + 2, y + 3\nend\n";

fn program(arguments: &str, input: &str) -> String {
    let output = run(&Vec::from_iter(["reduce"].into_iter().chain(arguments.split(' '))), input);
    assert_eq!((output.status, &*output.err), (0, ""));
    assert_eq!(run(&["fmt", "--check", "-"], &output.out).status, 0);
    output.out
}

/// The verdict on the last claim, and the n of its witness.
fn verdict(program: &str) -> (String, Option<u64>) {
    let report: Value = report(program, &["--degree=1"]);
    let claim = report["annotations"].as_array().unwrap().last().unwrap();
    (claim["verdict"].as_str().unwrap().into(), claim["witness"]["n"].as_u64())
}

#[test]
fn the_skolem_loop_reaches_zero_when_the_sequence_does() {
    let instance = program("skolem --coefficients -12,-2,2 --first 2,-3,3", "");
    assert!(instance.contains("x0 = 2\nx1 = -6\nx2 = -36\n"));
    assert!(instance.contains("x0, x1, x2 = x1, x2, 2*x2**2 - 2*x1**2*x2 - 12*x0**2*x1*x2\n"));
    assert_eq!(verdict(&instance), ("proved".into(), Some(5)));
    assert_eq!(
        verdict(&program("skolem --coefficients 2,1 --first 1,1", "")),
        ("refuted".into(), None)
    );
}

#[test]
fn the_direct_skolem_loop_dies_out_when_the_sequence_has_a_zero() {
    let instance = program("skolem --direct --coefficients -12,-2,2 --first 2,-3,3", "");
    assert_eq!(verdict(&instance), ("proved".into(), Some(5)));
    let powers = program("skolem --direct --coefficients 3 --first 1", "");
    assert_eq!(verdict(&powers), ("refuted".into(), None));
}

#[test]
fn the_direct_skolem_loop_keeps_its_scale() {
    // u(n) = 3 - n
    let countdown = program("skolem --direct --coefficients -1,2 --first 3,2", "");
    let claimed = countdown.replace("while true:", "#@ invariant x1 == s*(2 - n)\nwhile true:");
    assert_eq!(verdict(&claimed).0, "proved");
}

#[test]
fn long_first_values_are_written_as_products() {
    let many = ["3"; 30].join(",");
    let written = program(&format!("skolem --coefficients {many} --first {many}"), "");
    assert!(written.contains("\nx2 = 81\n") && written.contains("\nx7 = 3*x0*x1*x2*x3*x4*x5*x6\n"));
}

#[test]
fn the_product_of_distances_vanishes_when_the_target_is_reached() {
    let reached = program("reach - --target x=4,y=6", STEPS);
    assert_eq!(verdict(&reached), ("proved".into(), Some(2)));
    let claimed = reached.replace("while true:", "#@ invariant f*g*(g - 1) == 0\nwhile true:");
    assert_eq!(verdict(&claimed).0, "proved");
    assert_eq!(verdict(&program("reach - --target x=5,y=7", STEPS)), ("refuted".into(), None));
    assert_eq!(verdict(&program("reach - --target x=0,y=0", STEPS)), ("proved".into(), Some(0)));
    assert!(
        program("reach - --target f=1/2", &STEPS.replace('x', "f"))
            .contains("f_ = f_*(f - 1/2)**2\n")
    );
}

#[test]
fn the_flag_is_raised_when_the_pairs_correspond() {
    assert_eq!(verdict(&program("pcp 1:11 11:1", "")), ("refuted".into(), Some(3)));
    // As plain numbers, 01 and 1 would be equal.
    assert_eq!(verdict(&program("pcp 01:1 00:0", "")), ("proved".into(), None));
}

#[test]
fn bad_input_is_explained() {
    let cases = [
        ("skolem --coefficients 1,1 --first 1", "", "as many first values as coefficients"),
        ("skolem --coefficients 1,a --first 1,1", "", "`a` is not a number"),
        ("skolem --coefficients 1/0 --first 1", "", "`1/0` is not a number"),
        ("skolem --direct --coefficients 0.5 --first 1", "", "needs whole numbers, and 1/2 is not"),
        ("pcp 12:1", "", "`12:1` is not a pair of binary strings"),
        ("pcp :", "", "two empty strings"),
        ("reach missing.loop --target x=1", "", "cannot read `missing.loop`"),
        ("reach - --target x", STEPS, "`x` is not a coordinate"),
        ("reach - --target z=1", STEPS, "no state variable `z`"),
        ("reach - --target x=1,x=2", STEPS, "names `x` twice"),
        ("reach - --target x=1", "x = 1\n", "must have one loop, but it has 0"),
        ("reach - --target x=1", "x = 1 +\n", "line 1, column"),
        ("reach - --target x=1", &STEPS.replace("true", "x < 9"), "must be `while true:`"),
        (
            "reach - --target x=1",
            &STEPS.replace("+ 2", "+ Bernoulli(1/2)"),
            "no random or free choice",
        ),
        ("reach - --target x=1", &STEPS.replace("+ 2", "+ a"), "`a` is a symbol"),
    ];
    for (arguments, input, cause) in cases {
        let output =
            run(&Vec::from_iter(["reduce"].into_iter().chain(arguments.split(' '))), input);
        assert_eq!((output.status, &*output.out), (2, ""), "{arguments}");
        assert!(output.err.contains(cause), "{}", output.err);
    }
}
