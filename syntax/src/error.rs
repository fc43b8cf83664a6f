//! What is wrong with a text, in words for its author.

use text_size::{TextRange, TextSize};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    Syntax,
    Limit,
    Encoding,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    pub kind: ErrorKind,
    pub range: TextRange,
    pub message: String,
    pub fix: Option<Fix>,
}

/// One replacement that repairs an error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub title: String,
    pub range: TextRange,
    pub replacement: String,
}

impl SyntaxError {
    pub(crate) fn new(range: TextRange, message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Syntax, range, message: message.into(), fix: None }
    }

    pub(crate) fn limit(range: TextRange, message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Limit, ..Self::new(range, message) }
    }

    pub(crate) fn file_too_large() -> Self {
        Self::limit(TextRange::default(), "the file is larger than 4 MiB")
    }

    pub(crate) fn with_fix(
        self,
        title: impl Into<String>,
        range: TextRange,
        replacement: impl Into<String>,
    ) -> Self {
        Self {
            fix: Some(Fix { title: title.into(), range, replacement: replacement.into() }),
            ..self
        }
    }

    /// Offers to write `replacement` in place of the error's own range.
    pub(crate) fn replacing(self, replacement: &str) -> Self {
        let range = self.range;
        self.with_fix(format!("Change to `{replacement}`"), range, replacement)
    }

    pub(crate) fn inserting(self, at: TextSize, insertion: &str) -> Self {
        self.with_fix(
            format!("Add the missing `{}`", insertion.trim()),
            TextRange::empty(at),
            insertion,
        )
    }
}
