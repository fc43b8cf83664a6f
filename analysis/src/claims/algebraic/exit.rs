//! Decides a claim about the moments of the runs that have left a loop.

use std::collections::BTreeMap;

use loopinv_algebra::inequalities::{Answer, Formula, Solver};
use loopinv_algebra::{Field, Fraction, Var};

use super::closed::fraction_may_stand;
use super::forms::{Way, pulled_back};
use crate::claims::context::{Context, Question};
use crate::claims::finding::Finding;
use crate::claims::logic::terms::{Terms, Values, combine};
use crate::claims::runs::symbols::{self, Symbols};
use crate::claims::slots;
use crate::facts::{Limit, Quantity, Witness};
use crate::program::{COUNTER, Condition, Goal, Relation, Request};
use crate::render::{Notation, Printer};
use crate::solve;
use crate::transformer::expectation::Reading;

const MOST_VALUATIONS: usize = 12;

pub(in crate::claims) fn decide(context: &Context, question: &Question) -> Option<Finding> {
    let program = context.program;
    let way = Way::to(context, question.site).filter(|way| way.guard == Some(false))?;
    let means = slots::means(program, &question.safe);
    let goal = |mean: &(Var, _)| {
        Some(Goal::Mean(pulled_back(program, way.statements, mean.1, Reading::Expected)?))
    };
    let goals: Vec<Goal> = means.iter().map(goal).collect::<Option<_>>()?;
    let (mut request, steps) = (Request::default(), Goal::Mean(COUNTER.into()));
    request
        .goals
        .extend(goals.iter().filter(|goal| !goal.arguments()[0].mentions(COUNTER)).cloned());
    let exit = solve::exit(&context.problem(way.head?), &request, context.assumptions, None)?;
    let mut conditions = Vec::new();
    let mut finite = |quantity: &Quantity| {
        let Limit::Finite(value) = &quantity.limit else { return None };
        conditions
            .extend(quantity.conditions.iter().map(|it| Condition::Compare(it.0.clone(), it.1)));
        Some(value.clone())
    };
    let leaves = finite(exit.probability.as_ref()?)?;
    let mut limit = |goal: &Goal| match exit.moments.iter().find(|found| found.0 == *goal) {
        Some(found) => finite(&found.1),
        None => finite(exit.steps.as_ref().filter(|_| *goal == steps)?),
    };
    let limits = means.iter().zip(&goals).map(|(mean, goal)| Some((mean.0, limit(goal)?)));
    let limits: BTreeMap<Var, Fraction> = limits.collect::<Option<_>>()?;
    let conditions = Condition::All(conditions);

    let breaks = |symbols: Symbols| {
        let given = |var| symbols.get(&var).cloned();
        let values = limits.iter().map(|(var, limit)| Some((*var, limit.evaluate(given)?)));
        let values: Symbols =
            values.chain(symbols.clone().into_iter().map(Some)).collect::<Option<_>>()?;
        let truth = |it| slots::truth(program, it, &|var| values.get(&var).cloned());
        (leaves.evaluate(given)?.is_positive() && truth(&conditions)? && !truth(&question.safe)?)
            .then_some(())?;
        let values = Witness { n: 0.into(), values: Vec::from_iter(values), choices: Vec::new() };
        let shown = Printer::new(program, Notation::Unicode).witness(&values);
        Some(Finding::FailsInTheLimit(format!("Over the runs that leave the loop, {shown}.")))
    };
    if let Some(found) = symbols::valuations(context).take(MOST_VALUATIONS).find_map(breaks) {
        return Some(found);
    }

    let mut terms = Terms::new(context);
    let constraints = terms.conjunction(&symbols::premises(context, question), &Values::new());
    let outside = terms.conjunction(&[conditions.negated()], &Values::new());
    let violated = combine(&question.safe.negated(), &mut |poly, relation| {
        let value = poly.evaluate(|var| match program.is_symbol(var) {
            true => Some(program.fraction(&var.into())),
            false => limits.get(&var).cloned(),
        });
        value.map_or(Formula::TRUE, |value| fraction_may_stand(&value, relation))
    });
    // Where no run leaves, nothing is claimed.
    let left = match leaves.is_zero() {
        true => Formula::FALSE,
        false => fraction_may_stand(&leaves, Relation::NotEqual),
    };
    let integers = terms.integers();
    let mut solver = Solver::new(&integers);
    solver.assume(&Formula::all([constraints, terms.divisible(question.safe.vars())]));
    match solver.solve(&Formula::all([outside.negated(), left, violated])) {
        Answer::Point(point) => breaks(symbols::valid_at(context, &point)?),
        Answer::Impossible if solver.solve(&outside) == Answer::Impossible => {
            Some(Finding::Holds("The moments of the runs that leave settle it.".into()))
        }
        _ => None,
    }
}
