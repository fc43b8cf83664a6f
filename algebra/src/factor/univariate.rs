//! Factoring in ℤ[x]: factor modulo a prime, lift, and recombine (Zassenhaus 1969).
//!
//! Subsets of the local factors are tried while they are few. Polynomials that split into many factors
//! modulo every prime go on to van Hoeij's knapsack lattice (2002), fed with logarithmic derivatives
//! (Belabas, van Hoeij, Klüners and Steel 2009).

use std::collections::BTreeMap;

use dashu_base::{BitTest, SquareRoot, UnsignedAbs};

use super::cyclotomic;
use super::hensel::{LocalFactor, Ring};
use super::modular::{DegreeSieve, DistinctDegrees, small_primes};
use crate::integer_matrices::hermite::{Row, hermite_form, identity};
use crate::integer_matrices::reduction::span_of_short_vectors;
use crate::number::spend_on_products;
use crate::{Field, Fp, Integer, Rational, UniPoly, budget};

const PRIMES_TRIED: usize = 5;
const MOST_SUBSETS: usize = 3000;

type Dense = UniPoly<Rational>;

/// The irreducible factors, up to numbers, of a square-free polynomial that is not constant.
pub(super) fn factor(poly: &Dense) -> Vec<Dense> {
    let mut rest = primitive(poly);
    let mut found =
        if rest.degree() > 2 { cyclotomic::take_factors(&mut rest) } else { Vec::new() };
    if rest.degree() > 0 {
        found.extend(factor_primitive(rest));
    }
    found
}

fn factor_primitive(poly: Dense) -> Vec<Dense> {
    if poly.degree() == 1 {
        return vec![poly];
    }
    if poly.degree() == 2 {
        return factor_quadratic(poly);
    }
    if poly.coefficient(0).is_zero() {
        let rest = factor_primitive(poly.div_rem(&Dense::variable()).0);
        return rest.into_iter().chain([Dense::variable()]).collect();
    }
    let (mut sieve, mut splittings) = (DegreeSieve::new(poly.degree()), Vec::new());
    let images = small_primes()
        .filter_map(|prime| Some((prime, Fp::with_prime(prime, || DistinctDegrees::of(&poly))?)));
    for (prime, splitting) in images.take(PRIMES_TRIED) {
        let degrees = splitting.degrees();
        sieve.restrict(&degrees);
        if sieve.proves_irreducible() {
            return vec![poly];
        }
        splittings.push((degrees.len(), prime, splitting));
    }
    let (_, prime, splitting) =
        splittings.into_iter().min_by_key(|found| found.0).expect("primes were tried");
    let locals = Fp::with_prime(prime, || {
        let image = poly.map(|coefficient| Fp::of_integer(&coefficient.numerator()));
        splitting.split().iter().map(|factor| LocalFactor::new(&image, factor)).collect()
    });
    Recombination {
        whole: integers(&poly),
        rest: poly,
        locals,
        prime: prime.into(),
        exponent: 1,
        ring: Ring { modulus: prime.into() },
    }
    .finish(&sieve)
}

fn factor_quadratic(poly: Dense) -> Vec<Dense> {
    let [c, b, a] = [0, 1, 2].map(|power| poly.coefficient(power));
    let discriminant = &b * &b - Rational::from(4) * &a * c;
    let root = Rational::from(Integer::from(discriminant.numerator().unsigned_abs().sqrt()));
    if &root * &root != discriminant {
        return vec![poly];
    }
    vec![Dense::new(vec![&b - &root, &a + &a]), Dense::new(vec![b + root, &a + &a])]
}

fn primitive(poly: &Dense) -> Dense {
    let content =
        poly.coefficients().iter().fold(Rational::zero(), |content, part| content.gcd(part));
    poly.scale(&content.inverse())
}

fn integers(poly: &Dense) -> Vec<Integer> {
    poly.coefficients().iter().map(Rational::numerator).collect()
}

struct Recombination {
    /// What `locals` are lifted in. It keeps the factors that were found, since each local one holds the
    /// inverse of its cofactor in this.
    whole: Vec<Integer>,
    /// What is still to be factored: primitive, and the product of `locals` up to its leading coefficient.
    rest: Dense,
    locals: Vec<LocalFactor>,
    prime: Integer,
    exponent: usize,
    /// Modulo `prime` to the `exponent`.
    ring: Ring,
}

impl Recombination {
    fn finish(mut self, sieve: &DegreeSieve) -> Vec<Dense> {
        self.lift_to(self.coefficient_bits() + 1);
        let (mut found, mut size) = (Vec::new(), 1);
        while 2 * size <= self.locals.len() {
            let subsets = (0..size).fold(1, |count, i| count * (self.locals.len() - i) / (i + 1));
            if size > 1 && subsets > MOST_SUBSETS {
                found.extend(self.solve_knapsack());
                return found;
            }
            match self.take_factor(size, sieve) {
                Some(factor) => found.push(factor),
                None => size += 1,
            }
        }
        found.push(self.rest);
        found
    }

    /// Bounds the coefficients of a factor scaled to the leading coefficient of `rest`, and those of `rest`
    /// times a factor's logarithmic derivative: each is at most d·2ᵈ times Mahler's measure (Mignotte 1974).
    fn coefficient_bits(&self) -> usize {
        let longest = self.rest.coefficients().iter().map(Rational::bits).max().unwrap_or(0);
        longest + self.rest.degree() + 2 * (self.rest.degree() + 1).bit_len()
    }

