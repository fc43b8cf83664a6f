//! Satisfiability of Boolean combinations of polynomial inequalities, in exact arithmetic.
//!
//! Linear formulas over the rationals are decided. Beyond them each monomial is an unknown of its own, tied to
//! its factors by true lemmas only, so "impossible" is always a proof, and every point is checked.

mod cone;
mod formula;
mod lemmas;
mod region;
mod search;
mod simplex;
mod system;
#[cfg(test)]
mod tests;

pub use cone::Cone;
pub use formula::{Formula, Point, Sign};
pub use region::Region;
pub use search::{Answer, Solver};
