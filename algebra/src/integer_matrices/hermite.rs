//! Row echelon forms over ℤ, by Euclid's algorithm on whole rows: Hermite forms and kernels.

use dashu_base::{AbsOrd, BitTest, DivEuclid};

use crate::Integer;
use crate::number::spend_on_products;

pub(crate) type Row = Vec<Integer>;

pub(crate) fn identity(size: usize) -> Vec<Row> {
    let unit = |i| {
        spend_on_products(size, 0);
        (0..size).map(|j| Integer::from(i == j)).collect()
    };
    (0..size).map(unit).collect()
}

/// The one basis of the lattice that `rows` span with positive pivots, and entries from 0 up to below the
/// pivot above each.
pub(crate) fn hermite_form(mut rows: Vec<Row>) -> Vec<Row> {
    let mut basis: Vec<Row> = Vec::new();
    for column in 0..rows.first().map_or(0, Vec::len) {
        let Some(pivot) = take_pivot(&mut rows, column) else { continue };
        for row in &mut basis {
            let factor = (&row[column]).div_euclid(&pivot[column]);
            subtract_multiple(row, &factor, &pivot);
        }
        basis.push(pivot);
    }
    basis
}

/// A basis of the whole combinations of `rows` that are zero.
pub(crate) fn kernel(rows: Vec<Row>) -> Vec<Row> {
    let (width, recipes) = (rows.first().map_or(0, Vec::len), identity(rows.len()));
    let mut rows: Vec<Row> =
        rows.into_iter().zip(recipes).map(|(row, recipe)| [row, recipe].concat()).collect();
    for column in 0..width {
        take_pivot(&mut rows, column);
    }
    rows.into_iter().map(|mut row| row.split_off(width)).collect()
}

/// A basis of all whole vectors in the rational span of `rows`, of which there is at least one.
pub(crate) fn saturation(rows: Vec<Row>) -> Vec<Row> {
    let width = rows[0].len();
    let orthogonal = |rows: Vec<Row>| {
        kernel((0..width).map(|i| rows.iter().map(|row| row[i].clone()).collect()).collect())
    };
    orthogonal(orthogonal(rows))
}

/// Clears `column` in all rows but one, and removes that one.
fn take_pivot(rows: &mut Vec<Row>, column: usize) -> Option<Row> {
    loop {
        let candidates = (0..rows.len()).filter(|&i| !rows[i][column].is_zero());
        let least = candidates.min_by(|&i, &j| rows[i][column].abs_cmp(&rows[j][column]))?;
        let mut pivot = rows.remove(least);
        if pivot[column] < Integer::ZERO {
            pivot.iter_mut().for_each(|entry| *entry = -&*entry);
        }
        for row in rows.iter_mut().filter(|row| !row[column].is_zero()) {
            let factor = nearest_quotient(&row[column], &pivot[column]);
            subtract_multiple(row, &factor, &pivot);
        }
        if rows.iter().all(|row| row[column].is_zero()) {
            return Some(pivot);
        }
        rows.push(pivot);
    }
}

/// `divisor` is positive.
pub(super) fn nearest_quotient(dividend: &Integer, divisor: &Integer) -> Integer {
    (dividend + (divisor >> 1)).div_euclid(divisor)
}

pub(super) fn subtract_multiple(row: &mut [Integer], factor: &Integer, other: &[Integer]) {
    if !factor.is_zero() {
        spend_on_products(other.len(), factor.bit_len());
        let pairs = row.iter_mut().zip(other).filter(|pair| !pair.1.is_zero());
        pairs.for_each(|(entry, term)| *entry -= factor * term);
    }
}

pub(crate) fn dot(a: &[Integer], b: &[Integer]) -> Integer {
    spend_on_products(a.len(), a.last().map_or(0, BitTest::bit_len));
    a.iter().zip(b).filter(|pair| !pair.0.is_zero() && !pair.1.is_zero()).map(|(a, b)| a * b).sum()
}
