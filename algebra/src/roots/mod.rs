//! Certified enclosures of the complex roots of a polynomial.
//!
//! Approximations come from Aberth's iteration (1973). Within d·|f(z)/f′(z)| of any z lies a root of a
//! polynomial f of degree d, so d such discs that are disjoint hold one root each.

mod ball;
mod guess;
mod square;

pub use ball::Ball;
pub use square::{split_square, square_root_bounds};

use crate::number::large_primes;
use crate::{Field, Fp, Integer, Rational, UniPoly};

const FIRST_PRECISION: usize = 60;

/// Disjoint discs with one root each. Refining keeps their order.
#[derive(Clone, Debug)]
pub struct Roots {
    poly: UniPoly<Rational>,
    discs: Vec<Ball>,
    precision: usize,
}

impl Roots {
    /// `poly` is square-free, is not constant, and has no root 0.
    pub fn of(poly: &UniPoly<Rational>) -> Roots {
        let mut roots = Roots { poly: poly.monic(), discs: Vec::new(), precision: FIRST_PRECISION };
        roots.converge(guess::starting_points(&roots.poly), 16);
        roots
    }

    /// The discs, with about `bits` leading bits known.
    pub fn enclosures(&mut self, bits: usize) -> Vec<Ball> {
        if accuracy(&self.discs) < bits {
            self.converge(self.discs.iter().cloned().map(Ball::centre).collect(), bits);
        }
        self.discs.iter().map(|disc| disc.with_precision(bits + 8)).collect()
    }

    /// The position of each root's complex conjugate. That of a real root is its own.
    pub fn conjugates(&mut self) -> Vec<usize> {
        loop {
            let only_match = |disc: &Ball| {
                let mut matches =
                    (0..self.discs.len()).filter(|&j| may_meet(&disc.conjugate(), &self.discs[j]));
                matches.next().filter(|_| matches.next().is_none())
            };
            if let Some(positions) = self.discs.iter().map(only_match).collect() {
                return positions;
            }
            self.enclosures(2 * accuracy(&self.discs));
        }
    }

    fn converge(&mut self, mut points: Vec<Ball>, bits: usize) {
        let mut lost = self.precision.saturating_sub(accuracy(&self.discs));
        loop {
            let coefficients = enclose(&self.poly, self.precision);
            let slopes = enclose(&self.poly.derivative(), self.precision);
            points =
                points.iter().map(|point| point.with_precision(self.precision).centre()).collect();
            // Points close in on a cluster of roots by a constant factor a step.
            for _ in 0..self.precision {
                if !self.discs.is_empty() && self.precision <= accuracy(&self.discs) + lost {
                    break;
                }
                let values: Vec<[Ball; 2]> = points
                    .iter()
                    .map(|point| [&coefficients, &slopes].map(|poly| horner(poly, point)))
                    .collect();
                if let Some(discs) = self.certify(&points, &values) {
                    self.discs = discs;
                    if accuracy(&self.discs) >= bits {
                        return;
                    }
                }
                if !aberth_step(&mut points, &values, self.precision) {
                    break;
                }
            }
            lost = self.precision.saturating_sub(accuracy(&self.discs));
            let enough = bits + lost + 16;
            self.precision = (2 * self.precision).min(if self.discs.is_empty() {
                usize::MAX
            } else {
                enough.max(self.precision + 32)
            });
        }
    }

    /// Discs around `points` that isolate the roots, in the order of the earlier discs.
    fn certify(&self, points: &[Ball], values: &[[Ball; 2]]) -> Option<Vec<Ball>> {
        let degree = Ball::whole(points.len().into());
        let disc = |(point, [value, slope]): (&Ball, &[Ball; 2])| {
            Some(point.widened(
                &(&(value * &degree).with_precision(32) * &slope.with_precision(32).inverse()?),
            ))
        };
        let discs: Vec<Ball> = points.iter().zip(values).map(disc).collect::<Option<_>>()?;
        // Once roots are isolated, a disc that meets no other root's old disc holds its own root.
        let others = if self.discs.is_empty() { &discs } else { &self.discs };
        let is_alone =
            |i: usize| (0..discs.len()).all(|j| j == i || !may_meet(&discs[i], &others[j]));
        let is_better = self.discs.is_empty() || accuracy(&discs) > accuracy(&self.discs);
        (is_better && (0..discs.len()).all(is_alone)).then_some(discs)
    }
}

fn accuracy(discs: &[Ball]) -> usize {
    discs.iter().map(Ball::accuracy).min().unwrap_or(0)
}

fn may_meet(a: &Ball, b: &Ball) -> bool {
    (a - b).may_be_zero()
}

fn enclose(poly: &UniPoly<Rational>, precision: usize) -> Vec<Ball> {
    poly.coefficients().iter().map(|coefficient| Ball::new(coefficient, precision)).collect()
}

fn horner(coefficients: &[Ball], point: &Ball) -> Ball {
    coefficients
        .iter()
        .rev()
        .fold(Ball::whole(Integer::ZERO), |value, next| &(&value * point) + next)
}

/// The values of `poly` on the disc `point`.
pub fn evaluate(poly: &UniPoly<Rational>, point: &Ball, precision: usize) -> Ball {
    horner(&enclose(poly, precision), point)
}

/// Moves every point whose value stands out from the rounding. Says whether any did.
fn aberth_step(points: &mut [Ball], values: &[[Ball; 2]], precision: usize) -> bool {
    let mut moved = false;
    for (i, [value, slope]) in values.iter().enumerate().filter(|entry| entry.1[0].accuracy() > 2) {
        let others = (0..points.len()).filter(|&j| j != i);
        let pulls = others
            .filter_map(|j| (&points[i] - &points[j]).with_precision(FIRST_PRECISION).inverse());
        let pull = pulls.fold(Ball::whole(Integer::ZERO), |sum, pull| &sum + &pull).centre();
        let value = value.clone().centre();
        if let Some(scale) = (slope - &(&value * &pull)).centre().inverse() {
            let step = (&value * &scale).centre();
            moved |= step.size_bits() > points[i].size_bits() + 4 - precision as i64;
            points[i] = (&points[i] - &step).centre();
        }
    }
    moved
}

/// The least k > 0 for which the roots of the monic irreducible `poly` have a rational kth power, with that
/// power. There is one exactly when all their ratios are roots of unity. Then, for the degree d, a root's
/// dth power over its norm is a root of unity in a field of degree d, whose order is at most 6d.
pub fn rational_power(poly: &UniPoly<Rational>) -> Option<(u64, Rational)> {
    let search = || {
        let (image, mut power) = (poly.try_map(Fp::from_rational)?, UniPoly::one());
        Some((1..=6 * (poly.degree() as u64).pow(2)).find_map(|k| {
            power = UniPoly::variable().times_modulo(&power, &image);
            let exact = (power.degree() == 0).then(|| UniPoly::variable().pow_modulo(k, poly))?;
            (exact.degree() == 0).then(|| (k, exact.coefficient(0)))
        }))
    };
    large_primes().find_map(|prime| Fp::with_prime(prime, search)).flatten()
}
