//! The lattice of multiplicative relations among the roots of irreducible polynomials.
//!
//! Up to roots of unity, the relations are stable under the Galois group. So they split into those among
//! the norms, which are rational, and those among ratios of conjugates; the latter split again between
//! unrelated polynomials. What structure does not settle is found by lattice reduction on certified
//! logarithms, with a bound in the manner of Loxton and van der Poorten (1983) and Masser (1988) to prove
//! that nothing is missing. The true relations are then the kernel of a map to the roots of unity.

use dashu_base::{Abs, BitTest};

use super::galois::Splittings;
use super::hermite::{Row, dot, hermite_form, kernel, saturation};
use super::products::{Products, most_order};
use super::reduction::{reduce, span_of_short_vectors};
use super::{coprime, short_basis};
use crate::linear::{Span, Vector};
use crate::roots::rational_power;
use crate::{Field, Fraction, Integer, Rational, UniPoly};

/// A short basis of all whole e with Π rootᵢ^eᵢ = 1. The polynomials are distinct, monic and irreducible,
/// and have no root 0. The columns of one polynomial stand together, in the order of [`crate::roots::Roots`].
pub fn relations_among_roots(polys: &[UniPoly<Rational>]) -> Vec<Vec<i64>> {
    let mut products = Products::of(polys);
    let norm = |poly: &UniPoly<Rational>| {
        poly.coefficient(0) * Rational::from(-1).pow(poly.degree() as u64)
    };
    let norms: Vec<Fraction> = polys.iter().map(|poly| norm(poly).into()).collect();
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

/// Spans, over ℚ, the products of ratios of conjugates that are roots of unity.
fn relations_among_ratios(polys: &[UniPoly<Rational>], products: &mut Products) -> Vec<Row> {
    let (mut found, mut splittings) = (Vec::new(), Splittings::of(polys));
    let mut families: Vec<Vec<usize>> = Vec::new();
    for f in (0..polys.len()).filter(|&f| polys[f].degree() > 1) {
        if rational_power(&polys[f]).is_some() {
            found.extend(ratios(products, f));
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
            let generators: Vec<Row> = family.iter().flat_map(|&f| ratios(products, f)).collect();
            found.extend(search(&generators, products));
        }
    }
    found
}

/// Each later root of polynomial `f` over its first.
fn ratios(products: &Products, f: usize) -> Vec<Row> {
    let first = products.columns[f].start;
    let ratio = |column| {
        (0..products.width())
            .map(|i| (i64::from(i == column) - i64::from(i == first)).into())
            .collect()
    };
    products.columns[f].clone().skip(1).map(ratio).collect()
}

/// Finds relations among `generators` until a set that completes them is proved independent.
fn search(generators: &[Row], products: &mut Products) -> Vec<Row> {
    let sparse = |row: &Row| {
        row.iter().cloned().map(Rational::from).enumerate().collect::<Vector<Rational>>()
    };
    let (mut found, mut bits): (Vec<Row>, _) = (Vec::new(), 40 + 4 * generators.len());
    loop {
        let mut span = Span::default();
        found.iter().for_each(|row| drop(span.insert(&sparse(row))));
        let rest: Vec<Row> =
            generators.iter().filter(|row| span.insert(&sparse(row)).is_none()).cloned().collect();
        if rest.is_empty() {
            return found;
        }
        // A relation with coefficients up to B has exponents and whole turns that add up to at most 2uB and
        // 3uB, and its two sums of rounded logarithms are at most 4uB and 10uB.
        let radius: Integer = coefficient_bound(&rest, products) * 12 * rest.len();
        let logs = products.logarithms(&rest, bits);
        let width = products.width();
        let extend = |row: &Row| {
            [row.clone(), vec![Integer::ZERO, dot(row, &logs.real), dot(row, &logs.imaginary)]]
                .concat()
        };
        let turn =
            [vec![Integer::ZERO; width], vec![Integer::ONE, Integer::ZERO, logs.turn.clone()]]
                .concat();
        let short = span_of_short_vectors(
            rest.iter().map(extend).chain([turn]).collect(),
            2,
            &radius.pow(2),
        );
        if short.is_empty() {
            return found;
        }
        let before = found.len();
        for row in short {
            let weight: Integer = row[..=width].iter().map(Abs::abs).sum();
            let is_plausible = weight.bit_len() < 31
                && row[width + 1..].iter().all(|sum| sum.abs() <= &weight * 2);
            if is_plausible && products.is_one(&row[..width]) {
                found.push(row[..width].to_vec());
            }
        }
        if found.len() == before {
            // Each sum that is not zero pushes the rows apart, and then they are about equally long.
            let sums = 1 + usize::from(rest.iter().any(|row| dot(row, &logs.real).bit_len() > 8));
            let enough = (radius.bit_len() + 4) * (rest.len() + 1) / sums;
            bits = if bits < enough { enough.min(8 * bits) } else { 2 * bits };
        }
    }
}

/// If the u `numbers` are dependent, they have a relation with coefficients up to this bound.
///
/// Modulo roots of unity they generate a lattice of rank s < u on which the logarithmic height is a norm,
/// at least η = 2/(D·ln³ 3D) in a field of degree D (Voutier 1996) and at most h on the numbers. Minkowski's
/// theorem bounds the determinant of any s of them by s!·(h/η)ˢ, and Cramer's rule makes a relation of those.
fn coefficient_bound(numbers: &[Row], products: &Products) -> Integer {
    let label = |column: usize| {
        Integer::from(if numbers.iter().all(|row| row[column].is_zero()) { 0 } else { column + 1 })
    };
    let degree = products.rearrangements(&(0..products.width()).map(label).collect::<Row>());
    let height = numbers.iter().map(|row| products.height_bits(row)).max().unwrap_or_default();
    let ratio = height * &degree * (degree.bit_len() + 2).pow(3) / 4 + 1;
    (1..numbers.len()).fold(most_order(&degree), |bound, s| bound * s * &ratio)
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
