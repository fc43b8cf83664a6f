//! Loops with finitely many states: all are listed, and the ideal is theirs.

use std::collections::BTreeMap;

use loopinv_algebra::ideal::{Solved, Staircase, vanishing};
use loopinv_algebra::relations::with_point;
use loopinv_algebra::{Field, Fp, Fraction, Poly, Rational, Var};
use loopinv_ir::interpreter::{Fork, Pick, Run, Stop};

use rustc_hash::FxHashSet;

use super::Complete;
use crate::facts::Argument;
use crate::ideals::chooser::Chooser;
use crate::ideals::scope::Scope;
use crate::schedule;
use crate::transformers::precondition::extent;

const MOST_STATES: usize = 256;
const MOST_RUNS: usize = 4096;
/// A value this large has hardly stopped growing.
const MOST_VALUE_BITS: usize = 600;
const MOST_VALUE_TERMS: usize = 100;

const PRIMES: usize = 16;
/// Nobody reads generators with more bits than this; the invariants of low degree serve better then.
const MOST_BITS: usize = 1 << 17;

pub fn prove(scope: &Scope, facts: &[Poly]) -> Option<Complete> {
    if schedule::LONG_RUN.attempt(|| has_a_long_run(scope)) != Some(false) {
        return None;
    }
    let solved = Solved::new(&scope.local(facts), |var, _| !scope.is_symbol(var));
    let mut vars = scope.observed();
    vars.retain(|var| solved.values.iter().all(|value| value.0 != *var));
    let states = schedule::STATE_LIST.attempt(|| states(scope, &vars))??;
    let generators = schedule::STATE_IDEAL.attempt(|| ideal(scope, &vars, &states))??;
    let bits: usize = generators.iter().flat_map(Poly::terms).map(|term| 32 + term.1.bits()).sum();
    let because = Argument::States(states.len());
    (bits <= MOST_BITS).then(|| Complete::new(generators, because))
}

/// Whether a few sampled runs already show too many states, which is far cheaper than listing them.
fn has_a_long_run(scope: &Scope) -> bool {
    (0..3).any(|seed| {
        let mut chooser = Chooser::new(scope, seed);
        chooser.loyalty = 0.0;
        let Some(mut run) = chooser.start() else { return false };
        let (mut seen, mut repeats) = (FxHashSet::default(), 0);
        while seen.len() <= MOST_STATES
            && repeats <= 8 + seen.len()
            && chooser.advance_to(&mut run, scope.head, MOST_STATES).is_some()
        {
            repeats += usize::from(!seen.insert(scope.residues(&run, &scope.vars)));
        }
        seen.len() > MOST_STATES
    })
}

#[derive(Clone, Copy, PartialEq)]
pub enum Draws {
    /// A draw from infinitely many values ends the listing.
    Refused,
    /// It gives its anchor, which is a limit of its values.
    Anchored,
}

/// Exactly the runs that `runs` become at the next head, if they can be listed.
pub fn successors(
    scope: &Scope,
    runs: Vec<Run<Fraction>>,
    most: usize,
    draws: Draws,
) -> Option<Vec<(Stop, Run<Fraction>)>> {
    let picks = |fork: &Fork<Fraction>| match fork {
        Fork::Undecided | Fork::Any(_) => None,
        Fork::Random(chances) if chances.contains(&None) => None,
        Fork::Draw(distribution, arguments) if !distribution.is_discrete() => {
            let (anchor, width) =
                extent(distribution, &arguments.iter().cloned().collect::<Option<Vec<_>>>()?);
            (draws == Draws::Anchored || width.is_zero()).then(|| vec![Pick::Value(Some(anchor))])
        }
        _ => Some(fork.cover()).filter(|picks| !picks.contains(&Pick::Value(None))),
    };
    let (mut is_listed, mut waiting) = (true, BTreeMap::new());
    let expand = |site, fork: &Fork<Fraction>, _: &()| {
        let count: &mut usize = waiting.entry(site).or_default();
        *count += 1;
        let picks = picks(fork).filter(|_| is_listed && *count < most);
        is_listed = picks.is_some();
        picks.into_iter().flatten().map(|pick| (pick, ())).collect()
    };
    let reached =
        scope.machine.successors(runs.into_iter().map(|run| (run, ())), most, expand, |_, _| ());
    let going_on =
        reached.runs.into_iter().filter(|run| run.0 != Stop::End).map(|run| (run.0, run.1));
    (is_listed && !reached.truncated).then(|| going_on.collect())
}

