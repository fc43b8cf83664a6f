//! The sizes past which input gets the error `limit`.

pub const FILE_BYTES: usize = 4 << 20;
/// For blocks and for expressions. It bounds the recursion of everything that walks a tree.
pub const NESTING: usize = 256;
pub const EXPONENT: u32 = 10_000;
pub const DIGITS: usize = 100_000;
/// A file with more syntax errors than this is not a program.
pub(crate) const ERRORS: usize = 1_000;
