//! Residues modulo a prime that fits in a word. The prime belongs to the thread, so that residues are a
//! [`Field`] like any other. Their operations are too cheap to poll the budget: callers spend by the row.

use std::cell::Cell;
use std::ops::{Add, Mul, Neg, Sub};

use dashu_base::UnsignedAbs;

use super::{Field, Integer, Rational, power};

/// (p − 1)/2 is prime too, so no small base has a short period.
const DEFAULT_PRIME: u64 = 4_611_686_018_426_337_959;

/// A modulus from 2 to below 2⁶³, with the reciprocal that makes division a product (Möller and Granlund 2011).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Modulus {
    value: u64,
    reciprocal: u64,
}

impl Modulus {
    const fn new(value: u64) -> Modulus {
        Modulus { value, reciprocal: (u128::MAX / (value << value.leading_zeros()) as u128) as u64 }
    }

    pub fn value(self) -> u64 {
        self.value
    }

    /// a·b + c, for reduced arguments.
    #[inline]
    fn multiply_add(self, a: u64, b: u64, c: u64) -> u64 {
        let shift = self.value.leading_zeros();
        let divisor = self.value << shift;
        let dividend = u128::from(a << shift) * u128::from(b) + u128::from(c << shift);
        let estimate = (u128::from(self.reciprocal) * (dividend >> 64)).wrapping_add(dividend);
        let quotient = ((estimate >> 64) as u64).wrapping_add(1);
        let mut rest = (dividend as u64).wrapping_sub(quotient.wrapping_mul(divisor));
        if rest > estimate as u64 {
            rest = rest.wrapping_add(divisor);
        }
        rest.min(rest.wrapping_sub(divisor)) >> shift
    }
}

thread_local! {
    static MODULUS: Cell<Modulus> = const { Cell::new(Modulus::new(DEFAULT_PRIME)) };
}

/// A residue modulo the thread's prime: one of 62 bits, unless [`Fp::with_prime`] chose another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Fp(u64);

impl Fp {
    /// Runs `work` modulo `prime`, which is below 2⁶³. Residues made inside mean nothing outside.
    pub fn with_prime<T>(prime: u64, work: impl FnOnce() -> T) -> T {
        struct Restore(Modulus);
        impl Drop for Restore {
            fn drop(&mut self) {
                MODULUS.set(self.0);
            }
        }
        let _outer = Restore(MODULUS.replace(Modulus::new(prime)));
        work()
    }

    #[inline]
    pub fn modulus() -> Modulus {
        MODULUS.get()
    }

    pub fn new(value: u64) -> Fp {
        Fp(value % Fp::modulus().value)
    }

    pub fn random(rng: &mut fastrand::Rng) -> Fp {
        Fp(rng.u64(..Fp::modulus().value))
    }

    pub fn of_integer(value: &Integer) -> Fp {
        let residue = Fp(value.unsigned_abs() % Fp::modulus().value);
        if *value < Integer::ZERO { -residue } else { residue }
    }

    /// The least representative that is not negative.
    pub fn value(self) -> u64 {
        self.0
    }

    /// Adds `factor` times `source` to `target`: the inner loop of every elimination.
    pub fn add_multiple(target: &mut [Fp], factor: Fp, source: &[Fp]) {
        crate::budget::spend(source.len() as u64 / 12 + 1);
        // Shoup's trick: with the factor's share of the modulus at hand, a product needs no division.
        let prime = Fp::modulus().value;
        let share = ((u128::from(factor.0) << 64) / u128::from(prime)) as u64;
        for (sum, term) in target.iter_mut().zip(source) {
            let quotient = ((u128::from(share) * u128::from(term.0)) >> 64) as u64;
            let product = factor.0.wrapping_mul(term.0).wrapping_sub(quotient.wrapping_mul(prime));
            let total = sum.0 + product.min(product.wrapping_sub(prime));
            sum.0 = total.min(total.wrapping_sub(prime));
        }
    }
}

impl Add for Fp {
    type Output = Fp;
    #[inline]
    fn add(self, other: Fp) -> Fp {
        let sum = self.0 + other.0;
        Fp(sum.min(sum.wrapping_sub(Fp::modulus().value)))
    }
}

