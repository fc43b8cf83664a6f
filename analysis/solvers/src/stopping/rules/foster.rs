//! Additive drift (Foster 1953; for programs, Chakarov and Sankaranarayanan 2013).
//!
//! Premises: the variant is bounded from below while the loop runs; its mean change is at most some −ε; and every
//! moment of its change is bounded. Then the number of iterations has every moment, since a run that is still in the
//! loop after n of them has strayed εn from its mean. In `while h > 0: h = h + 1 {p} h - 1` the mean change of `h`
//! is 2p − 1, so this holds where p < 1/2.
//!
//! Without the bound on the steps, a mean could be paid for by one rare, huge step down that never comes.

use super::variant::{Variant, uniformly_positive};
use super::{Guarantee, Tail};
use crate::facts::ChanceEnding;

pub(in crate::stopping) fn apply(variant: &Variant) -> Option<Guarantee> {
    (variant.is_bounded_below() && variant.has_bounded_steps()).then(|| Guarantee {
        tail: Tail::Light,
        condition: variant.throughout(|step| uniformly_positive(step.facts, &-&step.drift)),
        reason: ChanceEnding::Drift(variant.poly.clone()),
    })
}

#[cfg(test)]
mod tests {
    use crate::stopping::tests::by_variants;

    #[test]
    fn it_applies() {
        assert_eq!(
            by_variants(super::apply, "h = 5; while h > 0:; h = h + 1 {p} h - 1; end"),
            "Light if 2*p < 1"
        );
        assert_eq!(
            by_variants(super::apply, "x = 9; while x > 0:; x += Normal(-1, 4); end"),
            "Light"
        );
    }

    /// Each loop lacks one premise, and has no finite mean.
    #[test]
    fn each_premise_is_needed() {
        for text in [
            // It steps over 0.
            "x = 1; while x != 0:; x = x - 2 {3/4} x + 2; end",
            // There is no drift.
            "x = 1; while x > 0:; x = x + 1 {1/2} x - 1; end",
            // The drift fades.
            "x = 1; while x > 0:; x = x/2 {1/2} x; end",
            // The steps grow.
            "x, t = 1, 0; while x > 0:; t += 1; x = x + t - 1 {1/2} x - t - 1; end",
        ] {
            assert_eq!(by_variants(super::apply, text), "", "{text}");
        }
    }
}
