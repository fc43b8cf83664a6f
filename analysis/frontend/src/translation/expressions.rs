//! Builds expressions of the loop language. They get their place with the statement that takes them.

use loopinv_syntax::tree::{
    Comparison, Expression, ExpressionKind, Name, Numbers, ProductOperator, Sign,
};
use loopinv_syntax::{Number, TextRange};

pub fn node(kind: ExpressionKind) -> Expression {
    Expression::new(TextRange::default(), kind)
}

pub fn name(text: &str) -> Name {
    Name { text: text.to_owned(), range: TextRange::default() }
}

pub fn variable(text: &str) -> Expression {
    node(ExpressionKind::Name(name(text)))
}

pub fn integer(value: i128) -> Expression {
    let digits = Number::parse(&value.unsigned_abs().to_string()).expect("it has few digits");
    let size = node(ExpressionKind::Number(digits));
    if value < 0 { negative(size) } else { size }
}

pub fn truth(value: bool) -> Expression {
    node(ExpressionKind::Boolean(value))
}

pub fn unknown(numbers: Numbers, is_random: bool) -> Expression {
    node(ExpressionKind::Unknown { numbers, is_random })
}

/// A condition of which nothing is known.
pub fn unknown_test(is_random: bool) -> Expression {
    compare(unknown(Numbers::Real, is_random), Comparison::Greater, integer(0))
}

/// The condition of a claim that cannot be judged.
pub fn unreadable() -> Expression {
    node(ExpressionKind::Broken(Vec::new()))
}

pub fn negative(value: Expression) -> Expression {
    node(ExpressionKind::Signed(Sign::Minus, Box::new(value)))
}

pub fn sum(left: Expression, sign: Sign, right: Expression) -> Expression {
    node(ExpressionKind::Sum(vec![(Sign::Plus, left), (sign, right)]))
}

pub fn product(left: Expression, operator: ProductOperator, right: Expression) -> Expression {
    node(ExpressionKind::Product(vec![(ProductOperator::Times, left), (operator, right)]))
}

pub fn power(base: Expression, exponent: Expression) -> Expression {
    node(ExpressionKind::Power(Box::new(base), Box::new(exponent)))
}

pub fn call(function: &str, arguments: Vec<Expression>) -> Expression {
    node(ExpressionKind::Call(name(function), arguments))
}

pub fn choose(condition: Expression, then: Expression, otherwise: Expression) -> Expression {
    let (cases, otherwise) = (vec![(then, condition)], Box::new(otherwise));
    node(ExpressionKind::Conditional { cases, otherwise })
}

/// 1 where the condition holds, else 0.
pub fn indicator(condition: Expression) -> Expression {
    choose(condition, integer(1), integer(0))
}

pub fn compare(left: Expression, comparison: Comparison, right: Expression) -> Expression {
    node(ExpressionKind::Comparison(Box::new(left), vec![(comparison, right)]))
}

pub fn comparison(operator: &str) -> Option<Comparison> {
    Some(match operator {
        "==" => Comparison::Equal,
        "!=" => Comparison::NotEqual,
        "<" => Comparison::Less,
        "<=" => Comparison::LessOrEqual,
        ">" => Comparison::Greater,
        ">=" => Comparison::GreaterOrEqual,
        _ => return None,
    })
}

pub fn is_nonzero(value: Expression) -> Expression {
    compare(value, Comparison::NotEqual, integer(0))
}

pub fn between(low: i128, value: Expression, high: i128) -> Expression {
    let links = [value, integer(high)].map(|operand| (Comparison::LessOrEqual, operand));
    node(ExpressionKind::Comparison(Box::new(integer(low)), links.into()))
}

pub fn not(condition: Expression) -> Expression {
    match condition.kind {
        ExpressionKind::Boolean(value) => truth(!value),
        _ => node(ExpressionKind::Not(Box::new(condition))),
    }
}

pub fn all(parts: Vec<Expression>) -> Expression {
    node(ExpressionKind::And(parts))
}

pub fn any(parts: Vec<Expression>) -> Expression {
    node(ExpressionKind::Or(parts))
}

/// `dividend / divisor` or `dividend % divisor`, rounded towards zero. Each operand is read several times.
pub fn truncated(
    dividend: Expression,
    operator: ProductOperator,
    divisor: Expression,
) -> Expression {
    let is_not_negative = |value| compare(value, Comparison::GreaterOrEqual, integer(0));
    let of_size = |size: Expression| match divisor.kind {
        ExpressionKind::Number(_) => product(size, operator, divisor.clone()),
        _ => {
            let opposite = product(size.clone(), operator, negative(divisor.clone()));
            let is_quotient = operator == ProductOperator::FloorDivide;
            choose(
                is_not_negative(divisor.clone()),
                product(size, operator, divisor.clone()),
                if is_quotient { negative(opposite) } else { opposite },
            )
        }
    };
    let (upward, downward) = (of_size(dividend.clone()), of_size(negative(dividend.clone())));
    choose(is_not_negative(dividend), upward, negative(downward))
}

/// Whether `wanted` accepts the expression or some part of it.
pub fn has_part(expression: &Expression, wanted: &impl Fn(&ExpressionKind) -> bool) -> bool {
    let mut found = wanted(&expression.kind);
    expression.for_each_child(|child| found = found || has_part(child, wanted));
    found
}

/// How many nodes it has.
pub fn size(expression: &Expression) -> usize {
    let mut count = 1;
    expression.for_each_child(|child| count += size(child));
    count
}

/// Whether two readings of it in one state may differ.
pub fn may_vary(expression: &Expression) -> bool {
    use ExpressionKind::*;
    has_part(expression, &|kind| match kind {
        Call(function, _) => crate::functions::Function::arithmetic(&function.text).is_none(),
        _ => matches!(
            kind,
            Unknown { .. } | Any(_) | FreeCondition | RandomChoice { .. } | Broken(_)
        ),
    })
}

/// Visits each part after those in it.
pub fn rewrite(expression: &mut Expression, change: &mut impl FnMut(&mut Expression)) {
    expression.for_each_child_mut(|child| rewrite(child, change));
    change(expression);
}

pub fn located(mut expression: Expression, range: TextRange) -> Expression {
    rewrite(&mut expression, &mut |part| {
        part.range = range;
        if let ExpressionKind::Name(name)
        | ExpressionKind::OnEntry(name)
        | ExpressionKind::Call(name, _) = &mut part.kind
        {
            name.range = range;
        }
    });
    expression
}
