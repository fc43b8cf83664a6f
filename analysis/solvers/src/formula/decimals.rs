//! The value of a formula with no symbol in it, by ball arithmetic, so that every digit and every sign is proved.

use std::cmp::Ordering;

use loopinv_algebra::roots::Ball;
use loopinv_algebra::{Field, Rational};

use super::simplified;
use crate::facts::{Constant, Expression, Function};

/// In bits. Each is tried where the one before has cancelled away.
const PRECISIONS: [usize; 4] = [128, 384, 1024, 4096];
/// An approximation is off by less than its size over 2 to this power, which is about 10²⁴.
const ACCURACY: u64 = 80;
/// The bounds of a larger or smaller number than 2 to this power are too long to write down.
const MOST_SIZE_BITS: i64 = 1 << 22;

/// A fraction that agrees with the value in some 24 digits. `None` also for a zero that is not plainly one.
pub fn approximate(expression: &Expression, constants: &[Constant]) -> Option<Rational> {
    if let Expression::Number(number) = expression {
        return Some(number.clone());
    }
    PRECISIONS.into_iter().find_map(|precision| {
        let ball = enclosure(expression, constants, precision)
            .filter(|it| it.size_bits().abs() < MOST_SIZE_BITS)?;
        let [low, high] = ball.real_bounds();
        ((&high - &low) * Rational::from(2).pow(ACCURACY) <= low.abs().min(high.abs()))
            .then_some(low)
    })
}

pub fn sign(expression: &Expression, constants: &[Constant]) -> Option<Ordering> {
    let at = |precision: &usize| enclosure(expression, constants, *precision)?.real_sign();
    at(&PRECISIONS[0]).or_else(|| match simplified(expression) {
        Expression::Number(number) => Some(number.sign()),
        _ => PRECISIONS[1..3].iter().find_map(at),
    })
}

/// `None` where it has a symbol, or a divisor that this `precision` does not tell from zero.
pub fn enclosure(
    expression: &Expression,
    constants: &[Constant],
    precision: usize,
) -> Option<Ball> {
    let of = |part: &Expression| enclosure(part, constants, precision);
    let number = |value: i64| Ball::new(&value.into(), precision);
    Some(match expression {
        Expression::Number(value) => Ball::new(value, precision),
        Expression::Var(var) => {
            Ball::between(constants.iter().find(|it| it.var == *var)?.bounds.as_ref()?, precision)
        }
        Expression::Pi => Ball::pi(precision),
        Expression::Imaginary => Ball::imaginary_unit(),
        Expression::Sum(terms) => {
            terms.iter().try_fold(number(0), |sum, term| Some(&sum + &of(term)?))?
        }
        Expression::Product(factors) => {
            factors.iter().try_fold(number(1), |all, factor| Some(&all * &of(factor)?))?
        }
        Expression::Quotient(top, bottom) => &of(top)? * &of(bottom)?.inverse()?,
        Expression::Power(base, exponent) => {
            let Expression::Number(exponent) = simplified(exponent) else { return None };
            let exponent = exponent.to_i64()?;
            let power = of(base)?.pow(exponent.unsigned_abs());
            if exponent < 0 { power.inverse()? } else { power }
        }
        Expression::Call(function, argument) => {
            let argument =
                of(argument).filter(|it| *function == Function::Sqrt || it.size_bits() < 40)?;
            match function {
                Function::Exp => argument.exp(),
                Function::Cos => argument.cos(),
                Function::Sin => argument.sin(),
                Function::Atan => argument.atan()?,
                Function::Acos => argument.acos()?,
                Function::Erf => argument.erf()?,
                Function::Log if argument.real_sign()?.is_gt() => argument.log()?.real_part(),
                Function::Sqrt if argument.real_sign()?.is_lt() => {
                    &(&number(0) - &argument).sqrt()? * &Ball::imaginary_unit()
                }
                Function::Sqrt => argument.sqrt()?,
                _ => return None,
            }
        }
        Expression::Apply(..) | Expression::RootSum { .. } | Expression::Root => return None,
    })
}
