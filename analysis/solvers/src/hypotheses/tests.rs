use loopinv_algebra::{Rational, Var};
use loopinv_frontend::loop_language::lower_text;
use loopinv_ir::program::Program;
use loopinv_ir::slots;

use super::{Domain, Premises, open_divisors};

/// Lines are separated by `;`.
fn program(text: &str) -> Program {
    lower_text(&text.replace(';', "\n")).program
}

/// Whether the premises at the last loop's head let every symbol be `value`.
fn admits(text: &str, value: i64) -> bool {
    let program = program(text);
    let head = program.loops().last().unwrap().0;
    let given = |var: Var| program.operands(var).is_empty().then(|| Rational::from(value));
    Premises::at(&program, head, None)
        .always
        .iter()
        .all(|it| slots::truth(&program, it, &given) != Some(false))
}

#[test]
fn what_is_executed_is_a_premise() {
    assert!(!admits("x = 0;while true:;x = Bernoulli(p);end", 3));
    assert!(!admits("x = 1;while true:;x = d*x;y = Bernoulli(x);end", 3));
    assert!(!admits("c = Bernoulli(1/2);if c == 1:;y = 1/p;end;while true:;skip;end", 0));
    assert!(!admits("i = 0;while i < m:;i = i + 1;y = Bernoulli(p);end", 3));
}

#[test]
fn what_may_only_be_reached_is_none() {
    for text in [
        "if false:;y = Bernoulli(p);end;while true:;skip;end",
        "if p <= 1 && Bernoulli(p) == 1:;y = 1;end;while true:;skip;end",
        "u = Uniform(0, 1);while u > 2:;u = Bernoulli(p);end",
        "y = Bernoulli(p) [] 0;while true:;skip;end",
        "i = 5;while i < m:;i = i + 1;y = Bernoulli(p);end",
    ] {
        assert!(admits(text, 3), "{text}");
    }
}

#[test]
fn a_domain_is_dense_only_where_no_equation_confines_it() {
    for (text, is_dense) in [
        ("x = Bernoulli(p) + Bernoulli(1/q)", true),
        ("x = Bernoulli(p) + Bernoulli(-p)", false),
        ("#@ assume a*a + b*b == 1;x = a + b", false),
        ("#@ assume m % 2 == 1 && m > k && k % 1 == 0;x = m + k", true),
        ("#@ assume m % 1 == 0 && 0 <= m && m <= 5;x = m", false),
        ("#@ assume m % 1 == 0 && k % 1 == 0 && k <= m && m <= k + 1;x = m + k", false),
    ] {
        assert_eq!(Domain::of(&program(text)).is_dense(), is_dense, "{text}");
    }
}

#[test]
fn a_division_that_symbolic_odds_can_skip_stays_open() {
    for (update, count) in [("1/p {p} 0", 1), ("1/p {1/2} 0", 0), ("1/q + (1 {p} 0)", 0)] {
        let program = program(&format!("x = 0;while true:;x = {update};end"));
        let (head, target) = program.loops().next().unwrap();
        let premises = || Premises::at(&program, head, None).always;
        assert_eq!(
            open_divisors(&program, &target.state.iter().copied().collect(), premises).len(),
            count,
            "{update}"
        );
    }
}
