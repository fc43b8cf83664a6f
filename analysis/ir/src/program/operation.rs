//! The functions that are not polynomials.

use std::collections::BTreeSet;

use loopinv_algebra::{Poly, Var};

use super::{Condition, Sort};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    /// Python's `%`.
    Remainder {
        dividend: Poly,
        divisor: Poly,
    },
    /// Python's `//`. With the divisor 1 it rounds down.
    Quotient {
        dividend: Poly,
        divisor: Poly,
    },
    /// `/`, by something that is not made of parameters alone.
    Ratio {
        dividend: Poly,
        divisor: Poly,
    },
    /// With an exponent that is not constant, as in `2**n`.
    Power {
        base: Poly,
        exponent: Poly,
    },
    /// In annotations: `then if condition else otherwise`, and so `abs`, `min`, `max` and the indicator in `P(c)`.
    /// Statements have an [`super::Action::If`] for it.
    Select {
        condition: Condition,
        then: Poly,
        otherwise: Poly,
    },
    Call(Special, Vec<Poly>),
}

/// The functions that have a name. Statements call only the first three.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Special {
    Sin,
    Cos,
    Exp,
    Factorial,
    Binomial,
    /// Of the last denominator and the order.
    Harmonic,
    /// Of a polynomial in expected values, by a parameter. It is no function of its operands' values.
    Derivative,
}

impl Special {
    /// Whether it leads out of the fractions.
    pub fn is_transcendental(self) -> bool {
        matches!(self, Special::Sin | Special::Cos | Special::Exp)
    }
}

impl Operation {
    pub fn operands(&self) -> Vec<&Poly> {
        match self {
            Operation::Remainder { dividend: left, divisor: right }
            | Operation::Quotient { dividend: left, divisor: right }
            | Operation::Ratio { dividend: left, divisor: right }
            | Operation::Power { base: left, exponent: right } => vec![left, right],
            Operation::Call(_, operands) => operands.iter().collect(),
            Operation::Select { condition, then, otherwise } => {
                condition.comparisons().map(|it| it.0).chain([then, otherwise]).collect()
            }
        }
    }

    pub fn vars(&self) -> BTreeSet<Var> {
        self.operands().into_iter().flat_map(Poly::vars).collect()
    }

    pub fn is_transcendental(&self) -> bool {
        matches!(self, Operation::Call(function, _) if function.is_transcendental())
    }

    pub fn divisor(&self) -> Option<&Poly> {
        match self {
            Operation::Remainder { divisor, .. }
            | Operation::Quotient { divisor, .. }
            | Operation::Ratio { divisor, .. } => Some(divisor),
            Operation::Call(..) | Operation::Power { .. } | Operation::Select { .. } => None,
        }
    }

    /// The same function of other operands.
    pub fn map(&self, change: &mut dyn FnMut(&Poly) -> Poly) -> Operation {
        match self {
            Operation::Remainder { dividend, divisor } => {
                Operation::Remainder { dividend: change(dividend), divisor: change(divisor) }
            }
            Operation::Quotient { dividend, divisor } => {
                Operation::Quotient { dividend: change(dividend), divisor: change(divisor) }
            }
            Operation::Ratio { dividend, divisor } => {
                Operation::Ratio { dividend: change(dividend), divisor: change(divisor) }
            }
            Operation::Power { base, exponent } => {
                Operation::Power { base: change(base), exponent: change(exponent) }
            }
            Operation::Select { condition, then, otherwise } => Operation::Select {
                condition: condition.map(change),
                then: change(then),
                otherwise: change(otherwise),
            },
            Operation::Call(function, operands) => {
                Operation::Call(*function, operands.iter().map(change).collect())
            }
        }
    }

    /// A sort of its value wherever it has one, given those of its operands.
    pub fn sort(&self, of: impl Fn(&Poly) -> Sort) -> Sort {
        match self {
            Operation::Remainder { dividend, divisor } if of(dividend).is_integer() => of(divisor),
            Operation::Quotient { dividend, divisor } => {
                of(dividend).max(of(divisor)).min(Sort::Integer)
            }
            Operation::Power { base, exponent } if of(exponent) == Sort::Natural => of(base),
            Operation::Select { then, otherwise, .. } => of(then).max(of(otherwise)),
            Operation::Call(Special::Factorial, _) => Sort::Natural,
            Operation::Call(..)
            | Operation::Remainder { .. }
            | Operation::Ratio { .. }
            | Operation::Power { .. } => Sort::Real,
        }
    }
}
