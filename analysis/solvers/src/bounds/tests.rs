//! What is shown of a loop's bounds and exit, and that all of it holds on real runs.

use loopinv_algebra::Poly;
use loopinv_frontend::Lowered;
use loopinv_frontend::loop_language::lower_text;
use loopinv_ir::program::{Condition, LoopProblem, Program, Relation};

use super::{Invariants, describe};
use crate::facts::{Bounds, Expression, Predicate};

/// Lines are separated by `;`. The text may start with `Nat a, b;` or `Int a, b;`.
fn lowered(text: &str) -> Lowered {
    let typed = ["Nat", "Int"].into_iter().find_map(|sort| {
        let (names, rest) = text.strip_prefix(sort)?.split_once(';')?;
        Some(format!("types;{names} : {sort};end;{rest}"))
    });
    lower_text(&typed.as_deref().unwrap_or(text).replace(';', "\n"))
}

pub(crate) fn problem(text: &str, index: usize) -> LoopProblem {
    lowered(text).problem(index)
}

pub(crate) fn poly(program: &Program, poly: &Poly) -> String {
    expression(program, &poly.into())
}

pub(crate) fn expression(program: &Program, value: &Expression) -> String {
    let parts = Vec::from_iter(value.parts().into_iter().map(|part| match (value, part) {
        (Expression::Call(..) | Expression::Apply(..), _) => expression(program, part),
        (_, Expression::Sum(_)) => format!("({})", expression(program, part)),
        _ => expression(program, part),
    }));
    match value {
        Expression::Number(number) => number.to_string(),
        Expression::Var(var) if program.name(*var).is_empty() => "_".to_owned(),
        Expression::Var(var) => program.name(*var).to_owned(),
        Expression::Sum(_) => parts.join(" + ").replace("+ -", "- "),
        Expression::Product(_) => parts.join("*").replace("-1*", "-"),
        Expression::Quotient(..) => parts.join("/"),
        Expression::Power(..) => parts.join("^"),
        Expression::Call(function, _) | Expression::Apply(function, _) => {
            format!("{function:?}({})", parts.join(", "))
        }
        other => format!("{other:?}"),
    }
}

pub(crate) fn predicate(program: &Program, shown: &Predicate) -> String {
    let each = |parts: &[Predicate]| Vec::from_iter(parts.iter().map(|it| predicate(program, it)));
    match shown {
        Predicate::Compare(difference, relation) => {
            let more: Poly =
                difference.terms().iter().filter(|it| it.1.is_positive()).cloned().collect();
            let sign = match relation {
                Relation::Equal => "==",
                Relation::NotEqual => "!=",
                Relation::Greater => "<",
                Relation::GreaterOrEqual => "<=",
            };
            format!("{} {sign} {}", poly(program, &(&more - difference)), poly(program, &more))
        }
        Predicate::Congruent { poly: form, modulus, remainder } => {
            format!("({}) % {modulus} == {remainder}", poly(program, form))
        }
        Predicate::All(parts) => each(parts).join(" && "),
        Predicate::Any(parts) => each(parts).join(" || "),
        Predicate::Implies(premise, conclusion) => {
            format!("{} ==> {}", predicate(program, premise), predicate(program, conclusion))
        }
    }
}

fn bounds(problem: &LoopProblem) -> Bounds {
    describe(problem, &Invariants::infer(&problem.program, problem.head, &[]), &[], &[])
}

fn list(program: &Program, predicates: &[Predicate]) -> String {
    Vec::from_iter(predicates.iter().map(|it| predicate(program, it))).join("; ")
}

fn exit(program: &Program, found: &Bounds) -> String {
    let values = found.exit_values.iter().map(|it| {
        let when = if it.conditions.is_empty() { "" } else { " if " };
        let conditions = predicate(program, &Predicate::All(it.conditions.clone()));
        format!(
            "{} = {}{when}{conditions}",
            program.name(it.variable),
            expression(program, &it.value)
        )
    });
    Vec::from_iter(values.chain(found.on_exit.iter().map(|it| predicate(program, it)))).join("; ")
}

#[track_caller]
fn check(text: &str, index: usize, at_head: &str, on_exit: &str) {
    let problem = problem(text, index);
    let (program, found) = (&problem.program, bounds(&problem));
    assert_eq!((&*list(program, &found.at_head), &*exit(program, &found)), (at_head, on_exit));
}

#[test]
fn a_counter_has_its_range_its_remainder_and_its_last_value() {
    check(
        "Nat m; x = m; while x > 0:; x -= 3; end",
        0,
        "0 <= x + 2; x <= m; (x - m) % 3 == 0",
        "x = -3*Ceiling(1/3*m) + m",
    );
    check(
        "Int m; i = 0; while i < m:; i += 1; end",
        0,
        "0 <= i; 0 <= m ==> i <= m",
        "i = Max(m, 0)",
    );
    check(
        "#@ assume m >= 0; i = 0; while i < m:; i += 1; end",
        0,
        "0 <= i; i < m + 1",
        "i = Ceiling(m)",
    );
}

#[test]
fn a_symbolic_step_must_be_positive_for_the_value_to_hold() {
    let values = "q = Floor(a/b) if 0 < b; r = -Floor(a/b)*b + a if 0 < b; r + 1 <= b";
    check(
        "Nat a, b; q, r = 0, a; while r >= b:; r -= b; q += 1; end",
        0,
        "0 <= q; 0 <= r; r <= a",
        values,
    );
}

