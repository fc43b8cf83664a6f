//! Each method on a loop that needs it, and each premise of a rule on a loop that would go wrong without it.

use loopinv_algebra::inequalities::Formula;
use loopinv_algebra::{Poly, budget};
use loopinv_ir::program::Program;

use super::{condition, decide, rules};
use crate::bounds::Invariants;
use crate::bounds::model::Scope;
use crate::bounds::tests::{expression, poly, predicate, problem};
use crate::facts::{Ending, Expression, Predicate, Rank, Recurrence, Termination};

pub(crate) fn summary(program: &Program, found: &Termination) -> String {
    let list = |polys: Vec<&Poly>| {
        Vec::from_iter(polys.into_iter().map(|it| poly(program, it))).join(", ")
    };
    let rank = |rank: &Rank| match rank {
        Rank::Falls(_) | Rank::FallsBy { .. } => format!("falls({})", list(rank.polys())),
        Rank::Phases(_) => format!("phases({})", list(rank.polys())),
        Rank::Shrinks { factor, .. } => format!("shrinks({}, {factor})", list(rank.polys())),
        Rank::Grows { factor, .. } => format!("grows({}, {factor})", list(rank.polys())),
    };
    let verdict = match found.ends {
        Some(true) => "ends",
        Some(false) if found.is_never_left => "never ends",
        Some(false) => "may not end",
        None => "unknown",
    };
    let mut parts = vec![verdict.to_owned()];
    parts.extend(found.endless.iter().map(|run| {
        let values =
            run.values.iter().map(|(var, value)| format!("{} = {value}", program.name(*var)));
        let how = match &run.recurrence {
            Recurrence::Cycle(length) => format!("cycle {length}"),
            Recurrence::Within(bounds) => {
                format!("within {}", predicate(program, &Predicate::All(bounds.clone())))
            }
        };
        format!("from {} {how}", Vec::from_iter(values).join(", ")).trim_end().to_owned()
    }));
    parts.extend(found.ends_if.iter().map(|it| format!("if {}", predicate(program, it))));
    parts.extend(found.argument.iter().map(|ending| match ending {
        Ending::Ranked(ranks) => Vec::from_iter(ranks.iter().map(rank)).join(" then "),
        Ending::Counted { distance, step } => format!("counts({})", list(vec![distance, step])),
        other => format!("{other:?}"),
    }));
    match [&found.at_least, &found.at_most].map(|it| it.as_ref().map(|it| expression(program, it)))
    {
        [Some(least), Some(most)] if least == most => parts.push(format!("n = {most}")),
        [least, most] => {
            parts.extend(least.map(|it| format!("n >= {it}")));
            parts.extend(most.map(|it| format!("n <= {it}")));
        }
    }
    parts.join("; ")
}

fn outcome(text: &str) -> String {
    let problem = problem(text, 0);
    let known = Invariants::infer(&problem.program, problem.head, &[]);
    summary(&problem.program, &decide(&problem.program, problem.head, &known))
}

#[track_caller]
fn check(text: &str, expected: &str) {
    assert_eq!(outcome(text), expected);
}

#[test]
fn each_kind_of_ranking_function_is_found() {
    check("Nat m; x = m; while x > 0:; x -= 3; end", "ends; counts(x, 3); n = Ceiling(1/3*m)");
    check("Nat a, b; u, v = a, b; while v != 0:; u, v = v, u % v; end", "ends; falls(v); n <= b");
    check(
        "Int x, y, z; while x > 0:; x += y; y += z; z -= 1; end",
        "ends; phases(z + 1, y + 1, x)",
    );
    check(
        "#@ assume a > 0 && b > 0; while x > 0:; x = x - a [] x - b; end",
        "ends; falls(x, a) then falls(x, b)",
    );
    check(
        "Nat m; x = m; while x > 0:; x //= 10; end",
        "ends; shrinks(x, 10); n <= Log(Max(m, 1))/Log(10) + 1",
    );
    check(
        "#@ assume c > 0; x = c; while x < m:; x *= 2; end",
        "ends; grows(x, m, 2); n <= Log(Max(m/c, 1))/Log(2) + 1",
    );
    check(
        "x = 27; while x != 1:; x = x//2 if x % 2 == 0 else 3*x + 1; end",
        "ends; Executed(111); n = 111",
    );
}