    fn lift_to(&mut self, bits: usize) {
        let goal = bits / (self.prime.bit_len() - 1) + 1;
        while self.exponent < goal {
            let mut next = goal;
            while next > 2 * self.exponent {
                next = next.div_ceil(2);
            }
            spend_on_products(1, next * self.prime.bit_len());
            let wanted = Ring { modulus: self.prime.pow(next) };
            self.locals.iter_mut().for_each(|local| local.lift(&self.whole, &self.ring, &wanted));
            (self.exponent, self.ring) = (next, wanted);
        }
    }

    /// Removes a true factor that is made of `size` local ones.
    fn take_factor(&mut self, size: usize, sieve: &DegreeSieve) -> Option<Dense> {
        let mut subset: Vec<usize> = (0..size).collect();
        loop {
            budget::spend(1);
            let degree = subset.iter().map(|&i| self.locals[i].coefficients.len() - 1).sum();
            if sieve.allows(degree)
                && let Some((factor, cofactor)) = self.try_subset(&subset)
            {
                self.rest = cofactor;
                subset.iter().rev().for_each(|&i| drop(self.locals.remove(i)));
                return Some(factor);
            }
            let moved = (0..size).rfind(|&i| subset[i] < self.locals.len() - size + i)?;
            let start = subset[moved] + 1;
            subset[moved..].iter_mut().zip(start..).for_each(|(place, index)| *place = index);
        }
    }

    /// The true factor that these local ones make up, and its cofactor.
    fn try_subset(&self, subset: &[usize]) -> Option<(Dense, Dense)> {
        let lead = self.rest.leading().numerator();
        let parts = || subset.iter().map(|&i| &self.locals[i].coefficients);
        let constant =
            parts().fold(lead.clone(), |product, part| self.ring.reduce(&(product * &part[0])));
        if constant.is_zero()
            || !(&lead * self.rest.coefficient(0).numerator() % constant).is_zero()
        {
            return None;
        }
        let product = parts().fold(vec![lead], |product, part| self.ring.multiply(&product, part));
        let factor = primitive(&Dense::new(product.into_iter().map(Rational::from).collect()));
        let image = |poly: &Dense| poly.map(|coefficient| Fp::of_integer(&coefficient.numerator()));
        if !image(&self.rest).modulo(&image(&factor)).is_zero() {
            return None;
        }
        let (cofactor, remainder) = self.rest.div_rem(&factor);
        remainder.is_zero().then_some((factor, cofactor))
    }

    /// Narrows a lattice that holds the 0/1 vector of every true factor. Local factors on which the whole
    /// lattice agrees belong together, so once each such class is a true factor, each is irreducible.
    fn solve_knapsack(mut self) -> Vec<Dense> {
        let count = self.locals.len();
        let (mut basis, noise_bits) = (identity(count), self.coefficient_bits());
        let mut signal_bits = count * (count.bit_len() + 3);
        loop {
            self.lift_to(noise_bits + signal_bits);
            let rest = integers(&self.rest);
            let logarithmic_derivative = |local: &LocalFactor| {
                let slope = (0..).zip(&local.coefficients).skip(1).map(|(k, c): (usize, _)| c * k);
                self.ring.multiply(
                    &self.ring.div_rem(&rest, &local.coefficients).0,
                    &slope.collect::<Row>(),
                )
            };
            let derivatives: Vec<Row> = self.locals.iter().map(logarithmic_derivative).collect();
            for power in (0..self.rest.degree() - 1).rev() {
                let column: Row = derivatives.iter().map(|row| &row[power] >> noise_bits).collect();
                let narrower = narrow(&basis, &column, &self.ring.modulus >> noise_bits);
                if narrower.len() < basis.len() {
                    basis = narrower;
                    if let Some(factors) = self.try_classes(&basis) {
                        return factors;
                    }
                }
            }
            signal_bits *= 2;
        }
    }

    fn try_classes(&self, basis: &[Row]) -> Option<Vec<Dense>> {
        let mut classes: BTreeMap<Vec<&Integer>, Vec<usize>> = BTreeMap::new();
        for i in 0..self.locals.len() {
            classes.entry(basis.iter().map(|row| &row[i]).collect()).or_default().push(i);
        }
        classes.values().map(|class| Some(self.try_subset(class)?.0)).collect()
    }
}

/// The part of `basis` that holds every 0/1 vector whose sum over `column` is small modulo `modulus`.
fn narrow(basis: &[Row], column: &[Integer], modulus: Integer) -> Vec<Row> {
    let count = column.len();
    let extended = basis.iter().map(|row| {
        let sum: Integer = row.iter().zip(column).map(|(a, b)| a * b).sum();
        row.iter().cloned().chain([Integer::ZERO, sum]).collect()
    });
    let wrap: Row = vec![Integer::ZERO; count].into_iter().chain([Integer::ONE, modulus]).collect();
    // Such a vector wraps at most `count` times, and each term and each wrap was rounded by less than 1.
    let squared_radius = Integer::from(count + count.pow(2) + (2 * count + 1).pow(2));
    let mut short = span_of_short_vectors(extended.chain([wrap]).collect(), 1, &squared_radius);
    short.iter_mut().for_each(|row| row.truncate(count));
    hermite_form(short)
}
