pub mod diagnostic;
pub mod facts;
pub mod program;
pub mod solve;
