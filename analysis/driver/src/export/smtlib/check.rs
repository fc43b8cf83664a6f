//! Whether an obligation holds, so that the script has none that is known only by other means.
//!
//! It shows that the premises and the negated goal contradict each other: equations are substituted, the rest of
//! them reduce the comparisons, the linear solver tries what is left, and failing that a disjunction is split.

use std::collections::BTreeSet;

use loopinv_algebra::budget::{self, MILLISECOND};
use loopinv_algebra::ideal::{GroebnerBasis, Solved};
use loopinv_algebra::inequalities::{Answer, Formula, Solver};
use loopinv_algebra::{Poly, Rational, Var};
use loopinv_ir::program::{Condition, Relation};

use super::encoding::Names;
use super::obligations::Obligation;

const EFFORT: u64 = 300 * MILLISECOND;
const STEP_EFFORT: u64 = 20 * MILLISECOND;
/// At dropping a premise.
const MOST_TRIES: usize = 16;
/// Keeps the recursion within any stack.
const MOST_SPLITS: usize = 64;

/// Keeps only the linear premises, or only the equations, where it holds with those alone. That spares the other
/// prover most of its work.
pub(super) fn confirm(obligation: &mut Obligation, names: &Names) -> bool {
    let linear = weakened(&obligation.premises, |poly, _| poly.degree() <= 1);
    let equations = weakened(&obligation.premises, |_, relation| relation == Relation::Equal);
    let is_equation = obligation.goal.comparisons().all(|it| it.1 == Relation::Equal);
    let mut options = vec![linear];
    options.extend(is_equation.then_some(equations));
    options.push(obligation.premises.clone());
    options.dedup();
    let holds = |premises: &[Condition], is_real: bool| {
        let facts = Condition::all(premises.iter().cloned().chain([obligation.goal.negated()]));
        if is_real && facts.vars().iter().any(|var| names.fractional_parts.contains_key(var)) {
            return false;
        }
        let (facts, mut integers) = with_fractional_parts(facts, names);
        integers.retain(|_| !is_real);
        budget::attempt(EFFORT, || is_impossible(facts, &integers, 0)) == Some(true)
    };
    let Some(mut premises) = options.into_iter().find(|premises| holds(premises, false)) else {
        return false;
    };
    // Products of integers are undecidable, and products of reals cost more with each unknown.
    let has_product = |it: &Condition| it.comparisons().any(|it| it.0.degree() > 1);
    if has_product(&obligation.goal) || premises.iter().any(has_product) {
        for index in (0..premises.len()).rev().take(MOST_TRIES) {
            let fewer = [&premises[..index], &premises[index + 1..]].concat();
            if has_product(&premises[index]) && holds(&fewer, false) {
                premises = fewer;
            }
        }
        obligation.is_real = holds(&premises, true);
    }
    obligation.premises = premises;
    true
}

fn weakened(premises: &[Condition], keep: impl Fn(&Poly, Relation) -> bool) -> Vec<Condition> {
    let mut weaken = |poly: &Poly, relation| match keep(poly, relation) {
        true => Condition::Compare(poly.clone(), relation),
        false => Condition::Constant(true),
    };
    let all = premises.iter().map(|it| it.map_comparisons(&mut weaken).map(&mut Poly::clone));
    all.filter(|it| *it != Condition::Constant(true)).collect()
}

/// Adds what each fractional part is, and gives the unknowns that are integers.
fn with_fractional_parts(facts: Condition, names: &Names) -> (Condition, BTreeSet<Var>) {
    let (mut integers, mut definitions) = (&facts.vars() & &names.integers, Vec::new());
    let unused = (names.spellings.len() as u32..).map(Var);
    for (part, floor) in facts.vars().into_iter().zip(unused) {
        let Some(value) = names.fractional_parts.get(&part) else { continue };
        integers.extend((&value.vars() & &names.integers).into_iter().chain([floor]));
        // Counted in steps of one over the denominator, the part of a ratio of integers is an integer.
        let steps = Rational::from(value.content().denominator());
        integers.extend(names.is_integer(&value.scale(&steps)).then_some(part));
        definitions.extend([
            Condition::Compare(
                (value - Poly::from(floor)).scale(&steps) - Poly::from(part),
                Relation::Equal,
            ),
            Condition::Compare(part.into(), Relation::GreaterOrEqual),
            Condition::Compare(Poly::from(steps) - Poly::from(part), Relation::Greater),
        ]);
    }
    (Condition::all(definitions.into_iter().chain([facts])), integers)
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
