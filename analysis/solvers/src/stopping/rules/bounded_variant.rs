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
    let any = Formula::any(ways);
    if step.facts.implies(&any) { Formula::TRUE } else { any }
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
