//! Discs in the complex plane, with arithmetic whose result holds every value that the arguments allow.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Sub};

use dashu_base::{Abs, BitTest, SquareRoot};

mod elementary;

use crate::number::{power, spend_on_products};
use crate::{Field, Integer, Rational};

const RADIUS_BITS: usize = 30;

/// The numbers within `radius` of `real` + i·`imaginary`, all times 2^`exponent`.
#[derive(Clone, Debug)]
pub struct Ball {
    real: Integer,
    imaginary: Integer,
    radius: Integer,
    exponent: i64,
    /// How many bits of the centre operations keep. They go by the more precise argument.
    precision: usize,
}

impl Ball {
    pub fn new(value: &Rational, precision: usize) -> Ball {
        let top = Ball::whole(value.numerator()).with_precision(precision);
        if value.is_integer() { top } else { top.over(&value.denominator()) }
    }

    /// Exact. Its own precision is low, so that the other argument's counts.
    pub fn whole(real: Integer) -> Ball {
        Ball { real, imaginary: Integer::ZERO, radius: Integer::ZERO, exponent: 0, precision: 48 }
    }

    /// A point near (real + i·imaginary)·2^`exponent`.
    pub(super) fn near((real, imaginary): (f64, f64), exponent: i64) -> Ball {
        let shift = 56 - real.abs().max(imaginary.abs()).max(1e-200).log2().min(2000.0) as i32;
        let [real, imaginary] =
            [real, imaginary].map(|part| Integer::from((part * 2f64.powi(shift)) as i64));
        Ball {
            real,
            imaginary,
            radius: Integer::ZERO,
            exponent: exponent - i64::from(shift),
            precision: 60,
        }
    }

    pub fn with_precision(&self, precision: usize) -> Ball {
        Ball { precision, ..self.clone() }.rounded()
    }

    pub(super) fn centre(self) -> Ball {
        Ball { radius: Integer::ZERO, ..self }
    }

    pub fn conjugate(&self) -> Ball {
        Ball { imaginary: -&self.imaginary, ..self.clone() }
    }

    /// Grown by the largest absolute value in `error`.
    pub fn widened(&self, error: &Ball) -> Ball {
        if error.is_exactly_zero() {
            return self.clone();
        }
        let error = error.with_precision(RADIUS_BITS);
        let radius =
            Integer::from((error.real.sqr() + error.imaginary.sqr()).sqrt()) + error.radius + 1u8;
        self + &Ball { radius, exponent: error.exponent, ..Ball::whole(Integer::ZERO) }
    }

    /// The sign of the real part, where it is the same throughout.
    pub fn real_sign(&self) -> Option<Ordering> {
        (self.is_exactly_zero() || (&self.real).abs() > self.radius)
            .then(|| self.real.cmp(&Integer::ZERO))
    }

    /// Lower and upper bounds on the square of the absolute value.
    pub fn norm_bounds(&self) -> [Rational; 2] {
        (self * &self.conjugate()).real_bounds()
    }

    /// May also be true of a disc that only comes close.
    pub fn may_be_zero(&self) -> bool {
        self.longer_part() <= self.radius
    }

    /// Every absolute value is below 2 to this power.
    pub fn size_bits(&self) -> i64 {
        (self.centre_size() + &self.radius).bit_len() as i64 + self.exponent
    }

    /// How many leading bits are known.
    pub(super) fn accuracy(&self) -> usize {
        if self.radius.is_zero() {
            return usize::MAX;
        }
        self.longer_part().bit_len().saturating_sub(self.radius.bit_len() + 1)
    }

    /// Lower and upper bounds on the real part.
    pub fn real_bounds(&self) -> [Rational; 2] {
        let scale = Rational::from(2).pow(self.exponent.unsigned_abs());
        let scale = if self.exponent < 0 { scale.inverse() } else { scale };
        [&self.real - &self.radius, &self.real + &self.radius]
            .map(|end| Rational::from(end) * &scale)
    }

    /// The real and imaginary parts times 2^`bits`, each off by less than 2. `None` for too wide a disc.
    pub(crate) fn fixed_point(&self, bits: usize) -> Option<[Integer; 2]> {
        let is_narrow =
            self.radius.is_zero() || self.radius.bit_len() as i64 + self.exponent <= -(bits as i64);
        is_narrow.then(|| self.rescaled(-(bits as i64))).map(|ball| [ball.real, ball.imaginary])
    }

