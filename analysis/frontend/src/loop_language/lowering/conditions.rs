//! Lowers conditions to comparisons of polynomials with zero.

use loopinv_algebra::Poly;
use loopinv_ir::flow::assigned_in;
use loopinv_ir::program::{Action, Block, Branch, Condition, Relation, statements};
use loopinv_syntax::TextRange;
use loopinv_syntax::tree::{Comparison, Expression, ExpressionKind};

use super::builder::{Builder, Lowering, Reported, Scope};
use crate::diagnostic::Code;

impl Builder<'_> {
    /// The condition of a branch or a loop. One with an error tests an opaque value.
    pub fn guard(&mut self, expression: &Expression) -> Condition {
        self.bounded(expression.range, |builder| builder.condition(expression))
            .unwrap_or_else(|Reported| self.unknown_condition(expression))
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
            ExpressionKind::And(parts) => self.conditions(parts, false).map(Condition::All),
            ExpressionKind::Or(parts) => self.conditions(parts, true).map(Condition::Any),
            ExpressionKind::Implies(parts) => {
                let mut failing = Vec::new();
                for (index, part) in parts.iter().enumerate() {
                    let condition =
                        self.unless(part.range, &mut failing, |it| it.condition(part))?;
                    failing.push(if index + 1 < parts.len() {
                        condition.negated()
                    } else {
                        condition
                    });
                }
                Ok(Condition::Any(failing))
            }
            ExpressionKind::Comparison(first, links) => self.chain(first, links),
            ExpressionKind::Broken(_) => Err(Reported),
            // The parser lets through no other values than 0, 1 and `Bernoulli`.
            _ => Ok(compare(self.value(expression)?, Comparison::Equal, Poly::one())),
        }
    }

    /// A part is only evaluated if none before it has the `decisive` truth value.
    fn conditions(&mut self, parts: &[Expression], decisive: bool) -> Lowering<Vec<Condition>> {
        let turned = |condition: Condition| if decisive { condition } else { condition.negated() };
        let mut deciding = Vec::new();
        for part in parts {
            let condition = self.unless(part.range, &mut deciding, |it| it.condition(part))?;
            deciding.push(turned(condition));
        }
        Ok(deciding.into_iter().map(turned).collect())
    }

    /// In `a < b < c`, `b` is evaluated once, and `c` only if `a < b`.
    fn chain(
        &mut self,
        first: &Expression,
        links: &[(Comparison, Expression)],
    ) -> Lowering<Condition> {
        let mut first_mean = self.written_means.len();
        let (mut left, mut failing) = (self.value(first)?, Vec::new());
        for (comparison, operand) in links {
            let next_mean = self.written_means.len();
            let right = self.unless(operand.range, &mut failing, |it| it.value(operand))?;
            self.note_cancelled_means(std::mem::replace(&mut first_mean, next_mean), || {
                &left - &right
            });
            failing.push(compare(left, *comparison, right.clone()).negated());
            left = right;
        }
        Ok(Condition::all(failing.iter().map(Condition::negated)))
    }

    /// Lowers something that is only evaluated if none of the `earlier` conditions holds.
    pub fn unless<T>(
        &mut self,
        range: TextRange,
        earlier: &mut [Condition],
        lower: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let (preparation, result) = self.nested(lower);
        let reached = self.only_unless(range, earlier, preparation);
        self.output.extend(reached);
        result
    }

    /// `preparation` for a condition that is only tested if none of the `earlier` ones holds. It runs in any case,
    /// unless it can meet a fault. Then a `*` among them is settled first, so that it comes out the same both times.
    fn only_unless(
        &mut self,
        range: TextRange,
        earlier: &mut [Condition],
        preparation: Block,
    ) -> Block {
        if earlier.is_empty()
            || statements(&preparation).all(|it| it.action.requirement().is_none())
        {
            return preparation;
        }
        let (block, ()) = self.nested(|builder| {
            for condition in earlier.iter_mut().filter(|it| it.has_free_choice()) {
                let flag = builder.hidden();
                let [yes, no] = [1, 0].map(|value| {
                    builder
                        .nested(|it| it.emit(range, Action::Assign(vec![(flag, value.into())])))
                        .0
                });
                let settled = Condition::Compare(flag.into(), Relation::NotEqual);
                builder.branch(range, std::mem::replace(condition, settled), yes, no);
            }
            let unused = assigned_in(&preparation).into_iter().map(|var| (var, Poly::zero()));
            let unused = Some(Vec::from_iter(unused)).filter(|it| !it.is_empty());
            let (skipped, _) =
                builder.nested(|it| unused.map(|updates| it.emit(range, Action::Assign(updates))));
            builder.branch(range, Condition::any(earlier.iter().cloned()), skipped, preparation);
        });
        block
    }

    pub fn branch(
        &mut self,
        range: TextRange,
        condition: Condition,
        body: Block,
        otherwise: Block,
    ) {
        let branch = Branch { site: self.site(range), condition, body };
        self.emit(range, Action::If(vec![branch], otherwise));
    }
}

fn compare(left: Poly, comparison: Comparison, right: Poly) -> Condition {
    let (difference, relation) = match comparison {
        Comparison::Equal => (left - right, Relation::Equal),
        Comparison::NotEqual => (left - right, Relation::NotEqual),
        Comparison::Greater => (left - right, Relation::Greater),
        Comparison::GreaterOrEqual => (left - right, Relation::GreaterOrEqual),
        Comparison::Less => (right - left, Relation::Greater),
        Comparison::LessOrEqual => (right - left, Relation::GreaterOrEqual),
    };
    Condition::compare(difference, relation)
}
