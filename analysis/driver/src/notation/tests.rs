use loopinv_algebra::Rational;
use loopinv_frontend::Lowered;
use loopinv_frontend::loop_language::lower_text;
use loopinv_ir::program::{COUNTER, Condition};
use loopinv_solvers::facts::{Expression, Function};

use super::words::{clause, listed, shorten};
use super::{Notation, Printer};

const NOTATIONS: [Notation; 3] = [Notation::Unicode, Notation::Python, Notation::Latex];

/// The claim, about a loop with the variables `x`, `y` and `count` and the parameters `a` and `b`.
fn lower(claim: &str) -> (Lowered, Condition) {
    let program = "x, y, count = a, b, 0\nwhile true:\nx, y, count = y {1/2} x, x, count + 1\n";
    let lowered = lower_text(&format!("{program}#@ invariant {claim}\nend"));
    let condition = lowered.claims.claims[0].content.clone().expect(claim).1;
    (lowered, condition)
}

fn print(claim: &str, notation: Notation) -> String {
    let (lowered, condition) = lower(claim);
    Printer::new(&lowered.program, notation).condition(&condition)
}

const CLAIMS: [(&str, &str); 17] = [
    ("-2*x + y - 1 == 0", "y = 2x + 1"),
    ("x + y - 10 == 0", "x + y = 10"),
    ("1 == x**2 + y**2", "x² + y² = 1"),
    ("x*y - count**2 + 1 == 0", "count² = x·y + 1"),
    ("count == y - x*a", "y = a·x + count"),
    ("x**2 - x == 0", "x² = x"),
    ("a*b - x*y - count == 0", "x·y + count = a·b"),
    ("3*count - x**12 == 0", "3·count = x¹²"),
    ("x - 2*y == a", "x = 2y + a"),
    ("x == 1 - a/2", "x = 1 - a/2"),
    ("1 - a > 0", "a < 1"),
    ("E(x*y) == E(x)*E(y)", "E(x·y) = E(x)·E(y)"),
    ("x == 2**(n + 1) - 1", "x = 2ⁿ⁺¹ - 1"),
    ("x == (-1/2)**n", "x = (-1/2)ⁿ"),
    ("x == 1/(2*a - 2)", "x = 1/(2(a - 1))"),
    ("x + y == -(n % 2)", "x + y + (n % 2) = 0"),
    ("x % 2 != 0 && (y <= 0 || y >= 3)", "x % 2 ≠ 0 and (y ≤ 0 or y ≥ 3)"),
];

#[test]
fn conditions_read_as_a_person_writes_them() {
    let printed = CLAIMS.map(|(claim, _)| print(claim, Notation::Unicode));
    assert_eq!(printed, CLAIMS.map(|(_, expected)| expected));
}

#[test]
fn the_source_notation_reads_back() {
    for (claim, expected) in CLAIMS {
        assert_eq!(print(&print(claim, Notation::Source), Notation::Unicode), expected);
    }
}

fn number(numerator: i64, denominator: i64) -> Expression {
    Expression::Number(Rational::ratio(numerator, denominator))
}

fn print_all(text: &str, expression: &Expression) -> [String; 3] {
    let program = lower_text(text).program;
    NOTATIONS.map(|notation| Printer::new(&program, notation).expression(expression))
}

#[test]
fn formulas_get_the_brackets_that_they_need() {
    let n = || Expression::Var(COUNTER);
    let variance = Expression::product([number(1, 4), n(), Expression::sum([n(), number(9, 1)])]);
    assert_eq!(
        print_all("", &variance),
        ["n(n + 9)/4", "n*(n + 9)/4", r"\frac{n \left(n + 9\right)}{4}"]
    );
    let root = Expression::Call(Function::Sqrt, Box::new(number(5, 1)));
    let golden = Expression::sum([number(1, 1), root.clone()]).over(number(2, 1));
    let binet = Expression::product([number(-3, 1), golden.pow(n())]).over(root);
    assert_eq!(
        print_all("", &binet)[..2],
        ["-3·((1 + √5)/2)ⁿ/√5", "-3*((1 + sqrt(5))/2)**n/sqrt(5)"]
    );
    let tower = Expression::product([number(2, 1), number(3, 1).pow(n()).pow(number(-2, 3))]);
    assert_eq!(print_all("", &tower)[..2], ["2·(3ⁿ)^(-2/3)", "2*(3**n)**(-2/3)"]);
}

#[test]
fn bound_names_and_constants_avoid_those_of_the_program() {
    let polynomial = Expression::sum([Expression::Root.pow(number(3, 1)), number(-2, 1)]);
    let term = Expression::product([Expression::Pi, Expression::Root]);
    let sum = Expression::RootSum { polynomial: Box::new(polynomial), term: Box::new(term) };
    assert_eq!(print_all("", &sum)[1], "RootSum(r**3 - 2, Lambda(r, pi*r), r)");
    assert_eq!(print_all("r = pi", &sum)[1], "RootSum(r_**3 - 2, Lambda(r_, acos(-1)*r_), r_)");
}

#[test]
fn latex_keeps_long_names_whole() {
    assert_eq!(print("count == 2*x0", Notation::Latex), r"\mathit{count} = 2\,x_{0}");
}

#[test]
fn long_results_are_cut_with_a_count() {
    let (lowered, condition) = lower("y == (x + 1)**9 + 10**30*x**10");
    assert_eq!(
        Printer::new(&lowered.program, Notation::Unicode).cutting(2, 12).condition(&condition),
        "y = 100…000[31 digits]x¹⁰ + x⁹ + … (11 terms)"
    );
}

#[test]
fn phrases() {
    assert_eq!(shorten("é = π + 1", 7), "é = π…");
    assert_eq!(listed(&["a", "b", "c"]), "a, b and c");
    assert_eq!(clause("The ideal holds it."), "the ideal holds it");
    assert_eq!(clause("E(x) is constant."), "E(x) is constant");
}

#[test]
fn an_equation_that_factors_reads_as_alternatives() {
    let cases = [
        ("x**2 == x", "x ∈ {0, 1}"),
        ("count*(x - 1)*(x - 2)*(x - 3)*(x - 4)*(x - 5) == 0", "count = 0 or x ∈ {1, 2, …, 5}"),
        ("(2*x + 1)*(x - 1)*(x - 7) == 0", "x ∈ {-1/2, 1, 7}"),
        ("(x**2 - y)**2 == 1", "x² - y ∈ {-1, 1}"),
        ("(x - a)*(y - 2*x) == 0", "x = a or y = 2x"),
        ("x**2 == 2", "x² = 2"),
        ("10*x == 1", "x = 1/10"),
    ];
    for (claim, expected) in cases {
        let (lowered, condition) = lower(claim);
        let printer = Printer::new(&lowered.program, Notation::Unicode);
        assert_eq!(printer.equation(condition.zeros().next().unwrap()), expected);
    }
}
