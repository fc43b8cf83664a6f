//! Writes each mode of a sequence: as a power, with square roots, with `cos` and `sin`, or as a sum over roots.

use std::cmp::Reverse;

use loopinv_algebra::roots::split_square;
use loopinv_algebra::sequence::RootPoly;
use loopinv_algebra::{Field, Fraction, Monomial, Poly, Rational, Var};
use loopinv_ir::program::{COUNTER, Program};

use super::Irrationals;
use super::layout::{Layout, ROOT, Term, common_factor, degree, expanded, one, shortest};
use crate::facts::{Expression, Function};

pub(super) struct Writer<'a> {
    pub layout: &'a mut Layout,
    program: &'a Program,
    irrationals: Option<&'a dyn Irrationals>,
    /// The least n that the formula has to cover.
    start: usize,
    terms: Vec<Term>,
    /// Those that stand inside the terms' `rest` and `base`.
    pub denominators: Vec<Poly>,
}

/// The roots `centre` ± `width`·√`radicand` of a quadratic, and the weights `even` ± `odd`·√`radicand`.
struct Pair {
    centre: Fraction,
    width: Fraction,
    radicand: Fraction,
    even: Fraction,
    odd: Fraction,
}

impl<'a> Writer<'a> {
    pub fn new(
        layout: &'a mut Layout,
        program: &'a Program,
        start: usize,
        irrationals: Option<&'a dyn Irrationals>,
    ) -> Self {
        Writer { layout, irrationals, program, start, terms: Vec::new(), denominators: Vec::new() }
    }

    /// The sum of the modes, and its denominators.
    pub fn finish(mut self) -> (Expression, Vec<Poly>) {
        self.denominators
            .extend(self.terms.iter().map(|term| term.coefficient.denominator().into_owned()));
        for (term, irrationals) in self.terms.iter_mut().zip(self.irrationals.into_iter().cycle()) {
            (term.coefficient, term.base) =
                (irrationals.tidy(&term.coefficient), irrationals.tidy(&term.base));
        }
        // What is not a plain power comes first, then the faster growth.
        self.terms.sort_by_key(|term| {
            (
                term.rest == one(),
                Reverse(term.base.as_number().map_or(Rational::from(2), Rational::abs)),
            )
        });
        (self.layout.sum(self.terms), self.denominators)
    }

    pub fn add_mode(&mut self, factor: &RootPoly, weights: &[RootPoly]) {
        self.denominators
            .extend(factor.coefficients().iter().map(|part| part.denominator().into_owned()));
        // SymPy would read a function that shares its name with a symbol as that symbol.
        let is_shadowed =
            || ["sqrt", "cos", "sin", "acos", "atan"].iter().any(|it| self.program.has_name(it));
        match factor.degree() {
            1 => self.add_power(-factor.coefficient(0), weight_of_power(weights, 0), one()),
            2 if !is_shadowed() => {
                let pair = self.pair(factor, weights);
                match (factor.without_parameters(), pair.radicand.as_number()) {
                    (Some(numeric), Some(radicand)) if radicand.is_negative() => {
                        self.add_rotation(&pair, &numeric.coefficient(0));
                    }
                    (None, Some(radicand))
                        if (-radicand).is_one()
                            && let Some(polar) = self
                                .irrationals
                                .and_then(|it| it.polar(&pair.centre, &pair.width)) =>
                    {
                        self.add_turn(&pair, polar)
                    }
                    _ => self.add_square_roots(&pair),
                }
            }
            _ => self.add_root_sum(factor, weights),
        }
    }

    /// Complex roots made of irrational constants, with the polar form of the upper one.
    fn add_turn(
        &mut self,
        pair: &Pair,
        (base, modulus, angle): (Fraction, Expression, Expression),
    ) {
        let phase = Expression::product([Expression::Var(COUNTER), angle]);
        let two = Fraction::from_integer(2);
        for (weight, wave) in
            [(&pair.even * &two, Function::Cos), (-&pair.odd * two, Function::Sin)]
        {
            let growth = if modulus == one() {
                one()
            } else {
                modulus.clone().pow(Expression::Var(COUNTER))
            };
            let rest = Expression::product([growth, Expression::Call(wave, phase.clone().into())]);
            self.terms.push(Term { base: base.clone(), ..Term::new(weight, rest) });
        }
    }

