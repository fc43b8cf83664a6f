//! Runs the directives of one file, with no headers, and keeps the way back to its text.
//!
//! A conditional that the file does not decide is not guessed at. Between statements it becomes an `if` on an unknown
//! value, outside functions all its branches count, and anywhere else it puts its function in doubt.

use loopinv_syntax::{TextRange, TextSize};

use super::conditionals::decide;
use super::macros::{Macros, Runaway, UNKNOWN_STATEMENT};
use super::tokens::{Kind, Token, lines};

#[derive(Default)]
pub struct Preprocessed<'a> {
    /// The file.
    pub source: &'a str,
    /// The tokens, with a space after each.
    pub text: String,
    /// For each token, its start in `text` and its place in the file.
    origins: Vec<(usize, TextRange)>,
    /// The ACSL comments, each with the offset in `text` of the token after it.
    pub specifications: Vec<(usize, Vec<Token<'a>>)>,
    /// The offsets at which `text` may not be what a compiler reads, each with its place in the file.
    doubts: Vec<(usize, TextRange)>,
}

impl Preprocessed<'_> {
    /// Where this part of the text came from.
    pub fn origin(&self, part: std::ops::Range<usize>) -> TextRange {
        let index = |offset| self.origins.partition_point(|it| it.0 <= offset).saturating_sub(1);
        let ends = [part.start, part.end.saturating_sub(1).max(part.start)];
        let places = ends.into_iter().filter_map(|offset| self.origins.get(index(offset)));
        places.map(|it| it.1).reduce(TextRange::cover).unwrap_or_default()
    }

    pub fn doubt_in(&self, part: std::ops::Range<usize>) -> Option<TextRange> {
        let first = self.doubts.get(self.doubts.partition_point(|it| it.0 <= part.start))?;
        (first.0 < part.end).then_some(first.1)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Group {
    /// No branch so far was taken.
    Waiting,
    Taken,
    /// An earlier branch was taken, or the whole is skipped.
    Over,
    /// It is open which branch is taken. With the number of changes to macros before it.
    Open(Reading, usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Reading {
    AsBranches,
    AllInTurn,
    FirstOnly,
}

struct Preprocessor<'a> {
    macros: Macros<'a>,
    groups: Vec<Group>,
    /// The tokens since the last directive.
    waiting: Vec<Token<'a>>,
    braces: usize,
    is_in_function: bool,
    output: Preprocessed<'a>,
}

pub fn preprocess(source: &str) -> Result<Preprocessed<'_>, Runaway> {
    let (macros, output) = (Macros::standard(), Preprocessed { source, ..Preprocessed::default() });
    let (groups, waiting) = (Vec::new(), Vec::new());
    let mut state =
        Preprocessor { macros, groups, waiting, braces: 0, is_in_function: false, output };
    let lines = lines(source, TextRange::up_to(TextSize::of(source)));
    for (index, line) in lines.iter().enumerate() {
        if line[0].is("#") {
            state.flush()?;
            state.directive(line, &lines[index + 1..])?;
        } else if state.is_reading() {
            state.waiting.extend(line.iter().cloned());
        }
    }
    state.flush()?;
    Ok(state.output)
}

fn directive_of<'t>(line: &'t [Token]) -> Option<&'t str> {
    line.get(1).filter(|_| line[0].is("#")).map(|word| &*word.text)
}

impl<'a> Preprocessor<'a> {
    fn is_reading(&self) -> bool {
        self.groups.last().is_none_or(|group| matches!(group, Group::Taken | Group::Open(..)))
    }

    fn directive(&mut self, line: &[Token<'a>], below: &[Vec<Token<'a>>]) -> Result<(), Runaway> {
        let (Some(word), rest) = (directive_of(line), line.get(2..).unwrap_or_default()) else {
            return Ok(());
        };
        let range = line[0].range.cover(line[line.len() - 1].range);
        if let ("elif" | "elifdef" | "elifndef" | "else" | "endif", Some(Group::Open(_, changes))) =
            (word, self.groups.last())
        {
            self.macros.cast_doubt(*changes);
        }
        match (word, self.groups.last().copied()) {
            ("if" | "ifdef" | "ifndef", _) if !self.is_reading() => self.groups.push(Group::Over),
            ("if" | "ifdef" | "ifndef", _) => {
                let group = self.enter(word, rest, range, below)?;
                self.groups.push(group);
            }
            ("elif" | "elifdef" | "elifndef" | "else", Some(group)) => {
                let next = match group {
                    Group::Waiting if word == "else" => Group::Taken,
                    Group::Waiting => self.enter(&word[2..], rest, range, below)?,
                    Group::Taken | Group::Over | Group::Open(Reading::FirstOnly, _) => Group::Over,
                    Group::Open(Reading::AllInTurn, _) => group,
                    Group::Open(Reading::AsBranches, _) => {
                        self.write_all(
                            if word == "else" {
                                "} else {"
                            } else {
                                "} else if ( UNKNOWN_MACRO ) {"
                            },
                            range,
                        );
                        group
                    }
                };
                self.groups.pop();
                self.groups.push(next);
            }
            ("endif", _)
                if matches!(self.groups.pop(), Some(Group::Open(Reading::AsBranches, _))) =>
            {
                self.write_all("}", range)
            }
            ("define", _) if self.is_reading() => self.macros.define(rest),
            ("undef", _) if self.is_reading() && !rest.is_empty() => self.macros.undefine(&rest[0]),
            ("include", _) if self.is_reading() && self.braces > 0 => self.doubt(range),
            _ => {}
        }
        Ok(())
    }

