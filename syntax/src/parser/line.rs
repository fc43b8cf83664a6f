//! Parses one logical line. A line that fails still says what kind it is and which names it holds.

use text_size::TextRange;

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
    /// `if`, `elif`, `else` or `while`, with an empty body.
    Header(TokenKind, Clause),
    End,
    Types,
    Declaration(Declaration),
}

const BLOCK_KEYWORDS: [(&str, TokenKind); 4] = [
    ("while", TokenKind::While),
    ("if", TokenKind::If),
    ("elif", TokenKind::Elif),
    ("else", TokenKind::Else),
];

/// Adds what `tokens` hold to `lines`: one line, or two where a statement wrongly follows a header's colon.
pub fn read(text: &str, tokens: &[Token], lines: &mut Vec<Line>, errors: &mut Vec<SyntaxError>) {
    let mut reader = Reader { text, errors };
    let Some((keyword, keyword_length)) = reader.header_keyword(tokens) else {
        lines.push(Line { range: span(tokens), kind: reader.plain_line(tokens) });
        return;
    };
    let colon = tokens.iter().position(|token| token.kind == TokenKind::Colon);
    let (header, rest) = tokens.split_at(colon.map_or(tokens.len(), |colon| colon + 1));
    let clause = reader.header(keyword, header, keyword_length);
    // An `else` with a condition may not always be taken.
    let is_guarded_else = keyword == TokenKind::Else && clause.condition.is_broken();
    let keyword = if is_guarded_else { TokenKind::Elif } else { keyword };
    lines.push(Line { range: clause.header, kind: LineKind::Header(keyword, clause) });
    if !rest.is_empty() {
        let gap = TextRange::new(span(header).end(), span(rest).start());
        let error = SyntaxError::new(
            span(rest),
            "a statement needs a line of its own, after the line with the `:`",
        );
        reader.errors.push(error.with_fix("Move it to the next line", gap, crate::line_end(text)));
        // Whether the block was meant to end with this line is not known.
        let broken = Broken { affects_control: true, ..reader.broken(rest) };
        lines.push(Line {
            range: span(rest),
            kind: LineKind::Statement(StatementKind::Broken(broken)),
        });
    }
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

fn condition(text: &str, tokens: &[Token]) -> Result<Expression, SyntaxError> {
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

struct Reader<'a> {
    text: &'a str,
    errors: &'a mut Vec<SyntaxError>,
}

impl Reader<'_> {
    /// The keyword of a header and how many tokens spell it. A misspelt one is reported, and read as it was meant.
    fn header_keyword(&mut self, tokens: &[Token]) -> Option<(TokenKind, usize)> {
        let (first, second) = (tokens[0], tokens.get(1).map(|token| token.kind));
        match (first.kind, second) {
            (_, Some(TokenKind::Assign | TokenKind::Comma)) => None,
            (TokenKind::Else, Some(TokenKind::If)) => {
                self.errors.push(explain::misspelt(span(&tokens[..2]), "else if", "elif"));
                Some((TokenKind::Elif, 2))
            }
            (TokenKind::If | TokenKind::Elif | TokenKind::Else | TokenKind::While, _) => {
                Some((first.kind, 1))
            }
            (TokenKind::Name, _) => {
                let word = &self.text[first.range];
                let ends_in_colon = tokens[tokens.len() - 1].kind == TokenKind::Colon;
                let meant = match word.to_lowercase().as_str() {
                    "elseif" | "elsif" => "elif",
                    "fi" | "iff" if ends_in_colon => "if",
                    _ => closest(word, BLOCK_KEYWORDS.map(|(spelling, _)| spelling))?,
                };
                let is_declaration = second == Some(TokenKind::Colon) && !ends_in_colon;
                if is_declaration || !(ends_in_colon || word.eq_ignore_ascii_case(meant)) {
                    return None;
                }
                self.errors.push(explain::misspelt(first.range, word, meant));
                BLOCK_KEYWORDS
                    .iter()
                    .find(|(spelling, _)| *spelling == meant)
                    .map(|(_, kind)| (*kind, 1))
            }
            _ => None,
        }
    }

    fn header(&mut self, keyword: TokenKind, tokens: &[Token], keyword_length: usize) -> Clause {
        let (header, keyword_range) = (span(tokens), span(&tokens[..keyword_length]));
        let last = tokens[tokens.len() - 1];
        // Other languages end a header with one of these.
        let foreign_ending = matches!(&self.text[last.range], "{" | "do" | "then" | ";")
            && tokens.len() > keyword_length
            && (keyword == TokenKind::Else || tokens[tokens.len() - 2].kind.ends_operand());
        let has_ending = last.kind == TokenKind::Colon || foreign_ending;
        let inner = &tokens[keyword_length..tokens.len() - usize::from(has_ending)];
        let parsed = match (keyword, inner) {
            (TokenKind::Else, []) => {
                Ok(Expression::new(keyword_range, ExpressionKind::Boolean(true)))
            }
            (TokenKind::Else, _) => {
                Err(SyntaxError::new(span(inner), "`else` takes no condition, but `elif` does")
                    .with_fix("Change to `elif`", keyword_range, "elif"))
            }
            (_, []) => Err(self.missing_after(keyword_range, "a condition")),
            _ => condition(self.text, inner),
        };
        if parsed.is_ok() && last.kind != TokenKind::Colon {
            let error = SyntaxError::new(last.range, "expected `:` at the end of this line");
            self.errors.push(if foreign_ending {
                error.replacing(":")
            } else {
                error.inserting(header.end(), ":")
            });
        }
        let condition =
            parsed.unwrap_or_else(|error| self.broken_expression(error, inner, keyword_range));
        Clause { keyword: keyword_range, header, condition, body: Vec::new() }
    }

    fn plain_line(&mut self, tokens: &[Token]) -> LineKind {
        let first = tokens[0];
        let word = &self.text[first.range];
        let second = tokens.get(1).map(|token| token.kind);
        let assigns = tokens.iter().any(|token| token.kind == TokenKind::Assign);
        match (first.kind, second) {
            (TokenKind::Annotation, _) => LineKind::Statement(self.annotation(tokens)),
            (TokenKind::End, None) => LineKind::End,
            (TokenKind::End, Some(next))
                if !matches!(next, TokenKind::Assign | TokenKind::Comma) =>
            {
                let rest = TextRange::new(first.range.end(), span(tokens).end());
                let error = SyntaxError::new(span(&tokens[1..]), "`end` stands alone on its line");
                self.errors.push(if assigns {
                    error
                } else {
                    error.with_fix("Remove what follows `end`", rest, "")
                });
                LineKind::End
            }
            (TokenKind::Name | TokenKind::CloseBrace, None) => self.lone_word(tokens, word),
            (TokenKind::Name, Some(TokenKind::Colon)) if word == "types" && tokens.len() == 2 => {
                let error = SyntaxError::new(tokens[1].range, "`types` takes no `:`");
                self.errors.push(error.with_fix("Remove the `:`", tokens[1].range, ""));
                LineKind::Types
            }
            (TokenKind::Name, Some(TokenKind::Colon)) if !assigns && tokens.len() > 2 => {
                self.declaration(tokens)
            }
            (TokenKind::Name, _) if tokens[tokens.len() - 1].kind == TokenKind::Colon => {
                self.foreign_block(tokens)
            }
            _ => self.assignment(tokens),
        }
    }

    /// `skip` and `types` are keywords only alone on a line, so that variables may have these names.
    fn lone_word(&mut self, tokens: &[Token], word: &str) -> LineKind {
        let meant = match word.to_lowercase().as_str() {
            "end" | "endif" | "endwhile" | "fi" | "od" | "done" | "edn" | "ned" | "}" => "end",
            "skip" | "pass" => "skip",
            "types" | "type" => "types",
            _ => return self.assignment(tokens),
        };
        if word != meant {
            self.errors.push(explain::misspelt(tokens[0].range, word, meant));
        }
        match meant {
            "end" => LineKind::End,
            "skip" => LineKind::Statement(StatementKind::Skip),
            _ => LineKind::Types,
        }
    }

    /// A header such as `for i in range(9):` is read as a loop with a broken guard, which its `end` then closes.
    fn foreign_block(&mut self, tokens: &[Token]) -> LineKind {
        let keyword = tokens[0].range;
        let message = format!(
            "a block starts with `while` or `if`, not with {}",
            explain::quote(&self.text[keyword])
        );
        let condition =
            self.broken_expression(SyntaxError::new(keyword, message), &tokens[1..], keyword);
        LineKind::Header(
            TokenKind::While,
            Clause { keyword, header: span(tokens), condition, body: Vec::new() },
        )
    }

    fn assignment(&mut self, tokens: &[Token]) -> LineKind {
        let parsed = grammar::AssignmentParser::new()
            .parse(self.text, nodes::feed(tokens))
            .map_err(|error| explain::failure(self.text, tokens, Context::Assignment, error))
            .and_then(|(targets, values)| {
                values.iter().try_for_each(sorts::check_value)?;
                Ok(StatementKind::Assign { targets, values })
            });
        LineKind::Statement(parsed.unwrap_or_else(|error| {
            self.errors.push(error);
            StatementKind::Broken(self.broken(tokens))
        }))
    }

    fn declaration(&mut self, tokens: &[Token]) -> LineKind {
        let error = match goals(self.text, &tokens[2..]).map(<[Expression; 1]>::try_from) {
            Ok(Ok([Expression { kind: ExpressionKind::Call(kind, arguments), .. }])) => {
                let variable = nodes::name(self.text, tokens[0].range);
                return LineKind::Declaration(Declaration {
                    range: span(tokens),
                    variable,
                    kind,
                    arguments,
                });
            }
            Ok(_) => SyntaxError::new(
                span(&tokens[2..]),
                "expected a type: `Finite(0, 1)` or `FiniteRange(1, 6)`",
            ),
            Err(error) => error,
        };
        self.errors.push(error);
        LineKind::Statement(StatementKind::Broken(self.broken(tokens)))
    }

    fn annotation(&mut self, tokens: &[Token]) -> StatementKind {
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

    fn missing_after(&self, keyword: TextRange, what: &str) -> SyntaxError {
        SyntaxError::new(
            keyword,
            format!("expected {what} after {}", explain::quote(&self.text[keyword])),
        )
    }

    fn broken_expression(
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
            tokens.split_at(tokens.iter().rposition(|t| t.kind == TokenKind::Assign).unwrap_or(0));
        let jumps = left.is_empty() && explain::is_jump(&self.text[tokens[0].range]);
        let affects_control =
            jumps || tokens[1..].iter().any(|token| token.kind.is_block_keyword());
        Broken { targets: self.names(left), mentions: self.names(right), affects_control }
    }

    /// The names that are not those of functions.
    fn names(&self, tokens: &[Token]) -> Vec<Name> {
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
