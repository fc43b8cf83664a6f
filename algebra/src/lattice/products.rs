//! Exact answers about products of powers of the roots of irreducible polynomials, from certified numerics.
//!
//! A product is a vector of exponents with one entry for each root. Its conjugates are among the
//! rearrangements of the exponents within each polynomial, which bounds its degree with no splitting field.

use std::ops::Range;

use dashu_base::{Abs, BitTest};

use crate::integer_matrices::hermite::Row;
use crate::roots::{Ball, Roots};
use crate::{Field, Integer, Poly, Rational, UniPoly, Var, budget};

/// Where the roots of each polynomial stand in a vector of exponents.
fn columns(polys: &[UniPoly<Rational>]) -> Vec<Range<usize>> {
    let mut end = 0;
    let next = |poly: &UniPoly<Rational>| {
        end += poly.degree();
        end - poly.degree()..end
    };
    polys.iter().map(next).collect()
}

pub(super) struct Products<'a> {
    polys: &'a [UniPoly<Rational>],
    pub(super) columns: Vec<Range<usize>>,
    roots: Vec<Option<Roots>>,
}

/// Logarithms as real and imaginary parts, times a power of 2 and off by less than 2.
pub(super) struct Logarithms {
    /// Zero for a root that was not asked for.
    pub(super) real: Row,
    pub(super) imaginary: Row,
    /// Of 2π.
    pub(super) turn: Integer,
}

impl<'a> Products<'a> {
    pub(super) fn of(polys: &'a [UniPoly<Rational>]) -> Self {
        Products { polys, columns: columns(polys), roots: vec![None; polys.len()] }
    }

    pub(super) fn width(&self) -> usize {
        self.columns.last().map_or(0, |last| last.end)
    }

    /// The vector with these columns and exponents.
    pub(super) fn exponents(&self, entries: &[(usize, i64)]) -> Row {
        let mut row = vec![Integer::ZERO; self.width()];
        entries.iter().for_each(|&(column, exponent)| row[column] += exponent);
        row
    }

    /// The columns of the roots of polynomial `f`, each with that of its complex conjugate.
    pub(super) fn conjugates(&mut self, f: usize) -> Vec<(usize, usize)> {
        let (roots, first) =
            (self.roots[f].get_or_insert_with(|| Roots::of(&self.polys[f])), self.columns[f].start);
        (first..).zip(roots.conjugates().into_iter().map(|place| first + place)).collect()
    }

    /// At least the binary logarithm of the product's absolute height. A root's height is the dth root of
    /// its polynomial's Mahler measure, which the length of the coefficients bounds (Landau).
    pub(super) fn height_bits(&self, exponents: &[Integer]) -> Integer {
        let part = |(poly, columns): (&UniPoly<Rational>, &Range<usize>)| {
            let weight: Integer = exponents[columns.clone()].iter().map(Abs::abs).sum();
            let whole =
                if weight.is_zero() { Poly::zero() } else { poly.to_poly(Var(0)).primitive() };
            let squared_length: Rational = whole.terms().iter().map(|term| term.1.pow(2)).sum();
            Rational::new(weight * squared_length.bits(), (2 * poly.degree()).into())
        };
        self.polys.iter().zip(&self.columns).map(part).sum::<Rational>().floor().numerator() + 1
    }

    /// In how many ways the labels can be rearranged within each polynomial.
    pub(super) fn rearrangements(&self, labels: &[Integer]) -> Integer {
        let mut count = Integer::ONE;
        for columns in &self.columns {
            let own = &labels[columns.clone()];
            budget::spend(own.len().pow(2) as u64 / 8);
            for (i, label) in own.iter().enumerate() {
                count = count * (i + 1) / own[..=i].iter().filter(|other| *other == label).count();
            }
        }
        count
    }

    /// A product β ≠ 1 of degree at most D and height H has |β − 1| ≥ (2H)⁻ᴰ (Liouville): the bits of that.
    pub(super) fn gap_bits(&self, exponents: &[Integer]) -> usize {
        let bits = self.rearrangements(exponents) * (self.height_bits(exponents) + 1);
        usize::try_from(bits).ok().filter(|&bits| bits < 1 << 28).unwrap_or(usize::MAX / 8)
    }

    pub(super) fn is_one(&mut self, exponents: &[Integer]) -> bool {
        let gap_bits = self.gap_bits(exponents);
        let mut precision = 96;
        loop {
            if let Some(value) = self.value(exponents, precision) {
                let gap = &value - &Ball::whole(Integer::ONE);
                if !gap.may_be_zero() || gap.size_bits() <= -(gap_bits as i64) {
                    return gap.may_be_zero();
                }
            }
            precision = if precision < gap_bits {
                (4 * precision).min(gap_bits + 64)
            } else {
                2 * precision
            };
        }
    }

    fn value(&mut self, exponents: &[Integer], precision: usize) -> Option<Ball> {
        let mut sides = [(); 2].map(|()| Ball::new(&Rational::one(), precision));
        for (column, root) in self.enclosures(|column| !exponents[column].is_zero(), precision) {
            let size =
                u32::try_from((&exponents[column]).abs()).unwrap_or_else(|_| budget::too_large());
            let side = &mut sides[usize::from(exponents[column] < Integer::ZERO)];
            *side = &*side * &root.pow(size.into());
        }
        Some(&sides[0] * &sides[1].inverse()?)
    }

    /// The logarithms of the roots that `rows` use, times 2^`bits`.
    pub(super) fn logarithms(&mut self, rows: &[Row], bits: usize) -> Logarithms {
        let mut precision = bits + 24;
        loop {
            let zeros = vec![Integer::ZERO; self.width()];
            let roots =
                self.enclosures(|column| rows.iter().any(|row| !row[column].is_zero()), precision);
            let attempt = || {
                let [_, turn] =
                    Ball::new(&Rational::from(-1), precision).log()?.fixed_point(bits + 1)?;
                let mut found =
                    Logarithms { real: zeros.clone(), imaginary: zeros, turn: turn.abs() };
                for (column, root) in roots {
                    [found.real[column], found.imaginary[column]] =
                        root.log()?.fixed_point(bits)?;
                }
                Some(found)
            };
            if let Some(found) = attempt() {
                return found;
            }
            precision += precision / 2;
        }
    }

    fn enclosures(&mut self, is_wanted: impl Fn(usize) -> bool, bits: usize) -> Vec<(usize, Ball)> {
        let mut found = Vec::new();
        for ((poly, columns), roots) in self.polys.iter().zip(&self.columns).zip(&mut self.roots) {
            if columns.clone().any(&is_wanted) {
                let discs = roots.get_or_insert_with(|| Roots::of(poly)).enclosures(bits);
                found.extend(columns.clone().zip(discs).filter(|root| is_wanted(root.0)));
            }
        }
        found
    }
}

/// A root of unity of this degree has no greater order: an order w has a degree of at least √(w/2), and of
/// at least w over one more than the number of its primes.
pub(super) fn most_order(degree: &Integer) -> Integer {
    degree * (2 * degree.bit_len() + 2)
}
