//! What flows where in a lowered program: the finite ranges of variables, and what each depends on.

mod dependencies;
mod joint;
mod memo;
mod ranges;
#[cfg(test)]
mod tests;
mod value_sets;

pub(crate) use dependencies::{Definition, Origin};
pub use dependencies::{Dependencies, assigned_in};
pub(crate) use memo::sharing_ranges;
pub use ranges::Ranges;
pub use value_sets::ValueSets;
