//! Recognises what is written as in C: `for (…; …; …)`, `i++`, `else if`, `int x = …`, `//`, `;` and braces.
//!
//! These come many at a time and have one cause. So a file gets one error for all of them, at the first, and its
//! fix rewrites them all.

use text_size::{TextRange, TextSize};

use super::header::starts_header;
use super::indentation::blanks_before;
use super::line::span;
use crate::{SyntaxError, Token, TokenKind, line_end};

const BRACES: &str = "a block is written with `:` and `end`, not with braces";
const DECLARING_WORDS: [&str; 8] =
    ["int", "long", "unsigned", "float", "double", "const", "var", "let"];

#[derive(Default)]
pub struct CStyle {
    first: Option<SyntaxError>,
    /// In source order. They do not overlap.
    edits: Vec<(TextRange, String)>,
    /// Some place has no counterpart that could be written for it.
    lacks_edit: bool,
}

impl CStyle {
    pub fn into_error(self, text: &str) -> Option<SyntaxError> {
        let error = self.first?;
        let (Some((first, _)), Some((last, _)), false) =
            (self.edits.first(), self.edits.last(), self.lacks_edit)
        else {
            return Some(error);
        };
        let (mut replacement, mut position) = (String::new(), first.start());
        for (range, new) in &self.edits {
            replacement.extend([&text[TextRange::new(position, range.start())], new]);
            position = range.end();
        }
        Some(error.with_fix("Rewrite what is written as in C", first.cover(*last), replacement))
    }

    /// `None` for a line that is a `//` comment.
    pub fn without_comment<'t>(&mut self, tokens: &'t [Token]) -> Option<&'t [Token]> {
        if tokens[0].kind != TokenKind::DoubleSlash {
            return Some(tokens);
        }
        self.replace(tokens[0].range, "a comment starts with `#`", "#");
        None
    }

    pub fn without_brace_before_else<'t>(
        &mut self,
        text: &str,
        tokens: &'t [Token],
    ) -> &'t [Token] {
        match tokens {
            [brace, next, ..]
                if (brace.kind, next.kind) == (TokenKind::CloseBrace, TokenKind::Else) =>
            {
                self.note(brace.range, BRACES);
                self.edit(with_blanks_after(text, brace.range), "");
                &tokens[1..]
            }
            _ => tokens,
        }
    }

    pub fn else_if(&mut self, words: TextRange) {
        self.replace(words, "`else if` is written `elif`", "elif");
    }

    pub fn opening_brace(&mut self, text: &str, before: Token, brace: Token) {
        self.note(brace.range, BRACES);
        self.edit(TextRange::empty(before.range.end()), ":");
        self.edit(with_blanks_before(text, brace.range), "");
    }

    pub fn is_closing_brace(&mut self, text: &str, tokens: &[Token]) -> bool {
        let is_alone = tokens[1..].iter().all(|token| &text[token.range] == ";");
        if is_alone {
            self.replace(span(tokens), BRACES, "end");
        }
        is_alone
    }

    /// Whether the line is a header and its body in braces, as `if (x > 0) { y = 1; }` is.
    pub fn is_block_on_one_line(&mut self, text: &str, tokens: &[Token]) -> bool {
        let [first, .., close] = tokens else { return false };
        let open = tokens.iter().position(|token| token.kind == TokenKind::OpenBrace);
        let Some(open) = open.filter(|_| {
            close.kind == TokenKind::CloseBrace
                && starts_header(text, tokens)
                && tokens.iter().all(|token| token.kind != TokenKind::Colon)
        }) else {
            return false;
        };
        let body = &tokens[open + 1..tokens.len() - 1];
        if &text[first.range] == "for" && open > 1 {
            self.counting_header(text, first.range, &tokens[1..open], true);
        }
        self.note(tokens[open].range, BRACES);
        self.lacks_edit |= matches!(first.kind, TokenKind::Else | TokenKind::Elif)
            || body.iter().any(|token| token.kind == TokenKind::OpenBrace);
        let new_line = [line_end(text), blanks_before(text, first.range).unwrap_or("")].concat();
        let mut block = ":".to_owned();
        for statement in body.split(|token| &text[token.range] == ";").filter(|it| !it.is_empty()) {
            let written =
                increment(text, statement).unwrap_or_else(|| text[span(statement)].to_owned());
            block.extend([&new_line, "    ", &written]);
        }
        let braces = TextRange::new(tokens[open - 1].range.end(), close.range.end());
        self.edit(braces, &format!("{block}{new_line}end"));
        true
    }

    /// Whether the line is a statement with `++`, a type before it, or a `;` after it.
    pub fn is_statement(&mut self, text: &str, tokens: &[Token]) -> bool {
        let known = self.edits.len();
        let semicolon = tokens.iter().position(|token| &text[token.range] == ";");
        let (statement, ending) = tokens.split_at(semicolon.unwrap_or(tokens.len()));
        if ending.get(1).is_some_and(|next| next.kind != TokenKind::DoubleSlash) {
            return false;
        }
        if let Some(update) = increment(text, statement) {
            let message = format!("`{}` is written `{update}`", &text[span(statement)]);
            self.replace(span(statement), &message, &update);
        } else if let [word, name, assign, ..] = statement
            && DECLARING_WORDS.contains(&&text[word.range])
            && (name.kind, assign.kind) == (TokenKind::Name, TokenKind::Assign)
        {
            self.note(word.range, "a variable needs no declaration");
            self.edit(with_blanks_after(text, word.range), "");
        }
        if let [semicolon, comment @ ..] = ending {
            self.replace(semicolon.range, "a line needs no `;`", "");
            comment.first().into_iter().for_each(|slashes| self.edit(slashes.range, "#"));
        }
        self.edits.len() > known
    }

    /// Notes the `(…; …; …)` after a `for`.
    pub fn counting_header(
        &mut self,
        text: &str,
        keyword: TextRange,
        tokens: &[Token],
        has_ending: bool,
    ) {
        let range = span(tokens);
        let Some(counting) = as_range(text, tokens) else {
            self.lacks_edit = true;
            return self.note(
                range,
                "a `for` is written `for i in range(a, b):`; for any other loop, use `while`",
            );
        };
        self.note(range, &format!("this loop is written `for {counting}:`"));
        let colon = if has_ending { "" } else { ":" };
        self.edit(TextRange::new(keyword.end(), range.end()), &format!(" {counting}{colon}"));
    }

    fn note(&mut self, range: TextRange, message: &str) {
        self.first.get_or_insert_with(|| SyntaxError::new(range, message));
    }

    fn edit(&mut self, range: TextRange, replacement: &str) {
        let start =
            self.edits.last().map_or(range.start(), |(last, _)| last.end().max(range.start()));
        self.edits.push((TextRange::new(start, range.end().max(start)), replacement.to_owned()));
    }

    fn replace(&mut self, range: TextRange, message: &str, replacement: &str) {
        self.note(range, message);
        self.edit(range, replacement);
    }
}

