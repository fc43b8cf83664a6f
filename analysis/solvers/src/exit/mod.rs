//! What is known once a loop has been left.

mod equalities;
mod limits;
mod signs;

use loopinv_algebra::budget::{self, MILLISECOND};
use loopinv_algebra::{Field, Fraction, Integer, Poly, Rational};
use loopinv_ir::program::{Action, Condition, Goal, LoopProblem, Request, statements};

use crate::class::classify;
use crate::facts::{Exit, Ideal, Limit, Quantity};
use crate::recurrences::Solver;

/// For each value. Nothing here is promised, so a costly one is left out.
const EFFORT: u64 = 100 * MILLISECOND;

/// `None` for a loop without a guard.
pub fn exit(
    problem: &LoopProblem,
    request: &Request,
    assumed: &[Condition],
    ideal: Option<&Ideal>,
) -> Option<Exit> {
    if !problem.target().has_guard() {
        return None;
    }
    let random = classify(problem).choice.is_random();
    let mut values = Solver::of_values(problem);
    let last = values.last_iteration();
    let known = ideal.map_or(&[][..], |ideal| &ideal.generators);
    let equalities =
        budget::attempt(EFFORT, || equalities::on_exit(problem, known, last, &mut values));
    let mut exit =
        Exit { equalities: equalities.unwrap_or_else(|| known.to_vec()), ..Exit::default() };
    let certain =
        |value: Fraction| Quantity { limit: Limit::Finite(value), conditions: Vec::new() };
    exit.steps = last.map(|last| certain(Rational::from(Integer::from(last)).into()));
    if !random {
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
                let value = budget::attempt(EFFORT, || Some(moments.goal(&goal)?.at(last)))??;
                let plain = value.vars().all(|var| problem.program.is_symbol(var));
                plain.then(|| (goal, certain(value)))
            };
            exit.moments = goals.into_iter().filter_map(at_last).collect();
        }
        None if moments.keeps_last_state() => {
            limits::add(&mut exit, problem, goals, assumed, &mut moments)
        }
        None => {}
    }
    Some(exit)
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
