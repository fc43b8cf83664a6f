//! A bound on the n at which several sequences are zero together (Kannan and Lipton 1980).
//!
//! The equations are linear in the traces of nᵏ·rʲ·rⁿ. Where they fix those of one root r that is not a root
//! of unity, they say rⁿ = β, and n is the ratio of the logarithmic heights of β and r. A point target of an
//! affine loop always fixes them, since its coordinates span a space of sequences that shifts into itself.

use std::collections::BTreeMap;

use super::modes::Mode;
use crate::linear::{Span, Vector};
use crate::roots::rational_power;
use crate::{Field, Integer, Rational, UniPoly, Var};

/// A position from which the sequences have no common zero.
pub(super) fn end_of_common_zeros(sequences: &[Vec<Mode>]) -> Option<Integer> {
    if sequences.len() < 2 {
        return None;
    }
    let constant = UniPoly::with_root(&Rational::one());
    let mut places = BTreeMap::from([((&constant, 0, 0), 0)]);
    let mut zero = Span::default();
    for modes in sequences {
        let mut vector = Vector::zero();
        for mode in modes {
            for (k, weight) in mode.weights.iter().enumerate() {
                for j in 0..mode.factor.degree() {
                    let next = places.len();
                    vector.add_entry(
                        *places.entry((&mode.factor, k, j)).or_insert(next),
                        &weight.coefficient(j),
                    );
                }
            }
        }
        zero.insert(&vector);
    }
    if zero.insert(&Vector::unit(0)).is_some() {
        return Some(Integer::ZERO);
    }
    let value = |place: usize| {
        let combination = zero.express(&Vector::unit(place))?;
        Some(combination.get(zero.rank() - 1).cloned().unwrap_or_default())
    };
    let factors = places.keys().filter(|key| (key.1, key.2) == (0, 0)).map(|key| key.0);
    let bounds = factors.filter_map(|factor| {
        let traces: Vec<Rational> =
            (0..factor.degree()).map(|j| value(places[&(factor, 0, j)])).collect::<Option<_>>()?;
        exponent_bound(factor, &traces)
    });
    bounds.min()
}

/// Exceeds any n at which the traces of rⁿ, rⁿ⁺¹, … are `traces`. `None` for a root of unity.
fn exponent_bound(factor: &UniPoly<Rational>, traces: &[Rational]) -> Option<Integer> {
    if rational_power(factor).is_some_and(|found| found.1.abs().is_one()) {
        return None;
    }
    // By Euler's formula for the dual basis, β·f′(r) is the polynomial part of f(x)·Σ tracesⱼ·x⁻ʲ⁻¹.
    let degree = factor.degree();
    let part =
        |i: usize| factor.coefficients()[i + 1..].iter().zip(traces).map(|(a, b)| a * b).sum();
    let target = UniPoly::new((0..degree).map(part).collect())
        .times_modulo(&factor.derivative().inverse_modulo(factor)?, factor);
    let whole = target.to_poly(Var(0));
    let denominator = Rational::from(whole.content().denominator());
    let size: Rational =
        target.coefficients().iter().map(Rational::abs).chain([Rational::one()]).sum();
    // h(β) ≤ log(size·denominator) + (d − 1)·h(r), and h(r) ≥ 2/(d·ln³ 3d) (Voutier 1996), or ln 2 for d = 1.
    let log_cubed = Rational::from(3 * degree as i64).bits().pow(3);
    let steps_a_bit = if degree == 1 { 1 } else { degree * log_cubed / 8 + 1 };
    Some(Integer::from((size * denominator).bits()) * steps_a_bit + degree)
}
