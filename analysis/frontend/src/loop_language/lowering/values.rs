//! Lowers arithmetic to polynomials.

use std::collections::BTreeSet;

use loopinv_algebra::{Field, Integer, Poly, Rational, Var, budget};
use loopinv_ir::program::{Action, Operation, Requirement, Role, Sort};
use loopinv_syntax::tree::{Expression, ExpressionKind, Name, Numbers, ProductOperator, Sign};
use loopinv_syntax::{Number, TextRange, closest, limits};

use super::builder::{Builder, Lowering, Reported, Scope};
use super::statements::is_statement_like;
use crate::diagnostic::{Code, Diagnostic};
use crate::functions::Function;
use crate::loop_language::names::Meaning;

/// Those of a number with [`limits::DIGITS`] digits.
const MOST_BITS: usize = limits::DIGITS * 3322 / 1000;
const MOST_TERMS_OF_A_POWER: u64 = 100_000;

impl Builder<'_> {
    pub fn value(&mut self, expression: &Expression) -> Lowering<Poly> {
        let range = expression.range;
        match &expression.kind {
            ExpressionKind::Number(number) => Ok(rational(number).into()),
            ExpressionKind::Name(name) => self.name(name),
            ExpressionKind::OnEntry(name) => match self.names.meaning(name) {
                Some(Meaning::Variable(index)) => Ok(self.var(Meaning::Start(index)).into()),
                _ => self.name(name),
            },
            ExpressionKind::Any(numbers) => {
                let target = self.hidden_of(sort(*numbers));
                self.emit(range, Action::Havoc(target, sort(*numbers)));
                Ok(target.into())
            }
            ExpressionKind::Unknown { numbers, is_random } => {
                let target = self.hidden_of(sort(*numbers));
                self.emit(range, self.opaque(target, &[], *is_random));
                Ok(target.into())
            }
            ExpressionKind::Parenthesized(inner) => self.value(inner),
            ExpressionKind::Signed(sign, operand) => self.signed(*sign, operand),
            ExpressionKind::Sum(terms) => {
                terms.iter().map(|(sign, term)| self.signed(*sign, term)).sum()
            }
            ExpressionKind::Product(factors) => self.product(factors, range),
            ExpressionKind::Power(base, exponent) => {
                let (base, exponent) = (self.value(base)?, self.value(exponent)?);
                self.power(base, &exponent, range)
            }
            _ if self.scope == Scope::Program && is_statement_like(expression) => {
                let hidden = self.hidden();
                self.assign(hidden, expression, range)?;
                Ok(hidden.into())
            }
            ExpressionKind::Call(name, arguments) if Function::arithmetic(&name.text).is_some() => {
                let function =
                    self.function(name, arguments.len(), range, &Function::ARITHMETIC)?;
                self.arithmetic(function, arguments, range)
            }
            ExpressionKind::Call(name, arguments) => self.moment(name, arguments, range),
            ExpressionKind::Conditional { cases, otherwise } => self.by_cases(cases, otherwise),
            ExpressionKind::Broken(_) => Err(Reported),
            _ => self.fail(
                Code::Syntax,
                range,
                "a choice belongs in a statement, not in an annotation or a type",
            ),
        }
    }

    pub fn values(&mut self, expressions: &[Expression]) -> Lowering<Vec<Poly>> {
        expressions.iter().map(|expression| self.fixed_value(expression)).collect()
    }

    /// The value, with the constants put in. It suits the places where a number is better than a variable.
    pub fn fixed_value(&mut self, expression: &Expression) -> Lowering<Poly> {
        self.value(expression).map(|value| self.with_constants(&value))
    }

    pub fn with_constants(&self, poly: &Poly) -> Poly {
        poly.substitute(|var| {
            self.constants.get(&var).filter(|it| it.from <= self.position).map(|it| &it.value)
        })
    }

    pub fn reads_variables(&self, poly: &Poly) -> bool {
        self.reads(poly, &|var| self.program.is_variable(var))
    }

    /// Also within powers, remainders and quotients.
    pub fn reads(&self, poly: &Poly, wanted: &dyn Fn(Var) -> bool) -> bool {
        poly.mentions_any(|var| match self.program.role(var) {
            Some(Role::Derived(operation)) => operation.operands().into_iter().any(|operand| {
                budget::spend(operand.terms().len() as u64);
                self.reads(operand, wanted)
            }),
            _ => wanted(var),
        })
    }

    fn name(&mut self, name: &Name) -> Lowering<Poly> {
        let refusal = |title: &str| {
            Diagnostic::new(Code::UnknownName, name.range, format!("`{}` {title}", name.text))
        };
        let Some(meaning) = self.names.meaning(name) else {
            budget::spend(
                10 * (2 * self.names.variables.len() + self.names.parameters.len()) as u64,
            );
            let meant = closest(&name.text, self.names.all());
            return self.report(refusal("is not a name of this program").with_suggestion(meant));
        };
        let var = self.var(meaning);
        match (meaning, self.scope) {
            (Meaning::Variable(index), _) if self.has_expired(name, index) => {
                let title = format!("`{}` has no value once its `for` is over", name.text);
                let diagnostic = Diagnostic::new(Code::LoopVariable, name.range, title);
                self.report(diagnostic.with_hint("copy it to another variable in the loop's body"))
            }
            (_, Scope::Program) if self.names.is_in_doubt(name, self.position) => {
                Ok(self.doubtful_symbol(name.range))
            }
            (
                Meaning::Counter,
                Scope::Goal | Scope::Assumption | Scope::Claim { counter: false, .. },
            ) => self.report(refusal("counts iterations, which only a claim about a loop can use")),
            (Meaning::Variable(index), Scope::Assumption) => match self.constants.get(&var) {
                Some(constant) => Ok(constant.value.clone()),
                None => {
                    let diagnostic = refusal(
                        "is a variable, but `assume` is about parameters and start symbols",
                    );
                    let starts_unset =
                        self.states.early_reads.iter().any(|read| read.variable == index);
                    self.report(diagnostic.with_suggestion(
                        starts_unset.then_some(&self.names.variables[index].start),
                    ))
                }
            },
            _ => Ok(var.into()),
        }
    }

    fn has_expired(&self, name: &Name, variable: usize) -> bool {
        let found = &self.states.loop_variables;
        match self.head {
            Some(index) => found.expired_at_heads[index][variable],
            // The names in the goal of a flag have no place in the file.
            None => self.scope != Scope::Goal && found.late_reads.contains(&name.range),
        }
    }

    fn signed(&mut self, sign: Sign, operand: &Expression) -> Lowering<Poly> {
        self.value(operand).map(|value| if sign == Sign::Minus { -value } else { value })
    }

    pub fn product(
        &mut self,
        factors: &[(ProductOperator, Expression)],
        range: TextRange,
    ) -> Lowering<Poly> {
        let mut product = self.value(&factors[0].1)?;
        for (operator, factor) in &factors[1..] {
            let value = self.value(factor)?;
            product = match operator {
                ProductOperator::Times => product * value,
                ProductOperator::Divide => self.quotient(product, &value, factor.range)?,
                ProductOperator::FloorDivide => {
                    self.floor_quotient(product, &value, factor.range, range)?
                }
                ProductOperator::Remainder => {
                    self.remainder(product, &value, factor.range, range)?
                }
            };
            if longest_coefficient(&product) > MOST_BITS {
                return self.too_many_digits(range);
            }
        }
        Ok(product)
    }

    /// `range` is the divisor's.
    pub fn quotient(&mut self, dividend: Poly, divisor: &Poly, range: TextRange) -> Lowering<Poly> {
        let divisor = self.nonzero(divisor, range)?;
        if let Some(number) = divisor.as_constant() {
            return Ok(dividend.scale(&number.inverse()));
        }
        if !divisor.mentions_any(|var| {
            !matches!(self.program.role(var), Some(Role::Parameter | Role::Inverse(_)))
        }) {
            let fraction = self.program.fraction(&divisor);
            let (top, bottom) = (fraction.numerator(), fraction.denominator());
            let scaled = dividend * bottom.scale(&top.content().inverse());
            if top.is_constant() {
                return Ok(scaled);
            }
            self.require(range, Requirement::Divisor(top.primitive()));
            return Ok(scaled * Poly::from(self.derived(Role::Inverse(top.primitive()))));
        }
        if matches!(self.scope, Scope::Program | Scope::Goal) {
            return Ok(self.operation(range, Operation::Ratio { dividend, divisor }));
        }
        if self.reads_variables(&divisor) {
            return Ok(self.derived(Role::Derived(Operation::Ratio { dividend, divisor })).into());
        }
        // The dividend stays outside, so that `E(x/2**n)` can become `E(x)*(1/2)**n`.
        let power = divisor.as_var().and_then(|var| match self.program.role(var)? {
            Role::Derived(Operation::Power { base, exponent }) => {
                Some((base.as_constant().filter(|base| !base.is_zero())?, exponent.clone()))
            }
            _ => None,
        });
        let role = match power {
            Some((base, exponent)) => {
                Role::Derived(Operation::Power { base: base.inverse().into(), exponent })
            }
            None => Role::Derived(Operation::Ratio { dividend: Poly::one(), divisor }),
        };
        Ok(dividend * Poly::from(self.derived(role)))
    }

    /// `dividend // divisor`, where `at` is the divisor's place.
    pub fn floor_quotient(
        &mut self,
        dividend: Poly,
        divisor: &Poly,
        at: TextRange,
        whole: TextRange,
    ) -> Lowering<Poly> {
        let (dividend, divisor) = (self.with_constants(&dividend), self.nonzero(divisor, at)?);
        if let Some((dividend, divisor)) = dividend.as_constant().zip(divisor.as_constant()) {
            return Ok((dividend * divisor.inverse()).floor().into());
        }
        // With no fractions in them, the operands are integers wherever their variables are.
        let common = [&dividend, &divisor].into_iter().filter(|it| !it.is_zero());
        let factor: Rational =
            common.map(|it| Rational::from(it.content().denominator())).product();
        let (dividend, divisor) = (dividend.scale(&factor), divisor.scale(&factor));
        Ok(self.operation(whole, Operation::Quotient { dividend, divisor }))
    }

    fn remainder(
        &mut self,
        dividend: Poly,
        divisor: &Poly,
        at: TextRange,
        whole: TextRange,
    ) -> Lowering<Poly> {
        let divisor = self.nonzero(divisor, at)?;
        if let Some(number) =
            dividend.as_constant().zip(divisor.as_constant()).and_then(|(a, b)| a.remainder(&b))
        {
            return Ok(number.into());
        }
        Ok(self.operation(whole, Operation::Remainder { dividend, divisor }))
    }

    /// Its value: a hidden variable in a statement, and else a slot.
    pub fn operation(&mut self, range: TextRange, operation: Operation) -> Poly {
        if self.scope != Scope::Program {
            return self.derived(Role::Derived(operation)).into();
        }
        let target = self.hidden();
        self.emit(range, Action::Compute(target, operation));
        target.into()
    }

    /// The divisor with the constants put in, unless it is zero.
    fn nonzero(&mut self, divisor: &Poly, range: TextRange) -> Lowering<Poly> {
        let divisor = self.with_constants(divisor);
        if self.program.fraction(&divisor).is_zero() {
            return self.fail(Code::DivisionByZero, range, "this divides by zero");
        }
        Ok(divisor)
    }

    pub fn power(&mut self, base: Poly, exponent: &Poly, range: TextRange) -> Lowering<Poly> {
        let exponent = self.with_constants(exponent);
        let Some(number) = exponent.as_constant() else {
            return match self.scope {
                Scope::Program | Scope::Goal => self.not_polynomial(
                    range,
                    "an exponent that is not a number",
                    &[&base, &exponent],
                ),
                _ => Ok(self
                    .derived(Role::Derived(Operation::Power {
                        base: self.with_constants(&base),
                        exponent,
                    }))
                    .into()),
            };
        };
        if !number.is_integer() {
            return self.not_polynomial(range, "an exponent that is not whole", &[&base]);
        }
        let size = number.abs().to_i64().and_then(|size| u32::try_from(size).ok());
        let Some(size) = size.filter(|size| {
            u64::from(*size) * u64::from(base.degree().max(1)) <= limits::EXPONENT.into()
        }) else {
            return self.fail(Code::Limit, range, "this power has an exponent over 10,000");
        };
        if longest_coefficient(&base).saturating_sub(1) * size as usize > MOST_BITS {
            return self.too_many_digits(range);
        }
        let base =
            if number.is_negative() { self.quotient(Poly::one(), &base, range)? } else { base };
        if has_too_many_terms(&base, size) {
            return self.fail(
                Code::Limit,
                range,
                "this power has more than 100,000 terms when multiplied out",
            );
        }
        let power = base.pow(size);
        if longest_coefficient(&power) > MOST_BITS {
            self.too_many_digits(range)
        } else {
            Ok(power)
        }
    }

    fn too_many_digits<T>(&mut self, range: TextRange) -> Lowering<T> {
        self.fail(Code::Limit, range, "this makes a number of more than 100,000 digits")
    }

    /// Warns of `what`, and gives a hidden variable that holds its opaque value.
    pub fn not_polynomial(
        &mut self,
        range: TextRange,
        what: &str,
        operands: &[&Poly],
    ) -> Lowering<Poly> {
        self.warn_not_polynomial(range, what)?;
        let target = self.hidden();
        self.emit(range, self.opaque(target, operands, false));
        Ok(target.into())
    }

    /// Fails outside statements, where there is nothing to go on with.
    pub fn warn_not_polynomial(&mut self, range: TextRange, what: &str) -> Lowering<()> {
        let warning =
            Diagnostic::new(Code::NotPolynomial, range, format!("{what} is beyond polynomials"));
        if self.scope != Scope::Program {
            return self.report(warning.with_hint("so this is not analysed"));
        }
        self.diagnostics.push(warning.with_hint(
            "the variables that depend on it are left out, and all others are analysed",
        ));
        Ok(())
    }

    pub fn opaque(&self, target: Var, operands: &[&Poly], random: bool) -> Action {
        let reads = operands
            .iter()
            .flat_map(|operand| operand.vars())
            .filter(|var| self.program.is_variable(*var));
        let reads = BTreeSet::from_iter(reads).into_iter().collect();
        Action::Opaque { target, reads, random }
    }
}

