//! LU factors modulo a prime, laid out for thousands of solves.
//!
//! Each unknown becomes one sum of products, which is reduced only once, by Montgomery's method (1985).

use super::elimination::Factors;
use crate::Fp;

pub(super) struct Residues {
    prime: u64,
    /// Of the prime, modulo 2⁶⁴.
    pub inverse: u64,
    /// In the order in which they are worked out: the unknown, and where its terms end.
    sums: Vec<(u32, u32)>,
    columns: Vec<u32>,
    /// Each times 2⁶⁴.
    factors: Vec<u64>,
}

impl Residues {
    /// The thread's prime must be below 2⁶².
    pub fn of(factors: &Factors<Fp>) -> Option<Residues> {
        let prime = Fp::modulus().value();
        // Each step of Newton's iteration doubles the number of right bits.
        let inverse =
            (0..6).fold(1u64, |x, _| x.wrapping_mul(2u64.wrapping_sub(prime.wrapping_mul(x))));
        let (sums, columns) = Default::default();
        let mut residues = Residues { prime, inverse, sums, columns, factors: Vec::new() };
        let unit = Fp::new(((1u128 << 64) % u128::from(prime)) as u64);
        for (unknown, terms) in factors.as_sums() {
            for (column, factor) in terms {
                residues.columns.push(column.try_into().ok()?);
                residues.factors.push((factor * unit).value());
            }
            residues.sums.push((unknown.try_into().ok()?, residues.columns.len().try_into().ok()?));
        }
        Some(residues)
    }

    /// About what one solve costs.
    pub fn effort(&self) -> u64 {
        (self.columns.len() + 6 * self.sums.len()) as u64 / 16
    }

    /// Replaces a right-hand side of least residues by the solution.
    pub fn solve(&self, values: &mut [u64]) {
        let (prime, mut start) = (self.prime, 0);
        let reduced = |value: u64| value.min(value.wrapping_sub(prime));
        for &(unknown, end) in &self.sums {
            let (end, mut sum) = (end as usize, 0u128);
            // Four products add less than the prime to the upper half, which stays below it between rounds.
            for (columns, factors) in
                self.columns[start..end].chunks(4).zip(self.factors[start..end].chunks(4))
            {
                for (column, factor) in columns.iter().zip(factors) {
                    sum += u128::from(values[*column as usize]) * u128::from(*factor);
                }
                sum = u128::from(reduced((sum >> 64) as u64)) << 64 | u128::from(sum as u64);
            }
            let multiple = u128::from((sum as u64).wrapping_mul(self.inverse)) * u128::from(prime);
            values[unknown as usize] =
                reduced((sum >> 64) as u64 + prime - (multiple >> 64) as u64);
            start = end;
        }
    }
}
