//! All invariants up to a degree: guessed from runs, then proved (Müller-Olm and Seidl 2004).
//!
//! Every invariant vanishes on the states of real runs. So once each relation among the sampled states is
//! proved, none is missing: the monomials that are left are independent on states that really occur.

use loopinv_algebra::ideal::{Guess, Solved, Staircase, span_basis};
use loopinv_algebra::{Field, Monomial, Poly, Rational, Var};
use loopinv_ir::program::Site;

use super::prover::{BySite, Decision, Prover};
use super::sampling::{LONG, USUAL, guess, hasty_guess};
use super::scope::{Scope, Subject};
use crate::schedule;
use crate::schedule::Method;

const MOST_SALVAGED: usize = 300;

/// The relations that are left to find once the linear ones have done away with some variables.
pub(super) struct Remaining {
    pub vars: Vec<Var>,
    leads: Vec<Monomial>,
}

impl Remaining {
    pub fn new(scope: &Scope, facts: &[Poly]) -> Remaining {
        let solved = Solved::new(&scope.local(facts), |var, fact| {
            fact.degree() == 1 && !scope.is_symbol(var)
        });
        let is_free = |var: &Var| solved.values.iter().all(|value| value.0 != *var);
        let leads = solved.rest.iter().filter_map(|fact| Some(fact.leading()?.0.clone()));
        Remaining {
            vars: scope.vars.iter().copied().filter(is_free).collect(),
            leads: leads.collect(),
        }
    }

    pub fn staircase(&self, degree: u32, most: usize) -> Staircase {
        Staircase::new(&self.vars, &self.leads, degree, most)
    }
}

pub(super) struct Step {
    pub proved: Vec<Poly>,
    /// The least degree at which an invariant may still be missing, if it is within the staircase.
    pub gap: Option<u32>,
}

impl Step {
    /// `leads` are those of the relations among sampled states.
    fn new(leads: &[Monomial], proved: Vec<Poly>) -> Step {
        let is_open = |lead: &&Monomial| {
            !proved.iter().filter_map(Poly::leading).any(|term| term.0.divides(lead))
        };
        Step { gap: leads.iter().filter(is_open).map(Monomial::degree).min(), proved }
    }
}

/// Looks for the invariants among the monomials of `stairs`, which are in `vars`. Unless it `insists`, it gives up
/// where its first guesses fail.
pub(super) fn search(
    scope: &Scope,
    vars: &[Var],
    stairs: &Staircase,
    facts: &[Poly],
    insists: bool,
) -> Step {
    let lemmas = BySite::from([(scope.head, facts.to_vec())]);
    let prover = Prover {
        subject: scope.subject,
        lemmas: &lemmas,
        assumed: &[],
        remembers_tests: scope.is_guarded,
    };
    let holds = |candidates: &[Poly], method: Method| {
        let goals = BySite::from([(scope.head, candidates.to_vec())]);
        candidates.is_empty() || method.attempt(|| prover.prove(&goals)) == Some(Decision::Holds)
    };
    let salvaged = |candidates: &[Poly], method: Method| {
        let kept = method.attempt(|| {
            let goals = with_multiples(candidates, vars, stairs.degree());
            salvage(prover, BySite::from([(scope.head, goals)]), stairs.degree())
                .remove(&scope.head)
        });
        span_basis(&kept.flatten().unwrap_or_default())
    };
    if let Some(Guess { leads, candidates }) = hasty_guess(scope, vars, stairs) {
        // There a proof that drags on more likely lacks a lemma at another head than a rare state.
        let may_lack_lemmas = scope.is_guarded && scope.loops.len() > 1;
        if holds(&candidates, schedule::FIRST_GUESS / if may_lack_lemmas { 5 } else { 1 }) {
            return Step::new(&leads, candidates);
        }
        if may_lack_lemmas {
            let step = Step::new(&leads, salvaged(&candidates, schedule::SECOND_GUESS));
            if step.gap.is_none() {
                return step;
            }
        }
    }
    let mut found = guess(scope, vars, stairs, USUAL);
    let mut is_proved = holds(&found.candidates, schedule::SECOND_GUESS);
    if insists && (!is_proved || found.candidates.len() < found.leads.len()) {
        // Without general tests, only a rare state or the effort can be in the way.
        let method =
            if scope.is_guarded { schedule::INDUCTIVE_PART / 2 } else { schedule::LAST_GUESS };
        found = method.attempt(|| guess(scope, vars, stairs, LONG)).unwrap_or(found);
        is_proved = holds(&found.candidates, method);
    }
    let Guess { leads, candidates } = found;
    let method = if insists { schedule::INDUCTIVE_PART } else { schedule::SECOND_GUESS };
    Step::new(&leads, if is_proved { candidates } else { salvaged(&candidates, method) })
}

/// The part of `candidates` that can be proved. Where tests are remembered, the other heads get candidates
/// of their own, since what an equality implies there depends on all else that holds.
pub(super) fn salvage(prover: Prover, mut candidates: BySite, degree: u32) -> BySite {
    for (head, _) in prover.subject.program.loops().filter(|_| prover.remembers_tests) {
        candidates.entry(head).or_insert_with(|| candidates_at(prover.subject, head, degree));
    }
    let inductive = prover.inductive_part(candidates);
    if prover.prove(&inductive) == Decision::Holds { inductive } else { BySite::new() }
}

fn candidates_at(subject: &Subject, head: Site, degree: u32) -> Vec<Poly> {
    let scope = Scope::new(subject, head, &subject.loop_at(head).polynomial_state());
    let stairs = Staircase::new(&scope.vars, &[], degree, MOST_SALVAGED);
    let found = hasty_guess(&scope, &scope.vars, &stairs)
        .unwrap_or_else(|| guess(&scope, &scope.vars, &stairs, USUAL));
    with_multiples(&found.candidates, &scope.vars, stairs.degree())
}

/// A false candidate may have true multiples. Those of the lowest degrees are added, while there is room.
fn with_multiples(candidates: &[Poly], vars: &[Var], degree: u32) -> Vec<Poly> {
    let factors = Staircase::new(vars, &[], degree, MOST_SALVAGED);
    let multiples = factors.monomials().iter().flat_map(|factor| {
        let fitting = candidates.iter().filter(|poly| poly.degree() + factor.degree() <= degree);
        fitting.map(|poly| poly.times_term(factor, &Rational::one()))
    });
    span_basis(&multiples.take(MOST_SALVAGED).collect::<Vec<Poly>>())
}
