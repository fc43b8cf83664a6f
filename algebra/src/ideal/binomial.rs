//! The ideal of a lattice: all xᵘ − xᵛ with u − v in it.
//!
//! It is the ideal of a basis's binomials, saturated by the variables (Sturmfels 1996, chapter 12). Few of
//! them need it: once one side of a binomial is a unit, so is each variable on its other side.

use std::collections::BTreeSet;

use super::saturate;
use crate::groebner::GroebnerBasis;
use crate::{Monomial, Poly, Var, budget};

/// The reduced Gröbner basis, in the order of [`Monomial`]. Each vector has one entry for each of `vars`.
pub(crate) fn lattice_ideal(vars: &[Var], basis: &[Vec<i64>]) -> Vec<Poly> {
    let side = |vector: &[i64], sign: i64| -> Monomial {
        let powers = vars.iter().zip(vector).filter(|(_, entry)| entry.signum() == sign);
        let exponent = |entry: i64| {
            u32::try_from(entry.unsigned_abs()).unwrap_or_else(|_| budget::too_large())
        };
        powers.map(|(var, entry)| (*var, exponent(*entry))).collect()
    };
    let mut sides: Vec<[Monomial; 2]> = basis.iter().map(|v| [side(v, 1), side(v, -1)]).collect();
    sides.retain(|[left, right]| left != right);
    let binomial =
        |[a, b]: &[Monomial; 2]| (Poly::from(a.clone()) - Poly::from(b.clone())).primitive();
    let binomials: Vec<Poly> = sides.iter().map(binomial).collect();
    if binomials.len() < 2 {
        return binomials;
    }
    let product: Monomial = to_invert(&sides).into_iter().map(|var| (var, 1)).collect();
    GroebnerBasis::new(&saturate(&binomials, &product.into())).polys()
}

/// Variables whose inverses make all the others units.
fn to_invert(sides: &[[Monomial; 2]]) -> Vec<Var> {
    let (mut chosen, mut units) = (Vec::new(), BTreeSet::new());
    let mut open: Vec<&[Monomial; 2]> = sides.iter().collect();
    loop {
        budget::spend(4 * open.len() as u64);
        let missing = |side: &Monomial| side.vars().filter(|var| !units.contains(var)).count();
        let all_sides =
            open.iter().enumerate().flat_map(|(i, pair)| pair.iter().map(move |s| (i, s)));
        let Some((index, nearest)) = all_sides.min_by_key(|(_, side)| missing(side)) else {
            return chosen;
        };
        chosen.extend(nearest.vars().filter(|var| !units.contains(var)));
        units.extend(open.remove(index).iter().flat_map(Monomial::vars));
    }
}
