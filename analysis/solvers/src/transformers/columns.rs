//! Turns the terms of pre-expectations into vectors.

use std::hash::Hash;

use loopinv_algebra::Fraction;
use loopinv_algebra::linear::Vector;
use rustc_hash::FxHashMap;

/// Terms as a vector, with their keys numbered in `columns` as they turn up.
pub fn numbered<K: Eq + Hash>(
    columns: &mut FxHashMap<K, usize>,
    terms: impl IntoIterator<Item = (K, Fraction)>,
) -> Vector<Fraction> {
    let mut column = |key: K| {
        let next = columns.len();
        *columns.entry(key).or_insert(next)
    };
    terms.into_iter().map(|(key, value)| (column(key), value)).collect()
}
