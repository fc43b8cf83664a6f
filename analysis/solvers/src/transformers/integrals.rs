//! E(Xᵏ·e^(zX)) for a draw X and a complex z, over all values of X or over an interval of them.
//!
//! Without an interval these are the derivatives of the characteristic function (Kofnov, Moosbrugger, Stankovič,
//! Bartocci and Bura 2024). Where the integral diverges, as that of e^X does for `DistExp(1/2)`, there is no value.

use loopinv_algebra::hypergeometric::rising;
use loopinv_algebra::number::binomials;
use loopinv_algebra::{Field, Fraction, Poly, Rational, Var};
use loopinv_ir::program::{Distribution, Program, Relation, Site};

use super::atoms::Test;
use super::constants::{Complex, Constants, Mean, Named};
use super::laws::raw_moments;
use crate::facts::Function;

/// Of a discrete draw, so many values are summed one by one.
pub(super) const MOST_VALUES: i64 = 256;

/// `None` is no bound.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Interval {
    pub low: Option<Fraction>,
    pub high: Option<Fraction>,
}

impl Interval {
    /// Where linear tests of `var` hold, up to single points unless the law is discrete. `None` where a test reads
    /// another variable, or two bounds cannot be compared.
    pub fn of(tests: &[Test], var: Var, is_discrete: bool, program: &Program) -> Option<Interval> {
        tests.iter().try_fold(Interval::default(), |so_far, (poly, relation)| {
            let [rest, slope] = <[Poly; 2]>::try_from(poly.coefficients_in(var)).ok()?;
            let slope =
                slope.as_constant().filter(|_| !rest.mentions_any(|it| !program.is_symbol(it)))?;
            let root = program.fraction(&rest.scale(&-slope.inverse()));
            let [low, high] = match is_discrete {
                true => {
                    let root = root.as_number()?;
                    let (floor, ceiling) = (root.floor(), -(-root).floor());
                    let ends = if *relation == Relation::Greater {
                        [floor + Rational::one(), ceiling - Rational::one()]
                    } else {
                        [ceiling, floor]
                    };
                    ends.map(Fraction::from)
                }
                false => [root.clone(), root],
            };
            let is_point = *relation == Relation::Equal;
            so_far.meet(&Interval {
                low: (is_point || slope.is_positive()).then_some(low),
                high: (is_point || slope.is_negative()).then_some(high),
            })
        })
    }

    fn meet(&self, other: &Interval) -> Option<Interval> {
        let tighter = |a: &Option<Fraction>, b: &Option<Fraction>, is_low: bool| match (a, b) {
            (Some(x), Some(y)) => Some(if (x - y).as_number()?.is_positive() == is_low {
                a.clone()
            } else {
                b.clone()
            }),
            _ => Some(a.clone().or(b.clone())),
        };
        Some(Interval {
            low: tighter(&self.low, &other.low, true)?,
            high: tighter(&self.high, &other.high, false)?,
        })
    }

    /// Whether it has more than a point.
    fn is_wide(&self) -> Option<bool> {
        let (Some(low), Some(high)) = (&self.low, &self.high) else { return Some(true) };
        Some((high - low).as_number()?.is_positive())
    }

    /// The ends that it has, with the sign that each has in an integral.
    fn ends(&self) -> impl Iterator<Item = (&Fraction, Fraction)> {
        [(&self.low, -1), (&self.high, 1)]
            .into_iter()
            .filter_map(|(end, sign)| Some((end.as_ref()?, Fraction::from_integer(sign))))
    }
}

/// The draw as a centre plus a draw of the second law, which is symmetric about zero if the first is symmetric.
pub(super) fn centred(law: &Distribution) -> (Poly, Distribution) {
    let zero = Poly::zero();
    match law.clone() {
        Distribution::Uniform { low, high } => {
            let centre = (&low + &high).scale(&Rational::ratio(1, 2));
            (centre.clone(), Distribution::Uniform { low: low - &centre, high: high - centre })
        }
        Distribution::Normal { mean, variance } => {
            (mean, Distribution::Normal { mean: zero, variance })
        }
        Distribution::Laplace { mean, scale } => {
            (mean, Distribution::Laplace { mean: zero, scale })
        }
        Distribution::TruncNormal { mean, variance, low, high } => (
            mean.clone(),
            Distribution::TruncNormal { mean: zero, variance, low: low - &mean, high: high - mean },
        ),
        other => (zero, other),
    }
}

