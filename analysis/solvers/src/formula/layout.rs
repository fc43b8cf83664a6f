//! Chooses the shortest among the equal ways to write a sum: expanded, factored, or over one denominator.

use loopinv_algebra::factor::factor;
use loopinv_algebra::gcd::gcd_of_all;
use loopinv_algebra::{Field, Fraction, Monomial, Poly, Rational, Var};
use loopinv_ir::program::COUNTER;

use crate::facts::Expression;
use crate::schedule;

/// Stands for [`Expression::Root`] inside polynomials.
pub(super) const ROOT: Var = Var(u32::MAX);
/// Beyond this, a polynomial is left as it is: no form of it reads well.
const MOST_TERMS: usize = 48;

/// `coefficient`·`rest`·`base`^(n + `shift`)
#[derive(Clone)]
pub(super) struct Term {
    /// In the symbols and n.
    pub coefficient: Fraction,
    pub rest: Expression,
    pub base: Fraction,
    pub shift: i64,
}

impl Term {
    pub fn new(coefficient: Fraction, rest: Expression) -> Term {
        Term { coefficient, rest, base: Fraction::one(), shift: 0 }
    }

    /// Moves powers of the base from the coefficient into the exponent: 2ⁿ⁺¹ for 2·2ⁿ.
    fn absorbing_powers(mut self) -> Term {
        let Some(base) = self.base.as_number() else {
            while let lower = &self.coefficient / &self.base
                && degree(&lower) + degree(&self.base) == degree(&self.coefficient)
            {
                (self.coefficient, self.shift) = (lower, self.shift + 1);
            }
            return self;
        };
        let size = self.coefficient.numerator().content().abs();
        if base.is_integer() && *base > Rational::one() {
            let powers =
                (1..4).flat_map(|k| [(k, base.pow(k as u64)), (-k, base.pow(k as u64).inverse())]);
            if let Some((shift, power)) = powers
                .into_iter()
                .find(|power| power.1 == size || power.1 == size.numerator().into())
            {
                (self.coefficient, self.shift) =
                    (self.coefficient / Fraction::from(power), self.shift + shift);
            }
        }
        self
    }
}

pub(super) fn degree(fraction: &Fraction) -> u32 {
    fraction.numerator().degree() + fraction.denominator().degree()
}

type Factors = Vec<(Poly, u32)>;

#[derive(Default)]
pub(super) struct Layout {
    is_plain: bool,
    /// Those of the denominators met so far, which mostly come again.
    irreducibles: Vec<Poly>,
}

impl Layout {
    /// Takes the first form that comes, for sums that are too large to try several.
    pub fn plain() -> Layout {
        Layout { is_plain: true, irreducibles: Vec::new() }
    }

    /// The irreducible factors, with their multiplicities. What is too large to factor counts as one.
    pub fn factors(&mut self, poly: &Poly) -> Factors {
        let (mut rest, mut found) = (poly.clone(), Factors::new());
        for known in &self.irreducibles {
            let mut count = 0;
            while let Some(quotient) = rest.divide(known) {
                (rest, count) = (quotient, count + 1);
            }
            found.extend((count > 0).then(|| (known.clone(), count)));
        }
        if !rest.is_constant() {
            let new = schedule::POLES
                .attempt(|| factor(&rest).1)
                .unwrap_or_else(|| vec![(rest.primitive(), 1)]);
            self.irreducibles.extend(new.iter().map(|factor| factor.0.clone()));
            found.extend(new);
        }
        found
    }

    pub fn fraction(&mut self, value: &Fraction) -> Expression {
        self.product(value, &one())
    }

    pub fn sum(&mut self, mut terms: Vec<Term>) -> Expression {
        terms.retain(|term| !term.coefficient.is_zero());
        let apart = self.sum_apart(&terms);
        if self.is_plain || terms.len() < 2 {
            return apart;
        }
        let common = common_factor(&mut terms);
        if common.as_number().is_some_and(|number| number.abs().is_one()) {
            return apart;
        }
        let inner = self.sum_apart(&terms);
        shortest([self.product(&common, &inner), apart])
    }

