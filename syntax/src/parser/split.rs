//! Cuts tokens into logical lines, which hold one statement, header or annotation each.

use crate::{Token, TokenKind};

/// The lines that are not empty, without comments and line ends.
pub fn lines(mut tokens: Vec<Token>) -> impl Iterator<Item = Vec<Token>> {
    tokens.retain(|token| token.kind != TokenKind::Comment);
    let mut position = 0;
    std::iter::from_fn(move || {
        position += tokens[position..].iter().position(|token| token.kind != TokenKind::LineEnd)?;
        let line = &tokens[position..][..line_length(&tokens[position..])];
        position += line.len();
        Some(line.iter().copied().filter(|token| token.kind != TokenKind::LineEnd).collect())
    })
}

/// A line goes on while a bracket is open. So that a bracket which is never closed does not swallow the file, it
/// also stops before the next line that can only be a statement of its own.
fn line_length(tokens: &[Token]) -> usize {
    let is_annotation = tokens[0].kind == TokenKind::Annotation;
    let mut depth = 0_usize;
    let mut last_break = None;
    for (index, token) in tokens.iter().enumerate() {
        match token.kind {
            TokenKind::LineEnd if depth == 0 || is_annotation => return index,
            TokenKind::LineEnd => last_break = Some(index),
            TokenKind::Annotation if index > 0 => return index,
            kind if kind.closer().is_some() => depth += 1,
            kind if kind.is_closer() => depth = depth.saturating_sub(1),
            kind if depth > 0
                && (kind.is_block_keyword()
                    || matches!(kind, TokenKind::Assign | TokenKind::Colon)) =>
            {
                if let Some(last_break) = last_break {
                    return last_break;
                }
            }
            _ => {}
        }
    }
    tokens.len()
}
