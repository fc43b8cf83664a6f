//! From a form over unknown constants to a formula that is true of the real ones.

use std::collections::{BTreeMap, BTreeSet};

use loopinv_algebra::{Field, Fraction, Poly, Rational, Var};
use loopinv_ir::program::{Condition, Goal, Program};

use super::form::Form;
use super::means;
use crate::facts::{ClosedForm, Constant, Expression, Formula, Function, MomentIdeal};
use crate::formula::{self, Irrationals};
use crate::schedule;
use crate::transformers::constants::{Named, Shared};

pub(super) struct Writer<'p> {
    pub program: &'p Program,
    pub constants: Shared,
    /// Those without a formula that were met so far. They have no names yet.
    means: std::cell::RefCell<Vec<Constant>>,
}

impl<'p> Writer<'p> {
    pub fn new(program: &'p Program, constants: Shared) -> Writer<'p> {
        Writer { program, constants, means: Default::default() }
    }

    pub fn expression(&self, value: &Fraction) -> Expression {
        self.constants.borrow().spelled_out(&value.into())
    }

    /// With every constant that has no formula and that `expression` uses.
    pub fn means(&self, expression: &Expression) -> std::cell::Ref<'_, Vec<Constant>> {
        let constants = self.constants.borrow();
        let mut origins = Vec::from_iter(
            constants.origins.iter().filter(|it| expression.mentions_any(&|var| var == *it.0)),
        );
        origins.sort();
        for (&var, &(site, drawn)) in origins {
            let Some(Named::Mean(mean)) =
                constants.get(var).filter(|_| self.means.borrow().iter().all(|it| it.var != var))
            else {
                continue;
            };
            let call = |function, slope: &Fraction| {
                (!slope.is_zero()).then(|| {
                    Expression::Call(
                        function,
                        self.expression(&(slope * Fraction::from(drawn))).into(),
                    )
                })
            };
            let power =
                Expression::Var(drawn).pow(Expression::Number(i64::from(mean.power).into()));
            let wave = call(if mean.is_sine { Function::Sin } else { Function::Cos }, &mean.angle);
            let mean_of = Some(Expression::product(
                [power].into_iter().chain(call(Function::Exp, &mean.growth)).chain(wave),
            ));
            let (bounds, draws) = (
                schedule::DECIMAL.attempt(|| means::bounds(mean)).flatten(),
                vec![(drawn, mean.law.clone())],
            );
            self.means.borrow_mut().push(Constant {
                var,
                name: String::new(),
                test: site,
                condition: Condition::Constant(true),
                draws,
                mean_of,
                bounds,
            });
        }
        self.means.borrow()
    }

    /// Of a value with no symbol in it, or with the `symbols` put in.
    pub fn sign(
        &self,
        value: &Fraction,
        symbols: &BTreeMap<Var, Rational>,
    ) -> Option<std::cmp::Ordering> {
        let value = self.with_symbols(value, symbols);
        formula::sign(&value, &self.means(&value))
    }

    pub fn with_symbols(&self, value: &Fraction, symbols: &BTreeMap<Var, Rational>) -> Expression {
        self.expression(&self.tidy(value)).map(&mut |part| match part {
            Expression::Var(var)
                if let Some(number) =
                    loopinv_ir::slots::value(self.program, &var.into(), &|var| {
                        symbols.get(&var).cloned()
                    }) =>
            {
                Expression::Number(number)
            }
            other => other,
        })
    }

