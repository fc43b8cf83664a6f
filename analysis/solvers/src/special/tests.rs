use loopinv_algebra::Rational;
use loopinv_frontend::loop_language::lower_text;
use loopinv_ir::program::Goal;

use crate::claims::{self, Verdict};
use crate::facts::Findings;
use crate::{formula, solve};

/// Lines end in `;`.
fn text(start: &str, annotation: &str, body: &str) -> String {
    format!("{start};#@ {annotation};while true:;{body};end").replace(';', "\n")
}

fn findings(start: &str, goal: &str, body: &str) -> (Goal, Findings) {
    let lowered = lower_text(&text(start, &format!("show {goal}"), body));
    let (request, mut found) = (&lowered.requests[0], Findings::default());
    solve::moments(&lowered.problem(0), request, &mut |findings| found = findings);
    (request.derivatives.first().unwrap_or(&request.goals[0]).clone(), found)
}

/// The goal after three iterations.
fn third(start: &str, goal: &str, body: &str) -> Option<f64> {
    let (goal, found) = findings(start, goal, body);
    let form = found.closed_forms.iter().find(|form| form.goal == goal)?;
    formula::approximate(&formula::value_at(form, 3), &found.constants)
        .as_ref()
        .map(Rational::to_f64)
}

#[track_caller]
fn check(found: Option<f64>, expected: f64, case: &str) {
    assert!(
        found.is_some_and(|it| (it - expected).abs() <= 1e-7 * expected.abs()),
        "{case}: {found:?}, not {expected}"
    );
}

type Curve = fn(f64) -> f64;

const FUNCTIONS: [(&str, Curve); 4] = [
    ("u*u*u", |u| u * u * u),
    ("u*Sin(u + 1)**2", |u| u * (u + 1.0).sin().powi(2)),
    ("u*u*Cos(2*u)*Exp(-u/5)", |u| u * u * (2.0 * u).cos() * (-u / 5.0).exp()),
    ("Exp(u/5)", |u| (u / 5.0).exp()),
];

#[test]
fn means_of_continuous_draws_agree_with_quadrature() {
    let laws: [(&str, f64, f64, Curve); 6] = [
        ("Normal(1, 2)", -20.0, 20.0, |u| (-(u - 1.0).powi(2) / 4.0).exp()),
        ("Uniform(-1, 2)", -1.0, 2.0, |_| 1.0),
        ("Laplace(1, 1/2)", -29.0, 31.0, |u| (-2.0 * (u - 1.0).abs()).exp()),
        ("Gamma(7/2, 1/2)", 0.0, 40.0, |u| u.powf(2.5) * (-2.0 * u).exp()),
        ("Beta(2, 3, 2)", 0.0, 2.0, |u| u * (2.0 - u).powi(2)),
        ("TruncNormal(1, 4, 0, 3)", 0.0, 3.0, |u| (-(u - 1.0).powi(2) / 8.0).exp()),
    ];
    for (law, low, high, density) in laws {
        let points = || (0..600_000).map(|k| low + (high - low) * (f64::from(k) + 0.5) / 600_000.0);
        let mean = |function: Curve| {
            points().map(|u| function(u) * density(u)).sum::<f64>()
                / points().map(density).sum::<f64>()
        };
        let threshold: (&str, Curve) = ("max(u - 1/2, 0)", |u| (u - 0.5).max(0.0));
        for (written, function) in
            FUNCTIONS.into_iter().chain((!law.starts_with("Gamma")).then_some(threshold))
        {
            let body = format!("u = {law};x = x + {written}");
            check(third("x = 0", "E(x)", &body), 3.0 * mean(function), &body);
        }
    }
}

#[test]
fn means_of_counts_agree_with_their_sums() {
    let laws: [(&str, Curve); 3] = [
        ("Poisson(3/2)", |k| 1.5 / k),
        ("Binomial(5, 1/3)", |k| (6.0 - k) / (2.0 * k)),
        ("Geometric(1/3) - 1", |_| 2.0 / 3.0),
    ];
    for (law, ratio) in laws {
        let weights = || {
            (0..200).map(f64::from).scan(1.0, |weight, k| {
                *weight *= if k > 0.0 { ratio(k) } else { 1.0 };
                Some((k, *weight))
            })
        };
        let threshold: (&str, Curve) = ("max(u - 2, 0)", |u| (u - 2.0).max(0.0));
        for (written, function) in FUNCTIONS.into_iter().take(3).chain([threshold]) {
            let mean = weights().map(|(k, weight)| function(k) * weight).sum::<f64>()
                / weights().map(|it| it.1).sum::<f64>();
            let body = format!("u = {law};x = x + {written}");
            check(third("x = 0", "E(x)", &body), 3.0 * mean, &body);
        }
    }
}

