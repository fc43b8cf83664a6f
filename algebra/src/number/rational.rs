//! Exact fractions. Most fit in two words, and then need neither the heap nor a long division.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::Arc;

use dashu_base::{BitTest, Gcd, Sign};
use dashu_ratio::RBig;

use super::{Field, Integer, words};
use crate::budget;
use crate::operators::field_operators;

/// A multiplication cannot be interrupted, so none may be longer than a few milliseconds' worth of words.
const MOST_WORDS: u64 = 1 << 16;
/// Reducing a fraction is quadratic, so it gets a bound on the product of the sizes.
const MOST_GCD_WORK: u64 = 1 << 27;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rational(Repr);

/// In lowest terms, and `Small` whenever both parts fit, so that equal numbers have equal representations.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64, i64),
    Big(Arc<RBig>),
}

impl Rational {
    /// `denominator` must not be zero.
    pub fn new(numerator: Integer, denominator: Integer) -> Rational {
        let (top, bottom) = (words(&numerator), words(&denominator));
        charge(top + bottom, top * bottom);
        Rational::from_big(RBig::from_parts_signed(numerator, denominator))
    }

    /// `denominator` must not be zero.
    pub fn ratio(numerator: i64, denominator: i64) -> Rational {
        Rational::from(numerator) / Rational::from(denominator)
    }

    pub fn numerator(&self) -> Integer {
        match &self.0 {
            Repr::Small(numerator, _) => Integer::from(*numerator),
            Repr::Big(big) => big.numerator().clone(),
        }
    }

    /// Always positive.
    pub fn denominator(&self) -> Integer {
        match &self.0 {
            Repr::Small(_, denominator) => Integer::from(*denominator),
            Repr::Big(big) => big.denominator().clone().into(),
        }
    }

    /// The numerator and the denominator, where both fit in a word.
    pub(super) fn small_parts(&self) -> Option<(i64, i64)> {
        match self.0 {
            Repr::Small(numerator, denominator) => Some((numerator, denominator)),
            Repr::Big(_) => None,
        }
    }

    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Repr::Small(_, denominator) => *denominator == 1,
            Repr::Big(big) => big.is_int(),
        }
    }

    /// The value, where it is whole and fits.
    pub fn to_i64(&self) -> Option<i64> {
        self.small_parts().filter(|parts| parts.1 == 1).map(|parts| parts.0)
    }

    /// For pictures and starting guesses, never for proofs.
    pub fn to_f64(&self) -> f64 {
        self.with_big(|big| big.to_f64().value())
    }

    /// How the number compares with zero.
    pub fn sign(&self) -> Ordering {
        match &self.0 {
            Repr::Small(numerator, _) => numerator.cmp(&0),
            Repr::Big(big) if big.sign() == Sign::Negative => Ordering::Less,
            Repr::Big(_) => Ordering::Greater,
        }
    }

    pub fn is_negative(&self) -> bool {
        self.sign().is_lt()
    }

    pub fn is_positive(&self) -> bool {
        self.sign().is_gt()
    }

    pub fn abs(&self) -> Rational {
        if self.is_negative() { -self } else { self.clone() }
    }

    pub fn floor(&self) -> Rational {
        match &self.0 {
            Repr::Small(numerator, denominator) => {
                Rational::from(numerator.div_euclid(*denominator))
            }
            Repr::Big(big) => {
                let (top, bottom) = self.words();
                charge(top, top * bottom);
                Rational::from(big.floor())
            }
        }
    }

    /// Python's `%`: the result has the divisor's sign. `None` for the divisor zero.
    pub fn remainder(&self, divisor: &Rational) -> Option<Rational> {
        (!divisor.is_zero()).then(|| self - divisor * (self / divisor).floor())
    }

    /// The bits of the longer of numerator and denominator.
    pub fn bits(&self) -> usize {
        match &self.0 {
            Repr::Small(top, bottom) => {
                64 - (top.unsigned_abs() | bottom.unsigned_abs()).leading_zeros() as usize
            }
            Repr::Big(big) => big.numerator().bit_len().max(big.denominator().bit_len()),
        }
    }

    /// The largest positive fraction of which both are whole multiples; zero for two zeros.
    pub fn gcd(&self, other: &Rational) -> Rational {
        if self.is_zero() || other.is_zero() {
            return (self + other).abs();
        }
        if let (Repr::Small(a, b), Repr::Small(c, d)) = (&self.0, &other.0) {
            budget::spend(1);
            return Rational::from_coprime(
                word_gcd(*a, *c).into(),
                i128::from(b / word_gcd(*b, *d)) * i128::from(*d),
            );
        }
        let ((a, b), (c, d)) = (self.words(), other.words());
        charge(a + b + c + d, a * c + b * d);
        let (b, d) = (self.denominator(), other.denominator());
        Rational::new(
            self.numerator().gcd(other.numerator()).into(),
            &b / Integer::from((&b).gcd(&d)) * d,
        )
    }

    #[inline]
    fn from_coprime(numerator: i128, denominator: i128) -> Rational {
        match (i64::try_from(numerator), i64::try_from(denominator)) {
            (Ok(top), Ok(bottom)) if top != i64::MIN => Rational(Repr::Small(top, bottom)),
            _ => Rational::from_wide(numerator, denominator),
        }
    }

    #[cold]
    fn from_wide(numerator: i128, denominator: i128) -> Rational {
        Rational(Repr::Big(Arc::new(match denominator {
            1 => RBig::from(numerator),
            _ => RBig::from_parts_signed(numerator.into(), denominator.into()),
        })))
    }

    fn from_big(big: RBig) -> Rational {
        match (i64::try_from(big.numerator()), i64::try_from(big.denominator())) {
            (Ok(top), Ok(bottom)) if top != i64::MIN => Rational(Repr::Small(top, bottom)),
            _ => Rational(Repr::Big(Arc::new(big))),
        }
    }

    fn with_big<T>(&self, read: impl FnOnce(&RBig) -> T) -> T {
        match &self.0 {
            Repr::Small(top, 1) => read(&RBig::from(*top)),
            Repr::Small(top, bottom) => {
                read(&RBig::from_parts_signed((*top).into(), (*bottom).into()))
            }
            Repr::Big(big) => read(big),
        }
    }

    fn words(&self) -> (u64, u64) {
        match &self.0 {
            Repr::Small(..) => (1, 1),
            Repr::Big(big) => (words(big.numerator()), words(big.denominator().as_ibig())),
        }
    }

    fn big_order(&self, other: &Rational) -> Ordering {
        self.with_big(|x| other.with_big(|y| x.cmp(y)))
    }

    fn big_sum(&self, other: &Rational, operation: fn(&RBig, &RBig) -> RBig) -> Rational {
        let ((a, b), (c, d)) = (self.words(), other.words());
        charge((a + d).max(b + c), b * d + (a + d).max(b + c) * b.min(d));
        Rational::from_big(self.with_big(|x| other.with_big(|y| operation(x, y))))
    }
}

