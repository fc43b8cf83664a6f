//! The moments of the distributions, as polynomials in their arguments.

use loopinv_algebra::number::binomials;
use loopinv_algebra::{Field, Integer, Poly, Rational};
use loopinv_ir::program::Distribution;

/// E(X⁰), …, E(X^`highest`). `invert` gives one over a polynomial in the symbols, unless that is zero.
pub fn raw_moments(
    distribution: &Distribution,
    highest: u32,
    invert: &mut dyn FnMut(&Poly) -> Option<Poly>,
) -> Option<Vec<Poly>> {
    if let Distribution::DiscreteUniform { low, high } = distribution {
        let sums = power_sums(low, high, highest);
        return Some(sums.iter().map(|sum| (sum / &sums[0]).into()).collect());
    }
    let mut moments = vec![Poly::one()];
    for k in 1..=highest {
        let (last, before_last) =
            (&moments[k as usize - 1], k.checked_sub(2).map(|j| &moments[j as usize]));
        let (earlier, k_less_1) = (before_last.cloned().unwrap_or_default(), i64::from(k) - 1);
        moments.push(match distribution {
            Distribution::Uniform { low, high } => (last.scale(&(k_less_1 + 1).into()) * high
                + low.pow(k))
            .scale(&Rational::ratio(1, k_less_1 + 2)),
            Distribution::Normal { mean, variance } => {
                mean * last + variance * earlier.scale(&k_less_1.into())
            }
            Distribution::Laplace { mean, scale } => {
                mean.pow(k) + scale * scale * earlier.scale(&(k_less_1 * (k_less_1 + 1)).into())
            }
            Distribution::Gamma { shape, scale } => last * (shape + Poly::from(k_less_1)) * scale,
            Distribution::Beta { alpha, beta, scale } => {
                let shifted = alpha + Poly::from(k_less_1);
                last * invert(&(&shifted + beta))? * shifted * scale
            }
            Distribution::DiscreteUniform { .. } => unreachable!("handled above"),
        });
    }
    Some(moments)
}

/// Σ xᵏ over the whole x from `low` to `high`, for k up to `highest`: the sum of (x + 1)ᵏ⁺¹ − xᵏ⁺¹ telescopes.
pub(super) fn power_sums(low: &Integer, high: &Integer, highest: u32) -> Vec<Rational> {
    let (start, end) = (Rational::from(low.clone()), Rational::from(high + Integer::ONE));
    let mut sums: Vec<Rational> = Vec::new();
    for k in 1..=highest + 1 {
        let lower: Rational =
            sums.iter().zip(binomials(k)).map(|(sum, binomial)| sum * binomial).sum();
        sums.push((end.pow(k.into()) - start.pow(k.into()) - lower) / Rational::from(i64::from(k)));
    }
    sums
}
