//! The declared types of variables. Runs are checked against them, and no result rests on them.

use loopinv_algebra::{Rational, Var};

use super::Sort;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Declaration {
    pub variable: Var,
    pub values: DeclaredValues,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum DeclaredValues {
    Listed(Vec<Rational>),
    /// The integers from the first to the second.
    Range(Rational, Rational),
    /// `Int` or `Nat`.
    Sorted(Sort),
}

impl DeclaredValues {
    pub fn contains(&self, value: &Rational) -> bool {
        match self {
            Self::Sorted(sort) => sort.admits(value),
            Self::Listed(values) => values.contains(value),
            Self::Range(low, high) => value.is_integer() && low <= value && value <= high,
        }
    }
}
