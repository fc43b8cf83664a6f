//! What the grammar reads, and the constructors that it calls.

use text_size::{TextRange, TextSize};

use crate::tree::{Expression, ExpressionKind, Name, ProductOperator, Sign};
use crate::{Number, SyntaxError, Token, TokenKind, limits, normalize_name};

pub type ParseError = lalrpop_util::ParseError<TextSize, TokenKind, SyntaxError>;

/// The tokens, up to the first that is surely too deep, so that the parser's stack stays small.
pub fn feed(
    tokens: &[Token],
) -> impl Iterator<Item = Result<(TextSize, TokenKind, TextSize), SyntaxError>> {
    let (mut brackets, mut signs) = (0_usize, 0);
    tokens.iter().map(move |&Token { kind, range }| {
        brackets = (brackets + usize::from(kind.closer().is_some()))
            .saturating_sub(kind.is_closer().into());
        signs = if matches!(kind, TokenKind::Plus | TokenKind::Minus | TokenKind::Not) {
            signs + 1
        } else {
            0
        };
        // The first two signs may be a subtraction and a plain sign, which do not nest.
        if brackets > limits::NESTING || signs > limits::NESTING + 2 {
            return Err(too_deep(range));
        }
        Ok((range.start(), kind, range.end()))
    })
}

fn too_deep(range: TextRange) -> SyntaxError {
    SyntaxError::limit(
        range,
        format!("this expression is nested more than {} deep", limits::NESTING),
    )
}

pub fn node(
    start: TextSize,
    kind: ExpressionKind,
    end: TextSize,
) -> Result<Expression, ParseError> {
    let expression = Expression::new(TextRange::new(start, end), kind);
    if expression.is_too_deep() {
        return Err(too_deep(expression.range).into());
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

/// `x += e` as `x = x + e`.
pub fn update(target: Name, operator: &str, value: Expression) -> (Vec<Name>, Vec<Expression>) {
    let range = target.range.cover(value.range);
    let old = Expression::new(target.range, ExpressionKind::Name(target.clone()));
    let sum = |sign, old, value| ExpressionKind::Sum(vec![(Sign::Plus, old), (sign, value)]);
    let product = |operator, old, value| {
        ExpressionKind::Product(vec![(ProductOperator::Times, old), (operator, value)])
    };
    let kind = match operator {
        "+=" => sum(Sign::Plus, old, value),
        "-=" | "−=" => sum(Sign::Minus, old, value),
        "/=" => product(ProductOperator::Divide, old, value),
        "//=" => product(ProductOperator::FloorDivide, old, value),
        "%=" => product(ProductOperator::Remainder, old, value),
        "**=" => ExpressionKind::Power(Box::new(old), Box::new(value)),
        _ => product(ProductOperator::Times, old, value),
    };
    (vec![target], vec![Expression::new(range, kind)])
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
