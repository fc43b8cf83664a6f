//! Sparse polynomials over ℚ: how they are made and read.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::{Monomial, Var};
use crate::{Field, Rational, budget};

/// Keeps any one polynomial well under the memory limit.
pub(super) const MOST_TERMS: usize = 1 << 20;

#[derive(Clone, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Poly {
    /// By descending monomial, with no coefficient zero.
    pub(super) terms: Vec<(Monomial, Rational)>,
}

impl Poly {
    pub fn zero() -> Poly {
        Poly::default()
    }

    pub fn one() -> Poly {
        Poly::from(1)
    }

    pub fn term(monomial: Monomial, coefficient: Rational) -> Poly {
        if coefficient.is_zero() {
            Poly::zero()
        } else {
            Poly { terms: vec![(monomial, coefficient)] }
        }
    }

    /// By descending monomial.
    pub fn terms(&self) -> &[(Monomial, Rational)] {
        &self.terms
    }

    pub fn leading(&self) -> Option<&(Monomial, Rational)> {
        self.terms.first()
    }

    pub fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    pub fn is_one(&self) -> bool {
        self.as_constant().is_some_and(|value| value.is_one())
    }

    pub fn is_constant(&self) -> bool {
        self.degree() == 0
    }

    pub fn as_constant(&self) -> Option<Rational> {
        self.is_constant().then(|| self.constant_term())
    }

    pub fn as_var(&self) -> Option<Var> {
        match &self.terms[..] {
            [(monomial, coefficient)] if monomial.degree() == 1 && coefficient.is_one() => {
                monomial.vars().next()
            }
            _ => None,
        }
    }

    pub fn constant_term(&self) -> Rational {
        self.terms
            .last()
            .filter(|term| term.0.is_one())
            .map_or_else(Rational::zero, |term| term.1.clone())
    }

    pub fn coefficient(&self, monomial: &Monomial) -> Rational {
        let place = self.terms.binary_search_by(|term| monomial.cmp(&term.0));
        place.map_or_else(|_| Rational::zero(), |i| self.terms[i].1.clone())
    }

    /// The total degree; 0 for zero.
    pub fn degree(&self) -> u32 {
        self.leading().map_or(0, |term| term.0.degree())
    }

    pub fn degree_in(&self, var: Var) -> u32 {
        self.terms.iter().map(|term| term.0.exponent(var)).max().unwrap_or(0)
    }

    /// The total degree in the variables that `counts` accepts.
    pub fn degree_where(&self, counts: impl Fn(Var) -> bool) -> u32 {
        let degree = |monomial: &Monomial| {
            monomial.powers().iter().filter(|p| counts(p.0)).map(|p| p.1).sum()
        };
        self.terms.iter().map(|term| degree(&term.0)).max().unwrap_or(0)
    }

    pub fn vars(&self) -> BTreeSet<Var> {
        let mut vars = BTreeSet::new();
        vars.extend(self.terms.iter().flat_map(|term| term.0.vars()));
        vars
    }

    pub fn mentions(&self, var: Var) -> bool {
        self.mentions_any(|other| other == var)
    }

    pub fn mentions_any(&self, wanted: impl Fn(Var) -> bool) -> bool {
        self.terms.iter().any(|term| term.0.vars().any(&wanted))
    }