#[test]
fn each_path_may_keep_a_bound_for_its_own_reason() {
    let text =
        "Nat m; t, h = 0, 0; while t < 2*m:; if t < m:; h += 1; else:; h -= 1; end; t += 1; end";
    check(text, 0, "0 <= h; h <= t; t + h <= 2*m", "t = 2*m; h = 0");
    check(
        "x = 0; while true:; s = *; assume 0 <= s <= 1; x = x/2 + s; end",
        0,
        "x < 2; 0 <= x",
        "",
    );
}

#[test]
fn a_step_that_a_symbol_limits_gives_a_product() {
    let text = "Nat k; i, s = 0, 0; while true:; d = *; assume 0 <= d <= k; s += d; i += 1; end";
    check(text, 0, "0 <= i; 0 <= s; s <= i*k", "");
}

#[test]
fn a_test_of_a_midpoint_bounds_the_ends() {
    let search = "mid = (lo + hi)//2; if mid*mid <= m:; lo = mid; else:; hi = mid; end";
    let problem =
        problem(&format!("Nat m; lo, hi = 0, m + 1; while hi - lo > 1:; {search}; end"), 0);
    let shown = list(&problem.program, &bounds(&problem).at_head);
    assert!(shown.contains("lo^2 <= m") && shown.contains("m + 1 <= hi^2"), "{shown}");
}

#[test]
fn a_cancelled_divisor_stays_a_condition() {
    let problem = problem("#@ assume p >= 0; y, i = 0, 0; while i != p:; i += 1; y += 1/p; end", 0);
    assert_eq!(exit(&problem.program, &bounds(&problem)), "y = 1 if 0 != p; i = p");
}

#[test]
fn a_value_is_rounded_or_given_case_by_case() {
    check("Nat m; i = 0; while i < m//2:; i += 1; end", 0, "0 <= i; 2*i <= m", "i = Floor(1/2*m)");
    check(
        "Int m; x = m; while x > 0:; x -= 1; end",
        0,
        "x <= m; 0 <= m ==> 0 <= x",
        "x = Min(0, m)",
    );
    let text = "Nat m, k; i = 0; while i < m:; if i == k:; break; end; i += 1; end";
    check(text, 0, "0 <= i; i <= m; i <= k", "i = k if k + 1 <= m; i = m if m <= k");
}

#[test]
fn the_state_after_a_break_is_no_visit() {
    check(
        "x = 0; while true:; x += 5; if x > 12:; break; end; end",
        0,
        "0 <= x; x <= 10; (x) % 5 == 0",
        "x = 15",
    );
}

#[test]
fn an_inner_loop_has_the_bounds_of_the_outer_one() {
    let text = "Nat m; k = m; while k > 0:; j = 1; while j < k:; j *= 2; end; k -= 1; end";
    check(text, 1, "1 <= j; k <= m; j + 1 <= 2*k", "k <= j");
}

#[test]
fn no_bound_rests_on_a_fault() {
    check("x = 3; while true:; s = 1/x; x -= 1; end", 0, "x <= 3", "");
}

#[test]
fn a_claim_in_a_forgotten_loop_is_not_taken_for_proved() {
    let counting = "i = 0; while i < 3:; i += 1; end;".repeat(6);
    let lowered = lowered(&counting);
    let program = &lowered.program;
    let i = Poly::from(program.loops().next().unwrap().1.state[0]);
    let at_most = |most: i64| Condition::Compare(Poly::from(most) - &i, Relation::GreaterOrEqual);
    let open =
        Vec::from_iter(program.loops().flat_map(|it| [(it.0, at_most(3)), (it.0, at_most(2))]));
    assert_eq!(super::prove(program, &open, &[]), [true, false].repeat(6));
}

#[test]
fn a_forgotten_loop_may_have_made_any_number_of_iterations() {
    let skipped = "if m > 0:; j = 0; while j < m:; j += 1; end; end;".repeat(4);
    let lowered = lowered(&format!(
        "Nat m; for i in range(5):; pass; end; {skipped} #@ assert m > 0 || n == 0"
    ));
    let claims = &lowered.claims;
    let open = Vec::from_iter(claims.claims.iter().filter_map(|it| it.content.clone()));
    assert_eq!(super::prove(&claims.program, &open, &[]), [false]);
}

#[test]
fn what_an_inner_loop_adds_is_summed() {
    let problem =
        problem("Nat m; c = 0; for i in range(m):; for j in range(i + 1, m):; c += 1; end; end", 0);
    assert_eq!(exit(&problem.program, &bounds(&problem)), "c = 1/2*m^2 - 1/2*m; i = m");
}

#[test]
fn a_hard_invariant_does_not_cost_the_bounds() {
    let problem = problem("Nat m; a, b = 0, 1; for i in range(m):; a, b = b, a + b; end", 0);
    let [a, b] = [0, 1].map(|index| Poly::from(problem.target().state[index]));
    let cassini = (a.pow(2) + &a * &b - b.pow(2)).pow(2) - Poly::one();
    let known = Invariants::infer(&problem.program, problem.head, &[]);
    let shown = list(&problem.program, &describe(&problem, &known, &[cassini], &[]).at_head);
    assert!(shown.contains("i <= m"), "{shown}");
}
