//! Well-formed programs.

use loopinv_syntax::{parse, parse_goals};

use crate::shape;

#[track_caller]
fn check(text: &str, expected: &str) {
    assert_eq!(parse(text).errors, []);
    assert_eq!(shape::of(text), expected);
}

#[test]
fn operators_bind_as_in_python() {
    check("x = -a**-2^b*c + d/e - f", "x = (((-(a^(-(2^b))))*c)+(d/e)-f)");
    check(
        "if !a == 1 && (b + 1)%2 > 0 || (*):\nend",
        "if (((!(a Equal 1)) && (((b+1)%2) Greater 0)) || *) <>",
    );
}

#[test]
fn numbers_are_exact() {
    check(
        "a, b, c, d, e = 0.1, 3e-2, .50, 2., 1.5E+3",
        "a, b, c, d, e = 1/10, 3/100, 1/2, 2, 1500",
    );
    check("x = 0e999999999999", "x = 0");
}

#[test]
fn choices_are_weaker_than_sums() {
    check("x = a + 1 {p} -b [q] c", "x = ((a+1) | (-b) | c with p | q)");
    check("x, y = a {p} b {q}, 1 [] 2 [ ] 3", "x, y = (a | b with p | q), (1 [] 2 [] 3)");
    check("x = 2*(a {p} b) + Normal(0 [] 1, 1)", "x = ((2*(a | b with p))+Normal((0 [] 1), 1))");
}

#[test]
fn blocks_nest_whatever_the_indentation() {
    let text = "  while true:\nif a > 0:\n skip\n    elif *:\nx = 1\nelse:\n  while *:\nend\n      end\nend\ny = 2";
    check(text, "while true <if (a Greater 0) <skip> * <x = 1> true <while * <>>>; y = 2");
}

#[test]
fn the_papers_spellings_mean_the_same() {
    let paper =
        "x ← a·b − 1\nif ⋆ and not x ≤ 1 or x ≥ 2 or x ≠ 3 or x /= 4 or True or False:\nend";
    let plain = "x = a*b - 1\nif * && !x <= 1 || x >= 2 || x != 3 || x != 4 || true || false:\nend";
    check(paper, &shape::of(plain));
}

#[test]
fn few_words_are_reserved() {
    let names = "continue, lambda, sum, case, n, E, I, order, skip, types, ending, iff, t, tr, or_, i, 数, größe, _x1, é";
    check(&format!("{names} = 0"), &format!("{names} = 0"));
    check("x = e\u{301} + t*i+e(w)", "x = (\u{e9}+(t*i)+e(w))");
}

#[test]
fn lines_break_inside_brackets() {
    check("x = (1 + # one\r\n\r\n  2) {1/\r2} 3\ry\u{a0}=\t1", "x = ((1+2) | 3 with (1/2)); y = 1");
}

#[test]
fn types_and_annotations() {
    check(
        "types\n c : Finite(0, -1)\n d: FiniteRange(1, 6)\nend",
        "c: Finite(0, (-1)); d: FiniteRange(1, 6); ",
    );
    let text = "#@invariant (x) == 2**n # why #@ order 1\nwhile true: #@ show E(x), y #@ no\nx = 1 #@ order 3\nend\n# @ x";
    check(text, "@invariant (x Equal (2^n)); while true <@show E(x), y; x = 1; @order 3>");
}

#[test]
fn goals_parse_on_their_own() {
    assert_eq!(parse_goals("E(x*y), Cov(x, y)").unwrap().len(), 2);
    assert_eq!(parse_goals("E(x").unwrap_err().message, "this `(` is never closed with `)`");
    assert!(parse_goals(" ").is_err());
}
