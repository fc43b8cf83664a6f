//! The order in which claims are put to the provers: cheapest first, so that a hard claim starves no other.

use super::Method;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Prover {
    Ranges,
    /// Settles nothing itself. It looks for the invariants up to degree 2 or, if told so, as far as the loop asks.
    FindIdeals {
        is_thorough: bool,
    },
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
    /// Induction together with the inferred bounds.
    Bounds,
    Cases,
    /// On closed forms with factorials, derivatives and irrational constants.
    Functions,
    MomentLaws,
    Steps,
    Distribution,
    Exit,
}

/// Of an induction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Setting {
    /// How many iterations the hypothesis covers.
    pub length: usize,
    /// Whether bounds are guessed.
    pub guesses: bool,
    /// The highest degree of the ideal's generators that are used.
    pub degree: u32,
    /// Whether the candidates of a head are also all that is kept after each branching statement of its body.
    /// That loses precision, but many branches in a row then cost their number and not their combinations.
    pub cuts_branches: bool,
}

/// A prover, and its effort in milliseconds for one question.
pub(crate) type Stage = (Prover, u64);

const fn induction(length: usize, guesses: bool, degree: u32) -> Prover {
    Prover::Induction(Setting { length, guesses, degree, cuts_branches: false })
}

const fn cut_induction(guesses: bool) -> Prover {
    Prover::Induction(Setting { length: 1, guesses, degree: 1, cuts_branches: true })
}

/// These settle most claims that people write.
pub(crate) const QUICK: &[Stage] = &[
    (Prover::Ranges, 5),
    (Prover::AllStates, 1),
    (Prover::Search(2), 1),
    (Prover::ClosedForms, 3),
    (Prover::Closure, 2),
    (Prover::Functions, 40),
    (cut_induction(false), 10),
    (induction(1, false, 1), 3),
    (Prover::Exit, 150),
    (Prover::Steps, 2),
    (Prover::Distribution, 4),
    (Prover::MomentLaws, 2),
    (Prover::Unrolling(5), 3),
    (Prover::FindIdeals { is_thorough: false }, 50),
    (Prover::Ideal, 5),
    (induction(1, false, 4), 10),
    (induction(1, true, 1), 60),
    (Prover::ClosedForms, 20),
    (Prover::Closure, 20),
    (Prover::Congruences, 10),
    (Prover::Bounds, 300),
    (Prover::Cases, 200),
];

/// A prover that came to its end before is not repeated, unless a better ideal was found since.
pub(crate) const THOROUGH: &[Stage] = &[
    (Prover::Exit, 2500),
    (induction(1, true, 4), 60),
    (Prover::Search(16), 30),
    (Prover::Unrolling(12), 30),
    (induction(2, true, 1), 60),
    (Prover::AllStates, 60),
    (cut_induction(true), 60),
    (induction(4, false, 1), 40),
    (Prover::Congruences, 100),
    (Prover::Steps, 60),
    (Prover::Distribution, 100),
    (Prover::Unrolling(40), 60),
    (Prover::Search(6), 150),
    (Prover::FindIdeals { is_thorough: true }, 1500),
    (Prover::Ideal, 200),
    (induction(1, false, 4), 20),
    (induction(1, true, 4), 60),
    (Prover::Bounds, 300),
    (Prover::ClosedForms, 2000),
    (Prover::Functions, 1000),
    (Prover::Closure, 2000),
    (Prover::LongSearch, 2000),
];

impl Prover {
    pub fn method(self, milliseconds: u64) -> Method {
        let name = match self {
            Prover::Ranges => "finite ranges",
            Prover::FindIdeals { .. } => "search for invariants",
            Prover::Ideal => "membership in the ideal",
            Prover::AllStates => "all states",
            Prover::Search(_) | Prover::LongSearch => "search for a run",
            Prover::Unrolling(_) => "unrolling",
            Prover::ClosedForms => "comparison of closed forms",
            Prover::Functions => "comparison of closed forms with functions",
            Prover::Closure => "backward closure",
            Prover::Congruences => "congruences",
            Prover::Induction(Setting { guesses: false, .. }) => "induction",
            Prover::Induction(_) => "induction with guessed bounds",
            Prover::Bounds => "induction with inferred bounds",
            Prover::Cases => "cases of the symbols",
            Prover::MomentLaws => "laws of all moments",
            Prover::Steps => "moments of the first iterations",
            Prover::Distribution => "exact distribution",
            Prover::Exit => "moments on exit",
        };
        Method::new(name, milliseconds)
    }
}
