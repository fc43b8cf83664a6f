//! The methods that write runs as formulas, and put them to the solver for inequalities.

mod candidates;
pub(crate) mod context;
mod counting;
pub(crate) mod encoding;
mod houdini;
pub(crate) mod induction;
mod paths;

mod unassigned;