#[test]
fn paths_that_cannot_alternate_are_ranked_apart() {
    assert!(
        outcome("Int x; while x != 0:; x = x - 1 if x > 0 else x + 1; end").starts_with("ends;")
    );
    assert!(
        outcome("Int x; while x != 0:; x = x - 2 if x > 0 else x + 2; end")
            .starts_with("may not end;")
    );
}

#[test]
fn a_loop_that_may_not_end_has_a_run_and_a_condition() {
    check(
        "Int x; while x > 1000:; x += 1; end",
        "may not end; from x0 = 1001, x = 1001 within 1001 <= x; if x0 <= 1000",
    );
    check(
        "x = 10; while x != 0:; x = x + 6 [] x - 9; end",
        "never ends; from x = 10 within (x) % 3 == 1",
    );
    let euclid =
        outcome("Int a, b; u, v = a, b; while u != v:; if u > v:; u -= v; else:; v -= u; end; end");
    assert!(euclid.contains("; if 1 <= a && 1 <= b || b == a;"), "{euclid}");
}

#[test]
fn a_cycle_need_only_repeat_what_is_tested() {
    let walk = "x, t = 0, 0; while -9 < x < 9:; x = x + 1 [] x - 1; t += 1;";
    assert!(outcome(&format!("{walk} end")).starts_with("may not end;"));
    assert!(outcome(&format!("{walk} assume t < 1000; end")).starts_with("ends;"));
}

#[test]
fn a_symbolic_factor_gives_a_symbolic_step() {
    assert!(
        outcome("#@ assume 0 < r < 1; x = 1; while x > 1/100:; x *= r; end").starts_with("ends;")
    );
    assert!(
        outcome("#@ assume 0 < r <= 1; x = 1; while x > 1/100:; x *= r; end")
            .starts_with("may not end;")
    );
}

#[test]
fn invalid_symbols_are_no_condition_for_ending() {
    assert!(!outcome("c = 0; while c == 0:; c = Bernoulli(p); end").contains("p < 0"));
}

#[test]
fn a_count_is_bounded_through_earlier_loops() {
    let round = "i = 0; while i < x:; i = i + 1 [] i + 2; end; x = i;";
    let problem = problem(&format!("Nat m; x = m; {}", round.repeat(3)), 2);
    let known = Invariants::infer(&problem.program, problem.head, &[]);
    let found = summary(&problem.program, &decide(&problem.program, problem.head, &known));
    assert!(found.contains("n <= "), "{found}");
}

#[test]
fn a_free_value_may_follow_the_state() {
    assert!(
        outcome("x = 1; while x > 0:; y = *; assume 0 < y < x; x = y; end")
            .starts_with("never ends;")
    );
    assert!(
        outcome("Int y; x = 9; while x > 0:; y = *; assume 0 < y < x; x = y; end")
            .starts_with("ends;")
    );
    assert!(
        !outcome("Int y; x = 9; while x > 0:; y = *; assume 2*y == x; x = 2*y + 1; end")
            .contains("from")
    );
}

#[test]
fn the_last_iterations_need_no_rank() {
    assert!(outcome("Int x; while x > 0:; x = 10 - 2*x; end").starts_with("ends;"));
    assert!(outcome("while x > 0:; x = 10 - 2*x; end").starts_with("may not end; from x0 = 10/3"));
}

#[test]
fn a_loop_ends_only_if_those_in_it_do() {
    assert!(
        outcome("for i in range(5):; j = i; while j != 3:; j += 1; end; end")
            .starts_with("never ends;")
    );
    assert!(
        outcome("for i in range(4):; j = i; while j != 3:; j += 1; end; end").starts_with("ends;")
    );
}

/// Each of these lasts longer than any run is played, and would be called endless without one of the premises.
#[test]
fn a_long_run_is_not_taken_for_an_endless_one() {
    for text in [
        // It is left in the end.
        "x = 0; while x*x*x != 1000000000000000000:; x += 1; end",
        // An assumption ends it.
        "x = 0; while true:; x += 1; assume x*x*x != 1000000000000000000; end",
        // It meets a fault.
        "x = 1000000; while true:; s = 1/x; x -= 1; end",
        // Only chance keeps it in its cycle.
        "x = 0; while x == 0:; x = 1 {1/1000} 0; end",
        // It gets to its endless state with probability zero.
        "x = Uniform(0, 1); while x == 1/2:; y = 0; end",
    ] {
        let found = outcome(text);
        assert!(found.starts_with("unknown") || found.starts_with("ends"), "{text}: {found}");
    }
}

