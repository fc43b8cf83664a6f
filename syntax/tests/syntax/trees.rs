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

#[test]
fn updates_compute_their_right_side_first() {
    check(
        "a += 1\nb -= c - d\ne *= f + 1\ng /= 2*h\ni //= 2\nj %= 3\nk **= 2\nl += 1 {p} 2",
        "a = (a+1); b = (b-(c-d)); e = (e*(f+1)); g = (g/(2*h)); i = (i//2); j = (j%3); k = (k^2); \
         l = (l+(1 | 2 with p))",
    );
    check("while x /= 1:\nx /= 2\nend", "while (x NotEqual 1) <x = (x/2)>");
}

#[test]
fn loops_count_and_jump() {
    check(
        "for i in range(1, m, -2):\nif Bernoulli(p):\nbreak\nelse:\npass\nend\ncontinue\nend",
        "for i range(1, m, (-2)) <if Bernoulli(p) <break> true <skip>; continue>",
    );
    check("while 1:\n#@ terminates\nend", "while 1 <@terminates >");
}

#[test]
fn inputs_are_free_and_assumed() {
    check("types\na, b : Int\nend\nx, y = *, 1", "a, b: Int(); x, y = any, 1");
    check("assume -x > 0\nobserve (y == 1)", "assume ((-x) Greater 0); assume (y Equal 1)");
}

#[test]
fn conditional_values_bind_between_sums_and_choices() {
    check("x = a + 1 if b > 0 else c [] d", "x = (((a+1) if (b Greater 0) else c) [] d)");
    check("x = a if * else b if true else c", "x = (a if * else b if true else c)");
    check("x = (a\n  if *\n  else b)", "x = (a if * else b)");
}

#[test]
fn comparisons_chain_and_implications_bind_most_loosely() {
    check("assume 0 <= x < m", "assume (0 LessOrEqual x Less m)");
    check("assume * || true ==> false ==> * && *", "assume ((* || true) ==> false ==> (* && *))");
    check("#@ show P(x > 0 && *)", "@show P(((x Greater 0) && *))");
}

#[test]
fn contextual_words_are_names_wherever_a_name_can_stand() {
    for word in
        "for in range break continue pass skip assume observe types terminates Int Nat P min"
            .split(' ')
    {
        let text = "types\nW : Nat\nW, y : Int\nend\nW = W\nW, y = 1, W\nW += 1\nW /= 2\n\
                    while W > 0:\n#@ assert W == W\nend\nif W < 1:\nend\nx = (1 +\nW)\n";
        let shape = shape::of(&text.replace('W', "name"));
        check(&text.replace('W', word), &shape.replace("name", word));
        assert_eq!(parse(&text.replace('W', word)).keywords.len(), 1, "{word}");
    }
    check("for in in range(for):\nbreak = 1\nend", "for in range(for) <break = 1>");
}

#[test]
fn a_file_with_no_end_is_read_by_its_indentation() {
    check(
        "types\n  m : Nat\nwhile *:\n  if *:\n    a = 1\n  elif *:\n     b = (1 +\n2)\n  else:\n   pass\n  c = 1\nd = 1",
        "m: Nat(); while * <if * <a = 1> * <b = (1+2)> true <skip>; c = 1>; d = 1",
    );
    check("if *:\n\tif *:\n\t\ta = 1\nelse:\n  b = 1", "if * <if * <a = 1>> true <b = 1>");
    check(
        "while *:\n  if *: break\n  else: a = 1\n  b = 1",
        "while * <if * <break> true <a = 1>; b = 1>",
    );
    check("a = 1\n   b = 2\n c = 3", "a = 1; b = 2; c = 3");
}

#[test]
fn an_annotation_never_closes_a_block_that_goes_on() {
    check("while *:\n  a = 1\n#@ assert true\n  b = 1", "while * <a = 1; @assert true; b = 1>");
    check(
        "while *:\n  if *:\n    a = 1\n    #@ order 1\n  #@ order 2\n#@ order 3",
        "while * <if * <a = 1; @order 1>; @order 2>; @order 3",
    );
    check("if *:\n  a = 1\n#@ order 1\nelse:\n  pass", "if * <a = 1; @order 1> true <skip>");
}
