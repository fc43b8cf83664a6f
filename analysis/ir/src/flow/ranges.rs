//! Finds the variables that take few values, and those that are integers, at each statement.
//!
//! This is abstract interpretation (Cousot and Cousot 1977) with a set of values for each variable. Each
//! statement maps the sets before it to supersets of the true ones after it, and a loop is repeated until its
//! head takes in nothing new, so the sets hold every value of every run.

use std::collections::BTreeSet;

use loopinv_algebra::{Integer, Monomial, Poly, Rational, Var, budget};
use rustc_hash::{FxHashMap, FxHashSet};

use super::joint::{self, Exact};
use super::value_sets::{MOST_VALUES, ValueSets, Values};
use super::{assigned_in, assumed, memo};
use crate::interpreter;
use crate::program::{
    Action, Condition, Distribution, Loop, Operation, Program, Relation, Requirement, Site, Sort,
    Statement, no_jumps, statements,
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

    /// Whether the statement is an operation on a value that is not finite. Such a one is as hard as a general test.
    pub fn is_general_operation(&self, statement: &Statement) -> bool {
        let Action::Compute(_, operation) = &statement.action else { return false };
        !operation.operands().iter().all(|poly| self.before(statement.site).is_finite(poly))
    }

    /// Whether the test at `site` reads only finite variables.
    pub fn is_finite_test(&self, site: Site, condition: &Condition) -> bool {
        let sets = self.before(site);
        condition.comparisons().all(|(poly, _)| sets.is_finite(poly))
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
        flow.block(&program.body, assumed::at_start(program));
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
            sets.set(*var, Some(values.clone()), Sort::Real);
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
                    let values = self.image(&[value], &old, |found| Some(found[0].clone()));
                    let sort = if values.is_some() {
                        Sort::Real
                    } else {
                        old.sort_of(value).min(self.program.sort(*target))
                    };
                    sets.set(*target, values, sort);
                }
            }
            Action::Draw(target, Distribution::DiscreteUniform { low, high })
                if high - low < Integer::from(MOST_VALUES) =>
            {
                let all = std::iter::successors(Some(low.clone()), |last| Some(last + 1));
                let values = all.take_while(|value| value <= high).map(Rational::from);
                sets.set(*target, Some(values.collect()), Sort::Integer);
            }
            Action::Draw(target, Distribution::DiscreteUniform { low, .. }) => {
                sets.set(*target, None, Sort::of_number(&low.clone().into()))
            }
            Action::Draw(target, law) if law.is_discrete() => {
                let (low, high) = law.ends();
                let is_natural = low.as_ref().is_some_and(|low| sets.sort_of(low) == Sort::Natural);
                let values =
                    low.zip(high).and_then(|(low, high)| self.integers_between(&low, &high, &sets));
                sets.set(*target, values, if is_natural { Sort::Natural } else { Sort::Integer });
            }
            Action::Draw(target, _) | Action::Opaque { target, .. } => {
                sets.set(*target, None, self.program.sort(*target))
            }
            Action::Havoc(target, sort) => sets.set(*target, None, *sort),
            Action::Compute(target, operation) => {
                let (values, sort) =
                    (self.results(operation, &sets), operation.sort(|poly| sets.sort_of(poly)));
                sets.set(*target, values, sort);
            }
            Action::Assume(condition) => return self.refined(condition, true, sets),
            Action::Require(Requirement::Integer(poly)) => {
                let shift = poly.constant_term();
                let unshifted = poly - Poly::from(shift.clone());
                if let Some(var) =
                    unshifted.as_var().or((-unshifted).as_var()).filter(|_| shift.is_integer())
                {
                    sets.narrow(var, Sort::Integer);
                }
            }
            Action::Require(requirement) => {
                if let Some(condition) = requirement.condition() {
                    return self.refined(&condition, true, sets);
                }
            }
            Action::Break | Action::Continue => no_jumps(),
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
                assigned_in(&inner.body)
                    .into_iter()
                    .for_each(|var| head.sets.set(var, None, head.sets.sort(var)));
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
        if let [var] = vars[..]
            && sets.get(var).is_none()
            && sets.sort(var) == Sort::Integer
        {
            let holds = Condition::Compare(poly.clone(), relation);
            if let Condition::Compare(poly, relation) = if truth { holds } else { holds.negated() }
                && assumed::excludes_negative_integers(&poly, relation).is_some()
            {
                sets.narrow(var, Sort::Natural);
            }
        }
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
                sets.set(var, Some(kept.into()), Sort::Real);
            }
        }
        if possible { sets } else { ValueSets::UNREACHABLE }
    }

    /// Those from the least value of `low` to the greatest of `high`, if they are few.
    fn integers_between(&mut self, low: &Poly, high: &Poly, sets: &ValueSets) -> Option<Values> {
        let [lows, highs] =
            [low, high].map(|end| self.image(&[end], sets, |found| Some(found[0].floor())));
        let (first, last) = (lows?.first()?.clone(), highs?.last()?.clone());
        let span = (last - &first).to_i64().filter(|it| (0..MOST_VALUES as i64).contains(it))?;
        Some((0..=span).map(|k| &first + Rational::from(k)).collect())
    }

    /// The values of an operation, if they are few. An integer has few remainders by a small number.
    fn results(&mut self, operation: &Operation, sets: &ValueSets) -> Option<Values> {
        let operands = operation.operands();
        let apply = |found: &[Rational]| {
            interpreter::apply(operation, &mut |poly| {
                Some(found[operands.iter().position(|it| *it == poly)?].clone())
            })
        };
        self.image(&operands, sets, apply).or_else(|| {
            let Operation::Remainder { dividend, divisor } = operation else { return None };
            let modulus = divisor
                .as_constant()?
                .to_i64()
                .filter(|it| it.unsigned_abs() <= MOST_VALUES as u64)?;
            let remainders = if modulus > 0 { 0..modulus } else { modulus + 1..1 };
            (modulus != 0 && sets.sort_of(dividend).is_integer())
                .then(|| remainders.map(Rational::from).collect())
        })
    }

    /// The values that `combine` makes from those of `polys`, if they are few and small.
    fn image(
        &mut self,
        polys: &[&Poly],
        sets: &ValueSets,
        combine: impl Fn(&[Rational]) -> Option<Rational>,
    ) -> Option<Values> {
        if !polys.iter().all(|poly| sets.is_finite(poly)) {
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
        tests.extend(statement.tests().into_iter().map(|test| test.1));
        let Action::Assign(updates) = &statement.action else {
            held.extend(statement.action.targets());
            continue;
        };
        for (target, value) in updates {
            let increasing = value.coefficient(&Monomial::from(*target)).is_positive()
                && value.terms().iter().filter(|t| t.0.exponent(*target) > 0).count() == 1;
            if increasing { &mut moved } else { &mut held }.insert(*target);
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