/// Whether the rule accepts a function of `x` and `y` for the paths that do not set `z` to 1, beside the others.
fn accepts(text: &str, rank: impl Fn(Poly, Poly) -> Rank) -> bool {
    let problem = problem(&format!("x, y, z = a, b, 0; {text}"), 0);
    let program = &problem.program;
    let named = |name| Poly::from(*program.slots.iter().find(|it| it.1.name == name).unwrap().0);
    let scope = Scope::new(program, problem.head);
    let model = scope.model(&Invariants::default(), &[]);
    let view = model.view(problem.head).unwrap();
    let paths = view.regions(&view.iteration());
    let is_other = Formula::zero(view.next.unwrap().read(&named("z")) - Poly::one());
    let (others, ranked): (Vec<_>, Vec<_>) =
        paths.iter().partition(|it| view.implies(&it.formula(), &is_other));
    rules::holds(&view, &rank(named("x"), named("y")), &ranked, &others)
}

#[test]
fn a_falling_function_needs_each_premise() {
    let falls = |x, _| Rank::Falls(x);
    assert!(accepts("while x >= 1:; x, z = x - 1, 0; if *:; x, z = x + 1, 1; end; end", falls));
    assert!(!accepts("while true:; x -= 1; end", falls));
    assert!(!accepts("while x > 1:; x = (x + 1)/2; end", falls));
    assert!(!accepts("while x >= 1:; x, z = x - 1, 0; if *:; x, z = x + 2, 1; end; end", falls));

    let by = |value, step| Rank::FallsBy { value, step };
    assert!(accepts("while x >= 0 && y > 0:; x -= y; end", by));
    assert!(!accepts("while y > 0:; x -= y; end", by));
    assert!(!accepts("while x >= 0 && y >= 0:; x -= y; end", by));
    assert!(!accepts("while x >= 0 && y > 0:; x -= y; y /= 2; end", by));
    assert!(!accepts("while x >= 0 && y > 0:; x -= 0; end", by));
}

#[test]
fn phases_need_each_premise() {
    let phases = |x, y| Rank::Phases(vec![y + Poly::one(), x]);
    assert!(accepts("while x >= 0:; x += y; y -= 1; end", phases));
    assert!(!accepts("while true:; x += y; y -= 1; end", phases));
    assert!(!accepts("while x >= 0:; x += y; end", phases));
    assert!(!accepts("while x >= 0:; y -= 1; end", phases));
    let undone =
        "while x >= 0:; if *:; x, y, z = x + y, y - 1, 0; else:; y, z = y + 1, 1; end; end";
    assert!(!accepts(undone, phases));
}

#[test]
fn a_factor_needs_each_premise() {
    let shrinks = |factor: i64| move |value, _| Rank::Shrinks { value, factor: factor.into() };
    assert!(accepts("while x >= 1:; x /= 2; end", shrinks(2)));
    assert!(!accepts("while x > 0:; x /= 2; end", shrinks(2)));
    assert!(!accepts("while x >= 1:; x += 0; end", shrinks(2)));
    assert!(!accepts("while x >= 1:; x += 0; end", shrinks(1)));

    let grows =
        |factor: i64| move |value, limit| Rank::Grows { value, factor: factor.into(), limit };
    assert!(accepts("while 0 < x <= y:; x *= 2; end", grows(2)));
    assert!(!accepts("while 0 <= x <= y:; x *= 2; end", grows(2)));
    assert!(!accepts("while 0 < x:; x *= 2; end", grows(2)));
    assert!(!accepts("while 0 < x <= y:; x *= 2; y *= 2; end", grows(2)));
    assert!(!accepts("while 0 < x <= y:; x *= 1; end", grows(2)));
    assert!(!accepts("while 0 < x <= y:; x *= 1; end", grows(1)));
}

#[test]
fn a_run_that_an_assumption_ends_keeps_to_the_upper_count() {
    check("i = 0; while i != -3:; i += 1; assume i < 10; end", "ends; falls(-i + 9); n <= 9");
    check(
        "Int m; i = 0; while i != m:; i += 1; assume i < 10; end",
        "ends; falls(-i + 9); n >= m; n <= 9",
    );
    check("for i in range(30):; assume i < 6; end", "ends; counts(-i + 30, 1); n <= 6");
}

