//! The means at the end of a Markov chain, from one sparse linear system (Kemeny and Snell 1960).
//!
//! The unknowns are, for each state from which the end can be reached and each monomial m in the variables that stay
//! symbolic, the mean of the sum of m over all visits of that state. Each is what the start contributes, plus a
//! combination of the unknowns of the states before. The sums converge absolutely because those states are left in a
//! time with a geometric tail, and the variables grow at most polynomially.

use loopinv_algebra::linear::Vector;
use loopinv_algebra::{Field, Fraction, Monomial, Poly, budget, sparse};
use rustc_hash::FxHashMap;

use super::{Chain, leaves, states};
use crate::facts::StoppingProof;
use crate::stopping::exact::{self, Exact, Piece, Sum};
use crate::stopping::powers::Powers;
use crate::stopping::rules::optional_stopping::{Reason, Stopping};
use crate::stopping::system::{Outcome, START, Target, Transition, Unknown};

const MOST_UNKNOWNS: usize = 100_000;

/// Of those `results`, with which the chains were made, that are `wanted`. `None` if there are free choices.
pub(in crate::stopping) fn means<'p>(
    chains: &[Chain<'p>],
    results: &[Poly],
    wanted: &[bool],
) -> Option<Exact<'p>> {
    let mut pieces = Vec::new();
    for chain in chains {
        (!chain.system.has_choice).then_some(())?;
        pieces.extend(Equations::new(chain).pieces(results, wanted)?);
    }
    let loses_runs = chains.iter().any(|chain| chain.system.loses_runs());
    let proof = StoppingProof::Chain(states(chains));
    Some(Exact { pieces, powers: Powers::default(), proof, has_choice: false, loses_runs })
}

