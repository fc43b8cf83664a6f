//! From closed forms to an ideal, and what may be promised of it.

use loopinv_algebra::ideal::small_generators;
use loopinv_algebra::relations::{Goals, Relations, Search, ideal_of_first, up_to_degree};

use crate::facts::{Argument, Completeness, Ideal, Later};
use crate::recurrences::Horizon;
use crate::schedule;

const FALLBACK_DEGREE: u32 = 3;
/// The ideal of more states than this is too long to read.
const MOST_STATES: usize = 64;

/// Publishes better and better ideals of the relations among `goals`, and returns whether it found them all.
/// `horizon` is `None` where the goals are not all that the ideal is about, so that nothing can be promised.
pub(super) fn relate(
    goals: &Goals,
    horizon: Option<Horizon>,
    publish: &mut dyn FnMut(Ideal),
) -> bool {
    let endless = horizon == Some(Horizon::Endless);
    let mut search = Search::new(goals);
    let quick = schedule::RELATIONS.attempt(|| search.finish());
    if let Some(Horizon::Exits(last @ ..=MOST_STATES)) = horizon
        && let Some(generators) = schedule::PARTIAL_RELATIONS.attempt(|| {
            let known =
                quick.as_ref().map_or_else(|| up_to_degree(goals, 1), |it| it.always.clone());
            ideal_of_first(goals, last + 1, &known)
        })
    {
        let complete_because = Some(Argument::StopsAt(last));
        publish(Ideal { complete_because, ..Ideal::new(generators, Completeness::Complete) });
        return true;
    }
    let relations = quick.or_else(|| {
        publish_low_degrees(goals, endless, publish);
        let method = if horizon.is_some() {
            schedule::RELATIONS.unlimited()
        } else {
            schedule::PARTIAL_RELATIONS
        };
        method.attempt(|| search.finish())
    });
    let Some(Relations { always, later }) = relations else { return false };
    let later = later.map(|(from, generators)| Later { from, generators });
    let completeness = if endless { Completeness::Complete } else { Completeness::NoPromise };
    publish(Ideal { later, ..Ideal::new(always, completeness) });
    true
}

fn publish_low_degrees(goals: &Goals, endless: bool, publish: &mut dyn FnMut(Ideal)) {
    // With symbols, relations over their field of fractions may miss one that is of low degree in the ring.
    let is_complete = endless && goals.iter().all(|goal| goal.1.vars().next().is_none());
    for degree in 1..=FALLBACK_DEGREE {
        let found =
            (schedule::RELATIONS / 7).attempt(|| small_generators(&up_to_degree(goals, degree)));
        let Some(generators) = found else { return };
        publish(Ideal::new(
            generators,
            if is_complete { Completeness::UpTo(degree) } else { Completeness::NoPromise },
        ));
    }
}
