//! Parses one logical line. A line that fails still says what kind it is and which names it holds.
//!
//! Words such as `for`, `break` and `assume` are keywords only where no assignment or declaration could stand, so
//! variables may have these names.

use text_size::{TextRange, TextSize};

use super::c_style::CStyle;
use super::explain::{self, Context};
use super::{grammar, nodes, sorts};
use crate::tree::{
    Annotation, AnnotationKind, Broken, Clause, Declaration, Expression, ExpressionKind,
};
use crate::tree::{Name, StatementKind};
use crate::{SyntaxError, Token, TokenKind, closest};

pub struct Line {
    pub range: TextRange,
    pub kind: LineKind,
}

pub enum LineKind {
    Statement(StatementKind),
    /// With an empty body.
    Header(Header, Clause),
    End,
    /// Where the indentation closes a block. It has the range of the line before it.
    Dedent,
    Types,
    Declaration(Declaration),
}

#[derive(Clone, PartialEq, Eq)]
pub enum Header {
    If,
    Elif,
    Else,
    While,
    For(Option<Name>),
}

impl LineKind {
    pub fn opens_block(&self) -> bool {
        matches!(self, Self::Types | Self::Header(Header::If | Header::While | Header::For(_), _))
    }

    pub fn continues_block(&self) -> bool {
        matches!(self, Self::Header(Header::Elif | Header::Else, _))
    }
}

impl Header {
    pub fn is_loop(&self) -> bool {
        matches!(self, Self::While | Self::For(_))
    }

    pub fn word(&self) -> &'static str {
        match self {
            Self::If => "if",
            Self::Elif => "elif",
            Self::Else => "else",
            Self::While => "while",
            Self::For(_) => "for",
        }
    }
}

/// Stands where an error leaves open which of the statements around it run.
pub fn unknown_control() -> StatementKind {
    StatementKind::Broken(Broken { affects_control: true, ..Broken::default() })
}

/// Whether the line closes a block, or is meant to.
pub fn has_end(text: &str, tokens: &[Token]) -> bool {
    match tokens {
        [only] => lone_keyword(&text[only.range]) == Some("end"),
        [first, ..] if matches!(first.kind, TokenKind::End | TokenKind::CloseBrace) => {
            !starts_with_target(text, tokens)
        }
        [first, .., last] => {
            last.kind == TokenKind::End
                && first.kind != TokenKind::Annotation
                && tokens.iter().any(|token| token.kind == TokenKind::Colon)
        }
        [] => false,
    }
}

/// Whether the first token is assigned or declared, and so is no keyword.
pub fn starts_with_target(text: &str, tokens: &[Token]) -> bool {
    tokens.get(1).is_some_and(|second| {
        second.kind.assigns() || second.kind == TokenKind::Comma || &text[second.range] == "/="
    })
}

/// The keyword that `word` is, or is meant to be, when it is alone on a line.
fn lone_keyword(word: &str) -> Option<&'static str> {
    Some(match word.to_lowercase().as_str() {
        "end" | "endif" | "endwhile" | "endfor" | "fi" | "od" | "done" | "edn" | "ned" | "}" => {
            "end"
        }
        "types" | "type" => "types",
        "skip" => "skip",
        "pass" => "pass",
        "break" => "break",
        "continue" => "continue",
        _ => return closest(word, ["break", "continue"]),
    })
}

pub fn goals(text: &str, tokens: &[Token]) -> Result<Vec<Expression>, SyntaxError> {
    let goals = expressions(text, tokens, Context::Values)?;
    goals.iter().try_for_each(sorts::check_value)?;
    Ok(goals)
}

pub fn span(tokens: &[Token]) -> TextRange {
    tokens[0].range.cover(tokens[tokens.len() - 1].range)
}

fn expressions(
    text: &str,
    tokens: &[Token],
    context: Context,
) -> Result<Vec<Expression>, SyntaxError> {
    let parsed = grammar::ExpressionsParser::new().parse(text, nodes::feed(tokens));
    parsed.map_err(|error| explain::failure(text, tokens, context, error))
}

