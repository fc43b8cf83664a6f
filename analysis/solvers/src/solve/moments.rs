//! The closed forms of a probabilistic loop's moments, and the ideal among them.

use std::rc::Rc;

use loopinv_algebra::ideal::{eliminate, small_generators};
use loopinv_algebra::sequence::Sequence;
use loopinv_algebra::{Monomial, Poly, Var};
use loopinv_ir::flow::Dependencies;
use loopinv_ir::program::{Goal, LoopProblem, Request};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Progress;
use super::forms::{combinations, form, solve_within};
use super::relate::relate;
use crate::facts::{
    ClosedForm, Completeness, Constant, Expression, Findings, Ideal, Later, MomentIdeal,
};
use crate::recurrences::Solver;
use crate::schedule;
use crate::special::{self, Further};
use crate::transformers::expectation::{PreExpectation, Reading};
use crate::validity::Prepared;

pub fn moments(problem: &LoopProblem, request: &Request, publish: &mut dyn FnMut(Findings)) {
    let (prepared, written) = (Prepared::new(problem), &problem.program);
    let (problem, publish) = (&prepared.for_moments(&request.goals), &mut |found| {
        publish(prepared.discharge(found, true))
    });
    let mut progress = Progress { findings: Findings::default(), publish };
    let mut solver = Solver::of_moments(problem);
    if !solver.is_reached() || prepared.is_unreachable() {
        return progress.update(|_| {});
    }
    let goals = moment_goals(problem, request);
    let sequences = solve_within(
        &mut solver,
        &problem.program,
        &goals,
        Some(&mut progress),
        request.is_casual(),
    );
    if progress.findings.is_abridged {
        return;
    }
    let mut all = Vec::from_iter(goals.iter().cloned().zip(sequences.iter().cloned()));
    let (target, are_asked) = (problem.target(), !request.goals.is_empty());
    if !are_asked && !target.opaque.is_empty() {
        let known: FxHashMap<Goal, Option<Sequence>> = all.into_iter().collect();
        let means = Monomial::up_to_degree(&target.state, request.order_for(target))
            .into_iter()
            .map(|it| Goal::Mean(it.into()));
        all = means.map(|goal| (goal.clone(), known.get(&goal).cloned().flatten())).collect();
    }
    let derivatives = &Vec::from_iter(request.derivatives.iter().map(as_mean));
    let further = Further {
        problem,
        written,
        reading: Reading::Expected,
        goals: all,
        derivatives,
        are_asked,
    };
    let with_factorials = further.solve(&mut |change| progress.update(change));
    if let Some(sequences) = with_factorials.filter(|it| it.len() == goals.len())
        && let Some(ideal) =
            special::ideal((0..).map(MomentIdeal::var), sequences, Some(solver.horizon()))
    {
        return progress
            .update(|findings| findings.moments = Some(MomentIdeal { symbols: goals, ideal }));
    }
    let named = (0..).map(MomentIdeal::var).zip(sequences);
    let solved = named.filter_map(|(var, sequence)| Some((var, sequence?))).collect();

    progress.seek_ideal(request, |progress| {
        moment_ideal(problem, request, &goals, solved, &mut solver, progress)
    });
}

fn moment_ideal(
    problem: &LoopProblem,
    request: &Request,
    goals: &[Goal],
    mut solved: Vec<(Var, Sequence)>,
    solver: &mut Solver,
    progress: &mut Progress,
) {
    let (mut links, solved_count) = (Links::default(), solved.len());
    if solved_count < goals.len() {
        links = Links::of_open_goals(problem, goals, &mut solved, solver, progress);
    }
    let constants = solver.constants();
    links.helpers.extend(
        constants
            .iter()
            .map(|constant| constant.var)
            .filter(|&constant| solved.iter().any(|goal| goal.1.vars().any(|var| var == constant))),
    );
    let all_asked = solved_count == goals.len()
        && (!request.goals.is_empty() || problem.target().opaque.is_empty());
    let horizon = (all_asked && links.is_empty()).then(|| solver.horizon());
    let known = Vec::from_iter(progress.findings.constants.iter().map(|it| it.var));
    progress.findings.constants.extend(constants.into_iter().filter(|it| !known.contains(&it.var)));

    let finished = relate(&solved, horizon, &mut |ideal| {
        let ideal = if links.is_empty() { ideal } else { links.project(ideal) };
        progress.update(|findings| {
            findings.moments = Some(MomentIdeal { symbols: goals.to_vec(), ideal })
        });
    });
    progress.update(|findings| findings.oversized |= horizon.is_some() && !finished);
}

