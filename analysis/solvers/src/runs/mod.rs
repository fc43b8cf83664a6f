//! The methods that run the program: they exhaust its states, or find a run that breaks a claim.

pub(crate) mod congruences;
pub(crate) mod distribution;
mod explore;
pub(crate) mod faults;
pub(crate) mod finite;
mod nearby;
pub(crate) mod replay;
pub(crate) mod search;
pub(crate) mod symbols;
pub(crate) mod unrolling;

mod witness;

pub(crate) use witness::Arrival;
pub use witness::{Choice, Witness};
