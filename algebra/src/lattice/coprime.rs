//! Multiplicative relations among rational numbers and rational functions.
//!
//! Pairwise coprime elements are multiplicatively independent, so over a coprime base (Bach, Driscoll and
//! Shallit 1993) the relations are the whole kernel of the exponents, with the sign as one more modulo 2.

use super::short_basis;
use crate::gcd::gcd;
use crate::integer_matrices::hermite::{Row, kernel};
use crate::{Field, Fraction, Integer, Poly, Rational};

/// A short basis of all whole e with Π valuesᵢ^eᵢ = 1. No value may be zero.
pub fn relations_among_fractions(values: &[Fraction]) -> Vec<Vec<i64>> {
    short_basis(relations(values))
}

pub(super) fn relations(values: &[Fraction]) -> Vec<Row> {
    let contents: Vec<Rational> = values.iter().map(|value| value.numerator().content()).collect();
    let numbers = contents
        .iter()
        .map(|content| [content.abs().numerator(), content.denominator()].map(Rational::from));
    let polys = values
        .iter()
        .map(|value| [value.numerator().primitive(), value.denominator().into_owned()]);
    let exponents = exponents(numbers.collect()).into_iter().zip(exponents(polys.collect()));
    let mut rows: Vec<Row> = exponents
        .zip(&contents)
        .map(|((numeric, symbolic), content)| {
            [numeric, symbolic, vec![content.is_negative().into()]].concat()
        })
        .collect();
    let Some(width) = rows.first().map(Vec::len) else { return Vec::new() };
    rows.push(
        (1..=width).map(|column| Integer::from(if column == width { 2 } else { 0 })).collect(),
    );
    let mut found = kernel(rows);
    found.iter_mut().for_each(|row| row.truncate(values.len()));
    found
}

/// Positive whole numbers, or primitive polynomials.
trait Factorial: Clone {
    fn is_unit(&self) -> bool;
    fn common(&self, other: &Self) -> Self;
    fn exact_quotient(&self, divisor: &Self) -> Option<Self>;

    /// Divides by `divisor` as often as that goes, and says how often.
    fn strip(&mut self, divisor: &Self) -> i64 {
        let mut count = 0;
        while let Some(quotient) = self.exact_quotient(divisor) {
            (*self, count) = (quotient, count + 1);
        }
        count
    }
}

impl Factorial for Rational {
    fn is_unit(&self) -> bool {
        self.is_one()
    }
    fn common(&self, other: &Rational) -> Rational {
        self.gcd(other)
    }
    fn exact_quotient(&self, divisor: &Rational) -> Option<Rational> {
        Some(self / divisor).filter(Rational::is_integer)
    }
}

impl Factorial for Poly {
    fn is_unit(&self) -> bool {
        self.is_constant()
    }
    fn common(&self, other: &Poly) -> Poly {
        gcd(self, other)
    }
    fn exact_quotient(&self, divisor: &Poly) -> Option<Poly> {
        self.divide(divisor)
    }
}

/// The exponents of each numerator over its denominator, in one coprime base.
fn exponents<T: Factorial>(ratios: Vec<[T; 2]>) -> Vec<Row> {
    let (mut base, mut pending): (Vec<T>, Vec<T>) = (Vec::new(), ratios.concat());
    while let Some(mut next) = pending.pop() {
        if next.is_unit() {
            continue;
        }
        match base
            .iter()
            .map(|member| member.common(&next))
            .enumerate()
            .find(|found| !found.1.is_unit())
        {
            None => base.push(next),
            Some((place, common)) => {
                let mut member = base.swap_remove(place);
                member.strip(&common);
                next.strip(&common);
                pending.extend([next, member, common]);
            }
        }
    }
    let row = |[mut top, mut bottom]: [T; 2]| {
        base.iter().map(|member| Integer::from(top.strip(member) - bottom.strip(member))).collect()
    };
    ratios.into_iter().map(row).collect()
}
