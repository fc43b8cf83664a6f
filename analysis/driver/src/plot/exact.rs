//! A plot's points from closed forms. Only the last step, to floats, rounds.

use loopinv_algebra::sequence::Sequence;
use loopinv_algebra::{Field, Fraction, Rational, UniPoly, budget};
use loopinv_ir::program::{COUNTER, Goal};
use loopinv_solvers::facts::{ClosedForm, Constant, Expression};
use loopinv_solvers::{formula, solve};

use super::symbols::Symbols;
use super::{Point, Size};
use crate::report::LoopReport;

/// `None` unless the goal has a closed form and, if it is a mean, so has its variance.
pub(super) fn points(
    found: &LoopReport,
    goal: &Goal,
    size: Size,
    steps: usize,
    symbols: &Symbols,
) -> Option<Vec<Point>> {
    let is_random = found.class.choice.is_random();
    let of = |goal: &Goal| {
        let mut known = found.closed_forms().iter().chain(found.variances());
        match known.find(|form| form.goal == *goal) {
            Some(form) => numbers(form, found.constants(), symbols, steps + 1),
            None if size == Size::Page => {
                let own =
                    solve::closed_forms(&found.problem, std::slice::from_ref(goal), is_random);
                numbers(own.closed_forms.first()?, &own.constants, symbols, steps + 1)
            }
            None => None,
        }
    };
    let all = || {
        let variances = match goal {
            Goal::Mean(poly) if found.class.choice.is_random() => {
                of(&Goal::Variance(poly.clone()))?
            }
            _ => vec![Rational::from(0); steps + 1],
        };
        let point = |(value, variance): (&Rational, Rational)| {
            // A negative variance means that these symbols make a probability invalid.
            let deviation = (!variance.is_negative()).then(|| variance.to_f64().sqrt())?;
            Some(Point { value: value.to_f64(), deviation })
        };
        of(goal)?.iter().zip(variances).map(point).collect()
    };
    budget::attempt(size.effort(), all)?
}

fn numbers(
    form: &ClosedForm,
    constants: &[Constant],
    symbols: &Symbols,
    count: usize,
) -> Option<Vec<Rational>> {
    let rational = form.sequence.as_ref().and_then(|sequence| values(sequence, symbols, count));
    rational.or_else(|| (0..count as u64).map(|n| number_at(form, constants, symbols, n)).collect())
}

/// Right in far more digits than a float has.
pub(super) fn number_at(
    form: &ClosedForm,
    constants: &[Constant],
    symbols: &Symbols,
    n: u64,
) -> Option<Rational> {
    let given = |var| {
        if var == COUNTER { Some(Rational::from(n as i64)) } else { symbols.get(&var).cloned() }
    };
    form.formula
        .excluded
        .iter()
        .all(|it| it.evaluate(given).is_none_or(|it| !it.is_zero()))
        .then_some(())?;
    let value = match &form.sequence {
        Some(sequence) => Expression::from(&sequence.at(n)),
        None => form.formula.first.get(n as usize).unwrap_or(&form.formula.tail).clone(),
    };
    let value = formula::simplified(&value.map(&mut |part| match part {
        Expression::Var(var) if let Some(number) = given(var) => Expression::Number(number),
        other => other,
    }));
    let is_tiny = || {
        formula::enclosure(&value, constants, 256)
            .is_some_and(|it| it.may_be_zero() && it.size_bits() < -128)
    };
    if is_tiny() { Some(Rational::zero()) } else { formula::approximate(&value, constants) }
}

/// The first `count` values. The symbols are put in first, since powers of them would grow with `n`.
fn values(sequence: &Sequence, symbols: &Symbols, count: usize) -> Option<Vec<Rational>> {
    let number = |fraction: &Fraction| fraction.evaluate(|var| symbols.get(&var).cloned());
    let mut values = vec![Rational::from(0); count];
    for (factor, weights) in sequence.modes() {
        let factor = factor.try_map(number)?;
        let power_sums = factor.power_sums(factor.degree());
        for (k, weight) in weights.iter().enumerate() {
            let mut term = weight.try_map(number)?;
            for (n, value) in (0..).zip(&mut values) {
                let trace: Rational =
                    term.coefficients().iter().zip(&power_sums).map(|(a, b)| a * b).sum();
                *value += trace * Rational::from(n).pow(k as u64);
                term = term.times_modulo(&UniPoly::variable(), &factor);
            }
        }
    }
    for (n, value) in (0..).zip(values.iter_mut().take(sequence.settles_at())) {
        *value = number(&sequence.at(n))?;
    }
    Some(values)
}
