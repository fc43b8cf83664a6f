//! Formulas in four notations, and the small parts of sentences.

pub(crate) mod alternatives;
pub mod decimals;
#[cfg(test)]
mod formula_tests;
mod predicates;
mod printer;
pub mod reasons;
mod relations;
mod symbols;
pub mod termination;
#[cfg(test)]
mod tests;
pub mod words;

pub use printer::Printer;
pub(crate) use printer::polynomial;
pub use symbols::Notation;
