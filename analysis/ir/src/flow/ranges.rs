//! Finds the variables that take few values, at each statement.
//!
//! This is abstract interpretation (Cousot and Cousot 1977) with a set of values for each variable. Each
//! statement maps the sets before it to supersets of the true ones after it, and a loop is repeated until its
//! head takes in nothing new, so the sets hold every value of every run.

use std::collections::BTreeSet;

use loopinv_algebra::{Integer, Monomial, Poly, Rational, Var, budget};
use rustc_hash::{FxHashMap, FxHashSet};

use super::joint::{self, Exact};
use super::value_sets::{MOST_VALUES, ValueSets, Values};
use super::{assigned_in, memo};
use crate::program::{
    Action, Condition, Distribution, Loop, Program, Relation, Site, Statement, statements,
};

const MOST_COMBINATIONS: usize = 4096;
const MOST_COMPARED: usize = 256;
pub(super) const MOST_BITS: usize = 128;
/// After so many evaluations, loops that are still growing give up their variables.
const MOST_WORK: usize = 1 << 21;

#[derive(Clone, Debug)]
pub struct Ranges {
    before: FxHashMap<Site, ValueSets>,
}

impl Ranges {
    pub fn of(program: &Program) -> Ranges {
        memo::recall(program, || {
            let ranges = Flow::run(program, &Exact::default());
            let exact = joint::explore_guards(program, &ranges);
            if exact.is_empty() { ranges } else { Flow::run(program, &exact) }
        })
    }

    /// Before a statement or a branch's test; for a loop, at its head.
    pub fn before(&self, site: Site) -> &ValueSets {
        self.before.get(&site).unwrap_or(&ValueSets::UNREACHABLE)
    }

    /// Whether the test at `site` reads only finite variables.
    pub fn is_finite_test(&self, site: Site, condition: &Condition) -> bool {
        let sets = self.before(site);
        condition.comparisons().all(|(poly, _)| !poly.mentions_any(|var| sets.get(var).is_none()))
    }
}

struct Flow<'a> {
    program: &'a Program,
    exact: &'a Exact,
    before: FxHashMap<Site, ValueSets>,
    /// Heads keep their sets between the rounds of outer loops, so nesting does not multiply the rounds.
    heads: FxHashMap<Site, Head>,
    work: usize,
}

struct Head {
    sets: ValueSets,
    drifting: FxHashSet<Var>,
}

