//! What flows where in a lowered program: the finite ranges of variables, and what each depends on.

mod dependencies;
mod effects;
mod joint;
mod memo;
mod ranges;

mod value_sets;

pub use dependencies::{Definition, Dependencies, Origin, assigned_in};
pub use effects::Effects;
pub use memo::sharing_ranges;
pub use ranges::Ranges;
pub use value_sets::ValueSets;
