//! Powers whose exponent is a symbol or a huge number. Each is computed with as one more symbol.

use std::collections::{BTreeMap, BTreeSet};

use loopinv_algebra::inequalities::Formula;
use loopinv_algebra::number::power;
use loopinv_algebra::{Field, Fraction, Integer, Monomial, Poly, Rational, Var};

use super::system::{Facts, Unknown};
use crate::facts::Expression;
use crate::terms::Values;

/// A power with a longer value stays a power.
const MOST_BITS: usize = 256;
/// Exponents that are closer than this share a symbol.
const NEAR: i64 = 32;
/// Of the enclosures of powers.
const PRECISION: usize = 192;

#[derive(Clone, Default)]
pub(super) struct Powers {
    /// Each exponent is a symbol that is an integer, or a positive integer. A base that is a number is between −1 and 1.
    all: Vec<(Fraction, Poly)>,
}

impl Powers {
    /// `None` unless the exponent is linear, with small integer coefficients. The base must not be zero.
    pub fn power(&mut self, base: &Fraction, exponent: &Poly) -> Option<Fraction> {
        (exponent.degree() <= 1 && !base.is_zero()).then_some(())?;
        if base.is_one() {
            return Some(Fraction::one());
        }
        let is_inverted = self.all.iter().any(|it| it.0 == base.inverse() && it.0 != *base);
        if is_inverted || base.as_number().is_some_and(|it| it.abs() > Rational::one()) {
            return self.power(&base.inverse(), &-exponent);
        }
        let factors = exponent.terms().iter().map(|(monomial, factor)| match monomial.is_one() {
            true => self.of_number(base, factor),
            false => Some(raised(
                &self.symbol(base, monomial.clone().into()),
                factor.to_i64().filter(|it| it.abs() <= NEAR)?,
            )),
        });
        factors.product()
    }

    fn of_number(&mut self, base: &Fraction, exponent: &Rational) -> Option<Fraction> {
        let signed = exponent.to_i64()?;
        let size = signed.checked_abs()?;
        let bits = base.as_number().map_or(MOST_BITS, Rational::bits);
        if size <= NEAR || (size as usize).saturating_mul(bits) <= MOST_BITS {
            return Some(raised(base, signed));
        }
        let known = self
            .all
            .iter()
            .filter(|it| it.0 == *base)
            .filter_map(|it| it.1.as_constant()?.to_i64());
        let round = size.checked_add(2)? / 10 * 10;
        let mut anchors = known
            .filter(|it| (it - size).abs() <= NEAR)
            .chain((size - round <= 2).then_some(round));
        let anchor = anchors.next().unwrap_or(size);
        drop(anchors);
        Some(raised(
            &(self.symbol(base, anchor.into()) * raised(base, size - anchor)),
            signed.signum(),
        ))
    }

    fn symbol(&mut self, base: &Fraction, exponent: Poly) -> Fraction {
        let entry = (base.clone(), exponent);
        let index = self.all.iter().position(|it| *it == entry).unwrap_or(self.all.len());
        self.all.extend((index == self.all.len()).then_some(entry));
        Unknown::Power.var(index).into()
    }

    /// `value` for symbols that satisfy `pins`. `None` where its denominator vanishes there.
    pub fn substitute(&mut self, value: &Fraction, pins: &Values) -> Option<Fraction> {
        if !value.vars().any(|var| Unknown::Power.has(var) || pins.contains_key(&var)) {
            return Some(value.clone());
        }
        let mut image = |var: Var| match Unknown::Power.index(var) {
            Some(index) => {
                let (base, exponent) = self.all[index].clone();
                let base = self.substitute(&base, pins)?;
                self.power(&base, &exponent.substitute(|var| pins.get(&var)))
            }
            None => Some(pins.get(&var).cloned().map_or(var.into(), Fraction::from)),
        };
        let (top, bottom) =
            (value.numerator().evaluate(&mut image)?, value.denominator().evaluate(&mut image)?);
        (!bottom.is_zero()).then(|| top / bottom)
    }