impl Sub for Fp {
    type Output = Fp;
    #[inline]
    fn sub(self, other: Fp) -> Fp {
        let difference = self.0.wrapping_sub(other.0);
        Fp(difference.min(difference.wrapping_add(Fp::modulus().value)))
    }
}

impl Mul for Fp {
    type Output = Fp;
    #[inline]
    fn mul(self, other: Fp) -> Fp {
        Fp(Fp::modulus().multiply_add(self.0, other.0, 0))
    }
}

impl Neg for Fp {
    type Output = Fp;
    #[inline]
    fn neg(self) -> Fp {
        Fp(0) - self
    }
}

impl Field for Fp {
    fn zero() -> Fp {
        Fp(0)
    }
    fn one() -> Fp {
        Fp(1)
    }
    fn from_integer(value: i64) -> Fp {
        Fp(value.rem_euclid(Fp::modulus().value as i64) as u64)
    }
    fn from_rational(value: &Rational) -> Option<Fp> {
        let (top, bottom) = match value.small_parts() {
            Some((top, 1)) => return Some(Fp::from_integer(top)),
            Some((top, bottom)) => (Fp::from_integer(top), Fp::from_integer(bottom)),
            None => (Fp::of_integer(&value.numerator()), Fp::of_integer(&value.denominator())),
        };
        (!bottom.is_zero()).then(|| top * bottom.inverse())
    }
    #[inline]
    fn is_zero(&self) -> bool {
        self.0 == 0
    }
    #[inline]
    fn plus(&self, other: &Fp) -> Fp {
        *self + *other
    }
    #[inline]
    fn minus(&self, other: &Fp) -> Fp {
        *self - *other
    }
    #[inline]
    fn times(&self, other: &Fp) -> Fp {
        *self * *other
    }
    fn inverse(&self) -> Fp {
        assert!(!self.is_zero(), "zero has no inverse");
        let (mut previous, mut current) = ((Fp::modulus().value as i64, 0), (self.0 as i64, 1));
        while current.0 != 1 {
            let quotient = previous.0 / current.0;
            (previous, current) =
                (current, (previous.0 - quotient * current.0, previous.1 - quotient * current.1));
        }
        Fp::from_integer(current.1)
    }
}

/// Miller and Rabin's test, which these twelve bases make a proof below 2⁶³ (Sorenson and Webster 2017).
pub fn is_prime(candidate: u64) -> bool {
    const BASES: [u64; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];
    if candidate < 2 || BASES.iter().any(|&base| candidate.is_multiple_of(base)) {
        return BASES.contains(&candidate);
    }
    let (modulus, twos) = (Modulus::new(candidate), (candidate - 1).trailing_zeros());
    let multiply = |a: &u64, b: &u64| modulus.multiply_add(*a, *b, 0);
    BASES.iter().all(|base| {
        let start = power(base, (candidate - 1) >> twos, 1, multiply);
        let mut squares =
            std::iter::successors(Some(start), |x| Some(multiply(x, x))).take(twos as usize);
        start == 1 || squares.any(|x| x == candidate - 1)
    })
}

/// Primes of 62 bits, descending from the default one.
pub fn large_primes() -> impl Iterator<Item = u64> {
    std::iter::once(DEFAULT_PRIME)
        .chain((0..DEFAULT_PRIME).rev().filter(|&candidate| is_prime(candidate)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn residues_agree_with_long_division() {
        let mut rng = fastrand::Rng::with_seed(2);
        assert!(is_prime(DEFAULT_PRIME) && is_prime(DEFAULT_PRIME / 2) && !is_prime(3_215_031_751));
        for prime in [2, 3, 65_537, (1 << 63) - 25].into_iter().chain(large_primes().take(2)) {
            Fp::with_prime(prime, || {
                for _ in 0..2000 {
                    let (a, b, c) =
                        (Fp::random(&mut rng), Fp::random(&mut rng), Fp::random(&mut rng));
                    let wanted =
                        (u128::from(a.0) * u128::from(b.0) + u128::from(c.0)) % u128::from(prime);
                    assert_eq!(u128::from((a * b + c).0), wanted);
                    let mut row = [c];
                    Fp::add_multiple(&mut row, a, &[b]);
                    assert_eq!(row[0] - c, a * b);
                    assert!(a.is_zero() || (a * a.inverse()).is_one());
                }
            });
        }
    }
}
