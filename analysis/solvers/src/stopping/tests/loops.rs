//! Whole loops, from their text to what is reported.

use super::{analysed, on_exit, verdict, verdicts};
use crate::bounds::tests::{expression, predicate, problem};
use crate::facts::Termination;
use crate::stopping::decide_ending;

#[track_caller]
fn ends(text: &str, expected: &str) {
    let (program, found, _) = analysed(text, 0, &[]);
    assert_eq!(verdict(&program, &found), expected);
}

#[track_caller]
fn at_most(text: &str, index: usize, expected: &str) {
    let (program, found, _) = analysed(text, index, &[]);
    assert_eq!(found.at_most.map_or("?".to_owned(), |it| expression(&program, &it)), expected);
}

#[test]
fn a_walk_ends_by_its_odds() {
    let walk = |odds: &str| format!("h = 5; while h > 0:; h = h + 1 {{{odds}}} h - 1; end");
    ends(&walk("1/3"), "finite mean; Drift");
    ends(&walk("1/2"), "ends with no mean; Fluctuation");
    ends(&walk("2/3"), "may not end");
    ends(&walk("p"), "may not end; ends if 2*p <= 1; Fluctuation");
    ends("h = 7; while h > 0:; h += Bernoulli(1/3); end", "never ends");
    ends("Int x; while x != 0:; x = x + 1 {1/2} x - 1; end", "ends with no mean; Fluctuation");
}

#[test]
fn a_chain_ends_unless_its_probabilities_vanish() {
    ends(
        "a, b = 0, 0; while a < 2 && b < 2:; a += Bernoulli(p); b += Bernoulli(q); end",
        "may not end; ends if 0 < p + q; Chain",
    );
}

#[test]
fn a_free_choice_may_keep_a_loop_running() {
    let text = |other: &str| {
        format!("h = 4; while h > 0:; if *:; h = h - 3 {{9/10}} h + 1; else:; {other}; end; end")
    };
    ends(&text("h += Bernoulli(1/10)"), "may not end");
    ends(&text("h -= Bernoulli(1/10)"), "finite mean; Drift");
}

/// Were the choice made before the draw, either option would be a walk towards 0.
#[test]
fn a_free_choice_sees_the_draws_before_it() {
    for draw in ["Normal(0, 9)", "DiscreteUniform(-9, 9)"] {
        let text = format!(
            "h = 4; while h > 0:; s = {draw}; if *:; h += s - 1; else:; h -= s + 1; end; end"
        );
        assert_ne!(analysed(&text, 0, &[]).1.ends, Some(true));
    }
}

#[test]
fn an_inner_loop_decides_for_the_outer_one() {
    let text = |odds| {
        format!(
            "Nat m; for i in range(m):; h = 1; while h > 0:; h = h + 1 {{{odds}}} h - 1; end; end"
        )
    };
    ends(&text("1/2"), "finite mean; Lexicographic");
    ends(&text("2/3"), "may not end");
}

#[test]
fn an_earlier_loop_with_a_heavy_tail_leaves_no_finite_mean() {
    let text = "s, d = 1, 0; while d == 0:; d = Bernoulli(1/2); s = 2*s; end; while s > 0:; s -= Bernoulli(1/2); end";
    let (_, found, on_exit) = analysed(text, 1, &[]);
    assert_eq!(
        (found.ends, found.finite_mean, found.at_most, on_exit.steps),
        (Some(true), None, None, None)
    );
}

#[test]
fn rejection_sampling_ends_where_a_draw_can_pass() {
    let text = |draw| format!("x = 5; while x < 2 || x > 3:; x = {draw}; end");
    ends(&text("Normal(0, 1)"), "finite mean; Chain");
    ends(&text("Uniform(0, 1)"), "never ends");
    assert_eq!(on_exit(&text("Uniform(0, 4)"), &["x"]), ["1", "4", "5/2"]);
    assert_eq!(on_exit(&text("Normal(0, 1)"), &["x"]), ["1", "?", "?"]);
}

