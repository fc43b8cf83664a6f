//! Gröbner bases of homogeneous ideals modulo a prime, by Faugère's F4 (1999).
//!
//! A run goes up degree by degree, and reduces all the S-polynomials of one degree in one matrix. Every step that
//! gives a polynomial is kept in a [`Trace`], which repeats it modulo other primes.

mod hilbert;
mod matrix;
mod ring;
mod run;
mod trace;

pub(crate) use ring::{Exponents, LANES, Ring};
pub(crate) use run::{Element, basis, is_regular};
pub(crate) use trace::{PRIME_BITS, Trace, Traced, primes};
