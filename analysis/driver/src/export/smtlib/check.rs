//! Whether an obligation holds, so that the script has none that is known only by other means.
//!
//! It shows that the premises and the negated goal contradict each other: equations are substituted, the rest of
//! them reduce the comparisons, the linear solver tries what is left, and failing that a disjunction is split.

use std::collections::BTreeSet;

use loopinv_algebra::budget::{self, MILLISECOND};
use loopinv_algebra::ideal::{GroebnerBasis, Solved};
use loopinv_algebra::inequalities::{Answer, Formula, Solver};
use loopinv_algebra::{Poly, Var};
use loopinv_ir::program::{Condition, Relation};

use super::obligations::Obligation;

const EFFORT: u64 = 300 * MILLISECOND;
const STEP_EFFORT: u64 = 20 * MILLISECOND;
/// Keeps the recursion within any stack.
const MOST_SPLITS: usize = 64;

/// Drops the non-linear premises where it holds without them, which spares the other prover most of its work.
pub(super) fn confirm(obligation: &mut Obligation, integers: &BTreeSet<Var>) -> bool {
    let holds_with = |premises: &[Condition]| {
        let facts = premises.iter().cloned().chain([obligation.goal.negated()]);
        budget::attempt(EFFORT, || is_impossible(Condition::all(facts), integers, 0)) == Some(true)
    };
    let mut linear = Vec::from_iter(obligation.premises.iter().map(linear_part));
    linear.retain(|it| *it != Condition::Constant(true));
    if linear != obligation.premises && holds_with(&linear) {
        obligation.premises = linear;
        return true;
    }
    holds_with(&obligation.premises)
}

fn linear_part(condition: &Condition) -> Condition {
    let weakened = condition.map_comparisons(&mut |poly, relation| match poly.degree() {
        ..=1 => Condition::Compare(poly.clone(), relation),
        _ => Condition::Constant(true),
    });
    weakened.map(&mut Poly::clone)
}

fn is_impossible(facts: Condition, integers: &BTreeSet<Var>, splits: usize) -> bool {
    // An integer is replaced only by integers, so that it stays one.
    let keeps_integers = |var: Var, zero: &Poly| {
        let scale = zero.coefficient(&var.into());
        !integers.contains(&var)
            || !zero.mentions_any(|it| !integers.contains(&it))
                && zero.terms().iter().all(|term| (&term.1 / &scale).is_integer())
    };
    let solved = Solved::new(&Vec::from_iter(facts.zeros().cloned()), keeps_integers);
    let facts = facts.map(&mut |poly| solved.apply(poly));
    let reduced = budget::attempt(STEP_EFFORT, || {
        let basis = GroebnerBasis::new(&solved.rest);
        facts.map(&mut |poly| basis.reduce(poly))
    });
    let formula = |facts: &Condition| {
        facts.formula(&mut |poly, relation: Relation| relation.formula(poly.clone()))
    };
    let all = Formula::all([&facts].into_iter().chain(&reduced).map(formula));
    match budget::attempt(STEP_EFFORT, || Solver::new(integers).solve(&all)) {
        Some(Answer::Impossible) => return true,
        Some(Answer::Point(_)) => return false,
        Some(Answer::Unknown) | None => {}
    }
    let mut parts = Vec::from_iter(facts.conjuncts().into_iter().cloned());
    let has_equation = |part: &Condition| {
        matches!(part, Condition::Any(_))
            && part.comparisons().any(|it| matches!(it.1, Relation::Equal | Relation::NotEqual))
    };
    let Some(place) = parts.iter().rposition(has_equation).filter(|_| splits < MOST_SPLITS) else {
        return false;
    };
    let Condition::Any(cases) = parts.remove(place) else { return false };
    cases.into_iter().all(|case| {
        is_impossible(Condition::all(parts.iter().cloned().chain([case])), integers, splits + 1)
    })
}
