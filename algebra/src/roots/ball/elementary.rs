//! The functions that closed forms are written with, on balls that hold a real number.
//!
//! Each result holds the true value: a series is cut off only with a bound on the rest, which widens the ball.

use std::cmp::Ordering;

use super::Ball;
use crate::roots::square_root_bounds;
use crate::{Integer, Rational, budget};

impl Ball {
    pub fn imaginary_unit() -> Ball {
        Ball { imaginary: Integer::ONE, ..Ball::whole(Integer::ZERO) }
    }

    /// Holds all numbers from `low` to `high`.
    pub fn between([low, high]: &[Rational; 2], precision: usize) -> Ball {
        Ball::new(low, precision).widened(&Ball::new(&(high - low), precision))
    }

    pub fn pi(precision: usize) -> Ball {
        let quarter = Ball::new(&1.into(), precision).atan().expect("1 + i is an exact ball");
        &quarter * &Ball::whole(4.into())
    }

    pub fn real_part(&self) -> Ball {
        Ball { imaginary: Integer::ZERO, ..self.clone() }
    }

    pub fn imaginary_part(&self) -> Ball {
        Ball { real: self.imaginary.clone(), imaginary: Integer::ZERO, ..self.clone() }
    }

    pub fn cos(&self) -> Ball {
        (self * &Ball::imaginary_unit()).exp().real_part()
    }

    pub fn sin(&self) -> Ball {
        (self * &Ball::imaginary_unit()).exp().imaginary_part()
    }

    /// `None` unless the number is known to be positive.
    pub fn sqrt(&self) -> Option<Ball> {
        (self.real_sign() == Some(Ordering::Greater)).then_some(())?;
        let [low, high] = self.real_bounds();
        let ([low, _], [_, high]) =
            (square_root_bounds(&low, self.precision), square_root_bounds(&high, self.precision));
        Some(Ball::between(&[low, high], self.precision))
    }

    /// The argument of 1 + ix. `None` for too wide a ball.
    pub fn atan(&self) -> Option<Ball> {
        let point = &Ball::whole(Integer::ONE) + &(self * &Ball::imaginary_unit());
        Some(point.log()?.imaginary_part())
    }

    /// `None` unless the number is known to lie strictly between -1 and 1.
    pub fn acos(&self) -> Option<Ball> {
        let one = Ball::whole(Integer::ONE);
        let half = (&(&one - self) * &(&one + self).inverse()?).sqrt()?.atan()?;
        Some(&half + &half)
    }

    /// By erf x = 2/√π·e^(−x²)·Σ 2ᵏ·x²ᵏ⁺¹/(2k + 1)!!, whose terms have one sign. Far out, |erf x| is within
    /// e^(−x²) of 1.
    pub fn erf(&self) -> Option<Ball> {
        let square = self * self;
        let [least, most] = square.real_bounds();
        let bell = (&Ball::whole(Integer::ZERO) - &square).exp();
        if least > Rational::from(self.precision as i64) {
            let sign = Ball::new(&(self.real_sign()? as i64).into(), self.precision);
            return Some(sign.widened(&bell));
        }
        // From here on each term is at most half of the one before, so the rest is at most the last term.
        let falling = 2 * most.floor().to_i64().filter(|it| *it <= 2 * self.precision as i64)? + 2;
        let (ratio, mut term, mut sum) = (&square + &square, self.clone(), self.clone());
        for k in 1.. {
            budget::spend(4);
            term = (&term * &ratio).over(&(2 * k + 1).into());
            sum = &sum + &term;
            if k >= falling
                && (term.may_be_zero()
                    || term.size_bits() < sum.size_bits() - self.precision as i64)
            {
                break;
            }
        }
        let half = &(&sum.widened(&term) * &bell) * &Ball::pi(self.precision).sqrt()?.inverse()?;
        Some(&half + &half)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Field;

    #[test]
    fn values_agree_with_tables() {
        let at = |top, bottom| Ball::new(&Rational::ratio(top, bottom), 128);
        let cases = [
            (Ball::pi(128), 3_141_592_653_589_793_238),
            (at(1, 1).sin(), 841_470_984_807_896_506),
            (at(100, 1).cos(), 862_318_872_287_683_934),
            (at(2, 1).sqrt().unwrap(), 1_414_213_562_373_095_048),
            (at(-1, 2).acos().unwrap(), 2_094_395_102_393_195_492),
            (at(1, 1).erf().unwrap(), 842_700_792_949_714_869),
            (at(5, 1).erf().unwrap(), 999_999_999_998_462_540),
        ];
        for (ball, digits) in cases {
            let scaled = ball.real_bounds().map(|end| (end * Rational::from(10).pow(18)).floor());
            assert_eq!(scaled, [digits.into(), digits.into()]);
        }
    }

    #[test]
    fn a_far_tail_keeps_its_sign() {
        let [low, high] = Ball::new(&(-40).into(), 128).erf().unwrap().real_bounds();
        assert!(
            low < Rational::from(-1)
                && high > Rational::from(-1)
                && high - low < Rational::ratio(1, 1 << 62)
        );
    }
}
