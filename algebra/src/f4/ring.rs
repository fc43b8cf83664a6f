//! Monomials as one byte a variable, and the gradings and orders on them.

use std::cmp::Reverse;
use std::hash::{Hash, Hasher};

use crate::budget;

/// The most variables. Each has a lane, which is its place in every [`Exponents`].
pub(crate) const LANES: usize = 32;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Exponents(pub [u8; LANES]);

impl Hash for Exponents {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.as_chunks().0.iter().for_each(|word| state.write_u64(u64::from_le_bytes(*word)));
    }
}

impl Exponents {
    /// Stops the work where the exponent does not fit.
    pub fn with(mut self, lane: usize, exponent: u32) -> Exponents {
        self.0[lane] = u8::try_from(exponent).unwrap_or_else(|_| budget::too_large());
        self
    }

    #[inline]
    fn zip(&self, other: &Exponents, combine: impl Fn(u8, u8) -> u8) -> Exponents {
        Exponents(std::array::from_fn(|lane| combine(self.0[lane], other.0[lane])))
    }

    /// The product's degree must fit in a byte.
    #[inline]
    pub fn times(&self, other: &Exponents) -> Exponents {
        self.zip(other, u8::wrapping_add)
    }

    /// Without the factor that it shares with `other`.
    #[inline]
    pub fn over(&self, other: &Exponents) -> Exponents {
        self.zip(other, u8::saturating_sub)
    }

    #[inline]
    pub fn divides(&self, other: &Exponents) -> bool {
        self.over(other) == Exponents::default()
    }

    #[inline]
    pub fn lcm(&self, other: &Exponents) -> Exponents {
        self.zip(other, u8::max)
    }

    #[inline]
    pub fn gcd(&self, other: &Exponents) -> Exponents {
        self.zip(other, u8::min)
    }

    /// The degree, where each variable counts as much as its lane in `weights`.
    #[inline]
    pub fn weighed(&self, weights: &Exponents) -> u32 {
        self.0.iter().zip(&weights.0).map(|(a, b)| u32::from(*a) * u32::from(*b)).sum()
    }
}

/// Monomials of one degree compare by their degree in `eliminated`, and then reverse lexicographically.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ring {
    /// Positive in the lanes of `order`.
    pub weights: Exponents,
    /// The lanes in use, from the greatest variable down.
    pub order: Vec<usize>,
    /// The weights of the variables to eliminate.
    pub eliminated: Exponents,
    /// A polynomial is divided by any factor of this that all its terms have.
    pub units: Exponents,
    /// A second grading, and a degree in it above which no S-polynomial is formed.
    pub truncation: Option<(Exponents, u32)>,
}

impl Ring {
    pub fn degree(&self, monomial: &Exponents) -> u32 {
        monomial.weighed(&self.weights)
    }

    /// Ascends as the monomials of one degree descend.
    pub(super) fn rank(&self, monomial: &Exponents) -> impl Ord + use<> {
        let mut bytes = [0; LANES];
        bytes.iter_mut().zip(self.order.iter().rev()).for_each(|(to, &at)| *to = monomial.0[at]);
        let halves = bytes.as_chunks().0;
        (
            Reverse(monomial.weighed(&self.eliminated)),
            [0, 1].map(|i| u128::from_be_bytes(halves[i])),
        )
    }
}
