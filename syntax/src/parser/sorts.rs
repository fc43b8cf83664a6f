//! Checks that values and conditions stand where they may, which the grammar leaves open.

use crate::SyntaxError;
use crate::tree::{Expression, ExpressionKind, ProductOperator};

pub fn check_condition(expression: &Expression) -> Result<(), SyntaxError> {
    match &expression.kind {
        ExpressionKind::Boolean(_) | ExpressionKind::FreeCondition => Ok(()),
        ExpressionKind::Comparison(..) => {
            check_children(expression, |side| check_operand(side, true))
        }
        ExpressionKind::Parenthesized(_)
        | ExpressionKind::Not(_)
        | ExpressionKind::And(_)
        | ExpressionKind::Or(_) => check_children(expression, check_condition),
        ExpressionKind::Name(name)
            if matches!(name.text.to_lowercase().as_str(), "true" | "false") =>
        {
            Err(super::explain::misspelt(name.range, &name.text, &name.text.to_lowercase()))
        }
        ExpressionKind::RandomChoice { .. } | ExpressionKind::FreeChoice(_) => {
            Err(SyntaxError::new(
                expression.range,
                "a choice within a condition needs parentheses, and chooses a value",
            ))
        }
        _ => Err(SyntaxError::new(
            expression.range,
            "expected a condition, such as `x > 0`, but this is a value",
        )),
    }
}

pub fn check_value(expression: &Expression) -> Result<(), SyntaxError> {
    check_operand(expression, false)
}

fn check_operand(expression: &Expression, in_condition: bool) -> Result<(), SyntaxError> {
    use ExpressionKind::*;
    let message = match &expression.kind {
        FreeCondition => {
            "expected a value, but `*` is a condition; a free choice of values is written `a [] b`"
        }
        Boolean(_) | Comparison(..) | Not(_) | And(_) | Or(_) => {
            "expected a value, but this is a condition; use `if` to turn it into 0 or 1"
        }
        Product(factors)
            if !in_condition
                && factors.iter().any(|factor| factor.0 == ProductOperator::Remainder) =>
        {
            "`%` is allowed only in conditions"
        }
        _ => return check_children(expression, |child| check_operand(child, in_condition)),
    };
    Err(SyntaxError::new(expression.range, message))
}

fn check_children(
    expression: &Expression,
    check: impl Fn(&Expression) -> Result<(), SyntaxError>,
) -> Result<(), SyntaxError> {
    let mut result = Ok(());
    expression.for_each_child(|child| {
        if result.is_ok() {
            result = check(child);
        }
    });
    result
}
