//! Multiplicative drift (Doerr, Johannsen and Winzen 2012).
//!
//! Premises: the variant is a size plus a constant; the size is at least some ε while the loop runs, and is not
//! negative after any iteration; and on average it loses a fixed part of itself. Then its mean falls geometrically, and
//! by Markov's inequality so does the chance of still being in the loop. The steps need no bound. In
//! `while z > 0: z = Binomial(2*z, p)` the part is 1 − 2p, so a family dies out quickly where p < 1/2.

use loopinv_algebra::Poly;
use loopinv_algebra::inequalities::{Formula, Sign};

use super::variant::{Step, Variant, least_margin, uniformly_positive};
use super::{Guarantee, Tail};
use crate::facts::ChanceEnding;
use crate::stopping::system::Facts;

pub(in crate::stopping) fn apply(variant: &Variant) -> Option<Guarantee> {
    // The size must be the same function of the state at each location.
    let size = variant.steps.first()?.facts.moving_part(&variant.poly);
    variant.steps.iter().all(|step| step.height == variant.poly).then_some(())?;
    Some(Guarantee {
        tail: Tail::Light,
        condition: variant.throughout(|step| shrinks(step, &size).unwrap_or(Formula::FALSE)),
        reason: ChanceEnding::Drift(variant.poly.clone()),
    })
}

fn shrinks(step: &Step, size: &Poly) -> Option<Formula> {
    let part = (-&step.drift).divide(size).filter(|it| step.facts.is_fixed(it))?;
    let keeps_sign = step.changes.iter().all(|(outcome, change)| {
        step.facts.with(&outcome.support()).holds(&(size + change), Sign::NotNegative)
    });
    keeps_sign.then(|| Formula::all([size, &part].map(|it| uniformly_positive(step.facts, it))))
}

/// Whether `part` is at least a fixed positive multiple of `whole`.
pub(super) fn is_proportional(facts: &Facts, part: &Poly, whole: &Poly) -> bool {
    facts.holds(&(part - whole * least_margin()), Sign::NotNegative)
}

#[cfg(test)]
mod tests {
    use crate::stopping::tests::by_variants;

    #[test]
    fn it_applies() {
        assert_eq!(
            by_variants(super::apply, "z = 3; while z > 0:; z = Binomial(2*z, p); end"),
            "Light if 2*p < 1"
        );
        assert_eq!(
            by_variants(super::apply, "z = 3; while z >= 1:; z = Poisson(z/2); end"),
            "Light"
        );
    }

    /// Each loop lacks one premise, and has no finite mean.
    #[test]
    fn each_premise_is_needed() {
        for text in [
            // It never gets to 0.
            "x = 1; while x > 0:; x = x/2 {1/2} x; end",
            // A rare step far below 0 pays for the drift.
            "x = 2; while x > 1:; x = 1 - x**2/2 - x {1/x} x + 1; end",
            // It loses nothing.
            "z = 1; while z > 0:; z = Poisson(z); end",
        ] {
            assert_eq!(by_variants(super::apply, text), "", "{text}");
        }
    }
}
