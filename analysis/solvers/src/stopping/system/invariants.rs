//! Facts that hold at each location: guessed, and kept where they are inductive (Flanagan and Leino's Houdini, 2001).
//!
//! The bounds of a head do not tell its locations apart, and must hold of runs that never enter. So those are only
//! among the guesses here, with the tests moved by one step, the values on entry, and the sums that a path conserves.

use std::collections::BTreeSet;

use loopinv_algebra::inequalities::{Answer, Formula, Sign};
use loopinv_algebra::linear::dependencies;
use loopinv_algebra::{Monomial, Poly, Var};
use loopinv_ir::program::{Condition, Relation};
use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::{Atom, Facts};
use super::graph::Graph;
use super::{Location, Outcome, Runs, START, System, Target, Transition, Unknown};
use crate::transformers::columns::numbered;

const MOST_GUESSES: usize = 96;
/// Of those that are not linear after a step, so many are given to the solver.
const MOST_CURVED: usize = 2;
/// Conserved sums are looked for among so many variables and paths.
const MOST_CONSERVED: usize = 6;

/// What is worth guessing anywhere: the tests both ways, what is known of the head, and what must be proved.
pub(super) fn hints<'a>(
    runs: &Runs,
    graph: &Graph,
    owed: impl Iterator<Item = &'a Formula>,
) -> Vec<Poly> {
    let mut hints = Vec::from_iter(
        graph
            .tested()
            .filter(|it| runs.case.facts.moving_part(it.0).degree() == 1)
            .flat_map(|it| [it.0.clone(), -it.0]),
    );
    for (var, value) in
        graph.definitions().filter(|it| graph.control.contains(&it.0) && it.1.degree() == 1)
    {
        let gap = Poly::from(*var) - value;
        hints.extend([-&gap, gap]);
    }
    for (poly, relation) in runs.known.iter().flat_map(Condition::comparisons) {
        hints.extend((relation == Relation::Equal).then(|| -runs.case.pinned(poly)));
        hints.push(runs.case.pinned(poly));
    }
    let mut pending = Vec::from_iter(owed);
    while let Some(formula) = pending.pop() {
        match formula {
            Formula::Atom(poly, _) => hints.push(poly.clone()),
            Formula::All(parts) | Formula::Any(parts) => pending.extend(parts),
        }
    }
    let mut seen = FxHashSet::default();
    hints.retain(|hint| seen.insert(hint.clone()));
    hints
}

/// Adds the facts that it can prove, and tells which locations may be reached.
pub(super) fn strengthen(system: &mut System, hints: Vec<Poly>) -> Vec<bool> {
    let count = system.locations.len();
    let mut kept = Vec::from_iter((0..count).map(|index| guesses(system, index, &hints)));
    let mut is_reached = vec![false; count];
    is_reached[START] = true;
    let mut pending = BTreeSet::from([START]);
    while let Some(source) = pending.pop_first() {
        for transition in &system.locations[source].transitions {
            let mut facts = transition.facts.clone();
            kept[source].iter().for_each(|atom| facts.add(&atom.0, atom.1));
            if transition.targets().next().is_none() || facts.is_plainly_empty() {
                continue;
            }
            for outcome in &transition.outcomes {
                let Some(target) = outcome.location() else { continue };
                let has_lost =
                    keep_inductive(&mut kept[target], &facts.with(&outcome.support()), outcome);
                if !std::mem::replace(&mut is_reached[target], true) || has_lost {
                    pending.insert(target);
                }
            }
        }
    }
    for ((location, kept), _) in
        system.locations.iter_mut().zip(kept).zip(&is_reached).filter(|it| *it.1)
    {
        let before = location.facts.atoms().to_vec();
        kept.iter().for_each(|atom| location.facts.add(&atom.0, atom.1));
        location.facts.drop_implied(|atom| atom.1 != Sign::Zero && !before.contains(atom));
        for transition in &mut location.transitions {
            location.facts.atoms().iter().for_each(|atom| transition.facts.add(&atom.0, atom.1));
        }
    }
    is_reached
}

/// Whether any guess had to go.
fn keep_inductive(guesses: &mut Vec<Atom>, facts: &Facts, outcome: &Outcome) -> bool {
    let (before, mut open, mut curved) = (guesses.len(), Vec::new(), 0);
    for guess in std::mem::take(guesses) {
        let after = outcome.value(&guess.0);
        match facts.evident(&after, guess.1) {
            Some(true) => guesses.push(guess),
            Some(false) => {}
            None if after.degree() <= 1 => open.push((Formula::atom(after, guess.1), guess)),
            None => {
                curved += 1;
                guesses.extend(
                    (curved <= MOST_CURVED && facts.holds(&after, guess.1)).then_some(guess),
                );
            }
        }
    }
    let facts = facts.linear_part();
    while !open.is_empty() {
        match facts.solve(&Formula::any(open.iter().map(|it| it.0.negated()))) {
            Answer::Impossible => break,
            Answer::Point(point) => open.retain(|it| it.0.holds_at(&point)),
            Answer::Unknown => {
                open.retain(|it| facts.implies(&it.0));
                break;
            }
        }
    }
    guesses.extend(open.into_iter().map(|it| it.1));
    guesses.len() < before
}

