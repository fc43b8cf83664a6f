//! The one relation of sequences that fill a hypersurface, found modulo primes.
//!
//! A variety whose components all have codimension at most 1 has a principal ideal, so a relation of least degree
//! generates it. Monomials that are independent modulo a prime are so over ℚ, which shows the degree to be least,
//! and the closed forms prove the relation. Unlike an elimination, this meets no numbers longer than the answer's.

use std::collections::BTreeMap;

use super::bounded::staircase;
use super::{Goals, parameters};
use crate::ideal::{Evaluations, vanishing};
use crate::sequence::{RootPoly, Sequence, mode_at};
use crate::{Field, Fp, Poly, UniPoly, Var};

const MOST_PRIMES: usize = 2000;
/// Points beyond the number of monomials, in case some add nothing.
const SPARE_POINTS: usize = 16;

/// The caller has shown that no component has a higher codimension. `None` where the samples misled.
pub(super) fn relation(goals: &Goals) -> Option<Poly> {
    let parameters = parameters(goals);
    let vars: Vec<Var> =
        goals.iter().map(|goal| goal.0).chain(parameters.iter().copied()).collect();
    let sample = |matrix: &mut Evaluations| {
        let mut rng = fastrand::Rng::with_seed(9);
        for _ in 0..matrix.width() + SPARE_POINTS {
            let values: BTreeMap<Var, Fp> =
                parameters.iter().map(|&var| (var, Fp::random(&mut rng))).collect();
            let n = rng.u64(..1 << 24);
            let goals = goals.iter().map(|goal| residue(&goal.1, n, &values));
            if let Some(point) =
                goals.chain(values.values().copied().map(Some)).collect::<Option<Vec<Fp>>>()
            {
                matrix.add(&point);
            }
        }
    };
    let mut guesses =
        (1..).map(|degree| vanishing(&staircase(&vars, &[], degree), MOST_PRIMES, sample));
    let candidate = guesses.find(|guess| !guess.leads.is_empty())?.candidates.pop()?;
    let sequence = |var: Var| goals.iter().find(|goal| goal.0 == var).map(|goal| &goal.1);
    Sequence::substitute(&candidate, sequence).is_zero().then_some(candidate)
}

/// The value of the modes at `n`, modulo the thread's prime.
fn residue(sequence: &Sequence, n: u64, values: &BTreeMap<Var, Fp>) -> Option<Fp> {
    let reduce = |poly: &RootPoly| {
        poly.try_map(|coefficient| coefficient.evaluate(|var| values.get(&var).copied()))
    };
    sequence.modes().try_fold(Fp::zero(), |sum, (factor, weights)| {
        let weights: Vec<UniPoly<Fp>> = weights.iter().map(reduce).collect::<Option<_>>()?;
        Some(sum + mode_at(&reduce(factor)?, &weights, n))
    })
}
