//! Source text to the program form, with a map back to the source, and diagnostics.

mod c;
pub mod diagnostic;
pub mod functions;
mod language;
pub mod loop_language;
mod lowered;
mod python;
pub mod source_map;
mod translation;

pub use language::{Language, Reading, read, read_where};
pub use lowered::{Lowered, Overrides, SourceFunction};
