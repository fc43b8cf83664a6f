//! The answers to claims.

use loopinv_algebra::{Integer, Poly, Rational, Var};

use crate::program::Site;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    Proved,
    Refuted,
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    pub verdict: Verdict,
    /// The method of the proof, or what was tried, as a sentence.
    pub reason: String,
    /// The run that refutes the claim, or that proves a `reachable`.
    pub witness: Option<Witness>,
    /// For a false equality: the nearest true one, as a polynomial over the claim's slots that is zero.
    pub correction: Option<Poly>,
}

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
