//! The lattice of multiplicative relations among the roots of irreducible polynomials.
//!
//! Up to roots of unity, the relations are stable under the Galois group. So they split into those among
//! the norms, which are rational, and those among ratios of conjugates; the latter split again between
//! unrelated polynomials. What structure does not settle is left to [`search`].
//! The true relations are then the kernel of a map to the roots of unity.

use dashu_base::{Abs, BitTest};

use super::galois::Splittings;
use super::products::{Products, most_order};
use super::{coprime, search, short_basis};
use crate::integer_matrices::hermite::{Row, dot, hermite_form, kernel, saturation};
use crate::integer_matrices::reduction::reduce;
use crate::roots::rational_power;
use crate::{Field, Fraction, Integer, Rational, UniPoly};

/// A short basis of all whole e with Π rootᵢ^eᵢ = 1. The polynomials are distinct, monic and irreducible,
/// and have no root 0. The columns of one polynomial stand together, in the order of [`crate::roots::Roots`].
pub fn relations_among_roots(polys: &[UniPoly<Rational>]) -> Vec<Vec<i64>> {
    let mut products = Products::of(polys);
    let norms: Vec<Fraction> = polys.iter().map(|poly| poly.product_of_roots().into()).collect();
    let spread = |row: Row| {
        polys.iter().zip(row).flat_map(|(poly, entry)| vec![entry; poly.degree()]).collect()
    };
    let among_norms: Vec<Row> = coprime::relations(&norms).into_iter().map(spread).collect();
    let among_ratios = relations_among_ratios(polys, &mut products);
    if among_ratios.is_empty() {
        return short_basis(among_norms);
    }
    let mut torsion = saturation([among_norms, among_ratios].concat());
    reduce(&mut torsion);
    short_basis(hermite_form(exact_relations(&torsion, &mut products)))
}

/// Products that are roots of unity. With the relations among the norms they span all such, over ℚ.
fn relations_among_ratios(polys: &[UniPoly<Rational>], products: &mut Products) -> Vec<Row> {
    let (mut found, mut splittings) = (Vec::new(), Splittings::of(polys));
    let mut families: Vec<Vec<usize>> = Vec::new();
    for f in (0..polys.len()).filter(|&f| polys[f].degree() > 1) {
        if rational_power(&polys[f]).is_some() {
            let columns = products.columns[f].clone();
            found.extend(
                columns
                    .clone()
                    .skip(1)
                    .map(|column| products.exponents(&[(column, 1), (columns.start, -1)])),
            );
            continue;
        }
        let (apart, joined): (Vec<_>, Vec<_>) = families
            .into_iter()
            .partition(|family| family.iter().all(|&g| splittings.are_unrelated(f, g)));
        families = apart;
        families.push([joined.concat(), vec![f]].concat());
    }
    for mut family in families {
        // A simple representation has no relations or all, and all would have given a rational power.
        if family.len() > 1 || !splittings.is_simple(family[0]) {
            family.sort_by_key(|&f| polys[f].degree());
            found.extend(search::relations(&family, products));
        }
    }
    found
}

/// The combinations of `torsion`, whose products are roots of unity, that are 1.
fn exact_relations(torsion: &[Row], products: &mut Products) -> Vec<Row> {
    // Two fractions with denominators up to w differ by 1/w² or more, so a narrower interval holds just one.
    let weight = |row: &Row| row.iter().map(Abs::abs).sum::<Integer>();
    let needed = |row: &Row| {
        2 * most_order(&products.rearrangements(row)).bit_len() + weight(row).bit_len() + 4
    };
    let logs = products.logarithms(torsion, torsion.iter().map(needed).max().unwrap_or(0));
    let angle = |row: &Row| {
        let (sum, error) = (dot(row, &logs.imaginary), weight(row) * 4);
        let [low, high] =
            [&sum - &error, &sum + &error].map(|end| Rational::new(end, logs.turn.clone()));
        simplest_between(&low, &high)
    };
    let angles: Vec<Rational> = torsion.iter().map(angle).chain([Rational::one()]).collect();
    let unit = angles.iter().fold(Rational::zero(), |unit, angle| unit.gcd(angle));
    let recipes = kernel(angles.iter().map(|angle| vec![(angle / &unit).numerator()]).collect());
    let entry = |recipe: &Row, column: usize| {
        recipe.iter().zip(torsion).map(|(times, row)| times * &row[column]).sum()
    };
    recipes
        .iter()
        .map(|recipe| (0..products.width()).map(|column| entry(recipe, column)).collect())
        .collect()
}

/// The fraction of least denominator from `low` to `high`, by continued fractions.
fn simplest_between(low: &Rational, high: &Rational) -> Rational {
    let whole = high.floor();
    if whole >= *low {
        return whole;
    }
    simplest_between(&(high - &whole).inverse(), &(low - &whole).inverse()).inverse() + whole
}
