//! The program form, which every front end produces and every solver reads, and its meaning: the interpreter
//! defines the runs of a program, and the dataflow says what holds of all of them.

pub mod flow;
pub mod interpreter;
pub mod passes;
pub mod program;
pub mod slots;
