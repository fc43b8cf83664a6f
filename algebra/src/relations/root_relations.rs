//! The ideal of the exponentials' coordinates, where relations tell conjugate roots apart.
//!
//! A linear change of coordinates keeps degrees. So the lattice ideal's Gröbner basis gives a degree D up to
//! which the wanted ideal is generated, and the number of monomials up to D that are independent. Relations
//! that are proved, and that leave no more monomials than that, are therefore all of them.

use super::bounded::{relations, staircase};
use super::exponentials::Exponential;
use crate::ideal::{Evaluations, lattice_ideal, vanishing};
use crate::linear::Vector;
use crate::sequence::{Sequence, solve_system};
use crate::{Field, Fp, Fraction, Monomial, Poly, Rational, UniPoly, Var};

const MOST_PRIMES: usize = 200;

/// `None` where fewer relations hold than `basis` has.
pub(super) fn ideal(exponentials: &[&Exponential], basis: &[Vec<i64>]) -> Option<Vec<Poly>> {
    let vars: Vec<Var> =
        exponentials.iter().flat_map(|exponential| exponential.coordinates.clone()).collect();
    let binomials = lattice_ideal(&vars, basis);
    let degree = binomials.iter().map(Poly::degree).max().unwrap_or(0);
    let wanted = independent_monomials(&binomials, &vars, degree);
    let is_complete = |found: &Vec<Poly>| independent_monomials(found, &vars, degree) == wanted;
    let numeric: Option<Vec<UniPoly<Rational>>> =
        exponentials.iter().map(|e| e.factor.without_parameters()).collect();
    numeric
        .and_then(|factors| by_evaluation(&factors, &vars, &binomials))
        .filter(is_complete)
        .or_else(|| {
            let sequences: Vec<(Var, Sequence)> =
                vars.iter().copied().zip(exponentials.iter().flat_map(|e| powers(e))).collect();
            Some(relations(&sequences, degree)).filter(is_complete)
        })
}

/// Guesses relations modulo primes, and proves each exactly. A polynomial of degree d in the coordinates is a sum
/// of as many distinct exponentials as the lattice ideal leaves monomials, so that many zeros in a row prove it.
fn by_evaluation(
    factors: &[UniPoly<Rational>],
    vars: &[Var],
    binomials: &[Poly],
) -> Option<Vec<Poly>> {
    let (mut found, mut leads): (Vec<Poly>, Vec<Monomial>) = (Vec::new(), Vec::new());
    let (mut exact_orbit, mut exact_points) = (orbit(factors.to_vec()), Vec::new());
    for degree in
        binomials.iter().map(Poly::degree).min()?..=binomials.iter().map(Poly::degree).max()?
    {
        let (count, stairs) =
            (independent_monomials(binomials, vars, degree), staircase(vars, &leads, degree));
        if stairs.monomials().len() == count {
            continue;
        }
        let guess = vanishing(&stairs, MOST_PRIMES, |matrix: &mut Evaluations| {
            let reduced: Option<Vec<UniPoly<Fp>>> =
                factors.iter().map(|factor| factor.try_map(Fp::from_rational)).collect();
            reduced
                .into_iter()
                .flat_map(orbit)
                .take(count)
                .for_each(|point| _ = matrix.add(&point));
        });
        exact_points.extend(exact_orbit.by_ref().take(count - exact_points.len()));
        let vanishes = |candidate: &Poly| {
            let at = |point: &Vec<Rational>| {
                candidate.evaluate(|var| Some(point[vars.iter().position(|&v| v == var)?].clone()))
            };
            exact_points.iter().all(|point| at(point).is_some_and(|value| value.is_zero()))
        };
        if guess.candidates.len() < guess.leads.len() || !guess.candidates.iter().all(vanishes) {
            return None;
        }
        leads.extend(guess.leads);
        found.extend(guess.candidates);
    }
    Some(found)
}

/// The coordinates of r⁰, r¹, … modulo each factor.
fn orbit<F: Field>(factors: Vec<UniPoly<F>>) -> impl Iterator<Item = Vec<F>> {
    let mut powers = vec![UniPoly::one(); factors.len()];
    std::iter::repeat_with(move || {
        let mut point = Vec::new();
        for (power, factor) in powers.iter_mut().zip(&factors) {
            point.extend((0..factor.degree()).map(|j| power.coefficient(j)));
            *power = power.times_modulo(&UniPoly::variable(), factor);
        }
        point
    })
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
    let leads: Vec<Monomial> = generators.iter().filter_map(lead).collect();
    staircase(vars, &leads, degree).monomials().len()
}