/// E((μ + Y)ᵏ) for a normal Y with the mean 0. For μ = z·`variance` that is E(Yᵏ·e^(zY))/E(e^(zY)).
pub(super) fn normal_moment(mean: &Complex, variance: &Fraction, power: u32) -> Complex {
    let first = (Complex::real(Fraction::zero()), Complex::real(Fraction::one()));
    let step = |(earlier, last): (Complex, Complex), k: u32| {
        let next =
            mean.times(&last).plus(&earlier.scale(&(variance * Fraction::from_integer(k.into()))));
        (last, next)
    };
    (0..power).fold(first, step).1
}

/// A [`centred`] draw whose arguments read no variable.
pub(super) struct Integral<'a> {
    pub law: &'a Distribution,
    pub z: Complex,
    pub over: Interval,
    pub origin: (Site, Var),
    pub program: &'a Program,
    pub constants: &'a mut Constants,
}

impl Integral<'_> {
    pub fn moment(&mut self, power: u32) -> Option<Complex> {
        let arguments: Vec<Fraction> =
            self.law.arguments().into_iter().map(|it| self.program.fraction(it)).collect();
        let (is_whole, z, half) = (
            self.over == Interval::default(),
            self.z.clone(),
            Fraction::from(Rational::ratio(1, 2)),
        );
        let between = |low: &Fraction, high: &Fraction| Interval {
            low: Some(low.clone()),
            high: Some(high.clone()),
        };
        match (self.law, &arguments[..]) {
            (Distribution::Normal { .. }, [_, variance])
                if z.1.is_zero() && !variance.is_zero() =>
            {
                self.constants.provisos.extend(
                    variance.as_number().is_none().then(|| variance.numerator().primitive()),
                );
                Some(Complex::real(if self.over.is_wide()? {
                    self.bell(variance, &self.over.clone(), power)
                } else {
                    Fraction::zero()
                }))
            }
            (Distribution::TruncNormal { .. }, [_, variance, low, high])
                if z.1.is_zero() && !variance.is_zero() =>
            {
                let part = self.over.meet(&between(low, high))?;
                if !is_whole && !part.is_wide()? {
                    return Some(Complex::real(Fraction::zero()));
                }
                let (above, mass) = (
                    self.bell(variance, &part, power),
                    self.mass(&Fraction::zero(), variance, &between(low, high)),
                );
                // What is a multiple of the mass is divided exactly.
                let inverse =
                    Fraction::from(self.constants.intern(Named::Reciprocal(mass.clone())));
                let (leading, unit) = mass.numerator().leading()?.clone();
                let parts = above.numerator().split(|var| leading.exponent(var) > 0);
                let whole = Fraction::new(
                    parts.get(&leading).cloned().unwrap_or_default().scale(&unit.inverse()),
                    above.denominator().into_owned(),
                );
                Some(Complex::real((above - &whole * mass) * inverse + whole))
            }
            (Distribution::TruncNormal { .. }, [_, _, low, high]) if is_whole => {
                Some(self.named(power, z.0.is_zero() && (low + high).is_zero()))
            }
            (Distribution::Beta { .. }, _) if is_whole => Some(self.named(power, false)),
            (Distribution::Uniform { .. }, [low, high]) if low != high => {
                let part = self.over.meet(&between(low, high))?;
                if !is_whole && !part.is_wide()? {
                    return Some(Complex::real(Fraction::zero()));
                }
                Some(self.exponential(&z, &part, power)?.scale(&(high - low).inverse()))
            }
            (Distribution::Gamma { .. }, [shape, scale]) => self.gamma(shape, scale, 1, power),
            (Distribution::Laplace { .. }, [_, scale]) => {
                let one = Fraction::one();
                Some(
                    self.gamma(&one, scale, 1, power)?
                        .plus(&self.gamma(&one, scale, -1, power)?)
                        .scale(&half),
                )
            }
            (
                Distribution::Poisson { .. }
                | Distribution::Binomial { .. }
                | Distribution::Geometric { .. },
                _,
            ) => match (&self.over.low, &self.over.high) {
                (_, Some(_)) => self.finite_sum(&self.over.clone(), power),
                (low, None) => {
                    let below = Interval {
                        low: None,
                        high: Some(
                            low.as_ref().map_or(-Fraction::one(), |low| low - Fraction::one()),
                        ),
                    };
                    Some(
                        self.count(&arguments, power)?
                            .plus(&self.finite_sum(&below, power)?.scale(&-Fraction::one())),
                    )
                }
            },
            _ => None,
        }
    }

    fn named(&mut self, power: u32, is_symmetric: bool) -> Complex {
        let is_mirrored = self.z.1.numerator().content().is_negative();
        let angle = if is_mirrored { -&self.z.1 } else { self.z.1.clone() };
        let [cosine, sine] = [false, true].map(|is_sine| {
            if is_sine && angle.is_zero() || is_symmetric && is_sine == power.is_multiple_of(2) {
                return Fraction::zero();
            }
            let mean = Mean {
                law: self.law.clone(),
                power,
                growth: self.z.0.clone(),
                angle: angle.clone(),
                is_sine,
            };
            let var = self.constants.intern(Named::Mean(mean));
            self.constants.origins.entry(var).or_insert(self.origin);
            var.into()
        });
        Complex(cosine, if is_mirrored { -sine } else { sine })
    }

    /// The probability that a normal draw lies in the interval.
    fn mass(&mut self, mean: &Fraction, variance: &Fraction, over: &Interval) -> Fraction {
        let mut erf = |end: &Option<Fraction>, far: i64| {
            end.as_ref().map_or(Fraction::from_integer(far), |end| {
                self.constants.erf(&(end - mean), variance)
            })
        };
        (erf(&over.high, 1) - erf(&over.low, -1)) / Fraction::from_integer(2)
    }

    /// For a normal law and a real z, which only moves its mean. Integration by parts lowers the power.
    fn bell(&mut self, variance: &Fraction, over: &Interval, power: u32) -> Fraction {
        let (mean, two) = (&self.z.0 * variance, Fraction::from_integer(2));
        let peak = Fraction::from(self.constants.intern(Named::Peak(variance.clone())));
        let (mut earlier, mut last) = (Fraction::zero(), self.mass(&mean, variance, over));
        for k in 0..power {
            let mut next = &mean * &last + earlier * variance * Fraction::from_integer(k.into());
            for (end, sign) in over.ends() {
                let height = self
                    .constants
                    .call(Function::Exp, &-((end - &mean).pow(2) / (&two * variance)));
                next -= sign * variance * end.pow(k.into()) * height * &peak;
            }
            (earlier, last) = (last, next);
        }
        last * self.constants.call(Function::Exp, &(&mean * &self.z.0 / two))
    }

    /// ∫ xᵏ·e^(wx) dx. The integrand must die away where the interval has no end.
    fn exponential(&mut self, w: &Complex, over: &Interval, power: u32) -> Option<Complex> {
        let sign = w.0.as_number().map(Rational::sign);
        let converges =
            (over.low.is_some() || sign?.is_gt()) && (over.high.is_some() || sign?.is_lt());
        let mut total = converges.then(|| Complex::real(Fraction::zero()))?;
        for (end, sign) in over.ends() {
            let primitive = match w.inverse() {
                None => Complex::real(
                    end.pow(u64::from(power) + 1) / Fraction::from_integer(i64::from(power) + 1),
                ),
                Some(inverse) => {
                    let step = |lower: Complex, k: u32| {
                        lower
                            .scale(&Fraction::from_integer(-i64::from(k)))
                            .plus(&Complex::real(end.pow(k.into())))
                            .times(&inverse)
                    };
                    (1..=power)
                        .fold(inverse.clone(), step)
                        .times(&self.constants.exp(&w.scale(end)))
                }
            };
            total = total.plus(&primitive.scale(&sign));
        }
        Some(total)
    }

    /// For `side` times a gamma draw.
    fn gamma(
        &mut self,
        shape: &Fraction,
        scale: &Fraction,
        side: i64,
        power: u32,
    ) -> Option<Complex> {
        let (scale, zero) = (scale * Fraction::from_integer(side), Some(Fraction::zero()));
        let whole_shape = shape
            .as_number()
            .and_then(Rational::to_i64)
            .and_then(|it| u32::try_from(it).ok())
            .filter(|it| (1..100).contains(it));
        if self.over != Interval::default() {
            let (order, size) =
                (whole_shape? - 1, scale.as_number().filter(|it| !it.is_zero())?.abs());
            let part = self.over.meet(&if side > 0 {
                Interval { low: zero, high: None }
            } else {
                Interval { low: None, high: zero }
            })?;
            if !part.is_wide()? {
                return Some(Complex::real(Fraction::zero()));
            }
            let divisor = rising(&Fraction::one(), order.into())
                * scale.pow(order.into())
                * Fraction::from(size);
            let w = self.z.plus(&Complex::real(-scale.inverse()));
            return Some(self.exponential(&w, &part, power + order)?.scale(&divisor.inverse()));
        }
        let base = Complex::real(Fraction::one()).plus(&self.z.scale(&-&scale));
        let inverse =
            base.inverse().filter(|_| base.0.as_number().is_some_and(Rational::is_positive))?;
        let transform = match whole_shape {
            Some(shape) => inverse.pow(shape),
            None => {
                let size =
                    self.constants.call(Function::Log, &base.norm()) / Fraction::from_integer(2);
                let logarithm =
                    Complex(size, self.constants.call(Function::Atan, &(&base.1 / &base.0)));
                self.constants.exp(&logarithm.scale(&-shape))
            }
        };
        Some(transform.times(&inverse.scale(&scale).pow(power)).scale(&rising(shape, power.into())))
    }

    /// Over all values of a count, from the derivatives of its generating function at e^z.
    fn count(&mut self, arguments: &[Fraction], power: u32) -> Option<Complex> {
        let one = Complex::real(Fraction::one());
        if self.z.is_zero() {
            return Some(Complex::real(
                self.program.fraction(&raw_moments(self.law, power, &mut |_| None)?.pop()?),
            ));
        }
        let point = self.constants.exp(&self.z);
        let step = point.plus(&Complex::real(-Fraction::one()));
        let mut total = Complex::real(Fraction::zero());
        for (j, ways) in (0..).zip(super::laws::stirling_numbers(power)) {
            // E(X(X − 1)…(X − j + 1)·e^(zX))
            let falling = match (self.law, arguments) {
                (Distribution::Poisson { .. }, [mean]) => {
                    self.constants.exp(&step.scale(mean)).times(&point.scale(mean).pow(j))
                }
                (Distribution::Binomial { .. }, [trials, chance]) => {
                    let trials =
                        trials.as_number()?.to_i64().filter(|it| (0..MOST_VALUES).contains(it))?;
                    let Some(left) = (trials as u32).checked_sub(j) else { continue };
                    let orders = rising(&Fraction::from_integer(i64::from(left) + 1), j.into());
                    one.plus(&step.scale(chance))
                        .pow(left)
                        .times(&point.scale(chance).pow(j))
                        .scale(&orders)
                }
                // The series converges where e^z is within the unit circle.
                (Distribution::Geometric { .. }, [mean])
                    if !self.z.0.as_number()?.is_positive() =>
                {
                    let (miss, orders) =
                        (Fraction::one() - mean.inverse(), rising(&Fraction::one(), j.into()));
                    let inverse = one.plus(&point.scale(&-&miss)).inverse()?;
                    let front = point
                        .pow(j.max(1))
                        .scale(&(miss.pow(j.saturating_sub(1).into()) * orders / mean));
                    front.times(&inverse.pow(j + 1))
                }
                _ => return None,
            };
            total = total.plus(&falling.scale(&ways.into()));
        }
        Some(total)
    }

    fn finite_sum(&mut self, over: &Interval, power: u32) -> Option<Complex> {
        let whole = |end: &Fraction| end.as_number()?.to_i64();
        let (first, last) = (
            over.low.as_ref().map_or(Some(0), whole)?.max(0),
            whole(over.high.as_ref()?).filter(|it| *it < MOST_VALUES)?,
        );
        (first..=last).try_fold(Complex::real(Fraction::zero()), |sum, value| {
            let weight = chance_of(self.law, value as u32, self.program, self.constants)?;
            let value = Fraction::from_integer(value);
            Some(
                sum.plus(
                    &self
                        .constants
                        .exp(&self.z.scale(&value))
                        .scale(&(weight * value.pow(power.into()))),
                ),
            )
        })
    }
}

