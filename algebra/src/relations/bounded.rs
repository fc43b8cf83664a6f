//! The relations up to a degree, as linear dependencies among products of the sequences.
//!
//! Closed forms are canonical, so their coefficients decide dependence exactly. Monomials are tried in
//! ascending order, and multiples of one that proved dependent are skipped (Buchberger and Möller 1982).

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Goals;
use crate::ideal::Staircase;
use crate::linear::{Span, Vector};
use crate::sequence::{RootPoly, Sequence};
use crate::{Field, Fraction, Monomial, Poly, Var, budget};

/// A square matrix of this size still fits in memory.
const MOST_MONOMIALS: usize = 6000;

pub(super) fn relations(goals: &Goals, degree: u32) -> Vec<Poly> {
    let by_var: BTreeMap<Var, &Sequence> = goals.iter().map(|goal| (goal.0, &goal.1)).collect();
    let mut products: FxHashMap<Monomial, Sequence> = FxHashMap::default();
    let (mut places, mut span, mut members, mut found) =
        (Places::default(), Span::default(), Vec::new(), Vec::new());
    let (vars, mut leads): (Vec<Var>, Vec<Monomial>) =
        (by_var.keys().copied().collect(), Vec::new());
    for reached in 0..=degree {
        let stairs = staircase(&vars, &leads, reached);
        for monomial in stairs.monomials().iter().filter(|monomial| monomial.degree() == reached) {
            let product = match monomial
                .vars()
                .next()
                .and_then(|var| Some((var, monomial.divide(&var.into())?)))
            {
                Some((var, rest)) => products[&rest].times(by_var[&var]),
                None => Sequence::constant(Fraction::one()),
            };
            if let Some(combination) = span.insert(&places.vector(&product)) {
                found.push(linear_relation(&monomial.clone().into(), &combination, &members));
                leads.push(monomial.clone());
            } else {
                members.push(Poly::from(monomial.clone()));
                products.insert(monomial.clone(), product);
            }
        }
    }
    found
}

/// `value` = `combination`·`members`, without denominators.
pub(super) fn linear_relation(
    value: &Poly,
    combination: &Vector<Fraction>,
    members: &[Poly],
) -> Poly {
    let factors: Vec<Fraction> = combination.entries().map(|entry| entry.1.clone()).collect();
    let (denominator, numerators) = Fraction::over_common_denominator(&factors);
    let sum: Poly = combination
        .entries()
        .zip(numerators)
        .map(|(entry, factor)| factor * &members[entry.0])
        .sum();
    (value * denominator - sum).primitive()
}

/// The monomials up to `degree` that none of the `leads` divides.
pub(super) fn staircase(vars: &[Var], leads: &[Monomial], degree: u32) -> Staircase {
    let stairs = Staircase::new(vars, leads, degree, MOST_MONOMIALS);
    if stairs.degree() < degree {
        budget::too_large();
    }
    stairs
}

/// Numbers the coefficients that closed forms have, as they turn up.
#[derive(Default)]
struct Places(FxHashMap<(Option<RootPoly>, usize, usize), usize>);

impl Places {
    fn vector(&mut self, sequence: &Sequence) -> Vector<Fraction> {
        let placed = sequence.coefficients().map(|((factor, k, j), value)| {
            let next = self.0.len();
            (*self.0.entry((factor.cloned(), k, j)).or_insert(next), value.clone())
        });
        placed.collect()
    }
}
