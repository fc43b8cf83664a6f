//! Dense polynomials in one variable, over any field.

use std::ops::{Add, Mul, Sub};

use super::{Fraction, Monomial, Poly, Var};
use crate::{Field, Rational, budget, number};

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct UniPoly<F> {
    /// From the constant one up; the last is not zero.
    coefficients: Vec<F>,
}

impl<F: Field> UniPoly<F> {
    /// From the constant coefficient up.
    pub fn new(mut coefficients: Vec<F>) -> Self {
        while coefficients.last().is_some_and(F::is_zero) {
            coefficients.pop();
        }
        UniPoly { coefficients }
    }

    pub fn zero() -> Self {
        UniPoly { coefficients: Vec::new() }
    }

    pub fn one() -> Self {
        Self::constant(F::one())
    }

    pub fn constant(value: F) -> Self {
        Self::new(vec![value])
    }

    /// x
    pub fn variable() -> Self {
        Self::with_root(&F::zero())
    }

    /// x − root
    pub fn with_root(root: &F) -> Self {
        Self::new(vec![root.negated(), F::one()])
    }

    /// From the constant one up to the leading one; none for zero.
    pub fn coefficients(&self) -> &[F] {
        &self.coefficients
    }

    pub fn coefficient(&self, power: usize) -> F {
        self.coefficients.get(power).cloned().unwrap_or_else(F::zero)
    }

    pub fn leading(&self) -> F {
        self.coefficient(self.degree())
    }

    /// 0 for zero.
    pub fn degree(&self) -> usize {
        self.coefficients.len().saturating_sub(1)
    }

    pub fn is_zero(&self) -> bool {
        self.coefficients.is_empty()
    }

    /// `None` where `convert` fails on a coefficient.
    pub fn try_map<G: Field>(&self, convert: impl FnMut(&F) -> Option<G>) -> Option<UniPoly<G>> {
        self.coefficients.iter().map(convert).collect::<Option<Vec<G>>>().map(UniPoly::new)
    }

    pub fn map<G: Field>(&self, convert: impl FnMut(&F) -> G) -> UniPoly<G> {
        budget::spend(1 + self.coefficients.len() as u64 / 4);
        UniPoly::new(self.coefficients.iter().map(convert).collect())
    }

    pub fn scale(&self, factor: &F) -> Self {
        self.map(|coefficient| coefficient.times(factor))
    }

    pub fn monic(&self) -> Self {
        if self.is_zero() { Self::zero() } else { self.scale(&self.leading().inverse()) }
    }

    pub fn evaluate(&self, point: &F) -> F {
        budget::spend(1 + self.coefficients.len() as u64 / 4);
        self.coefficients
            .iter()
            .rev()
            .fold(F::zero(), |value, coefficient| value.times(point).plus(coefficient))
    }

    pub fn derivative(&self) -> Self {
        Self::new(
            (0..)
                .zip(&self.coefficients)
                .skip(1)
                .map(|(k, c)| c.times(&F::from_integer(k)))
                .collect(),
        )
    }

    pub fn pow(&self, exponent: u64) -> Self {
        number::power(self, exponent, Self::one(), |a, b| a * b)
    }

    /// `divisor` must not be zero.
    pub fn div_rem(&self, divisor: &Self) -> (Self, Self) {
        let degree = divisor.degree();
        if self.coefficients.len() <= degree {
            return (Self::zero(), self.clone());
        }
        let (scale, mut rest) = (divisor.leading().inverse(), self.coefficients.clone());
        for top in (degree..rest.len()).rev() {
            budget::spend(1 + degree as u64 / 4);
            let factor = rest[top].times(&scale);
            if !factor.is_zero() {
                for (place, coefficient) in
                    rest[top - degree..top].iter_mut().zip(&divisor.coefficients)
                {
                    *place = place.minus(&factor.times(coefficient));
                }
            }
            rest[top] = factor;
        }
        let quotient = rest.split_off(degree);
        (Self::new(quotient), Self::new(rest))
    }

    pub(crate) fn modulo(&self, modulus: &Self) -> Self {
        self.div_rem(modulus).1
    }

    pub fn times_modulo(&self, other: &Self, modulus: &Self) -> Self {
        (self * other).modulo(modulus)
    }

    pub fn pow_modulo(&self, exponent: u64, modulus: &Self) -> Self {
        number::power(&self.modulo(modulus), exponent, Self::one(), |a, b| {
            a.times_modulo(b, modulus)
        })
    }

    /// Monic, by Euclid's algorithm.
    pub fn gcd(&self, other: &Self) -> Self {
        let (mut a, mut b) = (self.monic(), other.monic());
        while !b.is_zero() {
            let rest = a.modulo(&b).monic();
            (a, b) = (b, rest);
        }
        a
    }

