//! Lowers the values that are polynomials piece by piece: `a if c else b`, `abs`, `min`, `max`, `floor` and `ceil`.
//!
//! In a statement the first four become branches, and in an annotation slots.

use loopinv_algebra::{Poly, Rational, Var};
use loopinv_ir::program::{Action, Branch, Condition, Operation, Relation};
use loopinv_syntax::TextRange;
use loopinv_syntax::tree::{Expression, ExpressionKind, ProductOperator};

use super::builder::{Builder, Lowering, Scope};
use crate::functions::Function;

impl Builder<'_> {
    /// Emits `target = a if c else b`, which computes only the value that it takes.
    pub fn assign_by_cases(
        &mut self,
        target: Var,
        cases: &[(Expression, Expression)],
        otherwise: &Expression,
        range: TextRange,
    ) -> Lowering<()> {
        let mut conditions = Vec::new();
        for (_, test) in cases {
            let condition = self.unless(test.range, &mut conditions, |it| it.condition(test))?;
            conditions.push(condition);
        }
        let taking = |builder: &mut Self, value| {
            let (block, result) = builder.nested(|builder| builder.assign(target, value, range));
            result.map(|()| block)
        };
        let (mut branches, mut otherwise) = (Vec::new(), otherwise);
        for ((value, test), condition) in cases.iter().zip(conditions) {
            match condition.map(&mut |poly| self.with_constants(poly)) {
                Condition::Constant(false) => continue,
                Condition::Constant(true) => {
                    otherwise = value;
                    break;
                }
                _ => {}
            }
            let site = self.site(test.range);
            branches.push(Branch { site, condition, body: taking(self, value)? });
        }
        let otherwise = taking(self, otherwise)?;
        if branches.is_empty() {
            self.output.extend(otherwise);
        } else {
            self.emit(range, Action::If(branches, otherwise));
        }
        Ok(())
    }

    /// `a if c else b` in an annotation.
    pub fn by_cases(
        &mut self,
        cases: &[(Expression, Expression)],
        otherwise: &Expression,
    ) -> Lowering<Poly> {
        let mut rest = self.value(otherwise)?;
        for (value, test) in cases.iter().rev() {
            let (then, condition) = (self.value(value)?, self.condition(test)?);
            rest = self.select(test.range, condition, then, rest);
        }
        Ok(rest)
    }

    /// One of [`Function::ARITHMETIC`], with as many arguments as it takes.
    pub fn arithmetic(
        &mut self,
        function: Function,
        arguments: &[Expression],
        range: TextRange,
    ) -> Lowering<Poly> {
        if matches!(function, Function::Floor | Function::Ceil) {
            let sign = Rational::from(if function == Function::Floor { 1 } else { -1 });
            let (dividend, divisor, at) = self.as_fraction(&arguments[0])?;
            let rounded = self.floor_quotient(dividend.scale(&sign), &divisor, at, range)?;
            return Ok(rounded.scale(&sign));
        }
        let mut best = self.value(&arguments[0])?;
        let rivals = match function {
            Function::Abs => vec![-&best],
            _ => arguments[1..].iter().map(|it| self.value(it)).collect::<Lowering<_>>()?,
        };
        for rival in rivals {
            let lead = match function {
                Function::Abs => best.clone(),
                Function::Min => &rival - &best,
                _ => &best - &rival,
            };
            let keeps = Condition::compare(self.with_constants(&lead), Relation::GreaterOrEqual);
            best = self.select(range, keeps, best, rival);
        }
        Ok(best)
    }

    /// A dividend, a divisor and its place. `floor(a/b)` is `a//b`, which keeps to the integers where `a` and `b` do.
    fn as_fraction(&mut self, written: &Expression) -> Lowering<(Poly, Poly, TextRange)> {
        if let ExpressionKind::Product(factors) = &written.without_parentheses().kind
            && let [dividend @ .., (ProductOperator::Divide, divisor)] = &factors[..]
        {
            let dividend = self.product(dividend, written.range)?;
            return Ok((dividend, self.value(divisor)?, divisor.range));
        }
        Ok((self.value(written)?, Poly::one(), written.range))
    }

    pub fn select(
        &mut self,
        range: TextRange,
        condition: Condition,
        then: Poly,
        otherwise: Poly,
    ) -> Poly {
        match condition {
            Condition::Constant(truth) => {
                if truth {
                    then
                } else {
                    otherwise
                }
            }
            _ if self.scope == Scope::Program => {
                let target = self.hidden();
                let [then, otherwise] = [then, otherwise].map(|value| {
                    self.nested(|it| it.emit(range, Action::Assign(vec![(target, value)]))).0
                });
                self.branch(range, condition, then, otherwise);
                target.into()
            }
            _ => self.operation(range, Operation::Select { condition, then, otherwise }),
        }
    }
}
