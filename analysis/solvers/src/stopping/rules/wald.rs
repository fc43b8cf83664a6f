//! The mean time of a random walk to a level (Wald 1944; Lorden 1970).
//!
//! Premises: the loop runs exactly while the variant is positive, or not negative; its changes are independent with
//! one law; and their mean −μ is negative. From the height h the mean number of iterations is then between h/μ and
//! (h + σ/μ)/μ, where σ is the mean square of a change. The second term bounds the overshoot, also for steps that are
//! unbounded. If the law of a step could depend on the state, a run could wait at the level for a huge step.

use loopinv_algebra::inequalities::{Formula, Sign};
use loopinv_algebra::{Fraction, Poly};

use super::variant::{Variant, has_fixed_law};
use crate::stopping::system::{Case, START, Target};

/// A lower and an upper bound for the runs of a system that enter its only loop.
pub(in crate::stopping) fn bounds(variant: &Variant, case: &Case) -> Option<[Fraction; 2]> {
    let [step] = &variant.steps[..] else { return None };
    let is_walk = step.changes.iter().all(|(outcome, change)| {
        outcome.target != Target::Lost
            && has_fixed_law(step.facts, outcome)
            && !outcome.inputs(change).into_iter().any(|var| step.facts.varies(var))
    });
    let leaves_at_level = variant.exits().all(|(location, exit)| {
        variant.at(location).is_some_and(|height| !exit.facts.admits(&Formula::positive(height)))
    });
    let stays_above = step.facts.holds(&step.height, Sign::NotNegative);
    (is_walk && leaves_at_level && stays_above && step.facts.holds(&-&step.drift, Sign::Positive))
        .then_some(())?;
    let starts = &variant.system.locations[START].transitions;
    let mut entering = starts.iter().filter(|it| it.targets().next().is_some());
    let (start, None) = (entering.next()?, entering.next()) else { return None };
    let height = start.outcomes.iter().map(|outcome| {
        let height = outcome
            .value(&variant.at(outcome.location().filter(|it| variant.locations.contains(it))?)?);
        start
            .facts
            .with(&outcome.support())
            .holds(&height, Sign::NotNegative)
            .then(|| outcome.share(&height))?
    });
    let height: Poly = height.sum::<Option<Poly>>().filter(|it| start.facts.is_fixed(it))?;
    let [height, fall, square] = [&height, &-&step.drift, &step.square].map(|it| case.fraction(it));
    let (height, fall) = (height?, fall?);
    Some([&height / &fall, (height + square? / &fall) / fall])
}

#[cfg(test)]
mod tests {
    use crate::stopping::tests::with_variants;

    fn bounds(text: &str) -> Option<String> {
        with_variants(text, |variants, case| {
            Some(format!("{:?}", variants.iter().find_map(|it| super::bounds(it, case))?))
        })
    }

    #[test]
    fn it_bounds_the_overshoot() {
        assert_eq!(bounds("x = 10; while x > 0:; x += Normal(-1, 4); end").unwrap(), "[10, 15]");
    }

    /// Each loop lacks one premise, and its mean is outside the bounds.
    #[test]
    fn each_premise_is_needed() {
        for text in [
            // It can be left earlier.
            "x, k = 10, 0; while x > 0 && k < 2:; k += 1; x -= Uniform(0, 2); end",
            // It steps over 0.
            "x = 1; while x != 0:; x = x - 2 {1/2} x; end",
            // The steps depend on the state.
            "x, t = 1, 0; while x > 0:; t += 1; x = x + t - 1 {1/2} x - t - 1; end",
            // It drifts up.
            "x = 10; while x > 0:; x += Normal(1, 4); end",
        ] {
            assert_eq!(bounds(text), None, "{text}");
        }
    }
}