    pub fn add_power(&mut self, base: Fraction, coefficient: Fraction, rest: Expression) {
        let mut term = Term { base, ..Term::new(coefficient, rest) };
        // Past the first values, qⁿ⁻¹ also holds at q = 0, where qⁿ/q does not.
        while term.base.as_number().is_none()
            && term.shift.unsigned_abs() < self.start as u64
            && let higher = &term.coefficient * &term.base
            && degree(&higher) < degree(&term.coefficient)
        {
            (term.coefficient, term.shift) = (higher, term.shift - 1);
        }
        self.terms.push(term);
    }

    fn pair(&mut self, factor: &RootPoly, weights: &[RootPoly]) -> Pair {
        let centre = factor.coefficient(1) / Fraction::from_integer(-2);
        let square = &centre * &centre - factor.coefficient(0);
        let whole = &*square.numerator() * &*square.denominator();
        let repeated =
            self.layout.factors(&whole).into_iter().map(|(factor, power)| factor.pow(power / 2));
        let root = repeated.product::<Poly>().scale(&split_square(&whole.content()).0);
        let width = Fraction::new(root, square.denominator().into_owned());
        let slope = weight_of_power(weights, 1);
        Pair {
            radicand: square / (&width * &width),
            even: weight_of_power(weights, 0) + &slope * &centre,
            odd: slope * &width,
            centre,
            width,
        }
    }

    fn add_square_roots(&mut self, pair: &Pair) {
        let root = self.square_root(&pair.radicand);
        let surd = |whole: &Fraction, times: Fraction| {
            vec![Term::new(whole.clone(), one()), Term::new(times, root.clone())]
        };
        let [larger, smaller] = [pair.width.clone(), -&pair.width]
            .map(|width| self.layout.sum(surd(&pair.centre, width)).pow(Expression::Var(COUNTER)));
        if pair.odd.is_zero() {
            self.terms.extend([larger, smaller].map(|power| Term::new(pair.even.clone(), power)));
        } else if pair.even.is_zero() {
            let difference = Expression::sum([
                larger,
                Expression::product([Expression::Number((-1).into()), smaller]),
            ]);
            let (coefficient, rest) = self.times_root(&pair.odd, &pair.radicand, difference);
            self.terms.push(Term::new(coefficient, rest));
        } else {
            let (odd, root) = match pair.radicand.as_number() {
                Some(_) => (pair.odd.clone(), root.clone()),
                None => self.times_root(&pair.odd, &pair.radicand, one()),
            };
            let mut weight = [Term::new(pair.even.clone(), one()), Term::new(odd, root)];
            let common = common_factor(&mut weight);
            for power in [larger, smaller] {
                let terms = weight.clone();
                weight[1].coefficient = -&weight[1].coefficient;
                let weight = self.layout.sum_apart(&terms);
                self.terms.push(Term::new(common.clone(), Expression::product([weight, power])));
            }
        }
    }

    /// `coefficient`·√`radicand`·`rest`, with the root below the bar where that cancels a denominator.
    fn times_root(
        &mut self,
        coefficient: &Fraction,
        radicand: &Fraction,
        rest: Expression,
    ) -> (Fraction, Expression) {
        let (root, raised) = (self.square_root(radicand), coefficient * radicand);
        let cancels = match radicand.as_number() {
            Some(number) => (Rational::from(coefficient.numerator().content().denominator())
                / number)
                .is_integer(),
            None => coefficient.denominator().divide(&radicand.numerator()).is_some(),
        };
        if cancels {
            self.denominators.push(radicand.numerator().into_owned());
            (raised, rest.over(root))
        } else {
            (coefficient.clone(), Expression::product([root, rest]))
        }
    }

