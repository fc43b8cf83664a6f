//! The modes of sequences that have no symbols, and the period after which their roots stop interfering.

use std::collections::BTreeSet;

use crate::roots::{Ball, Roots, rational_power};
use crate::sequence::{Sequence, trace};
use crate::{Field, Integer, Rational, UniPoly, budget};

const MOST_PERIOD: usize = 1 << 14;

/// n ↦ Σ over the roots r of `factor` Σₖ `weights[k]`(r)·nᵏ·rⁿ
#[derive(Clone)]
pub(super) struct Mode {
    pub factor: UniPoly<Rational>,
    pub weights: Vec<UniPoly<Rational>>,
}

/// `None` where there is a symbol.
pub(super) fn modes(sequence: &Sequence) -> Option<Vec<Mode>> {
    let numeric = |(factor, weights): (&UniPoly<_>, &[UniPoly<_>])| {
        let weights = weights.iter().map(UniPoly::without_parameters).collect::<Option<_>>()?;
        Some(Mode { factor: factor.without_parameters()?, weights })
    };
    sequence.modes().map(numeric).collect()
}

impl Mode {
    pub fn is_polynomial(&self) -> bool {
        self.factor == UniPoly::with_root(&Rational::one())
    }

    /// The weights as polynomials in n − `origin`, by Horner's scheme.
    pub fn weights_from(&self, origin: &Integer) -> Vec<UniPoly<Rational>> {
        let (mut weights, origin) = (self.weights.clone(), Rational::from(origin.clone()));
        for done in 1..weights.len() {
            for k in (done..weights.len()).rev() {
                weights[k - 1] = &weights[k - 1] + &weights[k].scale(&origin);
            }
        }
        weights
    }

    pub fn at(&self, n: &Integer) -> Rational {
        let weight = self.weights_from(n).swap_remove(0);
        if weight.is_zero() {
            return Rational::zero();
        }
        let exponent = u64::try_from(n).unwrap_or_else(|_| match rational_power(&self.factor) {
            Some((k, power)) if power.abs().is_one() => n % (2 * k),
            _ => budget::too_large(),
        });
        let power = UniPoly::variable().pow_modulo(exponent, &self.factor);
        trace(&weight.times_modulo(&power, &self.factor), &self.factor)
    }
}

/// An M such that among the Mth powers of the roots none is negative and no two differ by a root of unity.
/// It is found numerically: a wrong M could cost a proof, but never give a wrong answer.
pub(super) fn common_period(modes: impl Iterator<Item = Mode>) -> usize {
    let factors: BTreeSet<UniPoly<Rational>> = modes.map(|mode| mode.factor).collect();
    let with_degree = |factor: &UniPoly<Rational>| {
        let degree = factor.degree();
        Roots::of(factor).enclosures(96).into_iter().map(move |root| (root, degree))
    };
    let roots: Vec<(Ball, usize)> = factors.iter().flat_map(with_degree).collect();
    let (mut period, one) = (1, Ball::whole(Integer::ONE));
    let mut powers: Vec<Ball> = roots.iter().map(|root| root.0.clone()).collect();
    for i in 0..roots.len() {
        for j in 0..i {
            let Some(ratio) = powers[j].inverse().map(|inverse| &inverse * &powers[i]) else {
                continue;
            };
            if !(&(&ratio * &ratio.conjugate()) - &one).may_be_zero() {
                continue;
            }
            let ratios = std::iter::successors(Some(ratio.clone()), |last| Some(last * &ratio));
            let most_order =
                (6 * roots[i].1 * roots[j].1).min(MOST_PERIOD / period).min(256 + 6 * roots[i].1);
            if let Some(extra @ 1..) =
                ratios.take(most_order).position(|power| (&power - &one).may_be_zero())
            {
                period *= extra + 1;
                powers.iter_mut().for_each(|power| *power = power.pow(extra as u64 + 1));
            }
        }
    }
    let is_negative = |power: &Ball| {
        (power - &power.conjugate()).may_be_zero()
            && power.real_sign().is_some_and(|sign| sign.is_lt())
    };
    if powers.iter().any(is_negative) { 2 * period } else { period }
}
