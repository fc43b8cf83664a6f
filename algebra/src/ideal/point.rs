//! Adding one point to the zeros of an ideal.
//!
//! A member Σ sᵢ·gᵢ of I vanishes at the point P exactly when the values of the sᵢ there are a syzygy of the
//! values of the gᵢ. So I ∩ P is I·P and the combinations that those syzygies give. Where one value divides
//! another, as numbers always do, the syzygy is plain and no Gröbner basis is needed.

use rustc_hash::FxHashMap;

use super::split::Solved;
use crate::groebner::syzygies;
use crate::{Poly, Var};

/// The members that vanish at `point`, whose coordinates are polynomials in the other variables.
pub(crate) fn add_point(generators: &[Poly], point: &[(Var, Poly)]) -> Vec<Poly> {
    let coordinates: FxHashMap<Var, &Poly> =
        point.iter().map(|entry| (entry.0, &entry.1)).collect();
    let value_of = |poly: &Poly| poly.substitute(|var| coordinates.get(&var).copied());
    let mut valued: Vec<(Poly, Poly)> =
        generators.iter().map(|poly| (poly.clone(), value_of(poly))).collect();
    valued.sort_by_key(|(poly, value)| (value.degree(), poly.degree(), poly.terms().len()));

    let (mut kept, mut pivots): (Vec<Poly>, Vec<(Poly, Poly)>) = Default::default();
    for (mut poly, mut value) in valued {
        while let Some(multiple) = pivots.iter().find_map(|pivot| cancel_lead(&value, pivot)) {
            (poly, value) = (poly - multiple.0, value - multiple.1);
        }
        if value.is_zero() { kept.push(poly) } else { pivots.push((poly, value)) }
    }

    // A coordinate that the kept generators determine adds nothing to I·P.
    let is_linear = |poly: &Poly| poly.degree_where(|var| coordinates.contains_key(&var)) == 1;
    let solved = Solved::new(&kept, |var, poly| coordinates.contains_key(&var) && is_linear(poly));
    let free = point.iter().filter(|entry| solved.values.iter().all(|value| value.0 != entry.0));
    for (var, coordinate) in free {
        kept.extend(pivots.iter().map(|pivot| &pivot.0 * (Poly::from(*var) - coordinate)));
    }
    if pivots.len() > 1 {
        let values: Vec<Poly> = pivots.iter().map(|pivot| pivot.1.clone()).collect();
        for syzygy in syzygies(&values) {
            kept.push(syzygy.iter().zip(&pivots).map(|(factor, pivot)| factor * &pivot.0).sum());
        }
    }
    kept.iter().filter(|poly| !poly.is_zero()).map(Poly::primitive).collect()
}

/// The multiple of a polynomial and its value that has the leading term of `value`.
fn cancel_lead(value: &Poly, (pivot, pivot_value): &(Poly, Poly)) -> Option<(Poly, Poly)> {
    let ((lead, coefficient), (divisor, unit)) = (value.leading()?, pivot_value.leading()?);
    let factor = Poly::term(lead.divide(divisor)?, coefficient / unit);
    Some((&factor * pivot, factor * pivot_value))
}
