//! The distributions that programs draw from.

use loopinv_algebra::{Integer, Poly};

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
}

impl Distribution {
    pub fn name(&self) -> &'static str {
        match self {
            Distribution::DiscreteUniform { .. } => "DiscreteUniform",
            Distribution::Uniform { .. } => "Uniform",
            Distribution::Normal { .. } => "Normal",
            Distribution::Laplace { .. } => "Laplace",
            Distribution::Gamma { .. } => "Gamma",
            Distribution::Beta { .. } => "Beta",
        }
    }

    /// The same family with other arguments.
    pub fn map(&self, change: &mut impl FnMut(&Poly) -> Poly) -> Distribution {
        match self {
            Distribution::DiscreteUniform { .. } => self.clone(),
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
            | Distribution::Gamma { shape: a, scale: b } => vec![a, b],
            Distribution::Beta { alpha, beta, scale } => vec![alpha, beta, scale],
        }
    }
}