fn sort(numbers: Numbers) -> Sort {
    match numbers {
        Numbers::Natural => Sort::Natural,
        Numbers::Whole => Sort::Integer,
        Numbers::Real => Sort::Real,
    }
}

fn rational(number: &Number) -> Rational {
    let length = number.length() as u64;
    budget::spend(length / 4 + length * length / 10_000);
    let (top, bottom) = number.value().into_raw();
    let [top, bottom] =
        [top, bottom].map(|part| Integer::from_le_bytes(&[part.to_bytes_le(), vec![0]].concat()));
    Rational::new(top, bottom)
}

fn longest_coefficient(poly: &Poly) -> usize {
    poly.terms().iter().map(|term| term.1.bits()).max().unwrap_or(0)
}

/// A power has at most one term for each multiset of its base's terms, and for each monomial up to its degree.
/// Where both bounds are large, trying would only waste the whole allowance.
fn has_too_many_terms(base: &Poly, exponent: u32) -> bool {
    let exceeds = |kinds: usize, picks: u32| {
        let mut counts = (1..=kinds as u64).scan(1, |count, kind| {
            *count = *count * (u64::from(picks) + kind) / kind;
            Some(*count)
        });
        counts.any(|count| count > MOST_TERMS_OF_A_POWER)
    };
    exponent > 1
        && exceeds(base.terms().len().saturating_sub(1), exponent)
        && exceeds(base.vars().len(), base.degree() * exponent)
}