    /// `None` where the two share a factor.
    pub fn inverse_modulo(&self, modulus: &Self) -> Option<Self> {
        let (mut previous, mut current) =
            ((modulus.clone(), Self::zero()), (self.modulo(modulus), Self::one()));
        while current.0.degree() > 0 {
            let (quotient, rest) = previous.0.div_rem(&current.0);
            let next = (rest, &previous.1 - &(&quotient * &current.1));
            (previous, current) = (current, next);
        }
        (!current.0.is_zero()).then(|| current.1.scale(&current.0.leading().inverse()))
    }

    /// Of a monic polynomial.
    pub(crate) fn product_of_roots(&self) -> F {
        let constant = self.coefficient(0);
        if self.degree().is_multiple_of(2) { constant } else { constant.negated() }
    }

    /// The sums of the 0th to the (count − 1)th powers of a monic polynomial's roots, by Newton's identities.
    pub fn power_sums(&self, count: usize) -> Vec<F> {
        let degree = self.degree();
        let mut sums = vec![F::from_integer(degree as i64)];
        for k in 1..count {
            let own = if k <= degree {
                self.coefficients[degree - k].times(&F::from_integer(k as i64))
            } else {
                F::zero()
            };
            let earlier =
                (1..k.min(degree + 1)).map(|i| self.coefficients[degree - i].times(&sums[k - i]));
            sums.push(earlier.fold(own, |sum, term| sum.plus(&term)).negated());
        }
        sums.truncate(count);
        sums
    }

    /// The monic polynomial of degree `sums.len() - 1` with these [`UniPoly::power_sums`], in characteristic 0.
    pub fn from_power_sums(sums: &[F]) -> Self {
        let mut descending = vec![F::one()];
        for k in 1..sums.len() {
            let total =
                (0..k).fold(F::zero(), |sum, i| sum.plus(&descending[i].times(&sums[k - i])));
            descending.push(total.times(&F::from_integer(-(k as i64)).inverse()));
        }
        descending.reverse();
        Self::new(descending)
    }

    fn zip_with(&self, other: &Self, combine: impl Fn(&F, &F) -> F) -> Self {
        let count = self.coefficients.len().max(other.coefficients.len());
        budget::spend(1 + count as u64 / 4);
        Self::new(
            (0..count).map(|k| combine(&self.coefficient(k), &other.coefficient(k))).collect(),
        )
    }
}

impl UniPoly<Rational> {
    /// `None` where `poly` has another variable.
    pub fn from_poly(poly: &Poly, var: Var) -> Option<Self> {
        poly.coefficients_in(var)
            .iter()
            .map(Poly::as_constant)
            .collect::<Option<Vec<Rational>>>()
            .map(Self::new)
    }

    pub fn to_poly(&self, var: Var) -> Poly {
        (0..)
            .zip(&self.coefficients)
            .map(|(k, coefficient)| (Monomial::power(var, k), coefficient.clone()))
            .collect()
    }
}

impl UniPoly<Fraction> {
    pub fn in_variable(poly: &Poly, var: Var) -> Self {
        Self::new(poly.coefficients_in(var).into_iter().map(Fraction::from).collect())
    }

    /// As a polynomial in `var` and the parameters, times the common denominator.
    pub fn cleared(&self, var: Var) -> Poly {
        let numerators = Fraction::over_common_denominator(&self.coefficients).1;
        (0..).zip(numerators).map(|(k, part)| part * Poly::from(Monomial::power(var, k))).sum()
    }

    /// `None` where a coefficient has a parameter.
    pub fn without_parameters(&self) -> Option<UniPoly<Rational>> {
        self.try_map(|coefficient| coefficient.as_number().cloned())
    }
}

impl<F: Field> Add for &UniPoly<F> {
    type Output = UniPoly<F>;
    fn add(self, other: Self) -> UniPoly<F> {
        self.zip_with(other, F::plus)
    }
}

impl<F: Field> Sub for &UniPoly<F> {
    type Output = UniPoly<F>;
    fn sub(self, other: Self) -> UniPoly<F> {
        self.zip_with(other, F::minus)
    }
}

impl<F: Field> Mul for &UniPoly<F> {
    type Output = UniPoly<F>;
    fn mul(self, other: Self) -> UniPoly<F> {
        let mut product = vec![F::zero(); self.degree() + other.degree() + 1];
        for (i, a) in self.coefficients.iter().enumerate().filter(|(_, a)| !a.is_zero()) {
            budget::spend(1 + other.coefficients.len() as u64 / 4);
            for (place, b) in product[i..].iter_mut().zip(&other.coefficients) {
                *place = place.plus(&a.times(b));
            }
        }
        UniPoly::new(product)
    }
}
