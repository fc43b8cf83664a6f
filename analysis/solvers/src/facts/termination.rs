//! The bounds of a loop, whether it ends, and with what.

use std::collections::BTreeMap;

use loopinv_algebra::{Poly, Rational, Var};
use loopinv_ir::interpreter::Pick;
use loopinv_ir::program::Site;

use super::{ChanceEnding, Escape, Expression, Predicate};

/// What is shown of a loop's bounds: over its state and the symbols, simplest first. None follows from the
/// others, the ideal, the assumptions and the sorts.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Bounds {
    /// At every visit of the head.
    pub at_head: Vec<Predicate>,
    /// In every run that leaves. Those that follow from `exit_values` and the exit's equalities are left out.
    pub on_exit: Vec<Predicate>,
    /// A variable may have several, under different conditions.
    pub exit_values: Vec<ExitValue>,
    /// The number of iterations of every run that leaves, in the symbols.
    pub iterations: Option<Expression>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExitValue {
    pub variable: Var,
    /// In the symbols.
    pub value: Expression,
    /// On the symbols. Where they all hold, every run that leaves has the value.
    pub conditions: Vec<Predicate>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Termination {
    /// Whether it is left from every entry, with probability 1, for all symbols and free choices.
    pub ends: Option<bool>,
    /// Where `ends` is not true: a condition on the symbols under which it does end.
    pub ends_if: Option<Predicate>,
    /// Only with random choice: whether the expected number of iterations is finite.
    pub finite_mean: Option<bool>,
    /// Bounds on the number of iterations from one entry, or on its mean. They hold under `ends_if`. They are in
    /// the symbols, and for an inner loop also in the values of the variables at its entry.
    pub at_most: Option<Expression>,
    pub at_least: Option<Expression>,
    /// Why it ends: always if `ends` is true, and else under `ends_if`.
    pub argument: Option<Ending>,
    /// Why `ends` is false, where one run shows it.
    pub endless: Option<EndlessRun>,
    /// Why `ends` or `finite_mean` is false by chance.
    pub escape: Option<Escape>,
    /// Whether runs get to it, and none leaves.
    pub is_never_left: bool,
}

/// Why a loop ends, given that the loops in it do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// No run gets to it.
    Unreached,
    /// No run makes more than so many iterations.
    Within(u32),
    /// It has one run, which leaves after so many iterations.
    Executed(u64),
    /// The distance to the guard's limit falls by the same positive `step` in each iteration.
    Counted {
        distance: Poly,
        step: Poly,
    },
    /// With several, they are a lexicographic ranking function: each rules out some paths through the body,
    /// among those that the earlier ones have left.
    Ranked(Vec<Rank>),
    ByChance(ChanceEnding),
}

/// The polynomials are over the state and the symbols, and hidden variables only where nothing else will do.
/// The last few iterations of a run may be exempt from all that is said here.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Rank {
    /// It is at least 1 before an iteration, and falls by at least 1.
    Falls(Poly),
    /// It is not negative before an iteration, and falls by at least the `step`, which is positive and fixed.
    FallsBy { value: Poly, step: Poly },
    /// The first falls by at least 1. Each of the others does once the one before it is negative, and the
    /// last is not negative before an iteration.
    Phases(Vec<Poly>),
    /// It is at least 1 before an iteration, and is divided by at least the `factor`.
    Shrinks { value: Poly, factor: Rational },
    /// It is positive and at most the `limit` before an iteration, and is multiplied by at least the `factor`.
    Grows { value: Poly, factor: Rational, limit: Poly },
}

impl Rank {
    pub fn polys(&self) -> Vec<&Poly> {
        match self {
            Rank::Falls(value) | Rank::Shrinks { value, .. } => vec![value],
            Rank::FallsBy { value, step: fixed } | Rank::Grows { value, limit: fixed, .. } => {
                vec![value, fixed]
            }
            Rank::Phases(values) => values.iter().collect(),
        }
    }
}

/// A run that was played exactly, up to a state from which some free choices never leave the loop.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EndlessRun {
    /// The head that it stays at: that of the loop itself, or of one inside.
    pub head: Site,
    /// The iterations that the loop itself has made by then.
    pub n: u64,
    /// The symbols, then the state.
    pub values: Vec<(Var, Rational)>,
    /// Every parameter and start symbol, for playing it again.
    pub symbols: BTreeMap<Var, Rational>,
    /// In the order in which the run made them. A continuous draw has no value, since any will do.
    pub picks: Vec<(Site, Pick<Rational>)>,
    pub recurrence: Recurrence,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Recurrence {
    /// The same state comes back after so many iterations.
    Cycle(u64),
    /// From there on the run stays where these hold, and so does the guard. There are none for `while true:`.
    Within(Vec<Predicate>),
}
