//! The methods that ask the other solvers: ideals, the backward closure, closed forms and moments.

pub(super) mod closed;
pub(super) mod drift;
pub(super) mod equalities;
pub(super) mod exit;
pub(super) mod forms;
pub(super) mod laws;
mod path;
pub(super) mod steps;
mod stopping;