/// The mean and the variance of each state variable that has closed forms for them.
pub fn variances(problem: &LoopProblem) -> Vec<ClosedForm> {
    let state = problem.target().state.iter();
    let goals =
        Vec::from_iter(state.flat_map(|&var| [Goal::Mean(var.into()), Goal::Variance(var.into())]));
    let mut forms = closed_forms(problem, &goals, true).closed_forms;
    // Constants are named by the solver that met them, and only the main question's are shown.
    let is_named = |part: &Expression| part.mentions_any(&|var| Constant::index(var).is_some());
    forms.retain(|form| !form.formula.first.iter().chain([&form.formula.tail]).any(is_named));
    forms
}

/// Those of the `goals` that a fixed effort finds, and no ideal. `are_moments` says whether the loop is random.
pub fn closed_forms(problem: &LoopProblem, goals: &[Goal], are_moments: bool) -> Findings {
    let (prepared, written) = (Prepared::new(problem), &problem.program);
    let problem =
        &if are_moments { prepared.for_moments(goals) } else { prepared.with_visits(goals) };
    let reading = if are_moments { Reading::Expected } else { Reading::Sure };
    let (mut solver, mut findings) = (Solver::reading(problem, reading, None), Findings::default());
    if !solver.is_reached() || prepared.is_unreachable() {
        return findings;
    }
    let (derivatives, goals): (Vec<Goal>, Vec<Goal>) =
        goals.iter().cloned().partition(|it| matches!(it, Goal::Derivative(..)));
    let solve = |goal: Goal| {
        let sequence = schedule::HELPER_MOMENT.attempt(|| solver.goal(&goal)).flatten();
        findings
            .closed_forms
            .extend(sequence.clone().map(|it| form(goal.clone(), it, &problem.program)));
        (goal, sequence)
    };
    let further = Further {
        problem,
        written,
        reading,
        goals: goals.into_iter().map(solve).collect(),
        derivatives: &derivatives,
        are_asked: false,
    };
    findings.constants = special::with_bounds(solver.constants(), &problem.program);
    further.solve(&mut |change| change(&mut findings));
    prepared.discharge(findings, are_moments)
}

/// The chosen goals, or the moments up to the order.
pub(crate) fn moment_goals(problem: &LoopProblem, request: &Request) -> Vec<Goal> {
    let target = problem.target();
    if request.goals.is_empty() {
        let order = request.order_for(target);
        return Monomial::up_to_degree(&target.polynomial_state(), order)
            .into_iter()
            .map(|m| Goal::Mean(m.into()))
            .collect();
    }
    let mut goals: Vec<Goal> = Vec::new();
    for goal in &request.goals {
        let goal = as_mean(goal);
        if !goals.contains(&goal) {
            goals.push(goal);
        }
    }
    goals
}

/// With random choice, a value stands for its mean.
fn as_mean(goal: &Goal) -> Goal {
    match goal {
        Goal::Value(poly) => Goal::Mean(poly.clone()),
        Goal::Derivative(plain, parameter) => Goal::Derivative(as_mean(plain).into(), *parameter),
        other => other.clone(),
    }
}

/// Ties the goals that have no closed form to sequences that do, through helper variables.
#[derive(Default)]
struct Links {
    equations: Vec<Poly>,
    helpers: Vec<Var>,
}

impl Links {
    fn is_empty(&self) -> bool {
        self.equations.is_empty() && self.helpers.is_empty()
    }

