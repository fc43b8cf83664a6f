//! Products of sequences, value by value.

use super::{RootPoly, Sequence, mode_at, recurrence};
use crate::{Field, Fraction, Poly, Var, number};

type Mode<'a> = (&'a RootPoly, &'a [RootPoly]);

impl Sequence {
    pub fn times(&self, other: &Sequence) -> Sequence {
        let mut product = Sequence::default();
        for left in self.modes() {
            for right in other.modes() {
                let part = match (left.0.degree(), right.0.degree()) {
                    (1, _) => rescaled(right, left),
                    (_, 1) => rescaled(left, right),
                    _ => composed(left, right),
                };
                product.add_multiple(&Fraction::one(), &part);
            }
        }
        let early = 0..self.settles_at().max(other.settles_at()) as u64;
        let transient: Vec<Fraction> =
            early.map(|n| self.at(n) * other.at(n) - product.at(n)).collect();
        product.add_transient(&transient);
        product
    }

    pub fn pow(&self, exponent: u32) -> Sequence {
        number::power(self, exponent.into(), Sequence::constant(Fraction::one()), Sequence::times)
    }

    /// `poly` of the sequences that its variables stand for. Variables with none are parameters.
    pub fn substitute<'a>(poly: &Poly, sequence: impl Fn(Var) -> Option<&'a Sequence>) -> Sequence {
        let mut sum = Sequence::default();
        for (monomial, coefficient) in poly.split(|var| sequence(var).is_some()) {
            let powers = monomial
                .powers()
                .iter()
                .filter_map(|&(var, exponent)| Some(sequence(var)?.pow(exponent)));
            let product = powers
                .reduce(|a, b| a.times(&b))
                .unwrap_or_else(|| Sequence::constant(Fraction::one()));
            sum.add_multiple(&coefficient.into(), &product);
        }
        sum
    }
}

/// Multiplying by P(n)·λⁿ moves each root r to λr.
fn rescaled((factor, weights): Mode, (linear, scalars): Mode) -> Sequence {
    let shrink = linear.coefficient(0).negated().inverse();
    let moved = |poly: &RootPoly| {
        RootPoly::new(
            (0..)
                .zip(poly.coefficients())
                .map(|(j, coefficient)| coefficient * shrink.pow(j))
                .collect(),
        )
    };
    let mut product = vec![RootPoly::zero(); weights.len() + scalars.len() - 1];
    for (k, weight) in weights.iter().map(moved).enumerate() {
        for (sum, scalar) in product[k..].iter_mut().zip(scalars) {
            *sum = &*sum + &(&weight * scalar);
        }
    }
    let mut sequence = Sequence::default();
    sequence.add_mode(&moved(factor).monic(), &product);
    sequence
}

/// The products of two polynomials' roots have the products of their power sums as power sums.
fn composed(left: Mode, right: Mode) -> Sequence {
    let count = left.0.degree() * right.0.degree() + 1;
    let sums: Vec<Fraction> = left
        .0
        .power_sums(count)
        .iter()
        .zip(right.0.power_sums(count))
        .map(|(a, b)| a * b)
        .collect();
    let multiplicity = left.1.len() + right.1.len() - 1;
    let mut factors = recurrence::irreducible_factors(&RootPoly::from_power_sums(&sums));
    factors.iter_mut().for_each(|factor| factor.1 = multiplicity);
    let order: usize = factors.iter().map(|factor| factor.0.degree() * multiplicity).sum();
    let values: Vec<Fraction> = (0..order as u64)
        .map(|n| mode_at(left.0, left.1, n) * mode_at(right.0, right.1, n))
        .collect();
    recurrence::fit(&factors, 0, &values)
}