fn states(scope: &Scope, vars: &[Var]) -> Option<Vec<Vec<Fraction>>> {
    let machine = &scope.machine;
    let mut frontier = vec![machine.start(|symbol| Some(Fraction::from(symbol)))];
    let (mut seen, mut distinct, mut states) =
        (FxHashSet::default(), FxHashSet::default(), Vec::new());
    while !frontier.is_empty() {
        for (stop, run) in
            successors(scope, std::mem::take(&mut frontier), MOST_RUNS, Draws::Refused)?
        {
            if !seen.insert(run.clone()) {
                continue;
            }
            if stop == Stop::Head(scope.head) {
                let state: Vec<Fraction> = vars
                    .iter()
                    .map(|var| machine.value(&run, *var).cloned())
                    .collect::<Option<_>>()?;
                states.extend(distinct.insert(state.clone()).then_some(state));
            }
            let is_small = machine.held(&run).iter().all(|entry| is_small(entry.1));
            (is_small && states.len() <= MOST_STATES && seen.len() <= MOST_RUNS).then_some(())?;
            frontier.push(run);
        }
    }
    Some(states)
}

fn is_small(value: &Fraction) -> bool {
    let numerator = value.numerator();
    numerator.terms().len() <= MOST_VALUE_TERMS
        && numerator.terms().iter().all(|term| term.1.bits() <= MOST_VALUE_BITS)
}

fn ideal(scope: &Scope, vars: &[Var], states: &[Vec<Fraction>]) -> Option<Vec<Poly>> {
    let numbers =
        |state: &Vec<Fraction>| state.iter().map(|value| value.as_number().cloned()).collect();
    if let Some(points) = states.iter().map(numbers).collect::<Option<Vec<Vec<Rational>>>>() {
        return ideal_of_points(vars, &points);
    }
    Some(states.iter().fold(vec![Poly::one()], |ideal, state| {
        let point: Vec<(Var, Fraction)> = vars.iter().copied().zip(state.iter().cloned()).collect();
        with_point(&ideal, &point, &scope.symbols()).unwrap_or(ideal)
    }))
}

/// Guesses degree by degree and checks on the points, until the monomials that are left are independent.
fn ideal_of_points(vars: &[Var], points: &[Vec<Rational>]) -> Option<Vec<Poly>> {
    if points.is_empty() {
        return Some(vec![Poly::one()]);
    }
    let (mut generators, mut leads, mut most) =
        (Vec::new(), Vec::new(), points.len() + vars.len() + 1);
    loop {
        let stairs = Staircase::new(vars, &leads, u32::MAX, most);
        let guess = vanishing(&stairs, PRIMES, |matrix| {
            for point in points {
                let residues: Option<Vec<Fp>> = point.iter().map(Fp::from_rational).collect();
                residues.inspect(|residues| _ = matrix.add(residues));
            }
        });
        let is_zero = |point: &Vec<Rational>| {
            let values = stairs.values(point);
            guess.candidates.iter().all(|poly| {
                let place = |monomial| stairs.monomials().partition_point(|other| other < monomial);
                poly.terms()
                    .iter()
                    .map(|term| &term.1 * &values[place(&term.0)])
                    .sum::<Rational>()
                    .is_zero()
            })
        };
        if guess.candidates.len() < guess.leads.len()
            || !(guess.leads.is_empty() || points.iter().all(is_zero))
        {
            return None;
        }
        if guess.leads.is_empty() {
            if stairs.is_exhausted() {
                return Some(generators);
            }
            most += most / 2;
        }
        generators.extend(guess.candidates);
        leads.extend(guess.leads);
    }
}
