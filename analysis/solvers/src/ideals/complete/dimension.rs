//! Reachable states, each with a lower bound on the dimension of the reachable set's closure there.
//!
//! Symbols and continuous draws vary smoothly, and the rank of the state's gradients in them is such a bound.
//! So does the number of times that a solvable cycle F is repeated: the closure of its powers is an algebraic
//! group, and the closure of the reachable set is stable under it. With Fⁿ = Σ aₖ(n)·Fᵏ, each tangent τ of the
//! closure of the a(n) at n = 0 moves the state x in the direction Σ τₖ·Fᵏ(x). The rest of the run carries these
//! directions along by the chain rule. A rank modulo a prime is at most the true rank.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use loopinv_algebra::linear::{Vector, dependencies};
use loopinv_algebra::relations::Parametrisation;
use loopinv_algebra::sequence::RootPoly;
use loopinv_algebra::{Field, Fp, Fraction, Poly, Var};
use loopinv_ir::interpreter::Run;
use loopinv_ir::program::Site;
use rustc_hash::FxHashMap;

use super::cycle::{Cycle, Word, fundamental_solutions};
use crate::ideals::chooser::Chooser;
use crate::ideals::jet::Jet;
use crate::ideals::scope::Scope;
use crate::schedule;

/// So many more cycles may be unsolvable than solvable before none is tried any more.
const MOST_FAILURES: i32 = 4;

pub(super) struct Sample {
    /// One residue for each of the scope's variables.
    pub point: Vec<Fp>,
    pub dimension: usize,
}

pub(super) struct Samples<'s> {
    scope: &'s Scope<'s>,
    /// What the dimension is taken of at each head.
    watched: FxHashMap<Site, Vec<Var>>,
    pub found: Vec<Sample>,
    pub runs: u64,
    /// Whether some cycle had no recurrence.
    pub met_unsolvable: bool,
    failures: i32,
    recurrences: FxHashMap<Cycle, Option<RootPoly>>,
    tangents: FxHashMap<RootPoly, Vec<Vec<Fraction>>>,
}

impl<'s> Samples<'s> {
    pub fn new(scope: &'s Scope<'s>) -> Self {
        let (found, recurrences, tangents) = Default::default();
        let watched = scope.program().loops().map(|(head, other)| match head == scope.head {
            true => (head, scope.vars.clone()),
            // The scope's variables may get their values only later, from those of this loop.
            false => (head, [other.state.clone(), scope.symbols()].concat()),
        });
        Samples {
            scope,
            watched: watched.collect(),
            found,
            runs: 0,
            met_unsolvable: false,
            failures: 0,
            recurrences,
            tangents,
        }
    }

    /// More facts can make a cycle solvable.
    pub fn forget_failures(&mut self) {
        self.recurrences.retain(|_, recurrence| recurrence.is_some());
        self.failures = 0;
    }