    /// `None` where the disc [`Ball::may_be_zero`].
    pub fn inverse(&self) -> Option<Ball> {
        if self.may_be_zero() {
            return None;
        }
        spend_on_products(24, self.precision);
        let least = self.longer_part();
        let (shift, norm) =
            (self.precision + least.bit_len(), self.real.pow(2) + self.imaginary.pow(2));
        let ball = Ball {
            real: (&self.real << shift) / &norm,
            imaginary: -(&self.imaginary << shift) / norm,
            radius: (&self.radius << shift) / ((&least - &self.radius) * least) + 3,
            exponent: -(shift as i64) - self.exponent,
            precision: self.precision,
        };
        Some(ball.rounded())
    }

    pub fn pow(&self, exponent: u64) -> Ball {
        power(self, exponent, Ball::whole(Integer::ONE).with_precision(self.precision), |a, b| {
            a * b
        })
    }

    /// One branch of the logarithm, with an imaginary part within 4 of zero. A guess y is corrected by the
    /// series of log(1 + w) at w = z·e⁻ʸ − 1. `None` for too wide a disc.
    pub fn log(&self) -> Option<Ball> {
        let guess = if self.precision > 400 {
            self.with_precision(self.precision / 8 + 32).log()?.centre()
        } else {
            let dropped = self.longer_part().bit_len().saturating_sub(60);
            let [real, imaginary] =
                [&self.real, &self.imaginary].map(|part| (part >> dropped).to_f64().value());
            let scale = (self.exponent + dropped as i64) as f64 * std::f64::consts::LN_2;
            Ball::near((real.hypot(imaginary).ln() + scale, imaginary.atan2(real)), 0)
        };
        let (one, minus_one) = (Ball::whole(Integer::ONE), Ball::whole(Integer::NEG_ONE));
        let gap = &one - &(self * &(&guess.with_precision(self.precision) * &minus_one).exp());
        let gap = Some(gap).filter(|gap| gap.size_bits() < -2)?;
        let (mut sum, mut power) = (guess.with_precision(self.precision), gap.clone());
        for k in 1.. {
            sum = &sum - &power.over(&k.into());
            if power.size_bits() < -(self.precision as i64) {
                break;
            }
            power = &power * &gap;
        }
        Some(sum.widened(&power))
    }

    /// Taylor's series at a small part of the argument, squared back up.
    pub fn exp(&self) -> Ball {
        let halvings = (self.size_bits() + 2 + self.precision.isqrt() as i64).max(0);
        let precision = self.precision + 2 * halvings as usize + 16;
        let small = Ball { exponent: self.exponent - halvings, precision, ..self.clone() };
        let (mut sum, mut term) = (&Ball::whole(Integer::ONE) + &small, small.clone());
        for k in 2.. {
            if term.size_bits() < -(precision as i64) || term.may_be_zero() {
                break;
            }
            term = (&term * &small).over(&k.into());
            sum = &sum + &term;
        }
        (0..halvings)
            .fold(sum.widened(&term), |value, _| &value * &value)
            .with_precision(self.precision)
    }

    /// `divisor` is positive.
    fn over(&self, divisor: &Integer) -> Ball {
        let shift =
            (self.precision + divisor.bit_len()).saturating_sub(self.longer_part().bit_len());
        spend_on_products(3, divisor.bit_len().max(self.precision / 8));
        let [real, imaginary, radius] =
            [&self.real, &self.imaginary, &self.radius].map(|part| (part << shift) / divisor);
        Ball {
            real,
            imaginary,
            radius: radius + 3,
            exponent: self.exponent - shift as i64,
            precision: self.precision,
        }
        .rounded()
    }

    /// At most the centre's absolute value, before scaling.
    fn longer_part(&self) -> Integer {
        (&self.real).abs().max((&self.imaginary).abs())
    }

    /// At least the centre's absolute value, before scaling.
    fn centre_size(&self) -> Integer {
        let (a, b) = ((&self.real).abs(), (&self.imaginary).abs());
        if a < b { b + ((a + 1u8) >> 1usize) } else { a + ((b + 1u8) >> 1usize) }
    }

