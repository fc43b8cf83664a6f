//! Polynomials modulo a power of a prime, and the lifting of a factor from one power to its square.

use dashu_base::{BitTest, RemEuclid};

use crate::number::spend_on_products;
use crate::{Fp, Integer, UniPoly};

/// Polynomials modulo a number, as their coefficients from the constant one up.
pub(super) struct Ring {
    pub(super) modulus: Integer,
}

impl Ring {
    /// The representative of least absolute value.
    pub(super) fn reduce(&self, value: &Integer) -> Integer {
        spend_on_products(2, self.modulus.bit_len());
        let rest = Integer::from(value.rem_euclid(&self.modulus));
        if &rest << 1 > self.modulus { rest - &self.modulus } else { rest }
    }

    pub(super) fn multiply(&self, a: &[Integer], b: &[Integer]) -> Vec<Integer> {
        let mut product = vec![Integer::ZERO; (a.len() + b.len()).saturating_sub(1)];
        for (i, left) in a.iter().enumerate() {
            spend_on_products(b.len(), self.modulus.bit_len());
            product[i..].iter_mut().zip(b).for_each(|(sum, right)| *sum += left * right);
        }
        product.iter().map(|value| self.reduce(value)).collect()
    }

    /// The quotient, and a remainder with one coefficient fewer than `monic`.
    pub(super) fn div_rem(
        &self,
        dividend: &[Integer],
        monic: &[Integer],
    ) -> (Vec<Integer>, Vec<Integer>) {
        let (degree, mut rest) = (monic.len() - 1, dividend.to_vec());
        rest.resize(rest.len().max(degree), Integer::ZERO);
        for top in (degree..rest.len()).rev() {
            spend_on_products(degree, self.modulus.bit_len());
            let factor = self.reduce(&rest[top]);
            rest[top - degree..top]
                .iter_mut()
                .zip(monic)
                .for_each(|(sum, term)| *sum -= &factor * term);
            rest[top] = factor;
        }
        let quotient = rest.split_off(degree);
        (quotient, rest.iter().map(|value| self.reduce(value)).collect())
    }

    fn multiply_modulo(&self, a: &[Integer], b: &[Integer], monic: &[Integer]) -> Vec<Integer> {
        self.div_rem(&self.multiply(a, b), monic).1
    }
}

/// A monic factor of a square-free polynomial over the p-adic integers, known to some precision.
pub(super) struct LocalFactor {
    pub(super) coefficients: Vec<Integer>,
    /// Of the cofactor modulo the factor, to at least half the precision.
    inverse: Vec<Integer>,
}

impl LocalFactor {
    /// Modulo the thread's prime.
    pub(super) fn new(whole: &UniPoly<Fp>, factor: &UniPoly<Fp>) -> LocalFactor {
        let inverse =
            whole.div_rem(factor).0.inverse_modulo(factor).expect("the image is square-free");
        let lift =
            |poly: &UniPoly<Fp>| poly.coefficients().iter().map(|c| c.value().into()).collect();
        LocalFactor { coefficients: lift(factor), inverse: lift(&inverse) }
    }

    /// One step of Newton's iteration, from the precision of `known` to that of `wanted`, at most its square.
    pub(super) fn lift(&mut self, whole: &[Integer], known: &Ring, wanted: &Ring) {
        let factor = &self.coefficients;
        let (cofactor, error) = wanted.div_rem(whole, factor);
        let near_one =
            known.multiply_modulo(&known.div_rem(&cofactor, factor).1, &self.inverse, factor);
        let mut correction: Vec<Integer> = near_one.into_iter().map(|value| -value).collect();
        correction[0] += 2;
        self.inverse = known.multiply_modulo(&self.inverse, &correction, factor);
        let step = wanted.multiply_modulo(&error, &self.inverse, factor);
        for (coefficient, change) in self.coefficients.iter_mut().zip(step) {
            *coefficient = wanted.reduce(&(&*coefficient + change));
        }
    }
}