    /// Makes one more run, which ends after `patience` heads without a higher dimension.
    pub fn run(&mut self, facts: &[Poly], patience: usize) -> Option<()> {
        let scope = self.scope;
        let mut chooser = Chooser::new(scope, self.runs);
        chooser.width = scope.vars.len() + 1;
        self.runs += 1;
        let mut run = chooser.start()?;
        // Every other run starts with a cycle, in case the loop is left soon.
        let mut last = self.runs.is_multiple_of(2).then_some(usize::MAX);
        let (mut best, mut idle_heads, mut idle_cycles) = (0, 0, 0);
        // Later runs are only made while something is missing, which a rare cycle may supply.
        let most_idle_cycles = 4 + self.runs.min(12) as usize;
        let mut widest: Option<(Site, Run<Jet>)> = None;
        while idle_heads < patience * scope.loops.len() {
            let head = chooser.advance(&mut run)?;
            let mut dimension = self.observe(head, &run);
            // A reset can undo all that was gained, so two runs in three go back to before it.
            if let Some((_, earlier)) = widest.as_ref().filter(|widest| widest.0 == head)
                && dimension < best
                && !self.runs.is_multiple_of(3)
            {
                (run, dimension) = (earlier.clone(), best);
            }
            let has_stalled = last.is_some_and(|last| dimension <= last);
            if has_stalled
                && dimension < self.watched[&head].len()
                && idle_cycles < most_idle_cycles
                && self.failures < MOST_FAILURES
            {
                let word =
                    Word { head, seed: chooser.rng.u64(..), iterations: 1 + idle_cycles % 3 };
                let facts = if head == scope.head { facts } else { &[] };
                let before = dimension;
                if let Some(moved) = self.repeat(run.clone(), word, facts, &mut chooser.rng) {
                    let reached = self.observe(head, &moved);
                    if reached >= dimension {
                        (run, dimension) = (moved, reached);
                    }
                }
                idle_cycles = if dimension > before { 0 } else { idle_cycles + 1 };
            }
            if head == scope.head && dimension == scope.vars.len() {
                break;
            }
            if dimension >= best {
                widest = Some((head, run.clone()));
            }
            idle_heads = if dimension > best { 0 } else { idle_heads + 1 };
            (best, last) = (best.max(dimension), Some(dimension));
        }
        Some(())
    }

    fn observe(&mut self, head: Site, run: &Run<Jet>) -> usize {
        let values: Vec<&Jet> = self.watched[&head]
            .iter()
            .filter_map(|var| self.scope.machine.value(run, *var))
            .collect();
        let dimension = rank(&values);
        if head == self.scope.head && values.len() == self.scope.vars.len() {
            self.found.push(Sample {
                point: values.iter().map(|value| value.residue).collect(),
                dimension,
            });
        }
        dimension
    }

    /// Takes `run` onto a cycle, and makes the number of rounds a parameter of its family.
    fn repeat(
        &mut self,
        mut run: Run<Jet>,
        word: Word,
        facts: &[Poly],
        rng: &mut Rng,
    ) -> Option<Run<Jet>> {
        let (scope, machine) = (self.scope, &self.scope.machine);
        let method = schedule::CYCLE * (1 + scope.vars.len() as u64 / 8);
        let Some(cycle) = method.attempt(|| Cycle::reached_by(scope, &mut run, word)) else {
            (self.met_unsolvable, self.failures) = (true, self.failures + 2);
            return None;
        };
        let cycle = cycle?;
        let solve = |cycle: &Cycle| method.attempt(|| cycle.recurrence(scope, facts)).flatten();
        let recurrence = self.recurrences.entry(cycle.clone()).or_insert_with_key(solve).clone();
        self.met_unsolvable |= recurrence.is_none();
        self.failures += match recurrence {
            Some(_) => -1,
            None if cycle.is_forced => MOST_FAILURES,
            None => 1,
        };

        // Past the root 0, the cycle is invertible.
        let recurrence = recurrence?;
        let delay = recurrence.coefficients().iter().take_while(|c| c.is_zero()).count();
        let recurrence = RootPoly::new(recurrence.coefficients()[delay..].to_vec());
        for _ in 0..delay {
            let images = round(&cycle, |var| machine.value(&run, var).cloned())?;
            run = machine.converted(&run, |var, old| images.get(&var).unwrap_or(old).clone());
        }
        // Special values of the parameters could have a smaller group, so they must vary freely.
        let parameters =
            recurrence.coefficients().iter().flat_map(Fraction::vars).collect::<BTreeSet<Var>>();
        let values: Vec<&Jet> =
            parameters.iter().filter_map(|var| machine.value(&run, *var)).collect();
        (rank(&values) == parameters.len()).then_some(())?;

        let residue = |var: Var| Some(machine.value(&run, var)?.residue);
        let mut orbit: Vec<BTreeMap<Var, Fp>> =
            vec![cycle.images.keys().filter_map(|v| Some((*v, residue(*v)?))).collect()];
        while orbit.len() < recurrence.degree() {
            orbit.push(round(&cycle, |var| {
                orbit[orbit.len() - 1].get(&var).copied().or_else(|| residue(var))
            })?);
        }
        let known = self.tangents.entry(recurrence).or_insert_with_key(|recurrence| {
            schedule::TANGENTS.attempt(|| tangents(recurrence)).unwrap_or_default()
        });
        let (mut directions, width) = (Vec::new(), scope.vars.len() + 1);
        for tangent in known {
            let weights: Vec<Fp> =
                tangent.iter().map(|weight| weight.evaluate(residue)).collect::<Option<_>>()?;
            directions.push((weights, Jet::parameter(None, width, rng).gradient));
        }
        Some(machine.converted(&run, |var, old| {
            let mut new = old.clone();
            for (weights, gradient) in directions.iter().filter(|_| cycle.images.contains_key(&var))
            {
                let speed = weights
                    .iter()
                    .zip(&orbit)
                    .fold(Fp::zero(), |sum, (w, state)| sum + *w * state[&var]);
                new.exact = None;
                new.gradient.resize(width, Fp::zero());
                Fp::add_multiple(&mut new.gradient, speed, gradient);
            }
            new
        }))
    }
}

