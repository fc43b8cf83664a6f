//! Exact formulas as trees, which each notation prints in its own way.

use loopinv_algebra::{Field, Fraction, Monomial, Poly, Rational, Var};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expression {
    Number(Rational),
    Var(Var),
    Pi,
    /// The imaginary unit.
    Imaginary,
    /// At least two terms. One that is subtracted is a negative number, or starts with one.
    Sum(Vec<Expression>),
    /// At least two factors, any number first.
    Product(Vec<Expression>),
    Quotient(Box<Expression>, Box<Expression>),
    Power(Box<Expression>, Box<Expression>),
    Call(Function, Box<Expression>),
    /// A function of several arguments.
    Apply(Function, Vec<Expression>),
    /// The sum of `term` over the roots of `polynomial`, both in [`Expression::Root`].
    RootSum {
        polynomial: Box<Expression>,
        term: Box<Expression>,
    },
    /// The bound variable of a root sum. Printers give it a name that the program does not use.
    Root,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Sqrt,
    Cos,
    Sin,
    Acos,
    Atan,
    Exp,
    /// The natural logarithm.
    Log,
    Erf,
    Abs,
    Floor,
    Ceiling,
    Factorial,
    Max,
    Min,
    Binomial,
    /// x(x + 1)…(x + k − 1), of x and k.
    RisingFactorial,
    /// Of n, or of n and the order.
    Harmonic,
}

impl Expression {
    /// Flattens sums and drops zeros.
    pub fn sum(terms: impl IntoIterator<Item = Expression>) -> Expression {
        let mut flat = Vec::new();
        for term in terms {
            match term {
                Expression::Sum(inner) => flat.extend(inner),
                Expression::Number(number) if number.is_zero() => {}
                other => flat.push(other),
            }
        }
        if flat.len() > 1 {
            Expression::Sum(flat)
        } else {
            flat.pop().unwrap_or(Expression::Number(Rational::zero()))
        }
    }

    /// Flattens products and gathers the numbers in front.
    pub fn product(factors: impl IntoIterator<Item = Expression>) -> Expression {
        let (mut number, mut flat) = (Rational::one(), Vec::new());
        for factor in factors {
            for part in if let Expression::Product(inner) = factor { inner } else { vec![factor] } {
                match part {
                    Expression::Number(value) => number *= value,
                    other => flat.push(other),
                }
            }
        }
        if number.is_zero() || flat.is_empty() {
            return Expression::Number(number);
        }
        if !number.is_one() {
            flat.insert(0, Expression::Number(number));
        }
        if flat.len() > 1 { Expression::Product(flat) } else { flat.remove(0) }
    }

    /// The expressions directly inside.
    pub fn parts(&self) -> Vec<&Expression> {
        match self {
            Expression::Sum(parts) | Expression::Product(parts) | Expression::Apply(_, parts) => {
                parts.iter().collect()
            }
            Expression::Quotient(a, b)
            | Expression::Power(a, b)
            | Expression::RootSum { polynomial: a, term: b } => vec![a, b],
            Expression::Call(_, argument) => vec![argument],
            Expression::Number(_)
            | Expression::Var(_)
            | Expression::Pi
            | Expression::Imaginary
            | Expression::Root => Vec::new(),
        }
    }

    pub fn mentions_any(&self, is_wanted: &impl Fn(Var) -> bool) -> bool {
        matches!(self, Expression::Var(var) if is_wanted(*var))
            || self.parts().into_iter().any(|it| it.mentions_any(is_wanted))
    }

    pub fn substitute(&self, var: Var, value: &Expression) -> Expression {
        self.map(&mut |part| if part == Expression::Var(var) { value.clone() } else { part })
    }

    /// Puts each part through `change`, the inner ones first.
    pub fn map(&self, change: &mut dyn FnMut(Expression) -> Expression) -> Expression {
        let mut inside = |part: &Expression| part.map(change);
        let rebuilt = match self {
            Expression::Sum(terms) => Expression::sum(terms.iter().map(inside)),
            Expression::Product(factors) => Expression::product(factors.iter().map(inside)),
            Expression::Quotient(a, b) => inside(a).over(inside(b)),
            Expression::Power(a, b) => inside(a).pow(inside(b)),
            Expression::Call(function, argument) => {
                Expression::Call(*function, inside(argument).into())
            }
            Expression::Apply(function, arguments) => {
                Expression::Apply(*function, arguments.iter().map(inside).collect())
            }
            Expression::RootSum { polynomial, term } => Expression::RootSum {
                polynomial: inside(polynomial).into(),
                term: inside(term).into(),
            },
            Expression::Number(_)
            | Expression::Var(_)
            | Expression::Pi
            | Expression::Imaginary
            | Expression::Root => self.clone(),
        };
        change(rebuilt)
    }

    /// A natural power moves into a product or a quotient, and undoes a square root.
    pub fn distributed(self) -> Expression {
        let Expression::Power(base, exponent) = &self else { return self };
        let Expression::Number(number) = &**exponent else { return self };
        let Some(power @ 2..=64) = number.to_i64() else { return self };
        let raised = |part: &Expression| part.clone().pow((**exponent).clone()).distributed();
        match &**base {
            Expression::Number(value) => Expression::Number(value.pow(power as u64)),
            Expression::Product(factors) => Expression::product(factors.iter().map(raised)),
            Expression::Quotient(top, bottom) => raised(top).over(raised(bottom)),
            Expression::Call(Function::Sqrt, radicand) if power % 2 == 0 => {
                (**radicand).clone().pow(Expression::Number((power / 2).into())).distributed()
            }
            _ => self,
        }
    }

    pub fn over(self, divisor: Expression) -> Expression {
        match divisor {
            Expression::Number(number) if number.is_one() => self,
            _ => Expression::Quotient(Box::new(self), Box::new(divisor)),
        }
    }

    pub fn pow(self, exponent: Expression) -> Expression {
        match exponent {
            Expression::Number(number) if number.is_zero() => Expression::Number(Rational::one()),
            Expression::Number(number) if number.is_one() => self,
            _ => Expression::Power(Box::new(self), Box::new(exponent)),
        }
    }
}

impl From<&Monomial> for Expression {
    fn from(monomial: &Monomial) -> Expression {
        let power = |&(var, k): &(Var, u32)| {
            Expression::Var(var).pow(Expression::Number(i64::from(k).into()))
        };
        Expression::product(monomial.powers().iter().map(power))
    }
}

impl From<&Poly> for Expression {
    fn from(poly: &Poly) -> Expression {
        let terms = poly.terms().iter();
        Expression::sum(terms.map(|term| {
            Expression::product([Expression::Number(term.1.clone()), (&term.0).into()])
        }))
    }
}

impl From<&Fraction> for Expression {
    fn from(fraction: &Fraction) -> Expression {
        Expression::from(&*fraction.numerator()).over((&*fraction.denominator()).into())
    }
}
