//! A state that is pulled back, and noise that can always end the loop (Doeblin 1940; Meyn and Tweedie 1993).
//!
//! Premises: the variant is bounded from below while the loop runs; each variable that it is made of is updated to a
//! combination of such variables, whose factors add up to less than 1 in size, plus noise that the state does not
//! affect; and with a fixed positive probability the noise in the variant has no lower bound. The state then keeps
//! coming back to a bounded set, from which each iteration may be the last, so the time has every moment. So it is for
//! `while x < 3: x = x/2 + Normal(0, 1)`, although its drift points away from the exit.

use std::collections::BTreeSet;

use loopinv_algebra::inequalities::Formula;
use loopinv_algebra::{Field, Poly, Rational, Var};

use super::variant::{Step, Variant, uniformly_positive};
use super::{Guarantee, Tail};
use crate::facts::ChanceEnding;
use crate::stopping::system::Unknown;

pub(in crate::stopping) fn apply(variant: &Variant) -> Option<Guarantee> {
    (variant.is_bounded_below() && variant.has_fixed_laws() && is_pulled_back(variant)?).then(
        || Guarantee {
            tail: Tail::Light,
            condition: variant.throughout(may_plunge),
            reason: ChanceEnding::MeanReversion(variant.poly.clone()),
        },
    )
}

fn is_pulled_back(variant: &Variant) -> Option<bool> {
    let facts = variant.steps.first()?.facts;
    let is_state = |var: Var| facts.varies(var) && !Unknown::Draw.has(var);
    let read =
        variant.steps.iter().flat_map(|step| step.height.vars()).filter(|var| is_state(*var));
    let (mut pending, mut seen) = (Vec::from_iter(read), BTreeSet::new());
    while let Some(var) = pending.pop() {
        let outcomes = variant.steps.iter().flat_map(|step| &step.changes).map(|it| it.0);
        for outcome in outcomes.filter(|it| it.location().is_some() && !seen.contains(&var)) {
            let terms =
                outcome.values.get(&var)?.terms().iter().filter(|term| term.0.vars().any(is_state));
            let weights = terms.clone().map(|term| (term.0.degree() == 1).then(|| term.1.abs()));
            if weights.sum::<Option<Rational>>()? >= Rational::one() {
                return Some(false);
            }
            pending.extend(terms.flat_map(|term| term.0.vars()));
        }
        seen.insert(var);
    }
    Some(true)
}

fn may_plunge(step: &Step) -> Formula {
    Formula::any(step.changes.iter().flat_map(|(outcome, change)| {
        outcome.unbounded_draws().map(move |(draw, direction, spread)| {
            let slope = change.derivative(draw).scale(&(-direction).into());
            let positive = |poly: &Poly| uniformly_positive(step.facts, poly);
            match step.facts.is_fixed(&slope) {
                true => Formula::all([&slope, &spread, &outcome.chance].map(positive)),
                false => Formula::FALSE,
            }
        })
    }))
}

#[cfg(test)]
mod tests {
    use crate::stopping::tests::by_variants;

    #[test]
    fn it_applies() {
        assert_eq!(
            by_variants(super::apply, "x = 0; while x < 3:; x = x/2 + Normal(0, 1); end"),
            "Light"
        );
    }

    /// Each loop lacks one premise, and may not end.
    #[test]
    fn each_premise_is_needed() {
        for text in [
            // It never hits 3.
            "x = 0; while x != 3:; x = x/2 + Normal(0, 1); end",
            // It is not pulled back.
            "x = 0; while x < 3:; x += Normal(-1, 1); end",
            // The noise is bounded.
            "x = 0; while x < 3:; x = x/2 + Uniform(-1, 1); end",
            // The noise points away.
            "x = 0; while x < 3:; x = x/2 - DistExp(1); end",
            // The noise fades.
            "x, s = 0, 1; while x < 3:; s = s/2; x = x/2 + Normal(0, s); end",
        ] {
            assert_eq!(by_variants(super::apply, text), "", "{text}");
        }
    }
}
