//! Proves that an orbit of a polynomial map is infinite, whether or not the map is solvable.
//!
//! Let a power G of the map be the identity modulo q² on the states that agree with x modulo an odd prime q.
//! Then n ↦ Gⁿ(x) is a q-adic analytic function (Bell 2006; Poonen 2014), so it is constant or takes each
//! value finitely often. One step, modulo a large prime, shows that it is not constant.

use std::collections::{BTreeMap, BTreeSet};

use loopinv_algebra::ideal::Solved;
use loopinv_algebra::{Field, Fp, Poly, Rational, Var};
use rustc_hash::FxHashMap;

use super::cycle::{Cycle, Word};
use crate::ideals::chooser::Chooser;
use crate::ideals::scope::Scope;

const SMALL_PRIMES: [u64; 8] = [3, 5, 7, 11, 13, 17, 19, 23];
const MOST_STEPS: usize = 3000;

/// A cycle on which some run, for some values of the symbols, takes the observed variables through infinitely
/// many states. The way to it is open for all values of the symbols near these.
pub(super) fn infinite_orbit(scope: &Scope, facts: &[Poly], seed: usize) -> Option<Cycle> {
    let mut chooser = Chooser::new(scope, seed as u64);
    (chooser.is_exact, chooser.width) = (true, 1);
    let mut run = chooser.start()?;
    (0..=seed % 4).try_for_each(|_| chooser.advance_to(&mut run, scope.head, 1000).map(drop))?;
    let word = Word { head: scope.head, seed: chooser.rng.u64(..), iterations: 1 + seed / 2 % 2 };
    let cycle = Cycle::reached_by(scope, &mut run, word)?;

    // Variables that others determine would make the map singular.
    let solved = Solved::new(facts, |var, _| cycle.images.contains_key(&var));
    let held = scope.machine.held(&run).into_iter();
    let values: BTreeMap<Var, Rational> =
        held.filter_map(|(var, jet)| Some((var, jet.exact.clone()?))).collect();
    let resting = values.iter().filter(|entry| !cycle.images.contains_key(entry.0));
    let resting: BTreeMap<Var, Poly> =
        resting.map(|(var, value)| (*var, value.clone().into())).collect();
    let free =
        cycle.images.iter().filter(|image| solved.values.iter().all(|value| value.0 != *image.0));
    let images: BTreeMap<Var, Poly> = free
        .map(|(var, image)| (*var, solved.apply(image).substitute(|var| resting.get(&var))))
        .collect();
    let escapes = |var: &Var| {
        let Some(map) = Map::of(*var, &images, &values) else { return false };
        SMALL_PRIMES.iter().any(|&prime| map.escapes(*var, prime) == Some(true))
    };
    scope.vars.iter().any(escapes).then_some(cycle)
}

/// The part of a map that one variable depends on, with its start.
struct Map<'a> {
    vars: Vec<Var>,
    images: Vec<&'a Poly>,
    start: Vec<&'a Rational>,
}

impl<'a> Map<'a> {
    fn of(
        var: Var,
        images: &'a BTreeMap<Var, Poly>,
        values: &'a BTreeMap<Var, Rational>,
    ) -> Option<Self> {
        let (mut cone, mut pending) = (BTreeSet::new(), vec![var]);
        while let Some(var) = pending.pop() {
            if cone.insert(var) {
                pending.extend(images.get(&var)?.vars());
            }
        }
        let start = cone.iter().map(|var| values.get(var)).collect::<Option<_>>()?;
        Some(Map {
            images: cone.iter().map(|var| &images[var]).collect(),
            vars: cone.into_iter().collect(),
            start,
        })
    }

    fn first(&self) -> Option<Vec<Fp>> {
        self.start.iter().map(|value| Fp::from_rational(value)).collect()
    }

    fn after(&self, steps: usize, state: Vec<Fp>) -> Option<Vec<Fp>> {
        (0..steps).try_fold(state, |state, _| {
            let value = |var: Var| Some(state[self.vars.binary_search(&var).ok()?]);
            self.images.iter().map(|image| image.evaluate(value)).collect()
        })
    }

    fn escapes(&self, var: Var, prime: u64) -> Option<bool> {
        // Without the prime in any denominator, arithmetic modulo its square divides only by units.
        Fp::with_prime(prime, || self.after(1, self.first()?))?;
        let (delay, period) = Fp::with_prime(prime * prime, || self.identity_on_a_disc(prime))?;
        let settled = self.after(delay, self.first()?)?;
        let place = self.vars.binary_search(&var).ok()?;
        Some(self.after(period, settled.clone())?[place] != settled[place])
    }

    /// After how many steps, and for which power. Modulo the prime's square, a polynomial map is affine on a
    /// disc, so it is enough that the centre and one neighbour in each direction come back.
    fn identity_on_a_disc(&self, prime: u64) -> Option<(usize, usize)> {
        let (mut centre, mut seen) = (self.first()?, FxHashMap::default());
        while !seen.contains_key(&centre) {
            seen.insert(centre.clone(), seen.len());
            centre = self.after(1, centre).filter(|_| seen.len() < MOST_STEPS)?;
        }
        let (delay, mut period) = (seen[&centre], seen.len() - seen[&centre]);
        for direction in 0..centre.len() {
            let mut neighbour = centre.clone();
            neighbour[direction] = neighbour[direction] + Fp::new(prime);
            let (mut state, mut steps) = (self.after(period, neighbour.clone())?, period);
            while state != neighbour {
                steps += period;
                state = self
                    .after(period, state)
                    .filter(|state| steps < MOST_STEPS && *state != centre)?;
            }
            period = steps;
        }
        Some((delay, period))
    }
}
