//! The evidence that a claim is false.

use loopinv_algebra::{Integer, Rational, Var};
use loopinv_ir::program::Site;

/// A run that was replayed exactly.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Witness {
    /// The least number of iterations.
    pub n: Integer,
    /// The symbols, then the state or the claim's expected values, as slots of the claims' program.
    pub values: Vec<(Var, Rational)>,
    /// In the order in which the run made them.
    pub choices: Vec<(Site, Choice)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Choice {
    /// The option taken, counting from 0, of a random or free choice.
    Option(usize),
    /// How a `*` came out.
    Truth(bool),
    /// The value of a draw.
    Value(Rational),
}
