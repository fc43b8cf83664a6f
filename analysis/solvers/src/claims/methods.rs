//! What each prover of the schedule does with one question.

use std::collections::BTreeMap;

use loopinv_algebra::budget::attempt;
use loopinv_algebra::orbit::Obstacle;
use loopinv_ir::program::Site;

use super::algebraic::{closed, equalities, exit, laws, steps};
use super::cases;
use super::finding::Finding;
use crate::facts::{Approach, Check, Proof};
use crate::ideals::Decision;
use crate::logic::context::{Context, Question};
use crate::runs::distribution::{self, Tested};
use crate::runs::search::{self, Coverage};
use crate::runs::{congruences, finite, symbols, unrolling};
use crate::schedule::{Method, Prover};
use crate::{solve, special, summaries};

/// The ideals of so many loops before a claim are looked for.
const NEAR_LOOPS: u64 = 4;

/// The degrees that the annotations ask of the loops' invariants.
pub type Degrees = BTreeMap<Site, u32>;

/// What methods leave behind about a question that they do not settle.
#[derive(Default)]
pub(super) struct Notes {
    /// Whether the backward closure has shown that some run breaks it.
    is_false: bool,
    /// It is proved for every lower `n`.
    safe_below: u64,
    pub obstacle: Option<Obstacle>,
}

impl Prover {
    pub fn approach(self) -> Approach {
        match self {
            Prover::Ranges => Approach::FiniteRanges,
            Prover::FindIdeals { .. } | Prover::Ideal => Approach::Ideal,
            Prover::AllStates | Prover::Search(_) | Prover::LongSearch | Prover::Unrolling(_) => {
                Approach::Search
            }
            Prover::Functions | Prover::ClosedForms | Prover::Exit | Prover::Cases => {
                Approach::ClosedForms
            }
            Prover::Closure => Approach::BackwardClosure,
            Prover::Congruences => Approach::Congruences,
            Prover::Induction(_) | Prover::Bounds => Approach::Induction,
            Prover::MomentLaws | Prover::Steps | Prover::Distribution => Approach::FirstMoments,
        }
    }

    pub(super) fn applies(
        self,
        context: &Context,
        question: &Question,
        has_moments: bool,
        notes: &Notes,
    ) -> bool {
        match self {
            Prover::ClosedForms => true,
            Prover::Functions => special::claims::applies(context, question),
            Prover::MomentLaws | Prover::Steps | Prover::Distribution => has_moments,
            Prover::Exit => has_moments && context.counted_loop(question.site).is_none(),
            Prover::Cases => has_moments && cases::symbolic_test(context, question).is_some(),
            _ if has_moments => false,
            Prover::Ideal => !context.ideal(question.site).is_empty(),
            Prover::LongSearch => notes.is_false,
            Prover::Closure => equalities::applies(question),
            Prover::Congruences => congruences::applies(question),
            Prover::Induction(setting) => setting.applies(context),
            Prover::FindIdeals { .. } | Prover::Bounds => {
                !context.loops_before(question.site).is_empty()
            }
            Prover::Ranges | Prover::AllStates | Prover::Search(_) | Prover::Unrolling(_) => true,
        }
    }