    /// `None` where a divisor is not proved to be other than zero.
    pub fn formula(&self, form: &Form) -> Option<Formula> {
        let mut formula = match form {
            Form::Recurrent(sequence) => {
                formula::with_constants(sequence, self.program, Some(self))
            }
            Form::Hypergeometric(sequence) => {
                formula::with_factorials(sequence, self.program, Some(self))
            }
        };
        let constants = self.constants.borrow();
        for divisor in std::mem::take(&mut formula.excluded) {
            let is_positive = matches!(
                divisor.as_var().and_then(|var| constants.get(var)),
                Some(Named::Call(Function::Exp, _) | Named::Peak(_) | Named::Reciprocal(_))
            );
            if !divisor.mentions_any(|var| constants.get(var).is_some()) {
                formula.excluded.push(divisor);
            } else if !is_positive {
                let symbols: BTreeSet<Var> =
                    divisor.vars().into_iter().flat_map(|var| constants.symbols(var)).collect();
                // With symbols it becomes a condition, which some of their values must meet.
                let sample = symbols
                    .iter()
                    .copied()
                    .zip((3..).map(|k| Rational::ratio(k, 2 * k + 1)))
                    .collect();
                let has_no_value = !symbols.is_empty()
                    && divisor
                        .mentions_any(|var| matches!(constants.get(var), Some(Named::Mean(_))));
                let divisor = self.tidy(&divisor.into());
                (has_no_value && !divisor.is_zero() || self.sign(&divisor, &sample)?.is_ne())
                    .then_some(())?;
                formula.nonzero.extend((!symbols.is_empty()).then(|| self.expression(&divisor)));
            }
        }
        let provisos = Vec::from_iter(
            constants.provisos.iter().filter(|it| !formula.excluded.contains(it)).cloned(),
        );
        formula.excluded.extend(provisos);
        formula.tail = constants.spelled_out(&formula.tail);
        formula.first.iter_mut().for_each(|value| *value = constants.spelled_out(value));
        formula.nonzero.dedup();
        Some(formula)
    }

    pub fn closed_form(&self, goal: &Goal, form: &Form) -> Option<ClosedForm> {
        let sequence = match form {
            Form::Recurrent(sequence) if sequence.vars().all(|var| self.program.is_symbol(var)) => {
                Some(sequence.clone())
            }
            _ => None,
        };
        Some(ClosedForm { goal: goal.clone(), sequence, formula: self.formula(form)? })
    }

    /// `expanded` in the formulas of the `means`, without multiplying them out.
    pub fn composed(&self, goal: &Goal, expanded: &Poly, means: &[Form]) -> Option<ClosedForm> {
        let parts: Vec<ClosedForm> =
            means.iter().map(|mean| self.closed_form(goal, mean)).collect::<Option<_>>()?;
        let with = |value: &dyn Fn(&ClosedForm) -> Expression| {
            Expression::from(expanded).map(&mut |part| match part {
                Expression::Var(var) if let Some(index) = MomentIdeal::index(var) => {
                    value(&parts[index])
                }
                other => other,
            })
        };
        let early = 0..means.iter().map(Form::settles_at).max()? as u64;
        let excluded: BTreeSet<&Poly> = parts.iter().flat_map(|it| &it.formula.excluded).collect();
        let formula = Formula {
            first: early
                .map(|n| formula::simplified(&with(&|part| formula::value_at(part, n))))
                .collect(),
            tail: with(&|part| part.formula.tail.clone()),
            excluded: excluded.into_iter().cloned().collect(),
            nonzero: parts.iter().flat_map(|it| &it.formula.nonzero).cloned().collect(),
            trend: None,
        };
        Some(ClosedForm { goal: goal.clone(), sequence: None, formula })
    }
}

impl Irrationals for Writer<'_> {
    fn tidy(&self, value: &Fraction) -> Fraction {
        self.constants.borrow().tidy(value)
    }

    fn polar(
        &self,
        real: &Fraction,
        imaginary: &Fraction,
    ) -> Option<(Fraction, Expression, Expression)> {
        let (constants, one) = (self.constants.borrow(), Expression::Number(Rational::one()));
        let slope = (!real.is_zero()).then(|| imaginary / real)?;
        for (sine, (cosine, angle)) in
            slope.vars().filter_map(|var| Some((var, constants.partner(var)?)))
        {
            let sign = &slope * Fraction::from(cosine) / Fraction::from(sine);
            if sign.as_number().is_some_and(|it| it.abs().is_one())
                && real.numerator().divide(&cosine.into()).is_some()
            {
                return Some((
                    real / Fraction::from(cosine),
                    one,
                    self.expression(&(angle * sign)),
                ));
            }
        }

        let side = self.sign(real, &BTreeMap::new()).filter(|it| it.is_ne())?;
        let norm = self.tidy(&(real * real + imaginary * imaginary));
        let modulus = Expression::Call(Function::Sqrt, formula::value(&norm).into());
        Some((
            Fraction::from_integer(side as i64),
            modulus,
            Expression::Call(Function::Atan, formula::value(&slope).into()),
        ))
    }
}
