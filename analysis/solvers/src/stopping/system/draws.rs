//! What these methods need to know of the distributions. All of them have every moment.

use loopinv_algebra::inequalities::Formula;
use loopinv_algebra::{Field, Poly, Rational, Var};
use loopinv_ir::program::Distribution;

use crate::transformers::laws::raw_moments;

/// A draw with more values is never split into them.
const MOST_VALUES: i64 = 1024;

/// In the order in which they are made. The arguments of one may read the earlier ones.
pub(crate) type Draws = Vec<(Var, Distribution)>;

/// The draw as `shift + scale·X`, where the law of X has as few arguments as it can.
pub(super) fn standardised(law: Distribution) -> (Poly, Poly, Distribution) {
    let (zero, one) = (Poly::zero(), Poly::one());
    match law {
        Distribution::Uniform { low, high } => {
            (low.clone(), high - low, Distribution::Uniform { low: zero, high: one })
        }
        Distribution::Normal { mean, variance } => {
            (mean, one, Distribution::Normal { mean: zero, variance })
        }
        Distribution::Laplace { mean, scale } => {
            (mean, scale, Distribution::Laplace { mean: zero, scale: one })
        }
        Distribution::Gamma { shape, scale } => {
            (zero, scale, Distribution::Gamma { shape, scale: one })
        }
        Distribution::Beta { alpha, beta, scale } => {
            (zero, scale, Distribution::Beta { alpha, beta, scale: one })
        }
        other => (zero, one, other),
    }
}

/// Each value with its probability, where they are few.
pub(super) fn values(law: &Distribution) -> Option<Vec<(Poly, Rational)>> {
    let Distribution::DiscreteUniform { low, high } = law else { return None };
    let low = Rational::from(low.clone());
    let count = (Rational::from(high.clone()) - &low).to_i64().filter(|it| *it < MOST_VALUES)? + 1;
    Some((0..count).map(|k| (Rational::ratio(1, count).into(), &low + Rational::from(k))).collect())
}

pub(super) fn is_integer(law: &Distribution) -> bool {
    law.is_discrete()
}

/// The least and the greatest value of a standardised law, as far as it is known to have them.
pub(super) fn ends(law: &Distribution) -> [Option<Poly>; 2] {
    match law {
        Distribution::DiscreteUniform { low, high } => {
            [low, high].map(|end| Some(Rational::from(end.clone()).into()))
        }
        Distribution::Uniform { .. } | Distribution::Beta { .. } => {
            [Some(Poly::zero()), Some(Poly::one())]
        }
        Distribution::Gamma { .. } => [Some(Poly::zero()), None],
        other => other.ends().into(),
    }
}

/// Holds of every value that standardised draws can have.
pub(super) fn support(draws: &Draws) -> Formula {
    Formula::all(draws.iter().flat_map(|(var, law)| {
        let [low, high] = ends(law);
        let above = low.map(|low| Poly::from(*var) - low);
        above.into_iter().chain(high.map(|high| high - Poly::from(*var))).map(Formula::not_negative)
    }))
}

/// Where this is positive, a standardised law has a positive density all the way between its [`ends`].
pub(super) fn spread(law: &Distribution) -> Option<Poly> {
    match law {
        Distribution::Normal { variance, .. } => Some(variance.clone()),
        Distribution::Uniform { .. }
        | Distribution::Laplace { .. }
        | Distribution::Gamma { .. }
        | Distribution::Beta { .. } => Some(Poly::one()),
        _ => None,
    }
}

/// The point about which a standardised law is symmetric.
pub(super) fn centre(law: &Distribution) -> Option<Poly> {
    match law {
        Distribution::Normal { .. } | Distribution::Laplace { .. } => Some(Poly::zero()),
        Distribution::Uniform { .. } => Some(Rational::ratio(1, 2).into()),
        _ => None,
    }
}

/// The mean of `poly` over the draws.
pub(super) fn average(draws: &Draws, poly: Poly) -> Option<Poly> {
    draws.iter().rev().try_fold(poly, |poly, (var, law)| {
        if !poly.mentions(*var) {
            return Some(poly);
        }
        let mut invert =
            |it: &Poly| it.as_constant().filter(|it| !it.is_zero()).map(|it| it.inverse().into());
        let moments = raw_moments(law, poly.degree_in(*var), &mut invert)?;
        Some(poly.coefficients_in(*var).into_iter().zip(moments).map(|(a, b)| a * b).sum())
    })
}
