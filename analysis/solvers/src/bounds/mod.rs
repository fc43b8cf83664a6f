//! Infers and proves the bounds of loops, and what holds when they are left.
//!
//! A *bound* is an inequality, a congruence or an implication that holds at every visit of a loop's head. In
//!
//! ```text
//! x = m                  (m is natural)
//! while x > 0: x -= 3
//! ```
//!
//! they are `-2 <= x <= m` and `(x - m) % 3 == 0`, and the loop is left with `x = m - 3*ceil(m/3)`.
//!
//! Bounds are guessed, then proved. [`guesses`] reads them off the program's tests and steps, and [`hulls`] from
//! the geometry of its paths. No guess is trusted: [`inference`] keeps those that are inductive together, and
//! guesses again from what it then knows. Chance counts as any outcome of positive probability.

pub(crate) mod entailment;
mod exit;
mod guesses;
mod hulls;
mod inference;
pub(crate) mod iterations;
pub(crate) mod model;
pub(crate) mod parabola;
pub(crate) mod readable;
mod regions;
#[cfg(test)]
pub(crate) mod tests;
pub(crate) mod view;

use std::collections::BTreeMap;

use loopinv_algebra::Poly;
use loopinv_ir::program::{Condition, LoopProblem, Program, Site, statements};
use loopinv_ir::slots;

use crate::facts::{Bounds, ClosedForm, Predicate};
use crate::schedule;
use model::Scope;

/// With more, even the first round of guesses needs the whole effort.
const MOST_PLAIN_VARIABLES: usize = 6;

/// What is proved at the heads of some loops. It speaks of real visits, not of the one that follows a `break`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Invariants {
    bounds: BTreeMap<Site, Vec<Predicate>>,
    /// These relate the state to that on entry, and to the number of iterations since.
    progress: BTreeMap<Site, Vec<Predicate>>,
    /// The claims that are proved.
    given: BTreeMap<Site, Vec<Predicate>>,
}

impl Invariants {
    /// For the loop at `head` and those in and around it, and for the last few before it. What is `proved`
    /// of single runs at heads and marks is taken for granted.
    pub fn infer(program: &Program, head: Site, proved: &[(Site, Condition)]) -> Invariants {
        let mut known = Invariants::given(program, proved);
        // With no test at all, or with chance and no guard, closed forms are the answer, and bounds only an aside.
        let inner = program.find_loop(head);
        let body = || statements(&inner.body);
        let is_plain =
            inner.state.len() <= MOST_PLAIN_VARIABLES && body().all(|it| it.tests().is_empty());
        let is_aside = !inner.has_guard() && (is_plain || body().any(|it| it.action.is_random()));
        let method = schedule::BOUNDS / if is_aside { 4 } else { 1 };
        method.attempt(|| known.strengthen(&Scope::new(program, head), &[]));
        known
    }

    fn given(program: &Program, proved: &[(Site, Condition)]) -> Invariants {
        let mut known = Invariants::default();
        for (site, condition) in proved.iter().filter(|it| is_about_runs(program, &it.1)) {
            known.given.entry(*site).or_default().push(condition.into());
        }
        known
    }

    /// Over the variables, hidden ones too, and the symbols. Linear equalities are among them.
    pub fn at(&self, head: Site) -> &[Predicate] {
        self.bounds.get(&head).map_or(&[], |it| it)
    }

    /// The same without the congruences, in a form that also holds after a `break`.
    pub fn conditions(&self, program: &Program, head: Site) -> Vec<Condition> {
        let has_broken = program.find_loop(head).has_broken();
        let conditions = self.at(head).iter().filter_map(Predicate::condition);
        conditions.map(|it| Condition::any([has_broken.clone(), it])).collect()
    }
}

fn is_about_runs(program: &Program, condition: &Condition) -> bool {
    slots::means(program, condition).is_empty() && !condition.has_free_choice()
}

/// Tells which of the `open` conditions hold whenever a run is at their head or mark, given that the `proved` ones
/// do. The claims and the bounds are proved together, so each may rest on the others. It has its own fixed effort.
pub fn prove(
    program: &Program,
    open: &[(Site, Condition)],
    proved: &[(Site, Condition)],
) -> Vec<bool> {
    let mut known = Invariants::given(program, proved);
    let parts = |(site, condition): &(Site, Condition)| {
        Vec::from_iter(condition.conjuncts().into_iter().map(|part| (*site, Predicate::from(part))))
    };
    let mut goals =
        Vec::from_iter(open.iter().filter(|it| is_about_runs(program, &it.1)).flat_map(parts));
    schedule::BOUNDED_INDUCTION.attempt(|| {
        for last in program.body.iter().rev() {
            if goals.iter().any(|goal| last.contains(goal.0)) {
                let scope = Scope::of_claims(program, last.site);
                let within = Vec::from_iter(goals.extract_if(.., |goal| scope.has_stop(goal.0)));
                schedule::BOUNDS.attempt(|| known.strengthen(&scope, &within));
            }
        }
    });
    let is_proved = |it| is_about_visits(program, it) && known.includes(&parts(it));
    open.iter().map(is_proved).collect()
}

/// Bounds are silent on the runs that are at a head only because they have left by `break`, so the condition must be too.
fn is_about_visits(program: &Program, (site, condition): &(Site, Condition)) -> bool {
    let broken =
        program.statement(*site).and_then(|it| it.as_loop()).filter(|it| it.broke.is_some());
    is_about_runs(program, condition)
        && broken.is_none_or(|inner| matches!(condition, Condition::Any(cases) if cases.contains(&inner.has_broken())))
}

/// What a report shows. The `ideal` holds at the head, and either slice may be empty.
pub fn describe(
    problem: &LoopProblem,
    known: &Invariants,
    ideal: &[Poly],
    closed_forms: &[ClosedForm],
) -> Bounds {
    let mut bounds = Bounds::default();
    schedule::EXIT_BOUNDS.attempt(|| {
        let scope = Scope::new(&problem.program, problem.head);
        let model = scope.model(known, &[]);
        let view = model.view(problem.head)?;
        let proved = known.at(problem.head);
        bounds.at_head = readable::selection(
            &view,
            &[proved, &hulls::without_hidden(&view, proved)].concat(),
            ideal,
            &[],
        );
        exit::describe(&view, proved, ideal, closed_forms, &mut bounds)
    });
    bounds
}
