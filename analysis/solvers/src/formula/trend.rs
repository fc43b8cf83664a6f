//! Where a sequence is heading: its limit or its growth, from certified bounds on its roots.

use loopinv_algebra::roots::{Ball, Roots, rational_power, square_root_bounds};
use loopinv_algebra::sequence::Sequence;
use loopinv_algebra::{Field, Rational, UniPoly};

use crate::facts::Trend;

const BITS: usize = 36;
const SIGNIFICANT_DIGITS: usize = 6;

/// `None` for polynomials in n, which speak for themselves, and where the answer hangs on a symbol.
pub(super) fn describe(sequence: &Sequence) -> Option<Trend> {
    let (one, mut limit) = (Rational::one(), Some(Rational::zero()));
    let (mut largest, mut decays) = ([Rational::zero(), Rational::zero()], false);
    // The modes on the unit circle, but for a constant: their degrees in n, and their periods.
    let mut lasting: Vec<(usize, Option<u64>)> = Vec::new();
    let (mut is_symbolic, mut is_polynomial) = (false, true);
    for (factor, weights) in sequence.modes() {
        let factor = factor.without_parameters()?;
        if factor == UniPoly::with_root(&one) && weights.len() == 1 {
            limit = weights[0].coefficient(0).as_number().cloned();
            continue;
        }
        is_polynomial &= factor == UniPoly::with_root(&one);
        let is_numeric = weights.last()?.without_parameters().is_some();
        let (bounds, period) = largest_modulus(&factor);
        if bounds[1] < one {
            decays = true;
        } else if bounds == [one.clone(), one.clone()] {
            lasting.push((weights.len() - 1, period));
        } else if bounds[1] == one {
            return None;
        }
        is_symbolic |= !is_numeric && bounds[1] >= one;
        largest = [0, 1].map(|end| largest[end].clone().max(bounds[end].clone()));
    }
    if is_polynomial || is_symbolic {
        return None;
    }
    if largest[1] > one {
        return (largest[0] > one).then(|| decimal(&largest)).flatten().map(Trend::Exponential);
    }
    Some(match lasting.iter().map(|mode| mode.0).max() {
        None => Trend::Converges(decimal(&[limit.clone()?, limit?])?),
        Some(0) => match common_period(&lasting) {
            Some(period) if !decays => Trend::Periodic(period),
            _ => Trend::Bounded,
        },
        Some(degree) => Trend::Polynomial(degree),
    })
}

fn common_period(modes: &[(usize, Option<u64>)]) -> Option<Rational> {
    let frequency =
        |mode: &(usize, Option<u64>)| Some(Rational::ratio(1, i64::try_from(mode.1?).ok()?));
    let common = modes
        .iter()
        .try_fold(Rational::zero(), |common, mode| Some(common.gcd(&frequency(mode)?)))?;
    Some(common.inverse())
}

/// Bounds on the largest absolute value of a root, and the order of the roots if they are roots of unity.
fn largest_modulus(factor: &UniPoly<Rational>) -> ([Rational; 2], Option<u64>) {
    let constant = factor.coefficient(0);
    if constant.abs().is_one()
        && factor.coefficients().iter().all(Rational::is_integer)
        && let Some((k, power)) = rational_power(factor)
    {
        return ([Rational::one(), Rational::one()], Some(if power.is_one() { k } else { 2 * k }));
    }
    let centre = factor.coefficient(1).abs() / Rational::from(2);
    let bounds = match (factor.degree(), &centre * &centre - &constant) {
        (1, _) => [constant.abs(), constant.abs()],
        (2, square) if square.is_negative() => square_root_bounds(&constant, BITS),
        (2, square) => square_root_bounds(&square, BITS).map(|width| width + &centre),
        _ => {
            let discs = Roots::of(factor).enclosures(BITS);
            let squares: Vec<[Rational; 2]> = discs.iter().map(Ball::norm_bounds).collect();
            let largest = |end: usize| {
                squares.iter().map(|bounds| bounds[end].clone()).max().unwrap_or_default()
            };
            [0, 1].map(|end| square_root_bounds(&largest(end), BITS)[end].clone())
        }
    };
    (bounds, None)
}

/// The leading digits that all numbers between the bounds share, with an ellipsis where more follow.
/// The bounds have one sign. `None` where they share too few, or the number is too long to write out.
fn decimal(bounds: &[Rational; 2]) -> Option<String> {
    let sign = if bounds[0].is_negative() { "-" } else { "" };
    let mut shown = None;
    for places in 0..=12 {
        let scaled = bounds.clone().map(|end| end.abs() * Rational::from(10).pow(places as u64));
        if scaled[0].floor() != scaled[1].floor() {
            break;
        }
        let digits = scaled[0].floor().to_i64()?.to_string();
        let is_exact = scaled[0] == scaled[1] && scaled[0].is_integer();
        let padded = format!("{digits:0>width$}", width = places + 1);
        let (whole, fraction) = padded.split_at(padded.len() - places);
        let point = if places == 0 { "" } else { "." };
        let text = format!("{sign}{whole}{point}{fraction}{}", if is_exact { "" } else { "…" });
        // A rate of 1.00000… would say nothing.
        let is_telling = fraction.chars().any(|digit| digit != '0');
        if is_exact || is_telling && digits.len() >= SIGNIFICANT_DIGITS {
            return Some(text);
        }
        shown = is_telling.then_some(text);
    }
    shown
}
