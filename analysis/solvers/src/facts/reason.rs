//! Why a result stands, as data. The driver puts it into words.

use std::collections::BTreeSet;

use loopinv_algebra::{Rational, Var, orbit};
use loopinv_ir::program::Requirement;

/// Why a claim has its verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reason {
    /// One for each way in which a part of it was proved.
    Proved(Vec<Proof>),
    Witnessed {
        check: Check,
        /// Whether it is proved that no witness has a lower `n`.
        is_least: bool,
    },
    /// The moments after a loop are wrong, which no one `n` shows. With the symbols and the true moments.
    InTheLimit(Vec<(Var, Rational)>),
    Tried(Vec<Approach>, Option<orbit::Obstacle>),
    /// For `#@ terminates`, whatever the verdict.
    Ending(Box<super::Termination>),
    /// A mean cancels in the claim, and is not proved to be finite.
    MayHaveNoMean,
    /// The annotation or the program has an error.
    NotTried,
}

/// How a condition was shown to hold wherever runs get to its place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Proof {
    ContradictoryAssumptions,
    Unreachable,
    Constant,
    FiniteRanges,
    /// With their number.
    AllStates(usize),
    Ideal,
    BackwardClosure,
    Modulus(u64),
    Induction {
        /// How many iterations the hypothesis covers.
        length: usize,
        has_inferred_bounds: bool,
    },
    SameClosedForms,
    ClosedForms(BTreeSet<orbit::Method>),
    ClosedFormsUpToExit,
    Distributions,
    EveryRun,
    Drift,
    OptionalStopping,
    ExitMoments,
    MomentLaws,
    Cases,
    Bounds,
    Stopping(super::StoppingProof),
    /// No proof, but what the others rest on: that no run fails this requirement.
    Provided(Requirement),
}

/// Where the values of a witness come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    Replay,
    ClosedForms,
    FirstMoments,
    Distribution,
}

/// A family of methods for claims.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Approach {
    FiniteRanges,
    Ideal,
    Search,
    ClosedForms,
    BackwardClosure,
    Congruences,
    Induction,
    FirstMoments,
}

/// Why an ideal is the strongest invariant, where closed forms for all `n` do not give it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Argument {
    /// With their number.
    States(usize),
    FinitelyManyStates,
    StopsAt(usize),
    IndependentParts(usize),
    FillsTheSpace,
    Dense,
    InfiniteOrbit,
    FixedPoint,
    SolvableFrom(usize),
}

/// Where a sequence is heading. A decimal has only digits that are proved, and an ellipsis where more follow.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Trend {
    /// With the rate, as a decimal.
    Exponential(String),
    /// With the limit, as a decimal.
    Converges(String),
    Periodic(Rational),
    Bounded,
    /// With the degree.
    Polynomial(usize),
}
