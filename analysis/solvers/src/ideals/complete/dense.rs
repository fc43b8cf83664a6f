//! Shows that the reachable states are dense in the zeros of the proved invariants.
//!
//! The zeros fall into irreducible components. A family of reachable states through a point that lies on one
//! component only stays inside that one, and is dense in it if it has its dimension. Where every component has
//! such a family, the strongest invariant is the intersection of their prime ideals.

use std::collections::BTreeMap;

use loopinv_algebra::ideal::{Component, GroebnerBasis, decompose, intersect, small_generators};
use loopinv_algebra::{Field, Fp, Poly};

use super::dimension::{Sample, Samples, rank_of_rows};
use super::{Complete, endless};
use crate::facts::Argument;
use crate::ideals::scope::Scope;
use crate::schedule;

/// With more, no higher degree is within reach.
const MOST_PROMISING_VARS: usize = 16;
const FIRST_RUNS: u64 = 3;
const PATIENCE: usize = 7;
/// A run holds a gradient for each variable, so its size is the square of their number.
const MOST_VARS: usize = 300;

/// Keeps its samples from one try to the next.
pub struct Density<'s> {
    scope: &'s Scope<'s>,
    samples: Samples<'s>,
}

impl<'s> Density<'s> {
    pub fn new(scope: &'s Scope<'s>) -> Self {
        Density { scope, samples: Samples::new(scope) }
    }

    /// Whether all cycles looked solvable, so that only invariants of a higher degree can be missing.
    pub fn is_promising(&self) -> bool {
        let scope = self.scope;
        !self.samples.met_unsolvable
            && !scope.is_guarded
            && scope.loops.len() == 1
            && scope.vars.len() <= MOST_PROMISING_VARS
    }

    pub fn prove(&mut self, facts: &[Poly]) -> Option<Complete> {
        let (scope, facts) = (self.scope, self.scope.local(facts));
        (scope.vars.len() <= MOST_VARS).then_some(())?;
        let mut wanted_runs = FIRST_RUNS;
        if self.samples.met_unsolvable && facts.iter().any(|fact| fact.degree() > 1) {
            self.samples.forget_failures();
            wanted_runs = self.samples.runs + 1;
        }
        let method = schedule::DIMENSION * (1 + scope.vars.len() as u64 / 12);
        let is_full = |sample: &Sample| sample.dimension == scope.vars.len();
        method.attempt(|| {
            while self.samples.runs < wanted_runs && !self.samples.found.last().is_some_and(is_full)
            {
                self.samples.run(&facts, PATIENCE);
            }
        });
        if self.samples.found.iter().any(is_full) {
            return Some(Complete::new(Vec::new(), Argument::FillsTheSpace));
        }
        let best = self.samples.found.iter().max_by_key(|sample| sample.dimension)?;
        let room = method.attempt(|| tangent_dimension(scope, &facts, &best.point))??;
        let may_be_curve = room == scope.symbols().len() + 1;
        if room > best.dimension
            && !may_be_curve
            && (self.samples.met_unsolvable || room > best.dimension + 1)
        {
            return None;
        }

        let found = schedule::COMPONENTS.attempt(|| decompose(&facts))??;
        let mut open: Vec<usize> = (0..found.components.len()).collect();
        method.attempt(|| self.cover(&facts, &found.components, &mut open));
        let is_orbit = !open.is_empty();
        method.attempt(|| cover_curves(scope, &facts, &found.components, &mut open));
        open.is_empty().then_some(())?;
        let generators = match &found.components[..] {
            _ if found.is_radical => Vec::new(),
            components => schedule::COMPONENTS.attempt(|| {
                let meet = |all: Vec<Poly>, next: &Component| {
                    small_generators(&intersect(&all, &next.generators))
                };
                components.iter().fold(vec![Poly::one()], meet)
            })?,
        };
        let because = match is_orbit {
            true if found.components.len() == 1 => Argument::InfiniteOrbit,
            _ => Argument::Dense,
        };
        Some(Complete::new(generators, because))
    }

    /// Takes out of `open` the components that a sample fills, and makes more runs while that helps.
    fn cover(&mut self, facts: &[Poly], components: &[Component], open: &mut Vec<usize>) {
        let (scope, mut seen, mut idle_runs) = (self.scope, 0, 0);
        loop {
            for sample in &self.samples.found[seen..] {
                let fills = |index: usize| {
                    sample.dimension + components[index].codimension == scope.vars.len()
                };
                if !open.iter().any(|index| fills(*index)) {
                    continue;
                }
                let may_lie_on = |index: &usize| {
                    let mut values = components[*index]
                        .generators
                        .iter()
                        .map(|poly| value(scope, poly, &sample.point));
                    values.all(|value| value.is_none_or(|value| value.is_zero()))
                };
                let homes: Vec<usize> = (0..components.len()).filter(may_lie_on).collect();
                if let [home] = homes[..]
                    && fills(home)
                    && open.contains(&home)
                {
                    open.retain(|index| *index != home);
                    idle_runs = 0;
                }
            }
            seen = self.samples.found.len();
            let most_idle = if self.samples.met_unsolvable { 1 } else { 3 + 3 * components.len() };
            if open.is_empty() || idle_runs >= most_idle {
                return;
            }
            self.samples.run(facts, PATIENCE + 2 * components.len());
            idle_runs += 1;
        }
    }
}

/// Takes out of `open` the components that are curves, for each value of the symbols, with an infinite orbit.
/// The orbit's states are infinitely many distinct graphs over the symbols, which only such a curve can hold.
fn cover_curves(scope: &Scope, facts: &[Poly], components: &[Component], open: &mut Vec<usize>) {
    if scope.symbols().into_iter().any(|symbol| scope.is_rigid(symbol)) {
        return;
    }
    let curve = scope.symbols().len() + 1;
    let dimension = |index: usize| scope.vars.len() - components[index].codimension;
    for seed in 0..4 * open.len() {
        if open.is_empty() || open.iter().any(|index| dimension(*index) != curve) {
            return;
        }
        let Some(cycle) = endless::infinite_orbit(scope, facts, seed) else { continue };
        let steady = scope.local(&cycle.steady_equations().collect::<Vec<Poly>>());
        let may_hold = |index: &usize| {
            let generators = [&components[*index].generators[..], &steady].concat();
            dimension(*index) >= curve
                && (steady.is_empty() || !GroebnerBasis::new(&generators).is_everything())
        };
        if let [home] = (0..components.len()).filter(may_hold).collect::<Vec<usize>>()[..] {
            open.retain(|index| *index != home);
        }
    }
}

fn value(scope: &Scope, poly: &Poly, point: &[Fp]) -> Option<Fp> {
    poly.evaluate(|var| Some(point[scope.vars.binary_search(&var).ok()?]))
}

/// At a smooth point, the dimension of the zeros of `facts`: a cheap test of whether to look closer.
fn tangent_dimension(scope: &Scope, facts: &[Poly], point: &[Fp]) -> Option<usize> {
    let gradient = |fact: &Poly| {
        let slopes = fact
            .vars()
            .into_iter()
            .map(|var| Some((var, value(scope, &fact.derivative(var), point)?)));
        let slopes: BTreeMap<_, Fp> = slopes.collect::<Option<_>>()?;
        Some(scope.vars.iter().map(|var| slopes.get(var).copied().unwrap_or_default()).collect())
    };
    Some(
        scope.vars.len()
            - rank_of_rows(facts.iter().map(gradient).collect::<Option<Vec<Vec<Fp>>>>()?),
    )
}
