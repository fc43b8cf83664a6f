//! Proofs that an ideal is the strongest invariant.

mod cycle;
pub(super) mod dense;
mod endless;
pub(super) mod finite;
pub(super) mod orbits;
pub(super) mod settling;
mod witness;

use loopinv_algebra::Poly;

use crate::facts::Later;

/// With the facts that were known, `generators` give the whole ideal.
pub(super) struct Whole {
    pub generators: Vec<Poly>,
    pub later: Option<Later>,
    /// A clause.
    pub because: String,
}

impl Whole {
    pub fn new(generators: Vec<Poly>, because: impl Into<String>) -> Whole {
        Whole { generators, later: None, because: because.into() }
    }
}
