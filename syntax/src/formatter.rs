//! The formatter. It changes only the blanks between tokens, so comments, spellings and meaning stay as they are.
//!
//! Blocks are indented by four spaces. `*`, `/`, `//` and `**` bind tightly and get no spaces; other operators get
//! one on each side. Line breaks stay, and blank lines collapse to one. A file with no `end` gets none.

use std::collections::BTreeMap;

use text_size::TextSize;

use crate::parser::column;
use crate::tree::{File, Statement};
use crate::{Parse, SyntaxError, Token, TokenKind, limits, line_end, parse, tokenize};

const INDENT: &str = "    ";

/// The formatted text, with the line ends that it had. A text with errors is not formatted; the first is returned.
pub fn format(text: &str) -> Result<String, SyntaxError> {
    let parse = parse(text);
    if let Some(error) = parse.errors.first() {
        return Err(error.clone());
    }
    let tokens = tokenize(text);
    let line_end = line_end(text);
    let mut writer = Writer {
        parse: &parse,
        places: places(&parse.tree),
        output: String::new(),
        headers: Vec::new(),
        depth: 0,
        brackets: 0,
        previous: None,
    };
    let mut after_blank = false;
    for line in tokens.split(|token| token.kind == TokenKind::LineEnd) {
        if line.is_empty() {
            after_blank = !writer.output.is_empty();
            continue;
        }
        if std::mem::take(&mut after_blank) {
            writer.output.push_str(line_end);
        }
        writer.line(line);
        writer.output.push_str(line_end);
        // Indentation can make a file hundreds of times as long.
        if writer.output.len() > limits::FILE_BYTES {
            let message = "the file would be larger than 4 MiB once it is formatted";
            return Err(SyntaxError::limit(line[0].range, message));
        }
    }
    Ok(writer.output)
}

/// Where a line stands in the tree.
#[derive(Clone, Copy)]
struct Place {
    /// How many blocks are around it.
    depth: usize,
    is_header: bool,
}

/// The place of each statement, header, declaration and `end`, by its start.
fn places(file: &File) -> BTreeMap<TextSize, Place> {
    fn add_block(statements: &[Statement], depth: usize, places: &mut BTreeMap<TextSize, Place>) {
        for statement in statements {
            for line in [statement.range].into_iter().chain(statement.end()) {
                places.insert(line.start(), Place { depth, is_header: false });
            }
            for clause in statement.clauses() {
                places.insert(clause.header.start(), Place { depth, is_header: true });
                add_block(&clause.body, depth + 1, places);
            }
        }
    }
    let mut places = BTreeMap::new();
    add_block(&file.statements, 0, &mut places);
    if let Some(types) = &file.types {
        // Annotations may stand among the declarations.
        places.range_mut(types.range.start()..types.range.end()).for_each(|(_, it)| it.depth = 1);
        places.insert(types.range.start(), Place { depth: 0, is_header: true });
        places.extend(types.end.map(|end| (end.start(), Place { depth: 0, is_header: false })));
        let declared = Place { depth: 1, is_header: false };
        places.extend(types.declarations.iter().map(|it| (it.range.start(), declared)));
    }
    places
}

/// What a token does, as far as spacing goes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Operand,
    /// A sign, `!` or an opening bracket: nothing comes between it and what follows.
    Prefix,
    Tight,
    Spaced,
}

struct Writer<'a> {
    parse: &'a Parse,
    places: BTreeMap<TextSize, Place>,
    output: String,
    /// The columns, in the original text, of the headers of the open blocks.
    headers: Vec<usize>,
    /// How many blocks are around the statement at hand.
    depth: usize,
    brackets: usize,
    previous: Option<(TokenKind, Role)>,
}

impl Writer<'_> {
    fn line(&mut self, tokens: &[Token]) {
        use TokenKind::*;
        let first = tokens[0];
        if self.brackets == 0 {
            self.previous = None;
            self.enter(first);
        }
        let is_declaration =
            self.parse.tree.types.as_ref().is_some_and(|it| it.range.contains_range(first.range));
        let continues = self.brackets > usize::from(first.kind.is_closer());
        self.output.push_str(&INDENT.repeat(self.depth + usize::from(continues)));

        for (index, token) in tokens.iter().enumerate() {
            let role = self.role(*token, index > 0 && tokens[index - 1].kind == Annotation);
            if index > 0 {
                self.output.push_str(if is_declaration && token.kind == Colon {
                    " "
                } else {
                    self.gap(token.kind, role)
                });
            }
            self.output.push_str(if token.kind == FreeChoice {
                "[]"
            } else {
                self.parse.text[token.range].trim_end()
            });
            self.brackets += usize::from(token.kind.closer().is_some());
            self.brackets -= usize::from(token.kind.is_closer());
            if token.kind != Comment {
                self.previous = Some((token.kind, role));
            }
        }
    }

    /// Sets the depth for the line that starts with `first`.
    fn enter(&mut self, first: Token) {
        let column = column(&self.parse.text, first.range).unwrap_or(0);
        let next = self.places.range(first.range.start()..).next();
        match next {
            Some((start, place)) if *start == first.range.start() => {
                self.depth = place.depth;
                self.headers.truncate(place.depth);
                self.headers.extend(place.is_header.then_some(column));
            }
            // A comment where blocks close goes with the block that its own indentation shows.
            _ if self.parse.tree.by_indentation => {
                let own = self.headers.iter().filter(|header| **header < column).count();
                self.depth = own.max(next.map_or(0, |(_, place)| place.depth));
            }
            _ => self.depth = self.headers.len(),
        }
    }

    fn is_keyword(&self, token: Token) -> bool {
        self.parse.keywords.binary_search_by_key(&token.range.start(), |it| it.start()).is_ok()
    }

    fn role(&self, token: Token, is_annotation_keyword: bool) -> Role {
        use TokenKind::*;
        let after_operand = matches!(self.previous, Some((_, Role::Operand)));
        match token.kind {
            Name if is_annotation_keyword || self.is_keyword(token) => Role::Spaced,
            Star if !after_operand => Role::Operand,
            Plus | Minus if !after_operand => Role::Prefix,
            Not if &self.parse.text[token.range] == "!" => Role::Prefix,
            Star | Slash | DoubleSlash | Power => Role::Tight,
            kind if kind.closer().is_some() => Role::Prefix,
            kind if kind.ends_operand() => Role::Operand,
            _ => Role::Spaced,
        }
    }

    /// The blanks between the previous token and the next one on the same line.
    fn gap(&self, next: TokenKind, next_role: Role) -> &'static str {
        use TokenKind::*;
        match (self.previous, next) {
            (_, Comment | Annotation) => "  ",
            (_, Comma | Colon) | (Some((_, Role::Prefix | Role::Tight)), _) => "",
            (Some((Name, Role::Operand)), OpenParenthesis) => "",
            _ if next.is_closer() || next_role == Role::Tight => "",
            _ => " ",
        }
    }
}