fn guesses(system: &System, index: usize, hints: &[Poly]) -> Vec<Atom> {
    let location = &system.locations[index];
    let mut arriving: Vec<(usize, &Transition, &Outcome)> = Vec::new();
    for (source, transition) in system.transitions() {
        let own = transition.outcomes.iter().filter(|it| it.target == Target::At(index));
        arriving.extend(own.map(|outcome| (source, transition, outcome)));
    }
    let is_local = |poly: &Poly| {
        !poly.mentions_any(|var| location.facts.varies(var) && !location.vars.contains(&var))
    };
    let mut found: Vec<Atom> = Vec::new();
    let mut weak = |poly: Poly| found.push((poly, Sign::NotNegative));
    location.vars.iter().for_each(|var| weak((*var).into()));
    let hints = Vec::from_iter(
        hints.iter().map(|it| it.substitute(|var| location.known.get(&var))).filter(is_local),
    );
    for hint in &hints {
        let falls = arriving.iter().filter_map(|(_, transition, outcome)| {
            let fall = hint - outcome.value(hint);
            match fall.as_constant() {
                None if outcome.draws.is_empty()
                    && fall.degree() == 1
                    && location.facts.is_fixed(&fall) =>
                {
                    Some(fall)
                }
                None => transition.facts.with(&outcome.support()).range(&fall).high.map(Poly::from),
                Some(_) => Some(fall),
            }
        });
        let falls: BTreeSet<Poly> =
            falls.filter(|it| it.as_constant().is_none_or(|it| it.is_positive())).collect();
        weak(hint.clone());
        for fall in falls.iter().rev().take(4) {
            // Over the integers, a strict test leaves one more unit of room.
            weak(hint + fall - Poly::one());
            weak(hint + fall);
        }
    }
    let entering = arriving.iter().filter(|it| system.locations[it.0].head != location.head);
    let conserved = conserved(location, arriving.iter().filter(|it| it.0 == index).map(|it| it.2));
    let forms = Vec::from_iter(location.vars.iter().map(|var| Poly::from(*var)).chain(conserved));
    for (_, transition, outcome) in entering.clone() {
        for form in &forms {
            let first = outcome.value(form);
            let range = transition.facts.with(&outcome.support()).range(&first);
            let [low, high] = [range.low, range.high].map(|end| end.map(Poly::from));
            low.into_iter().chain([first.clone()]).for_each(|it| weak(form - it));
            high.into_iter().chain([first]).for_each(|it| weak(it - form));
        }
    }
    for (_, transition, outcome) in &arriving {
        let is_unknown = |value: &Poly| value.mentions_any(|var| Unknown::Arbitrary.has(var));
        for (var, value) in outcome.values.iter().filter(|it| is_unknown(it.1)) {
            // What bounds a new value, as a divisor does a remainder, may bound the variable.
            for (poly, _) in transition.facts.atoms().iter().filter(|it| is_unknown(&it.0)) {
                let gap = Poly::from(*var) - value;
                [poly + &gap, poly - &gap]
                    .into_iter()
                    .filter(|it| !is_unknown(it))
                    .for_each(&mut weak);
            }
        }
    }
    found.extend(entering.flat_map(|it| it.1.facts.atoms().iter().cloned()));
    let signs = location.vars.iter().map(|var| Poly::from(*var));
    found.extend(signs.chain(hints).map(|poly| (poly, Sign::Positive)));
    let mut seen = FxHashSet::default();
    let normal = found.into_iter().filter_map(|it| location.facts.normal(&it.0, it.1).ok());
    let new =
        normal.filter(|it| is_local(&it.0) && !location.facts.has(it) && seen.insert(it.clone()));
    new.take(if index == START { 0 } else { MOST_GUESSES }).collect()
}

/// Linear forms in several variables that all of the outcomes conserve, or one of them.
fn conserved<'a>(location: &Location, outcomes: impl Iterator<Item = &'a Outcome>) -> Vec<Poly> {
    let (vars, outcomes) = (&location.vars, Vec::from_iter(outcomes));
    if vars.len() > MOST_CONSERVED {
        return Vec::new();
    }
    let by = |outcomes: &[&Outcome]| {
        let mut columns: FxHashMap<(usize, Monomial), usize> = FxHashMap::default();
        let change = |var: &Var| {
            let changes = outcomes.iter().map(|it| it.value(&(*var).into()) - Poly::from(*var));
            let terms = changes.enumerate().flat_map(|(index, change)| {
                Vec::from_iter(
                    change.terms().iter().map(|it| ((index, it.0.clone()), it.1.clone().into())),
                )
            });
            numbered(&mut columns, terms)
        };
        let sums = dependencies(Vec::from_iter(vars.iter().map(change)))
            .into_iter()
            .filter(|it| it.entries().len() > 1);
        Vec::from_iter(sums.map(|it| {
            it.entries().map(|(i, factor)| Poly::from(vars[i]) * &*factor.numerator()).sum::<Poly>()
        }))
    };
    let singly = outcomes.chunks(1).filter(|_| outcomes.len() <= MOST_CONSERVED && vars.len() <= 3);
    [&outcomes[..]].into_iter().chain(singly).flat_map(by).collect()
}

/// Takes out the transitions that no run takes, and the locations that none gets to.
pub(super) fn prune(system: &mut System, is_reached: &[bool]) {
    let numbers = Vec::from_iter(is_reached.iter().scan(0, |count, is_reached| {
        *count += usize::from(*is_reached);
        Some(*count - 1)
    }));
    let mut kept = is_reached.iter();
    system.locations.retain(|_| kept.next() == Some(&true));
    for location in &mut system.locations {
        location
            .transitions
            .retain(|it| it.targets().all(|target| is_reached[target]) && !it.facts.is_empty());
        for outcome in location.transitions.iter_mut().flat_map(|it| &mut it.outcomes) {
            if let Target::At(target) = &mut outcome.target {
                *target = numbers[*target];
            }
        }
    }
}
