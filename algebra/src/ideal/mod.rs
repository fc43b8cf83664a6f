//! Ideals of polynomials over ℚ, each given by generators. No generators mean the zero ideal.

mod binomial;
mod components;
mod elimination;
mod generators;
mod point;
mod resultant;
mod split;
mod staircase;
#[cfg(test)]
mod tests;
mod vanishing;

pub(crate) use binomial::lattice_ideal;
pub use components::{Component, Decomposition, decompose};
pub(crate) use elimination::eliminate_over;
use elimination::saturate;
pub use elimination::{contract, eliminate, intersect};
pub use generators::small_generators;
pub(crate) use point::add_point;
pub use split::{Solved, span_basis};
pub use staircase::Staircase;
pub use vanishing::{Evaluations, Guess, vanishing};

pub use crate::groebner::GroebnerBasis;
