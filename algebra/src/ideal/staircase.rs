//! The monomials that are left below the leading ones of an ideal.

use crate::{Field, Monomial, Var, budget};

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
