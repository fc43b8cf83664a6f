//! The distributions that programs draw from.

use loopinv_algebra::{Integer, Poly};

use super::{Condition, Relation};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Distribution {
    /// With both ends; `low <= high`.
    DiscreteUniform {
        low: Integer,
        high: Integer,
    },
    Uniform {
        low: Poly,
        high: Poly,
    },
    Normal {
        mean: Poly,
        variance: Poly,
    },
    Laplace {
        mean: Poly,
        scale: Poly,
    },
    /// `DistExp(rate)` is the shape 1 with the scale 1/rate.
    Gamma {
        shape: Poly,
        scale: Poly,
    },
    /// `alpha` and `beta` read no variables.
    Beta {
        alpha: Poly,
        beta: Poly,
        scale: Poly,
    },
    /// With a positive variance, and `low < high`.
    TruncNormal {
        mean: Poly,
        variance: Poly,
        low: Poly,
        high: Poly,
    },
    /// A `DiscreteUniform` whose number of values is not fixed. Both ends are integers, and both are included.
    Integers {
        low: Poly,
        high: Poly,
    },
    /// `trials` is an integer.
    Binomial {
        trials: Poly,
        chance: Poly,
    },
    Poisson {
        mean: Poly,
    },
    /// The trials up to and with the first success. `Geometric(p)` has the mean 1/p.
    Geometric {
        mean: Poly,
    },
}

impl Distribution {
    pub fn name(&self) -> &'static str {
        match self {
            Distribution::DiscreteUniform { .. } | Distribution::Integers { .. } => {
                "DiscreteUniform"
            }
            Distribution::TruncNormal { .. } => "TruncNormal",
            Distribution::Binomial { .. } => "Binomial",
            Distribution::Poisson { .. } => "Poisson",
            Distribution::Geometric { .. } => "Geometric",
            Distribution::Uniform { .. } => "Uniform",
            Distribution::Normal { .. } => "Normal",
            Distribution::Laplace { .. } => "Laplace",
            Distribution::Gamma { .. } => "Gamma",
            Distribution::Beta { .. } => "Beta",
        }
    }

    /// The same family with other arguments.
    pub fn map(&self, change: &mut dyn FnMut(&Poly) -> Poly) -> Distribution {
        match self {
            Distribution::DiscreteUniform { .. } => self.clone(),
            Distribution::TruncNormal { mean, variance, low, high } => {
                let [mean, variance, low, high] = [mean, variance, low, high].map(change);
                Distribution::TruncNormal { mean, variance, low, high }
            }
            Distribution::Integers { low, high } => {
                Distribution::Integers { low: change(low), high: change(high) }
            }
            Distribution::Binomial { trials, chance } => {
                Distribution::Binomial { trials: change(trials), chance: change(chance) }
            }
            Distribution::Poisson { mean } => Distribution::Poisson { mean: change(mean) },
            Distribution::Geometric { mean } => Distribution::Geometric { mean: change(mean) },
            Distribution::Uniform { low, high } => {
                Distribution::Uniform { low: change(low), high: change(high) }
            }
            Distribution::Normal { mean, variance } => {
                Distribution::Normal { mean: change(mean), variance: change(variance) }
            }
            Distribution::Laplace { mean, scale } => {
                Distribution::Laplace { mean: change(mean), scale: change(scale) }
            }
            Distribution::Gamma { shape, scale } => {
                Distribution::Gamma { shape: change(shape), scale: change(scale) }
            }
            Distribution::Beta { alpha, beta, scale } => Distribution::Beta {
                alpha: change(alpha),
                beta: change(beta),
                scale: change(scale),
            },
        }
    }

    pub fn arguments(&self) -> Vec<&Poly> {
        match self {
            Distribution::DiscreteUniform { .. } => Vec::new(),
            Distribution::Uniform { low: a, high: b }
            | Distribution::Normal { mean: a, variance: b }
            | Distribution::Laplace { mean: a, scale: b }
            | Distribution::Integers { low: a, high: b }
            | Distribution::Binomial { trials: a, chance: b }
            | Distribution::Gamma { shape: a, scale: b } => vec![a, b],
            Distribution::Beta { alpha, beta, scale } => vec![alpha, beta, scale],
            Distribution::TruncNormal { mean, variance, low, high } => {
                vec![mean, variance, low, high]
            }
            Distribution::Poisson { mean } | Distribution::Geometric { mean } => vec![mean],
        }
    }

    /// Whether its values are integers.
    pub fn is_discrete(&self) -> bool {
        matches!(
            self,
            Distribution::DiscreteUniform { .. }
                | Distribution::Integers { .. }
                | Distribution::Binomial { .. }
                | Distribution::Poisson { .. }
                | Distribution::Geometric { .. }
        )
    }

    /// The least and the greatest value, where there is such a bound.
    pub fn ends(&self) -> (Option<Poly>, Option<Poly>) {
        let number = |end: &Integer| Some(loopinv_algebra::Rational::from(end.clone()).into());
        match self {
            Distribution::DiscreteUniform { low, high } => (number(low), number(high)),
            Distribution::Uniform { low, high }
            | Distribution::Integers { low, high }
            | Distribution::TruncNormal { low, high, .. } => {
                (Some(low.clone()), Some(high.clone()))
            }
            Distribution::Beta { scale: high, .. }
            | Distribution::Binomial { trials: high, .. } => {
                (Some(Poly::zero()), Some(high.clone()))
            }
            Distribution::Gamma { .. } | Distribution::Poisson { .. } => (Some(Poly::zero()), None),
            Distribution::Geometric { .. } => (Some(Poly::one()), None),
            Distribution::Normal { .. } | Distribution::Laplace { .. } => (None, None),
        }
    }

    /// For a discrete law with valid arguments: that it can give the integer `value`.
    pub fn admits(&self, value: &Poly) -> Condition {
        let (low, high) = self.ends();
        let gaps = low.map(|low| value - low).into_iter().chain(high.map(|high| high - value));
        let one = Poly::one();
        // Where the first of a pair is zero, so is the second.
        let degenerate = match self {
            Distribution::Binomial { trials, chance } => {
                vec![(chance.clone(), value.clone()), (chance - one, value - trials)]
            }
            Distribution::Poisson { mean } => vec![(mean.clone(), value.clone())],
            Distribution::Geometric { mean } => vec![(mean - &one, value - &one)],
            _ => Vec::new(),
        };
        let forced = degenerate.into_iter().map(|(cause, effect)| {
            Condition::any([
                Condition::compare(cause, Relation::NotEqual),
                Condition::compare(effect, Relation::Equal),
            ])
        });
        Condition::all(
            gaps.map(|gap| Condition::compare(gap, Relation::GreaterOrEqual)).chain(forced),
        )
    }
}
