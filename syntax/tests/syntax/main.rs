//! Tests of the crate through its public functions.

mod encodings;
mod errors;
mod formatting;
mod limits;
mod properties;
mod shape;
mod trees;
