//! The backward transformer: what a polynomial after some statements is, in terms of the state before them.

mod atoms;
mod coins;
pub mod columns;
pub(crate) mod constants;
pub mod expectation;
pub mod finite;
pub(crate) mod integrals;
pub mod laws;
mod loops;
pub mod precondition;
mod waves;

mod conditioning;
pub(crate) mod integrability;
pub(crate) mod steps;

pub(crate) use atoms::Extension;
pub(crate) use conditioning::{Conditioning, SURVIVES};
