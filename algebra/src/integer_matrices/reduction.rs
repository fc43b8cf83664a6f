//! Lattice reduction (Lenstra, Lenstra and Lovász 1982).
//!
//! The exact version is de Weger's, which keeps whole numbers throughout. Floats only suggest row
//! operations that bring a basis close to reduced beforehand, so an error of theirs costs time and no more.

use dashu_base::BitTest;

use super::hermite::{Row, dot, nearest_quotient, subtract_multiple};
use crate::number::spend_on_products;
use crate::{Integer, budget};

/// How many more bits of the heavy columns each round in floats takes in.
const BITS_A_ROUND: usize = 16;

/// Reduces independent `rows` in place. Returns the Gram determinants of the first 0, 1, 2, … rows.
pub(crate) fn reduce(rows: &mut [Row]) -> Vec<Integer> {
    let mut state = Exact { rows, determinants: vec![Integer::ONE], projections: Vec::new() };
    let mut k = 0;
    while k < state.rows.len() {
        if k == state.projections.len() {
            state.take_in_row();
        }
        if k > 0 {
            state.shorten(k, k - 1);
            if state.swap_if_shorter(k) {
                k = (k - 1).max(1);
                continue;
            }
            (0..k - 1).rev().for_each(|j| state.shorten(k, j));
        }
        k += 1;
    }
    state.determinants
}

/// A reduced basis of a sublattice that holds every vector of at most the given length. A vector that uses
/// a row is at least as long as that row's distance from the earlier ones, so far rows can be dropped.
/// There is a row, and the rows are independent without their last `heavy` columns, which may be much larger.
pub(crate) fn span_of_short_vectors(
    mut rows: Vec<Row>,
    heavy: usize,
    squared_radius: &Integer,
) -> Vec<Row> {
    let light = rows[0].len() - heavy;
    let longest =
        rows.iter().flat_map(|row| &row[light..]).map(BitTest::bit_len).max().unwrap_or(0);
    for round in (0..longest.div_ceil(BITS_A_ROUND)).rev() {
        reduce_roughly(&mut rows, light, round * BITS_A_ROUND);
    }
    let determinants = reduce(&mut rows);
    while !rows.is_empty()
        && determinants[rows.len()] > squared_radius * &determinants[rows.len() - 1]
    {
        rows.pop();
    }
    rows
}

struct Exact<'a> {
    rows: &'a mut [Row],
    determinants: Vec<Integer>,
    /// The Gram–Schmidt coefficient of row k on row j, times `determinants[j + 1]`.
    projections: Vec<Row>,
}

impl Exact<'_> {
    fn take_in_row(&mut self) {
        let (k, mut own) = (self.projections.len(), Row::new());
        for j in 0..=k {
            spend_on_products(3 * j, self.determinants[j].bit_len());
            let mut value = dot(&self.rows[k], &self.rows[j]);
            for (i, mine) in own.iter().enumerate() {
                let theirs = self.projections.get(j).map_or(mine, |row| &row[i]);
                value = (&self.determinants[i + 1] * value - mine * theirs) / &self.determinants[i];
            }
            own.push(value);
        }
        self.determinants.extend(own.pop());
        self.projections.push(own);
    }

    fn shorten(&mut self, k: usize, j: usize) {
        let factor = nearest_quotient(&self.projections[k][j], &self.determinants[j + 1]);
        let (earlier, later) = self.rows.split_at_mut(k);
        subtract_multiple(&mut later[0], &factor, &earlier[j]);
        let (earlier, later) = self.projections.split_at_mut(k);
        subtract_multiple(&mut later[0], &factor, &earlier[j]);
        later[0][j] -= factor * &self.determinants[j + 1];
    }

    fn swap_if_shorter(&mut self, k: usize) -> bool {
        let (shared, determinants) = (self.projections[k][k - 1].clone(), &self.determinants);
        spend_on_products(6 * (self.projections.len() - k), determinants[k].bit_len());
        let swapped =
            (&determinants[k - 1] * &determinants[k + 1] + &shared * &shared) / &determinants[k];
        if &swapped * 100 >= &determinants[k] * 99 {
            return false;
        }
        self.rows.swap(k - 1, k);
        self.projections.swap(k - 1, k);
        self.projections[k - 1].pop();
        self.projections[k].push(shared.clone());
        for row in &mut self.projections[k + 1..] {
            let old = row[k].clone();
            row[k] = (&determinants[k + 1] * &row[k - 1] - &shared * &old) / &determinants[k];
            row[k - 1] = (&swapped * old + &shared * &row[k]) / &determinants[k + 1];
        }
        self.determinants[k] = swapped;
        true
    }
}

