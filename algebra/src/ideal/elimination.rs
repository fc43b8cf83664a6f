//! Elimination, and the operations that reduce to it (Cox, Little and O'Shea, chapters 3 and 4).
//!
//! Results are primitive generators, not always few: see [`super::small_generators`].

use std::collections::BTreeSet;

use super::resultant::eliminant;
use super::split::{Solved, echelon, independent_blocks};
use crate::factor::factor;
use crate::gcd::{gcd, split_content};
use crate::groebner::{block_basis, elimination_basis, vars_of};
use crate::{Monomial, Poly, Var};

/// The members of the ideal that have none of `vars`.
pub fn eliminate(generators: &[Poly], vars: &[Var]) -> Vec<Poly> {
    eliminate_over(generators, vars, &[])
}

/// As [`eliminate`], for the ideals that both sides generate over the field of the `parameters`.
pub(crate) fn eliminate_over(generators: &[Poly], vars: &[Var], parameters: &[Var]) -> Vec<Poly> {
    let vars: BTreeSet<Var> = vars.iter().copied().collect();
    let mut found = Vec::new();
    eliminate_into(generators.to_vec(), &|var| vars.contains(&var), parameters, &mut found);
    if found.iter().any(Poly::is_constant) { vec![Poly::one()] } else { found }
}

fn eliminate_into(
    mut system: Vec<Poly>,
    gone: &dyn Fn(Var) -> bool,
    parameters: &[Var],
    found: &mut Vec<Poly>,
) {
    // Combining rows can uncover values, and substituting them can make more rows combine.
    let mut is_echelon = false;
    loop {
        let solved = Solved::new(&system, |var, poly| gone(var) || !poly.mentions_any(gone));
        found.extend(solved.equations().filter(|(var, _)| !gone(*var)).map(|entry| entry.1));
        system = solved.rest;
        drop_integral_variables(&mut system, gone);
        if system.iter().all(|poly| !poly.mentions_any(gone)) {
            return found.extend(system.iter().map(Poly::primitive));
        }
        if is_echelon && solved.values.is_empty() {
            break;
        }
        (system, is_echelon) = (echelon(&system, gone), true);
    }
    for block in independent_blocks(system) {
        let vars: Vec<Var> = vars_of(&block).into_iter().filter(|var| gone(*var)).collect();
        match (&block[..], &vars[..]) {
            (_, []) => found.extend(block.iter().map(Poly::primitive)),
            ([_], _) => {}
            ([a, b], &[var])
                if let Some(only) = eliminant(a, b, var, |v| !parameters.contains(&v)) =>
            {
                found.push(only)
            }
            _ => found.extend(elimination_basis(&block, gone)),
        }
    }
}

/// A generator that is monic in a variable of its own only adjoins a root, which adds no relation.
fn drop_integral_variables(system: &mut Vec<Poly>, gone: &dyn Fn(Var) -> bool) {
    for var in vars_of(system).into_iter().filter(|var| gone(*var)) {
        let mut users = (0..system.len()).filter(|&i| system[i].mentions(var));
        if let (Some(index), None) = (users.next(), users.next())
            && system[index].coefficients_in(var).last().is_some_and(Poly::is_constant)
        {
            system.remove(index);
        }
    }
}

/// The polynomials that some power of `factor` multiplies into the ideal.
pub(super) fn saturate(generators: &[Poly], factor: &Poly) -> Vec<Poly> {
    // Values that leave the factor alone keep it simple.
    let solved = Solved::new(generators, |var, _| !factor.mentions(var));
    let mut found: Vec<Poly> = solved.equations().map(|entry| entry.1).collect();
    match &solved.rest[..] {
        _ if factor.is_zero() => return vec![Poly::one()],
        rest if rest.is_empty() || factor.is_constant() => {
            found.extend(rest.iter().map(Poly::primitive))
        }
        [principal] => found.push(coprime_part(principal, factor)),
        rest => {
            let inverse = Var::after(vars_of(rest).into_iter().chain(factor.vars()));
            let mut system = rest.to_vec();
            system.push(factor * Poly::from(inverse) - Poly::one());
            found.extend(eliminate(&system, &[inverse]));
        }
    }
    if found.iter().any(Poly::is_constant) { vec![Poly::one()] } else { found }
}

/// `poly` without the irreducible factors that it shares with `other`.
fn coprime_part(poly: &Poly, other: &Poly) -> Poly {
    let (mut rest, mut shared) = (poly.primitive(), gcd(poly, other));
    while !shared.is_constant() {
        rest = rest.divide(&shared).expect("a common divisor divides");
        shared = gcd(&rest, &shared);
    }
    rest
}

pub fn intersect(a: &[Poly], b: &[Poly]) -> Vec<Poly> {
    if let ([a], [b]) = (a, b) {
        let multiple = (a * b).divide(&gcd(a, b));
        return multiple.iter().map(Poly::primitive).collect();
    }
    let var = Var::after(a.iter().chain(b).flat_map(Poly::vars));
    let (this, that) = (Poly::from(var), Poly::one() - Poly::from(var));
    let system = a.iter().map(|poly| poly * &this).chain(b.iter().map(|poly| poly * &that));
    eliminate(&system.collect::<Vec<Poly>>(), &[var])
}

/// The polynomials that some non-zero polynomial in the `parameters` multiplies into the ideal: its extension
/// to their field of fractions, contracted back.
///
/// It is enough to saturate by the leading coefficients of a basis that compares the other variables first
/// (Gianni, Trager and Zacharias 1988).
pub fn contract(generators: &[Poly], parameters: &[Var]) -> Vec<Poly> {
    let main = |var: Var| !parameters.contains(&var);
    let without_content = |poly: &Poly| split_content(poly, main).1;
    let generators: Vec<Poly> = generators.iter().map(without_content).collect();
    let solved = Solved::new(&generators, |var, _| main(var));
    let mut found: Vec<Poly> = solved.equations().map(|entry| entry.1).collect();
    let rest: Vec<Poly> = solved.rest.iter().map(without_content).collect();
    if rest.len() < 2 || vars_of(&rest).into_iter().all(main) {
        found.extend(rest);
    } else {
        let basis = block_basis(&rest, main, |_| true);
        let coefficients = BTreeSet::from_iter(leading_coefficients(&basis, main));
        let mut factors: Vec<Poly> = Vec::from_iter(BTreeSet::from_iter(
            coefficients.iter().flat_map(|coefficient| factor(coefficient).1).map(|found| found.0),
        ));
        factors.sort_by_key(|factor| std::cmp::Reverse((factor.degree(), factor.terms().len())));
        // One factor at a time is far cheaper than their product.
        found.extend(factors.iter().fold(rest, |ideal, factor| saturate(&ideal, factor)));
    }
    if found.iter().any(Poly::is_constant) { vec![Poly::one()] } else { found }
}

/// Those of the elements that are a basis over the field of the variables that are not `main`.
pub(super) fn leading_coefficients(
    basis: &[(Monomial, Poly)],
    main: impl Fn(Var) -> bool,
) -> Vec<Poly> {
    let leads: Vec<Monomial> = basis.iter().map(|element| element.0.part(&main)).collect();
    let minimal =
        (0..leads.len()).filter(|&i| !leads[..i].iter().any(|lead| lead.divides(&leads[i])));
    minimal.filter_map(|i| basis[i].1.split(&main).remove(&leads[i])).collect()
}
