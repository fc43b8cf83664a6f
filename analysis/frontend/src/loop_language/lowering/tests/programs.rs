//! Statements, state and slices.

use std::collections::BTreeSet;

use loopinv_ir::program::statements;

use super::listing::Listing;
use crate::loop_language::lower_text;

#[track_caller]
fn check(text: &str, expected: &str) {
    let program = lower_text(text).program;
    assert_eq!(Listing(&program).block(&program.body), expected);
    let sites: Vec<_> = statements(&program.body).map(|statement| statement.site).collect();
    assert_eq!(BTreeSet::from_iter(&sites).len(), sites.len());
}

/// For each loop: the state, the symbols and the opaque part of the state.
#[track_caller]
fn check_loops(text: &str, expected: &[&str]) {
    let program = lower_text(text).program;
    let parts = program.loops().map(|(_, it)| {
        [&it.state, &it.symbols, &it.opaque].map(|vars| Listing(&program).vars(vars))
    });
    assert_eq!(parts.map(|parts| parts.join(" | ")).collect::<Vec<_>>(), expected);
}

#[test]
fn arithmetic_is_multiplied_out() {
    check("x, y = (x + 1)**2/4, 0.5*2**-1*x", "x = 1/2*x + 1/4 + 1/4*x^2, y = 1/4*x");
    check(
        "x = x/(2*p + 4) + 1/(1/q)",
        "require NotEqual(2 + p); require NotEqual(q); x = 1/2*1/(2 + p)*x + q",
    );
}

#[test]
fn choices_write_their_target() {
    check(
        "x = 1 {p} 2 {0} 3 {1/4} 4",
        "require (GreaterOrEqual(p) && GreaterOrEqual(-1*p + 3/4)); {p: x = 1} {1/4: x = 3} {-1*p + 3/4: x = 4}",
    );
    check("x = x [] Bernoulli(1/3)", "[x = x] [{2/3: x = 0} {1/3: x = 1}]");
    check(
        "x = Categorical(p, q)",
        "require (GreaterOrEqual(p) && GreaterOrEqual(-1*p + 1)); {p: x = 0} {-1*p + 1: x = 1}",
    );
    check("x, y = Normal(y, 1), Uniform(2, 2)", "x ~ Normal(y, 1); {1: y = 2}");
}

#[test]
fn inner_draws_use_hidden_variables() {
    check("x = x + Normal(0, x)", "require GreaterOrEqual(x); _ ~ Normal(0, x); x = _ + x");
    check("x, y = 1 [] 2, x", "[_ = 1] [_ = 2]; x = _, y = x");
    check(
        "x = DiscreteUniform(x - 1, x + 1)",
        "require Integer(-1 + x); _ ~ DiscreteUniform { low: 0, high: 2 }(); x = -1 + _ + x",
    );
    check(
        "x = DistExp(2/(x + 1))",
        "require GreaterOrEqual(1/2 + 1/2*x); x ~ Gamma(1, 1/2 + 1/2*x)",
    );
}

#[test]
fn a_guard_draws_before_each_test() {
    let coin = "{1/2: _ = 0} {1/2: _ = 1}";
    check(
        "while Bernoulli(1/2) == 0:\nx = 1\nend",
        &format!("{coin}; while Equal(_) <x = 1; {coin}>"),
    );
    check(
        "if !(x % 2 < 1 && *):\nx = 1\nelif 7 % -2 == -1:\nend",
        "_ = (x)%(2); if (GreaterOrEqual(-1 + _) || *) <x = 1> elif true <> else <>",
    );
}

#[test]
fn a_variable_set_once_serves_as_a_constant() {
    check("c = 2\nd = c + 1\nx = x**c/d + c", "c = 2; d = 1 + c; x = 1/3*x^2 + c");
    check("x = 1/c\nc = 2", "require NotEqual(c); _ = (1)/(c); x = _; c = 2");
    check("c = 2\nx = 1/c\nc = 3", "c = 2; require NotEqual(c); _ = (1)/(c); x = _; c = 3");
    check(
        "if *:\nc = 2\nend\nx = 1/c",
        "if * <c = 2> else <>; require NotEqual(c); _ = (1)/(c); x = _",
    );
}

#[test]
fn what_is_broken_becomes_opaque() {
    check(
        "x = 1 +\ny, z = 1\nu, v = 1/0, 2\nv + w",
        "x = ?(x); y = ?(); z = ?(y); _ = ?(); u = _, v = 2; v = ?(v)",
    );
    check(
        "x = 0\nwhile x >:\ny = 1\nreturn\nend",
        "x = 0; x = ?(x y); _ = ?(x y); while Greater(_) <y = 1; y = ?(y); x = ?(x y); _ = ?(x y)>",
    );
    check(
        "if *:\nelse y > 0:\ny = 1\nend",
        "y = ?(y); _ = ?(y); if * <> elif Greater(_) <y = 1> else <>",
    );
}

