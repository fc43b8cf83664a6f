//! All polynomial relations among closed forms (after Kauers and Zimmermann 2008).
//!
//! Once the sequences have settled, they are polynomials in n and in the coordinates of the powers rⁿ. The
//! counter is algebraically independent of those, and the relations among the coordinates follow from the
//! multiplicative relations among the roots. Eliminating both gives the ideal over the parameters' field;
//! contracting it gives the one with the parameters in the ring; and the first values are added as points.
//! Where exact elimination is slow, it takes turns with one modulo primes, whose result is then proved.

mod bounded;
mod exponentials;
mod first;
mod hypersurface;
mod implicit;
mod independence;
mod modular;
mod parametrisation;
mod root_jacobian;
mod root_relations;
mod search;
mod settled;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

pub use first::ideal_of_first;
pub use parametrisation::Parametrisation;
pub use search::Search;

use crate::ideal::{add_point, contract, intersect, small_generators};
use crate::sequence::Sequence;
use crate::{Field, Fraction, Poly, Var};

/// Sequences, each with the variable that stands for it.
pub type Goals = [(Var, Sequence)];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Relations {
    /// Generates every relation that holds for all n.
    pub always: Vec<Poly>,
    /// Where more holds from some n on: the least such n, and the generators from there.
    pub later: Option<(usize, Vec<Poly>)>,
}

pub fn ideal_of(goals: &Goals) -> Relations {
    Search::new(goals).finish()
}

/// Relations that hold for all n, with no lattice and no elimination. Over the parameters' field they
/// generate all of at most this degree in the goals.
pub fn up_to_degree(goals: &Goals, degree: u32) -> Vec<Poly> {
    // Relations are solved for their greatest monomial, and the last goals are the ones to solve for.
    let mirror: BTreeMap<Var, Var> =
        goals.iter().map(|goal| goal.0).zip(goals.iter().rev().map(|goal| goal.0)).collect();
    let mirrored: Vec<(Var, Sequence)> =
        goals.iter().map(|(var, sequence)| (mirror[var], sequence.clone())).collect();
    let restore = |relation: &Poly| {
        relation.rename(|var| mirror.get(&var).copied().unwrap_or(var)).primitive()
    };
    bounded::relations(&mirrored, degree).iter().map(restore).collect()
}

fn parameters(goals: &Goals) -> Vec<Var> {
    goals.iter().flat_map(|goal| goal.1.vars()).collect::<BTreeSet<Var>>().into_iter().collect()
}

/// The members of `ideal` that vanish on the values at `n`, unless all do.
fn with_values_at(
    ideal: &[Poly],
    goals: &Goals,
    n: usize,
    parameters: &[Var],
) -> Option<Vec<Poly>> {
    let point: Vec<(Var, Fraction)> =
        goals.iter().map(|(var, sequence)| (*var, sequence.at(n as u64))).collect();
    with_point(ideal, &point, parameters)
}

/// The members of `ideal` that vanish at a point over the parameters' field, unless all do.
pub fn with_point(
    ideal: &[Poly],
    point: &[(Var, Fraction)],
    parameters: &[Var],
) -> Option<Vec<Poly>> {
    if ideal.iter().all(|generator| substitute_fractions(generator, point).is_zero()) {
        return None;
    }
    let polynomial = |(var, value): &(Var, Fraction)| {
        value.denominator().is_one().then(|| (*var, value.numerator().into_owned()))
    };
    let generators = match point.iter().map(polynomial).collect::<Option<Vec<(Var, Poly)>>>() {
        Some(point) => add_point(ideal, &point),
        None => {
            let equations: Vec<Poly> =
                point.iter().map(|(var, value)| equation(*var, value)).collect();
            intersect(ideal, &contract(&equations, parameters))
        }
    };
    Some(small_generators(&generators))
}

/// `var` = `value`, without denominators.
fn equation(var: Var, value: &Fraction) -> Poly {
    Poly::from(var) * &*value.denominator() - &*value.numerator()
}

/// `poly` with the images put in, times a power of their denominators. No image mentions another's variable.
fn substitute_fractions(poly: &Poly, images: &[(Var, Fraction)]) -> Poly {
    let used = poly.vars();
    let images: Vec<&(Var, Fraction)> =
        images.iter().filter(|image| used.contains(&image.0)).collect();
    let denominators: BTreeSet<Poly> =
        images.iter().map(|image| image.1.denominator().into_owned()).collect();
    denominators.iter().fold(poly.clone(), |poly, denominator| {
        let sharing = images.iter().filter(|image| *image.1.denominator() == *denominator);
        let numerators: rustc_hash::FxHashMap<Var, Poly> =
            sharing.map(|image| (image.0, image.1.numerator().into_owned())).collect();
        if denominator.is_one() {
            return poly.substitute(|var| numerators.get(&var));
        }
        let mut by_degree: Vec<Vec<Poly>> =
            vec![Vec::new(); poly.degree_where(|var| numerators.contains_key(&var)) as usize + 1];
        for (monomial, rest) in poly.split(|var| numerators.contains_key(&var)) {
            by_degree[monomial.degree() as usize].push(rest.times_term(&monomial, &Field::one()));
        }
        by_degree.into_iter().fold(Poly::zero(), |sum, parts| {
            sum * denominator
                + parts.into_iter().sum::<Poly>().substitute(|var| numerators.get(&var))
        })
    })
}
