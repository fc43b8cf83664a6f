//! Sines, cosines and exponentials of the state, as atoms of a pre-expectation.
//!
//! A *wave* is exp(a)·cos(b) or exp(a)·sin(b), for polynomials a and b in the state. A product of waves is a sum of
//! waves, and an assignment makes a wave of a wave. A draw that enters a and b linearly is integrated out and leaves
//! a constant. So through `h = h + Normal(0, 1/4)`, cos(h) comes back as exp(−1/8)·cos(h): a linear recurrence.

use std::collections::BTreeSet;

use loopinv_algebra::number::binomials;
use loopinv_algebra::{Field, Fraction, Monomial, Poly, Rational, Var};
use loopinv_ir::flow::ValueSets;
use loopinv_ir::program::{Distribution, Program, Relation, Site, Sort};

use super::atoms::{Atom, Atoms, Test};
use super::constants::Complex;
use super::integrals::{Integral, Interval, MOST_VALUES, centred, normal_moment};

/// Each term of `growth` and `angle` reads a variable, and the leading one of `angle` is positive.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Wave {
    pub growth: Poly,
    pub angle: Poly,
    pub is_sine: bool,
}

impl Wave {
    pub fn vars(&self) -> BTreeSet<Var> {
        &self.growth.vars() | &self.angle.vars()
    }
}

impl Atoms {
    /// Any `wave`, in atoms and constants.
    pub fn wave(&mut self, wave: Wave, program: &Program, origin: Site) -> Poly {
        self.wave_times(wave, &Complex::real(Fraction::one()), program, origin)
    }

    /// The real part of `factor`·exp(growth + i·angle), or for a sine the imaginary part.
    fn wave_times(
        &mut self,
        wave: Wave,
        factor: &Complex,
        program: &Program,
        origin: Site,
    ) -> Poly {
        let fixed = |poly: &Poly| {
            poly.split(|var| program.is_variable(var)).remove(&Monomial::one()).unwrap_or_default()
        };
        let (size, phase) = (fixed(&wave.growth), fixed(&wave.angle));
        let shift = self
            .table()
            .borrow_mut()
            .exp(&Complex(program.fraction(&size), program.fraction(&phase)));
        let (Complex(real, imaginary), growth, angle) =
            (shift.times(factor), wave.growth - size, wave.angle - phase);
        let weights = if wave.is_sine { [imaginary, real] } else { [real, -imaginary] };
        let parts = [false, true].into_iter().zip(weights).filter(|part| !part.1.is_zero());
        parts
            .map(|(is_sine, weight)| {
                self.plain_wave(
                    Wave { growth: growth.clone(), angle: angle.clone(), is_sine },
                    origin,
                ) * self.scalar(weight, origin)
            })
            .sum()
    }

    /// For a wave with no constant part.
    fn plain_wave(&mut self, wave: Wave, origin: Site) -> Poly {
        match wave.angle.content() {
            sign if sign.is_zero() && wave.is_sine => Poly::zero(),
            sign if sign.is_zero() && wave.growth.is_zero() => Poly::one(),
            sign if sign.is_negative() => {
                let mirrored = self.intern(Atom::Wave(Wave { angle: -wave.angle, ..wave }), origin);
                if wave.is_sine { -mirrored } else { mirrored }
            }
            _ => self.intern(Atom::Wave(wave), origin),
        }
    }

    pub fn scalar(&mut self, value: Fraction, origin: Site) -> Poly {
        let bottom = value.denominator().into_owned();
        let inverse = if bottom.is_one() {
            bottom
        } else {
            self.intern(Atom::Scalar(Fraction::from(bottom).inverse()), origin)
        };
        inverse * &*value.numerator()
    }

    fn as_wave(&self, var: Var) -> Option<&Wave> {
        if let (Atom::Wave(wave), _) = self.get(var)? { Some(wave) } else { None }
    }

    /// `poly` with at most one wave in each term.
    pub fn merge_waves(&mut self, poly: Poly, origin: Site) -> Poly {
        if poly.degree_where(|var| self.as_wave(var).is_some()) < 2 {
            return poly;
        }
        let merged =
            poly.split(|var| self.as_wave(var).is_some()).into_iter().map(|(waves, rest)| {
                let factors = waves
                    .powers()
                    .iter()
                    .flat_map(|&(var, power)| std::iter::repeat_n(var, power as usize));
                rest * factors.fold(Poly::one(), |sum, factor| {
                    let terms = sum.terms().iter().map(|(term, weight)| {
                        self.product(term.vars().next(), factor, origin).scale(weight)
                    });
                    terms.sum()
                })
            });
        merged.sum()
    }

