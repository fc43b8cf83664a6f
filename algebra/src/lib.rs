//! Exact algebra: numbers, polynomials, ideals, lattices and recurrent sequences. It knows no loops.
//!
//! Arithmetic polls the thread's [`budget`], so any operation here may unwind to the nearest
//! [`budget::Budget::run`] or [`budget::attempt`].

pub mod budget;
pub mod condition;
mod f4;
pub mod factor;
pub mod gcd;
mod groebner;
pub mod hypergeometric;
pub mod ideal;
pub mod inequalities;
mod integer_matrices;
mod interpolation;
pub mod lattice;
pub mod linear;
pub mod linear_program;
pub mod number;
mod operators;
pub mod orbit;
pub mod partition;
mod poly;
pub mod relations;
pub mod roots;
pub mod sequence;
pub mod sparse;

pub use number::{Field, Fp, Integer, Rational};
pub use poly::{Fraction, Monomial, Poly, UniPoly, Var};
