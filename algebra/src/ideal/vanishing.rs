//! Guessing the polynomials that vanish on sampled points (Buchberger and Möller 1982).
//!
//! They are the kernel of the matrix of the monomials' values. It is computed modulo primes and lifted to ℚ
//! by Wang's rational reconstruction (1981), so each polynomial is only a candidate. What is certain is the
//! other half: monomials that are independent modulo a prime are independent over ℚ.

use std::collections::{BTreeMap, BTreeSet};

use super::Staircase;
use crate::number::{Remainders, large_primes};
use crate::{Field, Fp, Monomial, Poly, budget};

/// The values of some of a staircase's monomials at points, in echelon form modulo the thread's prime.
pub struct Evaluations<'s> {
    stairs: &'s Staircase,
    /// The monomial of each column.
    chosen: Vec<usize>,
    /// By column and then by row, without the zeros at the end. A row starts with 1 at its pivot.
    columns: Vec<Vec<Fp>>,
    row_of_pivot: Vec<Option<usize>>,
    rank: usize,
    /// A random member of the kernel, which tells at little cost that a point adds nothing.
    probe: Option<Vec<Fp>>,
}

impl<'s> Evaluations<'s> {
    fn new(stairs: &'s Staircase, chosen: Vec<usize>) -> Self {
        let (columns, row_of_pivot) = (vec![Vec::new(); chosen.len()], vec![None; chosen.len()]);
        Evaluations { stairs, chosen, columns, row_of_pivot, rank: 0, probe: None }
    }

    pub fn width(&self) -> usize {
        self.chosen.len()
    }

    pub fn is_full(&self) -> bool {
        self.rank == self.width()
    }

    /// Takes in a point, with one coordinate for each variable, and says whether the rank grew.
    pub fn add(&mut self, point: &[Fp]) -> bool {
        let values = self.stairs.values(point);
        let mut row: Vec<Fp> = self.chosen.iter().map(|&index| values[index]).collect();
        if self.probe.as_ref().is_some_and(|probe| dot(probe, &row).is_zero()) {
            return false;
        }
        let mut multipliers = vec![Fp::zero(); self.rank];
        for (j, entry) in row.iter_mut().enumerate() {
            *entry = *entry - dot(&multipliers, &self.columns[j]);
            if let Some(k) = self.row_of_pivot[j] {
                multipliers[k] = std::mem::take(entry);
            }
        }
        let Some(pivot) = row.iter().position(|entry| !entry.is_zero()) else {
            let mut rng = fastrand::Rng::with_seed(self.rank as u64);
            self.probe = Some(self.kernel_vector(|_| Fp::random(&mut rng)));
            return false;
        };
        let scale = row[pivot].inverse();
        for (column, entry) in self.columns.iter_mut().zip(row).filter(|e| !e.1.is_zero()) {
            column.resize(self.rank, Fp::zero());
            column.push(entry * scale);
        }
        self.row_of_pivot[pivot] = Some(self.rank);
        (self.rank, self.probe) = (self.rank + 1, None);
        true
    }

    /// The one with the given entries in the columns that have no pivot.
    fn kernel_vector(&self, mut free: impl FnMut(usize) -> Fp) -> Vec<Fp> {
        let (mut vector, mut sums) = (vec![Fp::zero(); self.width()], vec![Fp::zero(); self.rank]);
        for j in (0..self.width()).rev() {
            vector[j] = self.row_of_pivot[j].map_or_else(|| free(j), |k| -sums[k]);
            if !vector[j].is_zero() {
                Fp::add_multiple(&mut sums, vector[j], &self.columns[j]);
            }
        }
        vector
    }

    /// The relation that a monomial leads, by monomial, unless it is independent of the lower ones.
    fn relation(&self, lead: usize) -> Option<BTreeMap<usize, Fp>> {
        let column =
            self.chosen.binary_search(&lead).ok().filter(|&j| self.row_of_pivot[j].is_none())?;
        let vector = self.kernel_vector(|j| Fp::from_integer((j == column).into()));
        Some(self.chosen.iter().copied().zip(vector).filter(|entry| !entry.1.is_zero()).collect())
    }
}

/// Sums in three words, and reduces only at the end.
fn dot(a: &[Fp], b: &[Fp]) -> Fp {
    budget::spend(1 + a.len().min(b.len()) as u64 / 24);
    let word = Fp::new(u64::MAX) + Fp::one();
    let (mut low, mut carries) = (0u128, 0u64);
    for (x, y) in a.iter().zip(b) {
        let (sum, carry) = low.overflowing_add(u128::from(x.value()) * u128::from(y.value()));
        (low, carries) = (sum, carries + u64::from(carry));
    }
    (Fp::new(carries) * word + Fp::new((low >> 64) as u64)) * word + Fp::new(low as u64)
}

/// What the points suggest.
pub struct Guess {
    /// The staircase's monomials that none of these divides are independent on the points, for certain.
    pub leads: Vec<Monomial>,
    /// A primitive candidate for each of the leads whose coefficients could be told.
    pub candidates: Vec<Poly>,
}

/// `sample` adds the points, modulo the thread's prime. It is called for at most `primes` primes.
pub fn vanishing(
    stairs: &Staircase,
    primes: usize,
    mut sample: impl FnMut(&mut Evaluations),
) -> Guess {
    let mut matrix = Evaluations::new(stairs, (0..stairs.monomials().len()).collect());
    sample(&mut matrix);
    let (mut leads, mut open): (Vec<Monomial>, Vec<(usize, Remainders<usize>)>) =
        Default::default();
    for (index, monomial) in stairs.monomials().iter().enumerate() {
        if matrix.row_of_pivot[index].is_none() && !leads.iter().any(|lead| lead.divides(monomial))
        {
            leads.push(monomial.clone());
            open.push((index, Remainders::new()));
        }
    }
    let mut candidates = Vec::new();
    let mut lift = |matrix: &Evaluations, open: &mut Vec<(usize, Remainders<usize>)>| {
        open.retain_mut(|(lead, coefficients)| {
            let Some(image) = matrix.relation(*lead) else { return false };
            coefficients.add(&image);
            let Some(found) = coefficients.fractions() else { return true };
            let terms = found.into_iter().map(|(i, value)| (stairs.monomials()[i].clone(), value));
            candidates.push(terms.collect::<Poly>().primitive());
            false
        });
    };
    lift(&matrix, &mut open);
    let first_prime = Fp::modulus().value();
    let mut more = large_primes().filter(|&p| p != first_prime).take(primes.saturating_sub(1));
    while !open.is_empty()
        && let Some(prime) = more.next()
    {
        Fp::with_prime(prime, || {
            let used: BTreeSet<usize> = open.iter().flat_map(|it| it.1.keys().copied()).collect();
            let mut matrix = Evaluations::new(stairs, used.into_iter().collect());
            sample(&mut matrix);
            lift(&matrix, &mut open);
        });
    }
    candidates.sort();
    Guess { leads, candidates }
}
