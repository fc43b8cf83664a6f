//! The constructors that the grammar calls.

use text_size::{TextRange, TextSize};

use crate::tree::{Expression, ExpressionKind, Name};
use crate::{Number, SyntaxError, TokenKind, limits, normalize_name};

pub type ParseError = lalrpop_util::ParseError<TextSize, TokenKind, SyntaxError>;

pub fn node(
    start: TextSize,
    kind: ExpressionKind,
    end: TextSize,
) -> Result<Expression, ParseError> {
    let expression = Expression::new(TextRange::new(start, end), kind);
    if expression.is_too_deep() {
        let message = format!("this expression is nested more than {} deep", limits::NESTING);
        return Err(SyntaxError::limit(TextRange::new(start, end), message).into());
    }
    Ok(expression)
}

pub fn name(text: &str, range: TextRange) -> Name {
    Name { text: normalize_name(&text[range]).into_owned(), range }
}

pub fn number(text: &str, range: TextRange) -> Result<ExpressionKind, ParseError> {
    let too_long = || SyntaxError::limit(range, "this number has more than 100,000 digits").into();
    Number::parse(&text[range]).map(ExpressionKind::Number).ok_or_else(too_long)
}

pub fn chain<T>(first: T, mut rest: Vec<T>) -> Vec<T> {
    rest.insert(0, first);
    rest.shrink_to_fit();
    rest
}

pub fn random_choice(
    weighted: Vec<(Expression, Expression)>,
    last: Option<Expression>,
) -> ExpressionKind {
    let (mut options, probabilities): (Vec<_>, _) = weighted.into_iter().unzip();
    options.extend(last);
    ExpressionKind::RandomChoice { options, probabilities }
}
