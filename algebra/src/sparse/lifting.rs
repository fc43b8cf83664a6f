//! Dixon's p-adic lifting, for a few sums of the solution.
//!
//! By Cramer's rule c·A⁻¹b is a quotient of two determinants, which Hadamard's inequality bounds by N and D. Two
//! such fractions that agree modulo a number above 2ND are equal. So the result needs no further check.

use dashu_base::{Abs, BitTest, DivRem, RemEuclid};

use super::elimination::{Factors, Row};
use crate::linear::Vector;
use crate::number::large_primes;
use crate::{Field, Fp, Fraction, Integer, Rational, budget};

/// A row's entries sum to less than this in absolute value, so that its product with residues fits in 128 bits.
const MOST_ROW_SUM: u128 = 1 << 62;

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
        residual.push(i128::from(row.pop()?.1));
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
    mut residual: Vec<i128>,
    outputs: &[(Rational, Row<i64>)],
    count: usize,
) -> Option<Vec<Vec<i128>>> {
    let prime = i128::from(Fp::modulus().value());
    let residue = |value: i128| Fp::new(value.rem_euclid(prime) as u64);
    let reduced = |row: &Row<i64>| row.iter().map(|it| (it.0, residue(it.1.into()))).collect();
    let factors = Factors::of(matrix.iter().map(reduced).collect())?;
    let effort = (factors.size() / 6 + matrix.len() * (2 + outputs.len() / 8)) as u64;
    let mut sums = vec![Vec::new(); outputs.len()];
    for _ in 0..count {
        budget::spend(effort);
        let mut digits = Vec::from_iter(residual.iter().copied().map(residue));
        factors.solve(&mut digits);
        let product = |row: &Row<i64>| -> i128 {
            row.iter().map(|it| i128::from(it.1) * i128::from(digits[it.0].value())).sum()
        };
        for (rest, row) in residual.iter_mut().zip(matrix) {
            *rest = (*rest - product(row)) / prime;
        }
        sums.iter_mut().zip(outputs).for_each(|(sums, output)| sums.push(product(&output.1)));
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