    /// Complex roots ρ·e^(±iθ) with ρ² = `norm`.
    fn add_rotation(&mut self, pair: &Pair, norm: &Rational) {
        let (two, radicand) = (Fraction::from_integer(2), -&pair.radicand);
        let (scale, modulus_radicand) = split_square(norm);
        let (scale, modulus_radicand) = (Fraction::from(scale), Fraction::from(modulus_radicand));
        let modulus_root = self.square_root(&modulus_radicand);
        let cosine_squared = &pair.centre * &pair.centre / Fraction::from(norm.clone());
        let is_obtuse = pair.centre.numerator().content().is_negative();
        let twelfths = (0..4)
            .zip([6, 4, 3, 2])
            .find(|entry| cosine_squared == Rational::ratio(entry.0, 4).into());
        let angle = if let Some((_, twelfths)) = twelfths {
            let turns = Rational::ratio(if is_obtuse { 12 - twelfths } else { twelfths }, 12);
            Expression::product([Expression::Number(turns), Expression::Pi])
        } else if is_obtuse || modulus_radicand.is_one() {
            let cosine = self.layout.fraction(&(&pair.centre / &scale)).over(modulus_root.clone());
            Expression::Call(Function::Acos, Box::new(cosine))
        } else {
            let root = self.square_root(&radicand);
            Expression::Call(
                Function::Atan,
                Box::new(self.layout.product(&(&pair.width / &pair.centre), &root)),
            )
        };
        let phase = match angle {
            Expression::Call(..) => Expression::product([Expression::Var(COUNTER), angle]),
            _ => Expression::product([angle, Expression::Var(COUNTER)]),
        };
        let [cos, sin] = [Function::Cos, Function::Sin]
            .map(|wave| Expression::Call(wave, Box::new(phase.clone())));
        let before = self.terms.len();
        self.terms.push(Term::new(&pair.even * &two, cos));
        let (coefficient, sin) = self.times_root(&-(&pair.odd * &two), &radicand, sin);
        self.terms.push(Term::new(coefficient, sin));
        if norm.is_one() {
            return;
        }
        let mut waves = self.terms.split_off(before);
        let common = common_factor(&mut waves);
        let waves = self.layout.sum_apart(&waves);
        self.terms.push(if modulus_radicand.is_one() {
            Term { base: scale, ..Term::new(common, waves) }
        } else {
            let growth = self.layout.product(&scale, &modulus_root).pow(Expression::Var(COUNTER));
            Term::new(common, Expression::product([growth, waves]))
        });
    }

    fn add_root_sum(&mut self, factor: &RootPoly, weights: &[RootPoly]) {
        let polynomial = factor.cleared(ROOT).primitive();
        let mut forms = vec![(weights.to_vec(), Poly::one())];
        // Over the derivative, weights shed the discriminant. Without parameters it is never zero at a root.
        if factor.without_parameters().is_some() {
            let slope = polynomial.derivative(ROOT).primitive();
            let in_root = RootPoly::in_variable(&slope, ROOT);
            let times_slope = |weight: &RootPoly| weight.times_modulo(&in_root, factor);
            forms.push((weights.iter().map(times_slope).collect(), slope));
        }
        let mut written = Vec::new();
        for (weights, divisor) in forms {
            let term = |k: usize| Term::new(weight_of_power(&weights, k), one());
            let mut parts: Vec<Term> = (0..factor.degree()).map(term).collect();
            let common = common_factor(&mut parts);
            let weight = in_powers(ROOT, parts.into_iter().map(|part| part.coefficient));
            let power = Expression::Root.pow(Expression::Var(COUNTER));
            let term = Expression::product([expanded(&weight.numerator()), power])
                .over(expanded(&divisor));
            let sum = Expression::RootSum {
                polynomial: Box::new(expanded(&polynomial)),
                term: Box::new(term),
            };
            written.push(Term::new(common, sum));
        }
        let best = shortest(written.iter().map(|term| term.rest.clone()));
        self.terms.extend(written.into_iter().find(|term| term.rest == best));
    }

    fn square_root(&mut self, radicand: &Fraction) -> Expression {
        if radicand.is_one() {
            return one();
        }
        if radicand.as_number().is_some_and(Rational::is_negative) {
            return Expression::product([self.square_root(&-radicand), Expression::Imaginary]);
        }
        Expression::Call(Function::Sqrt, Box::new(self.layout.fraction(radicand)))
    }
}

/// The coefficient of a power of the root, as a polynomial in n.
fn weight_of_power(weights: &[RootPoly], power: usize) -> Fraction {
    in_powers(COUNTER, weights.iter().map(|weight| weight.coefficient(power)))
}

fn in_powers(var: Var, coefficients: impl Iterator<Item = Fraction>) -> Fraction {
    let (bottom, tops) =
        Fraction::over_common_denominator(&coefficients.collect::<Vec<Fraction>>());
    Fraction::new(
        (0..).zip(tops).map(|(k, top)| top * Poly::from(Monomial::power(var, k))).sum(),
        bottom,
    )
}
