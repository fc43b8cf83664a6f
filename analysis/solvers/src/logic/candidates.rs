//! Simple bounds that may help an induction. They are guesses: each is proved before anything rests on it.

use std::collections::BTreeSet;

use loopinv_algebra::{Poly, Rational, Var, budget};
use loopinv_ir::flow::assigned_in;
use loopinv_ir::program::Statement;
use loopinv_ir::program::{Action, COUNTER, Condition, Loop, Program, Relation, Site, statements};
use loopinv_ir::slots;
use rustc_hash::FxHashSet;

use super::context::{Context, Question};
use super::encoding::on_entry;

/// Up to so many variables of a loop are compared in pairs.
const MOST_PAIRED: usize = 5;
/// A finite range of up to so many values is listed; of a larger one only the ends are used.
const MOST_LISTED: usize = 4;
const MOST_GUESSES: usize = 240;

fn at_least_zero(poly: Poly) -> Condition {
    Condition::Compare(poly, Relation::GreaterOrEqual)
}

/// What the finite ranges of the `tracked` variables say at `site`. It needs no proof.
pub(super) fn ranges(context: &Context, site: Site, tracked: &BTreeSet<Var>) -> Vec<Condition> {
    let sets = context.ranges.before(site);
    if !sets.is_reachable() {
        return vec![Condition::Constant(false)];
    }
    let mut facts = Vec::new();
    for (var, values) in tracked.iter().filter_map(|&var| Some((var, sets.get(var)?))) {
        let gap = |value: &Rational| Poly::from(var) - Poly::from(value.clone());
        facts.extend([gap(&values[0]), -gap(&values[values.len() - 1])].map(at_least_zero));
        if (2..=MOST_LISTED).contains(&values.len()) {
            let options =
                values.iter().map(|value| Condition::Compare(gap(value), Relation::Equal));
            facts.push(Condition::Any(options.collect()));
        }
    }
    facts
}

/// For the head of `inner`, from its variables, its tests, and what is claimed anywhere in the file.
pub(super) fn guesses(
    program: &Program,
    inner: &Loop,
    tracked: &BTreeSet<Var>,
    questions: &[&Question],
) -> Vec<Condition> {
    let assigned = assigned_in(&inner.body);
    let moving = inner.state.iter().filter(|var| assigned.contains(var) && tracked.contains(var));
    let moving: Vec<Var> = moving.copied().collect();
    let is_temporary = |var: Var| tracked.contains(&var) && !inner.state.contains(&var);
    let fits = |poly: &Poly| {
        poly.mentions_any(|var| moving.contains(&var)) && !poly.mentions_any(is_temporary)
    };

    let (mut guesses, mut bounds) = (Vec::new(), Vec::new());
    for part in questions.iter().flat_map(|question| question.safe.conjuncts()) {
        if part.comparisons().any(|(poly, _)| fits(poly))
            && !part.vars().into_iter().any(is_temporary)
        {
            guesses.push(part.clone());
            if !inner.guard.has_free_choice() && !inner.guard.vars().is_empty() {
                guesses.push(Condition::Any(vec![inner.guard.clone(), part.clone()]));
            }
        }
    }
    let mut tests = vec![&inner.guard];
    tests.extend(statements(&inner.body).flat_map(Statement::tests).map(|test| test.1));
    for &var in &moving {
        let value = Poly::from(var);
        guesses.push(Condition::Compare(value.clone(), Relation::Greater));
        bounds.extend([&value - Poly::from(on_entry(var)), &value - Poly::one(), value]);
    }
    let is_simple = |poly: &Poly| {
        poly.degree() <= 2 && !poly.mentions_any(|var| !slots::is_plain(program, var))
    };
    let compared = tests.into_iter().chain(questions.iter().map(|question| &question.safe));
    for (poly, relation) in
        compared.flat_map(Condition::comparisons).filter(|it| fits(it.0) && is_simple(it.0))
    {
        bounds.extend([poly.clone(), poly + Poly::one()]);
        if relation == Relation::NotEqual {
            guesses
                .extend([poly.clone(), -poly].map(|it| Condition::Compare(it, Relation::Greater)));
        }
    }
    let progress = |var: Var| Poly::from(var) - Poly::from(on_entry(var));
    if moving.len() <= MOST_PAIRED {
        for (index, &var) in moving.iter().enumerate() {
            for &other in &moving[..index] {
                bounds.push(Poly::from(var) - Poly::from(other));
                bounds.extend([progress(var) - progress(other), progress(var) + progress(other)]);
            }
        }
    }
    if questions.iter().any(|question| program.made_of(question.safe.vars()).contains(&COUNTER)) {
        for (var, step) in steps(inner).into_iter().filter(|step| moving.contains(&step.0)) {
            bounds.push(progress(var) - step * Poly::from(COUNTER));
        }
    }
    budget::spend(10 * bounds.len() as u64);
    guesses.extend(bounds.into_iter().flat_map(|poly| [-&poly, poly]).map(at_least_zero));
    let mut seen = FxHashSet::default();
    guesses.retain(|guess| seen.insert(guess.clone()));
    guesses.truncate(MOST_GUESSES);
    guesses
}

/// The amounts, the same in every iteration, that some assignment adds to a variable.
fn steps(inner: &Loop) -> Vec<(Var, Poly)> {
    let assigned = assigned_in(&inner.body);
    let mut steps = Vec::new();
    for statement in statements(&inner.body) {
        let Action::Assign(updates) = &statement.action else { continue };
        steps.extend(updates.iter().map(|(var, value)| (*var, value - Poly::from(*var))));
    }
    steps.retain(|step| !step.1.mentions_any(|var| assigned.contains(&var)));
    steps
}
