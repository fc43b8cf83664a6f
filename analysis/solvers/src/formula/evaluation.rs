//! The exact value of a closed form at one `n`.

use loopinv_algebra::hypergeometric::{raised, rising};
use loopinv_algebra::{Field, Fraction, Rational, Var};
use loopinv_ir::interpreter::special;
use loopinv_ir::program::{COUNTER, Special};

use crate::facts::{ClosedForm, Expression, Function};

const FIRST_PART: u32 = 14 << 28;
/// A higher power of anything but a number is not multiplied out.
const MOST_EXPANDED: i64 = 4;
/// A formula with more irrational parts is not brought over one denominator.
const MOST_PARTS: usize = 6;

/// It is an [`Expression::Number`] wherever it is plainly rational.
pub fn value_at(form: &ClosedForm, n: u64) -> Expression {
    match (&form.sequence, usize::try_from(n).ok().and_then(|n| form.formula.first.get(n))) {
        (Some(sequence), _) => (&sequence.at(n)).into(),
        (None, Some(first)) => simplified(first),
        (None, None) => {
            let n = Expression::Number(loopinv_algebra::Integer::from(n).into());
            simplified(&form.formula.tail.substitute(COUNTER, &n))
        }
    }
}

/// With the arithmetic done that is exact.
pub fn simplified(expression: &Expression) -> Expression {
    let folded = expression.map(&mut |part| folded(&part).unwrap_or(part));
    let mut parts = Vec::new();
    let Some(value) = as_fraction(&folded, &mut parts) else { return folded };
    let gathered = super::value(&value).map(&mut |part| match part {
        Expression::Var(var) if var.0 >= FIRST_PART => parts[(var.0 - FIRST_PART) as usize].clone(),
        other => other.distributed(),
    });
    super::layout::shortest([gathered, folded])
}

/// The outermost operation, if it is one on numbers with a rational result.
fn folded(expression: &Expression) -> Option<Expression> {
    let number = |part: &Expression| {
        if let Expression::Number(number) = part { Some(number.clone()) } else { None }
    };
    let parts = expression.parts();
    if let Expression::Sum(terms) = expression {
        let total: Rational = terms.iter().filter_map(number).sum();
        return Some(Expression::sum(
            terms
                .iter()
                .filter(|it| number(it).is_none())
                .cloned()
                .chain([Expression::Number(total)]),
        ));
    }
    if let Expression::Quotient(top, _) = expression
        && number(top).is_some_and(|it| it.is_zero())
        && !parts[1].mentions_any(&|_| true)
        && number(parts[1]).is_none()
    {
        return Some((**top).clone());
    }
    let numbers: Vec<Rational> = parts.into_iter().map(number).collect::<Option<_>>()?;
    Some(Expression::Number(match (expression, &numbers[..]) {
        (Expression::Quotient(..), [top, bottom]) if !bottom.is_zero() => top / bottom,
        (Expression::Power(..), [base, exponent]) => {
            loopinv_ir::interpreter::power(base, exponent.to_i64()?)?
        }
        (Expression::Call(function, _) | Expression::Apply(function, _), _) => {
            match (function, &numbers[..]) {
                (Function::Sin | Function::Atan | Function::Erf, _) => {
                    special(Special::Sin, &numbers)?
                }
                (Function::Cos | Function::Exp, _) => special(Special::Exp, &numbers)?,
                (Function::Log, [only]) if only.is_one() => Rational::zero(),
                (Function::Sqrt, [only]) if !only.is_negative() => {
                    let [low, high] = loopinv_algebra::roots::square_root_bounds(only, 0);
                    (low == high).then_some(low)?
                }
                (Function::Factorial, _) => special(Special::Factorial, &numbers)?,
                (Function::Binomial, _) => special(Special::Binomial, &numbers)?,
                (Function::Harmonic, [last, order @ ..]) => special(
                    Special::Harmonic,
                    &[last.clone(), order.first().cloned().unwrap_or_else(Rational::one)],
                )?,
                (Function::RisingFactorial, [start, count]) => {
                    rising(&start.clone().into(), count.to_i64().filter(|it| *it >= 0)?)
                        .as_number()?
                        .clone()
                }
                (Function::Min, _) => numbers.iter().min()?.clone(),
                (Function::Max, _) => numbers.iter().max()?.clone(),
                _ => return None,
            }
        }
        _ => return None,
    }))
}

/// Over the variables, and over one unknown for each of the `parts` that are no fractions.
fn as_fraction(expression: &Expression, parts: &mut Vec<Expression>) -> Option<Fraction> {
    let mut all = |terms: &[Expression]| {
        terms.iter().map(|it| as_fraction(it, parts)).collect::<Option<Vec<Fraction>>>()
    };
    Some(match expression {
        Expression::Number(number) => number.clone().into(),
        Expression::Var(var) => (*var).into(),
        Expression::Sum(terms) => all(terms)?.into_iter().sum(),
        Expression::Product(factors) => {
            all(factors)?.into_iter().fold(Fraction::one(), |all, it| all * it)
        }
        Expression::Quotient(top, bottom) => {
            as_fraction(top, parts)? / as_fraction(bottom, parts).filter(|it| !it.is_zero())?
        }
        Expression::Power(base, exponent)
            if let Expression::Number(exponent) = &**exponent
                && let Some(power @ 0..=MOST_EXPANDED) = exponent.to_i64() =>
        {
            raised(&as_fraction(base, parts)?, power)
        }
        other => {
            let place = parts.iter().position(|part| part == other).unwrap_or_else(|| {
                parts.push(other.clone());
                parts.len() - 1
            });
            (place < MOST_PARTS).then(|| Var(FIRST_PART + place as u32).into())?
        }
    })
}
