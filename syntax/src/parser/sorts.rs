//! Checks that values and conditions stand where they may, which the grammar leaves open.

use text_size::TextRange;

use crate::SyntaxError;
use crate::tree::{Expression, ExpressionKind};

pub fn check_condition(expression: &Expression) -> Result<(), SyntaxError> {
    use ExpressionKind::*;
    let range = expression.range;
    let is_a_value =
        || SyntaxError::new(range, "expected a condition, such as `x > 0`, but this is a value");
    match &expression.kind {
        Boolean(_) | FreeCondition => Ok(()),
        Number(number) if number.truth().is_some() => Ok(()),
        Call(function, _) if function.text == "Bernoulli" => check_value(expression),
        Comparison(..) => check_children(expression, check_value),
        Parenthesized(_) | Not(_) | And(_) | Or(_) | Implies(_) => {
            check_children(expression, check_condition)
        }
        Name(name) if matches!(name.text.to_lowercase().as_str(), "true" | "false") => {
            Err(super::explain::misspelt(name.range, &name.text, &name.text.to_lowercase()))
        }
        RandomChoice { .. } | FreeChoice(_) => Err(SyntaxError::new(
            range,
            "a choice within a condition needs parentheses, and chooses a value",
        )),
        Conditional { .. } => Err(SyntaxError::new(
            range,
            "`if … else` within a condition needs parentheses, and chooses a value",
        )),
        _ => {
            Err(is_a_value().with_fix("Compare it with 0", TextRange::empty(range.end()), " != 0"))
        }
    }
}

/// The same for a value of an assignment, where alone `*` is any value.
pub fn check_assigned(value: &mut Expression) -> Result<(), SyntaxError> {
    if value.kind == ExpressionKind::FreeCondition {
        value.kind = ExpressionKind::AnyValue;
    }
    check_value(value)
}

pub fn check_value(expression: &Expression) -> Result<(), SyntaxError> {
    use ExpressionKind::*;
    match &expression.kind {
        FreeCondition | Boolean(_) | Comparison(..) | Not(_) | And(_) | Or(_) | Implies(_) => {
            Err(is_no_value(expression))
        }
        Call(function, _) if function.text == "P" => check_children(expression, check_condition),
        Conditional { cases, otherwise } => check_cases(cases, otherwise),
        _ => check_children(expression, check_value),
    }
}

fn check_cases(
    cases: &[(Expression, Expression)],
    otherwise: &Expression,
) -> Result<(), SyntaxError> {
    for (value, condition) in cases {
        check_value(value)?;
        check_condition(condition)?;
    }
    check_value(otherwise)
}

fn is_no_value(condition: &Expression) -> SyntaxError {
    let error = |message| SyntaxError::new(condition.range, message);
    match condition.kind {
        ExpressionKind::FreeCondition => error("`*` is any value only on its own, as in `x = *`"),
        ExpressionKind::Boolean(truth) => {
            error("a variable holds a number; write 1 for true and 0 for false")
                .replacing(if truth { "1" } else { "0" })
        }
        _ => error(
            "expected a value, but this is a condition; `1 if c else 0` turns it into a number",
        ),
    }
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