    /// The variables v for which this is c·v + (something without v), for a number c. Descending.
    pub(crate) fn solvable_vars(&self) -> impl Iterator<Item = Var> + '_ {
        let linear = self.terms.iter().rev().map(|term| &term.0).take_while(|m| m.degree() <= 1);
        linear.flat_map(Monomial::vars).filter(|var| {
            budget::spend(self.terms.len() as u64 / 4);
            self.terms.iter().filter(|term| term.0.exponent(*var) > 0).count() == 1
        })
    }

    /// The value of one of the [`Poly::solvable_vars`] that makes this zero.
    pub(crate) fn solved_for(&self, var: Var) -> Poly {
        Poly::from(var) - self.scale(&self.coefficient(&var.into()).inverse())
    }

    /// Reads this as a polynomial in the variables that `main` accepts, with coefficients in the others.
    pub fn split(&self, main: impl Fn(Var) -> bool) -> BTreeMap<Monomial, Poly> {
        self.split_by(&main)
    }

    fn split_by(&self, main: &dyn Fn(Var) -> bool) -> BTreeMap<Monomial, Poly> {
        budget::spend(4 * self.terms.len() as u64);
        let mut parts: BTreeMap<Monomial, Poly> = BTreeMap::new();
        for (monomial, coefficient) in &self.terms {
            // Dividing by a common factor keeps monomials in order.
            let rest = (monomial.part(|var| !main(var)), coefficient.clone());
            parts.entry(monomial.part(main)).or_default().terms.push(rest);
        }
        parts
    }

    /// The coefficients of the powers of `var`, from the 0th to the highest; none for zero.
    pub fn coefficients_in(&self, var: Var) -> Vec<Poly> {
        let mut coefficients = Vec::new();
        for (monomial, coefficient) in self.split(|other| other == var) {
            if monomial.degree() as usize > MOST_TERMS {
                budget::too_large();
            }
            budget::spend(u64::from(monomial.degree()) - coefficients.len() as u64);
            coefficients.resize(monomial.degree() as usize, Poly::zero());
            coefficients.push(coefficient);
        }
        coefficients
    }

    /// The number that leaves whole coprime coefficients and a positive leading one; zero for zero.
    pub fn content(&self) -> Rational {
        let size = self.terms.iter().fold(Rational::zero(), |content, term| content.gcd(&term.1));
        if self.leading().is_some_and(|term| term.1.is_negative()) { -size } else { size }
    }

    /// The multiple with whole coprime coefficients and a positive leading one.
    pub fn primitive(&self) -> Poly {
        if self.is_zero() { Poly::zero() } else { self.scale(&self.content().inverse()) }
    }
}

/// The sum of the terms, in any order and with repeats.
impl FromIterator<(Monomial, Rational)> for Poly {
    fn from_iter<I: IntoIterator<Item = (Monomial, Rational)>>(terms: I) -> Poly {
        Poly::sum_of(terms.into_iter().collect())
    }
}

impl Poly {
    fn sum_of(mut terms: Vec<(Monomial, Rational)>) -> Poly {
        if terms.len() > MOST_TERMS {
            budget::too_large();
        }
        budget::spend(3 * terms.len() as u64);
        terms.sort_by(|a, b| b.0.cmp(&a.0));
        terms.dedup_by(|repeat, kept| {
            let same = repeat.0 == kept.0;
            if same {
                kept.1 += &repeat.1;
            }
            same
        });
        terms.retain(|term| !term.1.is_zero());
        Poly { terms }
    }
}

impl From<Rational> for Poly {
    fn from(value: Rational) -> Poly {
        Poly::term(Monomial::one(), value)
    }
}

impl From<i64> for Poly {
    fn from(value: i64) -> Poly {
        Poly::from(Rational::from(value))
    }
}

impl From<Monomial> for Poly {
    fn from(monomial: Monomial) -> Poly {
        Poly::term(monomial, Rational::one())
    }
}

impl From<Var> for Poly {
    fn from(var: Var) -> Poly {
        Poly::from(Monomial::from(var))
    }
}

impl fmt::Debug for Poly {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let term = |(monomial, coefficient): &(Monomial, Rational)| match (
            monomial.is_one(),
            coefficient.is_one(),
        ) {
            (true, _) => format!("{coefficient}"),
            (false, true) => format!("{monomial:?}"),
            (false, false) => format!("{coefficient}*{monomial:?}"),
        };
        let terms: Vec<String> = self.terms.iter().map(term).collect();
        if terms.is_empty() {
            write!(out, "0")
        } else {
            write!(out, "{}", terms.join(" + ").replace("+ -", "- "))
        }
    }
}
