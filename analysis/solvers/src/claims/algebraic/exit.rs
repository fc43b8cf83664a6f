//! Decides a claim about the moments of the runs that have left a loop.

use std::collections::BTreeMap;

use loopinv_algebra::inequalities::{Answer, Formula, Solver};
use loopinv_algebra::{Field, Fraction, Poly, Var};
use loopinv_ir::program::{COUNTER, Condition, Goal, Relation, Request, Site, Sort};
use loopinv_ir::slots;

use super::closed::fraction_may_stand;
use super::path::Path;

use crate::claims::finding::Finding;
use crate::runs::search;

use crate::exit;
use crate::facts::{Limit, Proof, Quantity, StoppingProof};
use crate::logic::context::{Context, Question};
use crate::runs::replay::reaches;
use crate::runs::symbols::{self, Symbols};
use crate::stopping::{self, Decision};
use crate::terms::{Terms, Values};

/// The probability of leaving a loop, and some means of the runs that do.
struct Limits {
    leaves: Fraction,
    means: Vec<Fraction>,
    /// What it takes of the symbols.
    conditions: Vec<Condition>,
}

pub(crate) fn decide(context: &Context, question: &Question) -> Option<Finding> {
    match stopping::decide_claim(context.program, question.site, &question.safe) {
        Some(Decision::Holds(proof)) => Some(Finding::Holds(Proof::Stopping(proof))),
        Some(Decision::Fails(values)) => Some(Finding::FailsInTheLimit(values)),
        None => by_limits(context, question).or_else(|| by_divergence(context, question)),
    }
}

fn by_limits(context: &Context, question: &Question) -> Option<Finding> {
    let program = context.program;
    let mut path = Path::to(context, question.site).filter(|path| path.guard == Some(false))?;
    let (head, tests) = (path.head?, path.tests.clone());
    let means = slots::means(program, &question.safe);
    // The last is the chance of getting from the exit to the claim.
    let averaged = means.iter().map(|mean| mean.1.clone()).chain([Poly::one()]);
    let (polys, needed): (Vec<Poly>, Vec<Vec<Poly>>) =
        averaged.map(|it| path.mean_after_loop(&it, &tests)).collect::<Option<_>>()?;
    let needed = needed.concat();
    let Limits { leaves, means: mut values, conditions } =
        of_closed_forms(context, head, &[&polys[..], &needed].concat())?;
    values.truncate(polys.len());
    let chance = values.pop().filter(|chance| !chance.is_zero())?;
    let limits: BTreeMap<Var, Fraction> =
        means.iter().zip(values).map(|(mean, value)| (mean.0, value / &chance)).collect();
    let (conditions, arrives) = (Condition::All(conditions), leaves * chance);

    let breaks = |symbols: Symbols| {
        let given = |var| symbols.get(&var).cloned();
        let values = limits.iter().map(|(var, limit)| Some((*var, limit.evaluate(given)?)));
        let values: Symbols =
            values.chain(symbols.clone().into_iter().map(Some)).collect::<Option<_>>()?;
        let truth = |it| slots::truth(program, it, &|var| values.get(&var).cloned());
        (arrives.evaluate(given)?.is_positive() && truth(&conditions)? && !truth(&question.safe)?)
            .then_some(())?;
        // The probability of leaving is that of the runs that enter, and an earlier loop may let none.
        reaches(context, &Question { site: head, safe: question.safe.clone() }, &symbols, 0)?;
        if context.program.has_filter(context.prefix(question.site)) {
            let anywhere = Question { site: question.site, safe: Condition::Constant(false) };
            search::run_with(context, &anywhere, &symbols)?;
        }
        Some(Finding::FailsInTheLimit(Vec::from_iter(values)))
    };
    if let Some(found) = symbols::plainest(context).find_map(breaks) {
        return Some(found);
    }

    let mut terms = Terms::new(context.program);
    let constraints =
        terms.conjunction(&context.premises(question.site, None).always, &Values::new());
    let outside = terms.conjunction(&[conditions.negated()], &Values::new());
    let violated = question.safe.negated().formula(&mut |poly, relation| {
        let value = poly.evaluate(|var| match program.is_symbol(var) {
            true => Some(program.fraction(&var.into())),
            false => limits.get(&var).cloned(),
        });
        value.map_or(Formula::TRUE, |value| fraction_may_stand(&value, relation))
    });
    // Where no run arrives, nothing is claimed.
    let left = match arrives.is_zero() {
        true => Formula::FALSE,
        false => fraction_may_stand(&arrives, Relation::NotEqual),
    };
    let integers = terms.integers();
    let mut solver = Solver::new(&integers);
    solver.assume(&constraints);
    match solver.solve(&Formula::all([outside.negated(), left, violated])) {
        Answer::Point(point) => breaks(symbols::at_point(context, &point)),
        Answer::Impossible if solver.solve(&outside) == Answer::Impossible => {
            Some(Finding::Holds(Proof::ExitMoments))
        }
        _ => None,
    }
}

