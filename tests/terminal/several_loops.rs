//! Loops that follow each other.

use serde_json::{Value, json};

use crate::{codes, report};

fn last_loop(program: &str) -> Value {
    let report = report(program.replace(';', "\n"), &[]);
    assert!(!codes(&report).contains(&"budget"));
    report["loops"].as_array().unwrap().last().unwrap().clone()
}

fn ideal(program: &str) -> Value {
    let found = &last_loop(program)["invariants"];
    json!([found["generators"], found["complete_to"]])
}

#[test]
fn a_counted_loop_hands_on_its_results() {
    let sum = "i, s = 0, 0; while i != m:; i = i + 1; s = s + i; end;";
    let next = format!("{sum} i = 0; while true:; i, s = i + 1, s + 2; end");
    assert_eq!(ideal(&next), json!([["m**2 + 4*i - 2*s + m"], "all"]));
    assert_eq!(last_loop(&next)["closed_forms"][1]["formula"], "2*n + m*(m + 1)/2");

    let powers =
        "i, x = 0, 1; while i < 10:; i, x = i + 1, 2*x; end; while *:; i, x = i + 1, x + 1; end";
    assert_eq!(ideal(powers), json!([["i - x + 1014"], "all"]));
}

#[test]
fn counts_that_confine_a_parameter_promise_nothing_false() {
    // Only m = 0 gets past both, so m is an invariant.
    let counts = "i = 0; while i != m:; i = i + 1; end; i = 0; while i != -m:; i = i + 1; end;";
    let found = ideal(&format!("{counts} i = 0; while true:; i = i + 1; end"));
    assert!(found[0] == json!(["m"]) || found[1].is_null(), "{found}");
}

#[test]
fn independent_loops_each_keep_their_strongest_invariant() {
    let piece =
        |k| format!("x{k}, y{k} = 0, 0; while *:; x{k}, y{k} = x{k} + 1, y{k} + {k}*x{k}; end;");
    let found = ideal(&String::from_iter((1..=20).map(piece)));
    assert_eq!((found[0].as_array().unwrap().len(), &found[1]), (20, &json!("all")));
}

#[test]
fn a_part_that_no_run_leaves_makes_the_loop_unreachable() {
    let program = "x = 0; while x == 0:; skip; end; y = 0; while *:; y = y + 1; end";
    assert_eq!(ideal(program), json!([["1"], "all"]));
    assert_eq!(last_loop(program)["closed_forms"], json!([]));
}
