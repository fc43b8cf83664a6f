pub mod diagnostic;
pub mod facts;
pub mod lowering;
pub mod names;
pub mod program;
pub mod solve;
