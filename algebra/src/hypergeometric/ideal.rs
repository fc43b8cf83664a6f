//! All polynomial relations among such sequences (after Humenberger, Jaroschek and Kovács 2017).
//!
//! The counter, the harmonic numbers, the rising factorials of distinct classes and the powers of pairwise coprime
//! bases are algebraically independent, and (−1)ⁿ obeys only that its square is 1. So each sequence is a rational
//! function of such unknowns, and eliminating them leaves the ideal. The first values are added as points.

use std::collections::{BTreeMap, BTreeSet};

use super::{Hypergeometric, N, harmonic_order, raised};
use crate::factor::factor;
use crate::ideal::{eliminate, small_generators};
use crate::relations::{Relations, with_point};
use crate::{Field, Fraction, Poly, Rational, Var};

const FIRST_UNKNOWN: u32 = (15 << 28) + 64;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Unknown {
    Factorial(Fraction),
    Power(Poly),
    Sign,
    /// One over the product of the denominators.
    Inverse,
}

/// Each goal comes with the variable that stands for it. The parameters are part of the ring.
pub fn ideal_of(goals: &[(Var, Hypergeometric)]) -> Relations {
    let bases = || goals.iter().flat_map(|goal| goal.1.terms()).map(|term| &term.0.base);
    let coprime = coprime_basis(bases().map(|base| base.numerator().content()));
    let mut unknowns: BTreeMap<Unknown, Var> = BTreeMap::new();
    let mut unknown = |key: Unknown| {
        let next = Var(FIRST_UNKNOWN + unknowns.len() as u32);
        *unknowns.entry(key).or_insert(next)
    };
    let (mut equations, mut denominators) = (Vec::new(), BTreeSet::new());
    for (var, sequence) in goals {
        let mut value = Fraction::zero();
        for (kernel, factor) in sequence.terms() {
            let factorials = kernel
                .factorials
                .iter()
                .map(|(start, power)| (Unknown::Factorial(start.clone()), *power));
            let parts = factorials.chain(powers(&kernel.base, &coprime));
            value += parts.fold(factor.clone(), |all, (key, power)| {
                all * raised(&unknown(key).into(), power)
            });
        }
        equations.push(Poly::from(*var) * &*value.denominator() - &*value.numerator());
        denominators.extend(factors(&value.denominator()).map(|it| it.0));
    }
    if !denominators.is_empty() {
        equations.push(
            denominators.into_iter().product::<Poly>() * Poly::from(unknown(Unknown::Inverse))
                - Poly::one(),
        );
    }
    equations
        .extend(unknowns.get(&Unknown::Sign).map(|&sign| Poly::from(sign).pow(2) - Poly::one()));
    let early = goals.iter().flat_map(|goal| goal.1.first()).flat_map(Fraction::vars);
    let all: BTreeSet<Var> = equations.iter().flat_map(Poly::vars).chain(early).collect();
    let (gone, mut parameters): (Vec<Var>, Vec<Var>) = all
        .into_iter()
        .partition(|&var| var == N || harmonic_order(var).is_some() || var.0 >= FIRST_UNKNOWN);
    parameters.retain(|var| goals.iter().all(|goal| goal.0 != *var));
    let settled = small_generators(&eliminate(&equations, &gone));
    let (mut always, mut from) = (settled.clone(), 0);
    for n in (0..goals.iter().map(|goal| goal.1.first().len()).max().unwrap_or(0)).rev() {
        let point =
            Vec::from_iter(goals.iter().map(|(var, sequence)| (*var, sequence.at(n as u64))));
        if let Some(smaller) = with_point(&always, &point, &parameters) {
            (always, from) = (smaller, from.max(n + 1));
        }
    }
    Relations { always, later: (from > 0).then_some((from, settled)) }
}

fn factors(poly: &Poly) -> impl Iterator<Item = (Poly, u32)> + use<> {
    if poly.is_constant() { Vec::new() } else { factor(poly).1 }.into_iter()
}

/// `base` as a product of powers of -1, of the `coprime` numbers and of irreducible polynomials.
fn powers(base: &Fraction, coprime: &[Rational]) -> Vec<(Unknown, i64)> {
    let (mut found, mut rest) = (Vec::new(), base.clone());
    for (side, sign) in [(base.numerator(), 1), (base.denominator(), -1)] {
        for (irreducible, count) in factors(&side) {
            let (irreducible, power) = (irreducible.primitive(), sign * i64::from(count));
            rest *= raised(&irreducible.clone().into(), -power);
            found.push((Unknown::Power(irreducible), power));
        }
    }
    let number = rest.numerator().constant_term();
    found.extend(number.is_negative().then_some((Unknown::Sign, 1)));
    for (side, sign) in [(number.abs().numerator(), 1), (number.denominator(), -1)] {
        let mut left = Rational::from(side);
        for member in coprime {
            while (&left / member).is_integer() {
                left /= member;
                found.push((Unknown::Power(member.clone().into()), sign));
            }
        }
    }
    found
}

/// Pairwise coprime integers above 1 whose powers make up the numerators and denominators of the `numbers`.
fn coprime_basis(numbers: impl Iterator<Item = Rational>) -> Vec<Rational> {
    let mut pending: Vec<Rational> = numbers
        .flat_map(|it| [it.abs().numerator(), it.denominator()])
        .map(Rational::from)
        .collect();
    let mut basis: Vec<Rational> = Vec::new();
    while let Some(number) = pending.pop() {
        match basis.iter().position(|member| !member.gcd(&number).is_one()) {
            Some(place) => {
                let member = basis.swap_remove(place);
                let common = member.gcd(&number);
                pending.extend([member / &common, number / &common, common]);
            }
            None => basis.extend((!number.is_one()).then_some(number)),
        }
    }
    basis
}
