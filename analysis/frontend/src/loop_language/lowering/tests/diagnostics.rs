//! Each diagnostic's code, place, words and fix.

use std::ops::Range;

use crate::diagnostic::{Code, Severity};
use crate::loop_language::lower_text;

/// The text's errors and warnings, each as `code at marked text: message`.
#[track_caller]
fn check(text: &str, expected: &[&str]) {
    let serious =
        lower_text(text).diagnostics.into_iter().filter(|it| it.severity <= Severity::Warning);
    let found: Vec<_> = serious
        .map(|it| format!("{} at {}: {}", it.code.name(), &text[it.range], it.message()))
        .collect();
    assert_eq!(found, expected);
}

#[track_caller]
fn check_marked(text: &str, code: Code, expected: &[&str]) {
    let found = lower_text(text).diagnostics.into_iter().filter(|it| it.code == code);
    assert_eq!(found.map(|it| &text[it.range]).collect::<Vec<_>>(), expected);
}

#[track_caller]
fn check_fix(text: &str, code: Code, expected: &str) {
    let diagnostic = lower_text(text)
        .diagnostics
        .into_iter()
        .find(|it| it.code == code)
        .expect("the diagnostic");
    let (edit, mut fixed) = (&diagnostic.fixes[0].edits[0], text.to_owned());
    fixed.replace_range(Range::<usize>::from(edit.range), &edit.replacement);
    assert_eq!(fixed, expected);
}

#[test]
fn arity() {
    check("x, y = 0", &["arity at x, y = 0: this assigns 1 value to 2 variables"]);
    check("x, x = 0, 1", &["arity at x: `x` is assigned twice at once"]);
    check(
        "x = Normal(0)",
        &["arity at Normal(0): `Normal` cannot take 1 argument; write `Normal(mean, variance)`"],
    );
    check_marked(
        "x, y, z = Beta(1, 2), Beta(1, 2, 3), Categorical()",
        Code::Arity,
        &["Categorical()"],
    );
}

#[test]
fn probabilities() {
    check(
        "x = Bernoulli(1.5)",
        &["probability at 1.5: a probability lies between 0 and 1, but this is 3/2"],
    );
    check(
        "x = 1 {2/3} 2 {2/3} 3",
        &["probability at 2/3} 2 {2/3: these probabilities add up to 4/3, not to 1"],
    );
    check(
        "x = Categorical(0.3, 0.3)",
        &["probability at 0.3, 0.3: these probabilities add up to 3/5, not to 1"],
    );
    check(
        "x = 1 {p} 2 {q}",
        &[
            "probability at q: these probabilities need not add up to 1; the last is read as 1 minus the others",
        ],
    );
    check("x = Categorical(a/(a + b), b/(a + b))\ny = 1 {p} 2 {1 - p}", &[]);
    check_marked(
        "p = 2\nx = Bernoulli(p)\ny = Categorical(0.6, q, 0.6)",
        Code::Probability,
        &["p", "0.6, q, 0.6"],
    );
}

#[test]
fn arguments_of_distributions() {
    check(
        "x = Normal(0, -1)",
        &["probability at -1: `variance` in `Normal(mean, variance)` cannot be negative"],
    );
    for call in [
        "Uniform(x + 1, x)",
        "DiscreteUniform(0.5, 2)",
        "DiscreteUniform(2, 1)",
        "DistExp(0)",
        "DistExp(-2)",
        "Gamma(0, 1)",
        "Beta(1, -1)",
    ] {
        assert_eq!(
            lower_text(&format!("x = {call}"))
                .diagnostics
                .iter()
                .filter(|it| it.code == Code::Probability)
                .count(),
            1,
            "{call}"
        );
    }
}

#[test]
fn unknown_functions_and_names() {
    check(
        "x = Normol(0, 1)",
        &["unknown-function at Normol: there is no function `Normol`; did you mean `Normal`?"],
    );
    check("x = E(x)", &["unknown-function at E: `E` belongs in an annotation"]);
    check_fix("x = bernoulli(p)", Code::UnknownFunction, "x = Bernoulli(p)");
    check_fix("x = Exponential(1)", Code::UnknownFunction, "x = DistExp(1)");
    check_fix("x = a(x + 1) + a", Code::UnknownFunction, "x = a*(x + 1) + a");
    check_fix(
        "count = 0\n#@ assert cuont == 0",
        Code::UnknownName,
        "count = 0\n#@ assert count == 0",
    );
    check_fix("#@ assume x > 0\nx = x", Code::UnknownName, "#@ assume x0 > 0\nx = x");
    check_marked(
        "#@ assert n == 0\n#@ show n\nwhile *:\nend\n#@ assert n >= 0",
        Code::UnknownName,
        &["n", "n"],
    );
    check(
        "#@ order 2\nskip",
        &[
            "syntax at order: this `order` belongs to no loop; put it right above a `while` or a `for`, or in its body",
        ],
    );
}

