//! Writes products of rising factorials as the factorials and binomial coefficients that people know.

use std::collections::BTreeMap;

use loopinv_algebra::hypergeometric::{Kernel, harmonic_order, raised, rising};
use loopinv_algebra::{Field, Fraction, Rational};
use loopinv_ir::program::COUNTER;

use super::modes::Writer;
use crate::facts::{Expression, Function};

/// How far an argument is moved to take in the factors next to it.
const MOST_SHIFT: i64 = 16;

impl Writer<'_> {
    pub fn add_term(&mut self, kernel: &Kernel, factor: &Fraction) {
        self.denominators.push(kernel.base.denominator().into_owned());
        let (mut base, mut factor) = (kernel.base.clone(), factor.clone());
        let mut left: BTreeMap<Fraction, i64> = kernel.factorials.clone();
        let (n, one) = (Expression::Var(COUNTER), Fraction::one());
        let mut plain = left.remove(&one).unwrap_or(0);
        let mut parts: Vec<(Expression, i64)> = Vec::new();
        if let Some(power) = left.remove(&Rational::ratio(1, 2).into()) {
            // rf(1/2, n) = binomial(2n, n)·n!/4ⁿ = (2n)!/(4ⁿ·n!)
            let twice = Expression::product([Expression::Number(2.into()), n.clone()]);
            base *= raised(&Fraction::from_integer(4), -power);
            let is_central = (plain + power).abs() < (plain - power).abs();
            plain += if is_central { power } else { -power };
            parts.push((
                if is_central {
                    Expression::Apply(Function::Binomial, vec![twice, n.clone()])
                } else {
                    Expression::Call(Function::Factorial, twice.into())
                },
                power,
            ));
        }
        for (start, power) in left {
            let start = nearest(&start, power, &mut factor);
            self.denominators.push(start.denominator().into_owned());
            let is_falling =
                start.as_number().is_none() && start.numerator().content().is_negative();
            parts.push(if is_falling {
                // rf(−m, n) = (−1)ⁿ·binomial(m, n)·n!
                (base, plain) = (base * raised(&-&one, power), plain + power);
                (
                    Expression::Apply(
                        Function::Binomial,
                        vec![self.layout.fraction(&-start), n.clone()],
                    ),
                    power,
                )
            } else {
                (
                    Expression::Apply(
                        Function::RisingFactorial,
                        vec![self.layout.fraction(&start), n.clone()],
                    ),
                    power,
                )
            });
        }
        if plain != 0 {
            let shift = nearest(&one, plain, &mut factor) - &one;
            let steps = shift.as_number().and_then(Rational::to_i64).unwrap_or(0);
            factor *= raised(&rising(&one, steps), -plain);
            let last = Expression::sum([n, Expression::Number(steps.into())]);
            parts.push((Expression::Call(Function::Factorial, last.into()), plain));
        }
        let side = |sign: i64| {
            let own = parts.iter().filter(|part| part.1.signum() == sign);
            Expression::product(
                own.map(|(part, power)| part.clone().pow(Expression::Number(power.abs().into()))),
            )
        };
        self.add_power(base, factor, side(1).over(side(-1)));
    }
}

/// The argument a + k of a rising factorial that leaves the simplest `factor`, which changes to match.
fn nearest(start: &Fraction, power: i64, factor: &mut Fraction) -> Fraction {
    let size =
        |it: &Fraction| it.numerator().degree_in(COUNTER) + it.denominator().degree_in(COUNTER);
    let (mut start, n) = (start.clone(), Fraction::from(COUNTER));
    for step in [1, -1] {
        for _ in 0..MOST_SHIFT {
            let moved = &start + Fraction::from_integer(step);
            let lower = if step > 0 { &start } else { &moved };
            if lower.is_zero() {
                break;
            }
            // rf(a + 1, n) = rf(a, n)·(a + n)/a
            let changed = &*factor * raised(&((lower + &n) / lower), -step * power);
            if size(&changed) >= size(factor) {
                break;
            }
            (start, *factor) = (moved, changed);
        }
    }
    start
}

pub(super) fn with_harmonic_numbers(expression: &Expression) -> Expression {
    expression.map(&mut |part| match part {
        Expression::Var(var) if let Some(order) = harmonic_order(var) => {
            let order = (order > 1).then(|| Expression::Number(i64::from(order).into()));
            Expression::Apply(
                Function::Harmonic,
                [Expression::Var(COUNTER)].into_iter().chain(order).collect(),
            )
        }
        other => other,
    })
}
