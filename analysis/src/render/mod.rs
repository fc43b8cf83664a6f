//! Results as text: formulas in four notations, and the wording that the terminal and the editor share.

mod notation;
mod printer;
mod relations;
pub mod sections;
#[cfg(test)]
mod tests;
pub mod text;
pub mod wording;

pub use notation::Notation;
pub use printer::Printer;
