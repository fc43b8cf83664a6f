//! Ranking supermartingales, found by linear programming (Chakarov and Sankaranarayanan 2013; Ferrer Fioriti and
//! Hermanns 2015; Chatterjee, Fu and Goharshady 2016).
//!
//! Premises: a function of the state is not negative at any visit of a head, the last one included; and in each step
//! that counts, it falls by at least 1 on average, and in no other does it rise. Then the mean number of those steps is
//! at most its first value, against every free choice. For `while h > 0: h = h + 1 {1/4} h - 1` it is `2*h`.
//!
//! Were it allowed to be negative at the exit, a rare and huge last step could pay for any drift.

use loopinv_algebra::inequalities::Formula;
use loopinv_algebra::linear_program::{Affine, Template};
use loopinv_algebra::{Monomial, Poly};

use super::multiplicative_drift::is_proportional;
use super::templates::Templates;
use super::variant::{has_bounded_moments, has_fixed_law};
use super::{Guarantee, Tail};
use crate::facts::ChanceEnding;
use crate::stopping::system::{Case, START, System, Transition};

/// A bound is made least where the symbols are about this large.
const TYPICAL_SIZE: i64 = 1000;

/// That the `locations` are left.
pub(in crate::stopping) fn apply(
    system: &System,
    case: &Case,
    locations: &[usize],
    degree: u32,
) -> Option<Guarantee> {
    let mut templates = Templates::new(system, case, locations, degree, |_| true);
    let stays = |transition: &Transition| transition.targets().any(|it| locations.contains(&it));
    for &index in locations {
        let (location, own) = (&system.locations[index], templates.at[index].clone());
        templates.require_not_negative(&own, &location.facts);
        for transition in location.transitions.iter().filter(|it| stays(it)) {
            let fall = own.clone() - templates.after(transition, |_| Template::default())?;
            templates.require_not_negative(&(fall - Poly::one()), &transition.facts);
        }
    }
    templates.program.solve()?;
    let size = templates.size(&[]);
    let solution = templates.program.solve_minimizing(&[size])?;
    let ranks = Vec::from_iter(templates.at.iter().map(|it| solution.poly(it)));
    let is_bounded =
        locations.iter().all(|it| system.locations[*it].facts.is_bounded_above(&ranks[*it]));
    let steps = || system.transitions().filter(|it| locations.contains(&it.0) && stays(it.1));
    let is_light = is_bounded
        || steps().all(|(source, it)| rises_little(it, &ranks[source], &ranks))
        || steps().all(|(source, it)| loses_a_part(it, &ranks[source], &ranks));
    Some(Guarantee {
        tail: if is_light { Tail::Light } else { Tail::Finite },
        condition: Formula::TRUE,
        reason: ChanceEnding::RankingSupermartingale(
            (locations.len() == 1).then(|| ranks[locations[0]].clone()),
        ),
    })
}

/// Whether the changes of the rank have bounded moments, as [`super::foster`] needs. A fall of any size does no harm
/// where its probability is fixed: cut off far enough down, it still pays for the drift.
fn rises_little(transition: &Transition, before: &Poly, ranks: &[Poly]) -> bool {
    let facts = &transition.facts;
    transition.outcomes.iter().all(|outcome| {
        let change =
            outcome.location().map_or(Poly::zero(), |it| outcome.value(&ranks[it])) - before;
        has_bounded_moments(facts, outcome, &change)
            || has_fixed_law(facts, outcome)
                && facts.with(&outcome.support()).is_bounded_above(&change)
    })
}

/// Whether the rank has a multiplicative drift.
fn loses_a_part(transition: &Transition, before: &Poly, ranks: &[Poly]) -> bool {
    let shares = transition
        .outcomes
        .iter()
        .filter_map(|it| Some(it.share(&it.value(&ranks[it.location()?]))));
    let after: Option<Poly> = shares.sum();
    after.is_some_and(|after| is_proportional(&transition.facts, &(before - after), before))
}

/// For each way to enter the loop, a polynomial in the symbols that bounds the mean number of iterations.
pub(in crate::stopping) fn iterations(
    system: &System,
    case: &Case,
    degree: u32,
) -> Option<Vec<Poly>> {
    let locations = Vec::from_iter(START + 1..system.locations.len());
    let mut templates = Templates::new(system, case, &locations, degree, |_| true);
    let (mut bounds, mut objectives) = (Vec::new(), Vec::new());
    for (index, location) in system.locations.iter().enumerate() {
        let own = templates.at[index].clone();
        templates.require_not_negative(&own, &location.facts);
        let matters =
            |it: &&Transition| it.outcomes.iter().any(|it| it.counts || it.location().is_some());
        for transition in location.transitions.iter().filter(matters) {
            let before = if index == START { templates.in_symbols() } else { own.clone() };
            let after =
                templates.after(transition, |it| Poly::from(i64::from(it.counts)).into())?;
            templates.require_not_negative(&(before.clone() - after), &transition.facts);
            if index == START {
                objectives.push(
                    [TYPICAL_SIZE, 0].map(|size| at_typical_point(&before, transition, size)),
                );
                bounds.push(before);
            }
        }
    }
    templates.program.solve()?;
    let [far, near] =
        [0, 1].map(|which| objectives.iter().filter_map(|it| it[which].clone()).sum());
    let size = templates.size(&bounds);
    let solution = templates.program.solve_minimizing(&[far, near, size])?;
    Some(bounds.iter().map(|it| solution.poly(it)).collect())
}

fn at_typical_point(bound: &Template, start: &Transition, size: i64) -> Option<Affine> {
    let point = start.facts.inner_point(size)?;
    let value = |(monomial, factor): (Monomial, Affine)| {
        factor.scale(&point.evaluate(&Poly::from(monomial)))
    };
    Some(bound.coefficients().into_iter().map(value).sum())
}

#[cfg(test)]
mod tests {
    use super::Tail;
    use crate::stopping::tests::with_loop;

    fn tail(text: &str) -> Option<Tail> {
        with_loop(text, |system, case, locations| {
            Some(super::apply(system, case, locations, 1)?.tail)
        })
    }

    #[test]
    fn it_applies_against_free_choices_and_across_loops() {
        let chosen = "x, y = 3, 3; while x > 0 && y > 0:; if *:; x -= Bernoulli(1/2); else:; y -= 1; end; end";
        let nested =
            "x = 3; while x > 0:; x -= 1; y = 2; while y > 0:; y -= Bernoulli(1/2); end; end";
        assert_eq!([chosen, nested].map(tail), [Some(Tail::Light); 2]);
    }

    #[test]
    fn a_rank_that_loses_a_part_of_itself_has_a_light_tail() {
        let text = "a, b = 1, 0; while a + b > 0:; a, b = Poisson(b/4), Poisson(2*a); end";
        assert_eq!(tail(text), Some(Tail::Light));
    }

    #[test]
    fn each_premise_is_needed() {
        // The mean step is -1, but the last is unbounded, and it may not end.
        assert_eq!(
            tail("x, k = 1, 2; while x > 0:; k = 2*k; x = x - 2*k + 1 {1/k} x + 1; end"),
            None
        );
        // One free choice does not lower it.
        assert_eq!(
            tail("x = 3; while x > 0:; if *:; x -= 3; else:; x += Bernoulli(1/9); end; end"),
            None
        );
        // The mean is finite, but P(T > n) is about 1/n².
        assert_ne!(tail("x = 3; while x >= 3:; x = 0 {2/x} x + 1; end"), Some(Tail::Light));
    }
}
