//! Whether a loop ends and with what, and then its bounds.
//!
//! The first waits for no ideal. The second does, since a bound that follows from the ideal is not shown.

use loopinv_algebra::Poly;
use loopinv_ir::program::{LoopProblem, Program, Relation, Request, Site, statements};

use crate::bounds::{self, Invariants};
use crate::class::classify;
use crate::facts::{Bounds, Completeness, Exit, Findings, Ideal, Predicate, Termination};
use crate::validity::Prepared;
use crate::{exit, stopping, termination};

/// The program that is asked whether a loop ends.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Runs {
    pub problem: LoopProblem,
    /// Summaries of earlier loops keep every invariant, but may let more runs through. One of those shows nothing.
    pub is_exact: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Course {
    pub known: Invariants,
    pub termination: Termination,
    /// With random choice: the values on exit, and the equalities that need no ideal.
    pub exit: Option<Exit>,
}

/// For `#@ terminates`. The program must be settled.
pub(crate) fn ends(program: &Program, head: Site) -> Termination {
    let known = Invariants::infer(program, head, &[]);
    let mut found = termination::decide(program, head, &known);
    if found.ends.is_none() && statements(&program.body).any(|it| it.action.is_random()) {
        stopping::decide_ending(program, head, &known.conditions(program, head), &mut found);
    }
    found
}

/// `problem` has the earlier loops summarised.
pub fn follow(
    runs: &Runs,
    problem: &LoopProblem,
    request: &Request,
    publish: &mut dyn FnMut(Course),
) {
    let (prepared, head) = (Prepared::unpinned(&runs.problem), problem.head);
    let (program, is_exact) =
        (&prepared.problem().program, runs.is_exact && prepared.validity.faults.is_empty());
    let is_endless = !problem.target().has_guard()
        && !request.goals.is_empty()
        && !program.has_filter(&program.body);
    let known =
        if is_endless { Invariants::default() } else { Invariants::infer(program, head, &[]) };
    let mut course =
        Course { termination: termination::decide(program, head, &known), known, exit: None };
    if !is_exact {
        course.termination = without_refutations(&course.termination);
    }
    publish(course.clone());
    if !classify(problem).choice.is_random() || !prepared.validity.faults.is_empty() {
        return;
    }

    if course.termination.is_never_left && !problem.target().has_guard() {
        course.termination.finite_mean = Some(false);
        return publish(course);
    }

    let (mut known, is_summarised) =
        (course.known.conditions(program, head), *problem != runs.problem);
    if is_exact && is_summarised {
        stopping::decide_ending(program, head, &known, &mut course.termination);
    }
    known.retain(|it| it.vars().iter().all(|var| problem.program.role(*var).is_some()));
    let (ideal, mut found) = (
        Ideal::new(equalities(&course.known, problem), Completeness::NoPromise),
        course.termination.clone(),
    );
    course.exit = exit::exit_and_ending(problem, request, Some(&ideal), &known, &mut found);
    let is_refuted = |it: &Termination| it.ends == Some(false) || it.finite_mean == Some(false);
    let may_refute = is_exact && (!is_summarised || is_refuted(&course.termination));
    course.termination = if may_refute { found } else { without_refutations(&found) };
    publish(course);
}

fn without_refutations(found: &Termination) -> Termination {
    let (ends, finite_mean) = (found.ends.filter(|it| *it), found.finite_mean.filter(|it| *it));
    Termination {
        ends,
        finite_mean,
        endless: None,
        escape: None,
        is_never_left: false,
        ..found.clone()
    }
}

fn equalities(known: &Invariants, problem: &LoopProblem) -> Vec<Poly> {
    let target = problem.target();
    let is_shown = |poly: &Poly| {
        poly.vars().iter().all(|var| target.state.contains(var) || target.symbols.contains(var))
    };
    let equality = |bound: &Predicate| match bound {
        Predicate::Compare(poly, Relation::Equal) if is_shown(poly) => Some(poly.clone()),
        _ => None,
    };
    known.at(problem.head).iter().filter_map(equality).collect()
}

/// Once the `course` is known, and what holds `of_runs`.
pub fn conclude(
    runs: &Runs,
    problem: &LoopProblem,
    course: &Course,
    of_runs: &Findings,
    publish: &mut dyn FnMut(Option<Exit>, Option<Bounds>),
) {
    let ideal = of_runs.invariants.as_ref();
    let exit = exit::sure_exit(problem, ideal).map(|exit| match &course.exit {
        Some(by_chance) => Exit { equalities: exit.equalities, ..by_chance.clone() },
        None => exit,
    });
    publish(exit.clone(), None);
    let generators = ideal.map_or(&[][..], |ideal| &ideal.generators);
    let bounds = bounds::describe(
        Prepared::unpinned(&runs.problem).problem(),
        &course.known,
        generators,
        &of_runs.closed_forms,
    );
    publish(exit, Some(bounds));
}
