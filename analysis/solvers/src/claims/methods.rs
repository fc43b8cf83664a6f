//! The methods, and the order in which they are tried: cheapest first, each with a fixed effort.

use loopinv_algebra::budget::{MILLISECOND, attempt};
use loopinv_algebra::orbit::Obstacle;

use super::algebraic::{closed, equalities, exit, steps};
use super::finding::Finding;
use crate::facts::{Approach, Check, Proof};
use crate::ideals::Decision;
use crate::logic::context::{Context, Question};
use crate::logic::induction::Setting;
use crate::runs::distribution::{self, Tested};
use crate::runs::search::{self, Coverage};
use crate::runs::{congruences, finite, symbols, unrolling};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    Ranges,
    /// Settles nothing itself.
    FindIdeals,
    Ideal,
    AllStates,
    /// With the number of rounds, among which the effort is shared.
    Search(usize),
    /// Only for a claim that is known to be false.
    LongSearch,
    Unrolling(usize),
    ClosedForms,
    Closure,
    Congruences,
    Induction(Setting),
    Steps,
    Distribution,
    Exit,
}

/// The ideals of so many loops before a claim are looked for.
const NEAR_LOOPS: u64 = 4;

/// A method, and its effort in milliseconds for one question.
pub(super) type Stage = (Method, u64);

const fn induction(length: usize, guesses: bool, degree: u32) -> Method {
    Method::Induction(Setting { length, guesses, degree, cuts_branches: false })
}

const fn cut_induction(guesses: bool) -> Method {
    Method::Induction(Setting { length: 1, guesses, degree: 1, cuts_branches: true })
}

/// These settle most claims that people write.
pub(super) const QUICK: &[Stage] = &[
    (Method::Ranges, 5),
    (Method::AllStates, 1),
    (Method::Ideal, 5),
    (Method::Search(2), 1),
    (Method::ClosedForms, 3),
    (Method::Closure, 2),
    (cut_induction(false), 10),
    (induction(1, false, 1), 3),
    (Method::Exit, 20),
    (Method::Steps, 2),
    (Method::Distribution, 4),
    (Method::Unrolling(5), 3),
    (Method::FindIdeals, 50),
    (Method::Ideal, 5),
    (induction(1, false, 4), 10),
    (induction(1, true, 1), 60),
    (Method::ClosedForms, 20),
    (Method::Closure, 20),
    (Method::Congruences, 10),
];

/// A method that came to its end before is not repeated.
pub(super) const THOROUGH: &[Stage] = &[
    (induction(1, true, 4), 60),
    (Method::Search(16), 30),
    (Method::Unrolling(12), 30),
    (induction(2, true, 1), 60),
    (Method::AllStates, 60),
    (cut_induction(true), 60),
    (induction(4, false, 1), 40),
    (Method::Congruences, 100),
    (Method::Steps, 60),
    (Method::Distribution, 100),
    (Method::Unrolling(40), 60),
    (Method::Search(6), 150),
    (Method::Ideal, 200),
    (Method::Exit, 1000),
    (Method::ClosedForms, 2000),
    (Method::Closure, 2000),
    (Method::LongSearch, 2000),
];

/// What methods leave behind about a question that they do not settle.
#[derive(Default)]
pub(super) struct Notes {
    /// Whether the backward closure has shown that some run breaks it.
    is_false: bool,
    /// It is proved for every lower `n`.
    safe_below: u64,
    pub obstacle: Option<Obstacle>,
}

impl Method {
    pub fn approach(self) -> Approach {
        match self {
            Method::Ranges => Approach::FiniteRanges,
            Method::FindIdeals | Method::Ideal => Approach::Ideal,
            Method::AllStates | Method::Search(_) | Method::LongSearch | Method::Unrolling(_) => {
                Approach::Search
            }
            Method::ClosedForms | Method::Exit => Approach::ClosedForms,
            Method::Closure => Approach::BackwardClosure,
            Method::Congruences => Approach::Congruences,
            Method::Induction(_) => Approach::Induction,
            Method::Steps | Method::Distribution => Approach::FirstMoments,
        }
    }

    pub fn applies(
        self,
        context: &Context,
        question: &Question,
        has_moments: bool,
        notes: &Notes,
    ) -> bool {
        match self {
            Method::ClosedForms => true,
            Method::Steps | Method::Distribution | Method::Exit => has_moments,
            _ if has_moments => false,
            Method::Ideal => !context.ideal(question.site).is_empty() && !context.may_skip_division,
            Method::LongSearch => notes.is_false,
            Method::Closure => equalities::applies(question) && !context.may_skip_division,
            Method::Congruences => congruences::applies(question),
            Method::Induction(setting) => setting.applies(context),
            Method::FindIdeals => !context.loops_before(question.site).is_empty(),
            Method::Ranges | Method::AllStates | Method::Search(_) | Method::Unrolling(_) => true,
        }
    }

    /// Induction is not for one question alone, so it finds nothing here.
    pub fn apply(
        self,
        context: &Context,
        question: &Question,
        effort: u64,
        notes: &mut Notes,
    ) -> Option<Finding> {
        let search = |rounds: usize| {
            search::search(context, question, u64::MAX, rounds, effort * MILLISECOND)
                .map(Finding::by_run)
        };
        match self {
            Method::Ranges => finite::follows_from_ranges(context, question).map(Finding::Holds),
            Method::FindIdeals => {
                let nearest =
                    context.loops_before(question.site).into_iter().rev().take(NEAR_LOOPS as usize);
                nearest.for_each(|head| {
                    context.look_for_ideal(head, effort * MILLISECOND / (NEAR_LOOPS + 1))
                });
                None
            }
            Method::Ideal => equalities::follows_from_ideal(context, question).map(Finding::Holds),
            Method::AllStates => match search::cover(context, question, u64::MAX) {
                Coverage::Safe(0) => Some(Finding::Holds(Proof::Unreachable)),
                Coverage::Safe(states) => Some(Finding::Holds(Proof::AllStates(states))),
                Coverage::Suspect(script) => {
                    search::confirm(context, question, &script).map(Finding::by_run)
                }
                Coverage::TooMany => None,
            },
            Method::Search(rounds) => search(rounds),
            Method::LongSearch => search(4),
            Method::Unrolling(below) => {
                unrolling::find(context, question, below).map(Finding::by_run)
            }
            Method::ClosedForms => {
                closed::decide(context, question).map_err(|it| notes.obstacle = it).ok()
            }
            Method::Closure => {
                let proof = equalities::close(context, question);
                notes.is_false = proof == Decision::Fails;
                (proof == Decision::Holds).then_some(Finding::Holds(Proof::BackwardClosure))
            }
            Method::Congruences => congruences::prove(context, question).map(Finding::Holds),
            Method::Induction(_) => None,
            Method::Distribution => {
                test_distributions(context, question, effort * MILLISECOND / 5, notes.safe_below)
            }
            Method::Steps => steps::test(context, question, &mut notes.safe_below),
            Method::Exit => exit::decide(context, question),
        }
    }

    pub fn uses_ideals(self) -> bool {
        matches!(self, Method::Ideal | Method::Induction(_))
    }

    /// Whether more effort can help even where it came to its end, because it shares its effort out.
    pub fn shares_effort(self) -> bool {
        matches!(self, Method::Search(_) | Method::Distribution)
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
