use std::time::Duration;

use super::*;
use crate::session::{Host, Options, Session};

/// Of the first goal of the last loop. Without `solved`, a hover has no closed forms and must simulate.
fn plot(text: &str, solved: bool, size: Size) -> Option<Plot> {
    let session = Session::new(Host::default());
    let file = session.open(text, Options { variances: true, ..Options::default() });
    if solved {
        session.solve(file, Duration::from_secs(600));
    }
    let found = session.wait(file, Duration::from_secs(600))?.loops.pop()?;
    Plot::of(&found, &found.request.goals[0], size)
}

fn values(plot: &Plot) -> Vec<f64> {
    plot.points.iter().map(|point| point.value).collect()
}

fn walk(step: &str) -> String {
    format!("x = 0\n#@ show x\nwhile true:\nx = x + ({step})\nend")
}

#[test]
fn simulation_agrees_with_the_closed_forms_for_every_distribution() {
    let draws = [
        "2 {1/4} -1 {p} 0",
        "DiscreteUniform(1, 6)",
        "Uniform(-1, 3)",
        "Normal(1, 4)",
        "Laplace(2, 3)",
        "DistExp(2)",
        "Gamma(1/2, 3)",
        "Beta(2, 5, 3)",
        "Binomial(100, 1/3)",
        "Poisson(30)",
        "Geometric(1/4)",
        "TruncNormal(1, 4, 0, 3)",
        "Cos(Uniform(0, 2))",
    ];
    for text in draws.map(walk) {
        let simulated = plot(&text, false, Size::Hover).unwrap();
        let exact = plot(&text, true, Size::Page).unwrap();
        assert!(simulated.caption.starts_with("simulated, 100 runs"), "{}", simulated.caption);
        assert!(exact.caption.starts_with("exact"), "{text}");
        let (simulated, exact) = (simulated.points[20], exact.points[20]);
        assert!((simulated.value - exact.value).abs() < 0.35 * exact.deviation, "{text}");
        assert!((simulated.deviation / exact.deviation - 1.0).abs() < 0.25, "{text}");
    }
}

#[test]
fn exact_values_include_first_values_and_irrational_roots() {
    let text = "a, b, c = 7, 0, 1\n#@ show a\nwhile true:\na, b, c = b, c, b + c\nend";
    let plot = plot(text, true, Size::Hover).unwrap();
    assert_eq!(values(&plot)[..8], [7.0, 0.0, 1.0, 1.0, 2.0, 3.0, 5.0, 8.0]);
    assert_eq!(plot.sparkline(), "7 ▁▁▁▁▁▁▁▁▁▁▁▁▁▁▁▂▂▃▄▅█ 4181");
}

#[test]
fn a_plot_ends_with_its_loop() {
    let text = "x = 0\n#@ show x\nwhile x != 0.3:\nx = x + 0.1\nend";
    for solved in [false, true] {
        assert_eq!(values(&plot(text, solved, Size::Hover).unwrap()), [0.0, 0.1, 0.2, 0.3]);
    }
}

#[test]
fn a_run_that_has_left_by_chance_keeps_its_state() {
    let text = "x = 0\n#@ show x\nwhile x < 1:\nx = Uniform(0, 1) {1/10} 5\nend";
    let plot = plot(text, false, Size::Hover).unwrap();
    assert_eq!(plot.points[20], Point { value: 5.0, deviation: 0.0 });
}

#[test]
fn symbols_obey_the_assumptions_and_are_named() {
    let plot = plot(&format!("#@ assume a < 0\n{}", walk("a")), false, Size::Hover).unwrap();
    assert!(plot.points[1].value < 0.0);
    assert!(plot.caption().starts_with("x for n = 0…20: exact; a = -"), "{}", plot.caption());
    let odd = self::plot(&format!("#@ assume a % 2 == 1\n{}", walk("a")), false, Size::Hover);
    assert_eq!(odd.unwrap().points[1].value % 2.0, 1.0);
}

#[test]
fn what_overflows_is_cut_and_what_is_unknown_is_not_drawn() {
    let squares = plot(&walk("x**2 + 2"), false, Size::Page).unwrap();
    assert_eq!(squares.caption(), "x for n = 0…8: simulated in floating point");
    assert!(!squares.svg().contains("NaN") && !squares.svg().contains("inf"));
    assert_eq!(plot(&walk("2**x"), false, Size::Hover), None);
}
