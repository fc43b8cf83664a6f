//! Splits a loop's variables into groups whose reachable states combine freely.
//!
//! Groups that share no variable, symbol or choice are still tied by the number of iterations. That tie is
//! gone where each can wait in its first state: its states after n iterations then include all earlier ones.
//! The reachable set is the product of the groups' sets, and its ideal the sum of theirs, degree by degree.

use loopinv_algebra::partition::linked_parts;
use loopinv_algebra::{Fraction, Var};
use loopinv_ir::interpreter::Run;
use loopinv_ir::program::Site;

use super::complete::finite::{Draws, successors};
use super::scope::Scope;
use crate::schedule;

const MOST_RUNS: usize = 64;

#[derive(PartialEq, Eq, Hash)]
enum Link {
    Value(Var),
    Choice(Site),
}

/// A scope for each group of `observed`, if there are several and they combine freely.
pub(super) fn independent<'a>(scope: &Scope<'a>, observed: &[Var]) -> Option<Vec<Scope<'a>>> {
    let subject = scope.subject;
    let is_endless = subject.loop_at(scope.head).guard.vars().is_empty();
    let is_alone =
        scope.loops.len() == 1 && subject.program.body.iter().any(|s| s.site == scope.head);
    (is_endless
        && is_alone
        && !scope.is_guarded
        && !subject.program.has_filter(&subject.program.body))
    .then_some(())?;
    let links = |var: &Var| {
        let choices = subject.dependencies.choices_affecting(scope.head, [*var]).into_iter();
        subject
            .dependencies
            .cone([*var])
            .into_iter()
            .map(Link::Value)
            .chain(choices.map(Link::Choice))
    };
    let mut scopes = Vec::new();
    let mut symbols = Vec::new();
    for places in Some(linked_parts(observed.iter().map(links))).filter(|all| all.len() > 1)? {
        let group: Vec<Var> = places.into_iter().map(|place| observed[place]).collect();
        let part = Scope::new(subject, scope.head, &group);
        if part.symbols().iter().any(|symbol| symbols.contains(symbol)) || !can_wait(&part) {
            return None;
        }
        symbols.extend(part.symbols());
        scopes.push(part);
    }
    Some(scopes)
}

fn can_wait(scope: &Scope) -> bool {
    let machine = &scope.machine;
    let waits = |first: &Run<Fraction>| {
        let is_unchanged = |next: &Run<Fraction>| {
            machine
                .held(next)
                .into_iter()
                .all(|(var, value)| machine.value(first, var) == Some(value))
        };
        let next = successors(scope, vec![first.clone()], MOST_RUNS, Draws::Anchored);
        next.is_some_and(|next| next.iter().any(|(_, run)| is_unchanged(run)))
    };
    let check = || {
        let start = machine.start(|symbol| Some(Fraction::from(symbol)));
        Some(
            successors(scope, vec![start], MOST_RUNS, Draws::Refused)?
                .iter()
                .all(|first| waits(&first.1)),
        )
    };
    schedule::INDEPENDENCE.attempt(check).flatten() == Some(true)
}