#[test]
fn runs_that_meet_a_fault_prove_nothing() {
    for odds in ["t/10 - 1/2", "3*t/10"] {
        ends(&format!("t, x = 0, 0; while x == 0:; t += 1; x = Bernoulli({odds}); end"), "unknown");
    }
}

#[test]
fn the_mean_is_bounded_where_it_is_not_known() {
    at_most("x = 0; while x <= 10:; x += Uniform(0, 2); end", 0, "12");
    at_most("x = 10; while x > 0:; x += Normal(-1, 4); end", 0, "15");
    at_most(
        "Int x; while x != 0:; if x > 0:; x -= Bernoulli(1/2); else:; x += 1; end; end",
        0,
        "Max(-x0, 2*x0)",
    );
    at_most(
        "Nat m; for i in range(m):; k = i; while k > 0:; k -= Bernoulli(1/2); end; end",
        1,
        "Max(0, 2*k)",
    );
}

#[test]
fn ruin_comes_out_in_the_symbols() {
    let ruin = |odds| {
        format!(
            "Nat a, b; #@ assume 0 < a < b; x = a; while 0 < x < b:; x = x + 1 {{{odds}}} x - 1; end"
        )
    };
    assert_eq!(on_exit(&ruin("1/2"), &["x"]), ["1", "-a^2 + a*b", "a"]);
    assert_eq!(on_exit(&ruin("2/3"), &["x"])[2], "(b - b*1/2^a)/(1 - 1/2^b)");
    assert!(on_exit(&ruin("p"), &["x"])[2].ends_with(" if 0 < p && p < 1 && 2*p != 1"));
}

#[test]
fn a_value_names_its_conditions() {
    assert_eq!(
        on_exit("k = 0; while Bernoulli(p):; k += 1; end", &[]),
        ["1 if p < 1", "-p/(p - 1) if p < 1"]
    );
    assert_eq!(
        on_exit("Int x; while x > 0:; x -= Bernoulli(1/2); end", &[]),
        ["1", "2*x0 if 1 <= x0"]
    );
    let flag = "#@ assume go0 == 0 || go0 == 1; while go == 1:; go = Bernoulli(1/2); end";
    assert_eq!(on_exit(flag, &[]), ["1", "2*go0"]);
    // At p = 0 the division is never made.
    let divided =
        "k, x = 0, 0; while k < 1:; k = Bernoulli(1/2); if Bernoulli(p):; x += 1/p; end; end";
    assert_eq!(on_exit(divided, &["x"])[2], "2 if 0 < p");
}

#[test]
fn counters_and_differences_make_finite_chains() {
    assert_eq!(
        on_exit(
            "a, b = 0, 0; while a*b < 1:; c = Bernoulli(1/2); a, b = a + c, b + 1 - c; end",
            &["a"]
        ),
        ["1", "3", "3/2"]
    );
    let lead =
        "a, b = 0, 0; while abs(a - b) < 2:; if Bernoulli(1/3):; a += 1; else:; b += 1; end; end";
    assert_eq!(on_exit(lead, &["a"]), ["1", "18/5", "6/5"]);
    assert_eq!(
        on_exit("x = 100; while x != 0:; x = (x + DiscreteUniform(-1, 1)) % 301; end", &[]),
        ["1", "30150"]
    );
}

#[test]
fn values_are_over_the_runs_that_count() {
    assert_eq!(
        on_exit("k, d = 0, 0; while d == 0:; d = Bernoulli(1/2); k += 1; observe k <= 3; end", &[]),
        ["?", "11/7"]
    );
    // Half of the runs never get to the second loop, and all that do leave it.
    let text =
        "c = Bernoulli(1/2); while c == 1:; pass; end; while c == 0:; c = Bernoulli(1/3); end";
    let (program, _, found) = analysed(text, 1, &[]);
    assert_eq!(
        [found.probability, found.steps].map(|it| super::quantity(&program, it.as_ref())),
        ["1", "3"]
    );
}

