//! Guessing the polynomials that vanish on sampled points (Buchberger and Möller 1982).
//!
//! They are the kernel of the matrix of the monomials' values. It is computed modulo primes and lifted to ℚ
//! by Wang's rational reconstruction (1981), so each polynomial is only a candidate. What is certain is the
//! other half: monomials that are independent modulo a prime are independent over ℚ.

use std::collections::{BTreeMap, BTreeSet};

use dashu_base::{Abs, BitTest, DivRem};

use crate::number::large_primes;
use crate::{Field, Fp, Integer, Monomial, Poly, Rational, Var, budget};

/// A residue is taken for a fraction that is this many bits shorter than chance would make it.
const MARGIN_BITS: usize = 14;

/// The monomials up to a degree that none of some leading monomials divides, in ascending order.
pub struct Staircase {
    monomials: Vec<Monomial>,
    /// Each monomial after 1 is an earlier one times a variable: their places.
    factors: Vec<(usize, usize)>,
    degree: u32,
    is_exhausted: bool,
}

impl Staircase {
    /// Takes whole degrees, up to `degree`, while that gives at `most` so many. No lead may be 1.
    pub fn new(vars: &[Var], leads: &[Monomial], degree: u32, most: usize) -> Staircase {
        let (monomials, factors) = (vec![Monomial::one()], vec![(0, 0)]);
        let mut stairs = Staircase { monomials, factors, degree: 0, is_exhausted: false };
        let mut layer = 0..1;
        while stairs.degree < degree {
            let mut grown = Vec::new();
            for parent in layer.clone() {
                budget::spend((vars.len() * (4 + leads.len() / 4)) as u64);
                let children = (stairs.factors[parent].1..vars.len())
                    .map(|i| (&stairs.monomials[parent] * &vars[i].into(), (parent, i)));
                grown.extend(children.filter(|child| !leads.iter().any(|l| l.divides(&child.0))));
                if layer.end + grown.len() > most {
                    return stairs;
                }
            }
            if grown.is_empty() {
                return Staircase { degree, is_exhausted: true, ..stairs };
            }
            grown.sort_unstable();
            layer = layer.end..layer.end + grown.len();
            stairs.factors.extend(grown.iter().map(|child| child.1));
            stairs.monomials.extend(grown.into_iter().map(|child| child.0));
            stairs.degree += 1;
        }
        stairs
    }

    pub fn monomials(&self) -> &[Monomial] {
        &self.monomials
    }

    /// Those of the monomials at a point, which has one coordinate for each variable.
    pub fn values<F: Field>(&self, point: &[F]) -> Vec<F> {
        budget::spend(2 + self.factors.len() as u64 / 2);
        let mut values = vec![F::one(); self.factors.len()];
        for (index, &(parent, var)) in self.factors.iter().enumerate().skip(1) {
            values[index] = values[parent].times(&point[var]);
        }
        values
    }

    /// The degree up to which it is whole.
    pub fn degree(&self) -> u32 {
        self.degree
    }

    /// Whether the leads leave no monomial of any higher degree.
    pub fn is_exhausted(&self) -> bool {
        self.is_exhausted
    }
}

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
    let mut matrix = Evaluations::new(stairs, (0..stairs.monomials.len()).collect());
    sample(&mut matrix);
    let (mut leads, mut open): (Vec<Monomial>, Vec<Lift>) = Default::default();
    for (index, monomial) in stairs.monomials.iter().enumerate() {
        if matrix.row_of_pivot[index].is_none() && !leads.iter().any(|lead| lead.divides(monomial))
        {
            leads.push(monomial.clone());
            open.extend(matrix.relation(index).map(|relation| Lift::new(index, &relation)));
        }
    }
    let (mut candidates, first_prime) = (Vec::new(), Fp::modulus().value());
    let mut more = large_primes().filter(|&p| p != first_prime).take(primes.saturating_sub(1));
    loop {
        open.retain(|lift| lift.fractions(stairs).map(|poly| candidates.push(poly)).is_none());
        let Some(prime) = open.first().and_then(|_| more.next()) else { break };
        Fp::with_prime(prime, || {
            let used: BTreeSet<usize> =
                open.iter().flat_map(|l| l.residues.keys().copied()).collect();
            let mut matrix = Evaluations::new(stairs, used.into_iter().collect());
            sample(&mut matrix);
            open.retain_mut(|lift| {
                matrix.relation(lift.lead).map(|image| lift.add(&image)).is_some()
            });
        });
    }
    candidates.sort();
    Guess { leads, candidates }
}

/// A relation's coefficients modulo a product of primes.
struct Lift {
    lead: usize,
    modulus: Integer,
    residues: BTreeMap<usize, Integer>,
}

impl Lift {
    fn new(lead: usize, image: &BTreeMap<usize, Fp>) -> Lift {
        let residues = image.iter().map(|(index, value)| (*index, value.value().into())).collect();
        Lift { lead, modulus: Fp::modulus().value().into(), residues }
    }

    fn add(&mut self, image: &BTreeMap<usize, Fp>) {
        budget::spend(self.residues.len() as u64 * (8 + self.modulus.bit_len() as u64 / 128));
        let scale = Fp::of_integer(&self.modulus).inverse();
        for (index, value) in &mut self.residues {
            let wanted = image.get(index).copied().unwrap_or_default();
            *value += &self.modulus * ((wanted - Fp::of_integer(value)) * scale).value();
        }
        self.modulus *= Fp::modulus().value();
    }

    fn fractions(&self, stairs: &Staircase) -> Option<Poly> {
        // Coefficients tend to share their denominators, which then need not be found again.
        let mut common = Integer::ONE;
        let terms = self.residues.iter().map(|(index, residue)| {
            let (top, bottom) = short_fraction(residue * &common % &self.modulus, &self.modulus)?;
            common *= bottom;
            Some((stairs.monomials[*index].clone(), Rational::new(top, common.clone())))
        });
        Some(terms.collect::<Option<Poly>>()?.primitive())
    }
}

/// The first fraction in Euclid's algorithm that is far shorter than the modulus (Monagan 2004).
fn short_fraction(residue: Integer, modulus: &Integer) -> Option<(Integer, Integer)> {
    let (mut previous, mut current) = ((modulus.clone(), Integer::ZERO), (residue, Integer::ONE));
    while !current.0.is_zero() {
        budget::spend(4 + modulus.bit_len() as u64 / 256);
        let length = current.0.bit_len() + current.1.bit_len();
        if length + MARGIN_BITS + modulus.bit_len().ilog2() as usize <= modulus.bit_len() {
            return Some((current.0 * current.1.signum(), current.1.abs()));
        }
        let (quotient, rest) = previous.0.div_rem(&current.0);
        let next = (rest, previous.1 - quotient * &current.1);
        previous = std::mem::replace(&mut current, next);
    }
    None
}
