//! Tokens to tree, in three steps: `split` cuts the tokens into lines, `line` parses each on its own with the
//! grammar, and `blocks` nests them. An error therefore never reaches past its line.

mod blocks;
mod explain;
mod line;
mod nodes;
mod sorts;
mod split;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/parser/grammar.rs"
);

use text_size::TextRange;

use crate::tree::{Expression, File};
use crate::{SyntaxError, TokenKind, limits, tokenize};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Parse {
    /// What the ranges point into.
    pub text: String,
    pub tree: File,
    /// In source order.
    pub errors: Vec<SyntaxError>,
}

pub fn parse(text: &str) -> Parse {
    if text.len() > limits::FILE_BYTES {
        return Parse { errors: vec![SyntaxError::file_too_large()], ..Parse::default() };
    }
    let mut errors = Vec::new();
    let tree = match read_file(text, &mut errors) {
        Ok(tree) => tree,
        Err(limit) => {
            errors.push(limit);
            File::default()
        }
    };
    errors.sort_by_key(|error| error.range.start());
    Parse { text: text.to_owned(), tree, errors }
}

/// Fails only at a limit that leaves no sense in the rest of the file.
fn read_file(text: &str, errors: &mut Vec<SyntaxError>) -> Result<File, SyntaxError> {
    let mut lines = Vec::new();
    for tokens in split::lines(tokenize(text)) {
        line::read(text, &tokens, &mut lines, errors);
        if errors.len() > limits::ERRORS {
            return Err(too_many_errors(tokens[0].range));
        }
    }
    blocks::assemble(text, lines, errors)
}

fn too_many_errors(range: TextRange) -> SyntaxError {
    SyntaxError::limit(
        range,
        "there are more than 1,000 syntax errors, so the rest of the file was not read",
    )
}

/// Parses what may follow `#@ show`, as given on the command line.
pub fn parse_goals(text: &str) -> Result<Vec<Expression>, SyntaxError> {
    let mut tokens = tokenize(text);
    tokens.retain(|token| !matches!(token.kind, TokenKind::Comment | TokenKind::LineEnd));
    if tokens.is_empty() {
        return Err(SyntaxError::new(TextRange::default(), "expected a goal, such as `E(x)`"));
    }
    line::goals(text, &tokens)
}
