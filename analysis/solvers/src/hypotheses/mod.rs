//! What a result may take for granted of the symbols, and what it must say that it took.
//!
//! A run is *valid* if it meets no fault, and only `Require` statements cause faults. Three questions about the
//! symbols follow from them, and each has one answer here:
//!
//! - The [`Domain`] is the symbols that meet *every* requirement on symbols alone, executed or not. All their runs
//!   are real, so samples and witnesses come from it, and an ideal is only called complete if it is dense.
//! - The [`Premises`] are what holds of *all* symbols whose runs are valid. They come only from statements that are
//!   proved to be executed. A proof about moments may use them.
//! - Closed forms compute with `1/p` as with a number, so they rest on `p != 0`. [`open_divisors`] lists the
//!   divisors that nothing discharges, which the result must then name.
//!
//! In `if q > 0: x = 1/p {p} 0`, the domain is 0 < p ≤ 1, the premise is `q > 0 ==> 0 <= p <= 1`, and `p != 0` stays
//! open, since at p = 0 the division is never made and the mean is 0.

mod divisors;
mod domain;
mod pinning;
mod premises;
#[cfg(test)]
mod tests;

pub use divisors::open_divisors;
pub use domain::{Domain, Symbols};
pub use pinning::pin_symbols;
pub use premises::Premises;

pub(crate) use pinning::necessary_zero;