    fn enter(
        &mut self,
        word: &str,
        rest: &[Token<'a>],
        range: TextRange,
        below: &[Vec<Token>],
    ) -> Result<Group, Runaway> {
        let name = rest.first().map_or("", |name| &name.text);
        let defines_it = |line: &Vec<Token>| {
            directive_of(line) == Some("define") && line.get(2).is_some_and(|it| it.is(name))
        };
        let truth = match word {
            "ifdef" => self.macros.is_defined(name),
            // It guards a header, or gives a default.
            "ifndef" if self.macros.is_new(name) && below.first().is_some_and(defines_it) => {
                Some(true)
            }
            "ifndef" => self.macros.is_defined(name).map(|truth| !truth),
            _ => decide(rest, &mut self.macros)?,
        };
        if let Some(truth) = truth {
            return Ok(if truth { Group::Taken } else { Group::Waiting });
        }
        let is_between_statements =
            self.is_in_function && self.output.text.trim_end().ends_with([';', '{', '}']);
        let shape = shape(below);
        let is_between_declarations = self.braces == 0 && matches!(shape, Shape::Statements);
        let reading = match shape {
            Shape::Statements if is_between_statements => Reading::AsBranches,
            Shape::Statements | Shape::Balanced if !self.is_in_function => Reading::AllInTurn,
            Shape::Statements | Shape::Balanced | Shape::Ragged => Reading::FirstOnly,
        };
        match reading {
            Reading::AsBranches => self.write_all("if ( UNKNOWN_MACRO ) {", range),
            Reading::AllInTurn if is_between_declarations => {}
            Reading::AllInTurn | Reading::FirstOnly => self.doubt(range),
        }
        Ok(Group::Open(reading, self.macros.changes()))
    }

    /// Whatever has the token before this place or the one after it is in doubt.
    fn doubt(&mut self, range: TextRange) {
        self.output.doubts.push((self.output.text.len() + usize::from(self.braces == 0), range));
    }

    fn flush(&mut self) -> Result<(), Runaway> {
        for token in self.macros.expand(std::mem::take(&mut self.waiting))? {
            if token.kind == Kind::Specification {
                let words = lines(self.output.source, token.range).concat();
                self.output
                    .specifications
                    .push((self.output.text.len(), self.macros.expand(words)?));
                continue;
            } else if token.is(UNKNOWN_STATEMENT) {
                self.doubt(token.range);
            }
            self.write(if token.text.ends_with('"') { "\"\"" } else { &token.text }, token.range);
        }
        Ok(())
    }

    fn write_all(&mut self, tokens: &str, range: TextRange) {
        tokens.split(' ').for_each(|token| self.write(token, range));
    }

    fn write(&mut self, token: &str, range: TextRange) {
        if token == "{" {
            self.is_in_function |=
                self.braces == 0 && self.output.text.trim_end().ends_with([')', ';']);
            self.braces += 1;
        } else if token == "}" {
            self.braces = self.braces.saturating_sub(1);
            self.is_in_function &= self.braces > 0;
        }
        self.output.origins.push((self.output.text.len(), range));
        self.output.text.extend([token, " "]);
    }
}

enum Shape {
    /// Each branch closes the braces that it opens, and ends a statement.
    Statements,
    Balanced,
    Ragged,
}

/// Of the conditional whose first branch starts with these lines.
fn shape(below: &[Vec<Token>]) -> Shape {
    let (mut nesting, mut braces, mut shape) = (0, 0, Shape::Statements);
    let mut ends_statement = true;
    for line in below {
        loopinv_algebra::budget::spend(line.len() as u64);
        match directive_of(line) {
            Some("if" | "ifdef" | "ifndef") => nesting += 1,
            Some("endif") if nesting > 0 => nesting -= 1,
            Some(word @ ("elif" | "elifdef" | "elifndef" | "else" | "endif")) if nesting == 0 => {
                if braces != 0 {
                    break;
                } else if !ends_statement {
                    shape = Shape::Balanced;
                }
                if word == "endif" {
                    return shape;
                }
            }
            Some(_) => {}
            None => {
                for token in line.iter().filter(|token| token.kind != Kind::Specification) {
                    braces += i32::from(token.is("{")) - i32::from(token.is("}"));
                    ends_statement = token.is(";") || token.is("}");
                    if braces < 0 {
                        return Shape::Ragged;
                    }
                }
            }
        }
    }
    Shape::Ragged
}
