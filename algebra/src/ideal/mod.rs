//! Ideals of polynomials over ℚ, each given by generators. No generators mean the zero ideal.

mod binomial;
mod components;
mod elimination;
mod generators;
mod point;
mod split;
#[cfg(test)]
mod tests;
mod vanishing;

pub use binomial::lattice_ideal;
pub use components::{Component, Decomposition, decompose};
pub use elimination::{contract, eliminate, intersect, saturate};
pub use generators::small_generators;
pub use point::add_point;
pub(crate) use split::solvable_for;
pub use split::{Solved, independent_blocks, span_basis};
pub use vanishing::{Evaluations, Guess, Staircase, vanishing};

pub use crate::groebner::GroebnerBasis;
