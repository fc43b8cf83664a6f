//! Sparse LU factors over any field, with the diagonal pivot that can fill in the least (Markowitz 1957).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::{Field, budget};

/// Entries by ascending column.
pub(super) type Row<F> = Vec<(usize, F)>;

pub(super) struct Factors<F> {
    steps: Vec<Step<F>>,
}

struct Step<F> {
    pivot: usize,
    inverse: F,
    /// The rest of the pivot's row.
    upper: Row<F>,
    /// The multiple of it that was taken from each later row.
    lower: Row<F>,
}

impl<F: Field> Factors<F> {
    /// `None` where a pivot is zero.
    pub fn of(mut rows: Vec<Row<F>>) -> Option<Factors<F>> {
        let mut columns = vec![Vec::new(); rows.len()];
        for (index, row) in rows.iter().enumerate() {
            row.iter().for_each(|entry| columns[entry.0].push(index));
        }
        let mut heights = Vec::from_iter(columns.iter().map(Vec::len));
        let fill =
            |row: &Row<F>, height: usize| row.len().saturating_sub(1) * height.saturating_sub(1);
        let mut queue: BinaryHeap<_> =
            (0..rows.len()).map(|it| Reverse((fill(&rows[it], heights[it]), it))).collect();
        let (mut is_done, mut steps) = (vec![false; rows.len()], Vec::new());
        while let Some(Reverse((cost, pivot))) = queue.pop() {
            if is_done[pivot] || cost != fill(&rows[pivot], heights[pivot]) {
                continue;
            }
            is_done[pivot] = true;
            let mut upper = std::mem::take(&mut rows[pivot]);
            let inverse = take(&mut upper, pivot).filter(|it| !it.is_zero())?.inverse();
            let mut lower = Vec::new();
            for index in std::mem::take(&mut columns[pivot]).into_iter().filter(|it| !is_done[*it])
            {
                let factor = take(&mut rows[index], pivot)?.times(&inverse);
                subtract(&mut rows[index], &factor, &upper, |column| {
                    columns[column].push(index);
                    heights[column] += 1;
                });
                lower.push((index, factor));
            }
            upper.iter().for_each(|entry| heights[entry.0] -= 1);
            let touched = upper.iter().chain(&lower).map(|entry| entry.0);
            queue.extend(touched.map(|it| Reverse((fill(&rows[it], heights[it]), it))));
            budget::spend(8 + 2 * (upper.len() + lower.len()) as u64);
            steps.push(Step { pivot, inverse, upper, lower });
        }
        Some(Factors { steps })
    }

    /// Solving, as a list of entries that are each replaced in turn by a combination of all.
    pub fn as_sums(&self) -> impl Iterator<Item = (usize, Row<F>)> {
        let mut taken = vec![Vec::new(); self.steps.len()];
        for step in &self.steps {
            step.lower
                .iter()
                .for_each(|(index, factor)| taken[*index].push((step.pivot, factor.negated())));
        }
        let forward = self.steps.iter().filter_map(move |step| {
            let mut terms =
                Some(std::mem::take(&mut taken[step.pivot])).filter(|it| !it.is_empty())?;
            terms.push((step.pivot, F::one()));
            Some((step.pivot, terms))
        });
        let backward = self.steps.iter().rev().map(|step| {
            let terms = step
                .upper
                .iter()
                .map(|(index, factor)| (*index, factor.times(&step.inverse).negated()));
            (step.pivot, terms.chain([(step.pivot, step.inverse.clone())]).collect())
        });
        forward.chain(backward)
    }

    /// Replaces a right-hand side by the solution.
    pub fn solve(&self, values: &mut [F]) {
        for (unknown, terms) in self.as_sums() {
            values[unknown] = terms
                .iter()
                .fold(F::zero(), |sum, (index, factor)| sum.plus(&factor.times(&values[*index])));
        }
    }
}

fn take<F>(row: &mut Row<F>, column: usize) -> Option<F> {
    let place = row.binary_search_by_key(&column, |entry| entry.0).ok()?;
    Some(row.remove(place).1)
}

/// Entries that cancel stay as zeros, so that a column's list of rows is never out of date.
fn subtract<F: Field>(row: &mut Row<F>, factor: &F, other: &Row<F>, mut filled: impl FnMut(usize)) {
    budget::spend(1 + (row.len() + other.len()) as u64 / 6);
    let mut merged = Vec::with_capacity(row.len() + other.len());
    let mut own = std::mem::take(row).into_iter().peekable();
    for (column, value) in other {
        merged.extend(std::iter::from_fn(|| own.next_if(|entry| entry.0 < *column)));
        let before = own.next_if(|entry| entry.0 == *column).map(|entry| entry.1);
        let before = before.unwrap_or_else(|| {
            filled(*column);
            F::zero()
        });
        merged.push((*column, before.minus(&factor.times(value))));
    }
    merged.extend(own);
    *row = merged;
}
