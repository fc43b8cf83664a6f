//! Polynomials with whole coefficients and packed monomials, and the sums that reduce them.

use std::cmp::Ordering;

use dashu_base::Gcd;

use super::packed::{Packed, Ring, Shift};
use crate::number::words;
use crate::{Field, Integer, Poly, Rational, budget};

/// One operation on coefficients cannot be interrupted, so their length is bounded.
const MOST_WORDS: u64 = 1 << 13;
/// Bounds the memory of one polynomial.
const MOST_TOTAL_WORDS: u64 = 1 << 24;

pub(super) type Term = (Packed, Integer);

/// `poly` over its content, by descending monomial; and that content.
pub(super) fn pack(ring: &Ring, poly: &Poly) -> (Vec<Term>, Rational) {
    budget::spend(3 * ring.effort() * poly.terms().len() as u64);
    let content = poly.content();
    let scale = if poly.is_zero() { Rational::one() } else { content.inverse() };
    let term = |term: &(_, Rational)| (ring.pack(&term.0), (&term.1 * &scale).numerator());
    let mut terms: Vec<Term> = poly.terms().iter().map(term).collect();
    terms.sort_unstable_by(|a, b| b.0.cmp(&a.0));
    (terms, content)
}

pub(super) fn unpack(ring: &Ring, terms: &[Term]) -> Poly {
    budget::spend(3 * ring.effort() * terms.len() as u64);
    terms.iter().map(|term| (ring.unpack(&term.0), Rational::from(term.1.clone()))).collect()
}

pub(super) fn gcd(a: &Integer, b: &Integer) -> Integer {
    if a.is_one() || b.is_one() {
        return Integer::ONE;
    }
    let (short, long) = (words(a).min(words(b)), words(a).max(words(b)));
    budget::spend(6 * short + short * long / 8);
    a.gcd(b).into()
}

/// Accounts for multiplying `terms` by `factor`, judging their sizes by the first.
fn charge(terms: &[Term], factor: &Integer) {
    let (Some(first), count) = (terms.first(), terms.len() as u64) else { return };
    let (a, b) = (words(&first.1), words(factor));
    if a + b > MOST_WORDS || (a + b) * count > MOST_TOTAL_WORDS {
        budget::too_large();
    }
    budget::spend(count * (1 + (a + b).min(5) / 2 + a * b / 16));
}

pub(super) fn scale(terms: &mut [Term], factor: &Integer) {
    for chunk in terms.chunks_mut(256) {
        charge(chunk, factor);
        chunk.iter_mut().for_each(|term| term.1 *= factor);
    }
}

/// Leaves coprime coefficients and a positive leading one.
pub(super) fn make_primitive(terms: &mut [Term]) {
    let Some(shortest) = terms.iter().map(|term| &term.1).min_by_key(|c| words(c)) else { return };
    let content = terms.iter().fold(shortest.clone(), |content, term| gcd(&content, &term.1));
    let content = content * terms[0].1.signum();
    if !content.is_one() {
        charge(terms, &content);
        terms.iter_mut().for_each(|term| term.1 /= &content);
    }
}

/// A sum kept in buckets of growing sizes, so that adding a short polynomial to a long one is cheap (Yan 1998).
#[derive(Default)]
pub(super) struct Buckets {
    /// Each by ascending monomial; the one at `i` has at most 8·4ⁱ terms.
    buckets: Vec<Vec<Term>>,
}

impl Buckets {
    /// Adds `terms`, which descend.
    pub(super) fn of(mut terms: Vec<Term>) -> Buckets {
        terms.reverse();
        let mut sum = Buckets::default();
        sum.add(terms);
        sum
    }

    pub(super) fn add_multiple(&mut self, factor: &Integer, shift: &Shift, terms: &[Term]) {
        charge(terms, factor);
        self.add(terms.iter().rev().map(|term| (term.0.times(shift), &term.1 * factor)).collect());
    }

    fn add(&mut self, mut terms: Vec<Term>) {
        for level in 0.. {
            if level == self.buckets.len() {
                self.buckets.push(Vec::new());
            }
            if terms.len() <= 8 << (2 * level) {
                terms = merge(std::mem::take(&mut self.buckets[level]), terms);
            }
            if terms.len() <= 8 << (2 * level) {
                self.buckets[level] = terms;
                return;
            }
        }
    }

    pub(super) fn scale(&mut self, factor: &Integer) {
        self.buckets.iter_mut().for_each(|bucket| scale(bucket, factor));
    }

    pub(super) fn pop_leading(&mut self) -> Option<Term> {
        loop {
            let filled = self.buckets.iter_mut().filter(|bucket| !bucket.is_empty());
            let mut leading =
                filled.max_by(|a, b| a[a.len() - 1].0.cmp(&b[b.len() - 1].0))?.pop()?;
            for bucket in &mut self.buckets {
                if let Some(same) = bucket.pop_if(|term| term.0 == leading.0) {
                    leading.1 += same.1;
                }
            }
            if !leading.1.is_zero() {
                return Some(leading);
            }
        }
    }
}

fn merge(left: Vec<Term>, right: Vec<Term>) -> Vec<Term> {
    if left.is_empty() {
        return right;
    }
    budget::spend((left.len() + right.len()) as u64);
    let mut sum = Vec::with_capacity(left.len() + right.len());
    let (mut left, mut right) = (left.into_iter(), right.into_iter());
    while let (Some(a), Some(b)) = (left.as_slice().first(), right.as_slice().first()) {
        sum.extend(match a.0.cmp(&b.0) {
            Ordering::Less => left.next(),
            Ordering::Greater => right.next(),
            Ordering::Equal => (left.next().zip(right.next()))
                .map(|(a, b)| (a.0, a.1 + b.1))
                .filter(|term| !term.1.is_zero()),
        });
    }
    sum.extend(left.chain(right));
    sum
}
