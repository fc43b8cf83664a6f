//! Translates values and conditions. Neither changes a variable, since the target of a `:=` is none.

use loopinv_algebra::budget;
use loopinv_syntax::Number;
use loopinv_syntax::tree::{Expression, ExpressionKind, Numbers, ProductOperator, Sign};
use tree_sitter::Node;

use super::function::Translator;
use crate::translation::expressions::{
    all, any, choose, comparison, indicator, integer, is_nonzero, negative, node, not, power,
    product, sum, truth, unknown, unknown_test, variable,
};
use crate::translation::nodes::{fields, parts, without_parentheses};

impl<'t> Translator<'t> {
    /// `None` where it is not understood, or may be no number.
    pub fn value(&self, written: Node<'t>) -> Option<Expression> {
        budget::spend(10);
        let written = without_parentheses(written);
        let (operands, operator) =
            (parts(written), written.child_by_field_name("operator").map_or("", |it| it.kind()));
        match (written.kind(), &operands[..]) {
            ("identifier", _) => {
                self.variables.contains(self.text(written)).then(|| variable(self.text(written)))
            }
            ("integer" | "float", _) => self.number(written),
            ("true" | "false", _) => Some(integer((written.kind() == "true").into())),
            ("unary_operator", &[operand]) => Some(match (operator, self.value(operand)?) {
                ("-", value) => negative(value),
                ("~", value) => sum(integer(-1), Sign::Minus, value),
                (_, value) => value,
            }),
            ("binary_operator" | "augmented_assignment", &[left, right]) => {
                self.binary(left, operator.trim_end_matches('='), right)
            }
            ("conditional_expression", &[then, condition, otherwise]) => {
                Some(choose(self.condition(condition), self.value(then)?, self.value(otherwise)?))
            }
            ("call", _) => self.call(written),
            _ => self.truth_value(written).map(indicator),
        }
    }

    pub fn values(&self, written: &[Node<'t>]) -> Option<Vec<Expression>> {
        written.iter().map(|it| self.value(*it)).collect()
    }

    /// Where chance is about, what is unknown may hang on it.
    pub fn unknown(&self) -> Expression {
        unknown(Numbers::Real, self.has_chance)
    }

    pub fn unknown_test(&self) -> Expression {
        unknown_test(self.has_chance)
    }

    fn number(&self, written: Node) -> Option<Expression> {
        let text = self.text(written).replace('_', "").to_lowercase();
        let radix =
            [("0x", 16), ("0o", 8), ("0b", 2)].into_iter().find(|it| text.starts_with(it.0));
        match radix {
            Some((_, radix)) => i128::from_str_radix(&text[2..], radix).ok().map(integer),
            None if text.ends_with(['j', 'l']) => None,
            None => Number::parse(&text).map(|it| node(ExpressionKind::Number(it))),
        }
    }

    pub fn whole_literal(&self, written: Node) -> Option<i128> {
        let written = without_parentheses(written);
        let digits = self.text(written).replace(['_', ' '], "");
        let is_plain = matches!(written.kind(), "integer" | "unary_operator");
        let value = digits
            .strip_prefix("0x")
            .map_or(digits.parse().ok(), |digits| i64::from_str_radix(digits, 16).ok());
        value.filter(|_| is_plain).map(i128::from)
    }

    fn binary(&self, left: Node<'t>, operator: &str, right: Node<'t>) -> Option<Expression> {
        let (value, other) = (self.value(left)?, self.value(right)?);
        let scale = || {
            self.whole_literal(right)
                .filter(|it| (0..100).contains(it))
                .map(|places| integer(1 << places))
        };
        Some(match operator {
            "+" => sum(value, Sign::Plus, other),
            "-" => sum(value, Sign::Minus, other),
            "*" => product(value, ProductOperator::Times, other),
            "/" => product(value, ProductOperator::Divide, other),
            "//" => product(value, ProductOperator::FloorDivide, other),
            "%" => product(value, ProductOperator::Remainder, other),
            "**" => power(value, other),
            "<<" if let Some(scale) = scale() => product(value, ProductOperator::Times, scale),
            ">>" if let Some(scale) = scale() => {
                product(value, ProductOperator::FloorDivide, scale)
            }
            "&" if let Some(mask) =
                self.whole_literal(right).filter(|mask| *mask > 0 && mask & (mask + 1) == 0) =>
            {
                product(value, ProductOperator::Remainder, integer(mask + 1))
            }
            "<<" | ">>" | "&" | "|" | "^" => unknown(Numbers::Whole, self.has_chance),
            _ => return None,
        })
    }

    /// Its condition, if it gives `True` or `False`. A comparison of objects may give anything.
    fn truth_value(&self, written: Node<'t>) -> Option<Expression> {
        let written = without_parentheses(written);
        let operands = parts(written);
        match written.kind() {
            "not_operator" | "true" | "false" => Some(self.condition(written)),
            "comparison_operator" => self.comparison(&operands, &fields(written, "operators")),
            "boolean_operator" => {
                let parts =
                    operands.iter().map(|it| self.truth_value(*it)).collect::<Option<_>>()?;
                let is_and = written.child_by_field_name("operator")?.kind() == "and";
                Some(if is_and { all(parts) } else { any(parts) })
            }
            _ => None,
        }
    }

    pub fn condition(&self, written: Node<'t>) -> Expression {
        let written = without_parentheses(written);
        let operands = parts(written);
        let conditions = || operands.iter().map(|it| self.condition(*it)).collect();
        let known =
            match (written.kind(), written.child_by_field_name("operator").map(|it| it.kind())) {
                ("true" | "false", _) => Some(truth(written.kind() == "true")),
                ("integer", _) => self.whole_literal(written).map(|value| truth(value != 0)),
                ("not_operator", _) => operands.first().map(|inner| not(self.condition(*inner))),
                ("boolean_operator", Some("and")) => Some(all(conditions())),
                ("boolean_operator", _) => Some(any(conditions())),
                ("comparison_operator", _) => {
                    self.comparison(&operands, &fields(written, "operators"))
                }
                _ => self.value(written).map(is_nonzero),
            };
        known.unwrap_or_else(|| self.unknown_test())
    }

    fn comparison(&self, operands: &[Node<'t>], operators: &[Node]) -> Option<Expression> {
        let comparisons: Vec<_> =
            operators.iter().map(|it| comparison(it.kind())).collect::<Option<_>>()?;
        if let (&[left, right], &[comparison]) = (operands, &comparisons[..])
            && let Some(coin) = self.coin(left, comparison, right)
        {
            return Some(coin);
        }
        let mut values = self.values(operands)?.into_iter();
        let first = Box::new(values.next()?);
        Some(node(ExpressionKind::Comparison(first, comparisons.into_iter().zip(values).collect())))
    }
}