impl Flow<'_> {
    fn run(program: &Program, exact: &Exact) -> Ranges {
        let (before, heads) = Default::default();
        let mut flow = Flow { program, exact, before, heads, work: 0 };
        flow.block(&program.body, ValueSets::UNKNOWN);
        Ranges { before: flow.before }
    }

    fn block(&mut self, block: &[Statement], mut sets: ValueSets) -> ValueSets {
        for statement in block {
            if !sets.is_reachable() {
                break;
            }
            sets = self.statement(statement, sets);
        }
        sets
    }

    fn record(&mut self, site: Site, sets: &mut ValueSets) {
        self.count(1);
        self.pin(site, sets);
        self.before.insert(site, sets.clone());
    }

    fn pin(&self, site: Site, sets: &mut ValueSets) {
        for (var, values) in self.exact.get(&site).into_iter().flatten() {
            sets.set(*var, Some(values.clone()));
        }
    }

    fn count(&mut self, work: usize) {
        self.work += work;
        budget::spend(work as u64);
    }

    fn statement(&mut self, statement: &Statement, mut sets: ValueSets) -> ValueSets {
        self.record(statement.site, &mut sets);
        match &statement.action {
            Action::Assign(updates) => {
                let old = sets.clone();
                for (target, value) in updates {
                    sets.set(*target, self.image(&[value], &old, |found| Some(found[0].clone())));
                }
            }
            Action::Draw(target, Distribution::DiscreteUniform { low, high })
                if high - low < Integer::from(MOST_VALUES) =>
            {
                let all = std::iter::successors(Some(low.clone()), |last| Some(last + 1));
                let values = all.take_while(|value| value <= high).map(Rational::from);
                sets.set(*target, Some(values.collect()));
            }
            Action::Draw(target, _) | Action::Opaque { target, .. } => sets.set(*target, None),
            Action::Remainder { target, dividend, divisor } => {
                let values =
                    self.image(&[dividend, divisor], &sets, |found| found[0].remainder(&found[1]));
                sets.set(*target, values);
            }
            Action::Random(_) | Action::Free(_) => {
                let entry = std::mem::take(&mut sets);
                for option in statement.action.blocks() {
                    sets.join(&self.block(option, entry.clone()));
                }
            }
            Action::If(branches, otherwise) => {
                let mut rest = std::mem::take(&mut sets);
                for branch in branches {
                    self.record(branch.site, &mut rest);
                    let taken = self.refined(&branch.condition, true, rest.clone());
                    sets.join(&self.block(&branch.body, taken));
                    rest = self.refined(&branch.condition, false, rest);
                }
                sets.join(&self.block(otherwise, rest));
            }
            Action::While(inner) => return self.repeat(statement.site, inner, &sets),
            Action::Mark => {}
        }
        sets
    }

    fn repeat(&mut self, site: Site, inner: &Loop, entry: &ValueSets) -> ValueSets {
        let mut head = self.heads.remove(&site).unwrap_or_else(|| Head {
            sets: ValueSets::UNREACHABLE,
            drifting: drifting(self.program, inner),
        });
        let mut grown = head.sets.absorb(entry, &|_| false);
        while grown {
            if self.work > MOST_WORK {
                assigned_in(&inner.body).into_iter().for_each(|var| head.sets.set(var, None));
                self.pin(site, &mut head.sets);
            }
            let entered = self.refined(&inner.guard, true, head.sets.clone());
            let mut back = self.block(&inner.body, entered);
            self.pin(site, &mut back);
            grown = head.sets.absorb(&back, &|var| head.drifting.contains(&var));
        }
        let sets = head.sets.clone();
        self.before.insert(site, sets.clone());
        self.heads.insert(site, head);
        self.refined(&inner.guard, false, sets)
    }

    /// The sets of the runs in which `condition` can come out as `truth`.
    fn refined(&mut self, condition: &Condition, truth: bool, mut sets: ValueSets) -> ValueSets {
        match (condition, truth) {
            _ if !sets.is_reachable() => sets,
            (Condition::Constant(value), _) if *value != truth => ValueSets::UNREACHABLE,
            (Condition::Constant(_) | Condition::Free, _) => sets,
            (Condition::All(parts), true) | (Condition::Any(parts), false) => {
                parts.iter().fold(sets, |sets, part| self.refined(part, truth, sets))
            }
            (Condition::All(parts), false) | (Condition::Any(parts), true) => {
                let entry = std::mem::take(&mut sets);
                parts.iter().for_each(|part| sets.join(&self.refined(part, truth, entry.clone())));
                sets
            }
            (Condition::Compare(poly, relation), _) => self.compared(poly, *relation, truth, sets),
        }
    }

    fn compared(
        &mut self,
        poly: &Poly,
        relation: Relation,
        truth: bool,
        mut sets: ValueSets,
    ) -> ValueSets {
        let vars: Vec<Var> = poly.vars().into_iter().collect();
        // Two growing counters would be compared at every pair of their values, in every round.
        let sizes = vars.iter().filter_map(|&var| sets.get(var)).map(<[Rational]>::len);
        if sizes.fold(1, usize::saturating_mul) > MOST_COMPARED {
            return sets;
        }
        let (mut kept, mut possible) = (vec![Vec::new(); vars.len()], false);
        let tabulated = self.tabulate(&[poly], &vars, &sets, |point, found| {
            if relation.admits(found[0].sign()) == truth {
                possible = true;
                kept.iter_mut().zip(point).for_each(|(kept, value)| kept.push((*value).clone()));
            }
            Some(())
        });
        if tabulated.is_none() {
            return sets;
        }
        for (var, mut kept) in vars.into_iter().zip(kept) {
            kept.sort();
            kept.dedup();
            if sets.get(var).is_some_and(|old| old.len() > kept.len()) {
                sets.set(var, Some(kept.into()));
            }
        }
        if possible { sets } else { ValueSets::UNREACHABLE }
    }

    /// The values that `combine` makes from those of `polys`, if they are few and small.
    fn image(
        &mut self,
        polys: &[&Poly],
        sets: &ValueSets,
        combine: impl Fn(&[Rational]) -> Option<Rational>,
    ) -> Option<Values> {
        if polys.iter().any(|poly| poly.mentions_any(|var| sets.get(var).is_none())) {
            return None;
        }
        let vars: BTreeSet<Var> = polys.iter().flat_map(|poly| poly.vars()).collect();
        let mut values: Vec<Rational> = Vec::new();
        self.tabulate(polys, &Vec::from_iter(vars), sets, |_, found| {
            let value = combine(found).filter(|value| value.bits() <= MOST_BITS)?;
            // Most updates keep the order.
            if values.last().is_none_or(|last| *last < value) {
                values.push(value);
            } else if let Err(place) = values.binary_search(&value) {
                values.insert(place, value);
            }
            (values.len() <= MOST_VALUES).then_some(())
        })?;
        Some(values.into())
    }

    /// Shows `visit` each combination of values of the ascending `vars`, with the values of `polys` there.
    /// `None` if there are too many, or `visit` says so.
    fn tabulate(
        &mut self,
        polys: &[&Poly],
        vars: &[Var],
        sets: &ValueSets,
        mut visit: impl FnMut(&[&Rational], &[Rational]) -> Option<()>,
    ) -> Option<()> {
        let axes: Vec<&[Rational]> =
            vars.iter().map(|&var| sets.get(var)).collect::<Option<_>>()?;
        let count = axes.iter().try_fold(1, |count: usize, axis| count.checked_mul(axis.len()))?;
        let growth = axes.iter().copied().flatten().map(|value| value.bits().saturating_sub(1));
        let degree = polys.iter().map(|poly| poly.degree() as usize).max()?;
        if count > MOST_COMBINATIONS || growth.max().unwrap_or(0) * degree > 16 * MOST_BITS {
            return None;
        }
        let (mut point, mut found) = (Vec::new(), Vec::new());
        for mut index in 0..count {
            point.clear();
            for axis in &axes {
                point.push(&axis[index % axis.len()]);
                index /= axis.len();
            }
            found.clear();
            for poly in polys {
                self.count(poly.terms().len());
                found.push(
                    poly.evaluate(|var| Some(point[vars.binary_search(&var).ok()?].clone()))?,
                );
            }
            visit(&point, &found)?;
        }
        Some(())
    }
}

/// The variables that the loop only ever moves by increasing affine maps, and never tests against numbers.
/// Such a map fixes each point of a finite set that it keeps, so one new value means infinitely many.
fn drifting(program: &Program, inner: &Loop) -> FxHashSet<Var> {
    let (mut moved, mut held) = (FxHashSet::default(), FxHashSet::default());
    let mut tests = vec![&inner.guard];
    for statement in statements(&inner.body) {
        match &statement.action {
            Action::Assign(updates) => {
                for (target, value) in updates {
                    let increasing = value.coefficient(&Monomial::from(*target)).is_positive()
                        && value.terms().iter().filter(|t| t.0.exponent(*target) > 0).count() == 1;
                    if increasing { &mut moved } else { &mut held }.insert(*target);
                }
            }
            Action::If(branches, _) => tests.extend(branches.iter().map(|b| &b.condition)),
            Action::While(nested) => tests.push(&nested.guard),
            other => held.extend(other.targets()),
        }
    }
    for (poly, _) in tests.into_iter().flat_map(Condition::comparisons) {
        if !poly.mentions_any(|var| program.is_symbol(var)) {
            held.extend(poly.vars());
        }
    }
    moved.retain(|var| !held.contains(var));
    moved
}
