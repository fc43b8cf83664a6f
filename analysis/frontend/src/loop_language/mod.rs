//! The front end of the loop language: what its names mean, and its lowering.

mod lowering;
pub mod names;

pub(crate) use lowering::{Translated, lower_translated};
pub use lowering::{lower, lower_text};