    fn is_exactly_zero(&self) -> bool {
        self.real.is_zero() && self.imaginary.is_zero() && self.radius.is_zero()
    }

    fn rounded(self) -> Ball {
        let length = self.real.bit_len().max(self.imaginary.bit_len());
        let excess = length
            .saturating_sub(self.precision)
            .max(self.radius.bit_len().saturating_sub(RADIUS_BITS));
        if excess == 0 { self } else { self.rescaled(self.exponent + excess as i64) }
    }

    fn rescaled(&self, exponent: i64) -> Ball {
        let (parts, shift) = (
            [&self.real, &self.imaginary, &self.radius],
            exponent.abs_diff(self.exponent) as usize,
        );
        let is_coarser = exponent > self.exponent;
        let [real, imaginary, radius] =
            parts.map(|part| if is_coarser { part >> shift } else { part << shift });
        let radius = if is_coarser { radius + 3 } else { radius };
        Ball { real, imaginary, radius, exponent, precision: self.precision }
    }
}

impl Add for &Ball {
    type Output = Ball;
    fn add(self, other: &Ball) -> Ball {
        let precision = self.precision.max(other.precision);
        if self.is_exactly_zero() || other.is_exactly_zero() {
            return if self.is_exactly_zero() { other } else { self }.with_precision(precision);
        }
        spend_on_products(8, precision.isqrt() * 8);
        let top = |ball: &Ball| {
            ball.real.bit_len().max(ball.imaginary.bit_len()).max(ball.radius.bit_len()) as i64
                + ball.exponent
        };
        let exponent =
            self.exponent.min(other.exponent).max(top(self).max(top(other)) - precision as i64 - 4);
        let (a, b) = (self.rescaled(exponent), other.rescaled(exponent));
        let (real, imaginary, radius) =
            (a.real + b.real, a.imaginary + b.imaginary, a.radius + b.radius);
        Ball { real, imaginary, radius, exponent, precision }.rounded()
    }
}

impl Sub for &Ball {
    type Output = Ball;
    fn sub(self, other: &Ball) -> Ball {
        self.add(&Ball { real: -&other.real, imaginary: -&other.imaginary, ..other.clone() })
    }
}

impl Mul for &Ball {
    type Output = Ball;
    fn mul(self, other: &Ball) -> Ball {
        let precision = self.precision.max(other.precision);
        spend_on_products(10, precision);
        let ball = Ball {
            real: &self.real * &other.real - &self.imaginary * &other.imaginary,
            imaginary: &self.real * &other.imaginary + &self.imaginary * &other.real,
            radius: (self.centre_size() + &self.radius) * &other.radius
                + other.centre_size() * &self.radius,
            exponent: self
                .exponent
                .checked_add(other.exponent)
                .unwrap_or_else(|| crate::budget::too_large()),
            precision,
        };
        ball.rounded()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_hold_the_exact_value() {
        let mut rng = fastrand::Rng::with_seed(4);
        for _ in 0..300 {
            let precision = rng.usize(8..200);
            let [a, b, c] = [(); 3].map(|()| {
                Rational::ratio(rng.i64(-99..99), 3).pow(rng.u64(1..40)) + Rational::ratio(1, 7)
            });
            let [x, y, z] = [&a, &b, &c].map(|value| Ball::new(value, precision));
            let [low, high] = (&(&(&x * &y) - &z) * &x.inverse().unwrap()).real_bounds();
            assert!((low..=high).contains(&((&a * b - c) / a)));
        }
    }

    #[test]
    fn logarithms_add_up_and_give_pi() {
        for precision in [64, 300, 3000] {
            let log = |value: i64| Ball::new(&Rational::ratio(value, 7), precision).log().unwrap();
            let gap = &(&log(-2) + &log(21)) - &log(-6);
            assert!(gap.may_be_zero() && gap.size_bits() < 12 - precision as i64);
            let [_, pi] = log(-7).fixed_point(40).unwrap();
            assert!((pi.abs() - Integer::from(0x0324_3F6A_8885_u64)).abs() <= Integer::from(2));
        }
    }
}