pub fn condition(text: &str, tokens: &[Token]) -> Result<Expression, SyntaxError> {
    let mut conditions = expressions(text, tokens, Context::Condition)?;
    if let [first, second, ..] = &conditions[..] {
        let comma = TextRange::new(first.range.end(), second.range.start());
        let error =
            SyntaxError::new(comma, "conditions are joined with `&&` or `||`, not with a comma");
        return Err(error.with_fix("Change to `&&`", comma, " && "));
    }
    sorts::check_condition(&conditions[0])?;
    Ok(conditions.remove(0))
}

pub struct Reader<'a> {
    pub text: &'a str,
    /// Whether any line of the file closes a block.
    pub has_end: bool,
    pub keywords: &'a mut Vec<TextRange>,
    pub errors: &'a mut Vec<SyntaxError>,
    pub c_style: CStyle,
}

impl Reader<'_> {
    /// Adds what `tokens` hold to `lines`: one line, or two where a statement follows a header's colon.
    pub fn read(&mut self, tokens: Vec<Token>, lines: &mut Vec<Line>) {
        let Some(tokens) = self.c_style.without_comment(&tokens) else { return };
        let tokens = self.c_style.without_brace_before_else(self.text, tokens);
        if self.c_style.is_block_on_one_line(self.text, tokens) {
            let broken = Broken { affects_control: true, ..self.broken(tokens) };
            let kind = LineKind::Statement(StatementKind::Broken(broken));
            return lines.push(Line { range: span(tokens), kind });
        }
        let Some((header, rest)) = self.header_line(tokens) else {
            return lines.push(Line { range: span(tokens), kind: self.plain_line(tokens) });
        };
        let colon = header.range.end();
        lines.push(header);
        if !rest.is_empty() {
            let statement =
                if self.has_end { self.after_colon(colon, rest) } else { self.statement(rest) };
            lines.push(Line { range: span(rest), kind: LineKind::Statement(statement) });
        }
    }

    /// In a file with `end`s, it is not known whether the block was meant to end with this statement.
    fn after_colon(&mut self, colon: TextSize, tokens: &[Token]) -> StatementKind {
        let gap = TextRange::new(colon, span(tokens).start());
        let message = "a statement needs a line of its own, after the line with the `:`";
        self.errors.push(SyntaxError::new(span(tokens), message).with_fix(
            "Move it to the next line",
            gap,
            crate::line_end(self.text),
        ));
        StatementKind::Broken(Broken { affects_control: true, ..self.broken(tokens) })
    }

    fn plain_line(&mut self, tokens: &[Token]) -> LineKind {
        let first = tokens[0];
        let word = &self.text[first.range];
        let second = tokens.get(1).map(|token| token.kind);
        let assigns = tokens.iter().any(|token| token.kind.assigns());
        match (first.kind, second) {
            (TokenKind::Annotation, _) => LineKind::Statement(self.annotation(tokens)),
            (TokenKind::End, None) => LineKind::End,
            (TokenKind::End, Some(_)) if !starts_with_target(self.text, tokens) => {
                let rest = TextRange::new(first.range.end(), span(tokens).end());
                let error = SyntaxError::new(span(&tokens[1..]), "`end` stands alone on its line");
                self.errors.push(if assigns {
                    error
                } else {
                    error.with_fix("Remove what follows `end`", rest, "")
                });
                LineKind::End
            }
            (TokenKind::CloseBrace, _) if self.c_style.is_closing_brace(self.text, tokens) => {
                LineKind::End
            }
            (TokenKind::Name, None) if let Some(meant @ ("end" | "types")) = lone_keyword(word) => {
                self.keyword(first.range, meant);
                if meant == "end" { LineKind::End } else { LineKind::Types }
            }
            (TokenKind::Name, Some(TokenKind::Colon)) if word == "types" && tokens.len() == 2 => {
                self.keywords.push(first.range);
                let error = SyntaxError::new(tokens[1].range, "`types` takes no `:`");
                self.errors.push(error.with_fix("Remove the `:`", tokens[1].range, ""));
                LineKind::Types
            }
            _ if !assigns && let Some(colon) = declaration_colon(tokens) => {
                self.declaration(tokens, colon)
            }
            (TokenKind::Name, _) if tokens[tokens.len() - 1].kind == TokenKind::Colon => {
                self.foreign_block(tokens)
            }
            _ => LineKind::Statement(self.statement(tokens)),
        }
    }

    /// Notes a name that acts as the keyword `meant`. A misspelt one is reported, and read as it was meant.
    pub fn keyword(&mut self, range: TextRange, meant: &str) {
        if &self.text[range] == meant {
            self.keywords.push(range);
        } else {
            self.errors.push(explain::misspelt(range, &self.text[range], meant));
        }
    }

    /// A statement that opens no block.
    fn statement(&mut self, tokens: &[Token]) -> StatementKind {
        if self.c_style.is_statement(self.text, tokens) {
            return StatementKind::Broken(self.broken(tokens));
        }
        let (first, rest) = (tokens[0].range, &tokens[1..]);
        let word = &self.text[first];
        let (meant, statement) = match rest.is_empty().then(|| lone_keyword(word)).flatten() {
            Some(meant @ ("skip" | "pass")) => (meant, StatementKind::Skip),
            Some(meant @ "break") => (meant, StatementKind::Break),
            Some(meant @ "continue") => (meant, StatementKind::Continue),
            _ if matches!(word, "assume" | "observe") && !starts_with_target(self.text, tokens) => {
                (word, StatementKind::Assume(self.condition_after(first, rest)))
            }
            _ => return self.assignment(tokens),
        };
        self.keyword(first, meant);
        statement
    }

    pub fn condition_after(&mut self, keyword: TextRange, tokens: &[Token]) -> Expression {
        let parsed = match tokens {
            [] => Err(self.missing_after(keyword, "a condition")),
            _ => condition(self.text, tokens),
        };
        parsed.unwrap_or_else(|error| self.broken_expression(error, tokens, keyword))
    }

    fn assignment(&mut self, tokens: &[Token]) -> StatementKind {
        let mut tokens = tokens.to_vec();
        if let Some(second) = tokens.get_mut(1).filter(|second| &self.text[second.range] == "/=") {
            second.kind = TokenKind::Update;
        }
        let parsed = grammar::AssignmentParser::new()
            .parse(self.text, nodes::feed(&tokens))
            .map_err(|error| explain::failure(self.text, &tokens, Context::Assignment, error))
            .and_then(|(targets, mut values)| {
                values.iter_mut().try_for_each(sorts::check_assigned)?;
                Ok(StatementKind::Assign { targets, values })
            });
        parsed.unwrap_or_else(|error| {
            self.errors.push(error);
            StatementKind::Broken(self.broken(&tokens))
        })
    }

    fn declaration(&mut self, tokens: &[Token], colon: usize) -> LineKind {
        let written = &tokens[colon + 1..];
        let parsed = goals(self.text, written).and_then(|mut types| {
            match (types.pop().map(|last| last.kind), types.is_empty()) {
                (Some(ExpressionKind::Call(kind, arguments)), true) => Ok((kind, arguments)),
                (Some(ExpressionKind::Name(kind)), true) => Ok((kind, Vec::new())),
                _ => Err(SyntaxError::new(
                    span(written),
                    "expected a type: `Int`, `Nat`, `Finite(0, 1)` or `FiniteRange(1, 6)`",
                )),
            }
        });
        match parsed {
            Ok((kind, arguments)) => {
                let names = self.names(&tokens[..colon]);
                LineKind::Declaration(Declaration { range: span(tokens), names, kind, arguments })
            }
            Err(error) => {
                self.errors.push(error);
                LineKind::Statement(StatementKind::Broken(self.broken(tokens)))
            }
        }
    }

    pub fn annotation(&mut self, tokens: &[Token]) -> StatementKind {
        let keyword = tokens.get(1).unwrap_or(&tokens[0]).range;
        let word = &self.text[keyword];
        let Some(kind) = AnnotationKind::named(word).or_else(|| {
            let meant = closest(word, AnnotationKind::ALL.map(AnnotationKind::keyword))?;
            self.errors.push(explain::misspelt(keyword, word, meant));
            AnnotationKind::named(meant)
        }) else {
            let message =
                "expected an annotation after `#@`, such as `invariant`, `assert` or `show`";
            self.errors.push(SyntaxError::new(keyword, message));
            return StatementKind::Skip;
        };
        let rest = &tokens[2..];
        let parsed = match kind {
            _ if kind.takes_condition() && rest.is_empty() => {
                Err(self.missing_after(keyword, "a condition"))
            }
            _ if kind.takes_condition() => {
                condition(self.text, rest).map(|condition| vec![condition])
            }
            AnnotationKind::Terminates if rest.is_empty() => Ok(Vec::new()),
            AnnotationKind::Terminates => Err(SyntaxError::new(
                span(rest),
                "nothing follows `terminates`; conditions on the symbols go in `#@ assume`",
            )),
            AnnotationKind::Show if rest.is_empty() => {
                Err(self.missing_after(keyword, "a goal, such as `E(x)`,"))
            }
            AnnotationKind::Show => goals(self.text, rest),
            _ if matches!(rest, [Token { kind: TokenKind::Number, .. }]) => goals(self.text, rest),
            _ => Err(self.missing_after(keyword, "one whole number")),
        };
        let arguments =
            parsed.unwrap_or_else(|error| vec![self.broken_expression(error, rest, keyword)]);
        StatementKind::Annotation(Annotation { kind, keyword, arguments })
    }

    pub fn missing_after(&self, keyword: TextRange, what: &str) -> SyntaxError {
        SyntaxError::new(
            keyword,
            format!("expected {what} after {}", explain::quote(&self.text[keyword])),
        )
    }

    pub fn broken_expression(
        &mut self,
        error: SyntaxError,
        tokens: &[Token],
        keyword: TextRange,
    ) -> Expression {
        self.errors.push(error);
        let range = if tokens.is_empty() { keyword } else { span(tokens) };
        Expression::new(range, ExpressionKind::Broken(self.names(tokens)))
    }

    fn broken(&self, tokens: &[Token]) -> Broken {
        let (left, right) =
            tokens.split_at(tokens.iter().rposition(|token| token.kind.assigns()).unwrap_or(0));
        let jumps = |token: &Token| {
            let word = &self.text[token.range];
            matches!(word, "break" | "continue" | "assume" | "observe")
                || explain::is_foreign_jump(word)
        };
        // An `if` after an `=` belongs to a value.
        let opens_block = |token: &Token| {
            let is_in_value = !left.is_empty() && token.range.start() > right[0].range.start();
            token.kind.is_block_keyword()
                && !(is_in_value && matches!(token.kind, TokenKind::If | TokenKind::Else))
        };
        let skipped = usize::from(starts_with_target(self.text, tokens));
        let affects_control =
            tokens[skipped..].iter().any(|token| jumps(token) || opens_block(token));
        Broken { targets: self.names(left), mentions: self.names(right), affects_control }
    }

    /// The names that are not those of functions.
    pub fn names(&self, tokens: &[Token]) -> Vec<Name> {
        let is_called = |index: usize| {
            tokens.get(index + 1).is_some_and(|next| next.kind == TokenKind::OpenParenthesis)
        };
        let names = tokens
            .iter()
            .enumerate()
            .filter(|(index, token)| token.kind == TokenKind::Name && !is_called(*index));
        names.map(|(_, token)| nodes::name(self.text, token.range)).collect()
    }
}

/// The position of the colon in `a, b : type`.
fn declaration_colon(tokens: &[Token]) -> Option<usize> {
    let pairs = tokens.chunks_exact(2).take_while(|pair| pair[0].kind == TokenKind::Name);
    let (index, pair) = pairs.enumerate().find(|(_, pair)| pair[1].kind != TokenKind::Comma)?;
    let colon = 2 * index + 1;
    (pair[1].kind == TokenKind::Colon && colon + 1 < tokens.len()).then_some(colon)
}
