//! Choice among solvable updates, by closure to a fixed point (Rodríguez-Carbonell and Kapur 2007).
//!
//! Starting from first states, the set is closed under all powers of one cycle after another, by elimination.
//! It never outgrows the closure of the reachable states. So once its ideal is proved invariant, it is complete.

use std::collections::BTreeMap;

use loopinv_algebra::ideal::{GroebnerBasis, contract, eliminate, intersect, small_generators};
use loopinv_algebra::relations::{Parametrisation, with_point};
use loopinv_algebra::{Field, Fraction, Poly, Var};

use super::Complete;
use super::cycle::{Constants, Cycle, Word, fundamental_solutions};
use crate::facts::Argument;
use crate::ideals::chooser::Chooser;
use crate::ideals::prover::{BySite, Decision, Prover};
use crate::ideals::scope::Scope;
use crate::schedule;

const MOST_CYCLES: u64 = 60;
/// So many cycles in a row must add nothing before a proof is tried.
const IDLE_CYCLES: usize = 6;

type Images = BTreeMap<Var, Poly>;

pub fn prove(scope: &Scope, facts: &[Poly]) -> Option<Complete> {
    let generators = schedule::FIXED_POINT.attempt(|| fixed_point(scope, facts))??;
    Some(Complete::new(generators, Argument::FixedPoint))
}

fn fixed_point(scope: &Scope, facts: &[Poly]) -> Option<Vec<Poly>> {
    let (machine, symbols, observed) = (&scope.machine, scope.symbols(), scope.observed());
    let is_foreign = |var: Var| scope.vars.binary_search(&var).is_err();
    let lemmas = BySite::from([(scope.head, facts.to_vec())]);
    let prover =
        Prover { subject: scope.subject, lemmas: &lemmas, assumed: &[], remembers_tests: false };
    let (mut ideal, mut idle) = (vec![Poly::one()], 0);
    for seed in 0..MOST_CYCLES {
        let mut run = machine.start(|symbol| Some(Fraction::from(symbol)));
        Chooser::new(scope, seed).advance_to(&mut run, scope.head, 100)?;
        let value = |var: &Var| {
            Some((*var, machine.value(&run, *var).filter(|v| !v.vars().any(is_foreign))?.clone()))
        };
        let first: Vec<(Var, Fraction)> = observed.iter().map(value).collect::<Option<_>>()?;
        ideal = with_point(&ideal, &first, &symbols).unwrap_or(ideal);

        let word = Word { head: scope.head, seed, iterations: 1 + seed as usize % 3 / 2 };
        let mut cycle = Cycle::new(scope, &run, Constants::new(), word, 1)?;
        cycle.images.retain(|var, _| !is_foreign(*var));
        cycle.images.values().all(|image| !image.mentions_any(is_foreign)).then_some(())?;
        let basis = GroebnerBasis::new(&ideal);
        if !ideal.iter().all(|poly| basis.contains(&poly.substitute(|var| cycle.images.get(&var))))
        {
            (ideal, idle) = (closed_under(scope, &ideal, &cycle, facts)?, 0);
            continue;
        }
        idle += 1;
        if idle % IDLE_CYCLES == 0
            && prover.prove(&BySite::from([(scope.head, ideal.clone())])) == Decision::Holds
        {
            return Some(ideal);
        }
    }
    None
}

/// The ideal of all images of the zeros of `ideal` under the powers of `cycle`.
fn closed_under(scope: &Scope, ideal: &[Poly], cycle: &Cycle, facts: &[Poly]) -> Option<Vec<Poly>> {
    // Special values of a variable could have a smaller orbit than the recurrence suggests.
    let recurrence = cycle.recurrence(scope, facts)?;
    recurrence
        .coefficients()
        .iter()
        .flat_map(Fraction::vars)
        .all(|var| scope.is_symbol(var))
        .then_some(())?;
    let mut fresh = Var::fresh(scope.program().slots.keys().copied());
    let old: BTreeMap<Var, Var> = cycle.images.keys().copied().zip(&mut fresh).collect();
    let family = Parametrisation::of(&fundamental_solutions(&recurrence), &mut fresh);
    let gone: Vec<Var> = old.values().chain(&family.auxiliary).copied().collect();
    let aged = |poly: &Poly| poly.rename(|var| old.get(&var).copied().unwrap_or(var));
    let image_under = |images: &Images, scale: &Poly, relations: &[Poly]| {
        let equations = images.iter().map(|(var, image)| scale * Poly::from(*var) - aged(image));
        let system: Vec<Poly> =
            ideal.iter().map(aged).chain(equations).chain(relations.iter().cloned()).collect();
        contract(&eliminate(&system, &gone), &scope.symbols())
    };

    let mut powers: Vec<Images> = vec![old.keys().map(|var| (*var, Poly::from(*var))).collect()];
    while powers.len() < recurrence.degree() {
        let next = powers[powers.len() - 1]
            .iter()
            .map(|(var, poly)| (*var, poly.substitute(|v| cycle.images.get(&v))));
        powers.push(next.collect());
    }
    let (denominator, weights) = Fraction::over_common_denominator(&family.images);
    let settled = old.keys().map(|var| {
        (*var, weights.iter().zip(&powers).map(|(weight, power)| weight * &power[var]).sum())
    });
    let mut closed = image_under(&settled.collect(), &denominator, &family.relations);
    let delay = recurrence.coefficients().iter().take_while(|c| c.is_zero()).count();
    for power in &powers[..delay] {
        closed = intersect(&small_generators(&closed), &image_under(power, &Poly::one(), &[]));
    }
    Some(small_generators(&closed))
}
