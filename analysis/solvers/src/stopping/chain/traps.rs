//! Whether a finite chain is left, which depends only on which of its probabilities are zero.
//!
//! A *trap* is a set of states in each of which some free choice keeps all runs inside. If no run gets into one, every
//! state has a way out of bounded length, so the time has a geometric tail (Hart, Sharir and Pnueli 1983).

use std::cmp::Reverse;
use std::collections::BTreeMap;

use loopinv_algebra::factor::factor;
use loopinv_algebra::inequalities::{Formula, Sign};
use loopinv_algebra::{Poly, budget};

use crate::stopping::system::{Facts, Location, Outcome, START, System, Transition};

/// Of the probabilities, that may be zero.
const MOST_FACTORS: usize = 7;

/// The condition on the symbols under which runs of `start` leave the states that are `inside`. Without
/// `if_reached` it is so from all those states, whether a run gets there or not.
pub(in crate::stopping) fn leaves(
    system: &System,
    start: &Transition,
    inside: &[bool],
    if_reached: bool,
) -> Formula {
    let (facts, mut factors, mut masks) = (&start.facts, Vec::<Poly>::new(), BTreeMap::new());
    for chance in system.outcomes().map(|it| &it.chance).filter(|it| !it.is_constant()) {
        masks.entry(chance).or_insert_with(|| {
            let vanishing = factor(chance)
                .1
                .into_iter()
                .filter(|it| facts.admits(&Formula::zero(it.0.clone())));
            vanishing.fold(0, |mask, (factor, _)| {
                let index = factors.iter().position(|it| *it == factor).unwrap_or(factors.len());
                factors.extend((index == factors.len()).then_some(factor));
                mask | 1 << index.min(MOST_FACTORS)
            })
        });
    }
    if factors.len() > MOST_FACTORS {
        return Formula::FALSE;
    }
    let literal = |index: usize, zeros: u32| match zeros >> index & 1 {
        1 => Formula::zero(factors[index].clone()),
        _ => Formula::not_zero(factors[index].clone()),
    };
    let is_possible =
        |zeros: &u32| facts.admits(&Formula::all((0..factors.len()).map(|it| literal(it, *zeros))));
    let (bad, good): (Vec<u32>, Vec<u32>) =
        (0..1 << factors.len()).filter(is_possible).partition(|zeros| {
            let happens = |outcome: &Outcome| {
                masks.get(&outcome.chance).is_none_or(|mask: &u32| mask & zeros == 0)
            };
            is_trapped(system, if_reached.then_some(start), inside, &happens)
        });
    let mut clauses = Vec::new();
    for zeros in bad {
        // The fewest of its literals that still tell it from the good patterns, those that say "zero" by preference.
        let mut order = Vec::from_iter(0..factors.len());
        order.sort_by_key(|&index| (zeros >> index & 1, Reverse(factors[index].degree())));
        let all = (1 << factors.len()) - 1;
        let kept = order.into_iter().fold(all, |kept: u32, index| {
            let fewer = kept & !(1 << index);
            if good.iter().all(|other| (other ^ zeros) & fewer != 0) { fewer } else { kept }
        });
        let chosen = |mask: u32| {
            factors.iter().enumerate().filter(move |it| mask >> it.0 & 1 == 1).map(|it| it.1)
        };
        let vanish = chosen(kept & !zeros).map(|it| Formula::zero(it.clone()));
        let clause =
            Formula::any([some_is_not_zero(facts, chosen(kept & zeros))].into_iter().chain(vanish));
        if !clauses.contains(&clause) {
            clauses.push(clause);
        }
    }
    Formula::all(clauses)
}

/// As one comparison.
fn some_is_not_zero<'a>(facts: &Facts, polys: impl Iterator<Item = &'a Poly>) -> Formula {
    let size = |poly: &Poly| {
        let signed =
            [poly.clone(), -poly].into_iter().find(|it| facts.holds(it, Sign::NotNegative));
        signed.unwrap_or_else(|| poly.pow(2))
    };
    Formula::positive(polys.map(size).sum())
}

/// Whether runs get into a trap among the states that are `inside`, where all probabilities are numbers.
pub(in crate::stopping) fn has_trap(system: &System, inside: &[bool]) -> bool {
    system.outcomes().all(|it| it.chance.is_constant())
        && system.locations[START]
            .transitions
            .iter()
            .any(|start| is_trapped(system, Some(start), inside, &|_| true))
}

fn is_trapped(
    system: &System,
    start: Option<&Transition>,
    inside: &[bool],
    happens: &dyn Fn(&Outcome) -> bool,
) -> bool {
    let locations = &system.locations;
    budget::spend(8 * locations.len() as u64);
    let (mut is_trap, mut users) = (inside.to_vec(), vec![Vec::new(); locations.len()]);
    let mut is_intact = Vec::from_iter(locations.iter().map(|it| vec![true; it.transitions.len()]));
    let mut spoiled = Vec::new();
    for (source, location) in locations.iter().enumerate().filter(|it| inside[it.0]) {
        for (place, transition) in location.transitions.iter().enumerate() {
            for outcome in transition.outcomes.iter().filter(|it| happens(it)) {
                match outcome.location().filter(|target| inside[*target]) {
                    Some(target) => users[target].push((source, place)),
                    None => spoiled.push((source, place)),
                }
            }
        }
    }
    while let Some((source, place)) = spoiled.pop() {
        is_intact[source][place] = false;
        if is_trap[source] && !is_intact[source].contains(&true) {
            is_trap[source] = false;
            spoiled.append(&mut users[source]);
        }
    }
    let Some(start) = start else { return is_trap.contains(&true) };
    let (mut is_reached, mut pending) = (vec![false; locations.len()], vec![start]);
    while let Some(transition) = pending.pop() {
        for target in
            transition.outcomes.iter().filter(|it| happens(it)).filter_map(Outcome::location)
        {
            if !std::mem::replace(&mut is_reached[target], true) {
                let Location { transitions, .. } = &locations[target];
                pending.extend(transitions);
            }
        }
    }
    is_trap.iter().zip(is_reached).any(|(is_trap, is_reached)| *is_trap && is_reached)
}
