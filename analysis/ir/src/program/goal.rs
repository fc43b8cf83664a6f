//! The quantities that can be asked for, and how each is made from expected values.

use loopinv_algebra::number::binomials;
use loopinv_algebra::{Poly, Var};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Goal {
    /// In a loop with no random choice. In one with it, this is read as the mean.
    Value(Poly),
    Mean(Poly),
    /// `Var(e)`
    Variance(Poly),
    Covariance(Poly, Poly),
    /// `c3(e)`; the order is at least 1.
    Central(u32, Poly),
    /// `k3(e)`; the order is at least 1.
    Cumulant(u32, Poly),
    /// `d(g, p)`, of any other kind of goal. It stands only in [`super::Request::derivatives`], and in results.
    Derivative(Box<Goal>, Var),
}

impl Goal {
    /// The goal as a polynomial in expected values. `mean` names the expected value of a polynomial.
    pub fn expand(&self, mut mean: impl FnMut(Poly) -> Var) -> Poly {
        let mut raw = |order: u32, poly: &Poly| -> Vec<Poly> {
            std::iter::once(Poly::one())
                .chain((1..=order).map(|k| mean(poly.pow(k)).into()))
                .collect()
        };
        match self {
            Goal::Value(poly) | Goal::Mean(poly) => mean(poly.clone()).into(),
            Goal::Variance(poly) => central(&raw(2, poly)),
            Goal::Derivative(..) => {
                unreachable!("a request keeps derivatives apart from its goals")
            }
            Goal::Central(order, poly) => central(&raw(*order, poly)),
            Goal::Cumulant(order, poly) => cumulant(&raw(*order, poly)),
            Goal::Covariance(a, b) => {
                Poly::from(mean(a * b)) - Poly::from(mean(a.clone())) * Poly::from(mean(b.clone()))
            }
        }
    }

    /// [`Goal::expand`], with the polynomials whose means it needs. `var` names each by its place.
    pub fn in_means(&self, var: fn(usize) -> Var) -> (Poly, Vec<Poly>) {
        let mut polys = Vec::new();
        let expanded = self.expand(|poly| {
            polys.push(poly);
            var(polys.len() - 1)
        });
        (expanded, polys)
    }

    pub fn arguments(&self) -> Vec<&Poly> {
        match self {
            Goal::Value(poly) | Goal::Mean(poly) | Goal::Variance(poly) => vec![poly],
            Goal::Central(_, poly) | Goal::Cumulant(_, poly) => vec![poly],
            Goal::Covariance(a, b) => vec![a, b],
            Goal::Derivative(goal, _) => goal.arguments(),
        }
    }
}

fn central(raw: &[Poly]) -> Poly {
    let (order, shift) = (raw.len() as u32 - 1, -&raw[1]);
    (0..)
        .zip(binomials(order))
        .map(|(k, binomial)| raw[k as usize].scale(&binomial) * shift.pow(order - k))
        .sum()
}

fn cumulant(raw: &[Poly]) -> Poly {
    let mut cumulants: Vec<Poly> = Vec::new();
    for k in 1..raw.len() {
        let lower = cumulants.iter().zip(binomials(k as u32 - 1)).enumerate();
        let known: Poly = lower
            .map(|(j, (cumulant, binomial))| cumulant.scale(&binomial) * &raw[k - j - 1])
            .sum();
        cumulants.push(&raw[k] - known);
    }
    cumulants.pop().unwrap_or_default()
}
