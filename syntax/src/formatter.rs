//! The formatter. It changes only the blanks between tokens, so comments, spellings and meaning stay as they are.
//!
//! Blocks are indented by four spaces. `*`, `/` and `**` bind tightly and get no spaces; other operators get one on
//! each side. Line breaks stay, and blank lines collapse to one.

use crate::{SyntaxError, Token, TokenKind, limits, line_end, parse, tokenize};

const INDENT: &str = "    ";

/// The formatted text, with the line ends that it had. A text with errors is not formatted; the first is returned.
pub fn format(text: &str) -> Result<String, SyntaxError> {
    if let Some(error) = parse(text).errors.into_iter().next() {
        return Err(error);
    }
    let tokens = tokenize(text);
    let line_end = line_end(text);
    let mut writer = Writer { text, output: String::new(), blocks: 0, brackets: 0, previous: None };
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
    text: &'a str,
    output: String,
    blocks: usize,
    brackets: usize,
    previous: Option<(TokenKind, Role)>,
}

impl Writer<'_> {
    fn line(&mut self, tokens: &[Token]) {
        use TokenKind::*;
        let first = tokens[0];
        if self.brackets == 0 {
            self.previous = None;
        }
        let second = tokens.get(1).map(|token| token.kind);
        let opens_types = self.previous.is_none()
            && &self.text[first.range] == "types"
            && matches!(second, None | Some(Comment | Annotation));
        let is_declaration = first.kind == Name && second == Some(Colon) && self.previous.is_none();
        self.blocks -= usize::from(matches!(first.kind, Elif | Else | End));
        let continues = self.brackets > usize::from(first.kind.is_closer());
        self.output.push_str(&INDENT.repeat(self.blocks + usize::from(continues)));
        self.blocks += usize::from(opens_types || matches!(first.kind, If | Elif | Else | While));

        for (index, token) in tokens.iter().enumerate() {
            let role = self.role(*token, index > 0 && tokens[index - 1].kind == Annotation);
            if index > 0 {
                self.output.push_str(if is_declaration && index == 1 {
                    " "
                } else {
                    self.gap(token.kind, role)
                });
            }
            self.output.push_str(if token.kind == FreeChoice {
                "[]"
            } else {
                self.text[token.range].trim_end()
            });
            self.brackets += usize::from(token.kind.closer().is_some());
            self.brackets -= usize::from(token.kind.is_closer());
            if token.kind != Comment {
                self.previous = Some((token.kind, role));
            }
        }
    }

    fn role(&self, token: Token, is_annotation_keyword: bool) -> Role {
        use TokenKind::*;
        let after_operand = matches!(self.previous, Some((_, Role::Operand)));
        match token.kind {
            Name if is_annotation_keyword => Role::Spaced,
            Star if !after_operand => Role::Operand,
            Plus | Minus if !after_operand => Role::Prefix,
            Not if &self.text[token.range] == "!" => Role::Prefix,
            Star | Slash | Power => Role::Tight,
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