/// Reduces the leading bits of `rows`, with the columns from `light` on divided by 2^`shift`.
fn reduce_roughly(rows: &mut Vec<Row>, light: usize, shift: usize) {
    let (count, width) = (rows.len(), rows[0].len());
    let column_shift = |column: usize| if column < light { 0 } else { shift };
    let sizes = rows.iter().flat_map(|row| row.iter().enumerate());
    let top =
        sizes.map(|(column, entry)| entry.bit_len().saturating_sub(column_shift(column))).max();
    let top = top.unwrap_or(0) as i64;
    let to_float = |(column, entry): (usize, &Integer)| {
        let dropped = entry.bit_len().saturating_sub(62);
        let exponent = dropped as i64 - column_shift(column) as i64 - top;
        (entry >> dropped).to_f64().value() * 2f64.powi(exponent.max(-2000) as i32)
    };
    // Each row is followed by its recipe, which stays exact while its entries are small.
    let with_recipe = |(i, row): (usize, &Row)| {
        row.iter().enumerate().map(to_float).chain((0..count).map(|j| f64::from(i == j))).collect()
    };
    let mut floats: Vec<Vec<f64>> = rows.iter().enumerate().map(with_recipe).collect();
    reduce_floats(&mut floats, width);
    let combine = |float_row: &Vec<f64>| {
        let mut sum = vec![Integer::ZERO; width];
        for (factor, row) in float_row[width..].iter().zip(rows.iter()) {
            subtract_multiple(&mut sum, &Integer::from(-*factor as i64), row);
        }
        sum
    };
    *rows = floats.iter().map(combine).collect();
}

/// Reduces by the first `width` columns. It skips any step that could make a later entry inexact.
fn reduce_floats(rows: &mut [Vec<f64>], width: usize) {
    const EXACT: f64 = (1u64 << 25) as f64;
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let count = rows.len();
    let (mut orthogonal, mut norms) = (vec![vec![0.0; width]; count], vec![0.0; count]);
    let mut projections = vec![vec![0.0; count]; count];
    let mut k = 0;
    for _ in 0..100 * count * count {
        if k == count {
            return;
        }
        budget::spend(1 + (k * (width + count)) as u64 / 16);
        let (mut own, mut rest) = (vec![0.0; count], rows[k][..width].to_vec());
        for j in 0..k {
            own[j] = dot(&rest, &orthogonal[j]) / norms[j];
            rest.iter_mut().zip(&orthogonal[j]).for_each(|(entry, term)| *entry -= own[j] * term);
        }
        for j in (0..k).rev() {
            let factor = own[j].round();
            let is_exact = |entry: &f64| entry.abs() < EXACT;
            // A row that is far shorter than this one hardly changes it, and is left to the exact version.
            if factor == 0.0 || !is_exact(&factor) {
                continue;
            }
            let (earlier, later) = rows.split_at_mut(k);
            if !earlier[j][width..].iter().chain(&later[0][width..]).all(is_exact) {
                continue;
            }
            later[0].iter_mut().zip(&earlier[j]).for_each(|(entry, term)| *entry -= factor * term);
            own.iter_mut().zip(&projections[j]).for_each(|(entry, term)| *entry -= factor * term);
        }
        own[k] = 1.0;
        norms[k] = dot(&rest, &rest);
        if k > 0 && norms[k] < (0.995 - own[k - 1] * own[k - 1]) * norms[k - 1] {
            rows.swap(k - 1, k);
            k -= 1;
        } else {
            (orthogonal[k], projections[k]) = (rest, own);
            k += 1;
        }
    }
}
