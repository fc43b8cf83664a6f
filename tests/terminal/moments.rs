//! Moments of probabilistic loops: distributions, coins, general guards, and what holds on exit.

use serde_json::{Value, json};

use crate::report;

/// The first loop's report; a `;` stands for a line break.
fn first_loop(program: &str, goals: &[&str]) -> Value {
    let flags: Vec<&str> = goals.iter().flat_map(|goal| ["--goal", goal]).collect();
    report(program.replace("; ", "\n"), &flags)["loops"][0].take()
}

fn formula(program: &str, goal: &str) -> Value {
    first_loop(program, &[goal])["closed_forms"][0]["formula"].clone()
}

fn exit(program: &str, goals: &[&str]) -> Value {
    first_loop(program, goals)["exit"].take()
}

#[test]
fn each_distribution_has_its_moments() {
    let third = |draw: &str| formula(&format!("x = 0; while true:; x = {draw}; end"), "E(x**3)");
    assert_eq!(third("Normal(1, 4)"), "13");
    assert_eq!(third("Uniform(-1, 3)"), "5");
    assert_eq!(third("Laplace(2, 3)"), "116");
    assert_eq!(third("DistExp(2)"), "3/4");
    assert_eq!(third("Gamma(3, 1/2)"), "15/2");
    assert_eq!(third("Beta(2, 5, 2)"), "8/21");
    assert_eq!(third("DiscreteUniform(1, 1000)"), "250500250");
}

#[test]
fn tests_on_fresh_draws_are_exact_coins() {
    let gain = |test: &str, step: &str| {
        let draws = "u = Uniform(0, 1); v = Uniform(0, 2); g = Normal(3, 5); b = Beta(2, 1); d = DiscreteUniform(1, 1000)";
        formula(
            &format!("x = 0; while true:; {draws}; if {test}:; x = x + {step}; end; end"),
            "E(x)",
        )
    };
    assert_eq!(gain("u < 1/3", "1"), "n/3");
    assert_eq!(gain("u < 1/2", "u"), "n/8");
    assert_eq!(gain("u + v < 1", "1"), "n/4");
    assert_eq!(gain("u > v || u < 0", "1"), "n/4");
    assert_eq!(gain("g >= 3", "1"), "n/2");
    assert_eq!(gain("b <= 1/2", "1"), "n/4");
    assert_eq!(gain("d > 990 || d == 1", "1"), "11*n/1000");
    assert_eq!(gain("u == v", "1"), "0");
}

#[test]
fn an_irrational_probability_is_named_by_its_own_event() {
    let found = first_loop(
        "x = 0; while true:; if Normal(0, 1) < 1 && x == x:; x = x + 2; end; end",
        &["E(x)"],
    );
    assert_eq!(found["closed_forms"][0]["formula"], "(erf(1/sqrt(2)) + 1)*n");
    assert_eq!(found["constants"][0]["decimal"], "0.841344746068543");
    assert_eq!(found["closed_forms_with_constants"][0]["formula"], "2*P1*n");
    assert_eq!(found["constants"][0]["probability_of"], "draw1 < 1 for draw1 ~ Normal(0, 1)");
}

#[test]
fn walds_identity_survives_a_general_guard() {
    let program = "x, t = 0, 0; while x < m:; x = x + DiscreteUniform(1, 6); t = t + 1; end";
    let moments = first_loop(program, &["E(x)", "E(t)"])["moment_invariants"].take();
    assert_eq!(
        (&moments["generators"], &moments["complete_to"]),
        (&json!(["2*E(x) - 7*E(t)"]), &Value::Null)
    );
}

#[test]
fn a_loop_that_may_hang_biases_what_shares_its_coin() {
    let program =
        "x = 0; while true:; c = Bernoulli(1/2); x = x + c; while c == 1:; skip; end; end";
    assert_eq!(formula(program, "E(x)"), Value::Null);
}

#[test]
fn a_counted_loop_is_not_sure_to_be_left_if_an_inner_one_may_hang() {
    let program =
        "i = 0; while i < 3:; c = Bernoulli(1/2); while c == 1:; skip; end; i = i + 1; end";
    assert_eq!(exit(program, &[])["probability"]["value"], "1/8");
}

#[test]
fn an_unknown_moment_of_a_draw_does_not_cancel_on_average() {
    let program =
        "x = 0; while true:; y = 2 {1/3} -1; g = Normal(0, 1); if g > y:; x = x + y*g; end; end";
    assert_eq!(formula(program, "E(x)"), Value::Null);
}

#[test]
fn a_loop_that_no_run_gets_to_has_no_closed_forms() {
    for step in ["1", "Bernoulli(1/2)"] {
        let program = format!("x = 5; if x == 4:; while true:; x = x + {step}; end; end");
        assert_eq!(first_loop(&program, &[])["closed_forms"], json!([]));
    }
}

