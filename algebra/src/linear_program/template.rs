//! Polynomials whose coefficients are affine in the unknowns of a linear program.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Add, AddAssign, Neg, Sub, SubAssign};

use super::Affine;
use crate::{Monomial, Poly, Rational, Var};

/// A known polynomial, plus a polynomial times each unknown.
#[derive(Clone, Debug, Default)]
pub struct Template {
    known: Poly,
    parts: BTreeMap<usize, Poly>,
}

impl Template {
    pub fn product(factor: &Affine, poly: &Poly) -> Template {
        let parts = factor.terms.iter().map(|(unknown, scale)| (*unknown, poly.scale(scale)));
        Template { known: poly.scale(&factor.constant), parts: parts.collect() }
    }

    /// Its image under a map that is linear over the numbers, such as a substitution or an expectation.
    pub fn map(&self, mut linear: impl FnMut(&Poly) -> Poly) -> Template {
        let known = linear(&self.known);
        Template { known, parts: self.parts.iter().map(|it| (*it.0, linear(it.1))).collect() }
    }

    pub fn try_map(&self, mut linear: impl FnMut(&Poly) -> Option<Poly>) -> Option<Template> {
        let known = linear(&self.known)?;
        let parts = self.parts.iter().map(|it| Some((*it.0, linear(it.1)?)));
        Some(Template { known, parts: parts.collect::<Option<_>>()? })
    }

    pub fn times(&self, factor: &Poly) -> Template {
        self.map(|poly| poly * factor)
    }

    pub fn degree(&self) -> u32 {
        self.parts.values().map(Poly::degree).fold(self.known.degree(), u32::max)
    }

    pub fn vars(&self) -> BTreeSet<Var> {
        self.parts.values().chain([&self.known]).flat_map(Poly::vars).collect()
    }

    pub fn coefficient(&self, monomial: &Monomial) -> Affine {
        self.coefficients().remove(monomial).unwrap_or_default()
    }

    pub fn coefficients(&self) -> BTreeMap<Monomial, Affine> {
        let known = self.known.terms().iter().map(|it| (it.0.clone(), it.1.clone().into()));
        let mut found: BTreeMap<Monomial, Affine> = known.collect();
        for (unknown, poly) in &self.parts {
            for (monomial, factor) in poly.terms() {
                found.entry(monomial.clone()).or_default().terms.push((*unknown, factor.clone()));
            }
        }
        found
    }

    pub(super) fn evaluate(&self, values: &[Rational]) -> Poly {
        self.parts.iter().map(|it| it.1.scale(&values[*it.0])).sum::<Poly>() + &self.known
    }
}

impl From<Poly> for Template {
    fn from(known: Poly) -> Template {
        Template { known, parts: BTreeMap::new() }
    }
}

impl From<Affine> for Template {
    fn from(constant: Affine) -> Template {
        Template::product(&constant, &Poly::one())
    }
}

impl<T: Into<Template>> AddAssign<T> for Template {
    fn add_assign(&mut self, other: T) {
        let other = other.into();
        self.known += other.known;
        for (unknown, poly) in other.parts {
            *self.parts.entry(unknown).or_default() += poly;
        }
    }
}

impl<T: Into<Template>> SubAssign<T> for Template {
    fn sub_assign(&mut self, other: T) {
        *self += -other.into();
    }
}

impl<T: Into<Template>> Add<T> for Template {
    type Output = Template;
    fn add(mut self, other: T) -> Template {
        self += other;
        self
    }
}

impl<T: Into<Template>> Sub<T> for Template {
    type Output = Template;
    fn sub(mut self, other: T) -> Template {
        self -= other;
        self
    }
}

impl Neg for Template {
    type Output = Template;
    fn neg(self) -> Template {
        self.map(|poly| -poly)
    }
}

impl std::iter::Sum for Template {
    fn sum<I: Iterator<Item = Template>>(templates: I) -> Template {
        templates.fold(Template::default(), |sum, template| sum + template)
    }
}