fn with_blanks_before(text: &str, range: TextRange) -> TextRange {
    TextRange::new(TextSize::of(text[..range.start().into()].trim_end()), range.end())
}

fn with_blanks_after(text: &str, range: TextRange) -> TextRange {
    let rest = text[range.end().into()..].trim_start();
    TextRange::new(range.start(), TextSize::of(text) - TextSize::of(rest))
}

/// `i += 1` for `i++` or `++i`, and the like for `--`.
fn increment(text: &str, tokens: &[Token]) -> Option<String> {
    let (name, sign) = incremented(tokens)?;
    Some(format!("{} {}= 1", &text[name.range], &text[sign.range]))
}

fn incremented(tokens: &[Token]) -> Option<(Token, Token)> {
    let [first, sign, last] = *tokens else { return None };
    let (name, other) = if first.kind == TokenKind::Name { (first, last) } else { (last, first) };
    let is_doubled =
        matches!(sign.kind, TokenKind::Plus | TokenKind::Minus) && other.kind == sign.kind;
    (name.kind == TokenKind::Name && is_doubled).then_some((name, sign))
}

/// `i in range(a, b)` for `(i = a; i < b; i++)`, and the like for other comparisons and steps.
fn as_range(text: &str, tokens: &[Token]) -> Option<String> {
    use TokenKind::*;
    let inner = match tokens {
        [open, inner @ .., close]
            if (open.kind, close.kind) == (OpenParenthesis, CloseParenthesis) =>
        {
            inner
        }
        _ => tokens,
    };
    let parts: Vec<_> = inner.split(|token| &text[token.range] == ";").collect();
    let [start, [tested, comparison, bound @ ..], step] = parts[..] else { return None };
    let (declared, start) = start.split_at(start.iter().position(|token| token.kind == Assign)?);
    let variable = &text[declared.last()?.range];
    let is_variable = |token: &Token| token.kind == Name && &text[token.range] == variable;
    let value = |tokens: &[Token]| {
        let is_plain = |token: &Token| {
            !is_variable(token) && !matches!(token.kind, And | Or | Comma | Assign | Update | Stray)
        };
        (!tokens.is_empty() && tokens.iter().all(is_plain)).then(|| &text[span(tokens)])
    };
    let (stepped, sign, size) = match step {
        _ if let Some((name, sign)) = incremented(step) => (name, &text[sign.range], "1"),
        [name, update, size] if update.kind == Update => {
            (*name, text[update.range].trim_end_matches('='), value(&[*size])?)
        }
        [name, assign, old, sign, size] if assign.kind == Assign && is_variable(old) => {
            (*name, &text[sign.range], value(&[*size])?)
        }
        _ => return None,
    };
    let (start, bound) = (value(&start[1..])?, value(bound)?);
    let stop = match (sign, comparison.kind) {
        ("+", Less) | ("-", Greater) => bound.to_owned(),
        ("+", LessOrEqual) => format!("{bound} + 1"),
        ("-", GreaterOrEqual) if bound == "0" => "-1".to_owned(),
        ("-", GreaterOrEqual) => format!("{bound} - 1"),
        _ => return None,
    };
    let arguments = match (start, sign, size) {
        ("0", "+", "1") => stop,
        (_, "+", "1") => format!("{start}, {stop}"),
        (_, "+", _) => format!("{start}, {stop}, {size}"),
        _ => format!("{start}, {stop}, -{size}"),
    };
    (is_variable(tested) && is_variable(&stepped))
        .then(|| format!("{variable} in range({arguments})"))
}
