//! Drift with steps that grow (after Moosbrugger, Bartocci, Katoen and Kovács 2021), by Azuma's inequality.
//!
//! Premises: the variant is bounded from below while the loop runs; from some iteration on its mean change is at most
//! −cnᵃ, and its change at most Cnᵇ in size; and 2a + 1 > 2b. After n iterations the drift adds up to about nᵃ⁺¹
//! and the noise to about nᵇ⁺¹ᐟ², so the number of iterations has every moment.
//!
//! A negative drift alone is not enough: `x = x + n - 1 {1/2} x - n - 1` has no finite mean.

use loopinv_algebra::inequalities::Formula;

use super::Guarantee;
use super::growth::Growth;
use super::variant::Variant;
use crate::facts::ChanceEnding;

pub(in crate::stopping) fn apply(variant: &Variant) -> Option<Guarantee> {
    let growth = Growth::of(variant);
    (variant.is_bounded_below() && growth.drift_outruns_noise(-1)).then(|| Guarantee {
        tail: growth.tail(),
        condition: Formula::TRUE,
        reason: ChanceEnding::GrowingDrift(variant.poly.clone()),
    })
}

#[cfg(test)]
mod tests {
    use crate::stopping::tests::by_variants;

    #[test]
    fn it_applies() {
        assert_eq!(
            by_variants(
                super::apply,
                "x, t = 30, 0; while x > 0:; t += 1; x = x - t**2 {3/5} x + t**2 + 3*t; end"
            ),
            "Light"
        );
    }

    /// Each loop lacks one premise, and has no finite mean.
    #[test]
    fn each_premise_is_needed() {
        for text in [
            // It steps over 0.
            "x, t = 1, 0; while x != 0:; t += 2; x = x - t {2/3} x + t; end",
            // The drift turns outward.
            "x, t = 99, 0; while x > 0:; t += 1; x = x + t - 5 {1/2} x - 5; end",
            // The noise outruns the drift.
            "x, t = 1, 0; while x > 0:; t += 1; x = x + t - 1 {1/2} x - t - 1; end",
            // The steps fade.
            "x, s = 3, 1; while x > 0:; s = s/2; x = x - s {3/4} x + s; end",
        ] {
            assert_eq!(by_variants(super::apply, text), "", "{text}");
        }
    }
}
