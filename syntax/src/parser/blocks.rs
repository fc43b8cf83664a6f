//! Nests lines into blocks.
//!
//! Indentation means nothing in a file whose `end`s match. Where they do not, it is the best evidence of which one
//! is missing or left over, so the error lands on the right block and the others stay intact.

use std::cmp::Ordering;

use text_size::{TextRange, TextSize};

use super::indentation::{blanks_before, column};
use super::line::{Header, Line, LineKind, unknown_control};
use crate::lexer::LINE_ENDS;
use crate::tree::{Clause, File, Statement, StatementKind, Types};
use crate::{SyntaxError, limits};

pub fn assemble(
    text: &str,
    lines: Vec<Line>,
    errors: &mut Vec<SyntaxError>,
) -> Result<File, SyntaxError> {
    let count = |wanted: fn(&LineKind) -> bool| {
        lines.iter().filter(|line| wanted(&line.kind)).count() as isize
    };
    let missing_ends = count(LineKind::opens_block)
        - count(|kind| matches!(kind, LineKind::End | LineKind::Dedent));
    let mut assembler = Assembler {
        text,
        errors,
        file: File::default(),
        open: Vec::new(),
        in_types: false,
        missing_ends,
        last_line: TextRange::default(),
    };
    for line in lines {
        let range = line.range;
        assembler.add(line);
        assembler.last_line = range;
        if assembler.open.len() > limits::NESTING {
            return Err(SyntaxError::limit(
                range,
                format!("blocks are nested more than {} deep", limits::NESTING),
            ));
        }
        if assembler.errors.len() > limits::ERRORS {
            return Err(super::too_many_errors(range));
        }
    }
    assembler.leave_types_unclosed();
    while !assembler.open.is_empty() {
        assembler.close_without_end();
    }
    Ok(assembler.file)
}

/// An `if`, `while` or `for` that waits for its `end`.
struct OpenBlock {
    header: Header,
    clauses: Vec<Clause>,
    has_else: bool,
    /// Whether the body is indented, so that going back to the header's column means something.
    is_indented: bool,
}

struct Assembler<'a> {
    text: &'a str,
    errors: &'a mut Vec<SyntaxError>,
    file: File,
    open: Vec<OpenBlock>,
    in_types: bool,
    /// How many more `end`s the rest of the file needs than it has. Negative if some are left over.
    missing_ends: isize,
    last_line: TextRange,
}