#[test]
fn a_geometric_loop_takes_one_over_p_steps() {
    let program = "stop, x = 0, 1; while stop == 0:; stop = Bernoulli(p); x = 2*x; end";
    let found = exit(program, &["E(x)"]);
    assert_eq!(found["probability"], json!({"value": "1", "conditions": ["p > 0"]}));
    assert_eq!(found["iterations"], json!({"value": "1/p", "conditions": ["p > 0"]}));
    assert_eq!(
        found["moments"],
        json!([{"goal": "E(x)", "value": "2*p/(2*p - 1)", "conditions": ["2*p > 1"]}])
    );
    let assumed = |assumption: &str| {
        exit(&format!("#@ assume {assumption}; {program}"), &["E(x)"])["moments"][0].take()
    };
    assert_eq!(assumed("p > 3/4")["conditions"], json!([]));
    assert_eq!(assumed("p > 0 && p < 1/4")["value"], "diverges");
}

#[test]
fn moments_on_exit_are_those_of_the_runs_that_leave() {
    let found = exit(
        "s, t = 0, 0; while s != 1:; t = t + 1; if s == 0:; s = 1 {1/4} 2 {1/4} 0; end; end",
        &["E(t)"],
    );
    assert_eq!(
        (&found["probability"]["value"], &found["moments"][0]["value"]),
        (&json!("1/2"), &json!("2"))
    );
}

#[test]
fn a_mean_that_only_cancels_is_not_reported() {
    let found = exit(
        "stop, x = 0, 1; while stop == 0:; stop = Bernoulli(1/2); x = 2*x {1/2} -2*x; end",
        &["E(x)", "Var(x)"],
    );
    assert!(
        found["moments"].as_array().unwrap().iter().all(|moment| moment["value"] == "diverges"),
        "{found}"
    );
}

#[test]
fn counted_loops_give_their_results() {
    assert_eq!(
        exit("z, i = 0, b; while i != 0:; z, i = z + a, i - 1; end", &[])["generators"],
        json!(["i", "a*b - z"])
    );
    let found = exit("s, i = 0, 0; while i < 1000:; i = i + 1; s = s + i; end", &[]);
    assert_eq!(
        (&found["generators"], &found["iterations"]["value"]),
        (&json!(["s - 500500", "i - 1000"]), &json!("1000"))
    );
}

#[test]
fn hopeless_closures_are_given_up() {
    let record = "i, best = 0, 0; while true:; v = DiscreteUniform(0, 100); if v > best:; best = v; end; i = i + 1; end";
    let tower = "f, i = 1, 1; while true:; i = 2*i; f = f*i + 1; end";
    let fading = "x, c = 1/2, 0; while c == 0:; c = Bernoulli(x); x = x/2; end";
    for (program, goal) in [(record, "E(best)"), (tower, "f"), (fading, "E(c)")] {
        assert_eq!(formula(program, goal), Value::Null);
    }
}

#[test]
fn a_probability_that_a_test_can_skip_does_not_confine_its_parameter() {
    let conditions = |before: &str| {
        let scaling = "c, x = 0, 1; while c == 0:; c = Bernoulli(1/2); x = p*x; end";
        exit(&format!("{before}; {scaling}"), &["E(x)"])["moments"][0]["conditions"].take()
    };
    assert_eq!(conditions("y = Bernoulli(p)"), json!([]));
    // With p = 3 the run is valid, and E(x) is infinite.
    assert_ne!(conditions("y = 1; if p <= 1:; y = Bernoulli(p); end"), json!([]));
    let by_a_flag = "y = 0; if p > 1:; y = 1; end; if y == 0:; y = Bernoulli(p); end";
    assert_ne!(conditions(by_a_flag), json!([]));
}

#[test]
fn only_bounds_that_can_all_be_far_off_let_a_loop_reach_every_n() {
    let is_strongest = |guard: &str| {
        let program =
            format!("i, x = 0, 0; while {guard}:; i = i + 1; x = x + Bernoulli(1/2); end");
        first_loop(&program, &["E(i)"])["moment_invariants"]["complete_to"] == "all"
    };
    for guard in [
        "i < m && 2*i <= m",
        "i < m && i != -m",
        "i < k - m && i < m",
        "i < m*m + k && i < m",
        "i < m && (m < 3 || i < k)",
        "i < m || i < -m",
    ] {
        assert!(is_strongest(guard), "{guard}");
    }
    for guard in [
        "i < m && m < 3",
        "i < m && i < 5 - m",
        "i < m - k && i < k - m + 3",
        "i < m && (m < 3 || m == 4)",
    ] {
        assert!(!is_strongest(guard), "{guard}");
    }
}
