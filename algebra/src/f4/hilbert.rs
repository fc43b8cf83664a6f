//! Hilbert series of monomial ideals, as their numerators over Π (1 − t^weight) (Bigatti 1997).

use super::{Exponents, LANES, Ring};
use crate::budget;

/// The coefficients, from the constant one up.
#[derive(Clone, Debug)]
pub(super) struct Numerator(Vec<i64>);

impl Numerator {
    /// Of the quotient by the `monomials`.
    pub fn of(monomials: Vec<Exponents>, ring: &Ring) -> Numerator {
        let mut monomials = minimal(monomials);
        let (mut sum, mut shift) = (Numerator(Vec::new()), 0);
        loop {
            budget::spend(8 + monomials.len() as u64);
            let mut users = [0u32; LANES];
            for monomial in &monomials {
                users.iter_mut().zip(monomial.0).for_each(|(n, e)| *n += u32::from(e > 0));
            }
            let Some(lane) = (0..LANES).filter(|&i| users[i] > 1).max_by_key(|&i| users[i]) else {
                let mut product = Numerator(vec![1]);
                monomials.iter().for_each(|it| product.add(-1, ring.degree(it), &product.clone()));
                sum.add(1, shift, &product);
                return sum;
            };
            // A monomial outside the ideal is a multiple of the pivot, or else outside the part without its variable.
            let least = monomials.iter().map(|it| it.0[lane]).filter(|&e| e > 0).min();
            let pivot = Exponents::default().with(lane, least.map_or(1, u32::from));
            let without = monomials.iter().filter(|it| it.0[lane] == 0).copied().collect();
            let without = Numerator::of(without, ring);
            sum.add(1, shift, &without);
            shift += ring.degree(&pivot);
            sum.add(-1, shift, &without);
            monomials = minimal(monomials.iter().map(|it| it.over(&pivot)).collect());
        }
    }

    /// Adds `sign`·t^`shift`·`other`.
    pub fn add(&mut self, sign: i64, shift: u32, other: &Numerator) {
        self.0.resize(self.0.len().max(shift as usize + other.0.len()), 0);
        for (sum, term) in self.0[shift as usize..].iter_mut().zip(&other.0) {
            let total = term.checked_mul(sign).and_then(|term| sum.checked_add(term));
            *sum = total.unwrap_or_else(|| budget::too_large());
        }
    }

    /// The least degree whose coefficient is not zero.
    pub fn order(&self) -> Option<u32> {
        self.0.iter().position(|&coefficient| coefficient != 0).map(|degree| degree as u32)
    }

    pub fn coefficient(&self, degree: u32) -> i64 {
        self.0.get(degree as usize).copied().unwrap_or(0)
    }
}

/// Those that no other divides, each once.
pub(super) fn minimal(mut monomials: Vec<Exponents>) -> Vec<Exponents> {
    monomials.sort_by_cached_key(|it| it.weighed(&Exponents([1; LANES])));
    let mut kept: Vec<Exponents> = Vec::new();
    for monomial in monomials {
        budget::spend(1 + kept.len() as u64 / 32);
        if !kept.iter().any(|smaller| smaller.divides(&monomial)) {
            kept.push(monomial);
        }
    }
    kept
}
