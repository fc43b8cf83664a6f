//! Bounds on the constants that have no formula.
//!
//! For a draw X with |X| ≤ R, E(Xᵏ·e^(zX)) is the series Σ zʲ/j!·E(Xᵏ⁺ʲ). Its terms are at most Rᵏ·(|z|R)ʲ/j!, and
//! once those halve from one to the next, the rest is at most twice the first that is left out.

use loopinv_algebra::roots::Ball;
use loopinv_algebra::{Field, Poly, Rational};
use loopinv_ir::program::Distribution;

use crate::transformers::constants::Mean;

const PRECISION: usize = 256;
/// Of |z|·R.
const MOST_REACH: i64 = 400;

pub(super) fn bounds(mean: &Mean) -> Option<[Rational; 2]> {
    let arguments: Vec<Rational> =
        mean.law.arguments().into_iter().map(Poly::as_constant).collect::<Option<_>>()?;
    let (growth, angle) = (mean.growth.as_number()?, mean.angle.as_number()?);
    let (low, high) = mean.law.ends();
    let radius = low?.as_constant()?.abs().max(high?.as_constant()?.abs());
    let reach = (growth.abs() + angle.abs()) * &radius;
    let halving = 2 * (reach.floor().to_i64().filter(|it| *it < MOST_REACH)? + 1);
    let precision = PRECISION + 4 * halving as usize;
    let ball = |value: &Rational| Ball::new(value, precision);
    let (mut rest, mut count) = (ball(&radius.pow(mean.power.into())), 0);
    let wanted = rest.size_bits() - PRECISION as i64 * 3 / 4;
    while count < halving || rest.size_bits() > wanted {
        count += 1;
        rest = &rest * &ball(&(&reach / Rational::from(count)));
    }
    let moments = moments(&mean.law, &arguments, mean.power as usize + count as usize, precision)?;
    let z = &ball(growth) + &(&ball(angle) * &Ball::imaginary_unit());
    let (mut sum, mut weight) = (ball(&Rational::zero()), ball(&Rational::one()));
    for (j, moment) in (1..).zip(&moments[mean.power as usize..]) {
        sum = &sum + &(&weight * moment);
        weight = &(&weight * &z) * &ball(&Rational::ratio(1, j));
    }
    let total = sum.widened(&(&rest + &rest));
    Some(if mean.is_sine { total.imaginary_part() } else { total }.real_bounds())
}

/// The first `count`, of a beta law or of a truncated normal one with the mean 0.
fn moments(
    law: &Distribution,
    arguments: &[Rational],
    count: usize,
    precision: usize,
) -> Option<Vec<Ball>> {
    let ball = |value: &Rational| Ball::new(value, precision);
    let mut moments = vec![ball(&Rational::one())];
    match (law, arguments) {
        (Distribution::Beta { .. }, [alpha, beta, scale]) => {
            for k in (0..count as i64 - 1).map(Rational::from) {
                moments.push(moments.last()? * &ball(&((alpha + &k) * scale / (alpha + beta + k))));
            }
        }
        (Distribution::TruncNormal { .. }, [_, variance, low, high]) => {
            let twice = variance + variance;
            let width = ball(&twice).sqrt()?.inverse()?;
            let mass = &(&ball(high) * &width).erf()? - &(&ball(low) * &width).erf()?;
            let scale =
                &(&ball(&twice) * &width) * &(&mass * &Ball::pi(precision).sqrt()?).inverse()?;
            // The variance times the density times a power, at each end.
            let mut ends = [low, high].map(|end| &ball(&-(end * end / &twice)).exp() * &scale);
            for k in 1..count {
                let earlier = &moments[k.saturating_sub(2)]
                    * &ball(&(variance * Rational::from(k as i64 - 1)));
                moments.push(&(&earlier + &ends[0]) - &ends[1]);
                ends = [&ends[0] * &ball(low), &ends[1] * &ball(high)];
            }
        }
        _ => return None,
    }
    Some(moments)
}
