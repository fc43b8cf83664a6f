//! The proof rules, one to a file. Each checks all of its own premises, and nothing else does.

pub(super) mod azuma;
pub(super) mod bounded_variant;
pub(super) mod doeblin;
pub(super) mod foster;
mod growth;
pub(super) mod gundy;
pub(super) mod kelly;
pub(super) mod lexicographic;
pub(super) mod multiplicative_drift;
pub(super) mod optional_stopping;
pub(super) mod outgrowing_steps;
pub(super) mod park;
pub(super) mod ranking_supermartingale;
pub(super) mod repulsing_supermartingale;
pub(super) mod templates;
pub(super) mod variant;
pub(super) mod wald;

use loopinv_algebra::inequalities::Formula;

use crate::facts::ChanceEnding;

/// How soon a part of a system is left. Each implies the earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Tail {
    /// With probability 1.
    Certain,
    /// The mean time is finite, and at most a polynomial in the state at entry.
    Finite,
    /// The same holds of every moment of the time.
    Light,
}

/// What a rule has shown.
#[derive(Clone)]
pub(super) struct Guarantee {
    pub tail: Tail,
    /// On the symbols.
    pub condition: Formula,
    pub reason: ChanceEnding,
}
