//! Finds the relations among ratios of conjugates by lattice reduction on certified logarithms, and proves
//! that none is missing with a bound in the manner of Loxton and van der Poorten (1983) and Masser (1988).
//!
//! The complex conjugate of a relation is one too. So relations split into those among absolute values and
//! those among angles, and the proof works on two lattices of half the dimension.

use dashu_base::{Abs, BitTest};

use super::products::{Products, most_order};
use crate::integer_matrices::hermite::{Row, dot};
use crate::integer_matrices::reduction::span_of_short_vectors;
use crate::linear::{Span, Vector};
use crate::{Integer, Rational};

const MOST_COST: usize = 64;

/// The parts of the logarithms that some products can have.
#[derive(Clone, Copy, PartialEq)]
enum Parts {
    Real,
    Imaginary,
    Both,
}

struct Search<'a, 'p> {
    products: &'a mut Products<'p>,
    /// By column: how long an exponent 1 counts. Roots of later polynomials cost more, so that a reduced basis
    /// expresses each by earlier ones. Such relations have few conjugates, and so cheap proofs.
    costs: Vec<usize>,
    found: Vec<Row>,
    /// Of `found` and the norms. Averaging over the Galois group takes the norms out of any relation.
    span: Span<Rational>,
}

/// Relations that, with the norms, span all those among the roots of the polynomials in `family`, over ℚ.
pub(super) fn relations(family: &[usize], products: &mut Products) -> Vec<Row> {
    let (mut roots, mut moduli, mut angles, mut span) =
        (Vec::new(), Vec::new(), Vec::new(), Span::default());
    let mut costs = vec![1; products.width()];
    for (&f, cost) in
        family.iter().zip(std::iter::successors(Some(1), |cost| Some(MOST_COST.min(4 * cost))))
    {
        costs[products.columns[f].clone()].fill(cost);
        let pairs = products.conjugates(f);
        let (first, mirror) = pairs[0];
        for &(own, conjugate) in &pairs {
            roots.push(products.exponents(&[(own, 1)]));
            moduli.push(products.exponents(&[(own, 1), (conjugate, 1), (first, -1), (mirror, -1)]));
            angles.push(products.exponents(&[(own, 1), (conjugate, -1)]));
        }
        let norm: Vec<(usize, i64)> = pairs.iter().map(|pair| (pair.0, 1)).collect();
        span.insert(&sparse(&products.exponents(&norm)));
    }
    let mut search = Search { products, costs, found: Vec::new(), span };
    // Most relations are short in the roots themselves, and the fewer roots one has, the cheaper its proof.
    search.round(&roots, Parts::Both, 40 + 4 * roots.len(), &Integer::from(1 << 16));
    search.complete(&moduli, Parts::Real);
    search.complete(&angles, Parts::Imaginary);
    search.found
}

impl Search<'_, '_> {
    /// Finds relations among `generators` until a set that completes the known ones is proved independent.
    fn complete(&mut self, generators: &[Row], parts: Parts) {
        let mut bits = 40 + 8 * generators.len();
        loop {
            let mut span = self.span.clone();
            let rest: Vec<Row> = generators
                .iter()
                .filter(|row| span.insert(&sparse(row)).is_none())
                .cloned()
                .collect();
            if rest.is_empty() {
                return;
            }
            // A relation with coefficients up to B has exponents that add up to at most 4uB, at most 2uB
            // whole turns, and a sum of rounded logarithms of at most 8uB.
            let radius: Integer =
                coefficient_bound(&rest, self.products) * 10 * rest.len() * MOST_COST;
            let (before, enough) = (self.found.len(), (radius.bit_len() + 4) * (rest.len() + 1));
            if !self.round(&rest, parts, bits, &radius) {
                return;
            }
            if self.found.len() == before {
                bits = if bits < enough { enough.min(8 * bits) } else { 2 * bits };
            }
        }
    }

    /// Keeps the new relations that `bits` bits of the logarithms show. Says whether a relation within
    /// `radius` is still possible.
    fn round(&mut self, generators: &[Row], parts: Parts, bits: usize, radius: &Integer) -> bool {
        let (logs, width) = (self.products.logarithms(generators, bits), self.products.width());
        let extend = |row: &Row| {
            let sum = |logs: &Row, unwanted: Parts| {
                if parts == unwanted { Integer::ZERO } else { dot(row, logs) }
            };
            let sums = vec![
                Integer::ZERO,
                sum(&logs.real, Parts::Imaginary),
                sum(&logs.imaginary, Parts::Real),
            ];
            row.iter()
                .zip(&self.costs)
                .map(|(exponent, cost)| exponent * cost)
                .chain(sums)
                .collect()
        };
        let turn =
            [vec![Integer::ZERO; width], vec![Integer::ONE, Integer::ZERO, logs.turn.clone()]]
                .concat();
        let rows = generators.iter().map(extend).chain((parts != Parts::Real).then_some(turn));
        let mut short = span_of_short_vectors(rows.collect(), 2, &radius.pow(2));
        let is_possible = !short.is_empty();
        for row in &mut short {
            row.iter_mut().zip(&self.costs).for_each(|(entry, cost)| *entry /= cost);
        }
        short.retain(|row| {
            let weight: Integer = row[..=width].iter().map(Abs::abs).sum();
            weight.bit_len() < 31 && row[width + 1..].iter().all(|sum| sum.abs() <= &weight * 2)
        });
        short.sort_by_cached_key(|row| self.products.gap_bits(&row[..width]));
        for relation in short.iter().map(|row| &row[..width]) {
            if self.span.express(&sparse(relation)).is_none() && self.products.is_one(relation) {
                self.span.insert(&sparse(relation));
                self.found.push(relation.to_vec());
            }
        }
        is_possible
    }
}

fn sparse(row: &[Integer]) -> Vector<Rational> {
    row.iter().cloned().map(Rational::from).enumerate().collect()
}

/// If the u `numbers` are dependent, they have a relation with coefficients up to this bound.
///
/// Modulo roots of unity they generate a lattice of rank s < u on which the logarithmic height is a norm,
/// at least η = 2/(D·ln³ 3D) in a field of degree D (Voutier 1996) and at most h on the numbers. Minkowski's
/// theorem bounds the determinant of any s of them by s!·(h/η)ˢ, and Cramer's rule makes a relation of those.
fn coefficient_bound(numbers: &[Row], products: &Products) -> Integer {
    // Roots that have the same exponents in all the numbers can be exchanged without changing any.
    let same = |i: usize, j: usize| numbers.iter().all(|row| row[i] == row[j]);
    let labels: Row =
        (0..products.width()).map(|i| (0..i).find(|&j| same(i, j)).unwrap_or(i).into()).collect();
    let degree = products.rearrangements(&labels);
    let height = numbers.iter().map(|row| products.height_bits(row)).max().unwrap_or_default();
    let ratio = height * &degree * (degree.bit_len() + 2).pow(3) / 4 + 1;
    (1..numbers.len()).fold(most_order(&degree), |bound, s| bound * s * &ratio)
}