    pub fn sum_apart(&mut self, terms: &[Term]) -> Expression {
        let terms = terms.iter().filter(|term| !term.coefficient.is_zero());
        positive_first(Expression::sum(terms.map(|term| self.term(term))))
    }

    fn term(&mut self, term: &Term) -> Expression {
        if term.base.is_one() {
            return self.product(&term.coefficient, &term.rest);
        }
        let term = if self.is_plain { term.clone() } else { term.clone().absorbing_powers() };
        let exponent =
            Expression::sum([Expression::Var(COUNTER), Expression::Number(term.shift.into())]);
        let power = self.fraction(&term.base).pow(exponent);
        self.product(&term.coefficient, &Expression::product([power, term.rest]))
    }

    pub fn product(&mut self, coefficient: &Fraction, rest: &Expression) -> Expression {
        if let Some(number) = coefficient.as_number() {
            return Expression::product([Expression::Number(number.clone()), rest.clone()]);
        }
        let (top, bottom) = (coefficient.numerator(), coefficient.denominator());
        let (content, whole) = (top.content(), top.primitive());
        if self.is_plain || top.terms().len() > MOST_TERMS {
            let above = [Expression::Number(content), expanded(&whole), rest.clone()];
            return Expression::product(above).over(expanded(&bottom));
        }
        let below = self.factors(&bottom);
        let is_shorter =
            bottom.terms().len() < below.iter().map(|factor| factor.0.terms().len()).sum();
        let below = if is_shorter { monomial_apart(&bottom) } else { below };
        let unfactored = monomial_apart(&whole);
        let may_split = unfactored.iter().any(|factor| factor.0.degree() > 1);
        let factored = may_split.then(|| schedule::FACTORS.attempt(|| factor(&whole).1)).flatten();
        let forms =
            factored.filter(|factors| *factors != unfactored).into_iter().chain([unfactored]);
        let mut forms: Vec<Expression> = forms
            .map(|above| self.quotient(content.clone(), [above, below.clone()], rest))
            .collect();
        if *rest == one() && top.terms().len() > 1 {
            forms.extend(bottom.is_one().then(|| expanded(&top)));
            forms.extend(self.by_powers_of_n(&top, &bottom));
        }
        shortest(forms)
    }

    /// Factors in the symbols come before those in n. A sign goes into a difference: p·(1 − p).
    fn quotient(
        &mut self,
        mut number: Rational,
        mut sides: [Factors; 2],
        rest: &Expression,
    ) -> Expression {
        for side in &mut sides {
            side.sort_by_key(|(poly, _)| {
                (poly.mentions(COUNTER), poly.terms().len(), poly.degree())
            });
        }
        let is_difference = |(poly, power): &&mut (Poly, u32)| {
            power % 2 == 1 && poly.terms().iter().any(|term| term.1.is_negative())
        };
        if number.is_negative()
            && let Some((difference, _)) = sides.iter_mut().flatten().find(is_difference)
        {
            (*difference, number) = (-&*difference, -number);
        }
        let [above, below] = sides.map(|side| {
            Expression::product(side.iter().map(|(poly, power)| {
                let collected = self.by_powers_of_n(poly, &Poly::one());
                shortest([expanded(poly)].into_iter().chain(collected))
                    .pow(Expression::Number(i64::from(*power).into()))
            }))
        });
        Expression::product([Expression::Number(number), above, rest.clone()]).over(below)
    }

    /// `None` where that would gather nothing.
    fn by_powers_of_n(&mut self, top: &Poly, bottom: &Poly) -> Option<Expression> {
        if !top.mentions(COUNTER) || bottom.is_one() && !top.mentions_any(|var| var != COUNTER) {
            return None;
        }
        let parts = Some(top.split(|var| var == COUNTER)).filter(|parts| parts.len() > 1)?;
        let term = |(power, part): (Monomial, Poly)| {
            Term::new(Fraction::new(part, bottom.clone()), (&power).into())
        };
        Some(self.sum_apart(&parts.into_iter().rev().map(term).collect::<Vec<Term>>()))
    }
}

