//! Finds where the blocks of a file with no `end` close, by Python's rules.
//!
//! An annotation is a comment, and so never changes the program: it leaves only blocks that the next statement
//! leaves too. Among those, its own indentation decides.

use text_size::TextRange;

use super::line::{Header, Line, LineKind, unknown_control};
use crate::lexer::LINE_ENDS;
use crate::tree::StatementKind;
use crate::{SyntaxError, limits};

/// The blanks before `range`, if nothing else stands before it on its line.
pub fn blanks_before(text: &str, range: TextRange) -> Option<&str> {
    let before = &text[..range.start().into()];
    let rest = before.trim_end_matches(|last: char| {
        (last.is_whitespace() || is_invisible(last)) && !LINE_ENDS.contains(&last)
    });
    (rest.is_empty() || rest.ends_with(LINE_ENDS)).then(|| &before[rest.len()..])
}

fn is_invisible(blank: char) -> bool {
    matches!(
        blank,
        '\x0C' | '\x1A' | '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{2060}' | '\u{FEFF}'
    )
}

/// How far `range` is indented, if it starts a line. A tab counts as four spaces.
pub fn column(text: &str, range: TextRange) -> Option<usize> {
    Indent::of(text, range).map(Indent::column)
}

#[derive(Clone, Copy)]
struct Indent {
    tabs: usize,
    spaces: usize,
}

impl Indent {
    fn of(text: &str, range: TextRange) -> Option<Self> {
        let blanks = blanks_before(text, range)?;
        let tabs = blanks.matches('\t').count();
        Some(Self {
            tabs,
            spaces: blanks.chars().filter(|blank| !is_invisible(*blank)).count() - tabs,
        })
    }

    fn width(self, tab: usize) -> usize {
        self.tabs * tab + self.spaces
    }

    fn column(self) -> usize {
        self.width(4)
    }

    /// Whether it depends on the width of a tab which of the two is the deeper.
    fn is_ambiguous_beside(self, other: Self) -> bool {
        self.width(1).cmp(&other.width(1)) != self.width(8).cmp(&other.width(8))
    }
}

fn is_annotation(line: &Line) -> bool {
    matches!(line.kind, LineKind::Statement(StatementKind::Annotation(_)))
}

/// Whether some header has a statement that is indented under it, or that follows its colon.
pub fn shows_a_block(text: &str, lines: &[Line]) -> bool {
    let code = || lines.iter().filter(|line| !is_annotation(line));
    code().zip(code().skip(1)).any(|(header, next)| {
        header.kind.opens_block()
            && Indent::of(text, next.range).zip(Indent::of(text, header.range)).is_none_or(
                |(body, header)| {
                    body.column() > header.column() || body.is_ambiguous_beside(header)
                },
            )
    })
}

/// The lines, with a [`LineKind::Dedent`] for each block.
pub fn close_blocks(
    text: &str,
    lines: Vec<Line>,
    errors: &mut Vec<SyntaxError>,
) -> Result<Vec<Line>, SyntaxError> {
    let mut layout = Layout {
        text,
        errors,
        output: Vec::new(),
        annotations: Vec::new(),
        outermost: Body::default(),
        open: Vec::new(),
        mixes_tabs: false,
    };
    for line in lines {
        let range = line.range;
        layout.add(line);
        if layout.errors.len() > limits::ERRORS {
            return Err(super::too_many_errors(range));
        }
    }
    layout.check_body_started(None);
    layout.close_down_to(0);
    Ok(layout.output)
}

/// The statements of one clause, or the outermost ones.
#[derive(Clone, Copy, Default)]
struct Body {
    /// That of its first statement.
    indent: Option<Indent>,
    /// Its one statement follows the colon.
    is_inline: bool,
    /// A wrong column that has had its error.
    excused: Option<usize>,
}

struct OpenBlock {
    header: Indent,
    /// The header of the clause at hand, unless that has an error.
    sound_header: Option<TextRange>,
    is_branch: bool,
    body: Body,
}

struct Layout<'a> {
    text: &'a str,
    errors: &'a mut Vec<SyntaxError>,
    output: Vec<Line>,
    /// They wait for the next statement.
    annotations: Vec<Line>,
    outermost: Body,
    open: Vec<OpenBlock>,
    /// From here on columns are guesses, which get no further errors.
    mixes_tabs: bool,
}

