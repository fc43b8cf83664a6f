//! Names for the irrational numbers that moments are made of, such as exp(−1/8) and erf(1).
//!
//! Each is one more unknown to the algebra. Whatever is an identity in these unknowns is true of the numbers. The
//! converse fails, since exp(−1/4) is the square of exp(−1/8): so a divisor must be proved not to be zero, and no
//! ideal over them is ever called complete.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use loopinv_algebra::{Field, Fraction, Poly, Rational, Var};
use loopinv_ir::program::{Distribution, Site};
use rustc_hash::FxHashMap;

use crate::facts::{Constant, Expression, Function};

/// Past the constants that are probabilities.
const FIRST_INDEX: usize = 1 << 27;

/// One table serves all the transformers whose results are compared.
pub(crate) type Shared = Rc<RefCell<Constants>>;

/// The arguments are in the symbols and in earlier constants.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Named {
    /// `Exp`, `Cos`, `Sin`, `Log` or `Atan`.
    Call(Function, Fraction),
    /// erf(`end`/√(2·`variance`))
    Erf {
        end: Fraction,
        variance: Fraction,
    },
    /// 1/√(2π·variance), the height of a normal density.
    Peak(Fraction),
    /// One over a positive number.
    Reciprocal(Fraction),
    Mean(Mean),
}

/// E(Xᵏ·exp(aX)·cos(bX)), or the same with the sine, for a bounded X. It has no formula.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Mean {
    pub law: Distribution,
    pub power: u32,
    pub growth: Fraction,
    pub angle: Fraction,
    pub is_sine: bool,
}

#[derive(Default)]
pub(crate) struct Constants {
    named: Vec<Named>,
    vars: FxHashMap<Named, Var>,
    /// The draw that each [`Named::Mean`] was first met at.
    pub origins: FxHashMap<Var, (Site, Var)>,
    /// Polynomials in the symbols that were taken not to be zero, although no denominator may show it.
    pub provisos: BTreeSet<Poly>,
}

/// A real part and an imaginary part.
#[derive(Clone, Debug)]
pub(crate) struct Complex(pub Fraction, pub Fraction);

impl Complex {
    pub fn real(value: Fraction) -> Complex {
        Complex(value, Fraction::zero())
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_zero() && self.1.is_zero()
    }

    pub fn plus(&self, other: &Complex) -> Complex {
        Complex(&self.0 + &other.0, &self.1 + &other.1)
    }

    pub fn times(&self, other: &Complex) -> Complex {
        Complex(&self.0 * &other.0 - &self.1 * &other.1, &self.0 * &other.1 + &self.1 * &other.0)
    }

    pub fn scale(&self, factor: &Fraction) -> Complex {
        Complex(&self.0 * factor, &self.1 * factor)
    }

    pub fn pow(&self, exponent: u32) -> Complex {
        (0..exponent).fold(Complex::real(Fraction::one()), |power, _| power.times(self))
    }

    pub fn norm(&self) -> Fraction {
        &self.0 * &self.0 + &self.1 * &self.1
    }

    pub fn inverse(&self) -> Option<Complex> {
        (!self.is_zero()).then(|| Complex(self.0.clone(), -&self.1).scale(&self.norm().inverse()))
    }
}

impl Constants {
    /// Whether `var` is in the range of such a table.
    pub fn owns(var: Var) -> bool {
        Constant::index(var).is_some_and(|index| index >= FIRST_INDEX)
    }

    pub fn get(&self, var: Var) -> Option<&Named> {
        self.named.get(Constant::index(var)?.checked_sub(FIRST_INDEX)?)
    }

    pub fn intern(&mut self, named: Named) -> Var {
        *self.vars.entry(named).or_insert_with_key(|named| {
            self.named.push(named.clone());
            Constant::var(FIRST_INDEX + self.named.len() - 1)
        })
    }

    /// With its value at zero, and its symmetry, taken into account.
    pub fn call(&mut self, function: Function, argument: &Fraction) -> Fraction {
        let is_odd = matches!(function, Function::Sin | Function::Atan);
        match function {
            Function::Log if argument.is_one() => Fraction::zero(),
            _ if argument.is_zero() => Fraction::from_integer((!is_odd).into()),
            Function::Cos if looks_negative(argument) => self.call(function, &-argument),
            _ if is_odd && looks_negative(argument) => -self.call(function, &-argument),
            _ => self.intern(Named::Call(function, argument.clone())).into(),
        }
    }

    pub fn exp(&mut self, power: &Complex) -> Complex {
        let turn = Complex(self.call(Function::Cos, &power.1), self.call(Function::Sin, &power.1));
        turn.scale(&self.call(Function::Exp, &power.0))
    }

    pub fn erf(&mut self, end: &Fraction, variance: &Fraction) -> Fraction {
        match end {
            _ if end.is_zero() => Fraction::zero(),
            _ if looks_negative(end) => -self.erf(&-end, variance),
            _ => self.intern(Named::Erf { end: end.clone(), variance: variance.clone() }).into(),
        }
    }

    /// The cosine that belongs to a sine, and their angle.
    pub fn partner(&self, sine: Var) -> Option<(Var, &Fraction)> {
        let Named::Call(Function::Sin, angle) = self.get(sine)? else { return None };
        Some((*self.vars.get(&Named::Call(Function::Cos, angle.clone()))?, angle))
    }

    /// `poly` with 1 − cos² for each sin².
    pub fn reduced(&self, poly: &Poly) -> Poly {
        let pairs = poly.vars().into_iter().filter_map(|sine| Some((sine, self.partner(sine)?.0)));
        pairs.filter(|pair| poly.degree_in(pair.0) > 1).fold(
            poly.clone(),
            |poly, (sine, cosine)| {
                let square = Poly::one() - Poly::from(cosine).pow(2);
                let terms = (0..).zip(poly.coefficients_in(sine));
                terms
                    .map(|(k, factor)| factor * square.pow(k / 2) * Poly::from(sine).pow(k % 2))
                    .sum()
            },
        )
    }