    /// By the formulas that turn products into sums. `None` is the wave 1.
    fn product(&mut self, left: Option<Var>, right: Var, origin: Site) -> Poly {
        let [left, right] = [left, Some(right)]
            .map(|var| var.and_then(|var| self.as_wave(var)).cloned().unwrap_or_default());
        let signs = match (left.is_sine, right.is_sine) {
            (true, true) => [-1, 1],
            (false, true) => [1, -1],
            (_, false) => [1, 1],
        };
        let angles =
            [&left.angle + &right.angle, &left.angle - &right.angle].into_iter().zip(signs);
        let wave = |angle| Wave {
            growth: &left.growth + &right.growth,
            angle,
            is_sine: left.is_sine != right.is_sine,
        };
        angles
            .map(|(angle, sign)| {
                self.plain_wave(wave(angle), origin).scale(&Rational::ratio(sign, 2))
            })
            .sum()
    }

    /// The tests and the wave that make up a product of atoms.
    fn factors(&self, atoms: &Monomial) -> Option<(Vec<Test>, Option<Wave>)> {
        let (mut tests, mut wave) = (Vec::new(), None);
        for &(var, exponent) in atoms.powers() {
            match &self.get(var)?.0 {
                Atom::Test(test) => tests.push(test.clone()),
                Atom::Wave(found) if exponent == 1 && wave.is_none() => wave = Some(found.clone()),
                _ => return None,
            }
        }
        Some((tests, wave))
    }

    /// E(`var`^`power`·`atoms`) over the draw, where all the atoms read it.
    pub fn integrate(
        &mut self,
        (site, var): (Site, Var),
        law: &Distribution,
        power: u32,
        atoms: &Monomial,
        program: &Program,
    ) -> Option<Poly> {
        let (mut tests, wave) = self.factors(atoms)?;
        let wave = wave.unwrap_or_default();
        let slopes = [&wave.growth, &wave.angle].map(|poly| poly.derivative(var));
        slopes.iter().all(|slope| !slope.mentions(var)).then_some(())?;
        let (centre, law) = centred(law);
        let [mut growth, mut angle] =
            [&wave.growth, &wave.angle].map(|poly| poly.substitute_one(var, &centre));
        let mut total = Complex::real(Fraction::zero());
        if let (Distribution::Normal { variance, .. }, true) = (&law, tests.is_empty()) {
            // This alone has a transform that is a wave again, whatever its arguments read.
            let [a, b] = slopes;
            growth += (&a * &a - &b * &b).scale(&Rational::ratio(1, 2)) * variance;
            angle += &a * &b * variance;
            total = normal_moment(
                &Complex((centre + a * variance).into(), (b * variance).into()),
                &variance.clone().into(),
                power,
            );
        } else {
            let is_fixed = |poly: &Poly| !poly.mentions_any(|var| program.is_variable(var));
            (law.arguments().into_iter().chain(&slopes).all(is_fixed)
                && (tests.is_empty() || is_fixed(&centre)))
            .then_some(())?;
            tests
                .iter_mut()
                .for_each(|test| test.0 = test.0.substitute_one(var, &(&centre + Poly::from(var))));
            let (over, table) =
                (Interval::of(&tests, var, law.is_discrete(), program)?, self.table());
            let z = Complex(program.fraction(&slopes[0]), program.fraction(&slopes[1]));
            let mut integral = Integral {
                law: &law,
                z,
                over,
                origin: (site, var),
                program,
                constants: &mut table.borrow_mut(),
            };
            for (k, ways) in (0..).zip(binomials(power)) {
                let weight = centre.pow(power - k).scale(&ways);
                if !weight.is_zero() {
                    total = total.plus(&integral.moment(k)?.scale(&weight.into()));
                }
            }
        }
        Some(self.wave_times(Wave { growth, angle, is_sine: wave.is_sine }, &total, program, site))
    }

    /// The greatest value of the count `var` at which a product of atoms may not be zero, where a test shows one.
    pub fn greatest_passing(&self, var: Var, atoms: &Monomial, sets: &ValueSets) -> Option<i64> {
        let bound = |atom: Var| {
            let (Atom::Test((poly, relation)), _) = self.get(atom)? else { return None };
            let slope = poly
                .derivative(var)
                .as_constant()
                .filter(|it| it.is_negative() || *relation == Relation::Equal)?;
            let scaled = poly.scale(&slope.inverse());
            let others = &scaled - Poly::from(scaled.constant_term()) - Poly::from(var);
            is_evidently_not_negative(&others, sets)
                .then(|| (-scaled.constant_term()).floor().to_i64())?
        };
        atoms.vars().filter_map(bound).min().filter(|it| *it < MOST_VALUES)
    }
}

/// Whether it has only positive coefficients and natural variables.
pub(super) fn is_evidently_not_negative(poly: &Poly, sets: &ValueSets) -> bool {
    poly.terms().iter().all(|(monomial, factor)| {
        factor.is_positive() && monomial.vars().all(|var| sets.sort(var) == Sort::Natural)
    })
}
