//! What flows where in a lowered program: the finite ranges of variables, and what each depends on.

mod assumed;
mod dependencies;
mod joint;
mod memo;
mod ranges;

mod trie;
mod value_sets;

pub use dependencies::{Definition, Dependencies, Origin, assigned_in};

pub use memo::sharing_ranges;
pub use ranges::Ranges;
pub use value_sets::{MOST_VALUES, ValueSets};

pub use assumed::linear_root;
