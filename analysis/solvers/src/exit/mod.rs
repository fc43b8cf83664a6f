//! What is known once a loop has been left.

mod equalities;
mod limits;
mod signs;

use loopinv_algebra::{Field, Fraction, Integer, Poly, Rational, Var};
use loopinv_ir::program::{
    Action, Condition, Goal, LoopProblem, Program, Request, Statement, for_each_statement,
    replace_statements, statements,
};

use crate::class::classify;
use crate::facts::{Exit, Ideal, Limit, Quantity, Termination};
use crate::recurrences::Solver;
use crate::schedule;
use crate::stopping::{self, OnExit};
use crate::validity::Prepared;

/// What the closed forms alone give. `None` for a loop without a guard.
pub(crate) fn by_closed_forms(problem: &LoopProblem, request: &Request) -> Option<Exit> {
    with_chance(problem, request, None, |_, _, _| OnExit::default())
}

/// Only what holds of every run that leaves.
pub fn sure_exit(problem: &LoopProblem, ideal: Option<&Ideal>) -> Option<Exit> {
    let observed = || Prepared::new(problem).with_all_runs(&[]);
    problem.target().has_guard().then(|| of_every_run(problem, &observed(), ideal).0)
}

/// For a loop with random choice this also completes its `termination`, which has what holds whatever chance does.
/// `known` holds at each visit of its head.
pub fn exit_and_ending(
    problem: &LoopProblem,
    request: &Request,
    ideal: Option<&Ideal>,
    known: &[Condition],
    termination: &mut Termination,
) -> Option<Exit> {
    with_chance(problem, request, ideal, |prepared, exit, goals| {
        let program = without_proved_requirements(problem, prepared);
        let is_known =
            |exit: &Exit| goals.is_empty() && exit.steps.is_some() && exit.probability.is_some();
        if termination.at_most.is_some() && exit.is_none_or(is_known) {
            stopping::decide_ending(&program, problem.head, known, termination);
            return OnExit::default();
        }
        stopping::analyse(
            &program,
            problem.head,
            known,
            goals,
            !request.goals.is_empty(),
            termination,
        )
    })
}

/// If the loop is random, `stop` is shown what a fixed number of iterations gives, and the goals that are left. What it
/// does not find may be a limit of closed forms.
fn with_chance(
    problem: &LoopProblem,
    request: &Request,
    ideal: Option<&Ideal>,
    stop: impl FnOnce(&Prepared, Option<&Exit>, &[Goal]) -> OnExit,
) -> Option<Exit> {
    let (prepared, is_random) = (Prepared::new(problem), classify(problem).choice.is_random());
    let is_asked = is_random && !prepared.is_unreachable();
    if !problem.target().has_guard() {
        is_asked.then(|| stop(&prepared, None, &[]));
        return None;
    }
    let observed = &prepared.with_all_runs(&request.goals);
    let (mut exit, last) = of_every_run(problem, observed, ideal);
    if !is_asked {
        return Some(exit);
    }
    let (goals, has_forms) = (goals(observed, request, &exit), prepared.open_divisors().is_empty());
    if let Some(last) = last.filter(|_| has_forms) {
        add_at_iteration(&mut exit, observed, &goals, last);
    }
    let missing = |exit: &Exit| {
        Vec::from_iter(
            goals.iter().filter(|goal| exit.moments.iter().all(|it| it.0 != **goal)).cloned(),
        )
    };
    let found = stop(&prepared, Some(&exit), &missing(&exit));
    add(&mut exit, found);
    let open = missing(&exit);
    let is_open = !open.is_empty() || exit.steps.is_none() || exit.probability.is_none();
    let discards =
        statements(&observed.target().body).any(|it| matches!(it.action, Action::Assume(_)));
    if is_open && has_forms && last.is_none() && !discards {
        let mut moments = Solver::of_moments(observed);
        if moments.keeps_last_state() {
            add(&mut exit, limits::on_exit(observed, open, &mut moments).unwrap_or_default());
        }
    }
    exit.moments.sort_by_key(|it| goals.iter().position(|goal| *goal == it.0));
    Some(exit)
}

/// With the iteration at which every run leaves, if there is one.
fn of_every_run(
    problem: &LoopProblem,
    observed: &LoopProblem,
    ideal: Option<&Ideal>,
) -> (Exit, Option<u64>) {
    let flagged = problem.target().broke.map(|flag| invariants_with_flag(problem, flag));
    let mut values = Solver::of_values(observed);
    let last = values.last_iteration();
    let known = flagged.as_ref().or(ideal.map(|ideal| &ideal.generators)).map_or(&[][..], |it| it);
    let equalities =
        schedule::EXIT_VALUE.attempt(|| equalities::on_exit(observed, known, last, &mut values));
    let equalities =
        equalities.or_else(|| flagged.is_none().then(|| known.to_vec())).unwrap_or_default();
    let last = last.filter(|_| !equalities.iter().any(Poly::is_constant));
    let steps = last.map(|last| certain(Rational::from(Integer::from(last)).into()));
    (Exit { equalities, steps, ..Exit::default() }, last)
}

fn add_at_iteration(exit: &mut Exit, problem: &LoopProblem, goals: &[Goal], last: u64) {
    // A run may stay in an inner loop for ever.
    let is_innermost = !problem.target().body.iter().any(Statement::has_loop);
    exit.probability = is_innermost.then(|| certain(Fraction::one()));
    let mut moments = Solver::of_moments(problem);
    let at_last = |goal: &Goal| {
        let value = schedule::EXIT_VALUE.attempt(|| Some(moments.goal(goal)?.at(last)))??;
        let plain = value.vars().all(|var| problem.program.is_symbol(var));
        plain.then(|| (goal.clone(), certain(value)))
    };
    exit.moments = goals.iter().filter_map(at_last).collect();
}

fn add(exit: &mut Exit, found: OnExit) {
    exit.probability = exit.probability.take().or(found.probability);
    exit.steps = exit.steps.take().or(found.steps);
    exit.moments.extend(found.moments);
}

fn certain(value: Fraction) -> Quantity {
    Quantity { limit: Limit::Finite(value), conditions: Vec::new() }
}

/// The program as it was written, less the requirements on the state that every run is proved to meet.
fn without_proved_requirements(problem: &LoopProblem, prepared: &Prepared) -> Program {
    let (mut program, validity) = (problem.program.clone(), &prepared.validity);
    let doubtful =
        validity.open.iter().map(|it| it.0).chain(validity.faults.iter().map(|it| it.site));
    let doubtful = Vec::from_iter(doubtful);
    replace_statements(&mut program.body, &mut |statement, block| {
        let is_on_state =
            statement.action.requirement().is_some_and(|it| !problem.program.is_symbolic(it));
        block.extend((!is_on_state || doubtful.contains(&statement.site)).then_some(statement));
    });
    program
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
