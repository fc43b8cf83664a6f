//! What is known once a loop has been left.

mod equalities;
mod limits;
mod signs;

use loopinv_algebra::Var;
use loopinv_algebra::{Field, Fraction, Integer, Poly, Rational};
use loopinv_ir::program::for_each_statement;
use loopinv_ir::program::{Action, Goal, LoopProblem, Request, statements};

use crate::class::classify;
use crate::facts::{Exit, Ideal, Limit, Quantity};
use crate::recurrences::Solver;
use crate::schedule;
use crate::validity::Prepared;

/// `None` for a loop without a guard.
pub fn exit(problem: &LoopProblem, request: &Request, ideal: Option<&Ideal>) -> Option<Exit> {
    if !problem.target().has_guard() {
        return None;
    }
    let (prepared, random) = (Prepared::new(problem), classify(problem).choice.is_random());
    let flagged = problem.target().broke.map(|flag| invariants_with_flag(problem, flag));
    let problem = &prepared.with_all_runs(&request.goals);
    let mut values = Solver::of_values(problem);
    let last = values.last_iteration();
    let known = flagged.as_ref().or(ideal.map(|ideal| &ideal.generators)).map_or(&[][..], |it| it);
    let equalities =
        schedule::EXIT_VALUE.attempt(|| equalities::on_exit(problem, known, last, &mut values));
    let mut exit = Exit {
        equalities: equalities
            .or_else(|| flagged.is_none().then(|| known.to_vec()))
            .unwrap_or_default(),
        ..Exit::default()
    };
    let certain =
        |value: Fraction| Quantity { limit: Limit::Finite(value), conditions: Vec::new() };
    exit.steps = last.map(|last| certain(Rational::from(Integer::from(last)).into()));
    if !random || !prepared.open_divisors().is_empty() || prepared.is_unreachable() {
        return Some(exit);
    }
    let (mut moments, goals) = (Solver::of_moments(problem), goals(problem, request, &exit));
    match last {
        Some(last) => {
            // A run may stay in an inner loop for ever.
            let is_innermost = statements(&problem.target().body)
                .all(|statement| !matches!(statement.action, Action::While(_)));
            exit.probability = is_innermost.then(|| certain(Fraction::one()));
            let at_last = |goal: Goal| {
                let value =
                    schedule::EXIT_VALUE.attempt(|| Some(moments.goal(&goal)?.at(last)))??;
                let plain = value.vars().all(|var| problem.program.is_symbol(var));
                plain.then(|| (goal, certain(value)))
            };
            exit.moments = goals.into_iter().filter_map(at_last).collect();
        }
        None if moments.keeps_last_state()
            && !statements(&problem.target().body)
                .any(|it| matches!(it.action, Action::Assume(_))) =>
        {
            limits::add(&mut exit, problem, goals, &mut moments)
        }
        None => {}
    }
    Some(exit)
}

/// The invariants of the visits say nothing of a run that leaves by `break`. These, which may read its flag, do.
fn invariants_with_flag(problem: &LoopProblem, flag: Var) -> Vec<Poly> {
    let mut flagged = problem.clone();
    for_each_statement(&mut flagged.program.body, &mut |statement| {
        if let Action::While(inner) = &mut statement.action
            && statement.site == problem.head
        {
            inner.broke = None;
            inner.state.push(flag);
        }
    });
    crate::solve::invariants_within(&flagged, Some(2), schedule::EXIT_VALUE)
}

/// The chosen goals, or else the mean and the variance of what is not fixed on exit.
fn goals(problem: &LoopProblem, request: &Request, exit: &Exit) -> Vec<Goal> {
    if !request.goals.is_empty() {
        return crate::solve::moment_goals(problem, request);
    }
    let target = problem.target();
    let mut open = target.polynomial_state();
    open.retain(|&var| {
        let fixes = |equality: &Poly| {
            equality.degree_in(var) == 1
                && !equality.mentions_any(|other| other != var && target.state.contains(&other))
        };
        !exit.equalities.iter().any(fixes)
    });
    let variances = open
        .iter()
        .filter(|_| request.order_for(target) > 1)
        .map(|&var| Goal::Variance(var.into()));
    open.iter().map(|&var| Goal::Mean(var.into())).chain(variances).collect()
}
