//! Tokens to tree, in three steps: `split` cuts the tokens into lines, `line` parses each on its own with the
//! grammar, and `blocks` nests them. An error therefore never reaches past its line. In a file with no `end`,
//! `indentation` first marks where each block closes.

mod blocks;
mod c_style;
mod explain;
mod header;
mod indentation;
mod line;
mod nodes;
mod sorts;
mod split;

pub(crate) use indentation::column;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/parser/grammar.rs"
);

use text_size::TextRange;

use crate::tree::{Expression, File, Statement, StatementKind};
use crate::{SyntaxError, TokenKind, limits, tokenize};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Parse {
    /// What the ranges point into.
    pub text: String,
    pub tree: File,
    /// The names that act as keywords where they stand, such as `for`, `in` and `break`, in source order.
    pub keywords: Vec<TextRange>,
    /// In source order.
    pub errors: Vec<SyntaxError>,
}

pub fn parse(text: &str) -> Parse {
    if text.len() > limits::FILE_BYTES {
        return Parse { errors: vec![SyntaxError::file_too_large()], ..Parse::default() };
    }
    let (mut errors, mut keywords) = (Vec::new(), Vec::new());
    let tree = match read_file(text, &mut keywords, &mut errors) {
        Ok(tree) => tree,
        Err(limit) => {
            errors.push(limit);
            File::default()
        }
    };
    errors.sort_by_key(|error| error.range.start());
    Parse { text: text.to_owned(), tree, keywords, errors }
}

/// Fails only at a limit that leaves no sense in the rest of the file.
fn read_file(
    text: &str,
    keywords: &mut Vec<TextRange>,
    errors: &mut Vec<SyntaxError>,
) -> Result<File, SyntaxError> {
    let token_lines: Vec<_> = split::lines(text, tokenize(text)).collect();
    let has_end = token_lines.iter().any(|tokens| line::has_end(text, tokens));
    let mut reader = line::Reader { text, has_end, keywords, errors, c_style: Default::default() };
    let mut lines = Vec::new();
    for tokens in token_lines {
        let first = tokens[0].range;
        reader.read(tokens, &mut lines);
        if reader.errors.len() > limits::ERRORS {
            return Err(too_many_errors(first));
        }
    }
    let c_style = reader.c_style.into_error(text);
    errors.extend(c_style);
    let by_indentation = !has_end && indentation::shows_a_block(text, &lines);
    if by_indentation {
        lines = indentation::close_blocks(text, lines, errors)?;
    }
    Ok(File { by_indentation, ..blocks::assemble(text, lines, errors)? })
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

/// Parses a condition that is a text of its own.
pub fn parse_condition(text: &str) -> Result<Expression, SyntaxError> {
    match &tokenize(text)[..] {
        [] => Err(SyntaxError::new(TextRange::default(), "expected a condition")),
        tokens => line::condition(text, tokens),
    }
}

/// Parses the `#@` comment at `range`, in a file of another language.
pub fn parse_annotation(text: &str, range: TextRange) -> (Statement, Vec<SyntaxError>) {
    let mut tokens = tokenize(&text[range]);
    tokens.retain(|token| !matches!(token.kind, TokenKind::Comment | TokenKind::LineEnd));
    tokens.iter_mut().for_each(|token| token.range += range.start());
    let (mut keywords, mut errors) = (Vec::new(), Vec::new());
    let mut reader = line::Reader {
        text,
        has_end: false,
        keywords: &mut keywords,
        errors: &mut errors,
        c_style: Default::default(),
    };
    let statement = match tokens[..] {
        [] => Statement { range, kind: StatementKind::Skip },
        _ => Statement { range: line::span(&tokens), kind: reader.annotation(&tokens) },
    };
    (statement, errors)
}
