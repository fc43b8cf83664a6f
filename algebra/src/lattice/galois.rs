//! What the splitting of polynomials modulo primes proves about their Galois groups.
//!
//! The exponent vectors that sum to zero over the roots of one polynomial form a representation of the
//! Galois group, and the relations among them a subrepresentation. Where f has a simple root modulo p,
//! the field of a root of f lies in ℚₚ, so the factors of any g over that field split further modulo p.

use crate::factor::modular::{DegreeSieve, DistinctDegrees, small_primes};
use crate::number::is_prime;
use crate::{Fp, Rational, UniPoly};

const PRIMES_TRIED: usize = 32;

/// The degrees of the factors of irreducible polynomials modulo small primes, found as they are needed.
pub(super) struct Splittings<'a> {
    polys: &'a [UniPoly<Rational>],
    primes: Vec<u64>,
    /// By polynomial and prime; empty for a prime of no use.
    known: Vec<Vec<Vec<usize>>>,
}

impl<'a> Splittings<'a> {
    pub(super) fn of(polys: &'a [UniPoly<Rational>]) -> Self {
        Splittings { polys, primes: Vec::new(), known: vec![Vec::new(); polys.len()] }
    }

    /// Whether the representation of polynomial `f` is proved irreducible: by a cycle of prime length through
    /// all roots, or by a group that is transitive on pairs.
    pub(super) fn is_simple(&mut self, f: usize) -> bool {
        let degree = self.polys[f].degree();
        let mut sieve = DegreeSieve::new(degree - 1);
        is_prime(degree as u64)
            || (0..PRIMES_TRIED).any(|round| {
                if let [1, others @ ..] = &self.degrees(f, round)[..] {
                    sieve.restrict(others);
                }
                sieve.proves_irreducible()
            })
    }

    /// Whether two representations are proved to share no constituent: the group is transitive on the pairs
    /// of a root of each, since one polynomial stays irreducible over a root of the other.
    pub(super) fn are_unrelated(&mut self, f: usize, g: usize) -> bool {
        let degrees = [f, g].map(|which| self.polys[which].degree());
        if (2..=degrees[0]).all(|divisor| degrees.iter().any(|degree| degree % divisor != 0)) {
            return true;
        }
        let mut sieves = degrees.map(DegreeSieve::new);
        (0..PRIMES_TRIED).any(|round| {
            let parts = [f, g].map(|which| self.degrees(which, round));
            (0..2).any(|side| {
                if parts[1 - side].first() == Some(&1) && !parts[side].is_empty() {
                    sieves[side].restrict(&parts[side]);
                }
                sieves[side].proves_irreducible()
            })
        })
    }

    fn degrees(&mut self, f: usize, round: usize) -> Vec<usize> {
        if self.primes.is_empty() {
            self.primes.extend(small_primes().take(PRIMES_TRIED));
        }
        while self.known[f].len() <= round {
            let prime = self.primes[self.known[f].len()];
            let splitting = Fp::with_prime(prime, || DistinctDegrees::of(&self.polys[f]));
            self.known[f].push(splitting.map(|found| found.degrees()).unwrap_or_default());
        }
        self.known[f][round].clone()
    }
}
