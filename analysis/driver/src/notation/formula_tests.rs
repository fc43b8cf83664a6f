use loopinv_frontend::loop_language::lower_text;
use loopinv_solvers::formula::closed_form;
use loopinv_solvers::recurrences::Solver;

use super::{Notation, Printer};

/// The first values, the formula, the exceptions and the trend of `x`.
fn written(start: &str, body: &str) -> String {
    let lowered = lower_text(&format!("{start}\nwhile true:\n{body}\nend\n"));
    let sequence = Solver::new(&lowered.problem(0)).sequence(&lowered.var("x").into()).unwrap();
    let formula = closed_form(&sequence, &lowered.program);
    let printer = Printer::new(&lowered.program, Notation::Python);
    let values = formula.first.iter().chain([&formula.tail]).map(|value| printer.expression(value));
    let excluded = formula.excluded.iter().map(|poly| format!("{} != 0", printer.poly(poly)));
    values
        .chain(excluded)
        .chain(formula.trend.as_ref().map(super::reasons::trend))
        .collect::<Vec<String>>()
        .join("; ")
}

fn check(cases: &[(&str, &str, &str)]) {
    let found: Vec<String> = cases.iter().map(|case| written(case.0, case.1)).collect();
    assert_eq!(found.join("\n"), cases.iter().map(|case| case.2).collect::<Vec<&str>>().join("\n"));
}

#[test]
fn polynomials_take_their_shortest_form() {
    check(&[
        ("x = 0", "x = 0", "0"),
        ("x, i = 0, 5/2", "x, i = x + i, i + 1/2", "n*(n + 9)/4"),
        ("x, i = 0, 1", "x, i = x + i**2, i + 1", "n*(n + 1)*(2*n + 1)/6"),
        ("x, i = -1, 1", "x, i = x + i, i + 2", "n**2 - 1"),
        ("x = 10", "x = x - 1", "10 - n"),
        ("x = 0", "x = x + 1 {p} x - 1", "(2*p - 1)*n"),
        ("x = 0", "x = x + p - p**2", "p*(1 - p)*n"),
        ("", "x = x + a + b", "(a + b)*n + x0"),
    ]);
}

#[test]
fn powers_name_their_exceptions() {
    check(&[
        ("x = 0", "x = 2*x + 1", "2**n - 1; grows at the rate 2"),
        ("x = 1", "x = 3*x + 1", "(3**(n + 1) - 1)/2; grows at the rate 3"),
        ("x = 0", "x = x/2 + 1/8", "(1 - (1/2)**n)/4; tends to 0.25"),
        ("x = 1", "x = 1 - x", "(1 + (-1)**n)/2; has period 2"),
        ("x = 1", "x = (1 - p)*x", "(1 - p)**n"),
        ("x = a", "x = x*z + a", "a*(z**(n + 1) - 1)/(z - 1); z - 1 != 0"),
        ("x, y = 5, 1", "x, y = y, q*y", "5; q**(n - 1)"),
    ]);
}

#[test]
fn irrational_roots() {
    check(&[
        (
            "x, y = 0, 1",
            "x, y = y, x + y",
            "(((1 + sqrt(5))/2)**n - ((1 - sqrt(5))/2)**n)/sqrt(5); grows at the rate 1.61803…",
        ),
        (
            "x, y = 1, 0",
            "x, y = 3*x + 4*y, 2*x + 3*y",
            "((3 + 2*sqrt(2))**n + (3 - 2*sqrt(2))**n)/2; grows at the rate 5.82842…",
        ),
        (
            "x, y = 1, 1",
            "x, y = y, x + y",
            "((5 + sqrt(5))*((1 + sqrt(5))/2)**n + (5 - sqrt(5))*((1 - sqrt(5))/2)**n)/10; grows at the rate 1.61803…",
        ),
        (
            "x, y = 1, 0",
            "x, y = (3*x - 4*y)/5, (4*x + 3*y)/5",
            "cos(n*acos(3/5)); stays bounded, with no limit",
        ),
        ("x, y = 1, 0", "x, y = x - y, x", "cos(pi*n/3) + sin(pi*n/3)/sqrt(3); has period 6"),
        (
            "x, y = 1, 0",
            "x, y = x - y, x + y",
            "sqrt(2)**n*cos(pi*n/4); grows at the rate 1.41421…",
        ),
        (
            "x, y = 1, 1",
            "x, y = y, 2*y - 5*x",
            "sqrt(5)**n*cos(n*atan(2)); grows at the rate 2.23606…",
        ),
        (
            "x, y = 1, 1",
            "x, y = y, -y - 3*x",
            "sqrt(3)**n*(cos(n*acos(-1/(2*sqrt(3)))) + 3*sin(n*acos(-1/(2*sqrt(3))))/sqrt(11)); grows at the rate 1.73205…",
        ),
        (
            "x, y = 1, t",
            "x, y = y, 2*t*y - x",
            "((t + sqrt(t**2 - 1))**n + (t - sqrt(t**2 - 1))**n)/2",
        ),
        (
            "x, y = 0, 1",
            "x, y = y, a*y + b*x",
            "(((a + sqrt(a**2 + 4*b))/2)**n - ((a - sqrt(a**2 + 4*b))/2)**n)/sqrt(a**2 + 4*b); a**2 + 4*b != 0",
        ),
        (
            "x, y, z = 0, 0, 1",
            "x, y, z = y, z, x + y + z",
            "RootSum(r**3 - r**2 - r - 1, Lambda(r, r**n/(3*r**2 - 2*r - 1)), r); grows at the rate 1.83928…",
        ),
        (
            "x, y = 1, 0",
            "x, y = y, y + b*x",
            "((1 - 1/sqrt(4*b + 1))*((1 + sqrt(4*b + 1))/2)**n + (1 + 1/sqrt(4*b + 1))*((1 - sqrt(4*b + 1))/2)**n)/2; 4*b + 1 != 0",
        ),
        ("x, y = 1, 0", "x, y = a*x - b*y, b*x + a*y", "((a + b*I)**n + (a - b*I)**n)/2"),
        (
            "x, y = 0, 1",
            "x, y = a*x + b*y, a*y - 3*b*x",
            "((a + b*sqrt(3)*I)**n - (a - b*sqrt(3)*I)**n)/(2*sqrt(3)*I)",
        ),
        ("x, y = pi, 0", "x, y = -y, x", "pi*cos(acos(-1)*n/2)"),
        (
            "x, y = 0, sqrt",
            "x, y = y, x + y",
            "sqrt*RootSum(r**2 - r - 1, Lambda(r, (2*r - 1)*r**n), r)/5",
        ),
    ]);
}
