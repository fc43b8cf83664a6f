//! From a generator's residues to the generator over ℚ.

use crate::number::Remainders;
use crate::{Field, Fp, Monomial, Poly};

pub(super) struct Lifting {
    monomials: Vec<Monomial>,
    /// Each prime with the coefficients modulo it, of which the first is 1.
    images: Vec<(u64, Vec<u64>)>,
    remainders: Remainders<usize>,
    /// Primitive, and a unit times the image modulo each of the primes.
    pub candidate: Option<Poly>,
}

impl Lifting {
    /// `image` has the coefficients modulo the thread's prime.
    pub fn new(monomials: Vec<Monomial>, image: Vec<u64>) -> Lifting {
        let mut lifting = Lifting {
            monomials,
            images: Vec::new(),
            remainders: Remainders::new(),
            candidate: None,
        };
        lifting.add(image);
        lifting
    }

    pub fn primes(&self) -> usize {
        self.images.len()
    }

    /// Takes in the coefficients modulo the thread's prime.
    pub fn add(&mut self, image: Vec<u64>) {
        self.remainders.add(&image.iter().map(|&value| Fp::new(value)).enumerate().collect());
        let kept = self.candidate.take().filter(|poly| self.fits(poly, &image));
        self.images.push((Fp::modulus().value(), image));
        self.candidate = kept.or_else(|| {
            let terms = self.remainders.fractions()?.into_iter();
            let poly =
                Poly::from_iter(terms.map(|(i, c)| (self.monomials[i].clone(), c))).primitive();
            let fits = |(prime, image): &(u64, Vec<u64>)| {
                Fp::with_prime(*prime, || self.fits(&poly, image))
            };
            self.images.iter().all(fits).then_some(poly)
        });
    }

    fn fits(&self, poly: &Poly, image: &[u64]) -> bool {
        crate::budget::spend(4 * image.len() as u64);
        let residue = |monomial| Fp::of_integer(&poly.coefficient(monomial).numerator());
        let unit = residue(&self.monomials[0]);
        let mut terms = self.monomials.iter().zip(image);
        !unit.is_zero()
            && terms.all(|(monomial, &value)| residue(monomial) == unit * Fp::new(value))
    }
}
