//! Parses the lines that open or continue a block: `if`, `elif`, `else`, `while` and `for`.

use text_size::TextRange;

use super::line::{self, Header, Line, LineKind, Reader, span, starts_with_target};
use super::{explain, nodes};
use crate::tree::{Clause, Expression, ExpressionKind, Name};
use crate::{SyntaxError, Token, TokenKind, closest};

const HEADERS: [Header; 4] = [Header::While, Header::If, Header::Elif, Header::Else];

/// Whether the tokens start with the keyword of a header, rightly spelt.
pub fn starts_header(text: &str, tokens: &[Token]) -> bool {
    let is_for = &text[tokens[0].range] == "for"
        && tokens.get(1).is_none_or(|second| second.kind != TokenKind::Colon);
    let is_reserved = tokens[0].kind.is_block_keyword() && tokens[0].kind != TokenKind::End;
    (is_for || is_reserved) && !starts_with_target(text, tokens)
}

impl Reader<'_> {
    /// The header that the tokens start with, and what follows its colon.
    pub fn header_line<'t>(&mut self, tokens: &'t [Token]) -> Option<(Line, &'t [Token])> {
        let (mut header, keyword_length) = self.header_keyword(tokens)?;
        let colon = tokens.iter().position(|token| token.kind == TokenKind::Colon);
        let (tokens, rest) = tokens.split_at(colon.map_or(tokens.len(), |colon| colon + 1));
        let clause = self.clause(&mut header, tokens, keyword_length);
        // An `else` with a condition may not always be taken.
        if header == Header::Else && clause.condition.is_broken() {
            header = Header::Elif;
        }
        Some((Line { range: clause.header, kind: LineKind::Header(header, clause) }, rest))
    }

    /// A header such as `repeat 9 times:` is read as a loop with a broken guard, which its `end` then closes.
    pub fn foreign_block(&mut self, tokens: &[Token]) -> LineKind {
        let keyword = tokens[0].range;
        let message = format!(
            "a block starts with `while`, `for` or `if`, not with {}",
            explain::quote(&self.text[keyword])
        );
        let condition =
            self.broken_expression(SyntaxError::new(keyword, message), &tokens[1..], keyword);
        let clause = Clause { keyword, header: span(tokens), condition, body: Vec::new() };
        LineKind::Header(Header::While, clause)
    }

    /// The kind of a header and how many tokens spell it. A misspelt keyword is reported, and read as it was meant.
    fn header_keyword(&mut self, tokens: &[Token]) -> Option<(Header, usize)> {
        let (first, second) = (tokens[0], tokens.get(1).map(|token| token.kind));
        if starts_with_target(self.text, tokens) {
            return None;
        }
        let header = match first.kind {
            TokenKind::Else if second == Some(TokenKind::If) => {
                self.c_style.else_if(span(&tokens[..2]));
                return Some((Header::Elif, 2));
            }
            TokenKind::If => Header::If,
            TokenKind::Elif => Header::Elif,
            TokenKind::Else => Header::Else,
            TokenKind::While => Header::While,
            TokenKind::Name => {
                let header = self.meant_header(tokens)?;
                self.keyword(first.range, header.word());
                header
            }
            _ => return None,
        };
        Some((header, 1))
    }

    /// The header that a line which starts with a name is, or is meant to be.
    fn meant_header(&self, tokens: &[Token]) -> Option<Header> {
        let word = &self.text[tokens[0].range];
        let ends_in_colon = tokens[tokens.len() - 1].kind == TokenKind::Colon;
        let has_in = matches!(tokens, [_, variable, third, ..]
            if variable.kind == TokenKind::Name && &self.text[third.range] == "in");
        if starts_header(self.text, tokens) || has_in && ends_in_colon {
            return Some(Header::For(None));
        }
        let meant = match word.to_lowercase().as_str() {
            "elseif" | "elsif" => "elif",
            "fi" | "iff" if ends_in_colon => "if",
            _ => closest(word, HEADERS.iter().map(Header::word))?,
        };
        let is_declaration =
            tokens.get(1).is_some_and(|second| second.kind == TokenKind::Colon) && !ends_in_colon;
        let is_header = !is_declaration && (ends_in_colon || word.eq_ignore_ascii_case(meant));
        HEADERS.into_iter().find(|header| is_header && header.word() == meant)
    }

    fn clause(&mut self, header: &mut Header, tokens: &[Token], keyword_length: usize) -> Clause {
        let (range, keyword) = (span(tokens), span(&tokens[..keyword_length]));
        let last = tokens[tokens.len() - 1];
        // Other languages end a header with one of these.
        let foreign_ending = matches!(&self.text[last.range], "{" | "do" | "then" | ";")
            && tokens.len() > keyword_length
            && (*header == Header::Else
                || last.kind == TokenKind::OpenBrace
                || tokens[tokens.len() - 2].kind.ends_operand());
        let has_ending = last.kind == TokenKind::Colon || foreign_ending;
        let inner = &tokens[keyword_length..tokens.len() - usize::from(has_ending)];
        let is_c_for = matches!(header, Header::For(_))
            && inner.iter().any(|token| &self.text[token.range] == ";");
        let condition = match (&mut *header, inner) {
            (Header::Else, []) => Expression::new(keyword, ExpressionKind::Boolean(true)),
            (Header::Else, _) => {
                let error =
                    SyntaxError::new(span(inner), "`else` takes no condition, but `elif` does")
                        .with_fix("Change to `elif`", keyword, "elif");
                self.broken_expression(error, inner, keyword)
            }
            (Header::For(variable), _) if is_c_for => {
                self.c_style.counting_header(self.text, keyword, inner, has_ending);
                let assigned = inner.windows(2).find(|pair| pair[1].kind.assigns());
                *variable = assigned.and_then(|pair| self.names(&pair[..1]).pop());
                Expression::new(span(inner), ExpressionKind::Broken(self.names(inner)))
            }
            (Header::For(variable), _) => {
                let range;
                (*variable, range) = self.counting(keyword, inner);
                range
            }
            (Header::If | Header::Elif | Header::While, _) => self.condition_after(keyword, inner),
        };
        if last.kind == TokenKind::OpenBrace {
            self.c_style.opening_brace(self.text, tokens[tokens.len() - 2], last);
        } else if !condition.is_broken() && last.kind != TokenKind::Colon {
            let error = SyntaxError::new(last.range, "expected `:` at the end of this line");
            self.errors.push(if foreign_ending {
                error.replacing(":")
            } else {
                error.inserting(range.end(), ":")
            });
        }
        Clause { keyword, header: range, condition, body: Vec::new() }
    }

    /// The variable and the call of `i in range(…)`.
    fn counting(&mut self, keyword: TextRange, tokens: &[Token]) -> (Option<Name>, Expression) {
        let variable = tokens.first().filter(|first| first.kind == TokenKind::Name);
        let variable = variable.map(|first| nodes::name(self.text, first.range));
        let (parsed, rest) = match tokens {
            [_, word, rest @ ..] if variable.is_some() && &self.text[word.range] == "in" => {
                self.keywords.push(word.range);
                (self.range_call(word.range, rest), rest)
            }
            _ => (Err(self.missing_after(keyword, "`i in range(…)`")), tokens),
        };
        (variable, parsed.unwrap_or_else(|error| self.broken_expression(error, rest, keyword)))
    }

    fn range_call(&self, word: TextRange, tokens: &[Token]) -> Result<Expression, SyntaxError> {
        let Some(first) = tokens.first() else {
            return Err(self.missing_after(word, "`range(…)`"));
        };
        let written = &self.text[first.range];
        if closest(written, ["range"]).is_some() {
            return Err(explain::misspelt(first.range, written, "range"));
        }
        let message = "a `for` counts through `range(b)`, `range(a, b)` or `range(a, b, step)`";
        let no_range = || SyntaxError::new(span(tokens), message);
        if written != "range" {
            return Err(no_range());
        }
        match <[Expression; 1]>::try_from(line::goals(self.text, tokens)?) {
            Ok([call]) if matches!(call.kind, ExpressionKind::Call(..)) => Ok(call),
            _ => Err(no_range()),
        }
    }
}
