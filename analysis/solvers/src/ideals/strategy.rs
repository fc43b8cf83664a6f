//! The order in which the methods are tried on one scope: the cheap ones first, and low degrees before high.

use loopinv_algebra::{Poly, Var};

use super::blocks;
use super::complete::dense::Density;
use super::complete::{Complete, eventually_solvable, finite, orbits};
use super::degree::{self, Remaining};
use super::scope::Scope;
use crate::facts::{Argument, Completeness, Ideal};

const DEFAULT_DEGREE: u32 = 3;
const DEFAULT_MONOMIALS: usize = 500;
/// For a degree that was asked for.
const MOST_MONOMIALS: usize = 5000;
/// Past the degree bound, for a loop whose complete ideal is likely to turn up, and for any other.
const PROMISING_MONOMIALS: usize = 330;
const CHEAP_MONOMIALS: usize = 70;
const HIGHEST_UNASKED_DEGREE: u32 = 100;
/// The range of a variable with more values is not worth showing unless it completes the ideal.
const MOST_SHOWN_VALUES: u32 = 8;

/// Publishes ideals whose generators start with `facts`, each better than the last, and returns the best.
pub(super) fn search(
    scope: &Scope,
    degree: Option<u32>,
    facts: Vec<Poly>,
    publish: &mut dyn FnMut(&Ideal),
) -> Ideal {
    let bound = degree.unwrap_or_else(|| default_degree(scope.vars.len()));
    let ranges = scope
        .observed()
        .into_iter()
        .filter_map(|var| scope.subject.range_polynomial(scope.head, var));
    let (shown, long_ranges): (Vec<Poly>, _) =
        ranges.partition(|range| range.degree() <= MOST_SHOWN_VALUES);
    let found = Ideal::new([facts, shown].concat(), Completeness::NoPromise);
    let density = Density::new(scope);
    let mut search =
        Search { scope, asked: degree, bound, found, long_ranges, density, tried: None, publish };
    if let Err(Finished) = search.run() {
        (search.publish)(&search.found);
    }
    search.found
}

/// The highest degree, up to the default, with few enough monomials.
fn default_degree(vars: usize) -> u32 {
    let monomials = |degree: u32| {
        (1..=degree as usize).fold(1, |count: usize, k| count.saturating_mul(vars + k) / k)
    };
    (2..=DEFAULT_DEGREE).rev().find(|degree| monomials(*degree) <= DEFAULT_MONOMIALS).unwrap_or(1)
}

/// There is nothing more to find.
struct Finished;

struct Search<'s, 'p> {
    scope: &'s Scope<'s>,
    asked: Option<u32>,
    bound: u32,
    found: Ideal,
    long_ranges: Vec<Poly>,
    density: Density<'s>,
    /// How many generators there were at the last try of density.
    tried: Option<usize>,
    publish: &'p mut dyn FnMut(&Ideal),
}

impl Search<'_, '_> {
    fn run(&mut self) -> Result<(), Finished> {
        let scope = self.scope;
        if !scope.subject.ranges.before(scope.head).is_reachable() {
            return self.finish(Some(Complete::new(vec![Poly::one()], Argument::States(0))));
        }
        let observed = scope.observed();
        let sets = scope.subject.ranges.before(scope.head);
        let finite_count = observed.iter().filter(|var| sets.get(**var).is_some()).count();
        let is_finite = finite_count == observed.len();
        if finite_count > 1 {
            self.try_blocks(&observed)?;
        }
        // Among nested loops a guess is costly to prove, and a program's only run is cheap to list.
        let has_one_run = scope.loops.len() > 1
            && !scope.machine.has_choices()
            && observed.len() == scope.vars.len();
        if is_finite || has_one_run {
            self.finish(finite::prove(scope, &self.found.generators))?;
        }
        if !scope.is_guarded {
            self.try_density()?;
        }

        let mut gap = self.climb(1, MOST_MONOMIALS)?.1;
        let mut free = Remaining::new(scope, &self.found.generators).vars;
        free.retain(|var| !scope.is_symbol(*var));
        if finite_count <= 1 || free.len() < observed.len() {
            self.try_blocks(&free)?;
        }
        if !is_finite && scope.is_guarded {
            self.finish(finite::prove(scope, &self.found.generators))?;
        }
        self.finish(eventually_solvable::prove(scope, &self.found.generators))?;
        let (mut reached, count) = (1, self.found.generators.len());
        while reached < self.bound {
            // Steps that are cheap anyway are taken at once.
            let size = Remaining::new(scope, &self.found.generators)
                .staircase(reached + 1, MOST_MONOMIALS)
                .monomials()
                .len();
            let most = if size < 20 { 40 } else { size + size / 2 };
            let before = reached;
            (reached, gap) = self.climb(self.bound, most.min(MOST_MONOMIALS))?;
            if reached <= before {
                return Ok(());
            }
        }
        if !is_finite && !scope.is_guarded {
            self.finish(finite::prove(scope, &self.found.generators))?;
        }
        if self.found.generators.len() > count {
            self.finish(eventually_solvable::prove(scope, &self.found.generators))?;
        }
        self.try_density()?;
        self.go_past_the_bound(reached, gap)
    }

