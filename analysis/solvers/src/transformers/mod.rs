//! What a polynomial after some statements is, in terms of the state before them.
//!
//! The *pre-expectation* ([`expectation`]) is its mean: over `x = 2*x {1/2} 0`, that of x² is 2x². The *weakest
//! precondition* ([`precondition`]) is what must vanish before for it to vanish after, in every run: for x − y those
//! are 2x − y and y. Both substitute for an assignment, and write a test of finite variables as a polynomial that is 1
//! where it holds, its *indicator*.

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
