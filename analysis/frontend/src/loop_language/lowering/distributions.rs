//! Lowers the calls in statements: draws, and the functions that are not polynomials.

use loopinv_algebra::{Poly, Rational, Var, budget};
use loopinv_ir::program::{Action, Distribution, Special};
use loopinv_syntax::TextRange;
use loopinv_syntax::tree::{Expression, ExpressionKind, Name, ProductOperator};

use super::builder::{Builder, Lowering};
use super::choices::brief;
use crate::diagnostic::Code;
use crate::functions::Function;
use crate::source_map::DrawSource;

const MOST_UNIFORM_VALUES: i64 = 1 << 32;

/// A call whose arguments have been lowered.
struct Call<'a> {
    function: Function,
    written: &'a [Expression],
    values: Vec<Poly>,
    range: TextRange,
    target: Var,
    /// The source of the statements that it becomes.
    statement: TextRange,
}

impl Builder<'_> {
    pub fn call(
        &mut self,
        target: Var,
        name: &Name,
        written: &[Expression],
        range: TextRange,
        statement: TextRange,
    ) -> Lowering<()> {
        let function = self.function(name, written.len(), range, &Function::IN_PROGRAMS)?;
        let values = match function {
            Function::DistExp | Function::Geometric => {
                vec![
                    self.reciprocal(function, &written[0])
                        .map(|mean| self.with_constants(&mean))?,
                ]
            }
            _ => self.values(written)?,
        };
        let call = Call { function, written, values, range, target, statement };
        let action = self.draw(&call)?;
        let site = self.emit(statement, action);
        if function.is_distribution() {
            self.source_map.draws.push(DrawSource {
                function,
                name: name.range,
                range,
                arguments: call.values,
                site,
            });
        }
        Ok(())
    }

    fn draw(&mut self, call: &Call) -> Lowering<Action> {
        self.check_arguments(call)?;
        let argument = |index: usize| call.values.get(index).cloned().unwrap_or_else(Poly::one);
        let (first, second) = (argument(0), argument(1));
        let distribution = match call.function {
            Function::Bernoulli => {
                let mut probabilities = self.probabilities(call.written, vec![first], 2)?;
                probabilities.reverse();
                return Ok(self.pick(call, probabilities, (0..).map(Poly::from)));
            }
            Function::Categorical => {
                let probabilities =
                    self.probabilities(call.written, call.values.clone(), call.values.len())?;
                return Ok(self.pick(call, probabilities, (0..).map(Poly::from)));
            }
            Function::DiscreteUniform => return self.discrete_uniform(call),
            // With no spread there is no density, and solvers must not take every value for possible.
            Function::Uniform if first == second => {
                return Ok(self.pick(call, vec![Poly::one()], [first]));
            }
            Function::Normal | Function::Laplace if second.is_zero() => {
                return Ok(self.pick(call, vec![Poly::one()], [first]));
            }
            Function::Uniform => Distribution::Uniform { low: first, high: second },
            Function::Normal => Distribution::Normal { mean: first, variance: second },
            Function::Laplace => Distribution::Laplace { mean: first, scale: second },
            Function::DistExp => Distribution::Gamma { shape: Poly::one(), scale: first },
            Function::Gamma => Distribution::Gamma { shape: first, scale: second },
            Function::Beta if self.reads_variables(&first) || self.reads_variables(&second) => {
                return self.opaque_call(call, "`Beta` with a variable shape");
            }
            Function::Beta => Distribution::Beta { alpha: first, beta: second, scale: argument(2) },
            Function::TruncNormal if second.is_zero() || argument(2) == argument(3) => {
                return self.opaque_call(call, "`TruncNormal` with no density");
            }
            Function::TruncNormal => Distribution::TruncNormal {
                mean: first,
                variance: second,
                low: argument(2),
                high: argument(3),
            },
            Function::Binomial => {
                self.probabilities(&call.written[1..], vec![second.clone()], 2)?;
                if first.as_constant().is_some_and(|it| !it.is_integer()) {
                    return self.fail(
                        Code::Probability,
                        call.written[0].range,
                        "the number of trials is a whole number",
                    );
                }
                self.require_integer(call.range, &first);
                Distribution::Binomial { trials: first, chance: second }
            }
            Function::Poisson => Distribution::Poisson { mean: first },
            Function::Geometric
                if first.as_constant().is_some_and(|mean| mean < Rational::from(1)) =>
            {
                return self.fail(
                    Code::Probability,
                    call.written[0].range,
                    "`p` in `Geometric(p)` is above 0 and at most 1",
                );
            }
            Function::Geometric => Distribution::Geometric { mean: first },
            Function::Sin => return Ok(self.transcendental(call, Special::Sin)),
            Function::Cos => return Ok(self.transcendental(call, Special::Cos)),
            Function::Exp => return Ok(self.transcendental(call, Special::Exp)),
            other => return self.opaque_call(call, &format!("`{}`", other.name())),
        };
        Ok(Action::Draw(call.target, distribution))
    }

    fn transcendental(&mut self, call: &Call, function: Special) -> Action {
        Action::Assign(vec![(call.target, self.special(call.range, function, call.values.clone()))])
    }

    fn check_arguments(&mut self, call: &Call) -> Lowering<()> {
        let (positive, not_negative, bounds): (&[usize], &[usize], _) = match call.function {
            Function::Uniform | Function::DiscreteUniform => (&[], &[], Some(0)),
            Function::Normal | Function::Laplace => (&[], &[1], None),
            Function::TruncNormal => (&[], &[1], Some(2)),
            Function::Binomial | Function::Poisson => (&[], &[0], None),
            Function::DistExp | Function::Gamma | Function::Beta => (&[0, 1, 2], &[], None),
            _ => return Ok(()),
        };
        for (index, value) in call.values.iter().enumerate() {
            let demand = match value.as_constant() {
                Some(number) if positive.contains(&index) && !number.is_positive() => {
                    "must be positive"
                }
                Some(number) if not_negative.contains(&index) && number.is_negative() => {
                    "cannot be negative"
                }
                _ => continue,
            };
            let parameter = call.function.signature().parameters[index];
            let title = format!("`{parameter}` in `{}` {demand}", call.function.usage());
            return self.fail(Code::Probability, call.written[index].range, title);
        }
        match bounds.and_then(|low| (&call.values[low] - &call.values[low + 1]).as_constant()) {
            Some(excess) if excess.is_positive() => {
                let title = format!("the lower end is above the upper end, by {}", brief(&excess));
                self.fail(Code::Probability, call.range, title)
            }
            _ => Ok(()),
        }
    }

    /// A choice among plain values.
    fn pick(
        &mut self,
        call: &Call,
        probabilities: Vec<Poly>,
        values: impl IntoIterator<Item = Poly>,
    ) -> Action {
        budget::spend(5 * probabilities.len() as u64);
        let assignments = values
            .into_iter()
            .take(probabilities.len())
            .map(|value| Action::Assign(vec![(call.target, value)]));
        let blocks = assignments
            .map(|action| self.nested(|builder| builder.emit(call.statement, action)).0)
            .collect();
        self.random(probabilities, blocks)
    }

    fn discrete_uniform(&mut self, call: &Call) -> Lowering<Action> {
        let (low, high) = (&call.values[0], &call.values[1]);
        let width = (high - low).as_constant();
        if [low.as_constant(), high.as_constant(), width.clone()]
            .iter()
            .flatten()
            .any(|number| !number.is_integer())
        {
            return self.fail(
                Code::Probability,
                call.range,
                "the ends of `DiscreteUniform` are whole numbers",
            );
        }
        let Some(width) = width else {
            self.require_integer(call.range, low);
            self.require_integer(call.range, high);
            return Ok(Action::Draw(
                call.target,
                Distribution::Integers { low: low.clone(), high: high.clone() },
            ));
        };
        if width >= Rational::from(MOST_UNIFORM_VALUES) {
            return self.fail(
                Code::Limit,
                call.range,
                "`DiscreteUniform` has at most 2**32 values",
            );
        }
        let from = |low: Rational| Distribution::DiscreteUniform {
            low: low.numerator(),
            high: (low + &width).numerator(),
        };
        if let Some(low) = low.as_constant() {
            return Ok(Action::Draw(call.target, from(low)));
        }
        self.require_integer(call.range, low);
        let offset = self.hidden();
        self.emit(call.range, Action::Draw(offset, from(Rational::from(0))));
        Ok(Action::Assign(vec![(call.target, low + Poly::from(offset))]))
    }

    fn opaque_call(&mut self, call: &Call, what: &str) -> Lowering<Action> {
        self.warn_not_polynomial(call.range, what)?;
        Ok(self.opaque(
            call.target,
            &call.values.iter().collect::<Vec<_>>(),
            call.function.is_distribution(),
        ))
    }

    /// One over the expression. That is a polynomial for a rate such as `2/(x + 1)`, which itself is none.
    fn reciprocal(&mut self, function: Function, expression: &Expression) -> Lowering<Poly> {
        match &expression.without_parentheses().kind {
            ExpressionKind::Product(factors)
                if factors
                    .iter()
                    .all(|it| matches!(it.0, ProductOperator::Times | ProductOperator::Divide)) =>
            {
                let inverted = factors.iter().map(|(operator, factor)| match operator {
                    ProductOperator::Times => self.reciprocal(function, factor),
                    _ => self.value(factor),
                });
                inverted.product()
            }
            ExpressionKind::Power(base, exponent) => {
                let (base, exponent) = (self.value(base)?, self.value(exponent)?);
                self.power(base, &-exponent, expression.range)
            }
            _ => match self.fixed_value(expression)? {
                rate if rate.is_zero() => self.fail(
                    Code::Probability,
                    expression.range,
                    format!(
                        "`{}` in `{}` must be positive",
                        function.signature().parameters[0],
                        function.usage()
                    ),
                ),
                rate => self.quotient(Poly::one(), &rate, expression.range),
            },
        }
    }
}