    /// The facts, with what holds of the powers there.
    pub fn with_laws(&self, facts: &Facts) -> Facts {
        let mut laws = Vec::new();
        for (index, (base, exponent)) in self.all.iter().enumerate() {
            let own = Poly::from(Unknown::Power.var(index));
            let earlier = self.all[..index].iter().enumerate().filter(|it| it.1.0 == *base);
            let others =
                earlier.map(|(index, it)| (Poly::from(Unknown::Power.var(index)), it.1.clone()));
            let Some(number) = base.as_number() else {
                let [top, bottom] =
                    [base.numerator(), base.denominator()].map(|it| it.into_owned());
                let (is_positive, excess) =
                    (Formula::positive(&top * &bottom), (top - &bottom) * bottom);
                laws.push(is_positive.implies(Formula::positive(own.clone())));
                for (other, earlier) in others.chain([(Poly::one(), Poly::zero())]) {
                    let rises = monotony(&(exponent - &earlier), &(&own - &other));
                    let falls = monotony(&(earlier - exponent), &(&own - other));
                    laws.push(Formula::positive(excess.clone()).implies(rises));
                    laws.push(
                        Formula::all([is_positive.clone(), Formula::positive(-&excess)])
                            .implies(falls),
                    );
                }
                continue;
            };
            let range = facts.range(exponent);
            let at = |end: &Option<Rational>| {
                Some(enclosure(&number.abs(), u64::try_from(end.as_ref()?.floor().to_i64()?).ok()?))
            };
            let most = at(&range.low).map(|it| Poly::from(it.1));
            laws.extend(most.iter().map(|most| Formula::not_negative(most - &own)));
            if number.is_negative() {
                laws.extend(most.map(|most| Formula::not_negative(most + &own)));
                laws.push(Formula::not_zero(own));
                continue;
            }
            laws.push(Formula::positive(own.clone()));
            let ceiling = range.high.map(|it| -(-it).floor());
            laws.extend(at(&ceiling).map(|it| Formula::not_negative(&own - Poly::from(it.0))));
            for (other, earlier) in
                others.chain([(Poly::one(), Poly::zero()), (number.clone().into(), Poly::one())])
            {
                laws.push(monotony(&(earlier - exponent), &(&own - other)));
            }
        }
        facts.with(&Formula::all(laws))
    }

    /// With the content in front and no power in a denominator by itself, as in `84*(1 - (63/64)**m)`.
    pub fn expression(&self, value: &Fraction) -> Expression {
        let (top, bottom) = (value.numerator(), value.denominator());
        let monomials =
            bottom.terms().iter().map(|term| term.0.part(|var| Unknown::Power.has(var)));
        let common =
            monomials.reduce(|common, next| common.gcd(&next)).unwrap_or_else(Monomial::one);
        let of_poly = |poly: &Poly| {
            // Positive terms first, and of those the lowest.
            let content = poly.content().abs();
            let mut terms = Vec::from_iter(poly.terms().iter().rev());
            terms.sort_by_key(|term| term.1.is_negative());
            let terms = terms.into_iter().map(|(monomial, factor)| {
                let (mut factors, mut exponents) =
                    (vec![Expression::Number(factor / &content)], BTreeMap::new());
                for var in monomial.vars().chain(common.vars()).collect::<BTreeSet<Var>>() {
                    let power = Rational::from(
                        i64::from(monomial.exponent(var)) - i64::from(common.exponent(var)),
                    );
                    match Unknown::Power.index(var).map(|index| &self.all[index]) {
                        Some((base, exponent)) => {
                            *exponents.entry(base).or_insert_with(Poly::zero) +=
                                exponent.scale(&power)
                        }
                        None => factors.push(Expression::Var(var).pow(Expression::Number(power))),
                    }
                }
                Expression::product(
                    factors.into_iter().chain(exponents.into_iter().map(|it| shown(it.0, it.1))),
                )
            });
            (Expression::sum(Vec::from_iter(terms)), content)
        };
        let sign = Poly::from(bottom.terms().last().map_or(1, |term| term.1.sign() as i64));
        let ((top, above), (bottom, below)) =
            (of_poly(&(&sign * &*top)), of_poly(&(sign * &*bottom)));
        Expression::product([Expression::Number(above / below), top]).over(bottom)
    }
}

/// With an exponent that is not negated.
fn shown(base: &Fraction, exponent: Poly) -> Expression {
    if !exponent.is_zero() && exponent.terms().iter().all(|term| term.1.is_negative()) {
        return shown(&base.inverse(), -exponent);
    }
    base.as_number()
        .cloned()
        .map_or_else(|| base.into(), Expression::Number)
        .pow((&exponent).into())
}

/// That `effect` has the sign of `cause`.
fn monotony(cause: &Poly, effect: &Poly) -> Formula {
    let alike = |sign: fn(Poly) -> Formula, factor: Poly| {
        Formula::all([sign(&factor * cause), sign(factor * effect)])
    };
    Formula::any([
        alike(Formula::positive, Poly::one()),
        alike(Formula::positive, -Poly::one()),
        alike(Formula::zero, Poly::one()),
    ])
}

fn raised(base: &Fraction, exponent: i64) -> Fraction {
    if exponent < 0 { base.inverse() } else { base.clone() }.pow(exponent.unsigned_abs())
}

/// Bounds on a power of a number between 0 and 1, with each product rounded outward.
fn enclosure(base: &Rational, exponent: u64) -> (Rational, Rational) {
    let unit = Rational::from(Integer::ONE << PRECISION);
    let round = |value: Rational| {
        if value.bits() <= PRECISION { value } else { (value * &unit).floor() / &unit }
    };
    let times = |a: &(Rational, Rational), b: &(Rational, Rational)| {
        (round(&a.0 * &b.0), -round(-(&a.1 * &b.1)))
    };
    power(&(base.clone(), base.clone()), exponent, (Rational::one(), Rational::one()), times)
}
