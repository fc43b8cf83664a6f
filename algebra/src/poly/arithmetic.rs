//! Sums, products and exact quotients of polynomials.

use std::cmp::Ordering;
use std::collections::{BTreeMap, btree_map};
use std::ops::{Add, Mul, Neg, Sub};

use rustc_hash::FxHashMap;

use super::multivariate::MOST_TERMS;
use super::{Monomial, Poly, Var};
use crate::operators::ring_operators;
use crate::{Field, Rational, budget, number};

/// A sum of many products, each term added in constant time.
#[derive(Default)]
pub(super) struct Accumulator(FxHashMap<Monomial, Rational>);

impl Accumulator {
    pub(super) fn add_product(&mut self, left: &Poly, right: &Poly) {
        for (monomial, coefficient) in &left.terms {
            budget::spend((2 + monomial.powers().len() as u64 / 2) * right.terms.len() as u64);
            for (other_monomial, other_coefficient) in &right.terms {
                *self.0.entry(monomial * other_monomial).or_default() +=
                    coefficient * other_coefficient;
            }
            if self.0.len() > MOST_TERMS {
                budget::too_large();
            }
        }
    }

    pub(super) fn finish(self) -> Poly {
        self.0.into_iter().collect()
    }
}

impl Poly {
    pub fn scale(&self, factor: &Rational) -> Poly {
        self.times_term(&Monomial::one(), factor)
    }

    pub fn times_term(&self, monomial: &Monomial, factor: &Rational) -> Poly {
        if factor.is_zero() {
            return Poly::zero();
        }
        budget::spend(1 + (1 + monomial.powers().len() as u64 / 2) * self.terms.len() as u64);
        Poly {
            terms: self.terms.iter().map(|term| (&term.0 * monomial, &term.1 * factor)).collect(),
        }
    }

    pub fn pow(&self, exponent: u32) -> Poly {
        if self.terms.len() < 2 {
            return number::power(self, exponent.into(), Poly::one(), |a, b| a * b);
        }
        // Sparse powers grow so fast that squaring costs more than multiplying again and again.
        (0..exponent).fold(Poly::one(), |power, _| &power * self)
    }

    pub fn derivative(&self, var: Var) -> Poly {
        let lowered = |(monomial, coefficient): &(Monomial, Rational)| {
            Some((
                monomial.divide(&var.into())?,
                coefficient * Rational::from(i64::from(monomial.exponent(var))),
            ))
        };
        self.terms.iter().filter_map(lowered).collect()
    }

    /// The quotient, where `divisor` divides this exactly and is not zero.
    pub fn divide(&self, divisor: &Poly) -> Option<Poly> {
        let ((lead, lead_coefficient), tail) = divisor.terms.split_first()?;
        let (scale, trailing) =
            (lead_coefficient.inverse(), tail.last().map_or(lead, |term| &term.0));
        if lead.is_one() {
            return Some(self.scale(&scale));
        }
        if self.terms.last().is_some_and(|term| !trailing.divides(&term.0)) {
            return None;
        }
        let mut rest: BTreeMap<Monomial, Rational> = self.terms.iter().cloned().collect();
        let mut quotient = Poly::zero();
        while let Some((monomial, coefficient)) = rest.pop_last() {
            budget::spend(6 * divisor.terms.len() as u64);
            let (monomial, coefficient) = (monomial.divide(lead)?, coefficient * &scale);
            for term in tail {
                let product = &term.1 * &coefficient;
                match rest.entry(&term.0 * &monomial) {
                    btree_map::Entry::Vacant(place) => drop(place.insert(-product)),
                    btree_map::Entry::Occupied(place) if *place.get() == product => {
                        drop(place.remove())
                    }
                    btree_map::Entry::Occupied(mut place) => *place.get_mut() -= product,
                }
            }
            quotient.terms.push((monomial, coefficient));
        }
        Some(quotient)
    }

    fn merge(&self, other: &Poly, sign: fn(&Rational) -> Rational) -> Poly {
        let most = self.terms.len() + other.terms.len();
        if most > MOST_TERMS {
            budget::too_large();
        }
        budget::spend(1 + most as u64);
        let (mut terms, mut i, mut j) = (Vec::with_capacity(most), 0, 0);
        while let (Some(left), Some(right)) = (self.terms.get(i), other.terms.get(j)) {
            let order = left.0.cmp(&right.0);
            let term = match order {
                Ordering::Greater => left.clone(),
                Ordering::Less => (right.0.clone(), sign(&right.1)),
                Ordering::Equal => (left.0.clone(), &left.1 + sign(&right.1)),
            };
            if !term.1.is_zero() {
                terms.push(term);
            }
            i += usize::from(order.is_ge());
            j += usize::from(order.is_le());
        }
        terms.extend_from_slice(&self.terms[i..]);
        terms.extend(other.terms[j..].iter().map(|term| (term.0.clone(), sign(&term.1))));
        Poly { terms }
    }
}

impl Add for &Poly {
    type Output = Poly;
    fn add(self, other: &Poly) -> Poly {
        self.merge(other, Rational::clone)
    }
}

impl Sub for &Poly {
    type Output = Poly;
    fn sub(self, other: &Poly) -> Poly {
        self.merge(other, |coefficient| -coefficient)
    }
}

impl Mul for &Poly {
    type Output = Poly;
    fn mul(self, other: &Poly) -> Poly {
        let (short, long) =
            if self.terms.len() <= other.terms.len() { (self, other) } else { (other, self) };
        match &short.terms[..] {
            [] => Poly::zero(),
            [a] => long.times_term(&a.0, &a.1),
            [a, b] => long.times_term(&a.0, &a.1) + long.times_term(&b.0, &b.1),
            _ => {
                let mut sum = Accumulator::default();
                sum.add_product(short, long);
                sum.finish()
            }
        }
    }
}

impl Neg for &Poly {
    type Output = Poly;
    fn neg(self) -> Poly {
        Poly::zero() - self
    }
}

ring_operators!(Poly);

impl std::iter::Sum for Poly {
    fn sum<I: Iterator<Item = Poly>>(parts: I) -> Poly {
        let mut terms: Vec<(Monomial, Rational)> = Vec::new();
        for part in parts {
            if terms.len() + part.terms.len() > MOST_TERMS {
                terms = Poly::from_iter(terms).terms;
            }
            terms.extend(part.terms);
        }
        terms.into_iter().collect()
    }
}
