//! What holds in every run: the invariant ideal and, where no choice is random, the closed forms.

use loopinv_algebra::sequence::Sequence;
use loopinv_algebra::{Poly, Var};
use loopinv_ir::program::{Goal, LoopProblem, Request};

use super::Progress;
use super::forms::{combinations, form, solve_goals};
use super::relate::relate;
use crate::class::classify;
use crate::facts::{Completeness, Findings, Ideal, MomentIdeal};
use crate::recurrences::Solver;
use crate::schedule::Method;
use crate::special::{self, Further};
use crate::transformers::expectation::Reading;
use crate::validity::Prepared;

pub fn invariants(problem: &LoopProblem, request: &Request, publish: &mut dyn FnMut(Findings)) {
    let (prepared, random) = (Prepared::new(problem), classify(problem).choice.is_random());
    let written = &problem.program;
    let (problem, publish) =
        (&prepared.with_visits(&[]), &mut |found| publish(prepared.discharge(found, false)));
    let (program, state) = (&problem.program, problem.target().polynomial_state());
    let mut progress = Progress { findings: Findings::default(), publish };
    let mut solver = Solver::of_values(problem);

    let shows_state = !random && request.goals.is_empty();
    if !random && !shows_state {
        let observed = prepared.with_visits(&request.goals);
        let mut own = (observed != *problem).then(|| Solver::of_values(&observed));
        let sequences = solve_goals(
            own.as_mut().unwrap_or(&mut solver),
            program,
            &request.goals,
            Some(&mut progress),
        );
        let (goals, derivatives) =
            (request.goals.iter().cloned().zip(sequences).collect(), &request.derivatives[..]);
        let further = Further {
            problem: &observed,
            written,
            reading: Reading::Sure,
            goals,
            derivatives,
            are_asked: true,
        };
        further.solve(&mut |change| progress.update(change));
    }
    let goals: Vec<Goal> = state.iter().map(|&var| Goal::Value(var.into())).collect();
    let sequences = solve_goals(&mut solver, program, &goals, shows_state.then_some(&mut progress));
    let known = |var: &Var| sequences[state.iter().position(|it| it == var)?].clone();
    let all = if shows_state { &problem.target().state } else { &state };
    let goals = all.iter().map(|var| (Goal::Value((*var).into()), known(var))).collect();
    let further = Further {
        problem,
        written,
        reading: Reading::Sure,
        goals,
        derivatives: &[],
        are_asked: false,
    };
    let with_factorials = further.solve(&mut |change| {
        if shows_state {
            progress.update(change)
        }
    });
    let with_factorials = with_factorials.and_then(|sequences| {
        let horizon = (sequences.len() == problem.target().state.len()).then(|| solver.horizon());
        special::ideal(all.iter().copied(), sequences, horizon)
    });
    let mut solved: Vec<(Var, Sequence)> = Vec::new();
    let mut open: Vec<Poly> = Vec::new();
    for (var, sequence) in state.into_iter().zip(sequences) {
        match sequence {
            Some(sequence) => solved.push((var, sequence)),
            None => open.push(var.into()),
        }
    }
    let horizon = (solved.len() == problem.target().state.len()).then(|| solver.horizon());

    let combined = if open.len() > 1 && solver.is_reached() {
        combinations(&mut solver, &open)
    } else {
        Vec::new()
    };
    if shows_state && !combined.is_empty() {
        let moving = combined.iter().filter(|combination| combination.moves());
        let forms = moving
            .map(|found| form(Goal::Value(found.sum.clone()), found.sequence.clone(), program));
        progress.update(|findings| findings.closed_forms.extend(forms));
    }
    solved.extend(
        combined.iter().enumerate().map(|(i, found)| (MomentIdeal::var(i), found.sequence.clone())),
    );
    let spell_out = |generators: &mut Vec<Poly>| {
        let sum = |var: Var| Some(&combined.get(MomentIdeal::index(var)?)?.sum);
        generators
            .iter_mut()
            .for_each(|generator| *generator = generator.substitute(sum).primitive());
    };
    progress.seek_ideal(request, |progress| {
        let finished = relate(&solved, horizon, &mut |mut ideal| {
            spell_out(&mut ideal.generators);
            ideal.later.iter_mut().for_each(|later| spell_out(&mut later.generators));
            progress.update(|findings| findings.invariants = Some(ideal));
        });

        progress.findings.oversized |= horizon.is_some() && !finished;
        if let Some(ideal) = with_factorials {
            progress.update(|findings| findings.invariants = Some(ideal));
        }
        search_runs(problem, request, progress);
    });
    let of_waves = special::wave_invariants(problem);
    progress.update(|findings| {
        let Some(ideal) = findings.invariants.as_mut().filter(|_| !of_waves.is_empty()) else {
            return;
        };
        for generators in
            ideal.later.iter_mut().map(|it| &mut it.generators).chain([&mut ideal.generators])
        {
            generators.extend(of_waves.iter().cloned());
            generators.sort_by_key(Poly::degree);
        }
    });
}

/// Improves on the ideal of the closed forms, unless that is complete.
fn search_runs(problem: &LoopProblem, request: &Request, progress: &mut Progress) {
    let known = progress
        .findings
        .invariants
        .clone()
        .unwrap_or_else(|| Ideal::new(Vec::new(), Completeness::NoPromise));
    if known.completeness != Completeness::Complete {
        crate::ideals::search(problem, request, &known.generators, &mut |mut ideal| {
            if ideal.completeness >= known.completeness {
                ideal.later = ideal.later.or_else(|| {
                    known.later.clone().filter(|_| ideal.generators == known.generators)
                });
                progress.update(|findings| findings.invariants = Some(ideal));
            }
        });
    }
}

/// The invariants that `method` has the effort to find, for a solver that builds on them.
pub(crate) fn invariants_within(
    problem: &LoopProblem,
    degree: Option<u32>,
    method: Method,
) -> Vec<Poly> {
    let (request, mut found) = (Request { degree, is_full: true, ..Request::default() }, None);
    method.attempt(|| {
        invariants(problem, &request, &mut |findings| found = findings.invariants.or(found.take()))
    });
    found.map_or_else(Vec::new, |ideal| ideal.generators)
}
