//! Sequences that obey a linear recurrence with constant coefficients, in closed form.

mod limit;
mod product;
mod recurrence;
mod section;
mod subspace;
mod system;
#[cfg(test)]
pub(crate) mod tests;

use std::collections::BTreeMap;

pub use limit::stability_margins;
pub use system::{extend_system, solve_system};

use crate::budget;
use crate::linear::Vector;
use crate::number::binomials;
use crate::{Field, Fraction, Integer, UniPoly, Var};

/// A polynomial in a root `r`, over the parameters' field of fractions.
pub type RootPoly = UniPoly<Fraction>;

/// n ↦ transient(n) + Σ over the modes Σ over the roots r of the mode's factor Σₖ weightₖ(r)·nᵏ·rⁿ.
///
/// The form is canonical: two sequences are equal exactly when their values are.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sequence {
    /// What the first values have on top of the modes. The last is not zero.
    transient: Vec<Fraction>,
    /// By factor: monic, irreducible, and not `r`. Weights are reduced modulo it, and the last is not zero.
    modes: BTreeMap<RootPoly, Vec<RootPoly>>,
}

/// One of the independent sequences that closed forms combine: for `(Some(factor), k, j)` the sum of rʲ·nᵏ·rⁿ
/// over the factor's roots r, and for `(None, 0, j)` the one that is 1 at n = j and otherwise 0.
pub(crate) type Term<'a> = (Option<&'a RootPoly>, usize, usize);

impl Sequence {
    pub fn constant(value: Fraction) -> Sequence {
        Sequence::exponential(&Fraction::one(), vec![value])
    }

    /// n
    pub fn counter() -> Sequence {
        Sequence::exponential(&Fraction::one(), vec![Fraction::zero(), Fraction::one()])
    }

    /// Σₖ `coefficients[k]`·nᵏ·baseⁿ, with 0⁰ = 1.
    pub fn exponential(base: &Fraction, mut coefficients: Vec<Fraction>) -> Sequence {
        let mut sequence = Sequence::default();
        if base.is_zero() {
            coefficients.truncate(1);
            sequence.add_transient(&coefficients);
        } else {
            let weights: Vec<RootPoly> = coefficients.into_iter().map(RootPoly::constant).collect();
            sequence.add_mode(&RootPoly::with_root(base), &weights);
        }
        sequence
    }

    /// Each factor with its weights, for n⁰ and up.
    pub fn modes(&self) -> impl Iterator<Item = (&RootPoly, &[RootPoly])> {
        self.modes.iter().map(|(factor, weights)| (factor, &weights[..]))
    }

    /// The least n from which the modes alone give the values.
    pub fn settles_at(&self) -> usize {
        self.transient.len()
    }

    /// The coefficients that are not zero, each with the term that it belongs to.
    pub(crate) fn coefficients(&self) -> impl Iterator<Item = (Term<'_>, &Fraction)> {
        let early = self.transient.iter().enumerate().map(|(n, value)| ((None, 0, n), value));
        let modes = self.modes().flat_map(|(factor, weights)| {
            weights.iter().enumerate().flat_map(move |(k, weight)| {
                let coefficients = weight.coefficients().iter().enumerate();
                coefficients.map(move |(j, value)| ((Some(factor), k, j), value))
            })
        });
        early.chain(modes).filter(|entry| !entry.1.is_zero())
    }

    /// The modes alone.
    pub fn settled(&self) -> Sequence {
        Sequence { transient: Vec::new(), modes: self.modes.clone() }
    }

    pub fn is_zero(&self) -> bool {
        self.transient.is_empty() && self.modes.is_empty()
    }

    /// The value at `n`, by fast powering.
    pub fn at(&self, n: u64) -> Fraction {
        let transient = usize::try_from(n).ok().and_then(|n| self.transient.get(n)).cloned();
        self.modes().map(|(factor, weights)| mode_at(factor, weights, n)).chain(transient).sum()
    }

