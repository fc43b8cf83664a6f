//! The methods that run the program: they exhaust its states, or find a run that breaks a claim.

pub(super) mod congruences;
pub(super) mod distribution;
mod explore;
pub(super) mod finite;
pub(super) mod replay;
pub(super) mod search;
pub(super) mod symbols;
