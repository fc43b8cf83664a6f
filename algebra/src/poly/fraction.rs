//! The field of fractions of the polynomials. Without parameters its elements are plain numbers, and cost no more.

use std::borrow::Cow;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::Arc;

use super::{Poly, Var};
use crate::gcd::gcd;
use crate::operators::field_operators;
use crate::{Field, Rational};

#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Fraction(Repr);

#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Repr {
    Number(Rational),
    /// In lowest terms, with a primitive denominator, and not both constant.
    Ratio(Arc<(Poly, Poly)>),
}

impl Fraction {
    /// `denominator` must not be zero.
    pub fn new(numerator: Poly, denominator: Poly) -> Fraction {
        let (numerator, denominator) = cancel(&numerator, &denominator);
        Fraction::from_coprime(numerator.into_owned(), denominator.into_owned())
    }

    fn from_coprime(numerator: Poly, denominator: Poly) -> Fraction {
        let scale = denominator.content().inverse();
        let (numerator, denominator) = if scale.is_one() {
            (numerator, denominator)
        } else {
            (numerator.scale(&scale), denominator.scale(&scale))
        };
        match numerator.as_constant() {
            Some(number) if number.is_zero() || denominator.is_constant() => Fraction::from(number),
            _ => Fraction(Repr::Ratio(Arc::new((numerator, denominator)))),
        }
    }

    pub fn numerator(&self) -> Cow<'_, Poly> {
        match &self.0 {
            Repr::Number(number) => Cow::Owned(number.clone().into()),
            Repr::Ratio(parts) => Cow::Borrowed(&parts.0),
        }
    }

    /// Primitive, so 1 for a number: the numerator carries the numeric part.
    pub fn denominator(&self) -> Cow<'_, Poly> {
        match &self.0 {
            Repr::Number(_) => Cow::Owned(Poly::one()),
            Repr::Ratio(parts) => Cow::Borrowed(&parts.1),
        }
    }

    pub fn as_number(&self) -> Option<&Rational> {
        match &self.0 {
            Repr::Number(number) => Some(number),
            Repr::Ratio(_) => None,
        }
    }

    pub fn vars(&self) -> impl Iterator<Item = Var> + use<> {
        self.numerator().vars().into_iter().chain(self.denominator().vars())
    }

    /// `None` at a pole, and as for [`Poly::evaluate`].
    pub fn evaluate<F: Field>(&self, mut value: impl FnMut(Var) -> Option<F>) -> Option<F> {
        match &self.0 {
            Repr::Number(number) => F::from_rational(number),
            Repr::Ratio(parts) => {
                let bottom = parts.1.evaluate(&mut value).filter(|bottom| !bottom.is_zero())?;
                Some(parts.0.evaluate(value)?.times(&bottom.inverse()))
            }
        }
    }

    /// The least common denominator, and each fraction's numerator over it.
    pub fn over_common_denominator(fractions: &[Fraction]) -> (Poly, Vec<Poly>) {
        let mut common = Poly::one();
        for fraction in fractions.iter().filter(|fraction| fraction.as_number().is_none()) {
            common = &*cancel(&fraction.denominator(), &common).0 * &common;
        }
        let whole = Fraction::from(common.clone());
        (
            common,
            fractions.iter().map(|fraction| (fraction * &whole).numerator().into_owned()).collect(),
        )
    }
}

fn cancel<'a>(a: &'a Poly, b: &'a Poly) -> (Cow<'a, Poly>, Cow<'a, Poly>) {
    let common = common_factor(a, b);
    (without(a, &common), without(b, &common))
}

fn common_factor(a: &Poly, b: &Poly) -> Poly {
    match () {
        () if a.is_constant() || b.is_constant() => Poly::one(),
        () if a == b => a.clone(),
        () => gcd(a, b),
    }
}

fn without<'a>(multiple: &'a Poly, factor: &Poly) -> Cow<'a, Poly> {
    if factor.is_one() {
        Cow::Borrowed(multiple)
    } else {
        Cow::Owned(multiple.divide(factor).expect("a gcd divides"))
    }
}

