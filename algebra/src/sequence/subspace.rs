//! A subspace over ℚ that the solution of x(n + 1) = A·x(n) + u(n) never leaves.
//!
//! Write A, x(0) and the coefficients of u as combinations of matrices and vectors of numbers, with monomials
//! over denominators as the factors. The least subspace that has those vectors, and that those matrices map
//! into itself, holds every x(n). It is small where the system and its start share a symmetry, and finding it
//! takes no arithmetic with parameters (Kalman's reachable subspace, 1963).

use std::collections::BTreeMap;

use super::Sequence;
use crate::linear::{Span, Vector};
use crate::{Field, Fp, Fraction, Monomial, Poly, Rational, budget};

/// Entries of a vector or a matrix, with their places.
type Entries<P> = Vec<(P, Rational)>;

/// The subspace, unless it has more than `most` dimensions.
pub(super) fn confining(
    rows: &[Vector<Fraction>],
    inputs: &[Sequence],
    start: &[Fraction],
    most: usize,
) -> Option<Span<Rational>> {
    let entries = rows
        .iter()
        .enumerate()
        .flat_map(|(i, row)| row.entries().map(move |(j, value)| ((), (i, j), value)));
    let matrices = numeric_parts(entries);
    let driven = inputs.iter().enumerate().flat_map(|(i, input)| {
        input.coefficients().map(move |(term, value)| (Some(term), i, value))
    });
    let vectors = numeric_parts(start.iter().enumerate().map(|(i, x)| (None, i, x)).chain(driven));
    // Most systems fill the space, which residues show at little cost.
    closure::<Fp>(&matrices, &vectors, most)?;
    closure(&matrices, &vectors, most)
}

/// Splits entries by their label, and by what multiplies each number in them.
fn numeric_parts<'a, L: Clone + Ord, P: Copy>(
    entries: impl Iterator<Item = (L, P, &'a Fraction)>,
) -> Vec<Entries<P>> {
    let mut parts: BTreeMap<(L, Poly), BTreeMap<Monomial, Entries<P>>> = BTreeMap::new();
    for (label, place, value) in entries {
        let by_monomial = parts.entry((label, value.denominator().into_owned())).or_default();
        for (monomial, number) in value.numerator().terms() {
            budget::spend(4);
            by_monomial.entry(monomial.clone()).or_default().push((place, number.clone()));
        }
    }
    parts.into_values().flat_map(BTreeMap::into_values).collect()
}

fn closure<F: Field>(
    matrices: &[Entries<(usize, usize)>],
    vectors: &[Entries<usize>],
    most: usize,
) -> Option<Span<F>> {
    let (mut span, mut pending) = (Span::default(), Vec::new());
    let mut take = |vector: Vector<F>, pending: &mut Vec<Vector<F>>| {
        if span.insert(&vector).is_none() {
            pending.push(vector);
        }
        (span.rank() <= most).then_some(())
    };
    for vector in vectors {
        let entries = vector.iter().map(|(i, number)| Some((*i, F::from_rational(number)?)));
        take(entries.collect::<Option<_>>()?, &mut pending)?;
    }
    while let Some(vector) = pending.pop() {
        for matrix in matrices {
            budget::spend(2 * matrix.len() as u64);
            let mut image = Vector::zero();
            for ((i, j), number) in matrix {
                if let Some(value) = vector.get(*j) {
                    image.add_entry(*i, &F::from_rational(number)?.times(value));
                }
            }
            take(image, &mut pending)?;
        }
    }
    Some(span)
}
