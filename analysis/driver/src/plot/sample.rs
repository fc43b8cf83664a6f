//! The numbers of a simulation, and draws of them.

use std::f64::consts::TAU;

use fastrand::Rng;
use loopinv_algebra::{Field, Rational};
use loopinv_ir::interpreter::Number;
use loopinv_ir::program::{Distribution, Relation, Special};

/// Longer fractions become floats.
const MOST_EXACT_BITS: usize = 120;

/// Exact while that is cheap, so that a guard such as `x != 1` works with steps of 0.1.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Sample {
    Exact(Rational),
    /// The bits of a float.
    Rounded(u64),
}

impl Sample {
    pub fn exact(value: Rational) -> Sample {
        if value.bits() > MOST_EXACT_BITS {
            Sample::rounded(value.to_f64())
        } else {
            Sample::Exact(value)
        }
    }

    pub fn rounded(value: f64) -> Sample {
        Sample::Rounded(value.to_bits())
    }

    pub fn to_f64(&self) -> f64 {
        match self {
            Sample::Exact(value) => value.to_f64(),
            Sample::Rounded(bits) => f64::from_bits(*bits),
        }
    }

    fn combine(
        &self,
        other: &Sample,
        exact: fn(&Rational, &Rational) -> Rational,
        rounded: fn(f64, f64) -> f64,
    ) -> Sample {
        match (self, other) {
            (Sample::Exact(a), Sample::Exact(b)) => Sample::exact(exact(a, b)),
            _ => Sample::rounded(rounded(self.to_f64(), other.to_f64())),
        }
    }
}

impl Field for Sample {
    fn zero() -> Self {
        Sample::from_integer(0)
    }

    fn one() -> Self {
        Sample::from_integer(1)
    }

    fn from_integer(value: i64) -> Self {
        Sample::Exact(value.into())
    }

    fn from_rational(value: &Rational) -> Option<Self> {
        Some(Sample::exact(value.clone()))
    }

    fn is_zero(&self) -> bool {
        self.to_f64() == 0.0
    }

    fn plus(&self, other: &Self) -> Self {
        self.combine(other, Rational::plus, |a, b| a + b)
    }

    fn minus(&self, other: &Self) -> Self {
        self.combine(other, Rational::minus, |a, b| a - b)
    }

    fn times(&self, other: &Self) -> Self {
        self.combine(other, Rational::times, |a, b| a * b)
    }

    fn inverse(&self) -> Self {
        Sample::one().combine(self, |a, b| a / b, |a, b| a / b)
    }
}

impl Number for Sample {
    fn stands(&self, relation: Relation) -> Option<bool> {
        Some(relation.admits(self.to_f64().partial_cmp(&0.0)?))
    }

    fn exact(&self) -> Option<&Rational> {
        if let Sample::Exact(value) = self { Some(value) } else { None }
    }

    fn special(&self, function: Special) -> Option<Self> {
        match function {
            Special::Sin => Some(Sample::rounded(self.to_f64().sin())),
            Special::Cos => Some(Sample::rounded(self.to_f64().cos())),
            Special::Exp => Some(Sample::rounded(self.to_f64().exp())),
            _ => loopinv_ir::interpreter::special(function, &[Number::exact(self)?.clone()])
                .map(Sample::exact),
        }
    }

    fn remainder_by(&self, divisor: &Self) -> Option<Self> {
        // Rounding leaves nothing of a remainder.
        let (Sample::Exact(dividend), Sample::Exact(divisor)) = (self, divisor) else {
            return None;
        };
        dividend.remainder(divisor).map(Sample::exact)
    }
}

