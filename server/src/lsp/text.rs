//! A document's text, and the protocol's positions in it.

use loopinv_frontend::diagnostic::{Edit, TextRange, TextSize};
use ropey::{Rope, RopeSlice};
use tower_lsp_server::gen_lsp_types::{Position, Range, TextDocumentContentChangeEvent, TextEdit};

/// What the client counts within a line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    #[default]
    Utf16,
    Utf32,
}

/// Cheap to clone. A position past the end of a line or of the text means that end, and one inside a character
/// means its start.
#[derive(Clone)]
pub struct Text {
    rope: Rope,
    encoding: Encoding,
}

impl Text {
    pub fn new(text: &str, encoding: Encoding) -> Self {
        Self { rope: text.into(), encoding }
    }

    pub fn apply(&mut self, change: TextDocumentContentChangeEvent) {
        use TextDocumentContentChangeEvent::*;
        match change {
            TextDocumentContentChangeWholeDocument(whole) => self.rope = whole.text.into(),
            TextDocumentContentChangePartial(part) => {
                let (start, end) = self.characters(part.range);
                self.rope.remove(start..end);
                self.rope.insert(start, &part.text);
            }
        }
    }

    pub fn contents(&self) -> String {
        (&self.rope).into()
    }

    pub fn is(&self, text: &str) -> bool {
        self.rope == text
    }

    pub fn offset(&self, position: Position) -> TextSize {
        self.byte(self.character(position))
    }

    pub fn text_range(&self, range: Range) -> TextRange {
        let (start, end) = self.characters(range);
        TextRange::new(self.byte(start), self.byte(end))
    }

    pub fn position(&self, offset: TextSize) -> Position {
        let character = self.rope.byte_to_char(usize::from(offset).min(self.rope.len_bytes()));
        let line = self.rope.char_to_line(character);
        let before = self.rope.slice(self.rope.line_to_char(line)..character);
        Position { line: line as u32, character: self.width(before) as u32 }
    }

    pub fn range(&self, range: TextRange) -> Range {
        Range { start: self.position(range.start()), end: self.position(range.end()) }
    }

    pub fn edit(&self, edit: &Edit) -> TextEdit {
        TextEdit { range: self.range(edit.range), new_text: edit.replacement.clone() }
    }

    fn byte(&self, character: usize) -> TextSize {
        TextSize::new(self.rope.char_to_byte(character) as u32)
    }

    fn characters(&self, range: Range) -> (usize, usize) {
        let (start, end) = (self.character(range.start), self.character(range.end));
        (start.min(end), start.max(end))
    }

    fn character(&self, position: Position) -> usize {
        let Some(line) = self.rope.get_line(position.line as usize) else {
            return self.rope.len_chars();
        };
        let backwards = line.chars_at(line.len_chars()).reversed();
        let line_end = backwards.take_while(|last| matches!(last, '\r' | '\n')).count();
        let line = line.slice(..line.len_chars() - line_end);
        let column = (position.character as usize).min(self.width(line));
        let within = match self.encoding {
            Encoding::Utf8 => line.byte_to_char(column),
            Encoding::Utf16 => line.utf16_cu_to_char(column),
            Encoding::Utf32 => column,
        };
        self.rope.line_to_char(position.line as usize) + within
    }

    fn width(&self, text: RopeSlice) -> usize {
        match self.encoding {
            Encoding::Utf8 => text.len_bytes(),
            Encoding::Utf16 => text.len_utf16_cu(),
            Encoding::Utf32 => text.len_chars(),
        }
    }
}
