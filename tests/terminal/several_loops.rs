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

#[test]
fn the_reason_for_a_product_is_not_that_of_one_part() {
    let program = "x = 0; while *:; x = x + 1; end; c = 0; while *:; c = 1 - c [] c; end";
    let found = &last_loop(program)["invariants"];
    assert_eq!(found["complete_because"], "it falls into 2 independent parts, each solved in full");
}

#[test]
fn a_loop_that_may_make_no_iteration_need_not_divide() {
    // s is 1, or 0 where m is.
    let mean = "i, s = 0, 0; while i != m:; i, s = i + 1, s + 1/m; end; while *:; i = i + 1; end";
    assert_eq!(ideal(mean)[0], json!(["m*s - m"]));

    let sum = "types; m : Nat; end; s = 0; for i in range(m):; s += 1/m; end; while *:; pass; end";
    assert!(last_loop(sum)["closed_forms"].as_array().unwrap().iter().all(|it| it["goal"] != "s"));

    // z is 1 where m and p are 0.
    let sum = "i, x, z = 0, 0, 0; while i != m:; i, x = i + 1, x + 1/p; end;";
    let found = ideal(&format!("{sum} if p == 0:; z = x + 1; end; while *:; i = i + 1; end"));
    assert!(!found[0].as_array().unwrap().contains(&json!("z")), "{found}");
    assert_eq!(ideal(&format!("{sum} while *:; i = i + 1; end"))[1], "all");
}

#[test]
fn a_start_value_with_few_values_is_no_fixed_exit() {
    let found = ideal("#@ assume x0 == 0 || x0 == 1; s = 0; while x == 1:; s += 1; x = x*x; end");
    assert!(!found[0].as_array().unwrap().contains(&json!("s")), "{found}");
}

#[test]
fn an_observation_ties_a_draw_to_the_branch_around_a_loop() {
    let found = last_loop(
        "a, b, s = Bernoulli(1/2), Bernoulli(1/2), 0; observe a + b > 0; if a == 0:; while true:; s += b; end; end",
    );
    let mut forms = found["closed_forms"].as_array().unwrap().iter();
    assert!(forms.all(|it| it["goal"] != "E(b)" || it["formula"] == "1"), "{found}");
}

#[test]
fn an_equality_with_a_foreign_symbol_leaves_no_promise() {
    let found =
        ideal("#@ assume a == b; #@ assume c == b; x, y = 0, 0; while true:; x += a; y += c; end");
    assert_ne!(found[1], "all", "{found}");
}

#[test]
fn no_relation_speaks_of_a_mean_that_does_not_exist() {
    let stake = "w, c = 1, 0; while c == 0:; c = Bernoulli(1/2); w *= 2; end; x = w {1/2} -w";
    let found =
        &last_loop(&format!("{stake}; i = 0; while true:; i += 1; end"))["moment_invariants"];
    assert!(
        !found["generators"].to_string().contains(['x', 'w']) && found["complete_to"].is_null(),
        "{found}"
    );
}

#[test]
fn a_sum_of_quotients_is_not_taken_for_a_line() {
    let found =
        ideal("x, y, i = 1, 0, 0; while *:; i = i + 1; x = x + 1/(y*y + 2); y = y + 1/p; end");
    assert_eq!(found[0].as_array().unwrap().len(), 1, "{found}");
}

#[test]
fn a_draw_that_decides_who_gets_past_a_loop_loses_its_mean() {
    let mean_after = |earlier: &str| {
        let found =
            last_loop(&format!("y = Bernoulli(1/2); {earlier} c = 0; while *:; c = c + y; end"));
        let mut forms = found["closed_forms"].as_array().unwrap().iter();
        forms.find(|form| form["goal"] == "E(y)").map(|form| form["formula"].clone())
    };
    let hangs_for_some = "c = 0; while c != 1:; if c == 0:; c = 1 {1/2} y + 1; end; end;";
    assert!(mean_after(hangs_for_some).is_none_or(|mean| mean == "1/3"));
    // These free choices may go by y.
    for earlier in [
        "c = 0 [] 1; while c == 0:; skip; end;",
        "c = 0; while c == 0:; c = 0 [] 1; end;",
        "if *:; while true:; skip; end; end;",
    ] {
        assert_eq!(mean_after(earlier), None, "{earlier}");
    }
    for earlier in [
        "k = 0; while *:; k = k + 1; end;",
        "k = 0 [] 1; while k < m:; k = k + 1; end;",
        "c = 0; while c != 1:; if c == 0:; c = 1 {1/2} 2; end; end;",
    ] {
        assert_eq!(mean_after(earlier), Some(json!("1/2")), "{earlier}");
    }
}

#[test]
fn loops_up_to_the_same_bound_make_the_same_number_of_iterations() {
    let piece = |k| format!("i{k} = 0; while i{k} < m:; i{k} = i{k} + 1; end;");
    let found = ideal(&format!("{} while true:; skip; end", String::from_iter((1..=3).map(piece))));
    assert_eq!(found[0], json!(["i1 - i2", "i1 - i3"]));

    // With m = 1, the second goes one further.
    let unlike = "i, j = 0, 0; while i < m:; i = i + 1; end; while j <= m:; j = j + 1; end;";
    let found = ideal(&format!("{unlike} while true:; skip; end"));
    assert!(!found[0].as_array().unwrap().contains(&json!("i - j")), "{found}");
}

#[test]
fn a_bound_that_no_other_test_feels_gives_any_number_of_iterations() {
    let sum = "i, s = 0, 0; while i < m:; i = i + 1; s = s + i; end;";
    assert_eq!(ideal(&format!("{sum} while true:; skip; end")), json!([["i**2 + i - 2*s"], "all"]));

    // Here i is 0 unless t is 1, which `while *` would not tell.
    let found = ideal(&format!("{sum} t = 0; if m > 0:; t = 1; end; while true:; skip; end"));
    let has_it = found[0].as_array().unwrap().contains(&json!("i*t - i"));
    assert!(has_it || found[1].is_null() || found[1] == 1, "{found}");
}

#[test]
fn a_loop_fills_the_curve_of_what_is_computed_from_it() {
    let program =
        "k = 0; while *:; k = k + 1; end; a, b, k = k**2, k**3, 0; while true:; skip; end";
    assert_eq!(ideal(program), json!([["k", "a**3 - b**2"], "all"]));
}

#[test]
fn a_division_whose_result_is_overwritten_still_stops_runs() {
    // No run with p = 0 gets to the test, so y is an invariant.
    let rest = "x, y = 0, 0; if p == 0:; y = 1; end; while true:; x = x + 1; end";
    for before in [
        "i = 0; while *:; i = i + 1; end; x = 1/p",
        "i = 0; while *:; i = i + 1; end; i, x = i + 1, 1/p",
        "i = 0; while i < 2:; i = i + 1; x = 1/p [] 2/p; end; i = 0",
    ] {
        let found = ideal(&format!("{before}; {rest}"));
        assert!(found[0] == json!(["y"]) || found[1].is_null(), "{before}: {found}");
    }
}