fn charge(result_words: u64, gcd_work: u64) {
    if result_words > MOST_WORDS || gcd_work > MOST_GCD_WORK {
        budget::too_large();
    }
    budget::spend(
        10 + result_words * result_words.min(256) / 32 + gcd_work / 8 + 8 * gcd_work.isqrt(),
    );
}

fn word_gcd(a: i64, b: i64) -> i64 {
    if a == 1 || b == 1 {
        return 1;
    }
    let (a, b) = (a.unsigned_abs(), b.unsigned_abs());
    if a == 0 || b == 0 { (a | b) as i64 } else { a.gcd(b) as i64 }
}

fn small_sum(a: i64, b: i64, c: i64, d: i64) -> Rational {
    budget::spend(1);
    let wide = i128::from;
    if b == 1 && d == 1 {
        return Rational::from_coprime(wide(a) + wide(c), 1);
    }
    let shared = word_gcd(b, d);
    if shared == 1 {
        return Rational::from_coprime(wide(a) * wide(d) + wide(c) * wide(b), wide(b) * wide(d));
    }
    let top = wide(a) * wide(d / shared) + wide(c) * wide(b / shared);
    let cancelled = word_gcd((top % wide(shared)) as i64, shared);
    Rational::from_coprime(top / wide(cancelled), wide(b / shared) * wide(d / cancelled))
}

impl Add for &Rational {
    type Output = Rational;
    fn add(self, other: &Rational) -> Rational {
        match (&self.0, &other.0) {
            (Repr::Small(a, b), Repr::Small(c, d)) => small_sum(*a, *b, *c, *d),
            (Repr::Small(0, _), _) => other.clone(),
            (_, Repr::Small(0, _)) => self.clone(),
            _ => self.big_sum(other, |x, y| x + y),
        }
    }
}

impl Sub for &Rational {
    type Output = Rational;
    fn sub(self, other: &Rational) -> Rational {
        match (&self.0, &other.0) {
            (Repr::Small(a, b), Repr::Small(c, d)) => small_sum(*a, *b, -c, *d),
            (_, Repr::Small(0, _)) => self.clone(),
            _ => self.big_sum(other, |x, y| x - y),
        }
    }
}

