//! The numbers of sampled runs: a residue, the exact value while it is short, and a gradient.
//!
//! A run on jets stands for a smooth family of real runs, whose parameters are those that the gradients are
//! taken in. A test is settled only where it comes out the same for a dense part of that family.

use loopinv_algebra::{Field, Fp, Rational, budget};
use loopinv_ir::interpreter::Number;
use loopinv_ir::program::Relation;

const MOST_BITS: usize = 256;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Jet {
    pub residue: Fp,
    pub exact: Option<Rational>,
    /// Empty only for a value that is the same all over the family.
    pub gradient: Vec<Fp>,
}

impl Jet {
    /// A parameter of the family, with a random gradient of this `width`: the value given, or any.
    pub fn parameter(value: Option<Rational>, width: usize, rng: &mut fastrand::Rng) -> Jet {
        let residue = value.as_ref().and_then(Fp::from_rational).unwrap_or_else(|| Fp::random(rng));
        Jet { residue, exact: value, gradient: (0..width).map(|_| Fp::random(rng)).collect() }
    }

    /// The value, where it is known and the same all over the family.
    pub fn constant(&self) -> Option<&Rational> {
        self.exact.as_ref().filter(|_| self.gradient.is_empty())
    }

    fn new(residue: Fp, exact: Option<Rational>, parts: &[(Fp, &Jet)]) -> Jet {
        let mut gradient = Vec::new();
        for (factor, part) in parts.iter().filter(|part| !part.1.gradient.is_empty()) {
            gradient.resize(part.gradient.len(), Fp::zero());
            Fp::add_multiple(&mut gradient, *factor, &part.gradient);
        }
        budget::spend(1);
        Jet { residue, exact: exact.filter(|value| value.bits() <= MOST_BITS), gradient }
    }

    fn both_exact<'a>(&'a self, other: &'a Jet) -> Option<(&'a Rational, &'a Rational)> {
        self.exact.as_ref().zip(other.exact.as_ref())
    }
}

impl Field for Jet {
    fn zero() -> Jet {
        Jet::from_integer(0)
    }
    fn one() -> Jet {
        Jet::from_integer(1)
    }
    fn from_integer(value: i64) -> Jet {
        Jet::new(Fp::from_integer(value), Some(value.into()), &[])
    }
    fn from_rational(value: &Rational) -> Option<Jet> {
        Some(Jet::new(Fp::from_rational(value)?, Some(value.clone()), &[]))
    }
    fn is_zero(&self) -> bool {
        self.residue.is_zero()
    }
    fn plus(&self, other: &Jet) -> Jet {
        let exact = self.both_exact(other).map(|(a, b)| a + b);
        Jet::new(self.residue + other.residue, exact, &[(Fp::one(), self), (Fp::one(), other)])
    }
    fn minus(&self, other: &Jet) -> Jet {
        let exact = self.both_exact(other).map(|(a, b)| a - b);
        Jet::new(self.residue - other.residue, exact, &[(Fp::one(), self), (-Fp::one(), other)])
    }
    fn times(&self, other: &Jet) -> Jet {
        if [self, other].iter().any(|factor| factor.constant().is_some_and(Rational::is_zero)) {
            return Jet::zero();
        }
        let exact = self.both_exact(other).map(|(a, b)| a * b);
        Jet::new(
            self.residue * other.residue,
            exact,
            &[(other.residue, self), (self.residue, other)],
        )
    }
    fn inverse(&self) -> Jet {
        let inverse = self.residue.inverse();
        Jet::new(
            inverse,
            self.exact.as_ref().map(Rational::inverse),
            &[(-(inverse * inverse), self)],
        )
    }
}

impl Number for Jet {
    fn stands(&self, relation: Relation) -> Option<bool> {
        match &self.exact {
            Some(value) if !value.is_zero() || self.gradient.is_empty() => value.stands(relation),
            _ if self.residue.is_zero() => None,
            _ => self.residue.stands(relation),
        }
    }

    fn exact(&self) -> Option<&Rational> {
        self.constant()
    }
}
