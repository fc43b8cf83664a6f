//! The sign of a sequence at one n, throughout a stretch, and forever, by certified numerics.
//!
//! Divided by the nth power of a bound ρ on its roots, the sequence is Σ P(n)·μⁿ with all |μ| ≤ 1. At
//! n = start + x, each μˣ lies within x·|μ − 1| of 1 and within 1 of 0, and each P is expanded in powers of x.
//! The sign stays where the constant term outweighs every term that may have the other sign.

use std::cmp::Ordering;

use super::modes::Mode;
use crate::roots::{Ball, Roots, evaluate, square_root_bounds};
use crate::{Field, Integer, Rational, budget};

pub(super) struct Signs {
    modes: Vec<Mode>,
    roots: Vec<Roots>,
    /// The mode and the place of a positive root that no other exceeds in absolute value. Then ρ is that root.
    dominant: Option<(usize, usize)>,
    /// ρ, where no root is dominant.
    bound: Rational,
    precision: usize,
    /// By mode: each root with its μ, which is `None` for the dominant one.
    ratios: Vec<Vec<(Ball, Option<Ball>)>>,
}

impl Signs {
    pub fn new(modes: Vec<Mode>) -> Signs {
        let mut roots: Vec<Roots> = modes.iter().map(|mode| Roots::of(&mode.factor)).collect();
        let longest =
            modes.iter().flat_map(|mode| mode.factor.coefficients()).map(Rational::bits).max();
        let precision = 64 + 2 * longest.unwrap_or(0);
        let (mut squares, mut positive) = (Vec::new(), Vec::new());
        for (index, (mode, roots)) in modes.iter().zip(&mut roots).enumerate() {
            let conjugates = roots.conjugates();
            for (place, root) in roots.enclosures(precision).iter().enumerate() {
                let is_real = conjugates[place] == place;
                let bounds = match (mode.factor.degree(), mode.factor.coefficient(0)) {
                    (1, constant) => [constant.pow(2), constant.pow(2)],
                    (2, constant) if !is_real => [constant.clone(), constant],
                    _ => root.norm_bounds(),
                };
                if is_real && root.real_sign() == Some(Ordering::Greater) {
                    positive.push((bounds[0].clone(), (index, place)));
                }
                squares.push((bounds[1].clone(), (index, place)));
            }
        }
        let is_largest = |(least, root): &(Rational, _)| {
            squares.iter().all(|other| other.1 == *root || other.0 <= *least)
        };
        let dominant = positive.into_iter().max().filter(is_largest).map(|found| found.1);
        let [_, bound] = square_root_bounds(&squares.into_iter().max().unwrap_or_default().0, 64);
        let mut signs = Signs { modes, roots, dominant, bound, precision: 0, ratios: Vec::new() };
        signs.refine(precision);
        signs
    }

    pub fn modes(&self) -> &[Mode] {
        &self.modes
    }

    pub fn order(&self) -> usize {
        self.modes.iter().map(|mode| mode.factor.degree() * mode.weights.len()).sum()
    }

    pub fn is_polynomial(&self) -> bool {
        self.modes.iter().all(Mode::is_polynomial)
    }

    /// Whether one root is larger than all others, so that the sign is sure to settle.
    pub fn has_dominant_root(&self) -> bool {
        self.dominant.is_some()
            && self
                .ratios
                .iter()
                .flatten()
                .flat_map(|root| &root.1)
                .all(|ratio| decay(ratio).is_some())
    }

    /// For ρⁿ·(c + w·μⁿ + w̄·μ̄ⁿ) with |μ| = 1 and |c| ≥ 2|w|: the one sign that it has besides zero.
    pub fn envelope(&self) -> Option<Ordering> {
        let [line, pair] = &self.modes[..] else { return None };
        let (line, pair) = if line.factor.degree() == 1 { (line, pair) } else { (pair, line) };
        let ([constant], [weight]) = (&line.weights[..], &pair.weights[..]) else { return None };
        let ([root, _], [norm, slope, _]) =
            (line.factor.coefficients(), pair.factor.coefficients())
        else {
            return None;
        };
        let (constant, a, b, four) = (
            constant.coefficient(0),
            weight.coefficient(0),
            weight.coefficient(1),
            Rational::from(4),
        );
        let is_on_circle =
            root.is_negative() && root.pow(2) == *norm && slope.pow(2) < &four * norm;
        let squared_weight = a.pow(2) - a * &b * slope + b.pow(2) * norm;
        (is_on_circle && constant.pow(2) >= four * squared_weight).then(|| constant.sign())
    }

    pub fn at(&mut self, n: &Integer) -> Ordering {
        for extra in [0, 200] {
            self.refine(64 + 2 * Rational::from(n.clone()).bits() + extra);
            if let Some(sign) = self.throughout(n, &Integer::ZERO) {
                return sign;
            }
        }
        self.modes.iter().map(|mode| mode.at(n)).sum::<Rational>().sign()
    }

