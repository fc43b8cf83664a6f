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
