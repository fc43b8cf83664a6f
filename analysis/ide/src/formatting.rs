//! Formatting as small edits, so that the editor keeps its cursor, marks and folds.

use loopinv_frontend::diagnostic::Edit;
use loopinv_syntax::{TextRange, TextSize, TokenKind, format, tokenize};

/// `None` for a text with a syntax error.
pub fn formatting(text: &str) -> Option<Vec<Edit>> {
    let formatted = format(text).ok()?;
    // The formatter keeps the tokens, so the two texts have the same pieces in the same order.
    let changed =
        pieces(text).zip(pieces(&formatted)).filter(|(old, new)| text[*old] != formatted[*new]);
    Some(
        changed
            .map(|(range, new)| Edit { range, replacement: formatted[new].to_owned() })
            .collect(),
    )
}

/// The tokens other than line ends, and the possibly empty gaps around them.
fn pieces(text: &str) -> impl Iterator<Item = TextRange> {
    let tokens = tokenize(text).into_iter().filter(|token| token.kind != TokenKind::LineEnd);
    let cuts = tokens
        .flat_map(|token| [token.range.start(), token.range.end()])
        .chain([TextSize::of(text)]);
    cuts.scan(TextSize::default(), |start, end| {
        Some(TextRange::new(std::mem::replace(start, end), end))
    })
}
