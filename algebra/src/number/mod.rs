//! Whole numbers, fractions, and residues modulo a prime.

mod modular;
mod rational;
mod remainders;

use std::fmt::Debug;
use std::hash::Hash;

use dashu_base::BitTest;
pub use dashu_int::IBig as Integer;
pub use modular::{Fp, Modulus, is_prime, large_primes};
pub use rational::Rational;
pub(crate) use remainders::Remainders;

/// What generic linear algebra and polynomial arithmetic need of their coefficients.
pub trait Field: Clone + Debug + Eq + Hash {
    fn zero() -> Self;
    fn one() -> Self;
    fn from_integer(value: i64) -> Self;
    /// `None` where the denominator is zero in this field.
    fn from_rational(value: &Rational) -> Option<Self>;
    fn is_zero(&self) -> bool;
    fn plus(&self, other: &Self) -> Self;
    fn minus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;
    /// `self` must not be zero.
    fn inverse(&self) -> Self;

    fn is_one(&self) -> bool {
        *self == Self::one()
    }

    fn negated(&self) -> Self {
        Self::zero().minus(self)
    }

    /// A rough size, by which elimination prefers simple pivots.
    fn weight(&self) -> usize {
        0
    }

    fn pow(&self, exponent: u64) -> Self {
        power(self, exponent, Self::one(), Self::times)
    }
}

/// Binary powering in any monoid.
pub fn power<T: Clone>(
    base: &T,
    exponent: u64,
    one: T,
    mut multiply: impl FnMut(&T, &T) -> T,
) -> T {
    let Some(top) = exponent.checked_ilog2() else { return one };
    let mut result = base.clone();
    for bit in (0..top).rev() {
        result = multiply(&result, &result);
        if exponent >> bit & 1 == 1 {
            result = multiply(&result, base);
        }
    }
    result
}

/// The coefficients of (1 + x)ⁿ.
pub fn binomials(n: u32) -> Vec<Rational> {
    let mut row = vec![Rational::one()];
    for k in 0..i64::from(n) {
        row.push(&row[k as usize] * Rational::ratio(i64::from(n) - k, k + 1));
    }
    row
}

pub(crate) fn words(integer: &Integer) -> u64 {
    integer.bit_len() as u64 / 64 + 1
}

/// Accounts for `count` products of bare [`Integer`]s of about `bits` bits, which do not poll the budget.
pub(crate) fn spend_on_products(count: usize, bits: usize) {
    let words = bits as u64 / 64 + 1;
    if words > 1 << 15 {
        crate::budget::too_large();
    }
    crate::budget::spend(1 + count as u64 * (8 + words * words.min(256)) / 16);
}
