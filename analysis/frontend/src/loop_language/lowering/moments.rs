//! Lowers goals, and the moments within claims.

use loopinv_algebra::{Poly, Var};
use loopinv_ir::interpreter;
use loopinv_ir::program::{COUNTER, Goal, Operation, Role, Special};
use loopinv_ir::slots;
use loopinv_syntax::tree::{Expression, ExpressionKind, Name};
use loopinv_syntax::{TextRange, limits};

use super::builder::{Builder, Lowering, Scope};
use crate::diagnostic::Code;
use crate::functions::Function;

impl Builder<'_> {
    pub fn goal(&mut self, expression: &Expression) -> Lowering<Goal> {
        self.scope = Scope::Goal;
        self.bounded(expression.range, |builder| match &expression.without_parentheses().kind {
            ExpressionKind::Call(name, arguments)
                if Function::named(&name.text) == Some(Function::Derivative) =>
            {
                builder.function(name, arguments.len(), expression.range, &Function::IN_CLAIMS)?;
                let goal = builder.plain_goal(&arguments[0])?;
                Ok(Goal::Derivative(goal.into(), builder.parameter(&arguments[1])?))
            }
            _ => builder.plain_goal(expression),
        })
    }

    fn plain_goal(&mut self, expression: &Expression) -> Lowering<Goal> {
        match &expression.without_parentheses().kind {
            ExpressionKind::Call(name, arguments)
                if Function::named(&name.text).is_some_and(Function::is_moment) =>
            {
                self.moment_goal(name, arguments, expression.range)
            }
            _ => self.value(expression).map(Goal::Value),
        }
    }

    /// What a derivative is taken by.
    fn parameter(&mut self, written: &Expression) -> Lowering<Var> {
        let is_symbol = |builder: &Self, var: &Var| {
            matches!(builder.program.role(*var), Some(Role::Parameter | Role::Start))
        };
        match self.value(written)?.as_var().filter(|var| is_symbol(self, var)) {
            Some(var) => Ok(var),
            None => self.fail(
                Code::Syntax,
                written.range,
                "a derivative is taken by a parameter or a start symbol, as in `d(E(x), p)`",
            ),
        }
    }

    /// A number where the value is one, and else an operation.
    pub fn special(&mut self, range: TextRange, function: Special, operands: Vec<Poly>) -> Poly {
        let numbers: Option<Vec<_>> = operands.iter().map(Poly::as_constant).collect();
        match numbers.and_then(|numbers| interpreter::special(function, &numbers)) {
            Some(number) => number.into(),
            None => self.operation(range, Operation::Call(function, operands)),
        }
    }

    fn derivative(&mut self, arguments: &[Expression], range: TextRange) -> Lowering<Poly> {
        if !matches!(self.scope, Scope::Claim { moments: true, .. }) {
            return self.fail(
                Code::Syntax,
                range,
                "a derivative is a goal of its own, or stands in an `invariant` or an `assert`",
            );
        }
        let mut value = self.value(&arguments[0])?;
        // As in a goal, a value stands for its mean.
        if self.differs_between_runs(&value) {
            value = self.expectation(&value, range)?;
        }
        let operands = vec![value, self.parameter(&arguments[1])?.into()];
        Ok(self.operation(range, Operation::Call(Special::Derivative, operands)))
    }

    fn moment_goal(
        &mut self,
        name: &Name,
        arguments: &[Expression],
        range: TextRange,
    ) -> Lowering<Goal> {
        let function = self.function(name, arguments.len(), range, &Function::MOMENTS)?;
        let first = if function == Function::Probability {
            let condition = self.condition(&arguments[0])?;
            self.select(range, condition, Poly::one(), Poly::zero())
        } else {
            self.value(&arguments[0])?
        };
        Ok(match function {
            Function::Central(order) | Function::Cumulant(order) if order > limits::EXPONENT => {
                return self.fail(
                    Code::Limit,
                    name.range,
                    "the order of a moment is at most 10,000",
                );
            }
            Function::Central(order) => Goal::Central(order, first),
            Function::Cumulant(order) => Goal::Cumulant(order, first),
            Function::Variance => Goal::Variance(first),
            Function::Covariance => Goal::Covariance(first, self.value(&arguments[1])?),
            _ => Goal::Mean(first),
        })
    }

    /// A call within an annotation, as a polynomial in slots for expected values and for functions.
    pub fn moment(
        &mut self,
        name: &Name,
        arguments: &[Expression],
        range: TextRange,
    ) -> Lowering<Poly> {
        let allowed = [&Function::MOMENTS[..], &Function::IN_CLAIMS].concat();
        let special = match self.function(name, arguments.len(), range, &allowed)? {
            Function::Sin => Special::Sin,
            Function::Cos => Special::Cos,
            Function::Exp => Special::Exp,
            Function::Factorial => Special::Factorial,
            Function::Choose => Special::Binomial,
            Function::Harmonic => Special::Harmonic,
            Function::Derivative => return self.derivative(arguments, range),
            _ => return self.in_expected_values(name, arguments, range),
        };
        let mut operands = self.values(arguments)?;
        if special == Special::Harmonic {
            operands.resize(2, Poly::one());
        }
        Ok(self.special(range, special, operands))
    }

    fn in_expected_values(
        &mut self,
        name: &Name,
        arguments: &[Expression],
        range: TextRange,
    ) -> Lowering<Poly> {
        let goal = self.moment_goal(name, arguments, range)?;
        match self.scope {
            Scope::Claim { moments: true, .. } => {}
            Scope::Goal => {
                return self.fail(
                    Code::Syntax,
                    range,
                    "a goal is one moment of a polynomial, such as `E(x + 1)`",
                );
            }
            _ => {
                return self.fail(
                    Code::Syntax,
                    range,
                    "only `invariant` and `assert` can speak of moments",
                );
            }
        }
        let (expanded, averaged) = goal.in_means(|index| Var(index as u32));
        let means = averaged
            .iter()
            .map(|poly| self.expectation(poly, range))
            .collect::<Lowering<Vec<_>>>()?;
        Ok(expanded.substitute(|var| means.get(var.0 as usize)))
    }

    /// Of the means that were written for a comparison from index `first` on, notes those that its `difference` has
    /// lost or added up.
    pub fn note_cancelled_means(&mut self, first: usize, difference: impl FnOnce() -> Poly) {
        let written = &self.written_means[first..];
        if written.is_empty() {
            return;
        }
        let difference = difference();
        let left = self.program.made_of(difference.vars());
        let is_cancelled = |mean: &&Var| {
            let is_repeated = written.iter().filter(|it| it == mean).count() > 1;
            !left.contains(mean) || is_repeated && difference.degree_in(**mean) == 1
        };
        self.cancelled_means.extend(written.iter().filter(is_cancelled));
    }

    fn differs_between_runs(&self, poly: &Poly) -> bool {
        let after_loop = matches!(self.scope, Scope::Claim { after_loop: true, .. });
        self.reads(poly, &|var| self.program.is_variable(var) || after_loop && var == COUNTER)
    }

    /// Factors that are the same in every run, such as `2**n` or another moment, move out of the expected value.
    fn expectation(&mut self, poly: &Poly, range: TextRange) -> Lowering<Poly> {
        // An operation on the state stays inside, where the solvers make a variable of it.
        let is_plain = |var: Var| {
            let parts = self.program.made_of([var]);
            let is_of_a_run = |part: &Var| {
                *part != COUNTER && !matches!(self.program.role(*part), Some(Role::Expectation(_)))
            };
            slots::is_plain(&self.program, var)
                || self.reads_variables(&var.into()) && parts.iter().all(is_of_a_run)
        };
        let mut sum = Poly::zero();
        for (factor, rest) in poly.split(|var| !is_plain(var)) {
            let factor = Poly::from(factor);
            if self.differs_between_runs(&factor) {
                self.warn_not_polynomial(
                    range,
                    "the moment of an operation on both variables and `n` or a moment",
                )?;
            }
            let mean = if self.differs_between_runs(&rest) {
                let mean = self.derived(Role::Expectation(rest.primitive()));
                self.written_means.push(mean);
                Poly::from(mean).scale(&rest.content())
            } else {
                rest
            };
            sum += factor * mean;
        }
        Ok(sum)
    }
}