impl Assembler<'_> {
    fn add(&mut self, line: Line) {
        if self.in_types && self.add_to_types(&line) {
            return;
        }
        if self.missing_ends != 0 {
            self.follow_indentation(&line);
        }
        let range = line.range;
        match line.kind {
            LineKind::Statement(StatementKind::Break | StatementKind::Continue)
                if !self.open.iter().any(|block| block.header.is_loop()) =>
            {
                let message = format!("this `{}` is not inside a loop", &self.text[range]);
                self.misplaced(SyntaxError::new(range, message));
            }
            LineKind::Statement(kind) => self.push(Statement { range, kind }),
            LineKind::Header(header @ (Header::If | Header::While | Header::For(_)), clause) => {
                self.open.push(OpenBlock {
                    header,
                    clauses: vec![clause],
                    has_else: false,
                    is_indented: false,
                });
            }
            LineKind::Header(header @ (Header::Elif | Header::Else), clause) => match self
                .open
                .last_mut()
            {
                Some(block) if !block.header.is_loop() && !block.has_else => {
                    block.has_else = header == Header::Else;
                    block.clauses.push(clause);
                }
                Some(block) if block.has_else => self
                    .misplaced(SyntaxError::new(clause.keyword, "no branch can follow an `else`")),
                _ => self.misplaced(SyntaxError::new(
                    clause.keyword,
                    "this branch has no `if` before it",
                )),
            },
            LineKind::End if self.is_left_over(range) => {
                self.missing_ends += 1;
                self.misplaced(SyntaxError::new(range, "this `end` closes nothing").with_fix(
                    "Remove it",
                    range,
                    "",
                ));
            }
            LineKind::End => self.close(Some(range)),
            LineKind::Dedent => self.close(None),
            LineKind::Types => {
                let is_code =
                    |statement: &Statement| !matches!(statement.kind, StatementKind::Annotation(_));
                if self.file.types.is_some()
                    || !self.open.is_empty()
                    || self.file.statements.iter().any(is_code)
                {
                    self.errors.push(SyntaxError::new(
                        range,
                        "`types` must come first in the file, and only once",
                    ));
                }
                let declarations =
                    self.file.types.take().map(|types| types.declarations).unwrap_or_default();
                self.file.types = Some(Types { range, declarations, end: None });
                self.in_types = true;
            }
            LineKind::Declaration(_) => {
                let message = "a type is declared between `types` and `end`, first in the file";
                self.errors.push(SyntaxError::new(range, message));
            }
        }
    }

    /// Whether the line belongs to the open `types` block.
    fn add_to_types(&mut self, line: &Line) -> bool {
        let Some(types) = &mut self.file.types else { return false };
        match &line.kind {
            LineKind::Declaration(declaration) => types.declarations.push(declaration.clone()),
            LineKind::End => (self.in_types, types.end) = (false, Some(line.range)),
            LineKind::Dedent => self.in_types = false,
            LineKind::Statement(StatementKind::Broken(broken)) if broken.targets.is_empty() => {}
            _ if self.missing_ends > 0 => {
                self.leave_types_unclosed();
                return false;
            }
            LineKind::Statement(StatementKind::Annotation(_)) => return false,
            _ => {
                self.errors.push(SyntaxError::new(
                    line.range,
                    "expected a declaration, such as `m : Nat` or `c : Finite(0, 1)`",
                ));
                return false;
            }
        }
        types.range = types.range.cover(line.range);
        true
    }

    fn leave_types_unclosed(&mut self) {
        if let Some(types) = self.file.types.as_ref().filter(|_| self.in_types) {
            let word = self.text[types.range]
                .split(|next: char| !next.is_alphabetic())
                .next()
                .unwrap_or_default();
            self.report_missing_end(
                TextRange::at(types.range.start(), TextSize::of(word)),
                "types",
            );
            self.missing_ends -= 1;
            self.in_types = false;
        }
    }

    /// While `end`s are missing, closes the blocks that `line` has stepped out of.
    fn follow_indentation(&mut self, line: &Line) {
        let continues_block = matches!(line.kind, LineKind::End) || line.kind.continues_block();
        let Some(column) = column(self.text, line.range) else { return };
        while let Some(block) = self.open.last() {
            let order = column.cmp(&self.column_of(block));
            let has_left = order == Ordering::Less
                || order == Ordering::Equal && !continues_block && block.is_indented;
            if !has_left || self.missing_ends <= 0 {
                let innermost = self.open.len() - 1;
                self.open[innermost].is_indented |= order == Ordering::Greater;
                return;
            }
            self.close_without_end();
        }
    }

    fn is_left_over(&self, end: TextRange) -> bool {
        let column = column(self.text, end).unwrap_or(0);
        self.open.last().is_none_or(|block| self.missing_ends < 0 && column > self.column_of(block))
    }

    fn column_of(&self, block: &OpenBlock) -> usize {
        column(self.text, block.clauses[0].keyword).unwrap_or(0)
    }

    /// A header with an error gets no second one, since it may not have been meant to open a block.
    fn close_without_end(&mut self) {
        let Some(block) = self.open.last() else { return };
        let first = &block.clauses[0];
        if !first.condition.is_broken() {
            self.report_missing_end(first.keyword, block.header.word());
        }
        self.missing_ends -= 1;
        self.close(None);
    }

    fn close(&mut self, end: Option<TextRange>) {
        let Some(OpenBlock { header, mut clauses, has_else, .. }) = self.open.pop() else {
            return;
        };
        let keyword = clauses[0].keyword;
        let kind = match header {
            Header::While => StatementKind::While { clause: clauses.remove(0), end },
            Header::For(variable) => {
                StatementKind::For { variable, clause: clauses.remove(0), end }
            }
            Header::If | Header::Elif | Header::Else => {
                let otherwise = clauses.pop_if(|_| has_else);
                StatementKind::If { branches: clauses, otherwise, end }
            }
        };
        self.push(Statement { range: keyword.cover(end.unwrap_or(self.last_line)), kind });
    }

    fn report_missing_end(&mut self, keyword: TextRange, word: &str) {
        // The new line goes after any comment on the block's last line.
        let rest = &self.text[self.last_line.end().into()..];
        let at = self.last_line.end()
            + TextSize::of(&rest[..rest.find(LINE_ENDS).unwrap_or(rest.len())]);
        let insertion =
            [crate::line_end(self.text), blanks_before(self.text, keyword).unwrap_or(""), "end"]
                .concat();
        self.errors.push(
            SyntaxError::new(keyword, format!("this `{word}` has no `end`"))
                .inserting(at, &insertion),
        );
    }

    /// A keyword out of place leaves open which of the statements around it run.
    fn misplaced(&mut self, error: SyntaxError) {
        let range = error.range;
        self.errors.push(error);
        self.push(Statement { range, kind: unknown_control() });
    }

    fn push(&mut self, statement: Statement) {
        match self.open.last_mut().and_then(|block| block.clauses.last_mut()) {
            Some(clause) => clause.body.push(statement),
            None => self.file.statements.push(statement),
        }
    }
}
