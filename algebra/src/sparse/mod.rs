//! Large sparse linear systems in exact arithmetic, such as those of absorbing Markov chains.
//!
//! The solution of such a system has thousands of entries of thousands of digits, and callers want only a few sums
//! of them. So the matrix is factored once modulo a prime, the solution is lifted digit by digit, and only the
//! wanted sums are ever put together (Dixon 1982). Small systems, and those with symbols, are eliminated directly.

mod elimination;
mod lifting;
mod residues;
#[cfg(test)]
mod tests;

use crate::linear::Vector;
use crate::{Field, Fraction};
use elimination::Factors;

/// Below this size, fractions stay short enough for plain elimination.
const LEAST_LIFTED: usize = 24;

/// The product of each of the `outputs` with the solution of `rows`·x = `right`.
///
/// Pivots come from the diagonal, which is enough for I − Q where the powers of |Q| tend to zero. `None` where one
/// of them is zero, as it is for every singular matrix.
pub fn solve(
    rows: &[Vector<Fraction>],
    right: &[Fraction],
    outputs: &[Vector<Fraction>],
) -> Option<Vec<Fraction>> {
    let lifted = (rows.len() >= LEAST_LIFTED).then(|| lifting::solve(rows, right, outputs));
    lifted.flatten().or_else(|| eliminate(rows, right, outputs))
}

fn eliminate(
    rows: &[Vector<Fraction>],
    right: &[Fraction],
    outputs: &[Vector<Fraction>],
) -> Option<Vec<Fraction>> {
    let listed = |row: &Vector<Fraction>| row.entries().map(|it| (it.0, it.1.clone())).collect();
    let mut solution = right.to_vec();
    Factors::of(rows.iter().map(listed).collect())?.solve(&mut solution);
    let product =
        |output: &Vector<Fraction>| output.entries().map(|it| it.1.times(&solution[it.0])).sum();
    Some(outputs.iter().map(product).collect())
}
