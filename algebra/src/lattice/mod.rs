//! The lattice of multiplicative relations among numbers.

mod algebraic;
mod coprime;
mod galois;
mod products;
mod search;

pub use algebraic::relations_among_roots;
pub use coprime::relations_among_fractions;

use crate::budget;
use crate::integer_matrices::hermite::Row;
use crate::integer_matrices::reduction;

/// A short basis of the lattice that the independent `rows` span, each vector with a positive first entry.
fn short_basis(mut rows: Vec<Row>) -> Vec<Vec<i64>> {
    reduction::reduce(&mut rows);
    let small = |row: &Row| {
        let entries =
            row.iter().map(|entry| i32::try_from(entry).unwrap_or_else(|_| budget::too_large()));
        let sign = entries.clone().find(|&entry| entry != 0).map_or(1, i32::signum);
        entries.map(|entry| i64::from(entry) * i64::from(sign)).collect()
    };
    rows.iter().map(small).collect()
}