#[test]
fn no_loop_ends_only_because_its_runs_meet_a_fault() {
    for text in [
        "Nat m; x = 0; while x >= 0:; y = DiscreteUniform(x, m); x += 1; end",
        "#@ assume d > 0; x = 0; while x >= 0:; y = Uniform(x, m); x += d; end",
        "Nat m; x = m + 1; while x > 0:; x /= 2; for j in range(x):; pass; end; end",
    ] {
        assert_eq!(outcome(text), "unknown", "{text}");
    }
}

#[test]
fn a_count_is_never_left_without_its_condition() {
    let text = "Int a, b; u, v = a, b; while u != v:; if u > v:; u -= v; else:; v -= u; end; end";
    let problem = problem(text, 0);
    let known = Invariants::infer(&problem.program, problem.head, &[]);
    let scope = Scope::new(&problem.program, problem.head);
    let within = |effort: u64| {
        let (model, mut found) = (scope.model(&known, &[]), Termination::default());
        let view = model.view(problem.head).unwrap();
        budget::attempt(effort, || condition::add(&view, &known, true, &mut found));
        found
    };
    // The least effort with which there is an argument.
    let (mut low, mut high) = (0, 100 * budget::MILLISECOND);
    while high - low > 1 {
        let middle = (low + high) / 2;
        *(if within(middle).argument.is_some() { &mut high } else { &mut low }) = middle;
    }
    let found = summary(&problem.program, &within(high));
    assert!(found.contains("; if 1 <= a && 1 <= b || b == a;"), "{found}");
}

#[test]
fn a_guard_that_is_a_parabola_gives_a_square_root() {
    let count = |text: &str| outcome(text).rsplit("; ").next().unwrap().to_owned();
    assert_eq!(count("Nat m; r = 0; while (r + 1)**2 <= m:; r += 1; end"), "n = Floor(Sqrt(m))");
    assert_eq!(count("r = 0; while r*r < 10**12 + 1:; r += 1; end"), "n = 1000001");
    assert_eq!(
        count("Nat m; s, i = 0, 0; while s < m:; i += 1; s += i; end"),
        "n = Ceiling(Sqrt(2*m + 1/4) - 1/2)"
    );
    assert_eq!(
        count("Nat m; d = 2; while d*d <= m:; if m % d == 0:; break; end; d += 1; end"),
        "n <= Max(Floor(Sqrt(m)) - 1, 0)"
    );
    // With m = 4 the test fails at once, though it would hold further on.
    assert!(count("Nat m; r = -3; while r*r <= m:; r += 1; end").starts_with("n <= "));
}

#[test]
fn halving_down_to_a_symbol_takes_logarithmic_time() {
    let found = outcome("#@ assume e > 0; x = 8; while x > e:; x /= 2; end");
    assert!(found.ends_with("n <= Log(Max(8/e, 1))/Log(2) + 1"), "{found}");
}

#[test]
fn a_number_that_limits_the_count_is_given() {
    let count = |text: &str| outcome(text).rsplit("; ").next().unwrap().to_owned();
    assert_eq!(count("Nat m; i = 0; while i != m:; i += 2; if i > 9:; break; end; end"), "n <= 5");
    assert_eq!(count("Nat m; for i in range(m):; if i == 9:; break; end; end"), "n <= Min(m, 10)");
}

#[test]
fn an_operation_in_a_guard_is_tied_to_its_operands() {
    let halving = "x = m; while x % 2 == 0:; x //= 2; end";
    assert!(
        outcome(&format!("Nat m; #@ assume m > 0; {halving}")).starts_with("ends; shrinks(x, 2)")
    );
    assert!(outcome(&format!("Nat m; {halving}")).starts_with("may not end; from m = 0"));
    // The body's last statement only looks like the one before the loop: it must not run twice.
    assert!(outcome("x = 0; x += 1; while x != 1000001:; x += 1; end").ends_with("n = 1000000"));
}

#[test]
fn the_only_run_of_a_program_settles_its_inner_loops() {
    let text = "for k in range(1, 8):; x = k; while x != 1:; x = x//2 if x % 2 == 0 else 3*x + 1; end; end";
    assert!(outcome(text).starts_with("ends;"));
    let inner = problem(text, 1);
    let found =
        decide(&inner.program, inner.head, &Invariants::infer(&inner.program, inner.head, &[]));
    assert_eq!(found.at_most, Some(Expression::Number(16.into())));
}
