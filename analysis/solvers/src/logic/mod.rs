//! The methods that write runs as formulas, and put them to the solver for inequalities.
//!
//! A *candidate* is a condition that may hold at a head. The [`encoding`] gives each an *obligation* wherever a run gets
//! there. For `i = 0; while i < m: i += 1` with a natural m, the candidate i ≤ m has 0 ≤ m on entry, and
//! i ≤ m ∧ i < m ⇒ i + 1 ≤ m after the body. [`induction`] keeps the candidates whose obligations follow from each other.

mod candidates;
pub(crate) mod context;
mod counting;
pub(crate) mod encoding;
mod houdini;
pub(crate) mod induction;
mod paths;

mod unassigned;
