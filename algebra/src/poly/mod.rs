//! Polynomials in one and in many variables, and their fractions.

mod arithmetic;
mod fraction;
mod monomial;
mod multivariate;
mod substitution;
mod univariate;

pub use fraction::Fraction;
pub use monomial::{Monomial, Var};
pub use multivariate::Poly;
pub use univariate::UniPoly;
