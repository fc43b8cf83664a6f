//! The methods that run the program: they exhaust its states, or find a run that breaks a claim.
//!
//! A search works on the claim's *cone*, the variables that it depends on, and gives a *script*: the picks that seem to
//! lead to a violation. For `x = x + 1 [] x` and the claim `x < 2`, that is the first option twice. Only [`replay`] turns a
//! script into a [`Witness`], by playing it on the whole program with exact numbers. A *scheduler* settles forks by a
//! fixed rule, which gets further than breadth does.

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