/// That a count whose arguments read no variable has this value.
pub(super) fn chance_of(
    law: &Distribution,
    value: u32,
    program: &Program,
    constants: &mut Constants,
) -> Option<Fraction> {
    let (one, k) = (Fraction::one(), u64::from(value));
    Some(match law {
        Distribution::Poisson { mean } => {
            let mean = program.fraction(mean);
            constants.call(Function::Exp, &-&mean) * mean.pow(k) / rising(&one, value.into())
        }
        Distribution::Geometric { .. } if value == 0 => Fraction::zero(),
        Distribution::Geometric { mean } => {
            let chance = Some(program.fraction(mean)).filter(|it| !it.is_zero())?.inverse();
            (one - &chance).pow(k - 1) * chance
        }
        Distribution::Binomial { trials, chance } => {
            let (trials, chance) = (
                trials.as_constant()?.to_i64().filter(|it| (0..4096).contains(it))? as u32,
                program.fraction(chance),
            );
            let Some(ways) = binomials(trials).get(value as usize).cloned() else {
                return Some(Fraction::zero());
            };
            chance.pow(k) * (one - chance).pow(u64::from(trials) - k) * Fraction::from(ways)
        }
        _ => return None,
    })
}

/// Of tests on independent draws with fixed arguments: on one draw, or on one weighted sum of normal draws.
pub(crate) fn probability(
    tests: &[Test],
    drawn: &[(Var, Distribution)],
    site: Site,
    program: &Program,
    constants: &mut Constants,
) -> Option<Fraction> {
    let (var, mut law) = drawn.first()?.clone();
    let mut tests = tests.to_vec();
    if drawn.len() > 1 {
        let [(poly, _)] = &mut tests[..] else { return None };
        let (mut total_mean, mut total_variance) = (Poly::zero(), Poly::zero());
        for (var, law) in drawn {
            let (Distribution::Normal { mean, variance }, weight) =
                (law, poly.derivative(*var).as_constant()?)
            else {
                return None;
            };
            (total_mean, total_variance) =
                (total_mean + mean.scale(&weight), total_variance + variance.scale(&weight.pow(2)));
            *poly = poly.substitute_one(*var, &Poly::zero());
        }
        *poly += Poly::from(var);
        law = Distribution::Normal { mean: total_mean, variance: total_variance };
    }
    let (centre, law) = centred(&law);
    (!matches!(law, Distribution::Beta { .. })).then_some(())?;
    tests
        .iter_mut()
        .for_each(|test| test.0 = test.0.substitute_one(var, &(&centre + Poly::from(var))));
    let over = Interval::of(&tests, var, law.is_discrete(), program)?;
    let z = Complex::real(Fraction::zero());
    Some(Integral { law: &law, z, over, origin: (site, var), program, constants }.moment(0)?.0)
}
