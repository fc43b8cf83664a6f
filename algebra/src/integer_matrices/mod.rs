//! Normal forms and short bases of integer lattices.

pub(crate) mod hermite;
pub(crate) mod reduction;
