//! From residues modulo several primes back to numbers. What comes out is a guess, which callers prove.

use std::collections::BTreeMap;

use dashu_base::{Abs, BitTest, DivRem, RemEuclid};

use super::{Field, Fp, Integer, Rational};
use crate::budget;

/// A residue is taken for a number that is this many bits shorter than chance would make it.
const MARGIN_BITS: usize = 14;

/// Numbers known modulo a growing product of primes, by the Chinese remainder theorem.
pub(crate) struct Remainders<K> {
    modulus: Integer,
    /// Of least absolute value. One that is not listed is zero.
    values: BTreeMap<K, Integer>,
}

impl<K: Clone + Ord> Remainders<K> {
    pub(crate) fn new() -> Self {
        Remainders { modulus: Integer::ONE, values: BTreeMap::new() }
    }

    pub(crate) fn keys(&self) -> impl Iterator<Item = &K> {
        self.values.keys()
    }

    /// Takes in the residues modulo the thread's prime, which must be a new one.
    pub(crate) fn add(&mut self, image: &BTreeMap<K, Fp>) {
        image.keys().for_each(|key| _ = self.values.entry(key.clone()).or_default());
        let (prime, scale) = (Fp::modulus().value(), Fp::of_integer(&self.modulus).inverse());
        for (key, value) in &mut self.values {
            budget::spend(8 + self.modulus.bit_len() as u64 / 128);
            let wanted = image.get(key).copied().unwrap_or_default();
            let digit = ((wanted - Fp::of_integer(value)) * scale).value();
            *value +=
                &self.modulus * (digit as i64 - if digit > prime / 2 { prime as i64 } else { 0 });
        }
        self.modulus *= prime;
    }

    /// The numbers, once they all look whole.
    pub(crate) fn integers(&self) -> Option<Vec<(K, Rational)>> {
        let is_short = |value: &Integer| value.bit_len() + MARGIN_BITS <= self.modulus.bit_len();
        let values = self.values.iter().map(|(key, value)| (key.clone(), value.clone().into()));
        self.values.values().all(is_short).then(|| values.collect())
    }

    /// The numbers, once they all look like fractions (Wang 1981).
    pub(crate) fn fractions(&self) -> Option<Vec<(K, Rational)>> {
        // They tend to share their denominators, which then need not be found again.
        let mut common = Integer::ONE;
        let fractions = self.values.iter().map(|(key, value)| {
            let residue = (value * &common).rem_euclid(&self.modulus);
            let (top, bottom) = short_fraction(residue.into(), &self.modulus)?;
            common *= bottom;
            Some((key.clone(), Rational::new(top, common.clone())))
        });
        fractions.collect()
    }
}

/// The first fraction in Euclid's algorithm that is far shorter than the modulus (Monagan 2004).
fn short_fraction(residue: Integer, modulus: &Integer) -> Option<(Integer, Integer)> {
    let (mut previous, mut current) = ((modulus.clone(), Integer::ZERO), (residue, Integer::ONE));
    while !current.0.is_zero() {
        budget::spend(4 + modulus.bit_len() as u64 / 256);
        let length = current.0.bit_len() + current.1.bit_len();
        if length + MARGIN_BITS + modulus.bit_len().ilog2() as usize <= modulus.bit_len() {
            return Some((current.0 * current.1.signum(), current.1.abs()));
        }
        let (quotient, rest) = previous.0.div_rem(&current.0);
        let next = (rest, previous.1 - quotient * &current.1);
        previous = std::mem::replace(&mut current, next);
    }
    None
}
