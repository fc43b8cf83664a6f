//! A plot's points from closed forms. Only the last step, to floats, rounds.

use loopinv_algebra::sequence::Sequence;
use loopinv_algebra::{Field, Fraction, Rational, UniPoly, budget};
use loopinv_ir::program::Goal;
use loopinv_solvers::recurrences::Solver;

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
    let mut solver = None;
    let mut of = |goal: &Goal| {
        let mut known = found.closed_forms().iter().chain(found.variances());
        let sequence = match known.find(|form| form.goal == *goal) {
            Some(form) => form.sequence.clone(),
            None if size == Size::Page => {
                solver.get_or_insert_with(|| Solver::new(&found.problem)).goal(goal)?
            }
            None => return None,
        };
        values(&sequence, symbols, steps + 1)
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
