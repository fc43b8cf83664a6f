//! Sequences made of powers, rising factorials and harmonic numbers, with rational functions of n as factors.
//!
//! They are what first-order recurrences with coefficients in n lead to: y(n + 1) = (n + 1)·y(n) to n!, and
//! y(n + 1) = y(n) + 1/(n + 1) to the harmonic number. Rising factorials whose arguments differ by an integer are
//! written through one of them. The others, the powers with distinct bases and the harmonic numbers are linearly
//! independent over the rational functions, so a sequence is zero from some n on exactly when it has no term.

mod ideal;
mod recurrence;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

pub use ideal::ideal_of;

use crate::sequence::Sequence;
use crate::{Field, Fraction, Poly, Rational, Var, budget};

/// Stands for n.
pub const N: Var = Var(0);
const FIRST_HARMONIC: u32 = 15 << 28;
const MOST_ORDER: u32 = 16;
/// A sequence that reaches its formula later than this is not solved.
const LATEST_START: i64 = 256;

/// Stands for 1 + 1/2ᵏ + … + 1/nᵏ, where k is the `order`.
pub fn harmonic(order: u32) -> Var {
    Var(FIRST_HARMONIC + order)
}

/// The inverse of [`harmonic`].
pub fn harmonic_order(var: Var) -> Option<u32> {
    var.0.checked_sub(FIRST_HARMONIC).filter(|order| (1..=MOST_ORDER).contains(order))
}

/// `base`ⁿ times the rising factorials a(a + 1)…(a + n − 1), each to its power.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Kernel {
    pub base: Fraction,
    /// By a. No two differ by an integer, and a number lies above 0 and up to 1.
    pub factorials: BTreeMap<Fraction, i64>,
}

impl Kernel {
    pub fn power(base: Fraction) -> Kernel {
        Kernel { base, factorials: BTreeMap::new() }
    }

    fn times(&self, other: &Kernel) -> Kernel {
        let mut factorials = self.factorials.clone();
        for (start, power) in &other.factorials {
            *factorials.entry(start.clone()).or_default() += power;
        }
        factorials.retain(|_, power| *power != 0);
        Kernel { base: &self.base * &other.base, factorials }
    }

    /// Its value at n + 1 over that at n.
    fn ratio(&self) -> Fraction {
        let factors = self
            .factorials
            .iter()
            .map(|(start, power)| raised(&(start + Fraction::from(N)), *power));
        factors.fold(self.base.clone(), |all, factor| all * factor)
    }

    fn at(&self, n: u64) -> Fraction {
        let factors =
            self.factorials.iter().map(|(start, power)| raised(&rising(start, n as i64), *power));
        factors.fold(self.base.pow(n), |all, factor| all * factor)
    }
}

/// `value` is not zero where the `power` is negative.
pub fn raised(value: &Fraction, power: i64) -> Fraction {
    let raised = value.pow(power.unsigned_abs());
    if power < 0 { raised.inverse() } else { raised }
}