#[test]
fn claims_hold_for_all_symbols_or_fail_for_some() {
    let floor = "types; m : Nat; end; h = 0; while h < m:; h = h + 2 {1/2} max(h - 1, 0); end";
    assert_eq!(
        verdicts(&format!("{floor}; #@ assert E(n) <= 2*(m + 1); #@ assert E(n) <= m")),
        "proved, refuted"
    );
    assert_eq!(
        verdicts(&format!(
            "{floor}; #@ assert m == 0 ==> E(n) == 0; #@ assert m > 50 ==> E(n) <= m"
        )),
        "proved, refuted"
    );
}

#[test]
fn huge_powers_are_compared_exactly() {
    let tries =
        "stop, k = 0, 0; while stop == 0 && k < 1000000:; stop = Bernoulli(1/1000000); k += 1; end";
    let claims = "#@ assert P(stop == 1) <= 0.632120743; #@ assert P(stop == 1) <= 0.632120742";
    assert_eq!(verdicts(&format!("{tries}; {claims}")), "proved, refuted");
}

#[test]
fn an_infinite_mean_is_larger_than_every_number() {
    let walk = "h = 1; while h > 0:; h = h + 1 {1/2} h - 1; end";
    assert_eq!(
        verdicts(&format!("{walk}; #@ assert E(n) >= 10**9; #@ assert E(n) <= 10**9")),
        "proved, refuted"
    );
    // It starts at a value whose mean is -∞.
    let indebted =
        "g = Geometric(1/2); c = -(4**g); h = 1; while h > 0:; h = h + 1 {1/2} h - 1; c += 1; end";
    assert_eq!(verdicts(&format!("{indebted}; #@ assert E(c) > 0")), "unknown");
    let stake = "s, go = 1, 1; while go == 1:; go = Bernoulli(1/2); s = 2*s; end";
    assert_eq!(verdicts(&format!("{stake}; #@ assert E(s) <= 100")), "refuted");
}

#[test]
fn a_claim_that_no_run_gets_to_is_not_refuted() {
    assert_ne!(
        verdicts("h = 1; while h > 0:; h += Bernoulli(1/2); end; #@ assert E(h) == 77"),
        "refuted"
    );
}

#[test]
fn a_claim_at_a_head_is_not_about_the_exit() {
    assert_eq!(
        verdicts("x = 1; #@ invariant E(x) == 0; while x == 1:; x = Bernoulli(1/2); end"),
        "unknown"
    );
}

#[test]
fn a_value_that_is_chosen_after_a_draw_may_have_no_mean() {
    let walk = "x = *; while x > 0:; x -= Bernoulli(1/2); end";
    ends(walk, "finite mean; Drift");
    ends(&format!("g = DistExp(1); {walk}"), "ends; Drift");
}

#[test]
fn a_divisor_that_is_drawn_is_almost_never_zero() {
    let text = |draw| {
        format!("go, y = 1, 0; while go == 1:; go = Bernoulli(1/2); u = {draw}; y += 1/u; end")
    };
    assert_eq!(analysed(&text("Uniform(-1, 1)"), 0, &[]).1.ends, Some(true));
    assert_eq!(analysed(&text("DiscreteUniform(-1, 1)"), 0, &[]).1.ends, None);
}

#[test]
fn a_loop_that_is_known_not_to_end_still_gets_its_condition() {
    let problem = problem("c = 0; while c == 0:; c = Bernoulli(p); end", 0);
    let mut found = Termination { ends: Some(false), ..Termination::default() };
    decide_ending(&problem.program, problem.head, &[], &mut found);
    assert_eq!(predicate(&problem.program, &found.ends_if.unwrap()), "0 < p");
}
