//! One revision of a file's text, with its tree and its lowered program.

use std::sync::{Arc, OnceLock};

use loopinv_frontend::{Language, Lowered};
use loopinv_syntax::{Parse, TextRange, TextSize};

#[derive(Clone, Debug)]
pub struct Source {
    pub text: Arc<str>,
    pub language: Language,
    /// Empty for C and Python.
    pub parse: Arc<Parse>,
    pub lowered: Arc<Lowered>,
    line_starts: Arc<OnceLock<Vec<usize>>>,
}

impl Source {
    /// With an empty tree and program.
    pub fn new(text: Arc<str>) -> Source {
        Source {
            text,
            parse: Arc::default(),
            lowered: Arc::default(),
            language: Language::Loop,
            line_starts: Arc::default(),
        }
    }

    /// The same text, as the source of one of its programs.
    pub(crate) fn with(&self, lowered: Lowered) -> Source {
        Source { lowered: lowered.into(), ..self.clone() }
    }

    /// The line and the column, counting characters from 1.
    pub fn position(&self, offset: TextSize) -> (usize, usize) {
        let line = self.line(offset);
        (line, self.text[self.line_starts()[line - 1]..offset.into()].chars().count() + 1)
    }

    /// Counting from 1.
    pub fn line(&self, offset: TextSize) -> usize {
        self.line_starts().partition_point(|&start| start <= offset.into())
    }

    /// `range`, widened to the start of its first line and past the end of its last.
    pub fn whole_lines(&self, range: TextRange) -> TextRange {
        let starts = self.line_starts();
        let end = starts.get(self.line(range.end())).copied().unwrap_or(self.text.len());
        let [start, end] =
            [starts[self.line(range.start()) - 1], end].map(|at| TextSize::new(at as u32));
        TextRange::new(start, end)
    }

    /// The text of `range` on one line, with single spaces.
    pub fn excerpt(&self, range: TextRange) -> String {
        let is_gap = |letter: char| letter.is_whitespace() || letter.is_control();
        self.text[range].split(is_gap).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
    }

    fn line_starts(&self) -> &[usize] {
        self.line_starts.get_or_init(|| {
            let bytes = self.text.as_bytes();
            let ends_line = |&at: &usize| {
                bytes[at] == b'\n' || bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n')
            };
            std::iter::once(0).chain((0..bytes.len()).filter(ends_line).map(|at| at + 1)).collect()
        })
    }
}
