//! Starting points for the roots of a polynomial. Nothing rests on their being good.

use std::f64::consts::TAU;

use dashu_base::BitTest;

use super::Ball;
use crate::{Field, Rational, UniPoly, budget};

type Complex = (f64, f64);

/// Points on the circles of the Newton polygon (Bini 1996), improved in floats where those reach far enough.
pub(super) fn starting_points(poly: &UniPoly<Rational>) -> Vec<Ball> {
    let size = |value: &Rational| {
        value.numerator().bit_len() as f64 - value.denominator().bit_len() as f64
    };
    let mut hull: Vec<(f64, f64)> = Vec::new();
    for (power, coefficient) in
        poly.coefficients().iter().enumerate().filter(|entry| !entry.1.is_zero())
    {
        let next = (power as f64, size(coefficient));
        while let [.., a, b] = hull[..]
            && (b.1 - a.1) * (next.0 - a.0) <= (next.1 - a.1) * (b.0 - a.0)
        {
            hull.pop();
        }
        hull.push(next);
    }
    // Each is a direction and the binary logarithm of a distance.
    let mut polar: Vec<(Complex, f64)> = Vec::new();
    for edge in hull.windows(2) {
        let count = edge[1].0 - edge[0].0;
        let direction = |k: usize| ((TAU * k as f64 + 1.1) / count + 0.37 * edge[0].0).sin_cos();
        polar.extend((0..count as usize).map(|k| (direction(k), (edge[0].1 - edge[1].1) / count)));
    }
    let scaled = |(x, y): Complex, bits: f64| (x * bits.exp2(), y * bits.exp2());
    let mut points: Vec<Complex> =
        polar.iter().map(|&(direction, bits)| scaled(direction, bits)).collect();
    improve(&poly.coefficients().iter().map(Rational::to_f64).collect::<Vec<f64>>(), &mut points);
    let is_usable = |(i, point): (usize, &Complex)| {
        (1e-150..1e150).contains(&point.0.hypot(point.1)) && !points[..i].contains(point)
    };
    if points.iter().enumerate().all(is_usable) {
        return points.iter().map(|&point| Ball::near(point, 0)).collect();
    }
    polar
        .iter()
        .map(|&(direction, bits)| Ball::near(scaled(direction, bits.fract()), bits as i64))
        .collect()
}

/// Aberth's iteration. A point rests once its value drowns in rounding, so close roots keep points apart.
fn improve(coefficients: &[f64], points: &mut [Complex]) {
    let times = |a: Complex, b: Complex| (a.0 * b.0 - a.1 * b.1, a.0 * b.1 + a.1 * b.0);
    let minus = |a: Complex, b: Complex| (a.0 - b.0, a.1 - b.1);
    let inverse = |(x, y): Complex| (x / (x * x + y * y), -y / (x * x + y * y));
    for _ in 0..60 {
        budget::spend(1 + (points.len() * points.len()) as u64 / 2);
        let mut moved = false;
        for i in 0..points.len() {
            let (point, distance) = (points[i], points[i].0.hypot(points[i].1));
            let (mut value, mut slope, mut noise) = ((0.0, 0.0), (0.0, 0.0), 0.0);
            for coefficient in coefficients.iter().rev() {
                slope = minus(times(slope, point), (-value.0, -value.1));
                value = minus(times(value, point), (-coefficient, 0.0));
                noise = noise * distance + coefficient.abs() * 4.0 * f64::EPSILON;
            }
            if value.0.hypot(value.1) > noise {
                let others =
                    (0..points.len()).filter(|&j| j != i).map(|j| inverse(minus(point, points[j])));
                points[i] = minus(point, inverse(others.fold(times(slope, inverse(value)), minus)));
                moved = true;
            }
        }
        if !moved {
            return;
        }
    }
}
