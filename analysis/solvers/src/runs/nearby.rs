//! Numbers that stand for all those nearby, to show that a run has positive probability.
//!
//! What is computed from a continuous draw is continuous in it. If no test on the way finds such a value exactly at
//! its threshold, then all nearby draws take the same path, and they have positive probability.

use loopinv_algebra::{Field, Rational};
use loopinv_ir::interpreter::Number;
use loopinv_ir::program::Relation;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Nearby {
    pub value: Rational,
    /// Whether it may change with a continuous draw.
    pub moves: bool,
}

impl Nearby {
    fn with(&self, other: &Nearby, value: Rational) -> Nearby {
        Nearby { value, moves: self.moves || other.moves }
    }
}

impl Field for Nearby {
    fn zero() -> Nearby {
        Nearby::from_integer(0)
    }

    fn one() -> Nearby {
        Nearby::from_integer(1)
    }

    fn from_integer(value: i64) -> Nearby {
        Nearby { value: value.into(), moves: false }
    }

    fn from_rational(value: &Rational) -> Option<Nearby> {
        Some(Nearby { value: value.clone(), moves: false })
    }

    fn is_zero(&self) -> bool {
        self.value.is_zero() && !self.moves
    }

    fn plus(&self, other: &Nearby) -> Nearby {
        self.with(other, &self.value + &other.value)
    }

    fn minus(&self, other: &Nearby) -> Nearby {
        self.with(other, &self.value - &other.value)
    }

    fn times(&self, other: &Nearby) -> Nearby {
        self.with(other, &self.value * &other.value)
    }

    fn inverse(&self) -> Nearby {
        self.with(self, self.value.inverse())
    }
}

impl Number for Nearby {
    fn stands(&self, relation: Relation) -> Option<bool> {
        (!self.moves || !self.value.is_zero()).then(|| relation.admits(self.value.sign()))
    }

    fn exact(&self) -> Option<&Rational> {
        (!self.moves).then_some(&self.value)
    }
}
