//! A loop that may not end (Chatterjee, Novotný and Žikelić 2017), and one with no finite mean.
//!
//! Both rules need: the loop is not left, and no run is discarded, while the variant is positive; and its mean change
//! is never negative. They then speak of each run that is at the head with a positive variant.
//!
//! - If the drift outruns the noise, as in [`super::azuma`], such a run stays for ever with positive probability.
//!   It may rise by at least the drift for as long as one likes, and from there Kolmogorov's inequality leaves little
//!   chance of coming back. So it is for `while h > 0: h = h + 1 {2/3} h - 1`.
//! - So it does if the variant gains a fixed part of its size on average, and the variance of a step is at most
//!   proportional to that size. By Chebyshev's inequality, the chances of falling short of half that gain then have a
//!   finite sum. So a family survives in `while z > 0: z = Binomial(2*z, 3/4)`.
//! - If the steps are bounded, its mean time is infinite: else by optional stopping the variant would still be
//!   positive on average at the exit. So it is for the fair walk.
//!
//! The same holds of the logarithm of a stake, as in [`super::kelly`].
//!
//! Without the bound on the steps both are false, since `s = 3*s; x = x + s {9/10} x - s` ends quickly.

use loopinv_algebra::inequalities::{Formula, Sign};

use super::growth::Growth;
use super::kelly;
use super::multiplicative_drift::is_proportional;
use super::variant::{Variant, not_negative};
use crate::stopping::system::Target;

/// The sign of the variant from which the loop may never end.
pub(in crate::stopping) fn repels(variant: &Variant) -> Option<Sign> {
    let multiplies =
        || kelly::drifts(variant).is_some_and(|drifts| drifts.iter().all(|it| it.is_gt()));
    keeps_running(variant).filter(|_| {
        rises(variant) && Growth::of(variant).drift_outruns_noise(1)
            || multiplies()
            || branches(variant)
    })
}

/// The sign of the variant from which the mean number of iterations is infinite.
pub(in crate::stopping) fn delays(variant: &Variant) -> Option<Sign> {
    let multiplies =
        || kelly::drifts(variant).is_some_and(|drifts| drifts.iter().all(|it| it.is_ge()));
    keeps_running(variant).filter(|_| rises(variant) && variant.has_bounded_steps() || multiplies())
}

fn rises(variant: &Variant) -> bool {
    variant.throughout(|step| not_negative(step.facts, &step.drift)) == Formula::TRUE
}

fn branches(variant: &Variant) -> bool {
    variant.steps.iter().all(|step| {
        let (facts, size) = (step.facts, step.facts.moving_part(&step.height));
        step.height == variant.poly
            && facts.holds(&size, Sign::Positive)
            && is_proportional(facts, &step.drift, &size)
            && is_proportional(facts, &size, &(&step.square - step.drift.pow(2)))
    })
}

fn keeps_running(variant: &Variant) -> Option<Sign> {
    let mut outcomes = variant.steps.iter().flat_map(|step| &step.changes);
    outcomes.all(|it| it.0.target != Target::Lost).then_some(())?;
    [Sign::NotNegative, Sign::Positive].into_iter().find(|&sign| {
        variant.exits().all(|(location, exit)| {
            variant
                .at(location)
                .is_some_and(|height| !exit.facts.admits(&Formula::atom(height, sign)))
        })
    })
}

#[cfg(test)]
mod tests {
    use crate::stopping::tests::with_variants;

    /// Whether the loop is shown to repel, and to have no finite mean.
    fn shown(text: &str) -> (bool, bool) {
        with_variants(text, |variants, _| {
            (
                variants.iter().any(|it| super::repels(it).is_some()),
                variants.iter().any(|it| super::delays(it).is_some()),
            )
        })
    }

    #[test]
    fn they_apply() {
        assert_eq!(shown("h = 1; while h > 0:; h = h + 1 {2/3} h - 1; end"), (true, true));
        assert_eq!(
            shown("x, t = 6, 0; while x > 0:; t += 1; x = x + 2*t {3/5} x - t - 1; end"),
            (true, false)
        );
        assert_eq!(shown("z = 1; while z > 0:; z = Binomial(2*z, 3/4); end"), (true, false));
        assert_eq!(shown("x = 1; while x < 8:; x = 2*x {1/3} x/2; end"), (true, true));
        assert_eq!(shown("h = 1; while h > 0:; h = h + 1 {1/2} h - 1; end"), (false, true));
    }

    /// Each loop lacks one premise, and has a finite mean.
    #[test]
    fn each_premise_is_needed() {
        for text in [
            // It can be left in another way.
            "h, k = 1, 0; while h > 0 && k < 99:; k += 1; h = h + 1 {2/3} h - 1; end",
            // Runs are discarded.
            "h = 1; while h > 0:; h = h + 2 {2/3} h - 1; observe Bernoulli(9/10); end",
            // The drift points outward too late.
            "x, t = 2, 0; while x > 0:; t += 1; x = x + t - 9 {1/2} x + t - 7; end",
            // The steps grow too fast.
            "x, s = 1, 1; while x > 0:; s = 3*s; x = x + s {9/10} x - s; end",
            // Its mean rises, but its geometric mean falls.
            "x = 8; while x > 1:; x = 2*x {1/2} x/4; end",
        ] {
            assert_eq!(shown(text), (false, false), "{text}");
        }
    }
}