/// `None` where the arguments are not valid.
pub(super) fn draw(
    distribution: &Distribution,
    arguments: &[f64],
    rng: &mut Rng,
) -> Option<Sample> {
    let value = match (distribution, arguments) {
        (Distribution::Integers { .. }, &[low, high]) => {
            low + ((high - low + 1.0) * rng.f64()).floor()
        }
        (Distribution::Binomial { .. }, &[trials, chance]) => binomial(trials, chance, rng)?,
        (Distribution::Poisson { .. }, &[mean]) => poisson(mean, rng)?,
        (Distribution::Geometric { .. }, &[mean]) => {
            1.0 + (positive(rng).ln() / (-mean.recip()).ln_1p()).floor()
        }
        (Distribution::TruncNormal { .. }, &[mean, variance, low, high]) => {
            let deviation = variance.sqrt();
            mean + deviation * truncated((low - mean) / deviation, (high - mean) / deviation, rng)?
        }
        (Distribution::DiscreteUniform { low, high }, _) => {
            let offset = rng.u64(0..=u64::try_from(high - low).ok()?);
            return Some(Sample::exact((low + offset).into()));
        }
        (Distribution::Uniform { .. }, &[low, high]) => low + (high - low) * rng.f64(),
        (Distribution::Normal { .. }, &[mean, variance]) => mean + variance.sqrt() * normal(rng),
        (Distribution::Laplace { .. }, &[mean, scale]) => {
            mean + scale * (positive(rng) / positive(rng)).ln()
        }
        (Distribution::Gamma { .. }, &[shape, scale]) => scale * gamma(shape, rng)?,
        (Distribution::Beta { .. }, &[alpha, beta, scale]) => {
            let part = gamma(alpha, rng)?;
            scale * part / (part + gamma(beta, rng)?)
        }
        _ => return None,
    };
    if distribution.is_discrete() && value.abs() < 1e15 {
        return Some(Sample::from_integer(value as i64));
    }
    (!value.is_nan()).then(|| Sample::rounded(value))
}

/// The middle one of many uniform draws is a beta draw, and settles half of the trials at once.
fn binomial(mut trials: f64, mut chance: f64, rng: &mut Rng) -> Option<f64> {
    let mut successes = trials.is_finite().then_some(0.0)?;
    while trials > 16.0 {
        let rank = (trials / 2.0).ceil();
        let part = gamma(rank, rng)?;
        let middle = part / (part + gamma(trials + 1.0 - rank, rng)?);
        if middle < chance {
            (successes, trials, chance) =
                (successes + rank, trials - rank, (chance - middle) / (1.0 - middle));
        } else {
            (trials, chance) = (rank - 1.0, chance / middle);
        }
    }
    Some(successes + (0..trials as u32).filter(|_| rng.f64() < chance).count() as f64)
}

/// The arrivals of a Poisson process up to the time `mean`. That of a late one is a gamma draw.
fn poisson(mut mean: f64, rng: &mut Rng) -> Option<f64> {
    let mut arrivals = 0.0;
    loop {
        let rank = (mean * 0.875).floor().max(1.0);
        let time = gamma(rank, rng)?;
        if time >= mean {
            return Some(arrivals + binomial(rank - 1.0, mean / time, rng)?);
        }
        (arrivals, mean) = (arrivals + rank, mean - time);
    }
}

/// A standard normal draw between the bounds, by rejection from the part of them where the density counts.
fn truncated(low: f64, high: f64, rng: &mut Rng) -> Option<f64> {
    let peak = 0f64.max(low).min(high);
    let reach = (peak * peak + 80.0).sqrt();
    let (low, high) = (low.max(-reach), high.min(reach));
    (0..10_000).find_map(|_| {
        let value = low + (high - low) * rng.f64();
        (positive(rng).ln() < (peak * peak - value * value) / 2.0).then_some(value)
    })
}

/// Uniform in (0, 1].
fn positive(rng: &mut Rng) -> f64 {
    1.0 - rng.f64()
}

/// By Box and Muller's transform.
fn normal(rng: &mut Rng) -> f64 {
    (-2.0 * positive(rng).ln()).sqrt() * (TAU * rng.f64()).cos()
}

/// With scale 1, by Marsaglia and Tsang's rejection method, which accepts 19 tries of 20.
fn gamma(shape: f64, rng: &mut Rng) -> Option<f64> {
    if !(shape > 0.0 && shape.is_finite()) {
        return None;
    }
    if shape < 1.0 {
        return Some(gamma(shape + 1.0, rng)? * positive(rng).powf(1.0 / shape));
    }
    let mode = shape - 1.0 / 3.0;
    (0..100).find_map(|_| {
        let noise = normal(rng);
        let cube = (1.0 + noise / (9.0 * mode).sqrt()).powi(3);
        let bound = noise * noise / 2.0 + mode * (1.0 - cube + cube.ln());
        (positive(rng).ln() < bound).then_some(mode * cube)
    })
}
