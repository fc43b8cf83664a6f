//! Factoring in several variables, by evaluation and lifting.
//!
//! At most whole points an irreducible polynomial stays irreducible in its main variable (Hilbert), and a
//! factor whose image is irreducible is so itself. Each factor of the image is carried to other points by
//! Hensel lifting along a line (Kaltofen and Trager 1990), interpolated, and proved by division. Where the
//! image split further than the polynomial does, the rest is tried again at a larger point.

use fastrand::Rng;

use super::univariate;
use crate::gcd::{gcd, split_content};
use crate::interpolation::{Residues, interpolate};
use crate::number::{Remainders, large_primes};
use crate::{Field, Fp, Poly, Rational, UniPoly, Var, budget};

/// The irreducible factors of a square-free primitive polynomial that has no factor free of `main`.
pub(super) fn factor(mut rest: Poly, main: Var) -> Vec<Poly> {
    let (mut rng, mut found) = (Rng::with_seed(3), Vec::new());
    let others: Vec<Var> = rest.vars().into_iter().filter(|var| *var != main).collect();
    let mut reach: i64 = 16;
    loop {
        reach = reach.saturating_mul(2);
        let point: Vec<i64> = others.iter().map(|_| rng.i64(-reach..reach)).collect();
        let values: Vec<Poly> = point.iter().map(|&value| value.into()).collect();
        let image = rest.substitute(|var| Some(&values[others.binary_search(&var).ok()?]));
        if image.degree() < rest.degree_in(main) || !gcd(&image, &image.derivative(main)).is_one() {
            continue;
        }
        let mut parts =
            univariate::factor(&UniPoly::from_poly(&image, main).expect("one variable is left"));
        parts.sort_by_key(UniPoly::degree);
        let mut unmatched = parts.len();
        for part in &parts {
            if unmatched > 1
                && let Some((factor, cofactor)) = lift(&rest, main, &others, &point, part, &mut rng)
            {
                found.push(factor);
                (rest, unmatched) = (cofactor, unmatched - 1);
            }
        }
        if unmatched == 1 {
            found.push(rest);
            return found;
        }
    }
}

/// The factor of `whole` whose image at `point` is `part`, and its cofactor.
fn lift(
    whole: &Poly,
    main: Var,
    others: &[Var],
    point: &[i64],
    part: &UniPoly<Rational>,
    rng: &mut Rng,
) -> Option<(Poly, Poly)> {
    let most_degree = whole.degree_where(|var| var != main) as usize;
    // Gelfond's bound on the coefficients of a factor, with room for a leading coefficient.
    let longest = whole.terms().iter().map(|term| term.1.bits()).max().unwrap_or(0);
    let degrees: u32 = others.iter().chain([&main]).map(|&var| whole.degree_in(var)).sum();
    let (mut remainders, most_bits) = (Remainders::new(), longest + 2 * degrees as usize + 64);
    for prime in large_primes().take(most_bits / 61 + 2) {
        let outcome = Fp::with_prime(prime, || {
            let Some(lines) = Lines::new(Residues::new(whole, main, others), point, part) else {
                return Some(None);
            };
            // A true factor's series ends, and a random line shows where.
            let probe: Vec<Fp> = others.iter().map(|_| Fp::random(rng)).collect();
            let series = lines.series(&probe, most_degree + 3);
            let length = series
                .iter()
                .rposition(|term| !term.is_zero())
                .filter(|&last| last <= most_degree)?
                + 1;
            let image = interpolate(others.len(), rng, |target| {
                Some(
                    lines
                        .series(target, length)
                        .iter()
                        .fold(UniPoly::zero(), |sum, term| &sum + term),
                )
            });
            Some(image.and_then(|image| image.lift(&mut remainders, main, others)))
        });
        if let Some(candidate) =
            outcome?.filter(|candidate| candidate.degree_in(main) as usize == part.degree())
        {
            let factor = split_content(&candidate, |var| var == main).1;
            if let Some(cofactor) = whole.divide(&factor) {
                return is_image(&factor, main, others, point, part).then_some((factor, cofactor));
            }
        }
    }
    None
}

fn is_image(
    factor: &Poly,
    main: Var,
    others: &[Var],
    point: &[i64],
    part: &UniPoly<Rational>,
) -> bool {
    let value = |var: Var| Some(Rational::from(point[others.binary_search(&var).ok()?]));
    let coefficients =
        factor.coefficients_in(main).iter().filter_map(|poly| poly.evaluate(value)).collect();
    UniPoly::new(coefficients).monic() == part.monic()
}

/// A splitting at one point modulo the thread's prime, to be followed along the lines through that point.
struct Lines {
    whole: Residues,
    origin: Vec<Fp>,
    /// Monic.
    factor: UniPoly<Fp>,
    cofactor: UniPoly<Fp>,
    /// Of the cofactor, modulo the factor.
    inverse: UniPoly<Fp>,
}

impl Lines {
    fn new(whole: Residues, point: &[i64], part: &UniPoly<Rational>) -> Option<Lines> {
        let origin: Vec<Fp> = point.iter().map(|&value| Fp::from_integer(value)).collect();
        let image = Some(whole.at(&origin)).filter(|image| image.degree() == whole.main_degree)?;
        let factor = part.monic().try_map(Fp::from_rational)?;
        let cofactor = image.div_rem(&factor).0;
        let inverse = cofactor.inverse_modulo(&factor)?;
        Some(Lines { whole, origin, factor, cofactor, inverse })
    }

    /// The monic factor times the whole's leading coefficient, at origin + t·(target − origin), by powers of t.
    fn series(&self, target: &[Fp], length: usize) -> Vec<UniPoly<Fp>> {
        let whole = self.restrict(target, length);
        let (mut factor, mut cofactor) = (vec![self.factor.clone()], vec![self.cofactor.clone()]);
        for (order, wanted) in whole.iter().enumerate().skip(1) {
            let error = (1..order)
                .fold(wanted.clone(), |error, i| &error - &(&factor[i] * &cofactor[order - i]));
            let step = error.modulo(&self.factor).times_modulo(&self.inverse, &self.factor);
            cofactor.push((&error - &(&step * &self.cofactor)).div_rem(&self.factor).0);
            factor.push(step);
        }
        let scaled = |order: usize| {
            (0..=order).fold(UniPoly::zero(), |sum, i| {
                &sum + &factor[order - i].scale(&whole[i].coefficient(self.whole.main_degree))
            })
        };
        (0..length).map(scaled).collect()
    }

    fn restrict(&self, target: &[Fp], length: usize) -> Vec<UniPoly<Fp>> {
        budget::spend((length * (self.whole.main_degree + 1)) as u64);
        let mut sums = vec![vec![Fp::zero(); self.whole.main_degree + 1]; length];
        let mut series = vec![Fp::zero(); length];
        for term in &self.whole.terms {
            series.fill(Fp::zero());
            series[0] = term.coefficient;
            for &(place, exponent) in &term.powers {
                budget::spend(1 + u64::from(exponent) * length as u64 / 4);
                let (start, slope) = (self.origin[place], target[place] - self.origin[place]);
                for _ in 0..exponent {
                    let mut lower = Fp::zero();
                    for entry in &mut series {
                        (*entry, lower) = (*entry * start + lower * slope, *entry);
                    }
                }
            }
            for (sum, value) in sums.iter_mut().zip(&series) {
                sum[term.main_power] = sum[term.main_power] + *value;
            }
        }
        sums.into_iter().map(UniPoly::new).collect()
    }
}
