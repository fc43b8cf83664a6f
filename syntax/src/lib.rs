//! Text to tree. Parsing never fails: it gives a tree and errors, and goes on at the next line.

mod coding_line;
mod encoding;
mod error;
mod formatter;
mod lexer;
pub mod limits;
mod number;
mod parser;
mod spelling;
pub mod tree;

pub use encoding::{Decoded, Encoding, decode, decode_python};
pub use error::{ErrorKind, Fix, SyntaxError};
pub use formatter::format;
pub use lexer::{Token, TokenKind, is_name, line_end, normalize_name, tokenize};
pub use number::Number;
pub use parser::{Parse, parse, parse_annotation, parse_condition, parse_goals};
pub use spelling::closest;
pub use text_size::{TextRange, TextSize};
