//! The closed forms of a probabilistic loop's moments, and the ideal among them.

use loopinv_algebra::ideal::{eliminate, small_generators};
use loopinv_algebra::sequence::Sequence;
use loopinv_algebra::{Monomial, Poly, Var};
use loopinv_ir::flow::Dependencies;
use loopinv_ir::program::{Goal, LoopProblem, Request};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Progress;
use super::forms::{combinations, form, solve_goals};
use super::relate::relate;
use crate::facts::{ClosedForm, Completeness, Findings, Ideal, Later, MomentIdeal};
use crate::recurrences::Solver;
use crate::schedule;
use crate::validity::Prepared;

pub fn moments(problem: &LoopProblem, request: &Request, publish: &mut dyn FnMut(Findings)) {
    let prepared = Prepared::new(problem);
    let (problem, publish) = (&prepared.for_moments(&request.goals), &mut |found| {
        publish(prepared.discharge(found, true))
    });
    let mut progress = Progress { findings: Findings::default(), publish };
    let mut solver = Solver::of_moments(problem);
    if !solver.is_reached() || prepared.is_unreachable() {
        return progress.update(|_| {});
    }
    let goals = moment_goals(problem, request);
    let sequences = solve_goals(&mut solver, &problem.program, &goals, Some(&mut progress));
    let named = (0..).map(MomentIdeal::var).zip(sequences);
    let solved = named.filter_map(|(var, sequence)| Some((var, sequence?))).collect();
    progress.findings.constants = solver.constants();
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
    let mut links = Links::default();
    if solved.len() < goals.len() {
        links = Links::of_open_goals(problem, goals, &mut solved, solver, progress);
    }
    let constants = solver.constants();
    links.helpers.extend(
        constants
            .iter()
            .map(|constant| constant.var)
            .filter(|&constant| solved.iter().any(|goal| goal.1.vars().any(|var| var == constant))),
    );
    let all_asked = !request.goals.is_empty() || problem.target().opaque.is_empty();
    let horizon = (all_asked && links.is_empty()).then(|| solver.horizon());
    progress.findings.constants = constants;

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
    let prepared = Prepared::new(problem);
    let problem = &prepared.with_all_runs(&[]);
    let mut solver = Solver::of_moments(problem);
    if !solver.is_reached() || prepared.is_unreachable() {
        return Vec::new();
    }
    let state = problem.target().polynomial_state().into_iter();
    let goals = state.flat_map(|var| [Goal::Mean(var.into()), Goal::Variance(var.into())]);
    let solve = |goal: Goal| {
        let sequence = schedule::HELPER_MOMENT.attempt(|| solver.goal(&goal))??;
        // Constants are numbered by the solver that met them, and only the main question's are shown.
        let plain = sequence.vars().all(|var| problem.program.is_symbol(var));
        plain.then(|| form(goal, sequence, &problem.program))
    };
    prepared
        .discharge(
            Findings { closed_forms: goals.filter_map(solve).collect(), ..Findings::default() },
            true,
        )
        .closed_forms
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
        let goal =
            if let Goal::Value(poly) = goal { Goal::Mean(poly.clone()) } else { goal.clone() };
        if !goals.contains(&goal) {
            goals.push(goal);
        }
    }
    goals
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
        let mut links = Links::default();
        let mut means: FxHashMap<Poly, Var> = FxHashMap::default();
        let mut open: Vec<Poly> = Vec::new();
        let mut fresh = (goals.len()..).map(MomentIdeal::var);
        let mut helper = |links: &mut Links| {
            links.helpers.extend(fresh.next());
            links.helpers[links.helpers.len() - 1]
        };
        let solved_goals: FxHashSet<Var> = solved.iter().map(|goal| goal.0).collect();
        for (var, goal) in (0..).map(MomentIdeal::var).zip(goals) {
            if let Goal::Mean(poly) = goal {
                means.insert(poly.clone(), var);
                open.extend((!solved_goals.contains(&var)).then(|| poly.clone()));
            }
        }
        for (var, goal) in
            (0..).map(MomentIdeal::var).zip(goals).filter(|named| !solved_goals.contains(&named.0))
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
