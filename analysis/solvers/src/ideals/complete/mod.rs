//! Proofs that an ideal is the strongest invariant.

mod cycle;
pub(super) mod dense;
mod dimension;
mod endless;
pub(super) mod eventually_solvable;
pub(super) mod finite;
pub(super) mod orbits;

use loopinv_algebra::Poly;

use crate::facts::{Argument, Later};

/// With the facts that were known, `generators` give the complete ideal.
pub(super) struct Complete {
    pub generators: Vec<Poly>,
    pub later: Option<Later>,
    pub because: Argument,
}

impl Complete {
    pub fn new(generators: Vec<Poly>, because: Argument) -> Complete {
        Complete { generators, later: None, because }
    }
}
