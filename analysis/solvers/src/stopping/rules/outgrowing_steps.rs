//! Steps that outgrow all earlier ones, whatever the drift is.
//!
//! Premises: the variant is bounded from below while the loop runs; in every state, an outcome with a probability of
//! at least some p lowers it by at least cs(n) from some iteration on; and the variant is o(s(n)), or is O(s(n)) where
//! s grows exponentially. Then a fixed number of those outcomes in a row ends the loop, so the number of iterations
//! has every moment. So it is for `s = 3*s; x = x + s {9/10} x - s`, although its drift points outward.

use loopinv_algebra::inequalities::Formula;
use loopinv_algebra::{Field, Rational};

use super::Guarantee;
use super::growth::{Growth, Order, Size};
use super::variant::{Variant, uniformly_positive};
use crate::facts::ChanceEnding;

pub(in crate::stopping) fn apply(variant: &Variant) -> Option<Guarantee> {
    variant.is_bounded_below().then_some(())?;
    let growth = Growth::of(variant);
    let height = highest(variant, &growth)?;
    let undoes_all =
        |fall: &Order| *fall > height || *fall == height && fall.rate > Rational::one();
    let may_end = variant.steps.iter().all(|step| {
        step.changes.iter().any(|(outcome, change)| {
            let range = growth.of_change(step, outcome, change);
            matches!(range.map(|it| it.high), Some(Size::Below(fall)) if undoes_all(&fall.0))
                && outcome.inputs(&outcome.chance) == outcome.chance.vars()
                && uniformly_positive(step.facts, &outcome.chance) == Formula::TRUE
        })
    });
    may_end.then(|| Guarantee {
        tail: growth.tail(),
        condition: Formula::TRUE,
        reason: ChanceEnding::OutgrowingSteps(variant.poly.clone()),
    })
}

/// How fast the variant can rise.
fn highest(variant: &Variant, growth: &Growth) -> Option<Order> {
    let mut highest = Order::constant();
    if variant.steps.iter().all(|step| step.facts.is_bounded_above(&step.height)) {
        return Some(highest);
    }
    for step in &variant.steps {
        for (outcome, change) in &step.changes {
            if let Size::Above(rise) = growth.of_change(step, outcome, change)?.high {
                highest = highest.max(rise.summed());
            }
        }
    }
    Some(highest)
}

#[cfg(test)]
mod tests {
    use crate::stopping::tests::by_variants;

    #[test]
    fn it_applies() {
        assert_eq!(
            by_variants(
                super::apply,
                "x, s = 1, 1; while x > 0:; s = 3*s; x = x + s {9/10} x - s; end"
            ),
            "Light"
        );
        assert_eq!(
            by_variants(
                super::apply,
                "x, t = 1, 0; while x < 99:; t += 1; x = 2*x + t {1/3} x/2; end"
            ),
            "Light"
        );
    }

    /// Each loop lacks one premise, and may not end.
    #[test]
    fn each_premise_is_needed() {
        for text in [
            // It steps over 0.
            "x, s = 1, 2; while x != 0:; s = 3*s; x = x + s {9/10} x - s; end",
            // The steps grow only polynomially.
            "x, t = 1, 0; while x > 0:; t += 1; x = x + t {9/10} x - t; end",
            // The steps up grow faster.
            "x, s = 1, 1; while x > 0:; s = 2*s; x = x + s**2 {1/2} x - s; end",
            // The probability fades.
            "x, s = 1, 1; while x > 0:; s = 3*s; x = x - s {1/s} x + s; end",
        ] {
            assert_eq!(by_variants(super::apply, text), "", "{text}");
        }
    }
}
