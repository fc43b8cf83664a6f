//! Source text to the program form, with a map back to the source, and diagnostics.

pub mod diagnostic;
pub mod functions;
pub mod loop_language;
mod lowered;
pub mod source_map;

pub use lowered::{Lowered, Overrides};
