//! Factoring in one variable modulo the thread's prime, which is odd (Cantor and Zassenhaus 1981).

use fastrand::Rng;

use crate::number::is_prime;
use crate::{Field, Fp, Rational, UniPoly};

/// Primes that are cheap to factor by, yet divide few discriminants.
pub(crate) fn small_primes() -> impl Iterator<Item = u64> {
    (101..).step_by(2).filter(|&candidate| is_prime(candidate))
}

/// A square-free polynomial, split into the products of its irreducible factors of each degree.
pub(crate) struct DistinctDegrees {
    parts: Vec<(usize, UniPoly<Fp>)>,
}

impl DistinctDegrees {
    /// `None` where the image has a pole, a lower degree or a repeated factor.
    pub(crate) fn of(poly: &UniPoly<Rational>) -> Option<DistinctDegrees> {
        let whole = poly.try_map(Fp::from_rational)?.monic();
        if whole.degree() < poly.degree() || whole.gcd(&whole.derivative()).degree() > 0 {
            return None;
        }
        let frobenius = Frobenius::modulo(&whole);
        let (mut parts, mut rest, mut power) = (Vec::new(), whole, UniPoly::variable());
        let mut degree = 1;
        while 2 * degree <= rest.degree() {
            power = frobenius.apply(&power);
            let part = rest.gcd(&(&power - &UniPoly::variable()));
            if part.degree() > 0 {
                rest = rest.div_rem(&part).0;
                parts.push((degree, part));
            }
            degree += 1;
        }
        parts.extend((rest.degree() > 0).then(|| (rest.degree(), rest)));
        Some(DistinctDegrees { parts })
    }

    /// Of the irreducible factors, ascending.
    pub(crate) fn degrees(&self) -> Vec<usize> {
        let repeat = |(degree, part): &(usize, UniPoly<Fp>)| vec![*degree; part.degree() / degree];
        self.parts.iter().flat_map(repeat).collect()
    }

    /// The monic irreducible factors.
    pub(super) fn split(self) -> Vec<UniPoly<Fp>> {
        let (mut rng, mut found) = (Rng::with_seed(2), Vec::new());
        let prime = Fp::modulus().value();
        let mut pending = self.parts;
        while let Some((degree, part)) = pending.pop() {
            if part.degree() == degree {
                found.push(part);
                continue;
            }
            // The norm of a random residue is a square modulo about half of the factors.
            let random = UniPoly::new((0..part.degree()).map(|_| Fp::random(&mut rng)).collect());
            let norm = (1..degree).fold(random.clone(), |norm, _| {
                norm.pow_modulo(prime, &part).times_modulo(&random, &part)
            });
            let half = part.gcd(&(&norm.pow_modulo(prime / 2, &part) - &UniPoly::one()));
            let halves = [part.div_rem(&half).0, half].into_iter();
            pending.extend(halves.filter(|half| half.degree() > 0).map(|half| (degree, half)));
        }
        found
    }
}

/// The linear map that raises a residue to the prime's power.
struct Frobenius(Vec<UniPoly<Fp>>);

impl Frobenius {
    fn modulo(modulus: &UniPoly<Fp>) -> Frobenius {
        let step = UniPoly::variable().pow_modulo(Fp::modulus().value(), modulus);
        let powers = std::iter::successors(Some(UniPoly::one()), |last| {
            Some(step.times_modulo(last, modulus))
        });
        Frobenius(powers.take(modulus.degree()).collect())
    }

    fn apply(&self, residue: &UniPoly<Fp>) -> UniPoly<Fp> {
        let mut sum = vec![Fp::zero(); self.0.len()];
        for (coefficient, row) in residue.coefficients().iter().zip(&self.0) {
            Fp::add_multiple(&mut sum, *coefficient, row.coefficients());
        }
        UniPoly::new(sum)
    }
}

/// The degrees that a factor may have, given how its multiple splits modulo some primes.
#[derive(Clone)]
pub(crate) struct DegreeSieve(Vec<bool>);

impl DegreeSieve {
    pub(crate) fn new(degree: usize) -> DegreeSieve {
        DegreeSieve(vec![true; degree + 1])
    }

    /// Keeps the sums of some of `degrees`.
    pub(crate) fn restrict(&mut self, degrees: &[usize]) {
        let mut sums = vec![false; self.0.len()];
        sums[0] = true;
        for &degree in degrees {
            for total in (degree..sums.len()).rev() {
                sums[total] |= sums[total - degree];
            }
        }
        self.0.iter_mut().zip(sums).for_each(|(allowed, is_sum)| *allowed &= is_sum);
    }

    pub(super) fn allows(&self, degree: usize) -> bool {
        self.0[degree]
    }

    pub(crate) fn proves_irreducible(&self) -> bool {
        !(1..self.0.len() - 1).any(|degree| self.allows(degree))
    }
}