    /// Adds to `solved` what has a closed form among the means that the open goals are made of.
    fn of_open_goals(
        problem: &LoopProblem,
        goals: &[Goal],
        solved: &mut Vec<(Var, Sequence)>,
        solver: &mut Solver,
        progress: &mut Progress,
    ) -> Links {
        // No relation may speak of a mean that is not known to exist.
        let heavy = PreExpectation::new(Rc::new(problem.program.clone()), Reading::Expected)
            .heavy_variables(problem.head);
        let exists = |named: &(Var, &Goal)| {
            !named.1.arguments().iter().any(|it| it.mentions_any(|var| heavy.contains(&var)))
        };
        let mut links = Links::default();
        let mut means: FxHashMap<Poly, Var> = FxHashMap::default();
        let mut open: Vec<Poly> = Vec::new();
        let mut fresh = (goals.len()..).map(MomentIdeal::var);
        let mut helper = |links: &mut Links| {
            links.helpers.extend(fresh.next());
            links.helpers[links.helpers.len() - 1]
        };
        let solved_goals: FxHashSet<Var> = solved.iter().map(|goal| goal.0).collect();
        for (var, goal) in (0..).map(MomentIdeal::var).zip(goals).filter(exists) {
            if let Goal::Mean(poly) = goal {
                means.insert(poly.clone(), var);
                open.extend((!solved_goals.contains(&var)).then(|| poly.clone()));
            }
        }
        for (var, goal) in (0..)
            .map(MomentIdeal::var)
            .zip(goals)
            .filter(|named| exists(named) && !solved_goals.contains(&named.0))
        {
            let expanded = goal.expand(|poly| {
                *means.entry(poly).or_insert_with_key(|poly| {
                    let mean = helper(&mut links);
                    match schedule::HELPER_MOMENT.attempt(|| solver.sequence(poly)).flatten() {
                        Some(sequence) => solved.push((mean, sequence)),
                        None => open.push(poly.clone()),
                    }
                    mean
                })
            });
            links.equations.push(Poly::from(var) - expanded);
        }
        for found in combinations(solver, &open) {
            let var = helper(&mut links);
            let sum: Poly =
                found.factors.iter().map(|(i, factor)| factor * Poly::from(means[&open[*i]])).sum();
            links.equations.push(Poly::from(var) - sum);
            if found.moves() {
                let form = form(Goal::Mean(found.sum), found.sequence.clone(), &problem.program);
                progress.update(|findings| findings.closed_forms.push(form));
            }
            solved.push((var, found.sequence));
        }
        links.equations.extend(sure_factors(problem, &open, &means));
        links
    }

    /// The relations among the goals alone. It is a matter of effort how many are found.
    fn project(&self, ideal: Ideal) -> Ideal {
        let project = |generators: Vec<Poly>| {
            let all = [generators, self.equations.clone()].concat();
            let eliminated = schedule::ELIMINATION.attempt(|| eliminate(&all, &self.helpers));
            let mut kept = eliminated.unwrap_or(all);
            kept.retain(|generator| !generator.mentions_any(|var| self.helpers.contains(&var)));
            small_generators(&kept)
        };
        let generators = project(ideal.generators);
        let later =
            ideal.later.map(|later| Later { generators: project(later.generators), ..later });
        Ideal {
            later: later.filter(|later| later.generators != generators),
            ..Ideal::new(generators, Completeness::NoPromise)
        }
    }
}

/// E(x·m) = E(x)·E(m) where no choice affects x.
fn sure_factors(problem: &LoopProblem, open: &[Poly], means: &FxHashMap<Poly, Var>) -> Vec<Poly> {
    let dependencies = Dependencies::of(&problem.program);
    let target = problem.target();
    let mut sure = target.polynomial_state();
    // In an inner loop the same n comes round again, with other values.
    let outermost = problem.program.body.iter().any(|statement| statement.site == problem.head);
    sure.retain(|&var| outermost && dependencies.choices_affecting(problem.head, [var]).is_empty());
    let mean = |poly: &Poly| means.get(poly).map(|&var| Poly::from(var));
    let factored = |poly: &Poly| {
        let split =
            |&var: &Var| Some(mean(poly)? - mean(&var.into())? * mean(&poly.divide(&var.into())?)?);
        sure.iter().filter(|&&var| poly.mentions(var)).find_map(split)
    };
    open.iter().filter_map(factored).collect()
}
