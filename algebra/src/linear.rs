//! Sparse linear algebra over any field, by Gaussian elimination.

use std::collections::BTreeMap;

use crate::{Field, budget};

/// The entries that are not zero, by their index.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Vector<F>(BTreeMap<usize, F>);

impl<F: Field> Vector<F> {
    pub fn zero() -> Self {
        Vector(BTreeMap::new())
    }

    pub fn unit(index: usize) -> Self {
        Vector(BTreeMap::from([(index, F::one())]))
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn get(&self, index: usize) -> Option<&F> {
        self.0.get(&index)
    }

    /// By ascending index.
    pub fn entries(&self) -> impl DoubleEndedIterator<Item = (usize, &F)> + ExactSizeIterator {
        self.0.iter().map(|(index, value)| (*index, value))
    }

    pub fn add_entry(&mut self, index: usize, value: &F) {
        let entry = self.0.entry(index).or_insert_with(F::zero);
        *entry = entry.plus(value);
        if entry.is_zero() {
            self.0.remove(&index);
        }
    }

    pub fn add_multiple(&mut self, factor: &F, other: &Self) {
        budget::spend(1 + 2 * other.0.len() as u64);
        for (index, value) in other.entries() {
            self.add_entry(index, &factor.times(value));
        }
    }

    pub fn scale(&self, factor: &F) -> Self {
        self.entries().map(|(index, value)| (index, value.times(factor))).collect()
    }

    /// The combination of `rows` that has these entries as its coefficients.
    pub fn combine(&self, rows: &[Self]) -> Self {
        let mut sum = Vector::zero();
        self.entries().for_each(|(index, factor)| sum.add_multiple(factor, &rows[index]));
        sum
    }

    pub(crate) fn dot(&self, values: &[F]) -> F {
        self.entries()
            .fold(F::zero(), |sum, (index, factor)| sum.plus(&factor.times(&values[index])))
    }
}

/// Repeated indices add up.
impl<F: Field> FromIterator<(usize, F)> for Vector<F> {
    fn from_iter<I: IntoIterator<Item = (usize, F)>>(entries: I) -> Self {
        let mut vector = Vector::zero();
        entries.into_iter().for_each(|(index, value)| vector.add_entry(index, &value));
        vector
    }
}

/// A row of a [`Span`]'s reduced echelon form.
#[derive(Clone, Debug)]
pub struct Row<F> {
    /// 1 at its pivot, and 0 at every other row's.
    pub vector: Vector<F>,
    /// How `vector` is made from the members.
    pub recipe: Vector<F>,
}

/// A growing subspace. Its *members* are the independent vectors that were inserted, numbered from 0.
#[derive(Clone, Debug)]
pub struct Span<F> {
    rows: BTreeMap<usize, Row<F>>,
}

impl<F: Field> Default for Span<F> {
    fn default() -> Self {
        Span { rows: BTreeMap::new() }
    }
}

impl<F: Field> Span<F> {
    pub fn rank(&self) -> usize {
        self.rows.len()
    }

    /// With their pivots. A row's pivot is its highest index.
    pub fn rows(&self) -> impl Iterator<Item = (usize, &Row<F>)> {
        self.rows.iter().map(|(pivot, row)| (*pivot, row))
    }

    /// Makes `vector` a member and returns `None`, or returns how the members already combine to it.
    pub fn insert(&mut self, vector: &Vector<F>) -> Option<Vector<F>> {
        let (rest, mut combination) = self.reduce(vector);
        let Some((pivot, lead)) = rest.entries().next_back() else { return Some(combination) };
        let scale = lead.inverse();
        combination.add_entry(self.rank(), &F::from_integer(-1));
        let new = Row { vector: rest.scale(&scale), recipe: combination.scale(&scale.negated()) };
        budget::spend(self.rows.len() as u64);
        for row in self.rows.range_mut(pivot..).map(|entry| entry.1) {
            if let Some(factor) = row.vector.get(pivot).map(F::negated) {
                row.vector.add_multiple(&factor, &new.vector);
                row.recipe.add_multiple(&factor, &new.recipe);
            }
        }
        self.rows.insert(pivot, new);
        None
    }

    /// How the members combine to `vector`, where they do.
    pub fn express(&self, vector: &Vector<F>) -> Option<Vector<F>> {
        let (rest, combination) = self.reduce(vector);
        rest.is_zero().then_some(combination)
    }

    fn reduce(&self, vector: &Vector<F>) -> (Vector<F>, Vector<F>) {
        let (mut rest, mut combination) = (vector.clone(), Vector::zero());
        for (index, factor) in vector.entries() {
            if let Some(row) = self.rows.get(&index) {
                rest.add_multiple(&factor.negated(), &row.vector);
                combination.add_multiple(factor, &row.recipe);
            }
        }
        (rest, combination)
    }
}

/// A basis of the combinations of `vectors` that are zero. Each has a highest index of its own, with entry 1.
pub fn dependencies<F: Field>(vectors: impl IntoIterator<Item = Vector<F>>) -> Vec<Vector<F>> {
    let (mut span, mut members, mut found) = (Span::default(), Vec::new(), Vec::new());
    for (index, vector) in vectors.into_iter().enumerate() {
        match span.insert(&vector) {
            None => members.push(index),
            Some(combination) => {
                let others = combination
                    .entries()
                    .map(|(member, factor)| (members[member], factor.negated()));
                found.push(others.chain([(index, F::one())]).collect());
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Rational;

    #[test]
    fn dependencies_are_zero_and_complement_the_rank() {
        let mut rng = fastrand::Rng::with_seed(3);
        for _ in 0..200 {
            let width = rng.usize(1..6);
            let vectors: Vec<Vector<Rational>> = (0..rng.usize(1..8))
                .map(|_| (0..width).map(|i| (i, rng.i64(-1..3).into())).collect())
                .collect();
            let mut span = Span::default();
            let members: Vec<_> =
                vectors.iter().filter(|v| span.insert(v).is_none()).cloned().collect();
            assert!(span.rank() <= width);
            assert!(span.rows().all(|(_, row)| row.recipe.combine(&members) == row.vector));
            let found = dependencies(vectors.clone());
            assert_eq!(found.len() + span.rank(), vectors.len());
            assert!(found.iter().all(|dependency| dependency.combine(&vectors).is_zero()));
        }
    }
}
