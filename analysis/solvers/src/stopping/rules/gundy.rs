//! A supermartingale that never comes to rest (Gundy 1967; for programs, McIver, Morgan, Kaminski and Katoen 2018).
//!
//! Premises: the variant is bounded from below while the loop runs; from some iteration on, its mean change is not
//! positive and the mean square of its change is at least some ε; and the laws are fixed, or the steps bounded.
//! Then the loop ends with probability 1, as the fair walk does, though its mean time may be infinite.
//!
//! On the runs that stay, the martingale part is bounded from below. Since its steps are neither rare and huge nor
//! unbounded, it converges there, and so the steps would have to die away. Where the last step too leaves the variant
//! bounded from below, it converges whatever its steps are, and they need a bound only where it has one. So a family
//! with one child for each member on average dies out.

use loopinv_algebra::inequalities::Formula;

use super::growth::{Growth, Order, Size};
use super::variant::{Step, Variant, not_negative, uniformly_positive};
use super::{Guarantee, Tail};
use crate::facts::ChanceEnding;

pub(in crate::stopping) fn apply(variant: &Variant) -> Option<Guarantee> {
    let is_regular = || {
        variant.has_fixed_laws()
            || variant.has_bounded_steps()
            || variant.steps.iter().all(is_bounded_by_height)
    };
    (variant.is_bounded_below() && is_regular()).then_some(())?;
    let growth = Growth::of(variant);
    let condition = variant.throughout(|step| {
        let mut sinks = not_negative(step.facts, &-&step.drift);
        if growth.range(step.facts, &step.drift).is_some_and(|it| it.high <= Size::Zero) {
            sinks = Formula::TRUE;
        }
        let is_lively = growth
            .range(step.facts, &step.square)
            .is_some_and(|it| it.low >= Size::Above(Order::constant()));
        if is_lively || sinks == Formula::FALSE {
            return sinks;
        }
        Formula::all([sinks, uniformly_positive(step.facts, &step.square)])
    });
    Some(Guarantee {
        tail: Tail::Certain,
        condition,
        reason: ChanceEnding::Fluctuation(variant.poly.clone()),
    })
}

/// Whether the variant is bounded from below after the step, and a bound on it from above bounds all that the step reads.
fn is_bounded_by_height(step: &Step) -> bool {
    let low = step.facts.with(&Formula::not_negative(-step.facts.moving_part(&step.height)));
    step.changes.iter().all(|(outcome, change)| {
        outcome.inputs(change).into_iter().all(|var| low.confines(var))
            && step.facts.with(&outcome.support()).is_bounded_above(&-(&step.height + change))
    })
}

#[cfg(test)]
mod tests {
    use crate::stopping::tests::by_variants;

    #[test]
    fn it_applies() {
        assert_eq!(
            by_variants(super::apply, "h = 5; while h > 0:; h = h + 1 {p} h - 1; end"),
            "Certain if 2*p <= 1"
        );
        assert_eq!(
            by_variants(
                super::apply,
                "x, t = 9, 0; while x > 0:; t += 1; x = x + t - 4 {1/2} x - t + 4; end"
            ),
            "Certain"
        );
        assert_eq!(
            by_variants(super::apply, "z = 1; while z > 0:; z = Binomial(2*z, 1/2); end"),
            "Certain"
        );
    }

    /// Each loop lacks one premise, and may not end.
    #[test]
    fn each_premise_is_needed() {
        for text in [
            // It steps over 0.
            "x = 1; while x != 0:; x = x - 2 {1/2} x + 2; end",
            // It drifts up.
            "x = 1; while x > 0:; x = x + 1 {2/3} x - 1; end",
            // It comes to rest.
            "x, s = 3, 1; while x > 0:; s = s/2; x = x - s {1/2} x + s; end",
            // The step down is huge and rare.
            "x, k = 1, 2; while x > 0:; k = 2*k; x = x - k + 1 {1/k} x + 1; end",
        ] {
            assert_eq!(by_variants(super::apply, text), "", "{text}");
        }
    }
}