impl Mul for &Rational {
    type Output = Rational;
    fn mul(self, other: &Rational) -> Rational {
        budget::spend(1);
        let wide = i128::from;
        match (&self.0, &other.0) {
            (Repr::Small(1, 1), _) | (_, Repr::Small(0, _)) => other.clone(),
            (_, Repr::Small(1, 1)) | (Repr::Small(0, _), _) => self.clone(),
            (Repr::Small(a, 1), Repr::Small(c, 1)) => {
                Rational::from_coprime(wide(*a) * wide(*c), 1)
            }
            (Repr::Small(a, b), Repr::Small(c, d)) => {
                let (left, right) = (word_gcd(*a, *d), word_gcd(*c, *b));
                Rational::from_coprime(
                    wide(a / left) * wide(c / right),
                    wide(b / right) * wide(d / left),
                )
            }
            _ => {
                let ((a, b), (c, d)) = (self.words(), other.words());
                charge((a + c).max(b + d), a * d + b * c);
                Rational::from_big(self.with_big(|x| other.with_big(|y| x * y)))
            }
        }
    }
}

impl Div for &Rational {
    type Output = Rational;
    fn div(self, other: &Rational) -> Rational {
        self.times(&other.inverse())
    }
}

impl Neg for &Rational {
    type Output = Rational;
    fn neg(self) -> Rational {
        match &self.0 {
            Repr::Small(numerator, denominator) => Rational(Repr::Small(-numerator, *denominator)),
            Repr::Big(big) => Rational::from_big(-&**big),
        }
    }
}

field_operators!(Rational);

impl Field for Rational {
    fn zero() -> Rational {
        Rational(Repr::Small(0, 1))
    }
    fn one() -> Rational {
        Rational(Repr::Small(1, 1))
    }
    fn from_integer(value: i64) -> Rational {
        Rational::from(value)
    }
    fn from_rational(value: &Rational) -> Option<Rational> {
        Some(value.clone())
    }
    fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(0, _))
    }
    fn plus(&self, other: &Rational) -> Rational {
        self + other
    }
    fn minus(&self, other: &Rational) -> Rational {
        self - other
    }
    fn times(&self, other: &Rational) -> Rational {
        self * other
    }
    fn inverse(&self) -> Rational {
        assert!(!self.is_zero(), "zero has no inverse");
        match &self.0 {
            Repr::Small(top, bottom) => Rational(Repr::Small(bottom * top.signum(), top.abs())),
            Repr::Big(big) => Rational::from_big(dashu_base::Inverse::inv(&**big)),
        }
    }
    fn weight(&self) -> usize {
        self.bits()
    }
}

impl Ord for Rational {
    #[inline]
    fn cmp(&self, other: &Rational) -> Ordering {
        match (&self.0, &other.0) {
            (Repr::Small(a, b), Repr::Small(c, d)) => {
                (i128::from(*a) * i128::from(*d)).cmp(&(i128::from(*c) * i128::from(*b)))
            }
            _ => self.big_order(other),
        }
    }
}

impl PartialOrd for Rational {
    #[inline]
    fn partial_cmp(&self, other: &Rational) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Default for Rational {
    fn default() -> Rational {
        Rational::zero()
    }
}

impl From<i64> for Rational {
    fn from(value: i64) -> Rational {
        Rational::from_coprime(value.into(), 1)
    }
}

impl From<Integer> for Rational {
    fn from(value: Integer) -> Rational {
        Rational::from_big(RBig::from(value))
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Small(numerator, 1) => write!(out, "{numerator}"),
            Repr::Small(numerator, denominator) => write!(out, "{numerator}/{denominator}"),
            Repr::Big(big) => write!(out, "{big}"),
        }
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn word_arithmetic_agrees_with_long_arithmetic() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut part = || {
            [rng.i64(-6..7), rng.i64(..), i64::MIN, i64::MAX, 1 << rng.u32(..63)][rng.usize(..5)]
        };
        for _ in 0..5000 {
            let [a, b, c, d] = [part(), part(), part(), part()];
            if b == 0 || c == 0 || d == 0 {
                continue;
            }
            let (x, y) = (Rational::ratio(a, b), Rational::ratio(c, d));
            let (long_x, long_y) = (RBig::from(a) / RBig::from(b), RBig::from(c) / RBig::from(d));
            assert_eq!(&x + &y, Rational::from_big(&long_x + &long_y));
            assert_eq!(&x - &y, Rational::from_big(&long_x - &long_y));
            assert_eq!(&x * &y, Rational::from_big(&long_x * &long_y));
            assert_eq!(x.cmp(&y), long_x.cmp(&long_y));
            assert_eq!(x.floor(), Rational::from(long_x.floor()));
            assert_eq!(&x - &x, Rational::zero());
            let unit = x.gcd(&y);
            assert_eq!((&x / &unit).gcd(&(&y / &unit)), Rational::one());
        }
    }

    #[test]
    fn a_huge_power_stops() {
        assert_eq!(
            budget::Budget::unlimited().run(|| Rational::from(9).pow(1 << 40)),
            Err(budget::Stop::Size)
        );
    }
}
