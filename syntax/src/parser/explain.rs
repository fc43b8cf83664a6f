//! Turns "unexpected token" into plain words, by looking at the tokens around it.

use text_size::TextRange;

use super::line::span;
use super::nodes::ParseError;
use crate::{SyntaxError, Token, TokenKind};

/// What the tokens were meant to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Context {
    Assignment,
    Condition,
    Values,
}

pub fn failure(text: &str, tokens: &[Token], context: Context, error: ParseError) -> SyntaxError {
    let position = match error {
        ParseError::User { error } => return error,
        ParseError::UnrecognizedToken { token: (start, ..), .. }
        | ParseError::ExtraToken { token: (start, ..) }
        | ParseError::InvalidToken { location: start } => {
            tokens.partition_point(|token| token.range.start() < start)
        }
        ParseError::UnrecognizedEof { .. } => tokens.len(),
    };
    let (before, after) = tokens.split_at(position);
    let failure = Failure { text, context, before, after };
    if let Some(stray) = after.first().filter(|token| token.kind == TokenKind::Stray) {
        return failure.stray(stray.range);
    }
    if context == Context::Assignment && !before.iter().any(|token| token.kind.assigns()) {
        return failure.in_targets();
    }
    match after.first() {
        Some(found) => failure.unexpected(*found),
        None => failure.cut_short(),
    }
}

pub fn misspelt(range: TextRange, found: &str, meant: &str) -> SyntaxError {
    SyntaxError::new(range, format!("{} is written `{meant}`", quote(found))).replacing(meant)
}

/// In backquotes, and cut if it is long.
pub fn quote(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((cut, _)) => format!("`{}…`", &text[..cut]),
        None => format!("`{text}`"),
    }
}

/// The words with which other languages leave a block or a program.
pub fn is_foreign_jump(word: &str) -> bool {
    matches!(word, "return" | "goto" | "exit" | "abort")
}

struct Failure<'a> {
    text: &'a str,
    context: Context,
    /// The tokens that the grammar accepted.
    before: &'a [Token],
    /// The token that it refused and the rest of the line, or nothing if the line ended too soon.
    after: &'a [Token],
}