    /// n ↦ self(n + 1)
    pub fn shifted(&self) -> Sequence {
        let mut shifted = Sequence {
            transient: self.transient.iter().skip(1).cloned().collect(),
            ..Sequence::default()
        };
        for (factor, weights) in self.modes() {
            let mut moved = vec![RootPoly::zero(); weights.len()];
            for (k, weight) in weights.iter().enumerate() {
                let weight = weight.times_modulo(&RootPoly::variable(), factor);
                for (sum, binomial) in moved.iter_mut().zip(binomials(k as u32)) {
                    *sum = &*sum + &weight.scale(&binomial.into());
                }
            }
            shifted.add_mode(factor, &moved);
        }
        shifted
    }

    /// The parameters.
    pub fn vars(&self) -> impl Iterator<Item = Var> {
        let polys = self.modes().flat_map(|(factor, weights)| weights.iter().chain([factor]));
        polys.flat_map(RootPoly::coefficients).chain(&self.transient).flat_map(Fraction::vars)
    }

    pub fn combination(factors: &Vector<Fraction>, sequences: &[Sequence]) -> Sequence {
        let mut sum = Sequence::default();
        factors.entries().for_each(|(index, factor)| sum.add_multiple(factor, &sequences[index]));
        sum
    }

    pub fn plus(mut self, other: &Sequence) -> Sequence {
        self.add_multiple(&Fraction::one(), other);
        self
    }

    pub fn minus(mut self, other: &Sequence) -> Sequence {
        self.add_multiple(&Fraction::from_integer(-1), other);
        self
    }

    pub fn add_multiple(&mut self, scale: &Fraction, other: &Sequence) {
        self.add_transient(
            &other.transient.iter().map(|value| value * scale).collect::<Vec<Fraction>>(),
        );
        for (factor, weights) in other.modes() {
            self.add_mode(
                factor,
                &weights.iter().map(|weight| weight.scale(scale)).collect::<Vec<RootPoly>>(),
            );
        }
    }

    fn add_transient(&mut self, values: &[Fraction]) {
        if values.is_empty() {
            return;
        }
        self.transient = (&UniPoly::new(self.transient.clone()) + &UniPoly::new(values.to_vec()))
            .coefficients()
            .to_vec();
    }

    fn add_mode(&mut self, factor: &RootPoly, weights: &[RootPoly]) {
        budget::spend(4 + 4 * weights.len() as u64);
        let mut sum = self.modes.remove(factor).unwrap_or_default();
        sum.resize(sum.len().max(weights.len()), RootPoly::zero());
        sum.iter_mut().zip(weights).for_each(|(total, weight)| *total = &*total + weight);
        while sum.last().is_some_and(RootPoly::is_zero) {
            sum.pop();
        }
        if !sum.is_empty() {
            self.modes.insert(factor.clone(), sum);
        }
    }
}

/// The value of one mode at `n`, over any field.
pub(crate) fn mode_at<F: Field>(factor: &UniPoly<F>, weights: &[UniPoly<F>], n: u64) -> F {
    let counter = F::from_rational(&Integer::from(n).into()).expect("n is whole");
    let weight =
        weights.iter().rev().fold(UniPoly::zero(), |sum, next| &sum.scale(&counter) + next);
    let power = match factor.degree() {
        1 => UniPoly::constant(factor.product_of_roots().pow(n)),
        _ => UniPoly::variable().pow_modulo(n, factor),
    };
    trace(&weight.times_modulo(&power, factor), factor)
}

/// The sum of `element(r)` over the roots r of the monic `factor`.
pub fn trace<F: Field>(element: &UniPoly<F>, factor: &UniPoly<F>) -> F {
    let sums = factor.power_sums(element.coefficients().len());
    element
        .coefficients()
        .iter()
        .zip(sums)
        .fold(F::zero(), |total, (c, sum)| total.plus(&c.times(&sum)))
}