#[test]
fn the_state_is_what_is_assigned_before_or_read_later() {
    check_loops(
        "a = p\nwhile true:\nt = 1\nx = x + t\nu = 2\nend\nv = u + q",
        &["a x u | p x0 u0 | "],
    );
    check_loops(
        "if *:\na, b = 1, 1\nelse:\na = c\nend\nc = 0\nwhile true:\nend",
        &["a b c | b0 c0 | "],
    );
    check_loops(
        "while true:\nt = 0\nwhile *:\nu = t\nend\nx = x + p\nend",
        &["x | p x0 | ", "t x | p x0 | "],
    );
}

#[test]
fn fresh_names_avoid_those_in_use() {
    check_loops("while true:\nx = x + x0 + x0_ + n\nend", &["x | x0 x0_ n x0__ | "]);
    assert_eq!(lower_text("n_ = n").program.name(loopinv_ir::program::COUNTER), "n__");
}

#[test]
fn opaque_values_spread_through_data_but_not_through_tests() {
    let text = "a, b, c, d = 0, 0, 0, Cos(1)\nd = 0\nwhile true:\nb = b + a\na = Sin(d)\nif a > 0:\nc = c + 1\nend\nend";
    check_loops(text, &["a b c d |  | a b"]);
    check_loops("x = 0\nwhile true:\nx = x + Bernoulli(Exp(1))\nend", &["x |  | x"]);
}

#[test]
fn a_problem_ignores_layout_annotations_and_what_follows() {
    let plain = lower_text("x = 0\nwhile true:\nx = x + p\nend").problem(0);
    let busy = "#@ assert 1/(p + 1) > 0\nx=0 # c\n#@ invariant x < 2**n\nwhile true:\n#@ assert x > q\nx = p+x\nend\ny = q";
    let busy = lower_text(busy).problem(0);
    assert_eq!(busy, plain);
}

#[test]
fn a_problem_has_the_slots_of_its_goals() {
    let lowered = lower_text("#@ show x/q + y\nwhile true:\nx = x + 1\nend\ny = q");
    let (problem, goal) = (lowered.problem(0), &lowered.requests[0].goals[0]);
    assert_eq!(
        Listing(&problem.program).poly(&problem.program.at_start(goal.arguments()[0])),
        "1/(q)*x0 + y0"
    );
}

#[test]
fn a_for_reads_its_bounds_once() {
    check("for i in range(3):\n  s += i", "i = 0; while Greater(-1*i + 3) <s = i + s; i = 1 + i>");
    check(
        "for i in range(9, m, -2):\n  m -= 1",
        "require Integer(m); _ = m; i = 9; while Greater(-1*_ + i) <m = -1 + m; i = -2 + i>",
    );
    check(
        "types\n  m : Nat\nfor i in range(m):\n  pass",
        "i = 0; while Greater(-1*i + m) <i = 1 + i>",
    );
}

#[test]
fn only_a_break_skips_the_step_of_a_for() {
    check(
        "for i in range(3):\n  if *: continue\n  s = i",
        "i = 0; while Greater(-1*i + 3) <if * <> else <s = i>; i = 1 + i>",
    );
    check(
        "for i in range(3):\n  if *: break",
        "i = 0; _ = 0; while (Equal(_) && Greater(-1*i + 3)) <if * <_ = 1> else <>; if Equal(_) <i = 1 + i> else <>>",
    );
}

#[test]
fn jumps_shape_the_state() {
    check_loops("while true:\n  x = *\n  if x > 0: break\ny = x", &[" |  | "]);
    check_loops("while *:\n  if *: break\n  x = 1\ny = x", &["x | x0 | "]);
    check_loops("for i in range(3):\n  pass\nwhile *:\n  pass", &["i |  | ", " |  | "]);
}

#[test]
fn piecewise_values_become_branches() {
    check(
        "x = 1/x if x != 0 else 2",
        "if NotEqual(x) <require NotEqual(x); _ = (1)/(x); x = _> else <x = 2>",
    );
    check("x = min(x, 3)", "if GreaterOrEqual(-1*x + 3) <_ = x> else <_ = 3>; x = _");
    check("x = max(1, 2) + abs(-3) + ceil(1/2) + -7//2", "x = 2");
    check("x = floor(x/3 + 1/2)", "_ = (2*x + 3)//(6); x = _");
    check("x = ceil(x/y)", "require NotEqual(y); _ = (-1*x)//(y); x = -1*_");
}

#[test]
fn a_condition_computes_only_what_it_needs() {
    check(
        "assume 0 < x < 1/x\nx = 1",
        "if GreaterOrEqual(-1*x) <_ = 0> else <require NotEqual(x); _ = (1)/(x)>; assume (Greater(x) && Greater(-1*x + _)); x = 1",
    );
    check("observe Bernoulli(1/2)", "{1/2: _ = 0} {1/2: _ = 1}; assume Equal(-1 + _)");
}

#[test]
fn any_value_has_the_declared_sort() {
    check("types\nk : Nat\nend\nk = *\nk, x = *, k", "k = *Natural; _ = *Natural; k = _, x = k");
}
