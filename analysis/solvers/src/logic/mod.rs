//! The methods that write runs as formulas, and put them to the solver for inequalities.

mod candidates;
pub(crate) mod context;
mod counting;
pub(crate) mod encoding;
pub(crate) mod induction;
mod paths;

mod unassigned;
