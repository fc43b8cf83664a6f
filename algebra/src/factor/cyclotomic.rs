//! The factors whose roots are roots of unity. Periodic variables bring many, and they split into small
//! pieces modulo every prime, so they are taken out first. Floats suggest them, and division proves them.

use std::f64::consts::TAU;

use crate::{Field, Rational, UniPoly, budget};

type Dense = UniPoly<Rational>;

/// Divides `poly` by cyclotomic factors, and returns those.
pub(super) fn take_factors(poly: &mut Dense) -> Vec<Dense> {
    let floats: Vec<f64> = poly.coefficients().iter().map(Rational::to_f64).collect();
    let noise = 1e-9 * floats.iter().map(|value| value.abs()).sum::<f64>();
    let mut found = Vec::new();
    for order in 1..=6 * poly.degree() {
        budget::spend(floats.len() as u64 / 8);
        let (sin, cos) = (TAU / order as f64).sin_cos();
        let step = |(x, y): (f64, f64), next: &f64| (x * cos - y * sin + next, x * sin + y * cos);
        let (real, imaginary) = floats.iter().rev().fold((0.0, 0.0), step);
        if real.hypot(imaginary) < noise
            && noise.is_finite()
            && let Some(factor) = cyclotomic(order, poly.degree())
            && let (quotient, remainder) = poly.div_rem(&factor)
            && remainder.is_zero()
        {
            *poly = quotient;
            found.push(factor);
        }
    }
    found
}

/// By Φₘₚ(x) = Φₘ(xᵖ), divided by Φₘ(x) unless p divides m. `None` where its degree exceeds `most_degree`.
fn cyclotomic(order: usize, most_degree: usize) -> Option<Dense> {
    let Some(prime) = (2..=order).find(|divisor| order.is_multiple_of(*divisor)) else {
        return Some(Dense::with_root(&Rational::one()));
    };
    let is_repeated = (order / prime).is_multiple_of(prime);
    let smaller =
        cyclotomic(order / prime, most_degree / if is_repeated { prime } else { prime - 1 })?;
    if smaller.degree() * (prime - usize::from(!is_repeated)) > most_degree {
        return None;
    }
    let spread = |k: usize| {
        if k.is_multiple_of(prime) { smaller.coefficient(k / prime) } else { Rational::zero() }
    };
    let stretched = Dense::new((0..=smaller.degree() * prime).map(spread).collect());
    Some(if is_repeated { stretched } else { stretched.div_rem(&smaller).0 })
}