/// Divides the terms by their greatest common factor, which leaves them whole, and returns that.
pub(super) fn common_factor(terms: &mut [Term]) -> Fraction {
    let coefficients: Vec<Fraction> = terms.iter().map(|term| term.coefficient.clone()).collect();
    let (bottom, tops) = Fraction::over_common_denominator(&coefficients);
    let size = tops.iter().fold(Rational::zero(), |size, top| size.gcd(&top.content()));
    let is_negative = !tops.iter().any(|top| top.content().is_positive());
    let top = gcd_of_all(tops.iter().cloned()).scale(&if is_negative { -size } else { size });
    for (term, multiple) in terms.iter_mut().zip(tops) {
        term.coefficient = multiple.divide(&top).expect("a gcd divides").into();
    }
    Fraction::new(top, bottom)
}

pub(super) fn one() -> Expression {
    Expression::Number(Rational::one())
}

/// The variables that divide the primitive `poly`, and the rest.
fn monomial_apart(poly: &Poly) -> Factors {
    let monomials = poly.terms().iter().map(|term| term.0.clone());
    let common = monomials.reduce(|a, b| a.gcd(&b)).unwrap_or_default();
    let rest = poly.divide(&common.clone().into()).filter(|rest| !rest.is_one());
    common
        .powers()
        .iter()
        .map(|&(var, power)| (var.into(), power))
        .chain(rest.map(|rest| (rest, 1)))
        .collect()
}

pub(super) fn expanded(poly: &Poly) -> Expression {
    let mut terms: Vec<&(Monomial, Rational)> = poly.terms().iter().collect();
    terms.sort_by_key(|term| std::cmp::Reverse((term.0.exponent(ROOT), term.0.exponent(COUNTER))));
    let term = |(monomial, coefficient): &(Monomial, Rational)| {
        let power = |var: Var, base: Expression| {
            base.pow(Expression::Number(i64::from(monomial.exponent(var)).into()))
        };
        Expression::product([
            Expression::Number(coefficient.clone()),
            (&monomial.part(|var| var != COUNTER && var != ROOT)).into(),
            power(COUNTER, Expression::Var(COUNTER)),
            power(ROOT, Expression::Root),
        ])
    };
    positive_first(Expression::sum(terms.into_iter().map(term)))
}

/// 1 − p rather than −p + 1.
fn positive_first(mut sum: Expression) -> Expression {
    if let Expression::Sum(terms) = &mut sum
        && let Some(positive) = terms.iter().position(|term| !starts_with_minus(term))
    {
        terms[..=positive].rotate_right(1);
    }
    sum
}

fn starts_with_minus(term: &Expression) -> bool {
    match term {
        Expression::Number(number) => number.is_negative(),
        Expression::Product(factors) => {
            matches!(&factors[0], Expression::Number(number) if number.is_negative())
        }
        Expression::Quotient(top, _) => {
            !matches!(**top, Expression::Sum(_)) && starts_with_minus(top)
        }
        _ => false,
    }
}

/// The first of the shortest.
pub(super) fn shortest(forms: impl IntoIterator<Item = Expression>) -> Expression {
    forms.into_iter().min_by_key(length).expect("there is a form")
}

/// How much there is to read: about the width in print, but names and fraction bars weigh more than brackets.
fn length(expression: &Expression) -> usize {
    let bracketed =
        |part: &Expression| length(part) + usize::from(matches!(part, Expression::Sum(_)));
    match expression {
        Expression::Number(number) => {
            1 + number.bits() / 4 + if number.is_integer() { 0 } else { 3 }
        }
        Expression::Var(_) | Expression::Pi | Expression::Imaginary | Expression::Root => 2,
        Expression::Sum(terms) => terms.iter().map(|term| length(term) + 2).sum::<usize>() - 2,
        Expression::Product(factors) => {
            let shown = factors.iter().filter(|factor| **factor != Expression::Number((-1).into()));
            shown.map(|factor| bracketed(factor) + 1).sum::<usize>() - 1
        }
        Expression::Quotient(a, b) => bracketed(a) + bracketed(b) + 1,
        Expression::Power(a, b) => bracketed(a) + bracketed(b) + 2,
        Expression::Call(..) | Expression::Apply(..) => {
            expression.parts().into_iter().map(length).sum::<usize>() + 5
        }
        Expression::RootSum { polynomial, term } => length(polynomial) + length(term) + 20,
    }
}
