//! The ideal of the exponentials' coordinates, where relations tell conjugate roots apart.
//!
//! A linear change of coordinates keeps degrees. So the lattice ideal's Gröbner basis gives a degree D up to
//! which the wanted ideal is generated, and the number of monomials up to D that are independent. Relations
//! that are proved, and that leave no more monomials than that, are therefore all of them.

use super::bounded::{relations, staircase};
use super::exponentials::Exponential;
use crate::ideal::lattice_ideal;
use crate::linear::Vector;
use crate::sequence::{Sequence, solve_system};
use crate::{Field, Fraction, Monomial, Poly, Var};

/// `None` where fewer relations hold than `basis` has.
pub(super) fn ideal(exponentials: &[&Exponential], basis: &[Vec<i64>]) -> Option<Vec<Poly>> {
    let vars: Vec<Var> =
        exponentials.iter().flat_map(|exponential| exponential.coordinates.clone()).collect();
    let binomials = lattice_ideal(&vars, basis);
    let degree = binomials.iter().map(Poly::degree).max().unwrap_or(0);
    let sequences: Vec<(Var, Sequence)> =
        vars.iter().copied().zip(exponentials.iter().flat_map(|e| powers(e))).collect();
    let found = relations(&sequences, degree);
    (independent_monomials(&found, &vars, degree)
        == independent_monomials(&binomials, &vars, degree))
    .then_some(found)
}

/// The coordinates of rⁿ.
fn powers(exponential: &Exponential) -> Vec<Sequence> {
    let degree = exponential.factor.degree();
    let row = |j: usize| -> Vector<Fraction> {
        let lower = j.checked_sub(1).map(|lower| (lower, Fraction::one()));
        lower.into_iter().chain([(degree - 1, -exponential.factor.coefficient(j))]).collect()
    };
    let start: Vec<Fraction> =
        (0..degree).map(|j| Fraction::from_integer((j == 0).into())).collect();
    solve_system(&(0..degree).map(row).collect::<Vec<Vector<Fraction>>>(), &start)
}

/// How many monomials in `vars`, up to `degree`, no generator's leading one divides.
fn independent_monomials(generators: &[Poly], vars: &[Var], degree: u32) -> usize {
    let lead = |generator: &Poly| {
        generator.terms().iter().map(|term| term.0.part(|var| vars.contains(&var))).max()
    };
    let leads: rustc_hash::FxHashSet<Monomial> = generators.iter().filter_map(lead).collect();
    staircase(vars, degree, |monomial| !leads.contains(monomial))
}