fn round<F: Field>(cycle: &Cycle, value: impl Fn(Var) -> Option<F>) -> Option<BTreeMap<Var, F>> {
    cycle.images.iter().map(|(var, image)| Some((*var, image.evaluate(&value)?))).collect()
}

pub(super) fn rank_of_rows(rows: impl IntoIterator<Item = Vec<Fp>>) -> usize {
    let mut pivots: Vec<(usize, Vec<Fp>)> = Vec::new();
    for mut row in rows.into_iter().filter(|row| !row.is_empty()) {
        for (column, pivot) in &pivots {
            let factor = -row[*column];
            Fp::add_multiple(&mut row, factor, pivot);
        }
        if let Some(column) = row.iter().position(|entry| !entry.is_zero()) {
            let scale = row[column].inverse();
            pivots.push((column, row.into_iter().map(|entry| entry * scale).collect()));
        }
    }
    pivots.len()
}

fn rank(values: &[&Jet]) -> usize {
    rank_of_rows(values.iter().map(|value| value.gradient.clone()))
}

/// A basis of the tangent space at n = 0 of the closure of the fundamental solutions' values. That closure is
/// a group, so it is smooth, and the space is the kernel of its equations' gradients.
fn tangents(recurrence: &RootPoly) -> Vec<Vec<Fraction>> {
    let mut fresh = Var::fresh(recurrence.coefficients().iter().flat_map(Fraction::vars));
    let family = Parametrisation::of(&fundamental_solutions(recurrence), &mut fresh);
    let origin: BTreeMap<Var, Poly> = family
        .auxiliary
        .iter()
        .copied()
        .zip(family.at_zero.iter().map(|value| Poly::from(*value)))
        .collect();
    let slope = |poly: &Poly, var: Var| poly.derivative(var).substitute(|var| origin.get(&var));
    let columns = family.auxiliary.iter().map(|var| {
        family
            .relations
            .iter()
            .map(|relation| Fraction::from(slope(relation, *var)))
            .enumerate()
            .collect()
    });
    let along = |direction: &Vector<Fraction>, image: &Fraction| -> Fraction {
        let slope = |i: usize| {
            Fraction::new(
                slope(&image.numerator(), family.auxiliary[i]),
                image.denominator().into_owned(),
            )
        };
        direction.entries().map(|(i, weight)| weight * slope(i)).sum()
    };
    let kernel = dependencies(columns);
    let all = kernel.iter().map(|direction| {
        family.images.iter().map(|image| along(direction, image)).collect::<Vec<_>>()
    });
    all.filter(|tangent| !tangent.iter().all(Fraction::is_zero)).collect()
}
