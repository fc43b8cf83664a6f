//! The ideal I of a parametrisation, with the parameters in the ring: found modulo primes, and proved over ℚ.
//!
//! Modulo one prime, F4 eliminates the auxiliary variables from the graph. That gives an ideal S, and generators of its
//! homogenisation. Their derivation is repeated modulo more primes, until they can be read as polynomials over ℚ.
//!
//! *They lie in I.* Put the images into one, and reduce by the relations among the auxiliary variables. The remainder
//! has whole coefficients of a known bound. It is zero modulo each prime used, since there the polynomial was derived
//! from the graph. So it is zero once the primes' product exceeds the bound.
//!
//! *They generate I* (after Arnold 2003). Let J be their ideal, and homogenise everything. Every primitive member of I
//! lies in S modulo the prime, so in each degree dim I ≤ dim S. The generators of J give those of S, and a rank can only
//! fall modulo a prime, so dim S ≤ dim J. As J lies in I, they are equal. An unlucky prime therefore costs time, but
//! cannot give a wrong ideal.

mod graph;
mod lifting;
mod passes;
mod system;
#[cfg(test)]
mod tests;

pub(super) use graph::Graph;
use lifting::Lifting;
use passes::{MOST_VARS, Passes};
pub(super) use system::Start;
use system::System;

use crate::f4::{PRIME_BITS, primes};
use crate::{Fp, Poly};

/// So many primes that the first one's derivation does not fit show that one to be unlucky.
const MOST_MISFITS: usize = 3;

/// Primitive generators, lowest degree first. `None` for too many variables.
pub(super) fn ideal(graph: &Graph, start: Start) -> Option<Vec<Poly>> {
    let system = System::new(graph, start);
    if system.vars.len() > MOST_VARS {
        return None;
    }
    let factors = system.factors();
    let mut primes = primes().filter(|&prime| Fp::with_prime(prime, || system.suits_prime()));
    loop {
        let found =
            Fp::with_prime(primes.next()?, || lifted(graph, &system, &factors, &mut primes));
        if let Some(mut generators) = found {
            generators.sort_by_key(Poly::degree);
            return Some(generators);
        }
    }
}

/// Derives the generators modulo the thread's prime, and lifts them by the other `primes`. `None` where it is unlucky.
fn lifted(
    graph: &Graph,
    system: &System,
    factors: &[Poly],
    primes: &mut impl Iterator<Item = u64>,
) -> Option<Vec<Poly>> {
    let mut passes = Passes::new(system);
    let generators = passes.generators(factors);
    let lifting = |poly| Lifting::new(passes.monomials(poly), passes.trace.coefficients(poly));
    let mut liftings: Vec<Lifting> = generators.iter().map(lifting).collect();
    let bits = graph.remainder_bits();
    let is_proved = |lifting: &Lifting| {
        lifting.candidate.as_ref().is_some_and(|poly| bits(poly) <= PRIME_BITS * lifting.primes())
    };
    let (mut open, mut misfits) = (Vec::from_iter(0..generators.len()), 0);
    while misfits < MOST_MISFITS {
        open.retain(|&i| !is_proved(&liftings[i]));
        if open.is_empty() {
            return liftings.into_iter().map(|lifting| lifting.candidate).collect();
        }
        let wanted = Vec::from_iter(open.iter().map(|&i| &generators[i]));
        Fp::with_prime(primes.next()?, || match passes.trace.repeat(&wanted) {
            Some(images) => open.iter().zip(images).for_each(|(&i, image)| liftings[i].add(image)),
            None => misfits += 1,
        });
    }
    None
}
