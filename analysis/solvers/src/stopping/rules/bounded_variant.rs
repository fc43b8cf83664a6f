//! The variant rule (McIver and Morgan 2005).
//!
//! Premises: the variant is bounded on both sides while the loop runs; and in every state, with a probability of at
//! least some p, it falls by at least some ε. Then a fixed number of such steps in a row ends the loop, so the number
//! of iterations has a geometric tail. This settles `while 0 < x < b: x = x + 1 {p} x - 1` for all p: by `x` where
//! p < 1, and by `b - x` where p > 0.
//!
//! With draws of fixed laws, a mean or a variance that is bounded away from zero gives such a probability (Paley and
//! Zygmund's inequality).

use loopinv_algebra::Poly;
use loopinv_algebra::inequalities::Formula;

use super::variant::{Step, Variant, has_fixed_law, not_negative, uniformly_positive};
use super::{Guarantee, Tail};
use crate::facts::ChanceEnding;
use crate::stopping::system::Outcome;

pub(in crate::stopping) fn apply(variant: &Variant) -> Option<Guarantee> {
    let is_bounded = variant.is_bounded_below()
        && variant.steps.iter().all(|it| it.facts.is_bounded_above(&it.height));
    is_bounded.then(|| Guarantee {
        tail: Tail::Light,
        condition: variant.throughout(may_fall),
        reason: ChanceEnding::BoundedVariant(variant.poly.clone()),
    })
}

fn may_fall(step: &Step) -> Formula {
    let mut ways = Vec::new();
    for (outcome, change) in &step.changes {
        let fall = if outcome.draws.is_empty() {
            uniformly_positive(step.facts, &-change)
        } else if has_fixed_law(step.facts, outcome) {
            let given = Outcome { chance: Poly::one(), ..(*outcome).clone() };
            let moments = given.share(change).zip(given.share(&change.pow(2)));
            moments.map_or(Formula::FALSE, |(mean, square)| moves_down(step, &mean, &square))
        } else {
            continue;
        };
        if fall != Formula::FALSE {
            ways.push(Formula::all([fall, uniformly_positive(step.facts, &outcome.chance)]));
        }
        if ways.last() == Some(&Formula::TRUE) {
            return Formula::TRUE;
        }
    }
    if step.changes.iter().all(|it| has_fixed_law(step.facts, it.0)) {
        ways.push(moves_down(step, &step.drift, &step.square));
    }
    step.facts.simplified(Formula::any(ways))
}

fn moves_down(step: &Step, mean: &Poly, square: &Poly) -> Formula {
    match uniformly_positive(step.facts, &-mean) {
        falls if falls == Formula::TRUE => falls,
        falls => {
            let stirs = [not_negative(step.facts, &-mean), uniformly_positive(step.facts, square)];
            Formula::any([falls, Formula::all(stirs)])
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::stopping::tests::by_variants;

    #[test]
    fn it_applies() {
        assert_eq!(
            by_variants(super::apply, "x = 1; while 0 < x < 9:; x = x + 1 {p} x - 1; end"),
            "Light if p < 1; Light if 0 < p"
        );
        assert_eq!(
            by_variants(super::apply, "x = 0; while x**2 < 9:; x += Normal(0, 1); end"),
            "Light"
        );
    }

    /// Each loop lacks one premise, and may not end.
    #[test]
    fn each_premise_is_needed() {
        for text in [
            // It has no lower bound.
            "x = -1; while x != 0:; x = x - 2 {1/2} x; end",
            // It has no upper bound.
            "x = 1; while x > 0:; x = x + 1 {2/3} x - 1; end",
            // The steps fade.
            "x = 1; while x > 0:; x = x/2 {1/2} x; end",
            // The probability fades.
            "k, x = 1, 1; while x > 0:; k = 2*k; x = x - 1 {1/k} x; end",
            // The mean step is 1, but large ones become rare.
            "k, x = 1, 9; while x > 0:; k = 2*k; x -= Gamma(1/k, k); end",
        ] {
            assert_eq!(by_variants(super::apply, text), "", "{text}");
        }
    }
}