    fn go_past_the_bound(
        &mut self,
        mut reached: u32,
        mut gap: Option<u32>,
    ) -> Result<(), Finished> {
        let (scope, count) = (self.scope, self.found.generators.len());
        let mut climb = |search: &mut Self, limit: usize| {
            for most in [limit / 2, limit] {
                let stairs = Remaining::new(scope, &search.found.generators)
                    .staircase(HIGHEST_UNASKED_DEGREE, most);
                if gap.is_none() && stairs.degree() > reached {
                    (reached, gap) = search.climb(HIGHEST_UNASKED_DEGREE, most)?;
                }
            }
            Ok(())
        };
        climb(self, CHEAP_MONOMIALS)?;
        if self.found.generators.len() > count {
            self.finish(eventually_solvable::prove(scope, &self.found.generators))?;
        }
        if self.density.is_promising() {
            self.finish(orbits::prove(scope, &self.found.generators))?;
            climb(self, PROMISING_MONOMIALS)?;
        }
        Ok(())
    }

    /// Searches up to `degree`, or as far as `most` monomials go. Returns how far that is, and the first gap.
    fn climb(&mut self, degree: u32, most: usize) -> Result<(u32, Option<u32>), Finished> {
        let remaining = Remaining::new(self.scope, &self.found.generators);
        let stairs = remaining.staircase(degree, most);
        // With general tests, what fails past the bound seldom holds, and nobody has asked for it.
        let insists = degree <= self.bound || !self.scope.is_guarded;
        let step =
            degree::search(self.scope, &remaining.vars, &stairs, &self.found.generators, insists);
        if step.proved.iter().any(Poly::is_constant) {
            self.finish(Some(Complete::new(step.proved.clone(), Argument::States(0))))?;
        }
        let complete_to =
            step.gap.map_or(stairs.degree(), |gap| gap.saturating_sub(1)).min(self.bound);
        let before = (self.found.generators.len(), self.found.completeness);
        self.found.generators.extend(step.proved);
        if complete_to > 0 {
            self.found.completeness = self.found.completeness.max(Completeness::UpTo(complete_to));
        }
        if stairs.is_exhausted() && step.gap.is_none() {
            self.finish(Some(Complete::new(Vec::new(), Argument::FinitelyManyStates)))?;
        }
        if before != (self.found.generators.len(), self.found.completeness) {
            (self.publish)(&self.found);
        }
        if !self.scope.is_guarded {
            self.try_density()?;
        }
        Ok((stairs.degree(), step.gap))
    }

    fn try_density(&mut self) -> Result<(), Finished> {
        let count = self.found.generators.len();
        if self.tried.replace(count) == Some(count) {
            return Ok(());
        }
        let complete =
            self.density.prove(&[&self.found.generators[..], &self.long_ranges].concat());
        if complete.is_some() {
            self.found.generators.append(&mut self.long_ranges);
        }
        self.finish(complete)
    }

    fn try_blocks(&mut self, observed: &[Var]) -> Result<(), Finished> {
        let Some(parts) = blocks::independent(self.scope, observed) else { return Ok(()) };
        let mut completeness = Completeness::Complete;
        for part in &parts {
            let local = part.local(&self.found.generators);
            let count = local.len();
            let mut ideal = search(part, self.asked, local, &mut |_| {});
            self.found.generators.extend(ideal.generators.drain(count..));
            completeness = completeness.min(ideal.completeness);
        }
        self.found.completeness = self.found.completeness.max(completeness);
        if completeness == Completeness::Complete {
            let because = Argument::IndependentParts(parts.len());
            self.found.complete_because = Some(because);
        }
        Err(Finished)
    }

    fn finish(&mut self, complete: Option<Complete>) -> Result<(), Finished> {
        let Some(Complete { generators, later, because }) = complete else { return Ok(()) };
        self.found.generators.extend(generators);
        self.found.completeness = Completeness::Complete;
        (self.found.later, self.found.complete_because) = (later, Some(because));
        Err(Finished)
    }
}