#[test]
fn angles_counters_and_tests_close() {
    let damped: f64 = (1..=3).map(f64::from).map(|k| (-k / 8.0).exp() * (k / 2.0).cos()).sum();
    let cases = [
        ("h, x = 0, 0", "E(x)", "h = h + Normal(1/2, 1/4);x = x + Cos(h)", damped),
        ("k, x = 0, 0", "Var(x)", "k = k + 1;x = x + (DiscreteUniform(1, 6) - x)/k", 35.0 / 36.0),
        ("k, x = 0, 1", "E(x)", "k = k + 1;x = x*k*Uniform(0, 4)", 48.0),
        ("x = 0", "P(x <= 1)", "x = x + Poisson(1)", 4.0 * (-3f64).exp()),
        ("x = 3", "Var(x)", "x = DiscreteUniform(0, 2*x)", 12.0 * 64.0 / 27.0 - 12.0),
        ("u, x = 1/3, 0", "d(E(x), p)", "u = u*(1 - u);x = x/2 + u + Bernoulli(p)", 1.75),
    ];
    for (start, goal, body, expected) in cases {
        check(third(start, goal, body), expected, body);
    }
}

#[test]
fn a_mean_that_does_not_exist_has_no_value() {
    check(third("x = 0", "E(x)", "x = x + Exp(DistExp(3/2))"), 9.0, "the mean exists");
    for (goal, body) in [
        ("E(x**2)", "x = x + Exp(DistExp(3/2))"),
        ("E(x)", "x = x + Exp(DistExp(1/2))"),
        ("E(x)", "x = x + Exp(DistExp(1/2))*Normal(0, 1)"),
        ("E(x)", "w = Exp(Normal(0, 1)**2);x = x + w {1/2} x - w"),
        ("E(x)", "x = x + Normal(0, 1)/Uniform(0, 1)"),
        ("E(x)", "k = 0;while Bernoulli(1/2):;k = k + 1;end;x = x + Exp(k)"),
    ] {
        assert_eq!(third("x = 0", goal, body), None, "{body}");
    }
}

#[test]
fn related_constants_never_make_a_divisor() {
    // The two rates are equal, but one is written as a square.
    let body = "h = h + Normal(0, 1/2);x = x*Exp(-1/8)**2 + Cos(h)";
    let found = third("h, x = 0, 0", "E(x)", body);
    assert!(found.is_none_or(|it| (it - 3.0 * (-0.75f64).exp()).abs() < 1e-9), "{found:?}");
}

#[test]
fn a_normal_draw_with_no_variance_has_no_density() {
    let body = "u = Normal(0, v);if u == 0:;x = x + 1;end";
    let found = third("#@ assume v == 0;x = 0", "E(x)", body);
    assert!(found.is_none_or(|it| it == 3.0), "{found:?}");
    // The chance is 1/2 unless v is 0.
    let (_, found) = findings("x = 0", "E(x)", &body.replace("==", ">="));
    assert!(found.constants.iter().all(|it| it.bounds.is_none()));
}

#[test]
fn an_observed_threshold_cuts_a_draw() {
    let half_normal = (2.0 / std::f64::consts::PI).sqrt();
    let body = "u = Normal(0, 1);observe u > 0;x = x + u";
    check(third("x = 0", "E(x)", body), 3.0 * half_normal, body);
}

#[test]
fn a_number_of_trials_has_no_derivative() {
    assert_eq!(third("x = 0", "d(E(x), k)", "x = x + Binomial(k, 1/2)"), None);
}

#[test]
fn a_tail_bound_needs_its_premise() {
    let rules = |body| {
        Vec::from_iter(
            findings("x = 1", "P(x >= 20)", body)
                .1
                .tails
                .remove(0)
                .at_most
                .into_iter()
                .map(|it| it.0),
        )
    };
    let markov = crate::facts::Inequality::Markov(1);
    assert!(rules("x = x*Uniform(0, 2)").contains(&markov));
    assert!(!rules("x = x*Uniform(-1, 3)").contains(&markov));
    let broken = rules("x = x + Uniform(0, 1);if Bernoulli(1/2):;x = -9;break;end");
    assert!(!broken.contains(&markov));
}

#[test]
fn claims_are_decided() {
    let verdict = |text: String| {
        let mut verdict = Verdict::Unknown;
        claims::decide(&lower_text(&text).claims, &Default::default(), &mut |_, outcome| {
            verdict = outcome.verdict
        });
        verdict
    };
    let turning = "h = h + Normal(0, 1)";
    let cases = [
        ("i, f = 0, 1", "f == factorial(n)", "i = i + 1;f = f*i", Verdict::Proved),
        ("h = 0", "E(Cos(h)) == exp(-n/2)", turning, Verdict::Proved),
        ("h = 0", "E(Cos(h)) >= 1/5", turning, Verdict::Refuted),
        ("x = 0", "d(Var(x), p) == n*(1 - 2*p)", "x = x + Bernoulli(p)", Verdict::Proved),
        ("x = 0", "d(E(x), p) == 0", "x = x + Bernoulli(p)", Verdict::Refuted),
    ];
    for (start, claim, body, expected) in cases {
        assert_eq!(verdict(text(start, &format!("invariant {claim}"), body)), expected, "{claim}");
    }
    let coupons =
        "types;m : Nat;end;#@ assume m >= 1;k = 0;while k < m:;k = k + Bernoulli(1 - k/m);end";
    for (claim, expected) in [("== m*harmonic(m)", Verdict::Proved), ("<= 2*m", Verdict::Refuted)] {
        assert_eq!(
            verdict(format!("{coupons};#@ assert E(n) {claim}").replace(';', "\n")),
            expected,
            "{claim}"
        );
    }
}
