//! Lowers conditions to comparisons of polynomials with zero.

use loopinv_ir::program::{Condition, Relation};
use loopinv_syntax::tree::{Comparison, Expression, ExpressionKind};

use super::builder::{Builder, Lowering, Reported, Scope};
use crate::diagnostic::Code;

impl Builder<'_> {
    /// The condition of a branch or a loop. One with an error tests an opaque value.
    pub fn guard(&mut self, expression: &Expression) -> Condition {
        self.bounded(expression.range, |builder| builder.condition(expression)).unwrap_or_else(
            |Reported| Condition::Compare(self.unknown_value(expression), Relation::Greater),
        )
    }

    pub fn condition(&mut self, expression: &Expression) -> Lowering<Condition> {
        match &expression.kind {
            ExpressionKind::Boolean(truth) => Ok(Condition::Constant(*truth)),
            ExpressionKind::FreeCondition if self.scope == Scope::Program => Ok(Condition::Free),
            ExpressionKind::FreeCondition => self.fail(
                Code::Syntax,
                expression.range,
                "`*` belongs in an `if` or a `while`, not in an annotation",
            ),
            ExpressionKind::Parenthesized(inner) => self.condition(inner),
            ExpressionKind::Not(inner) => Ok(self.condition(inner)?.negated()),
            ExpressionKind::And(parts) => self.conditions(parts).map(Condition::All),
            ExpressionKind::Or(parts) => self.conditions(parts).map(Condition::Any),
            ExpressionKind::Comparison(left, comparison, right) => {
                self.comparison(left, *comparison, right)
            }
            _ => Err(Reported),
        }
    }

    fn conditions(&mut self, parts: &[Expression]) -> Lowering<Vec<Condition>> {
        parts.iter().map(|part| self.condition(part)).collect()
    }

    fn comparison(
        &mut self,
        left: &Expression,
        comparison: Comparison,
        right: &Expression,
    ) -> Lowering<Condition> {
        let (left, right) = (self.value(left)?, self.value(right)?);
        let (difference, relation) = match comparison {
            Comparison::Equal => (left - right, Relation::Equal),
            Comparison::NotEqual => (left - right, Relation::NotEqual),
            Comparison::Greater => (left - right, Relation::Greater),
            Comparison::GreaterOrEqual => (left - right, Relation::GreaterOrEqual),
            Comparison::Less => (right - left, Relation::Greater),
            Comparison::LessOrEqual => (right - left, Relation::GreaterOrEqual),
        };
        Ok(match difference.as_constant() {
            Some(number) => Condition::Constant(relation.admits(number.sign())),
            None => Condition::Compare(difference, relation),
        })
    }
}
