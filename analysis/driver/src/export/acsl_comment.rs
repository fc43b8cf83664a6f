//! Adds clauses to the ACSL comment of a loop in C. Frama-C allows one such comment for each loop.

use loopinv_frontend::diagnostic::Edit;
use loopinv_syntax::{TextRange, TextSize, line_end};

use super::specification::Specification;
use crate::report::LoopReport;

/// The comment that a loop has already.
struct Comment<'a> {
    range: TextRange,
    /// Without the comment's delimiters.
    clauses: &'a str,
}

/// Leaves out of `wanted` what the loop's comment has, and gives the edit that adds the rest.
pub(super) fn complete(found: &LoopReport, wanted: &mut Specification) -> Option<Edit> {
    let (source, keyword) = (&found.source, found.written.keyword.start());
    let comment = comment_before(&source.text[..keyword.into()]);
    let bare = |text: &str| text.replace(|it: char| it.is_whitespace() || it == '@', "");
    let present = bare(comment.as_ref().map_or("", |it| it.clauses));
    wanted.invariants.retain(|it| !present.contains(&format!("loopinvariant{};", bare(it))));
    wanted.assigns.take_if(|_| present.contains("loopassigns"));
    wanted.variant.take_if(|_| present.contains("loopvariant"));
    let mut clauses = wanted.clauses();
    if clauses.is_empty() {
        return None;
    }
    // The variant must come last, and the others may come anywhere before it.
    let own =
        comment.as_ref().map(|it| it.clauses.trim().trim_end_matches('@').trim_end().to_owned());
    let place = clauses.len() - usize::from(wanted.variant.is_some());
    clauses
        .insert(if present.contains("loopvariant") { place } else { 0 }, own.unwrap_or_default());
    clauses.retain(|clause| !clause.is_empty());

    let range = comment.as_ref().map_or(TextRange::empty(keyword), |it| it.range);
    let before = &source.text[TextRange::new(source.whole_lines(range).start(), range.start())];
    let indentation: String = before.chars().take_while(|it| it.is_whitespace()).collect();
    let (between, after) = match indentation == before {
        true => {
            let new_line = format!("{}{indentation}", line_end(&source.text));
            (format!("{new_line}    "), new_line)
        }
        false => (" ".into(), " ".into()),
    };
    let end = if comment.is_some() { "" } else { &after };
    Some(Edit { range, replacement: format!("/*@ {}{after}*/{end}", clauses.join(&between)) })
}

/// The last ACSL comment in `text`, if it is about a loop and only other comments follow it.
fn comment_before(mut text: &str) -> Option<Comment<'_>> {
    loop {
        text = text.trim_end();
        let line = text.rfind(['\n', '\r']).map_or(0, |at| at + 1);
        let (start, end) = match text[line..].find("//") {
            Some(at) if !text.ends_with("*/") || text[line..][..at].trim().is_empty() => {
                (line + at, text.len())
            }
            _ => (text.strip_suffix("*/")?.rfind("/*")?, text.len() - 2),
        };
        if let Some(clauses) = text.get(start + 2..end)?.strip_prefix('@') {
            let range = TextRange::new(TextSize::of(&text[..start]), TextSize::of(text));
            let is_about_loop =
                clauses.split_whitespace().any(|word| word.trim_start_matches('@') == "loop");
            return is_about_loop.then_some(Comment { range, clauses });
        }
        text = &text[..start];
    }
}