    /// Induction is not for one question alone, so it finds nothing here.
    pub(super) fn apply(
        self,
        context: &Context,
        question: &Question,
        method: Method,
        degrees: &Degrees,
        notes: &mut Notes,
    ) -> Option<Finding> {
        let search = |rounds: usize| {
            search::search(context, question, u64::MAX, rounds, method.effort).map(Finding::by_run)
        };
        match self {
            Prover::Ranges => finite::follows_from_ranges(context, question).map(Finding::Holds),
            Prover::FindIdeals { is_thorough } => {
                let nearest = Vec::from_iter(
                    context.loops_before(question.site).into_iter().rev().take(NEAR_LOOPS as usize),
                );
                let share = Method { name: "invariants of one loop", ..method }
                    / (if is_thorough { nearest.len() as u64 } else { NEAR_LOOPS } + 1);
                for head in nearest {
                    let degree = if is_thorough { degrees.get(&head).copied() } else { Some(2) };
                    context.learn_ideal(head, is_thorough, || {
                        solve::invariants_within(
                            &summaries::shortened(context.problem(head)),
                            degree,
                            share,
                        )
                    });
                }
                None
            }
            Prover::MomentLaws => laws::prove(context, question).map(Finding::Holds),
            Prover::Ideal => equalities::follows_from_ideal(context, question).map(Finding::Holds),
            Prover::AllStates => match search::cover(context, question, u64::MAX) {
                Coverage::Safe(0) => Some(Finding::Holds(Proof::Unreachable)),
                Coverage::Safe(states) => Some(Finding::Holds(Proof::AllStates(states))),
                Coverage::Suspect(script) => {
                    search::confirm(context, question, &script).map(Finding::by_run)
                }
                Coverage::TooMany => None,
            },
            Prover::Search(rounds) => search(rounds),
            Prover::LongSearch => search(4),
            Prover::Unrolling(below) => {
                unrolling::find(context, question, below).map(Finding::by_run)
            }
            Prover::ClosedForms => {
                closed::decide(context, question).map_err(|it| notes.obstacle = it).ok()
            }
            Prover::Functions => Some(match special::claims::decide(context, question)? {
                special::claims::Decision::Holds => {
                    Finding::Holds(Proof::ClosedForms(Default::default()))
                }
                special::claims::Decision::FailsInTheLimit(values) => {
                    Finding::FailsInTheLimit(values)
                }
                special::claims::Decision::Fails(witness, is_least) => {
                    Finding::Fails { witness, method: Check::ClosedForms, is_least }
                }
            }),
            Prover::Closure => {
                let proof = equalities::close(context, question);
                notes.is_false = proof == Decision::Fails;
                (proof == Decision::Holds).then_some(Finding::Holds(Proof::BackwardClosure))
            }
            Prover::Congruences => congruences::prove(context, question).map(Finding::Holds),
            Prover::Induction(_) | Prover::Bounds => None,
            Prover::Cases => cases::decide(context, question),
            Prover::Distribution => {
                test_distributions(context, question, method.effort / 5, notes.safe_below)
            }
            Prover::Steps => steps::test(context, question, &mut notes.safe_below),
            Prover::Exit => exit::decide(context, question),
        }
    }

    /// Whether more effort can help even where it came to its end, because it shares its effort out.
    pub fn shares_effort(self) -> bool {
        matches!(self, Prover::Search(_) | Prover::Distribution)
    }
}

fn test_distributions(
    context: &Context,
    question: &Question,
    share: u64,
    safe_below: u64,
) -> Option<Finding> {
    let has_symbols = !context.symbols.is_empty();
    let is_free = context.dependencies.definitions.iter().any(|it| it.is_free_for(question.site));
    let schedules: &[bool] = if is_free { &[false, true] } else { &[false] };
    let valuations: Vec<_> = symbols::valuations(context).take(4 / schedules.len()).collect();
    let share = share * 4 / (schedules.len() * valuations.len().max(1)) as u64;
    let mut cases = valuations.iter().flat_map(|it| schedules.iter().map(move |&last| (it, last)));
    cases.find_map(|(symbols, takes_last)| {
        let test = || distribution::test(context, question, symbols, takes_last);
        let (tested, is_forced) = attempt(share, test)??;
        let is_only_case = is_forced && !has_symbols;
        match tested {
            Tested::Held => is_only_case.then_some(Finding::Holds(Proof::Distributions)),
            Tested::Broken(witness) => {
                let is_least = is_only_case || witness.n <= safe_below.into();
                Some(Finding::Fails { witness, method: Check::Distribution, is_least })
            }
        }
    })
}
