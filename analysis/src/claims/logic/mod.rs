//! The methods that write runs as formulas, and put them to the solver for inequalities.

mod candidates;
mod encoding;
pub(super) mod induction;
mod paths;
pub(crate) mod terms;
pub(super) mod unrolling;
