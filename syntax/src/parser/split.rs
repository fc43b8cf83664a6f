//! Cuts tokens into logical lines, which hold one statement, header or annotation each.

use super::header::starts_header;
use crate::{Token, TokenKind};

/// The lines that are not empty, without comments and line ends.
pub fn lines(text: &str, mut tokens: Vec<Token>) -> impl Iterator<Item = Vec<Token>> {
    tokens.retain(|token| token.kind != TokenKind::Comment);
    let mut position = 0;
    std::iter::from_fn(move || {
        position += tokens[position..].iter().position(|token| token.kind != TokenKind::LineEnd)?;
        let line = &tokens[position..][..line_length(text, &tokens[position..])];
        position += line.len();
        Some(line.iter().copied().filter(|token| token.kind != TokenKind::LineEnd).collect())
    })
}

/// A line goes on while a bracket is open. So that a bracket which is never closed does not swallow the file, it
/// also stops before the next line that can only be a statement of its own.
fn line_length(text: &str, tokens: &[Token]) -> usize {
    use TokenKind::*;
    let is_annotation = tokens[0].kind == Annotation;
    let is_header = starts_header(text, tokens) || tokens[0].kind == CloseBrace;
    let mut depth = 0_usize;
    let mut last_break = None;
    let mut previous = LineEnd;
    for (index, token) in tokens.iter().enumerate() {
        match token.kind {
            LineEnd if previous == LineEnd => {}
            // Braces round a block stay with its header, on whichever line they stand, and join no other lines.
            LineEnd if is_header && depth == 1 && previous == OpenBrace => return index,
            LineEnd if is_header && depth == 0 && goes_on_as_in_c(previous, &tokens[index..]) => {}
            LineEnd if depth == 0 || is_annotation => return index,
            LineEnd => last_break = Some(index),
            Annotation if index > 0 => return index,
            DoubleSlash if index == 0 => {
                return tokens.iter().position(|it| it.kind == LineEnd).unwrap_or(tokens.len());
            }
            While | Elif | End | Assign | Update | Colon if depth > 0 => {
                if let Some(last_break) = last_break {
                    return last_break;
                }
            }
            kind if kind.closer().is_some() => depth += 1,
            kind => depth = depth.saturating_sub(kind.is_closer().into()),
        }
        previous = token.kind;
    }
    tokens.len()
}

/// Whether the next line is the `{` of this header, or the `else` after this `}`.
fn goes_on_as_in_c(last: TokenKind, rest: &[Token]) -> bool {
    let next = rest.iter().map(|token| token.kind).find(|kind| *kind != TokenKind::LineEnd);
    match last {
        TokenKind::CloseBrace => next == Some(TokenKind::Else),
        TokenKind::Colon => false,
        _ => next == Some(TokenKind::OpenBrace),
    }
}
