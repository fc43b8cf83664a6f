//! The ideal of the settled values, with the parameters in the ring.
//!
//! The relations over the parameters' field are quick to find, but contracting them can be slow. Eliminating with
//! the parameters in the ring needs no contraction. Either can be a hundred times as fast, so they take turns.

use std::collections::BTreeSet;

use super::{Goals, Parametrisation, equation, implicit};
use crate::budget::{self, MILLISECOND};
use crate::factor::factor;
use crate::ideal::{contract, eliminate};
use crate::sequence::Sequence;
use crate::{Poly, Var};

/// Where the elimination wins, it is mostly at once. So the turns are few, and little work is done twice.
const TURNS: [[u64; 2]; 2] = [[10 * MILLISECOND, 40 * MILLISECOND], [1000 * MILLISECOND; 2]];

pub(super) fn ideal(goals: &Goals, parameters: &[Var]) -> Vec<Poly> {
    let over_field = implicit::settled_relations(goals, parameters);
    let contracted = || contract(&over_field, parameters);
    if parameters.is_empty() {
        return contracted();
    }
    budget::in_turns(TURNS, contracted, || Some(in_the_ring(goals, parameters)))
}

/// With the images' denominators inverted, the quotient ring embeds in that over the parameters' field. So no
/// polynomial in the parameters divides zero in it, and nothing is left to contract.
pub(super) fn in_the_ring(goals: &Goals, parameters: &[Var]) -> Vec<Poly> {
    let inverse = Var::after(goals.iter().map(|goal| goal.0).chain(parameters.iter().copied()));
    let sequences: Vec<Sequence> = goals.iter().map(|goal| goal.1.settled()).collect();
    let family = Parametrisation::of(&sequences, &mut Var::fresh([inverse]));
    let denominators: BTreeSet<_> = family.images.iter().map(|image| image.denominator()).collect();
    let poles: BTreeSet<Poly> =
        denominators.iter().flat_map(|it| factor(it).1).map(|it| it.0).collect();
    let mut system = contract(&family.relations, parameters);
    system.extend(goals.iter().zip(&family.images).map(|(goal, image)| equation(goal.0, image)));
    system.push(poles.into_iter().product::<Poly>() * Poly::from(inverse) - Poly::one());
    eliminate(&system, &[&family.auxiliary[..], &[inverse]].concat())
}
