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
    let falling =
        |top: &Poly, count: usize| (0..count as i64).map(|j| top - Poly::from(j)).product::<Poly>();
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
            // A power is a sum of falling factorials, whose means are simple.
            Distribution::Binomial { trials, chance } => stirling_numbers(k)
                .iter()
                .enumerate()
                .map(|(j, ways)| falling(trials, j).scale(ways) * chance.pow(j as u32))
                .sum(),
            Distribution::Poisson { mean } => {
                (0..).zip(stirling_numbers(k)).map(|(j, ways)| mean.pow(j).scale(&ways)).sum()
            }
            // After a miss it starts afresh, so it is 1 plus itself.
            Distribution::Geometric { mean } => {
                let lower: Poly = moments
                    .iter()
                    .zip(binomials(k))
                    .map(|(moment, ways)| moment.scale(&ways))
                    .sum();
                (mean - Poly::one()) * lower + Poly::one()
            }
            // The sum of (x + 1)ᵏ⁺¹ − xᵏ⁺¹ telescopes.
            Distribution::Integers { low, high } => {
                let ends: Poly =
                    (0..=k).map(|j| (high + Poly::one()).pow(j) * low.pow(k - j)).sum();
                let lower: Poly = moments
                    .iter()
                    .zip(binomials(k + 1))
                    .map(|(moment, ways)| moment.scale(&ways))
                    .sum();
                (ends - lower).scale(&Rational::ratio(1, k_less_1 + 2))
            }
            Distribution::TruncNormal { mean, low, high, .. }
                if k == 1 && low + high == mean + mean =>
            {
                mean.clone()
            }
            Distribution::TruncNormal { .. } => return None,
            Distribution::DiscreteUniform { .. } => unreachable!("handled above"),
        });
    }
    Some(moments)
}

/// Σ xᵏ over the integers x from `low` to `high`, for k up to `highest`: the sum of (x + 1)ᵏ⁺¹ − xᵏ⁺¹ telescopes.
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

/// In how many ways `size` things fall into 0, 1, …, `size` groups.
pub(super) fn stirling_numbers(size: u32) -> Vec<Rational> {
    (0..size).fold(vec![Rational::one()], |row, _| {
        loopinv_algebra::budget::spend(4 * row.len() as u64);
        let at = |j: usize| row.get(j).cloned().unwrap_or_default();
        (0..=row.len()).map(|j| at(j) * Rational::from(j as i64) + at(j.wrapping_sub(1))).collect()
    })
}
