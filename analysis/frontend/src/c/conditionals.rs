//! Evaluates the condition of an `#if`, as far as the file decides it.

use super::macros::{Macros, Runaway};
use super::tokens::{Kind, Token};
use super::types::integer_literal;

/// From the loosest to the tightest.
const LEVELS: [&[&str]; 8] = [
    &["||"],
    &["&&"],
    &["|", "^"],
    &["&"],
    &["==", "!="],
    &["<", "<=", ">", ">="],
    &["+", "-"],
    &["*", "/", "%"],
];
/// A longer condition is left open, which also bounds the recursion.
const MOST_TOKENS: usize = 200;

/// `None` where it hangs on a header or on the compiler's flags.
pub fn decide<'a>(
    mut tokens: &[Token<'a>],
    macros: &mut Macros<'a>,
) -> Result<Option<bool>, Runaway> {
    let mut plain = Vec::new();
    while let [first, rest @ ..] = tokens {
        let (name, rest) = match rest {
            [open, name, _, rest @ ..] if first.is("defined") && open.is("(") => (Some(name), rest),
            [name, rest @ ..] if first.is("defined") => (Some(name), rest),
            _ => (None, rest),
        };
        plain.push(match name.and_then(|name| macros.is_defined(&name.text)) {
            Some(truth) => {
                Token { kind: Kind::Number, text: u8::from(truth).to_string().into(), ..*first }
            }
            None => first.clone(),
        });
        tokens = rest;
    }
    let expanded = macros.expand(plain)?;
    let mut rest = &expanded[..];
    let value = (expanded.len() <= MOST_TOKENS).then(|| binary(&mut rest, 0)).flatten();
    Ok(value.filter(|_| rest.is_empty()).map(|value| value != 0))
}

fn binary(tokens: &mut &[Token], level: usize) -> Option<i64> {
    let Some(operators) = LEVELS.get(level) else { return unary(tokens) };
    let mut left = binary(tokens, level + 1);
    while let Some(operator) =
        tokens.first().and_then(|next| operators.iter().find(|it| next.is(it)))
    {
        *tokens = &tokens[1..];
        left = apply(operator, left, binary(tokens, level + 1));
    }
    left
}

fn apply(operator: &str, left: Option<i64>, right: Option<i64>) -> Option<i64> {
    let truths = [left, right].map(|value| value.map(|it| it != 0));
    match operator {
        "&&" if truths.contains(&Some(false)) => return Some(0),
        "||" if truths.contains(&Some(true)) => return Some(1),
        _ => {}
    }
    let (left, right) = (left?, right?);
    match operator {
        "&&" => Some(1),
        "||" => Some(0),
        "&" => Some(left & right),
        "==" => Some((left == right).into()),
        "!=" => Some((left != right).into()),
        "<" => Some((left < right).into()),
        "<=" => Some((left <= right).into()),
        ">" => Some((left > right).into()),
        ">=" => Some((left >= right).into()),
        "+" => left.checked_add(right),
        "-" => left.checked_sub(right),
        "*" => left.checked_mul(right),
        "/" => left.checked_div(right),
        "%" => left.checked_rem(right),
        _ => None,
    }
}

/// Unsigned numbers are left open, since they change how the others compare.
fn unary(tokens: &mut &[Token]) -> Option<i64> {
    let first = tokens.split_off_first()?;
    match &*first.text {
        "!" => unary(tokens).map(|value| (value == 0).into()),
        "-" => unary(tokens)?.checked_neg(),
        "(" => {
            let value = binary(tokens, 0);
            tokens.first().filter(|close| close.is(")"))?;
            *tokens = &tokens[1..];
            value
        }
        text => integer_literal(text).filter(|it| it.1.is_signed)?.0.try_into().ok(),
    }
}
