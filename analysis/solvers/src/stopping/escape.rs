//! Shows that a loop may not end, or has no finite mean.
//!
//! Either is a statement about some symbols and some free choices. So both are fixed first, a rule is applied to the
//! system that results, and a run of positive probability is played up to a state that the rule speaks of.

use loopinv_algebra::inequalities::{Formula, Sign};
use loopinv_algebra::{Poly, Rational};

use rustc_hash::FxHashSet;

use super::analysis::{Analysis, Size};
use super::chain::has_trap;
use super::endings::variants;
use super::rules::Tail;
use super::rules::repulsing_supermartingale::{delays, repels};
use super::rules::variant::{Variant, has_mean};
use super::system::{Detail, Facts, START, System, Target, Unknown};
use super::unrolling::{State, Unrolling};
use crate::facts::{Escape, EscapeCause};
use crate::schedule;

const MOST_POINTS: usize = 6;
/// Of a run up to the state that a rule speaks of.
const MOST_STEPS: usize = 100;
const MOST_STATES: usize = 400;

impl Analysis<'_> {
    /// Looks among the symbols that are `suspect`. With `may_end`, an infinite mean is enough.
    pub fn escape(&mut self, suspect: &Formula, may_end: bool) -> Option<Escape> {
        let (points, options) = (self.points(suspect, &[1, 0, 40]), self.options());
        let mut tries = points
            .iter()
            .take(MOST_POINTS)
            .flat_map(|it| options.iter().map(move |option| (it, *option)));
        tries.find_map(|(symbols, option)| {
            let is_fixed =
                options.len() == 1 && self.heads().is_some_and(|it| it.symbols.is_empty());
            let cause = if is_fixed {
                self.cause(may_end)
            } else {
                self.at_point(symbols, option).cause(may_end)
            }?;
            Some(Escape { cause, symbols: self.read(symbols, []), is_chosen: options.len() > 1 })
        })
    }

    fn cause(&mut self, may_end: bool) -> Option<EscapeCause> {
        let site = self.runs.site;
        if let Some(cause) = self
            .heads()
            .and_then(|system| schedule::DRIFT.attempt(|| self.by_drift(&system, may_end))?)
        {
            return Some(cause);
        }
        if let Some(chains) = self.chains(&[], Size::Small) {
            let [chain] = &chains[..] else { return None };
            let is_real =
                !chain.system.has_choice && chain.system.locations[START].transitions.len() == 1;
            return (is_real && has_trap(&chain.system, &self.inside(&chain.system, site)))
                .then_some(EscapeCause::Trap);
        }
        [Detail::Heads, Detail::Phases].into_iter().find_map(|detail| {
            let system = self.system(&[], detail)?;
            let is_closed = closed(&system, self.inside(&system, site));
            (is_closed.contains(&true)
                && is_played(&system, |it| it.states.keys().any(|state| is_closed[state.0])))
            .then_some(EscapeCause::Trap)
        })
    }

    fn by_drift(&self, system: &System, may_end: bool) -> Option<EscapeCause> {
        let site = self.runs.site;
        let mut heads = Vec::from_iter(
            self.locations(system, site).into_iter().filter_map(|it| system.locations[it].head),
        );
        heads.sort();
        heads.dedup();
        heads.into_iter().find_map(|head| {
            let locations = Vec::from_iter(
                (0..system.locations.len()).filter(|it| system.locations[*it].head == Some(head)),
            );
            let variants = variants(system, &self.runs.case, &locations);
            let is_met = |variant: &Variant, sign: Option<Sign>| {
                let is_there = |unrolling: &Unrolling, state: &State| {
                    let height: Option<Rational> =
                        variant.at(state.0).and_then(|it| unrolling.value(state, &it));
                    locations.contains(&state.0)
                        && height
                            .zip(sign)
                            .is_some_and(|it| Formula::atom(it.0.into(), it.1) == Formula::TRUE)
                };
                sign.is_some()
                    && is_played(system, |it| it.states.keys().any(|state| is_there(it, state)))
            };
            let repelled = variants
                .iter()
                .find(|it| is_met(it, repels(it)))
                .map(|it| EscapeCause::Repulsion(it.poly.clone()));
            // The steps of an inner loop are no iterations of this one.
            let delayed =
                || variants.iter().find(|it| may_end && head == site && is_met(it, delays(it)));
            repelled.or_else(|| Some(EscapeCause::NoDrift(delayed()?.poly.clone())))
        })
    }

    /// The facts of the ways to start with which the mean of `poly` at the end is +∞, because it counts the iterations
    /// of a loop that ends and has no finite mean. And whether those are all the ways.
    pub fn infinite_mean(&mut self, poly: &Poly) -> Option<(Vec<Facts>, bool)> {
        let [site] = Vec::from_iter(self.endings.loops())[..] else { return None };
        (self.tail() == Some(Tail::Certain)).then_some(())?;
        let system =
            self.system(std::slice::from_ref(poly), Detail::Heads).filter(|it| !it.loses_runs())?;
        let (case, locations) = (&self.runs.case, self.locations(&system, site));
        let clock = Variant::new(&system, &locations, case.pinned(poly))?;
        let mut changes = clock.steps.iter().flat_map(|step| &step.changes);
        let is_read_at_exit = clock.exits().all(|(source, exit)| {
            let is_kept = |it: &super::system::Outcome| {
                it.values.get(&Unknown::Result.var(0)).cloned() == clock.at(source)
            };
            exit.outcomes.iter().all(is_kept)
        });
        let starts_with_mean = system.starts().all(|start| {
            start.outcomes.iter().all(|outcome| {
                let first = match outcome.location() {
                    Some(target) => clock.at(target).map(|it| outcome.value(&it)),
                    None => outcome.values.get(&Unknown::Result.var(0)).cloned(),
                };
                first.is_some_and(|it| has_mean(&start.facts, outcome, &it))
            })
        });
        (is_read_at_exit
            && starts_with_mean
            && changes.all(|it| it.1.as_constant().is_some_and(|it| it.is_positive())))
        .then_some(())?;
        let variants = variants(&system, case, &locations);
        let (variant, sign) = variants.iter().find_map(|it| Some((it, delays(it)?)))?;
        let delayed = system.starts().filter(|start| {
            start.outcomes.iter().any(|outcome| {
                let height =
                    outcome.location().and_then(|it| variant.at(it)).map(|it| outcome.value(&it));
                let facts = start.facts.with(&outcome.support());
                height.is_some_and(|it| facts.holds(&it, sign))
                    && facts.holds(&outcome.chance, Sign::Positive)
            })
        });
        let found = Vec::from_iter(delayed.map(|start| start.facts.clone()));
        let is_all = found.len() == system.starts().count();
        (!found.is_empty()).then_some((found, is_all))
    }
}

/// The largest set among those that are `inside` that no transition leaves.
fn closed(system: &System, mut inside: Vec<bool>) -> Vec<bool> {
    loop {
        let leaves = |target: Target| !matches!(target, Target::At(target) if inside[target]);
        let leaking = system
            .transitions()
            .find(|it| inside[it.0] && it.1.outcomes.iter().any(|it| leaves(it.target)));
        match leaking {
            Some((source, _)) => inside[source] = false,
            None => return inside,
        }
    }
}

/// Whether a run of positive probability is found to get to where it is `wanted`.
pub(super) fn is_played(system: &System, wanted: impl Fn(&Unrolling) -> bool) -> bool {
    let (mut unrolling, mut seen) = (Unrolling::new(system), FxHashSet::default());
    for _ in 0..MOST_STEPS {
        if wanted(&unrolling) {
            return true;
        }
        unrolling.states.retain(|state, _| seen.insert(state.clone()));
        if seen.len() > MOST_STATES {
            break;
        }
        unrolling.step();
    }
    false
}
