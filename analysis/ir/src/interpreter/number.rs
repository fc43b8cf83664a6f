//! The numbers that programs run on, and the meaning of operations and requirements on them.

use std::cmp::Ordering;

use loopinv_algebra::{Field, Fp, Fraction, Poly, Rational, budget};

use crate::program::{Condition, Operation, Relation, Requirement, Special};

const MOST_POWER_BITS: u64 = 1 << 20;
/// Of a factorial, a binomial coefficient or a harmonic number.
const MOST_FACTORS: i64 = 20_000;

/// What a program can be run on. Each method gives `None` where these numbers cannot tell.
pub trait Number: Field {
    /// Whether it stands so to zero.
    fn stands(&self, relation: Relation) -> Option<bool>;

    fn exact(&self) -> Option<&Rational> {
        None
    }

    fn remainder_by(&self, divisor: &Self) -> Option<Self> {
        Self::from_rational(&self.exact()?.remainder(divisor.exact()?)?)
    }

    /// A function of one number.
    fn special(&self, function: Special) -> Option<Self> {
        Self::from_rational(&special(function, &[self.exact()?.clone()])?)
    }

    fn divided_by(&self, divisor: &Self) -> Option<Self> {
        divisor.stands(Relation::NotEqual)?.then(|| self.times(&divisor.inverse()))
    }
}

impl Number for Rational {
    fn stands(&self, relation: Relation) -> Option<bool> {
        Some(relation.admits(self.sign()))
    }

    fn exact(&self) -> Option<&Rational> {
        Some(self)
    }
}

/// Residues have no order, and a zero residue is taken for zero: good for samples, never for proofs.
impl Number for Fp {
    fn stands(&self, relation: Relation) -> Option<bool> {
        let sign = if self.is_zero() { Ordering::Equal } else { Ordering::Greater };
        matches!(relation, Relation::Equal | Relation::NotEqual).then(|| relation.admits(sign))
    }
}

/// A symbolic run settles a test only where the symbols drop out of it.
impl Number for Fraction {
    fn stands(&self, relation: Relation) -> Option<bool> {
        self.as_number()?.stands(relation)
    }

    fn exact(&self) -> Option<&Rational> {
        self.as_number()
    }
}

/// The result, given the `value` of each operand. `None` where it is unknown, undefined or irrational.
pub fn apply<N: Number>(
    operation: &Operation,
    value: &mut dyn FnMut(&Poly) -> Option<N>,
) -> Option<N> {
    match operation {
        Operation::Remainder { dividend, divisor } => {
            value(dividend)?.remainder_by(&value(divisor)?)
        }
        Operation::Quotient { dividend, divisor } => {
            let (dividend, divisor) = (value(dividend)?, value(divisor)?);
            dividend.minus(&dividend.remainder_by(&divisor)?).divided_by(&divisor)
        }
        Operation::Ratio { dividend, divisor } => value(dividend)?.divided_by(&value(divisor)?),
        Operation::Power { base, exponent } => {
            N::from_rational(&power(value(base)?.exact()?, value(exponent)?.exact()?.to_i64()?)?)
        }
        Operation::Select { condition, then, otherwise } => {
            let taken = if holds(condition, value)? { then } else { otherwise };
            value(taken)
        }
        Operation::Call(function, operands) if let [only] = &operands[..] => {
            value(only)?.special(*function)
        }
        Operation::Call(function, operands) => {
            let numbers: Option<Vec<Rational>> =
                operands.iter().map(|it| value(it)?.exact().cloned()).collect();
            N::from_rational(&special(*function, &numbers?)?)
        }
    }
}

/// `None` where it is undefined, irrational or too long.
pub fn special(function: Special, operands: &[Rational]) -> Option<Rational> {
    let up_to = |last: &Rational| {
        let last = last.to_i64().filter(|it| (0..=MOST_FACTORS).contains(it))?;
        budget::spend(4 * last as u64);
        Some((1..=last).map(Rational::from))
    };
    match (function, operands) {
        (Special::Sin, [angle]) => angle.is_zero().then(Rational::zero),
        (Special::Cos | Special::Exp, [argument]) => argument.is_zero().then(Rational::one),
        (Special::Factorial, [last]) => Some(up_to(last)?.product()),
        (Special::Binomial, [top, bottom]) => {
            Some(up_to(bottom)?.map(|k| (top - &k + Rational::one()) / k).product())
        }
        (Special::Harmonic, [last, order]) => {
            let exponent = order.to_i64()?.checked_neg()?;
            up_to(last)?.map(|k| power(&k, exponent)).sum()
        }
        _ => None,
    }
}

pub fn meets<N: Number>(
    requirement: &Requirement,
    value: &mut dyn FnMut(&Poly) -> Option<N>,
) -> Option<bool> {
    match requirement {
        Requirement::Arguments(condition) => holds(condition, value),
        Requirement::Divisor(divisor) => value(divisor)?.stands(Relation::NotEqual),
        Requirement::Integer(poly) => value(poly)?.remainder_by(&N::one())?.stands(Relation::Equal),
    }
}

fn holds<N: Number>(
    condition: &Condition,
    value: &mut dyn FnMut(&Poly) -> Option<N>,
) -> Option<bool> {
    condition.decide(&mut |poly, relation| value(poly)?.stands(relation))
}

/// `None` where it is undefined or too long.
pub fn power(base: &Rational, exponent: i64) -> Option<Rational> {
    let size = (base.bits() as u64).saturating_sub(1).saturating_mul(exponent.unsigned_abs());
    if size > MOST_POWER_BITS || exponent < 0 && base.is_zero() {
        return None;
    }
    budget::spend(size / 64);
    let power = base.pow(exponent.unsigned_abs());
    Some(if exponent < 0 { power.inverse() } else { power })
}