impl Add for &Fraction {
    type Output = Fraction;
    fn add(self, other: &Fraction) -> Fraction {
        match (&self.0, &other.0) {
            (Repr::Number(a), Repr::Number(b)) => Fraction::from(a + b),
            _ if self.is_zero() => other.clone(),
            _ if other.is_zero() => self.clone(),
            _ => {
                let (a, b, c, d) =
                    (self.numerator(), self.denominator(), other.numerator(), other.denominator());
                if b == d {
                    return Fraction::new(&*a + &*c, b.into_owned());
                }
                // Henrici's sum: only the denominators' common factor can cancel.
                let shared = common_factor(&b, &d);
                let (b, d) = (without(&b, &shared), without(&d, &shared));
                let top = &*a * &*d + &*c * &*b;
                let (top, shared) = cancel(&top, &shared);
                Fraction::from_coprime(top.into_owned(), &*b * &*d * &*shared)
            }
        }
    }
}

impl Sub for &Fraction {
    type Output = Fraction;
    fn sub(self, other: &Fraction) -> Fraction {
        match (&self.0, &other.0) {
            (Repr::Number(a), Repr::Number(b)) => Fraction::from(a - b),
            _ => self.plus(&-other),
        }
    }
}

impl Mul for &Fraction {
    type Output = Fraction;
    fn mul(self, other: &Fraction) -> Fraction {
        match (&self.0, &other.0) {
            (Repr::Number(a), Repr::Number(b)) => Fraction::from(a * b),
            _ if self.is_zero() || other.is_one() => self.clone(),
            _ if other.is_zero() || self.is_one() => other.clone(),
            (Repr::Number(number), Repr::Ratio(parts))
            | (Repr::Ratio(parts), Repr::Number(number)) => {
                Fraction(Repr::Ratio(Arc::new((parts.0.scale(number), parts.1.clone()))))
            }
            (Repr::Ratio(left), Repr::Ratio(right)) => {
                let ((a, d), (c, b)) = (cancel(&left.0, &right.1), cancel(&right.0, &left.1));
                Fraction::from_coprime(&*a * &*c, &*b * &*d)
            }
        }
    }
}

impl Div for &Fraction {
    type Output = Fraction;
    fn div(self, other: &Fraction) -> Fraction {
        self.times(&other.inverse())
    }
}

impl Neg for &Fraction {
    type Output = Fraction;
    fn neg(self) -> Fraction {
        self.times(&Fraction::from_integer(-1))
    }
}

field_operators!(Fraction);

impl Field for Fraction {
    fn zero() -> Fraction {
        Fraction::from(Rational::zero())
    }
    fn one() -> Fraction {
        Fraction::from(Rational::one())
    }
    fn from_integer(value: i64) -> Fraction {
        Fraction::from(Rational::from(value))
    }
    fn from_rational(value: &Rational) -> Option<Fraction> {
        Some(Fraction::from(value.clone()))
    }
    fn is_zero(&self) -> bool {
        self.as_number().is_some_and(Rational::is_zero)
    }
    fn plus(&self, other: &Fraction) -> Fraction {
        self + other
    }
    fn minus(&self, other: &Fraction) -> Fraction {
        self - other
    }
    fn times(&self, other: &Fraction) -> Fraction {
        self * other
    }
    fn inverse(&self) -> Fraction {
        match &self.0 {
            Repr::Number(number) => Fraction::from(number.inverse()),
            Repr::Ratio(parts) => Fraction::from_coprime(parts.1.clone(), parts.0.clone()),
        }
    }
    fn weight(&self) -> usize {
        match &self.0 {
            Repr::Number(number) => number.bits().min(1000),
            Repr::Ratio(parts) => 1000 * (parts.0.terms().len() + parts.1.terms().len()),
        }
    }
    fn pow(&self, exponent: u64) -> Fraction {
        match (&self.0, u32::try_from(exponent)) {
            (Repr::Number(number), _) => Fraction::from(number.pow(exponent)),
            (Repr::Ratio(parts), Ok(exponent)) => {
                Fraction::from_coprime(parts.0.pow(exponent), parts.1.pow(exponent))
            }
            (Repr::Ratio(_), Err(_)) => crate::budget::too_large(),
        }
    }
}

impl From<Rational> for Fraction {
    fn from(number: Rational) -> Fraction {
        Fraction(Repr::Number(number))
    }
}

impl From<Poly> for Fraction {
    fn from(poly: Poly) -> Fraction {
        poly.as_constant()
            .map_or_else(|| Fraction(Repr::Ratio(Arc::new((poly, Poly::one())))), Fraction::from)
    }
}

impl From<Var> for Fraction {
    fn from(var: Var) -> Fraction {
        Fraction::from(Poly::from(var))
    }
}

impl fmt::Debug for Fraction {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (top, bottom) = (self.numerator(), self.denominator());
        if bottom.is_one() { write!(out, "{top:?}") } else { write!(out, "({top:?})/({bottom:?})") }
    }
}