/// A mean of natural numbers whose partial sums have no limit is +∞.
fn by_divergence(context: &Context, question: &Question) -> Option<Finding> {
    let (Condition::Compare(poly, relation), [(mean, averaged)]) =
        (&question.safe, &slots::means(context.program, &question.safe)[..])
    else {
        return None;
    };
    let slope = poly.derivative(*mean).as_constant().filter(|it| !it.is_zero())?;
    let is_plain = !poly.mentions_any(|var| var != *mean && !context.program.is_symbol(var));
    let is_natural = context.ranges.before(question.site).sort_of(averaged) == Sort::Natural;
    (is_plain && is_natural && !context.program.has_filter(context.prefix(question.site)))
        .then_some(())?;
    let mut path = Path::to(context, question.site)
        .filter(|path| path.guard == Some(false) && path.tests.is_empty())?;
    let (head, goal) = (path.head?, Goal::Mean(path.mean_after_loop(averaged, &[])?.0));
    let exit = exit::by_closed_forms(
        &context.problem(head),
        &Request { goals: vec![goal], ..Request::default() },
    )?;
    (exit.moments.first()?.1 == Quantity { limit: Limit::Diverges, conditions: Vec::new() })
        .then_some(())?;
    if relation.admits(slope.sign()) {
        return Some(Finding::Holds(Proof::Stopping(StoppingProof::InfiniteMean)));
    }
    let entered = Question { site: head, safe: question.safe.clone() };
    let symbols = symbols::plainest(context)
        .find(|symbols| reaches(context, &entered, symbols, 0).is_some())?;
    Some(Finding::FailsInTheLimit(Vec::from_iter(symbols)))
}

fn of_closed_forms(context: &Context, head: Site, polys: &[Poly]) -> Option<Limits> {
    let asked = polys.iter().filter(|it| !it.is_constant() && !it.mentions(COUNTER));
    let request = Request { goals: asked.cloned().map(Goal::Mean).collect(), ..Request::default() };
    let exit = exit::by_closed_forms(&context.problem(head), &request)?;
    let mut conditions = Vec::new();
    let mut finite = |quantity: &Quantity| {
        let Limit::Finite(value) = &quantity.limit else { return None };
        conditions
            .extend(quantity.conditions.iter().map(|it| Condition::Compare(it.0.clone(), it.1)));
        Some(value.clone())
    };
    let leaves = finite(exit.probability.as_ref()?)?;
    let mean = |poly: &Poly| match exit.moments.iter().find(|it| it.0.arguments() == [poly]) {
        Some(found) => finite(&found.1),
        None if poly.is_constant() => Some(poly.clone().into()),
        None => finite(exit.steps.as_ref().filter(|_| poly.as_var() == Some(COUNTER))?),
    };
    let means = polys.iter().map(mean).collect::<Option<_>>()?;
    Some(Limits { leaves, means, conditions })
}