impl Layout<'_> {
    fn add(&mut self, line: Line) {
        if is_annotation(&line) {
            return self.annotations.push(line);
        }
        let Some(indent) = Indent::of(self.text, line.range) else {
            self.body().is_inline = true;
            return self.output.push(line);
        };
        let follows_error = self.output.last().is_some_and(|last| {
            matches!(last.kind, LineKind::Statement(StatementKind::Broken(_)))
                || last.kind.continues_block() && self.open.is_empty()
        });
        let continues = line.kind.continues_block();
        let is_left =
            |block: &&OpenBlock| indent.column() + usize::from(continues) <= block.header.column();
        let kept = self.open.len() - self.open.iter().rev().take_while(is_left).count();
        self.check_tabs(line.range, indent, kept);
        self.check_body_started(Some(indent));
        self.close_down_to(kept);
        let sound_header = match &line.kind {
            LineKind::Header(_, clause) if clause.condition.is_broken() => None,
            _ => Some(line.range),
        };
        match self.open.last_mut() {
            Some(block) if continues => {
                let is_misplaced = block.is_branch && block.header.column() != indent.column();
                (block.sound_header, block.body) = (sound_header, Body::default());
                if is_misplaced {
                    self.report(line.range, "this branch does not line up with its `if`");
                }
            }
            _ => self.check_lines_up(line.range, indent, follows_error),
        }
        if line.kind.opens_block() {
            let is_branch = matches!(line.kind, LineKind::Header(Header::If, _));
            self.open.push(OpenBlock {
                header: indent,
                sound_header,
                is_branch,
                body: Body::default(),
            });
        }
        self.output.push(line);
    }

    fn body(&mut self) -> &mut Body {
        self.open.last_mut().map_or(&mut self.outermost, |block| &mut block.body)
    }

    /// Compares a line with the blocks that it leaves, and with the one that it stays in.
    fn check_tabs(&mut self, line: TextRange, indent: Indent, kept: usize) {
        let blocks = self.open[kept.saturating_sub(1)..].iter();
        let mut others = blocks.flat_map(|block| [Some(block.header), block.body.indent]).flatten();
        if others.any(|other| indent.is_ambiguous_beside(other)) {
            let message = "this line mixes tabs and spaces with those above, so its block is not clear; \
                           indent with one of the two, or close blocks with `end`";
            self.report(line, message);
            self.mixes_tabs = true;
        }
    }

    /// `next` is the indentation of the next statement, if there is one.
    fn check_body_started(&mut self, next: Option<Indent>) {
        let Some(block) = self.open.last() else { return };
        let is_deeper = next.is_some_and(|next| next.column() > block.header.column());
        if block.body.indent.is_none()
            && !block.body.is_inline
            && !is_deeper
            && let Some(header) = block.sound_header
        {
            self.report(header, "expected an indented line below this one; `pass` does nothing");
        }
    }

    fn check_lines_up(&mut self, line: TextRange, indent: Indent, follows_error: bool) {
        let (body, column) = (self.body(), indent.column());
        let expected = if body.is_inline { 0 } else { body.indent.get_or_insert(indent).column() };
        if column == expected || body.excused.replace(column) == Some(column) {
            return;
        }
        if column < expected {
            self.report(line, "this line does not line up with any block above it");
        } else if follows_error {
            // The line above may have been meant as a header.
            self.output.push(Line { range: line, kind: LineKind::Statement(unknown_control()) });
        } else {
            self.report(line, "this line is indented, but the line above opens no block");
        }
    }

    /// Closes all but the `kept` outermost blocks, and puts the waiting annotations among them.
    fn close_down_to(&mut self, kept: usize) {
        for annotation in std::mem::take(&mut self.annotations) {
            let own = column(self.text, annotation.range).unwrap_or(usize::MAX);
            while self.open.len() > kept && self.open[self.open.len() - 1].header.column() >= own {
                self.close();
            }
            self.output.push(annotation);
        }
        while self.open.len() > kept {
            self.close();
        }
    }

    fn close(&mut self) {
        self.open.pop();
        let range = self.output.last().map(|line| line.range).unwrap_or_default();
        self.output.push(Line { range, kind: LineKind::Dedent });
    }

    fn report(&mut self, range: TextRange, message: &str) {
        if !self.mixes_tabs {
            self.errors.push(SyntaxError::new(range, message));
        }
        self.output.push(Line { range, kind: LineKind::Statement(unknown_control()) });
    }
}
