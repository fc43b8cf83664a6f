//! The Jacobian criterion in the roots themselves, with certified enclosures.
//!
//! [`super::independence`] needs the ideal of the exponentials' coordinates, which for many related roots is far harder
//! to find than their lattice. Over ℂ the lattice is enough: the powers move in the group whose tangent directions its
//! vectors annul.

use super::parametrisation::Frame;
use crate::lattice::relations_among_roots;
use crate::roots::{Ball, Roots, evaluate};
use crate::sequence::Sequence;
use crate::{Field, Integer, Rational, UniPoly, Var};

/// With fewer irrational roots, the ideal is quick to find.
const FEWEST_ROOTS: usize = 6;
const PRECISION: usize = 192;
/// The point is the roots to this power. The counter is independent of them, and gets a value of its own.
const EXPONENT: u64 = 3;
const COUNTER: i64 = 11;

/// The multiplicative relations among a frame's roots.
pub(super) struct RootLattice {
    factors: Vec<UniPoly<Rational>>,
    pub basis: Vec<Vec<i64>>,
}

impl RootLattice {
    /// `None` unless the roots are numbers, and many are irrational.
    pub fn of(frame: &Frame) -> Option<RootLattice> {
        let factors = frame.exponentials.iter().map(|exponential| &exponential.factor);
        let irrational = factors.clone().map(UniPoly::degree).filter(|&degree| degree > 1);
        if irrational.sum::<usize>() < FEWEST_ROOTS {
            return None;
        }
        let factors: Vec<_> = factors.map(UniPoly::without_parameters).collect::<Option<_>>()?;
        Some(RootLattice { basis: relations_among_roots(&factors), factors })
    }

    /// Whether the `sequences` are seen to have no relation: their differentials at one point are independent of each
    /// other and of the lattice.
    pub fn proves_independent(&self, sequences: &[&Sequence], frame: &Frame) -> bool {
        let width = 1 + self.factors.iter().map(UniPoly::degree).sum::<usize>();
        if sequences.len() + self.basis.len() > width {
            return false;
        }
        let roots =
            Vec::from_iter(self.factors.iter().map(|it| Roots::of(it).enclosures(PRECISION)));
        let exact = |entry: &i64| Ball::new(&Rational::from(*entry), PRECISION);
        let constraints =
            self.basis.iter().map(|vector| Some(vector.iter().chain(&[0]).map(exact).collect()));
        let differentials = sequences.iter().map(|sequence| differential(sequence, frame, &roots));
        constraints.chain(differentials).collect::<Option<_>>().is_some_and(are_independent)
    }
}

/// By the logarithm of each root's power, and last by the counter. `None` where a weight has a pole at the point.
fn differential(sequence: &Sequence, frame: &Frame, roots: &[Vec<Ball>]) -> Option<Vec<Ball>> {
    let (zero, one) = (Ball::whole(Integer::ZERO), [Ball::new(&Rational::one(), PRECISION)]);
    let mut by_root = Vec::from_iter(roots.iter().map(|own| vec![zero.clone(); own.len()]));
    let (mut by_counter, counter) = (zero, Rational::from(COUNTER));
    let parameter = |var: Var| Some(Rational::ratio(i64::from(var.0 % 1000).pow(2) + 101, 97));
    for (factor, weights) in sequence.modes() {
        let (mut value, mut slope) = (UniPoly::zero(), UniPoly::zero());
        for weight in weights.iter().rev() {
            slope = &slope.scale(&counter) + &value;
            value = &value.scale(&counter) + &weight.try_map(|it| it.evaluate(parameter))?;
        }
        let place = frame.place(factor);
        for (index, root) in place.map_or(&one[..], |place| &roots[place]).iter().enumerate() {
            let term = |poly| &evaluate(poly, root, PRECISION) * &root.pow(EXPONENT);
            by_counter = &by_counter + &term(&slope);
            if let Some(place) = place {
                by_root[place][index] = term(&value);
            }
        }
    }
    Some(by_root.into_iter().flatten().chain([by_counter]).collect())
}

/// Gaussian elimination, with pivots that are certainly not zero.
fn are_independent(mut rows: Vec<Vec<Ball>>) -> bool {
    while let Some(row) = rows.pop() {
        let columns = (0..row.len()).filter(|&column| !row[column].may_be_zero());
        let Some(pivot) = columns.max_by_key(|&column| row[column].size_bits()) else {
            return false;
        };
        let Some(inverse) = row[pivot].inverse() else { return false };
        for other in &mut rows {
            let factor = &other[pivot] * &inverse;
            other
                .iter_mut()
                .zip(&row)
                .for_each(|(entry, term)| *entry = &*entry - &(&factor * term));
        }
    }
    true
}
