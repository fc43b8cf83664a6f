//! The record of how each polynomial came about, to be repeated modulo other primes (Traverso 1988).
//!
//! A repetition forms no S-polynomial that reduced to zero, and looks up no monomial. What it gives is still an exact
//! combination of the inputs modulo its prime, since it checks that every term that should cancel does.

use std::rc::Rc;

use super::Exponents;
use crate::number::is_prime;
use crate::{Field, Fp, Rational, budget};

/// Each of the [`primes`] exceeds 2 to this power.
pub(crate) const PRIME_BITS: usize = 53;
/// So many products of residues add up within two words.
pub(super) const MOST_COLUMNS: usize = 1 << 19;
const MOST_BYTES: usize = 400 << 20;

pub(crate) fn primes() -> impl Iterator<Item = u64> {
    (1 << PRIME_BITS..2 << PRIME_BITS).rev().filter(|&candidate| is_prime(candidate))
}

/// A polynomial whose coefficients a [`Trace`] holds.
#[derive(Clone, Debug)]
pub(crate) struct Traced {
    pub monomials: Vec<Exponents>,
    pub(super) step: usize,
}

/// A multiple of a step's polynomial, as the columns of its terms in a matrix.
pub(super) struct Row {
    pub step: usize,
    pub columns: Vec<u32>,
}

enum Step {
    Input(Vec<Rational>),
    /// Each reducer is monic, and clears its first column. What is left lies in `support`, and is made monic.
    Reduction {
        start: Rc<Row>,
        reducers: Vec<Rc<Row>>,
        support: Vec<u32>,
    },
}

/// Recorded modulo the thread's prime, which is one of the [`primes`].
#[derive(Default)]
pub(crate) struct Trace {
    steps: Vec<Step>,
    coefficients: Vec<Vec<u64>>,
    /// A dense row, which is zero between steps.
    sums: Vec<u128>,
    bytes: usize,
}

impl Trace {
    /// The coefficients are whole.
    pub fn input(&mut self, terms: impl Iterator<Item = (Exponents, Rational)>) -> Traced {
        let (monomials, numbers): (Vec<Exponents>, Vec<Rational>) = terms.unzip();
        self.coefficients.push(residues(&numbers));
        self.steps.push(Step::Input(numbers));
        Traced { monomials, step: self.steps.len() - 1 }
    }

    pub fn coefficients(&self, poly: &Traced) -> Vec<u64> {
        self.coefficients[poly.step].clone()
    }

    /// For work that keeps none of its polynomials.
    pub(super) fn unrecorded<T>(&mut self, work: impl FnOnce(&mut Trace) -> T) -> T {
        let (steps, bytes) = (self.steps.len(), self.bytes);
        let result = work(self);
        self.steps.truncate(steps);
        self.coefficients.truncate(steps);
        self.bytes = bytes;
        result
    }

    /// Reduces `start` by the `pivots`, of which each column may have one. `None` for zero.
    pub(super) fn reduce(&mut self, start: &Rc<Row>, pivots: &[Option<Rc<Row>>]) -> Option<Row> {
        let prime = Fp::modulus().value();
        self.sums.resize(self.sums.len().max(pivots.len()), 0);
        let first = *start.columns.iter().min()? as usize;
        budget::spend(1 + (pivots.len() - first) as u64 / 32);
        add_multiple(&mut self.sums, 1, &start.columns, &self.coefficients[start.step]);
        let (mut used, mut support, mut values) = (Vec::new(), Vec::new(), Vec::new());
        for (column, pivot) in pivots.iter().enumerate().skip(first) {
            match (take(&mut self.sums[column], prime), pivot) {
                (0, _) => {}
                (value, Some(row)) => {
                    let tail = &self.coefficients[row.step][1..];
                    add_multiple(&mut self.sums, prime - value, &row.columns[1..], tail);
                    used.push(row);
                }
                (value, None) => {
                    support.push(column as u32);
                    values.push(value);
                }
            }
        }
        self.coefficients.push(monic(values)?);
        let rows = used.iter().copied().chain([start]);
        let newly_kept = rows.filter(|row| Rc::strong_count(row) == 1);
        self.bytes += newly_kept.map(|row| 64 + 4 * row.columns.len()).sum::<usize>();
        // A term has its monomial, its column twice, and its coefficient here and in a repetition.
        self.bytes += 8 * used.len() + 56 * support.len();
        if self.bytes > MOST_BYTES {
            budget::too_large();
        }
        let (columns, reducers) = (support.clone(), used.into_iter().cloned().collect());
        self.steps.push(Step::Reduction { start: start.clone(), reducers, support });
        Some(Row { step: self.steps.len() - 1, columns })
    }

    /// The coefficients of the `wanted` modulo the thread's prime. `None` where the steps do not fit that prime.
    pub fn repeat(&self, wanted: &[&Traced]) -> Option<Vec<Vec<u64>>> {
        let prime = Fp::modulus().value();
        let mut sums = vec![0; self.sums.len()];
        let mut found: Vec<Vec<u64>> = Vec::new();
        for (step, is_needed) in self.steps.iter().zip(self.needed(wanted)) {
            found.push(match step {
                _ if !is_needed => Vec::new(),
                Step::Input(numbers) => residues(numbers),
                Step::Reduction { start, reducers, support } => {
                    add_multiple(&mut sums, 1, &start.columns, &found[start.step]);
                    for row in reducers {
                        let factor = prime - take(&mut sums[row.columns[0] as usize], prime);
                        add_multiple(&mut sums, factor, &row.columns[1..], &found[row.step][1..]);
                    }
                    let values = support.iter().map(|&at| take(&mut sums[at as usize], prime));
                    let values = monic(values.collect())?;
                    budget::spend(sums.len() as u64 / 32);
                    sums.iter_mut().all(|sum| take(sum, prime) == 0).then_some(values)?
                }
            });
        }
        Some(wanted.iter().map(|poly| found[poly.step].clone()).collect())
    }

    fn needed(&self, wanted: &[&Traced]) -> Vec<bool> {
        let mut needed = vec![false; self.steps.len()];
        wanted.iter().for_each(|poly| needed[poly.step] = true);
        for (index, step) in self.steps.iter().enumerate().rev() {
            if let (true, Step::Reduction { start, reducers, .. }) = (needed[index], step) {
                reducers.iter().chain([start]).for_each(|row| needed[row.step] = true);
            }
        }
        needed
    }
}

fn residues(numbers: &[Rational]) -> Vec<u64> {
    budget::spend(numbers.len() as u64);
    let residue = |number| Fp::from_rational(number).expect("the coefficients are whole").value();
    numbers.iter().map(residue).collect()
}

#[inline]
fn add_multiple(sums: &mut [u128], factor: u64, columns: &[u32], coefficients: &[u64]) {
    budget::spend(1 + columns.len() as u64 / 20);
    for (&column, &coefficient) in columns.iter().zip(coefficients) {
        sums[column as usize] += u128::from(factor) * u128::from(coefficient);
    }
}

/// The residue of `sum`, which is left zero.
#[inline]
fn take(sum: &mut u128, prime: u64) -> u64 {
    if *sum == 0 { 0 } else { (std::mem::take(sum) % u128::from(prime)) as u64 }
}

/// `None` unless there is a first value, and it is not zero.
fn monic(mut values: Vec<u64>) -> Option<Vec<u64>> {
    let scale = Fp::new(*values.first().filter(|first| **first != 0)?).inverse();
    budget::spend(16 + values.len() as u64 / 2);
    values.iter_mut().for_each(|value| *value = (Fp::new(*value) * scale).value());
    Some(values)
}