struct Equations<'a, 'p> {
    chain: &'a Chain<'p>,
    /// The outcomes that lead to each state, from others than the start.
    arrivals: Vec<Vec<(usize, &'a Outcome)>>,
    /// Whether the end can be reached from it.
    is_live: Vec<bool>,
    unknowns: Vec<(usize, Monomial)>,
    numbers: FxHashMap<(usize, Monomial), usize>,
}

impl<'a, 'p> Equations<'a, 'p> {
    fn new(chain: &'a Chain<'p>) -> Self {
        let count = chain.system.locations.len();
        let (mut arrivals, mut pending) = (vec![Vec::new(); count], Vec::new());
        for (source, transition) in chain.system.transitions().filter(|it| it.0 != START) {
            for outcome in &transition.outcomes {
                match outcome.target {
                    Target::At(target) => arrivals[target].push((source, outcome)),
                    Target::End => pending.push(source),
                    Target::Lost => {}
                }
            }
        }
        let mut is_live = vec![false; count];
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut is_live[state], true) {
                pending.extend(arrivals[state].iter().map(|it| it.0));
            }
        }
        Equations { chain, arrivals, is_live, unknowns: Vec::new(), numbers: FxHashMap::default() }
    }

    fn pieces(mut self, results: &[Poly], wanted: &[bool]) -> Option<Vec<Piece<'p>>> {
        let Chain { case, system } = self.chain;
        let stopping = Stopping::new(system, Reason::LightTail);
        let asked = Vec::from_iter(
            (0..results.len()).filter(|it| wanted[*it] && stopping.is_integrable(*it)),
        );
        // Where every run ends, a result is the sum of its changes, which are of lower degree.
        let is_whole = !system.loses_runs() && self.is_live[START + 1..].iter().all(|it| *it);
        let guess = |result: usize| {
            let is_tame = !results[result].mentions_any(|var| !stopping.is_tame(var));
            if is_whole && is_tame { case.pinned(&results[result]) } else { Poly::zero() }
        };
        let guesses = Vec::from_iter(asked.iter().map(|it| (*it, guess(*it))));
        let outputs: Vec<_> =
            guesses.iter().map(|it| self.output(it.0, &it.1)).collect::<Option<_>>()?;
        let mut rows = Vec::new();
        while rows.len() < self.unknowns.len() {
            (rows.len() < MOST_UNKNOWNS).then_some(())?;
            rows.push(self.row(rows.len())?);
        }
        let piece = |start: &Transition| {
            let first = |(state, monomial): &(usize, Monomial)| {
                let own = start.outcomes.iter().filter(|it| it.target == Target::At(*state));
                self.number(
                    start,
                    &own.map(|it| it.share(&it.value(&monomial.clone().into())))
                        .sum::<Option<Poly>>()?,
                )
            };
            let right: Vec<Fraction> = self.unknowns.iter().map(first).collect::<Option<_>>()?;
            let later = match right.iter().all(Fraction::is_zero) {
                true => vec![Fraction::zero(); outputs.len()],
                false => sparse::solve(&rows, &right, &outputs)?,
            };
            let (mut sums, mut proviso) = (vec![None; results.len()], Vec::new());
            if start.targets().next().is_some() {
                exact::require_formula(
                    &mut proviso,
                    case,
                    &start.facts,
                    &leaves(system, start, &self.is_live, false),
                )?;
            }
            exact::require_divisors(&mut proviso, case, &start.facts, system)?;
            for ((result, guess), later) in guesses.iter().zip(later) {
                let value = self.number(start, &self.after(start, *result, guess)?)? + later;
                sums[*result] = Some(Sum { value, proviso: proviso.clone() });
            }
            Some(Piece::new(case, start, sums))
        };
        system.starts().map(piece).collect()
    }

    fn number(&self, start: &Transition, poly: &Poly) -> Option<Fraction> {
        start.facts.is_fixed(poly).then(|| self.chain.case.fraction(poly))?
    }

    /// The terms of `guess` that the state can read.
    fn restricted(&self, guess: &Poly, state: usize) -> Poly {
        let location = &self.chain.system.locations[state];
        let is_read = |monomial: &Monomial| {
            monomial.vars().all(|var| !location.facts.varies(var) || location.vars.contains(&var))
        };
        guess.terms().iter().filter(|term| is_read(&term.0)).cloned().collect()
    }

    /// The mean after a transition of the result where it ends, and else of the guess.
    fn after(&self, transition: &Transition, result: usize, guess: &Poly) -> Option<Poly> {
        let share = |outcome: &Outcome| match outcome.target {
            Target::At(state) => outcome.share(&outcome.value(&self.restricted(guess, state))),
            Target::End => outcome.share(&outcome.values[&Unknown::Result.var(result)]),
            Target::Lost => Some(Poly::zero()),
        };
        transition.outcomes.iter().map(share).sum()
    }

    fn output(&mut self, result: usize, guess: &Poly) -> Option<Vector<Fraction>> {
        let mut output = Vector::zero();
        for (state, transition) in self.chain.system.transitions() {
            if self.is_live[state] {
                let change = self.after(transition, result, guess)? - self.restricted(guess, state);
                self.add(&mut output, state, &change)?;
            }
        }
        Some(output)
    }

    fn row(&mut self, index: usize) -> Option<Vector<Fraction>> {
        let (state, monomial) = self.unknowns[index].clone();
        let (mut row, monomial) = (Vector::unit(index), -Poly::from(monomial));
        for place in 0..self.arrivals[state].len() {
            let (source, outcome) = self.arrivals[state][place];
            self.add(&mut row, source, &outcome.share(&outcome.value(&monomial))?)?;
        }
        Some(row)
    }

    /// Adds the sum of `poly` over the visits of the state.
    fn add(&mut self, sum: &mut Vector<Fraction>, state: usize, poly: &Poly) -> Option<()> {
        let facts = &self.chain.system.locations[state].facts;
        budget::spend(8);
        for (monomial, factor) in poly.split(|var| facts.varies(var)) {
            (!monomial.vars().any(|var| Unknown::Arbitrary.has(var))).then_some(())?;
            let index = *self.numbers.entry((state, monomial)).or_insert_with_key(|key| {
                self.unknowns.push(key.clone());
                self.unknowns.len() - 1
            });
            sum.add_entry(index, &self.chain.case.fraction(&factor)?);
        }
        Some(())
    }
}