    /// The one sign from `start` to `start + width`, where that can be shown.
    pub fn throughout(&self, start: &Integer, width: &Integer) -> Option<Ordering> {
        let (zero, one) = (Ball::whole(Integer::ZERO), Ball::whole(Integer::ONE));
        let width = Ball::whole(width.clone()).with_precision(64);
        let mut coefficients = Vec::new();
        for (ratio, terms) in self.expand(start) {
            let drift = ratio.map(|ratio| &(ratio - &one) * &width);
            let is_near =
                drift.as_ref().is_none_or(|drift| one.widened(drift).real_sign().is_some());
            add_terms(
                &mut coefficients,
                terms.iter().map(|term| match &drift {
                    None => term.clone(),
                    Some(drift) if is_near => term.widened(&(term * drift)),
                    Some(_) => zero.widened(term),
                }),
            );
        }
        let (mut lead, sign, mut power) =
            (coefficients[0].clone(), coefficients[0].real_sign(), one);
        for coefficient in &coefficients[1..] {
            power = &power * &width;
            if coefficient.real_sign() != sign {
                lead = lead.widened(&(coefficient * &power));
            }
        }
        lead.real_sign()
    }

    /// The one sign from `start` on, where that can be shown. For |μ| < 1, xᵏ·|μ|ˣ ≤ (k/(1 − |μ|))ᵏ.
    pub fn forever_from(&self, start: &Integer) -> Option<Ordering> {
        self.dominant?;
        // What holds from an earlier start holds from this one, and later powers are out of range.
        let start = if self.is_polynomial() {
            start.clone()
        } else {
            start.clone().min(Integer::ONE << 40)
        };
        let (zero, mut coefficients) = (Ball::whole(Integer::ZERO), Vec::new());
        for (ratio, terms) in self.expand(&start) {
            match ratio.map(decay) {
                None => add_terms(&mut coefficients, terms.into_iter()),
                Some(None) => {
                    add_terms(&mut coefficients, terms.iter().map(|term| zero.widened(term)))
                }
                Some(Some(time)) => {
                    let peak =
                        |(k, term): (u64, &Ball)| term * &(&time * &Ball::whole(k.into())).pow(k);
                    let bound = (0..)
                        .zip(&terms)
                        .map(peak)
                        .fold(zero.clone(), |bound, peak| bound.widened(&peak));
                    add_terms(&mut coefficients, std::iter::once(bound));
                }
            }
        }
        let sign = coefficients[0].real_sign().filter(|sign| sign.is_ne())?;
        coefficients
            .iter()
            .all(|term| term.real_sign().is_some_and(|own| own != sign.reverse()))
            .then_some(sign)
    }

    /// For each root: its μ, and the coefficients of the powers of x in P(start + x)·μ^start.
    fn expand(&self, start: &Integer) -> Vec<(Option<&Ball>, Vec<Ball>)> {
        let mut expansions = Vec::new();
        for (mode, roots) in self.modes.iter().zip(&self.ratios) {
            let weights = mode.weights_from(start);
            for (root, ratio) in roots {
                let exponent = || u64::try_from(start).unwrap_or_else(|_| budget::too_large());
                let power =
                    ratio.as_ref().map_or(Ball::whole(Integer::ONE), |ratio| ratio.pow(exponent()));
                let terms =
                    weights.iter().map(|weight| &evaluate(weight, root, self.precision) * &power);
                expansions.push((ratio.as_ref(), terms.collect()));
            }
        }
        expansions
    }

    fn refine(&mut self, precision: usize) {
        if precision <= self.precision {
            return;
        }
        let roots: Vec<Vec<Ball>> =
            self.roots.iter_mut().map(|roots| roots.enclosures(precision)).collect();
        let bound = self.dominant.map_or_else(
            || Ball::new(&self.bound, precision),
            |(mode, place)| roots[mode][place].clone(),
        );
        let scale = bound.inverse().expect("no root is zero");
        let with_ratios = |(mode, roots): (usize, Vec<Ball>)| {
            let ratio = |place: usize, root: &Ball| {
                (self.dominant != Some((mode, place))).then(|| root * &scale)
            };
            roots
                .iter()
                .enumerate()
                .map(|(place, root)| (root.clone(), ratio(place, root)))
                .collect()
        };
        self.ratios = roots.into_iter().enumerate().map(with_ratios).collect();
        self.precision = precision;
    }
}

fn add_terms(sums: &mut Vec<Ball>, terms: impl ExactSizeIterator<Item = Ball>) {
    sums.resize(sums.len().max(terms.len()), Ball::whole(Integer::ZERO));
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum = &*sum + &term);
}

/// 2/(1 − |μ|²), which is at least 1/(1 − |μ|). `None` where |μ| may be 1.
fn decay(ratio: &Ball) -> Option<Ball> {
    let gap = &Ball::whole(Integer::ONE) - &(ratio * &ratio.conjugate());
    gap.real_sign().filter(|sign| sign.is_gt())?;
    Some(&gap.inverse()? * &Ball::whole(2.into()))
}
