//! Approximations of a distribution from its first cumulants. They come with no bound on their error.

use std::f64::consts::TAU;

/// κ₁, κ₂, …, at least two of them, with κ₂ positive.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Cumulants(pub Vec<f64>);

impl Cumulants {
    pub fn mean(&self) -> f64 {
        self.0[0]
    }

    pub fn deviation(&self) -> f64 {
        self.0[1].sqrt()
    }

    /// That of this order, from 3 on, for the standardised value.
    fn standardised(&self, order: usize) -> f64 {
        self.0.get(order - 1).map_or(0.0, |it| it / self.deviation().powi(order as i32))
    }

    /// Gram and Charlier's series A: the normal density times Σ Bₖ(0, 0, κ₃, …, κₖ)/k!·Heₖ, with Bell's and
    /// Hermite's polynomials. It has the given cumulants, and may be negative.
    pub fn density(&self, value: f64) -> f64 {
        let z = (value - self.mean()) / self.deviation();
        let (mut weights, mut hermite) = (vec![1.0], (0.0, 1.0));
        let mut sum = 1.0;
        for k in 1..=self.0.len() {
            let term =
                |j: usize| self.standardised(j) / (1..j).product::<usize>() as f64 * weights[k - j];
            weights.push((3..=k).map(term).sum::<f64>() / k as f64);
            hermite = (hermite.1, z * hermite.1 - (k - 1) as f64 * hermite.0);
            sum += weights[k] * hermite.1;
        }
        sum * (-z * z / 2.0).exp() / (self.deviation() * TAU.sqrt())
    }

    /// Cornish and Fisher's estimate, to the third order.
    pub fn quantile(&self, share: f64) -> f64 {
        let z = normal_quantile(share);
        let [skew, excess, fifth] = [3, 4, 5].map(|order| self.standardised(order));
        let square = z * z;
        let first = skew * (square - 1.0) / 6.0;
        let second =
            z * (excess * (square - 3.0) / 24.0 - skew * skew * (2.0 * square - 5.0) / 36.0);
        let quartic = |a: f64, b: f64, c: f64| (a * square + b) * square + c;
        let third = fifth * quartic(1.0, -6.0, 3.0) / 120.0
            - skew * excess * quartic(1.0, -5.0, 2.0) / 24.0
            + skew.powi(3) * quartic(12.0, -53.0, 17.0) / 324.0;
        self.mean()
            + self.deviation() * (z + first + second + if self.0.len() >= 5 { third } else { 0.0 })
    }
}

/// By bisection, on the series Φ(z) = 1/2 + φ(z)·Σ z²ᵏ⁺¹/(2k + 1)!!.
fn normal_quantile(share: f64) -> f64 {
    let below = |z: f64| {
        let terms = (1..200).scan(z, |term, k| {
            *term *= z * z / f64::from(2 * k + 1);
            Some(*term)
        });
        0.5 + (z + terms.sum::<f64>()) * (-z * z / 2.0).exp() / TAU.sqrt()
    };
    let halve = |(low, high): (f64, f64), _| {
        let middle = (low + high) / 2.0;
        if below(middle) < share { (middle, high) } else { (low, middle) }
    };
    (0..60).fold((-8.0, 8.0), halve).1
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Those of a gamma law with the shape 20.
    fn gamma() -> Cumulants {
        Cumulants([1.0, 1.0, 2.0, 6.0, 24.0, 120.0].map(|it| 20.0 * it).into())
    }

    #[test]
    fn the_series_has_the_given_moments() {
        let moment = |order: i32| {
            (-4000..8000)
                .map(|k| f64::from(k) / 100.0)
                .map(|x| (x - 20.0).powi(order) * gamma().density(x) / 100.0)
                .sum::<f64>()
        };
        for (order, expected) in
            [(0, 1.0), (1, 0.0), (2, 20.0), (3, 40.0), (4, 120.0 + 3.0 * 400.0)]
        {
            assert!((moment(order) - expected).abs() < 1e-6, "{order}");
        }
    }

    #[test]
    fn a_quantile_is_close_to_the_tables() {
        // Half of the chi-squared quantile for 40 degrees of freedom.
        assert!((gamma().quantile(0.95) - 55.7585 / 2.0).abs() < 1e-3);
    }
}
