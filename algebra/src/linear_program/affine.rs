//! Affine forms in the unknowns of a linear program.

use std::ops::{Add, Neg, Sub};

use crate::operators::by_value;
use crate::{Field, Rational, budget};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Affine {
    /// By ascending unknown, and none is zero.
    pub(super) terms: Vec<(usize, Rational)>,
    pub(super) constant: Rational,
}

impl Affine {
    pub(super) fn unknown(index: usize) -> Affine {
        Affine { terms: vec![(index, Rational::one())], constant: Rational::zero() }
    }

    pub fn scale(&self, factor: &Rational) -> Affine {
        let mut scaled = Affine::default();
        scaled.add_multiple(factor, self);
        scaled
    }

    pub(super) fn coefficient(&self, unknown: usize) -> Option<&Rational> {
        let index = self.terms.binary_search_by_key(&unknown, |term| term.0).ok()?;
        Some(&self.terms[index].1)
    }

    pub(super) fn remove(&mut self, unknown: usize) -> Option<Rational> {
        let index = self.terms.binary_search_by_key(&unknown, |term| term.0).ok()?;
        Some(self.terms.remove(index).1)
    }

    pub(super) fn substitute(&mut self, unknown: usize, image: &Affine) {
        if let Some(factor) = self.remove(unknown) {
            self.add_multiple(&factor, image);
        }
    }

    pub(super) fn add_multiple(&mut self, factor: &Rational, other: &Affine) {
        if factor.is_zero() {
            return;
        }
        budget::spend(2 + 2 * other.terms.len() as u64 + self.terms.len() as u64 / 4);
        self.constant += factor * &other.constant;
        let merged = Vec::with_capacity(self.terms.len() + other.terms.len());
        let mut own = std::mem::replace(&mut self.terms, merged).into_iter().peekable();
        for (unknown, value) in &other.terms {
            self.terms.extend(std::iter::from_fn(|| own.next_if(|term| term.0 < *unknown)));
            let mut sum = factor * value;
            if let Some((_, old)) = own.next_if(|term| term.0 == *unknown) {
                sum += old;
            }
            if !sum.is_zero() {
                self.terms.push((*unknown, sum));
            }
        }
        self.terms.extend(own);
    }

    pub(super) fn evaluate(&self, values: &[Rational]) -> Rational {
        let terms = self.terms.iter().filter(|term| !values[term.0].is_zero());
        terms.map(|term| &term.1 * &values[term.0]).sum::<Rational>() + &self.constant
    }
}

impl From<Rational> for Affine {
    fn from(constant: Rational) -> Affine {
        Affine { terms: Vec::new(), constant }
    }
}

impl From<i64> for Affine {
    fn from(constant: i64) -> Affine {
        Rational::from(constant).into()
    }
}

impl Add for &Affine {
    type Output = Affine;
    fn add(self, other: &Affine) -> Affine {
        let mut sum = self.clone();
        sum.add_multiple(&Rational::one(), other);
        sum
    }
}

impl Sub for &Affine {
    type Output = Affine;
    fn sub(self, other: &Affine) -> Affine {
        let mut difference = self.clone();
        difference.add_multiple(&Rational::from(-1), other);
        difference
    }
}

impl Neg for Affine {
    type Output = Affine;
    fn neg(self) -> Affine {
        self.scale(&Rational::from(-1))
    }
}

impl std::iter::Sum for Affine {
    fn sum<I: Iterator<Item = Affine>>(forms: I) -> Affine {
        forms.fold(Affine::default(), |sum, form| sum + form)
    }
}

by_value!(Affine: Add add AddAssign add_assign, Sub sub SubAssign sub_assign);