/// Γ(start + count)/Γ(start), which has no pole.
pub fn rising(start: &Fraction, count: i64) -> Fraction {
    budget::spend(4 * count.unsigned_abs());
    let factors = (count.min(0)..count.max(0)).map(|k| start + Fraction::from_integer(k));
    raised(
        &factors.fold(Fraction::one(), |all, factor| all * factor),
        if count < 0 { -1 } else { 1 },
    )
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Hypergeometric {
    /// The values before the terms apply. From there on no factor has a pole, whatever the parameters are.
    first: Vec<Fraction>,
    /// Each with its factor, which is not zero: a polynomial in the harmonic numbers, over [`N`] and the parameters.
    terms: BTreeMap<Kernel, Fraction>,
}

impl Hypergeometric {
    /// A polynomial in n and the harmonic numbers.
    pub fn polynomial(value: Fraction) -> Hypergeometric {
        Hypergeometric::term(Vec::new(), Kernel::power(Fraction::one()), value)
    }

    /// `None` unless each root of the sequence is a fraction in the parameters.
    pub fn from_sequence(sequence: &Sequence) -> Option<Hypergeometric> {
        let first = (0..sequence.settles_at() as u64).map(|n| sequence.at(n)).collect();
        let terms = sequence.modes().map(|(factor, weights)| {
            let horner = |sum, weight: &crate::sequence::RootPoly| {
                sum * Fraction::from(N) + weight.coefficient(0)
            };
            (factor.degree() == 1).then(|| {
                (
                    Kernel::power(-factor.coefficient(0)),
                    weights.iter().rev().fold(Fraction::zero(), horner),
                )
            })
        });
        Some(Hypergeometric { first, terms: terms.collect::<Option<_>>()? })
    }

    fn term(first: Vec<Fraction>, kernel: Kernel, factor: Fraction) -> Hypergeometric {
        let mut sequence = Hypergeometric { first, terms: BTreeMap::new() };
        sequence.add_term(kernel, factor);
        sequence
    }

    pub fn first(&self) -> &[Fraction] {
        &self.first
    }

    pub fn terms(&self) -> impl Iterator<Item = (&Kernel, &Fraction)> {
        self.terms.iter()
    }

    /// The parameters.
    pub fn vars(&self) -> impl Iterator<Item = Var> {
        let of_terms = self
            .terms()
            .flat_map(|(kernel, factor)| kernel.factorials.keys().chain([&kernel.base, factor]));
        of_terms
            .chain(&self.first)
            .flat_map(Fraction::vars)
            .filter(|&var| var != N && harmonic_order(var).is_none())
    }

    pub fn at(&self, n: u64) -> Fraction {
        let early = usize::try_from(n).ok().and_then(|n| self.first.get(n)).cloned();
        early.unwrap_or_else(|| self.terms_at(n).expect("the poles lie among the first values"))
    }

    fn terms_at(&self, n: u64) -> Option<Fraction> {
        let value = |var: Var| {
            Some(match harmonic_order(var) {
                Some(order) => {
                    budget::spend(4 * n);
                    (1..=n as i64)
                        .map(|k| Rational::ratio(1, k).pow(order.into()))
                        .sum::<Rational>()
                        .into()
                }
                None if var == N => Fraction::from_integer(n as i64),
                None => Fraction::from(var),
            })
        };
        self.terms().map(|(kernel, factor)| Some(factor.evaluate(value)? * kernel.at(n))).sum()
    }

    pub fn plus(&self, other: &Hypergeometric) -> Hypergeometric {
        let mut sum = Hypergeometric {
            first: self.both_first(other, |a, b| a + b),
            terms: self.terms.clone(),
        };
        other.terms().for_each(|(kernel, factor)| sum.add_term(kernel.clone(), factor.clone()));
        sum.trimmed()
    }

    pub fn times(&self, other: &Hypergeometric) -> Hypergeometric {
        let mut product =
            Hypergeometric { first: self.both_first(other, |a, b| a * b), terms: BTreeMap::new() };
        for (left, right) in
            self.terms().flat_map(|left| other.terms().map(move |right| (left, right)))
        {
            product.add_term(left.0.times(right.0), left.1 * right.1);
        }
        product.trimmed()
    }

    /// The product with a rational function of n. `None` where that has a pole at a natural number.
    pub fn scaled(&self, factor: &Fraction) -> Option<Hypergeometric> {
        (past_roots(&factor.denominator())? == 0)
            .then(|| self.times(&Hypergeometric::polynomial(factor.clone())))
    }

    /// `None` unless it is one term without harmonic numbers, and never zero.
    pub fn reciprocal(&self) -> Option<Hypergeometric> {
        let (kernel, factor) = self.terms().next().filter(|_| self.terms.len() == 1)?;
        let is_plain = factor.vars().all(|var| harmonic_order(var).is_none());
        (is_plain && past_roots(&factor.numerator())? <= self.first.len()).then_some(())?;
        let first = self
            .first
            .iter()
            .map(|it| (!it.is_zero()).then(|| it.inverse()))
            .collect::<Option<_>>()?;
        let factorials =
            kernel.factorials.iter().map(|(start, power)| (start.clone(), -power)).collect();
        Some(Hypergeometric::term(
            first,
            Kernel { base: kernel.base.inverse(), factorials },
            factor.inverse(),
        ))
    }

    /// `of` differentiates a fraction by a parameter. `None` where it fails, or a factorial has the parameter.
    pub fn derivative(
        &self,
        of: &mut dyn FnMut(&Fraction) -> Option<Fraction>,
    ) -> Option<Hypergeometric> {
        let first = self.first.iter().map(&mut *of).collect::<Option<_>>()?;
        let mut result = Hypergeometric { first, terms: BTreeMap::new() };
        for (kernel, factor) in self.terms() {
            kernel
                .factorials
                .keys()
                .all(|start| of(start).is_some_and(|it| it.is_zero()))
                .then_some(())?;
            let of_power = Fraction::from(N) * of(&kernel.base)? / &kernel.base;
            result.add_term(kernel.clone(), of(factor)? + factor * of_power);
        }
        Some(result.trimmed())
    }

    fn both_first(
        &self,
        other: &Hypergeometric,
        combine: fn(Fraction, Fraction) -> Fraction,
    ) -> Vec<Fraction> {
        (0..self.first.len().max(other.first.len()) as u64)
            .map(|n| combine(self.at(n), other.at(n)))
            .collect()
    }

    fn add_term(&mut self, kernel: Kernel, factor: Fraction) {
        let sum = self.terms.remove(&kernel).unwrap_or_else(Fraction::zero) + factor;
        if !sum.is_zero() {
            self.terms.insert(kernel, sum);
        }
    }

    /// Without the last of the first values that the terms give too.
    fn trimmed(mut self) -> Hypergeometric {
        while self
            .first
            .last()
            .is_some_and(|last| self.terms_at(self.first.len() as u64 - 1).as_ref() == Some(last))
        {
            self.first.pop();
        }
        self
    }
}

/// The a of a factor n + a, up to a constant.
fn offset(factor: &Poly) -> Option<Fraction> {
    let [rest, slope] = <[Poly; 2]>::try_from(factor.coefficients_in(N)).ok()?;
    Some(Fraction::new(rest, slope))
}

/// The least natural number that is above every integer root of `poly`, unless that is far out.
fn past_roots(poly: &Poly) -> Option<usize> {
    if !poly.mentions(N) {
        return Some(0);
    }
    let roots = crate::factor::factor(poly)
        .1
        .into_iter()
        .filter_map(|it| Some(-offset(&it.0)?.as_number()?));
    let last = roots.filter(|root| root.is_integer() && !root.is_negative()).max();
    last.map_or(Some(0), |last| {
        last.to_i64().filter(|it| *it < LATEST_START).map(|it| it as usize + 1)
    })
}
