//! The front ends of C and Python, tried by running the programs that they give.

mod c;
mod compilers;
mod python;
mod running;