    /// Its [`Constants::reduced`] form, where that has fewer terms.
    pub fn shortened(&self, poly: &Poly) -> Poly {
        let reduced = self.reduced(poly);
        if reduced.terms().len() < poly.terms().len() { reduced } else { poly.clone() }
    }

    /// With both sides [`Constants::shortened`].
    pub fn tidy(&self, value: &Fraction) -> Fraction {
        if value.vars().all(|var| self.partner(var).is_none()) {
            return value.clone();
        }
        let [top, bottom] =
            [value.numerator(), value.denominator()].map(|part| self.shortened(&part));
        if bottom.is_zero() { value.clone() } else { Fraction::new(top, bottom) }
    }

    /// The symbols that `var` is made of. For any other than a constant of this table, that is itself.
    pub fn symbols(&self, var: Var) -> BTreeSet<Var> {
        let inner: Vec<Var> = match self.get(var) {
            None => return BTreeSet::from([var]),
            Some(Named::Call(_, only) | Named::Peak(only) | Named::Reciprocal(only)) => {
                only.vars().collect()
            }
            Some(Named::Erf { end, variance }) => end.vars().chain(variance.vars()).collect(),
            Some(Named::Mean(mean)) => {
                let of_law = mean.law.arguments().into_iter().flat_map(Poly::vars);
                of_law.chain(mean.growth.vars()).chain(mean.angle.vars()).collect()
            }
        };
        inner.into_iter().flat_map(|var| self.symbols(var)).collect()
    }

    /// By the chain rule. `None` where a constant has the `parameter` and no rule.
    pub fn derivative(&mut self, value: &Fraction, parameter: Var) -> Option<Fraction> {
        let (top, bottom) = (value.numerator(), value.denominator());
        let mut total = Fraction::zero();
        for var in value.vars().collect::<BTreeSet<Var>>() {
            let inner = match self.get(var).cloned() {
                // A probability that was named may hang on any symbol.
                None if Constant::index(var).is_some() => return None,
                _ if !self.symbols(var).contains(&parameter) => continue,
                None => Fraction::one(),
                Some(Named::Call(function, argument)) => {
                    let outer = match function {
                        Function::Exp => var.into(),
                        Function::Sin => self.call(Function::Cos, &argument),
                        Function::Cos => -self.call(Function::Sin, &argument),
                        Function::Log => argument.inverse(),
                        _ => (Fraction::one() + &argument * &argument).inverse(),
                    };
                    outer * self.derivative(&argument, parameter)?
                }
                Some(Named::Reciprocal(of)) => {
                    -Fraction::from(var).pow(2) * self.derivative(&of, parameter)?
                }
                Some(Named::Peak(variance)) => {
                    Fraction::from(var) * self.derivative(&variance, parameter)?
                        / (variance * Fraction::from_integer(-2))
                }
                Some(Named::Erf { end, variance }) => {
                    let two = Fraction::from_integer(2);
                    let bell = self.call(Function::Exp, &-(&end * &end / (&two * &variance)));
                    let slope = self.derivative(&end, parameter)? * two
                        - &end * self.derivative(&variance, parameter)? / &variance;
                    bell * slope * Fraction::from(self.intern(Named::Peak(variance)))
                }
                Some(Named::Mean(_)) => return None,
            };
            let above = top.derivative(var) * &*bottom - &*top * bottom.derivative(var);
            total += inner * Fraction::new(above, bottom.pow(2));
        }
        Some(total)
    }

    /// `expression` with each constant written out that has a formula.
    pub fn spelled_out(&self, expression: &Expression) -> Expression {
        expression.map(&mut |part| match part {
            Expression::Var(var) => self.formula(var).unwrap_or(part),
            Expression::Power(ref base, ref exponent)
                if let Expression::Call(Function::Exp, inner) = &**base =>
            {
                Expression::Call(
                    Function::Exp,
                    Expression::product([(**inner).clone(), (**exponent).clone()]).into(),
                )
            }
            other => other.distributed(),
        })
    }

    fn formula(&self, var: Var) -> Option<Expression> {
        let of = |value: &Fraction| self.spelled_out(&value.into());
        let root = |value: &Fraction, rest: Vec<Expression>| {
            let (whole, radicand) = match value.as_number() {
                Some(number) => {
                    let (whole, rest) = loopinv_algebra::roots::split_square(number);
                    (whole, Expression::Number(rest))
                }
                None => (Rational::one(), of(value)),
            };
            let radicand = Expression::product([radicand].into_iter().chain(rest));
            let is_one = radicand == Expression::Number(Rational::one());
            Expression::product([
                Expression::Number(whole),
                if is_one { radicand } else { Expression::Call(Function::Sqrt, radicand.into()) },
            ])
        };
        let (one, two) = (Expression::Number(Rational::one()), Fraction::from_integer(2));
        Some(match self.get(var)? {
            Named::Call(function, argument) => Expression::Call(*function, of(argument).into()),
            Named::Erf { end, variance } => Expression::Call(
                Function::Erf,
                of(end).over(root(&(variance * two), Vec::new())).into(),
            ),
            Named::Peak(variance) => one.over(root(&(variance * two), vec![Expression::Pi])),
            Named::Reciprocal(value) => one.over(of(value)),
            Named::Mean(_) => return None,
        })
    }
}

/// Of two opposite values other than zero, this holds of exactly one.
fn looks_negative(value: &Fraction) -> bool {
    value.numerator().content().is_negative()
}
