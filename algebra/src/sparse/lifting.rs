//! Dixon's p-adic lifting, for a few sums of the solution.
//!
//! By Cramer's rule c·A⁻¹b is a quotient of two determinants, which Hadamard's inequality bounds by N and D. Two
//! such fractions that agree modulo a number above 2ND are equal. So the result needs no further check.

use dashu_base::{Abs, BitTest, DivRem, RemEuclid};

use super::elimination::{Factors, Row};
use super::residues::Residues;
use crate::linear::Vector;
use crate::number::large_primes;
use crate::{Field, Fp, Fraction, Integer, Rational, budget};

/// A row's entries sum to less than this in absolute value, and then so does its residual: it is below the prime.
const MOST_ROW_SUM: u128 = 1 << 60;

/// `None` where an entry is symbolic or long, or a pivot is zero modulo the prime.
pub(super) fn solve(
    rows: &[Vector<Fraction>],
    right: &[Fraction],
    outputs: &[Vector<Fraction>],
) -> Option<Vec<Fraction>> {
    let (mut matrix, mut residual) = (Vec::new(), Vec::new());
    let mut squares = Integer::ONE;
    for (row, right) in rows.iter().zip(right) {
        let (_, mut row) = integers(row.entries().chain([(rows.len(), right)]))?;
        budget::spend(4 + squares.bit_len() as u64 / 1024);
        squares *= norm(&row).max(1);
        residual.push(row.pop()?.1);
        matrix.push(row);
    }
    let outputs: Vec<_> = outputs.iter().map(|it| integers(it.entries())).collect::<Option<_>>()?;
    let denominator_bits = squares.bit_len().div_ceil(2);
    let longest = outputs.iter().map(|it| norm(&it.1)).max().unwrap_or_default();
    let numerator_bits = denominator_bits + longest.bit_len().div_ceil(2);

    let prime = large_primes().next()?;
    let count = (numerator_bits + denominator_bits + 2).div_ceil(prime.bit_len() - 1);
    let digits = Fp::with_prime(prime, || lift(&matrix, residual, &outputs, count))?;
    let modulus = Integer::from(prime).pow(count);
    let mut denominator = Integer::ONE;
    let values = digits.iter().zip(&outputs).map(|(digits, (scale, _))| {
        let residue = digits.iter().rev().fold(Integer::ZERO, |sum, digit| {
            budget::spend(1 + modulus.bit_len() as u64 / 1024);
            sum * prime + *digit
        });
        let numerator = reconstruct(&residue, &modulus, numerator_bits, &mut denominator);
        Fraction::from(Rational::new(numerator, denominator.clone()) * scale)
    });
    Some(values.collect())
}

/// A number, and the coprime integers that it takes to the entries.
fn integers<'a>(
    entries: impl Iterator<Item = (usize, &'a Fraction)>,
) -> Option<(Rational, Row<i64>)> {
    let numbers: Row<&Rational> =
        entries.map(|(index, it)| Some((index, it.as_number()?))).collect::<Option<_>>()?;
    let content = numbers.iter().fold(Rational::zero(), |content, it| content.gcd(it.1));
    let content = if content.is_zero() { Rational::one() } else { content };
    let row: Row<i64> = numbers
        .into_iter()
        .map(|(index, number)| Some((index, (number / &content).to_i64()?)))
        .collect::<Option<_>>()?;
    let sum: u128 = row.iter().map(|it| u128::from(it.1.unsigned_abs())).sum();
    (sum < MOST_ROW_SUM).then_some((content, row))
}

/// The square of its length.
fn norm(row: &Row<i64>) -> u128 {
    row.iter().map(|it| u128::from(it.1.unsigned_abs()).pow(2)).sum()
}

/// For each output, its products with the first `count` digits of the solution in the base of the thread's prime.
fn lift(
    matrix: &[Row<i64>],
    mut residual: Vec<i64>,
    outputs: &[(Rational, Row<i64>)],
    count: usize,
) -> Option<Vec<Vec<i128>>> {
    let prime = Fp::modulus().value();
    let residue = |value: i64| (value as u64).min((value as u64).wrapping_add(prime));
    let reduced = |row: &Row<i64>| row.iter().map(|it| (it.0, Fp::new(residue(it.1)))).collect();
    let factors = Residues::of(&Factors::of(matrix.iter().map(reduced).collect())?)?;
    let entries: usize = matrix.iter().chain(outputs.iter().map(|it| &it.1)).map(Vec::len).sum();
    let effort = factors.effort() + entries as u64 / 16;
    // Most is paid in advance, so that a system that is too large is given up at once.
    budget::spend(effort * count as u64 / 8 * 7);
    let (mut sums, mut digits) = (vec![Vec::new(); outputs.len()], vec![0; matrix.len()]);
    for _ in 0..count {
        budget::spend(1 + effort / 8);
        digits.iter_mut().zip(&residual).for_each(|(digit, rest)| *digit = residue(*rest));
        factors.solve(&mut digits);
        for (rest, row) in residual.iter_mut().zip(matrix) {
            // The division by the prime is exact and its result short, so it can be made modulo 2⁶⁴.
            let left = row
                .iter()
                .fold(*rest, |left, it| left.wrapping_sub(it.1.wrapping_mul(digits[it.0] as i64)));
            *rest = left.wrapping_mul(factors.inverse as i64);
        }
        for (sums, (_, output)) in sums.iter_mut().zip(outputs) {
            sums.push(output.iter().map(|it| i128::from(it.1) * i128::from(digits[it.0])).sum());
        }
    }
    Some(sums)
}

/// The numerator of the fraction with this residue, by Euclid's algorithm (Wang 1981). The last `denominator` is
/// tried first, since the outputs tend to share it, and is replaced where it does not fit.
fn reconstruct(
    residue: &Integer,
    modulus: &Integer,
    numerator_bits: usize,
    denominator: &mut Integer,
) -> Integer {
    let scaled = Integer::from((residue * &*denominator).rem_euclid(modulus));
    let signed = [&scaled - modulus, scaled];
    if let Some(numerator) = signed.into_iter().find(|it| it.bit_len() <= numerator_bits) {
        return numerator;
    }
    let mut previous = (modulus.clone(), Integer::ZERO);
    let mut current = (Integer::from(residue.rem_euclid(modulus)), Integer::ONE);
    while current.0.bit_len() > numerator_bits {
        budget::spend(4 + modulus.bit_len() as u64 / 512);
        let (quotient, rest) = previous.0.div_rem(&current.0);
        let next = (rest, previous.1 - quotient * &current.1);
        previous = std::mem::replace(&mut current, next);
    }
    let numerator = current.0 * current.1.signum();
    *denominator = current.1.abs();
    numerator
}
