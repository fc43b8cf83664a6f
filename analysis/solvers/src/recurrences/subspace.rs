//! Combinations of monomials that have a closed form although the monomials have none.
//!
//! Among the open monomials, keep the combinations with no obligation whose pre-expectation stays among them, up to
//! solved ones; then those whose pre-expectation is such a combination; and so on until nothing is lost. What remains
//! is the largest space that the transformer maps into itself (after Amrollahi et al. 2022). Under a general
//! guard it holds the polynomials that every branch conserves in expectation.

use loopinv_algebra::linear::{Vector, dependencies};
use loopinv_algebra::{Field, Fraction, Monomial, Poly};
use rustc_hash::FxHashMap;

use super::system::{ObligationTerm, System};
use crate::transformers::columns::numbered;

/// Something that a pre-expectation must not have.
#[derive(PartialEq, Eq, Hash)]
enum Escape {
    Obligation(ObligationTerm),
    Monomial(Monomial),
    /// The pre-expectation of this monomial is not known.
    Unknown(usize),
}

pub(super) fn solvable_combinations(system: &mut System, polys: &[Poly]) -> Vec<Vector<Fraction>> {
    if !polys.iter().all(|poly| system.is_unbiased(poly)) {
        return Vec::new();
    }
    let mut open: FxHashMap<Monomial, usize> = FxHashMap::default();
    let forms: Vec<Vector<Fraction>> = polys
        .iter()
        .map(|poly| numbered(&mut open, system.separate(system.terms(poly)).1))
        .collect();
    let mut monomials: Vec<(&Monomial, &usize)> = open.iter().collect();
    monomials.sort_by_key(|entry| entry.1);
    let (mut rows, mut escapes, mut columns) = (Vec::new(), Vec::new(), FxHashMap::default());
    for (monomial, &index) in monomials {
        let (mut row, mut escape) = (Vector::zero(), Vec::new());
        match system.image(monomial) {
            None => escape.push((Escape::Unknown(index), Fraction::one())),
            Some(image) => {
                escape.extend(
                    image
                        .obligations
                        .iter()
                        .map(|term| (Escape::Obligation(term.0.clone()), term.1.clone())),
                );
                for (next, factor) in &image.next {
                    match open.get(next) {
                        Some(&column) => row.add_entry(column, factor),
                        None if system.is_solved(next) => {}
                        None if system.defective_degree(next) == 0
                            && system.place(next).is_some() => {}
                        None => escape.push((Escape::Monomial(next.clone()), factor.clone())),
                    }
                }
            }
        }
        rows.push(row);
        escapes.push(numbered(&mut columns, escape));
    }
    let mut space = dependencies(escapes);
    loop {
        let kept = combinations_within(&space, space.iter().map(|member| member.combine(&rows)));
        if kept.len() == space.len() {
            return combinations_within(&space, forms);
        }
        space = kept.iter().map(|factors| factors.combine(&space)).collect();
    }
}

/// A basis of the combinations of `vectors` that lie in the span of the independent `space`.
fn combinations_within(
    space: &[Vector<Fraction>],
    vectors: impl IntoIterator<Item = Vector<Fraction>>,
) -> Vec<Vector<Fraction>> {
    let own_part = |found: &Vector<Fraction>| {
        found
            .entries()
            .filter_map(|(index, factor)| Some((index.checked_sub(space.len())?, factor.clone())))
            .collect()
    };
    dependencies(space.iter().cloned().chain(vectors)).iter().map(own_part).collect()
}
