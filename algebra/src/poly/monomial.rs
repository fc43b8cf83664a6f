//! Products of variables, stored sparsely so that polynomials need no ring around them.

use std::cmp::Ordering;
use std::fmt;
use std::ops::Mul;

use smallvec::SmallVec;

use crate::budget;

const MOST_DEGREE: u64 = 1 << 24;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

impl Var {
    /// The variables from the first one above all of `used`.
    pub fn fresh(used: impl IntoIterator<Item = Var>) -> impl Iterator<Item = Var> {
        (Var::after(used).0..).map(Var)
    }

    /// The first variable above all of `used`.
    pub fn after(used: impl IntoIterator<Item = Var>) -> Var {
        Var(used.into_iter().max().map_or(0, |last| last.0 + 1))
    }
}

/// Ordered by degree, then reverse lexicographically, with `Var(0)` the greatest variable.
#[derive(Default, PartialEq, Eq, Hash)]
pub struct Monomial {
    degree: u32,
    /// By ascending variable, with no exponent zero.
    powers: SmallVec<[(Var, u32); 3]>,
}

impl Monomial {
    pub fn one() -> Monomial {
        Monomial::default()
    }

    pub fn power(var: Var, exponent: u32) -> Monomial {
        Monomial::from_sorted([(var, exponent)])
    }

    fn from_sorted(powers: impl IntoIterator<Item = (Var, u32)>) -> Monomial {
        let mut kept = SmallVec::new();
        powers.into_iter().filter(|power| power.1 > 0).for_each(|power| kept.push(power));
        Monomial::of(kept)
    }

    fn of(powers: SmallVec<[(Var, u32); 3]>) -> Monomial {
        let degree: u64 = powers.iter().map(|power| u64::from(power.1)).sum();
        if degree > MOST_DEGREE {
            budget::too_large();
        }
        Monomial { degree: degree as u32, powers }
    }

    /// The monomials of degree 1 to `degree`: lowest degree first, and then in the order of `vars`.
    pub fn up_to_degree(vars: &[Var], degree: u32) -> Vec<Monomial> {
        let (mut found, mut layer) = (Vec::new(), vec![(Monomial::one(), 0)]);
        for _ in 0..if vars.is_empty() { 0 } else { degree } {
            let mut grown = Vec::new();
            for (parent, first) in &layer {
                budget::spend(4 * vars.len() as u64);
                if found.len() + grown.len() > 1 << 20 {
                    budget::too_large();
                }
                grown.extend((*first..vars.len()).map(|i| (parent * &Monomial::from(vars[i]), i)));
            }
            found.extend(grown.iter().map(|(monomial, _)| monomial.clone()));
            layer = grown;
        }
        found
    }

    pub fn is_one(&self) -> bool {
        self.degree == 0
    }

    pub fn degree(&self) -> u32 {
        self.degree
    }

    pub fn exponent(&self, var: Var) -> u32 {
        self.powers.iter().find(|power| power.0 == var).map_or(0, |power| power.1)
    }

    /// By ascending variable.
    pub fn powers(&self) -> &[(Var, u32)] {
        &self.powers
    }

    pub fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.powers.iter().map(|power| power.0)
    }

    /// The factor in the variables that `keep` accepts.
    pub fn part(&self, keep: impl Fn(Var) -> bool) -> Monomial {
        Monomial::from_sorted(self.powers.iter().copied().filter(|power| keep(power.0)))
    }

    pub fn divides(&self, other: &Monomial) -> bool {
        self.degree <= other.degree
            && self.powers.iter().all(|&(var, exponent)| other.exponent(var) >= exponent)
    }

    pub fn divide(&self, divisor: &Monomial) -> Option<Monomial> {
        divisor.divides(self).then(|| self.merge(divisor, |a, b| a - b))
    }

    pub fn gcd(&self, other: &Monomial) -> Monomial {
        self.merge(other, u32::min)
    }

    fn merge(&self, other: &Monomial, combine: impl Fn(u32, u32) -> u32) -> Monomial {
        let (mut left, mut right) = (&self.powers[..], &other.powers[..]);
        Monomial::from_sorted(std::iter::from_fn(|| {
            let var =
                [left.first(), right.first()].into_iter().flatten().map(|power| power.0).min()?;
            let take = |side: &mut &[(Var, u32)]| match side.split_first() {
                Some((power, rest)) if power.0 == var => {
                    *side = rest;
                    power.1
                }
                _ => 0,
            };
            Some((var, combine(take(&mut left), take(&mut right))))
        }))
    }
}

/// `SmallVec` would clone the powers one by one.
impl Clone for Monomial {
    fn clone(&self) -> Monomial {
        Monomial { degree: self.degree, powers: SmallVec::from_slice(&self.powers) }
    }
}

impl From<Var> for Monomial {
    fn from(var: Var) -> Monomial {
        Monomial::power(var, 1)
    }
}

/// The product of the powers, in any order and with repeats.
impl FromIterator<(Var, u32)> for Monomial {
    fn from_iter<I: IntoIterator<Item = (Var, u32)>>(powers: I) -> Monomial {
        let mut all: SmallVec<[(Var, u32); 8]> = SmallVec::new();
        powers.into_iter().for_each(|power| all.push(power));
        Monomial::product(&mut all)
    }
}

impl Monomial {
    fn product(powers: &mut [(Var, u32)]) -> Monomial {
        powers.sort_unstable();
        let total = |same: &[(Var, u32)]| {
            same.iter().fold(0, |sum: u32, power| sum.saturating_add(power.1))
        };
        Monomial::from_sorted(
            powers.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0, total(same))),
        )
    }
}

impl Mul for &Monomial {
    type Output = Monomial;
    fn mul(self, other: &Monomial) -> Monomial {
        match (self.degree, other.degree) {
            (0, _) => other.clone(),
            (_, 0) => self.clone(),
            _ => self.merge(other, |a, b| a + b),
        }
    }
}

impl Ord for Monomial {
    fn cmp(&self, other: &Monomial) -> Ordering {
        self.degree
            .cmp(&other.degree)
            .then_with(|| other.powers.iter().rev().cmp(self.powers.iter().rev()))
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Monomial) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for Var {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "v{}", self.0)
    }
}

impl fmt::Debug for Monomial {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let factor = |&(var, exponent): &(Var, u32)| match exponent {
            1 => format!("{var:?}"),
            _ => format!("{var:?}^{exponent}"),
        };
        let factors: Vec<String> = self.powers.iter().map(factor).collect();
        if factors.is_empty() { write!(out, "1") } else { write!(out, "{}", factors.join("*")) }
    }
}