#[test]
fn division_by_zero() {
    let text = "c = 0\nx, y, z, u = x/(2 - 2), 0**-1, 1/c, 1/(p/p - 1)\nif x % 0 == 1:\nend";
    check_marked(text, Code::DivisionByZero, &["(2 - 2)", "0**-1", "c", "(p/p - 1)", "0"]);
}

#[test]
fn what_is_not_polynomial() {
    let text = "x = 1/x + 2**x + x**0.5 + Sin(x) + Beta(x, 1) + DistExp(x) + DistExp(x**-2) + DiscreteUniform(0, m)";
    check_marked(text, Code::NotPolynomial, &["2**x", "x**0.5", "Beta(x, 1)"]);
}

#[test]
fn limits() {
    for value in [
        "9**9**9**9",
        "x**10001",
        "(x**200)**200",
        "(10**9999)**11",
        "1e99999*1e99999",
        "DiscreteUniform(1, 10**12)",
        "(x + a + b + c + d)**500",
        "(x + 1e-99)**999",
    ] {
        let diagnostics = lower_text(&format!("x = {value}")).diagnostics;
        assert_eq!(diagnostics.iter().filter(|it| it.code == Code::Limit).count(), 1, "{value}");
    }
    check(&format!("x = x**10000 + 1e99999 + (a + b + c)**20{}", " + x*y".repeat(10_000)), &[]);
}

#[test]
fn similar_names() {
    check(
        "total = totl + 1",
        &[
            "similar-name at totl: `totl` is never assigned, so it is a parameter; did you mean `total`?",
        ],
    );
    check_marked("x = X + 1\ny = Y\ny = y + 1", Code::SimilarName, &["X"]);
    check("x, rate, var1 = y + p, rate0, var2", &[]);
}

#[test]
fn uninitialized_and_unused() {
    let text = "a = 1\r\n#@ order 1\r\nwhile true:\r\nt = 1\r\nx = x + x\r\nend";
    check_marked(text, Code::Uninitialized, &["x"]);
    check_fix(text, Code::Uninitialized, &text.replace("#@", "x = 0\r\n#@"));
    check_marked(text, Code::Unused, &["a", "t"]);
    check_marked("y, z = 0, 0\nwhile true:\ny = 1\nend\n#@ assert z == 0", Code::Unused, &[]);
}

#[test]
fn the_variable_of_a_for_belongs_to_its_loop() {
    let misuses = |text: &str, expected: &[usize]| {
        let found =
            lower_text(text).diagnostics.into_iter().filter(|it| it.code == Code::LoopVariable);
        let lines = found.map(|it| text[..it.range.start().into()].matches('\n').count() + 1);
        assert_eq!(lines.collect::<Vec<_>>(), expected, "{text}");
    };
    misuses("for i in range(9):\n  i += 1", &[2]);
    misuses("for i in range(9):\n  for i in range(9):\n    pass", &[2]);
    misuses("for i in range(9):\n  pass\nx = i\n#@ assert i > 0", &[3, 4]);
    misuses("for i in range(9):\n  pass\n#@ invariant i > 0\nwhile *:\n  pass", &[3]);
    misuses("j = 0\nwhile *:\n  x = j\n  for j in range(9):\n    pass", &[3]);
    misuses("while *:\n  for j in range(9):\n    pass\n  if *: break\n  j = 0\nx = j", &[6]);
    misuses(
        "for i in range(9):\n  pass\n#@ invariant i == n\nfor i in range(9):\n  x = i\ni = 0\nx = i",
        &[],
    );
}

#[test]
fn ranges_are_whole() {
    let check_range = |arguments: &str, expected: &str| {
        check(&format!("for i in range({arguments}):\n  pass"), &[expected])
    };
    check_range("0, 9, 0", "type at 0: a step of 0 never gets anywhere");
    check_range("2.5", "type at 2.5: `range` takes whole numbers, but this is 5/2");
    check_range(
        "0, 9, s",
        "type at s: the step of `range` is a number; for any other, use `while`",
    );
    check_range(
        "",
        "arity at range(): `range` cannot take 0 arguments; write `range(start, stop, step)`",
    );
    check_fix("types\nm : int\nend\nx = m", Code::UnknownFunction, "types\nm : Int\nend\nx = m");
}

#[test]
fn one_notice_stands_for_all_start_symbols() {
    let lowered = lower_text("while true:\nx, y, z = y, z, x\nend");
    assert_eq!(lowered.diagnostics.len(), 3);
    let shown =
        Vec::from_iter(lowered.condensed(&lowered.diagnostics).into_iter().map(|it| it.title));
    assert_eq!(
        shown,
        [
            "`y`, `z` and `x` may be read before they are assigned, so they start at the symbols `y0`, `z0` and `x0`"
        ]
    );
}
