//! A stake that is multiplied by a random factor (Kelly 1956).
//!
//! Premises: the variant is a positive stake, or its negative, plus a constant; and each outcome has a number for its
//! probability and multiplies the stake by a positive number. Then the stake's logarithm is a walk with bounded steps,
//! and the geometric mean of the factors gives its drift. In `while x > 1: x = 3*x/2 {1/2} x/2` the mean of `x` never
//! changes, but its geometric mean is √(3/4), so the number of iterations has every moment.

use std::cmp::Ordering;

use loopinv_algebra::inequalities::{Formula, Sign};
use loopinv_algebra::{Field, Poly, Rational};

use super::variant::{Step, Variant, uniformly_positive};
use super::{Guarantee, Tail};
use crate::facts::ChanceEnding;

/// Of the probabilities together.
const MOST_DENOMINATOR: i64 = 10_000;

/// The loop must also keep the logarithm from going too far: a falling stake away from 0, a rising one below a bound.
pub(in crate::stopping) fn apply(variant: &Variant) -> Option<Guarantee> {
    let drifts = drifts(variant)?;
    (variant.is_bounded_below() && drifts.iter().all(|it| it.is_le())).then_some(())?;
    let condition = variant.throughout(|step| match step.facts.moving_part(&step.height) {
        stake if step.facts.holds(&stake, Sign::Positive) => uniformly_positive(step.facts, &stake),
        _ => Formula::TRUE,
    });
    // The time grows with the logarithm of the first stake, which no polynomial bounds near 0.
    let starts_fixed = variant.entries().all(|(start, outcome, target)| {
        variant.at(target).is_some_and(|it| start.facts.is_fixed(&outcome.value(&it)))
    });
    let tail = if starts_fixed && drifts.iter().all(|it| it.is_lt()) {
        Tail::Light
    } else {
        Tail::Certain
    };
    Some(Guarantee { tail, condition, reason: ChanceEnding::Multiplier(variant.poly.clone()) })
}

/// For each step, whether the logarithm drifts in the direction in which the variant rises.
pub(super) fn drifts(variant: &Variant) -> Option<Vec<Ordering>> {
    let sign = [1, -1].into_iter().map(Poly::from).find(|sign| {
        variant.steps.iter().all(|step| {
            step.facts.holds(&(sign * step.facts.moving_part(&step.height)), Sign::Positive)
        })
    })?;
    let directed = |step| drift(step).map(|it| if sign.is_one() { it } else { it.reverse() });
    variant.steps.iter().map(directed).collect()
}

fn drift(step: &Step) -> Option<Ordering> {
    let stake = step.facts.moving_part(&step.height);
    let mut factors = Vec::new();
    for (outcome, change) in &step.changes {
        let factor =
            (change + &stake).divide(&stake)?.as_constant().filter(Rational::is_positive)?;
        factors.push((factor, outcome.chance.as_constant()?));
    }
    let unit = factors.iter().fold(Rational::one(), |unit, it| unit.gcd(&it.1));
    (unit.inverse() <= MOST_DENOMINATOR.into() && factors.iter().any(|it| !it.0.is_one()))
        .then_some(())?;
    let power = |(factor, chance): &(Rational, Rational)| {
        Some(factor.pow((chance / &unit).to_i64()?.try_into().ok()?))
    };
    Some(factors.iter().map(power).product::<Option<Rational>>()?.cmp(&Rational::one()))
}

#[cfg(test)]
mod tests {
    use crate::stopping::tests::by_variants;

    #[test]
    fn it_applies() {
        assert_eq!(
            by_variants(super::apply, "x = 8; while x > 1:; x = 3*x/2 {1/2} x/2; end"),
            "Light"
        );
        assert_eq!(
            by_variants(super::apply, "x = 1; while x < 8:; x = 2*x {1/2} x/2; end"),
            "Certain"
        );
    }

    /// Each loop lacks one premise, and may not end.
    #[test]
    fn each_premise_is_needed() {
        for text in [
            // It rises on average, but its geometric mean falls.
            "x = 1; while x < 8:; x = 2*x {1/2} x/4; end",
            // It never gets to 0.
            "x = 1; while x > 0:; x = x/2 {1/2} x/3; end",
            // It steps over the exit.
            "x = 1; while x != 5:; x = 2*x {1/2} 3*x; end",
            // It is not only multiplied.
            "x = 8; while x > 1:; x = x/2 + 1 {1/2} x/3 + 1; end",
        ] {
            assert_eq!(by_variants(super::apply, text), "", "{text}");
        }
    }
}
