//! Runs the solvers on files, and makes one report of what they find. Text, JSON, plots and exports are forms of it.

pub mod export;
pub mod json;
pub mod notation;
pub mod plot;
pub mod reductions;
pub mod report;
pub mod session;
pub mod summary;
pub mod text;