impl Failure<'_> {
    fn quoted(&self, token: Token) -> String {
        quote(&self.text[token.range])
    }

    fn stray(&self, range: TextRange) -> SyntaxError {
        let character = self.text[range].chars().next().unwrap_or_default();
        let meant = match character {
            '×' | '∗' | '∙' | '•' => "*",
            '÷' | '∕' => "/",
            '–' | '—' | '‐' | '‑' => "-",
            '²' => "**2",
            '³' => "**3",
            '&' | '∧' => "&&",
            '|' | '∨' => "||",
            '¬' | '~' => "!",
            '?' => return SyntaxError::new(range, "`c ? a : b` is written `a if c else b`"),
            ';' => {
                return SyntaxError::new(
                    range,
                    "each statement needs a line of its own, with no `;`",
                );
            }
            _ if character.is_control()
                || character == '`'
                || character.escape_debug().len() > 2 =>
            {
                return SyntaxError::new(
                    range,
                    format!("the character U+{:04X} has no meaning here", character as u32),
                );
            }
            _ => return SyntaxError::new(range, format!("`{character}` has no meaning here")),
        };
        misspelt(range, &self.text[range], meant)
    }

    fn in_targets(&self) -> SyntaxError {
        use TokenKind::*;
        let kinds: Vec<_> = self.after.iter().take(3).map(|token| token.kind).collect();
        let wants_name = self.before.last().is_none_or(|last| last.kind == Comma);
        let first = *self.before.first().unwrap_or_else(|| &self.after[0]);
        let found = self.after.first().or(self.before.last()).copied().unwrap_or(first);
        let message = match kinds[..] {
            [Slash, Star, ..] if self.before.is_empty() => return self.foreign_comment(),
            [kind, Assign | Update | Comma, ..]
                if kind.is_block_keyword() || matches!(kind, True | False | And | Or | Not) =>
            {
                format!("{} is a keyword, so it cannot name a variable", self.quoted(found))
            }
            _ if self.before.is_empty() => {
                format!("expected a statement, such as `x = 1`, but found {}", self.quoted(found))
            }
            _ if wants_name => "expected the name of a variable after `,`".to_owned(),
            [Update, ..] => format!("{} updates one variable at a time", self.quoted(found)),
            _ if is_foreign_jump(&self.text[first.range]) => {
                let message = format!("there is no {}; `break` leaves a loop", self.quoted(first));
                return SyntaxError::new(first.range, message);
            }
            [_, ..]
                if matches!(&self.text[first.range], "break" | "continue" | "pass" | "skip") =>
            {
                format!("{} stands alone on its line", self.quoted(first))
            }
            [_, ..] if matches!(&self.text[first.range], "assert" | "invariant") => {
                let meant = format!("#@ {}", &self.text[first.range]);
                return misspelt(first.range, &self.text[first.range], &meant);
            }
            [OpenParenthesis, ..] if self.before.len() == 1 => {
                let message = format!(
                    "a call is no statement; assign what {} gives, or remove the line",
                    self.quoted(first)
                );
                return SyntaxError::new(first.range, message);
            }
            [Equal, ..] => {
                return SyntaxError::new(found.range, "`==` compares; `=` assigns").replacing("=");
            }
            [Colon, Assign, ..] | [Less, Minus, ..] => {
                let range = span(&self.after[..2]);
                return misspelt(range, &self.text[range], "=");
            }
            [Plus | Minus | Star | Slash | DoubleSlash | Percent, Assign, ..] => {
                let range = span(&self.after[..2]);
                return misspelt(
                    range,
                    &self.text[range],
                    &format!("{}=", &self.text[found.range]),
                );
            }
            _ => format!(
                "expected `=` and a value after {}",
                self.quoted(self.before[self.before.len() - 1])
            ),
        };
        SyntaxError::new(found.range, message)
    }

    fn foreign_comment(&self) -> SyntaxError {
        SyntaxError::new(span(&self.after[..2]), "a comment starts with `#`").replacing("#")
    }

    fn cut_short(&self) -> SyntaxError {
        let last = self.before[self.before.len() - 1];
        let complete = last.kind.ends_operand() || last.kind.is_closer();
        match self.open_bracket() {
            _ if complete && let Some(lacking) = self.lacking_else() => lacking,
            Some(open) if complete => {
                let closer = closing_text(open.kind);
                SyntaxError::new(
                    open.range,
                    format!("this {} is never closed with `{closer}`", self.quoted(open)),
                )
                .inserting(last.range.end(), closer)
            }
            _ => SyntaxError::new(
                last.range,
                format!("expected {} after {}", self.wanted(), self.quoted(last)),
            ),
        }
    }

    fn unexpected(&self, found: Token) -> SyntaxError {
        use TokenKind::*;
        let error = |message: String| SyntaxError::new(found.range, message);
        let Some(&last) = self.before.last() else {
            return error(format!("expected {}, but found {}", self.wanted(), self.quoted(found)));
        };
        let (pair, what) = (last.range.cover(found.range), self.quoted(found));
        match (last.kind, found.kind) {
            (Minus, Greater) => misspelt(pair, "->", "==>"),
            (Less, Greater) => misspelt(pair, "<>", "!="),
            (Equal, Assign) => misspelt(pair, "===", "=="),
            (_, kind) if kind.is_block_keyword() && !matches!(kind, If | Else) => {
                error(format!("{what} is a keyword, and starts a line of its own"))
            }
            (kind, _) if !kind.ends_operand() => error(format!(
                "expected {} after {}, but found {what}",
                self.wanted(),
                self.quoted(last)
            )),
            (_, Assign) if self.context == Context::Condition => {
                self.assignment_in_condition(found)
            }
            (_, Else) => error("this `else` has no `if` before it".to_owned()),
            (_, Assign | Update) => {
                error("a line has one `=`; several variables are set with `x, y = 1, 2`".to_owned())
            }
            _ if let Some(lacking) = self.lacking_else() => lacking,
            (_, FreeChoice | OpenBrace | OpenBracket) => {
                error("random and free choice need parentheses to be mixed".to_owned())
            }
            (_, kind) if kind.is_closer() || kind == Comma => match self.open_bracket() {
                Some(open) => {
                    error(format!("expected `{}`, but found {what}", closing_text(open.kind)))
                }
                None if kind == Comma => {
                    error(format!("expected an operator or the end of the line, but found {what}"))
                }
                None => error(format!("this {what} closes nothing")).with_fix(
                    format!("Remove the {what}"),
                    found.range,
                    "",
                ),
            },
            (_, Name) if matches!(self.text[found.range].to_lowercase().as_str(), "and" | "or") => {
                misspelt(
                    found.range,
                    &self.text[found.range],
                    &self.text[found.range].to_lowercase(),
                )
            }
            (Name, _) if self.text[last.range].eq_ignore_ascii_case("not") => {
                misspelt(last.range, &self.text[last.range], "not")
            }
            (_, Name | Number | OpenParenthesis) => {
                let gap = TextRange::new(last.range.end(), found.range.start());
                let error =
                    error(format!("expected an operator between {} and {what}", self.quoted(last)));
                if last.kind == Number && found.kind == Number {
                    error
                } else {
                    error.with_fix("Multiply", gap, "*")
                }
            }
            _ => error(format!("expected an operator or the end of the line, but found {what}")),
        }
    }

    fn assignment_in_condition(&self, found: Token) -> SyntaxError {
        match self.after.get(1) {
            Some(next) if matches!(next.kind, TokenKind::Less | TokenKind::Greater) => {
                let range = found.range.cover(next.range);
                misspelt(range, &self.text[range], &format!("{}=", &self.text[next.range]))
            }
            _ => SyntaxError::new(found.range, "`=` assigns; `==` compares").replacing("=="),
        }
    }

    /// The error for an `if` within the innermost open bracket that still waits for its `else`.
    fn lacking_else(&self) -> Option<SyntaxError> {
        let mut depth = 0_usize;
        for token in self.before.iter().rev() {
            match token.kind {
                TokenKind::Else if depth == 0 => return None,
                TokenKind::If if depth == 0 => {
                    let message = "this `if` needs an `else`, as in `a if c else b`";
                    return Some(SyntaxError::new(token.range, message));
                }
                kind if kind.closer().is_some() => depth = depth.checked_sub(1)?,
                kind => depth += usize::from(kind.is_closer()),
            }
        }
        None
    }

    /// What should have come next.
    fn wanted(&self) -> &'static str {
        match self.before.last().map(|token| token.kind) {
            None if self.context == Context::Condition => "a condition",
            Some(
                TokenKind::And
                | TokenKind::Or
                | TokenKind::Not
                | TokenKind::Implies
                | TokenKind::If,
            ) => "a condition",
            Some(TokenKind::OpenBrace | TokenKind::OpenBracket) => "a probability",
            Some(TokenKind::CloseBrace | TokenKind::CloseBracket) => "another value to choose",
            Some(TokenKind::Power) => "an exponent",
            _ => "a value",
        }
    }

    /// The innermost bracket that is still open.
    fn open_bracket(&self) -> Option<Token> {
        let mut open = Vec::new();
        for token in self.before {
            if token.kind.closer().is_some() {
                open.push(*token);
            } else if token.kind.is_closer() {
                open.pop();
            }
        }
        open.pop()
    }
}

fn closing_text(opener: TokenKind) -> &'static str {
    match opener {
        TokenKind::OpenBrace => "}",
        TokenKind::OpenBracket => "]",
        _ => ")",
    }
}
