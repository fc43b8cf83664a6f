//! Solves one recurrence q(S)x = h, where S is the shift and h has a closed form.
//!
//! The method of undetermined coefficients, with each irreducible factor f handled once in the field K[r]/f
//! instead of once for each of its roots. On the terms P(n)·rⁿ the operator q(S) acts as a triangular
//! matrix, which gives a particular solution; the rest solves q(S)y = 0 and is fitted to the first values.

use super::{RootPoly, Sequence};
use crate::factor::factor;
use crate::number::binomials;
use crate::{Field, Fraction, Var};

/// The x with `operator`(S)x = `input` that begins with `first`, which has as many values as the monic
/// operator's degree.
pub(super) fn solve(operator: &RootPoly, input: &Sequence, first: &[Fraction]) -> Sequence {
    let (order, lifted) = (operator.degree(), lift(operator));
    let mut solution = Sequence::default();
    for (factor, weights) in input.modes() {
        solution.add_mode(factor, &preimage(&lifted, factor, weights.to_vec()));
    }
    let zero_roots =
        operator.coefficients().iter().take_while(|coefficient| coefficient.is_zero()).count();
    let mut gaps: Vec<Fraction> =
        (0..).zip(first).map(|(n, value)| value - solution.at(n)).collect();
    for (n, transient) in input.transient.iter().enumerate() {
        let known: Fraction =
            gaps[n..].iter().zip(&operator.coefficients()[..order]).map(|(a, b)| a * b).sum();
        gaps.push(transient - known);
    }
    let invertible = RootPoly::new(operator.coefficients()[zero_roots..].to_vec());
    let settled = zero_roots + input.settles_at();
    let silent = gaps[settled..].iter().all(Fraction::is_zero);
    let mut free = if silent {
        Sequence::default()
    } else {
        fit(&irreducible_factors(&invertible), settled, &gaps[settled..])
    };
    let transient: Vec<Fraction> =
        (0..).zip(&gaps[..settled]).map(|(n, gap)| gap - free.at(n)).collect();
    free.add_transient(&transient);
    solution.add_multiple(&Fraction::one(), &free);
    solution
}

/// The sum of modes with these factors, each up to its multiplicity, that takes `values` from n = `from` on.
/// There are as many values as the factors have roots.
pub(super) fn fit(factors: &[(RootPoly, usize)], from: usize, values: &[Fraction]) -> Sequence {
    let annihilator = factors
        .iter()
        .fold(RootPoly::one(), |product, (factor, k)| &product * &factor.pow(*k as u64));
    let mut sequence = Sequence::default();
    for &(ref factor, multiplicity) in factors {
        // Without the factors (S − r), the annihilator kills every root's part but r's.
        let root = RootPoly::variable().modulo(factor);
        let others = (0..multiplicity)
            .fold(lift(&annihilator), |operator, _| deflate(&operator, &root, factor));
        let isolated = (0..multiplicity).map(|i| {
            let sum = others
                .iter()
                .zip(&values[i..])
                .fold(RootPoly::zero(), |sum, (c, value)| &sum + &c.scale(value));
            match from + i {
                0 => sum,
                n => sum.times_modulo(&invert(&root, factor).pow_modulo(n as u64, factor), factor),
            }
        });
        sequence
            .add_mode(factor, &preimage(&others, factor, interpolate(from, isolated.collect())));
    }
    sequence
}

/// Monic, with their multiplicities.
pub(super) fn irreducible_factors(monic: &RootPoly) -> Vec<(RootPoly, usize)> {
    if monic.degree() == 1 {
        return vec![(monic.clone(), 1)];
    }
    let root = Var::after(monic.coefficients().iter().flat_map(Fraction::vars));
    let factors = factor(&monic.cleared(root)).1.into_iter().filter(|found| found.0.mentions(root));
    factors
        .map(|(factor, count)| (RootPoly::in_variable(&factor, root).monic(), count as usize))
        .collect()
}

fn lift(operator: &RootPoly) -> Vec<RootPoly> {
    operator.coefficients().iter().cloned().map(RootPoly::constant).collect()
}

fn invert(element: &RootPoly, factor: &RootPoly) -> RootPoly {
    element.inverse_modulo(factor).expect("the factor is irreducible and the element is not zero")
}

/// Divides an operator over K[r]/`factor` by S − r.
fn deflate(operator: &[RootPoly], root: &RootPoly, factor: &RootPoly) -> Vec<RootPoly> {
    let mut quotient = operator[1..].to_vec();
    for i in (1..quotient.len()).rev() {
        quotient[i - 1] = &quotient[i - 1] + &quotient[i].times_modulo(root, factor);
    }
    quotient
}

/// The coefficients of the polynomial in n that takes `values` at `from`, `from + 1`, …, by Newton's differences.
fn interpolate(from: usize, mut values: Vec<RootPoly>) -> Vec<RootPoly> {
    for step in 1..values.len() {
        let scale = Fraction::from_integer(step as i64).inverse();
        for i in (step..values.len()).rev() {
            values[i] = (&values[i] - &values[i - 1]).scale(&scale);
        }
    }
    for node in (0..values.len()).rev() {
        for i in node + 1..values.len() {
            values[i - 1] =
                &values[i - 1] - &values[i].scale(&Fraction::from_integer((from + node) as i64));
        }
    }
    values
}

/// A P with `operator`(S)(P(n)·rⁿ) = `target`(n)·rⁿ. The operator sends nᵏ to Σᵢ C(k, i)·Mᵢ·nᵏ⁻ⁱ, where
/// Mᵢ = Σⱼ operatorⱼ·jⁱ·rʲ, and the first Mᵢ that is not zero has the index of r's multiplicity.
fn preimage(operator: &[RootPoly], factor: &RootPoly, mut target: Vec<RootPoly>) -> Vec<RootPoly> {
    let mut power = RootPoly::one();
    let mut terms = vec![operator[0].clone()];
    for coefficient in &operator[1..] {
        power = power.times_modulo(&RootPoly::variable(), factor);
        terms.push(coefficient.times_modulo(&power, factor));
    }
    let mut all_moments = std::iter::repeat_with(|| {
        let moment = terms.iter().fold(RootPoly::zero(), |sum, term| &sum + term);
        (0..).zip(&mut terms).for_each(|(j, term)| *term = term.scale(&Fraction::from_integer(j)));
        moment
    })
    .peekable();
    let multiplicity = std::iter::from_fn(|| all_moments.next_if(RootPoly::is_zero)).count();
    let moments: Vec<RootPoly> = all_moments.take(target.len()).collect();
    let scale = invert(&moments[0], factor);
    let mut found = vec![RootPoly::zero(); target.len() + multiplicity];
    while let Some(top) = target.pop() {
        if top.is_zero() {
            continue;
        }
        let k = target.len() + multiplicity;
        let binomials = &binomials(k as u32)[multiplicity..];
        found[k] = top.times_modulo(&scale, factor).scale(&binomials[0].inverse().into());
        for ((lower, moment), binomial) in
            target.iter_mut().rev().zip(&moments[1..]).zip(&binomials[1..])
        {
            *lower =
                &*lower - &found[k].times_modulo(moment, factor).scale(&binomial.clone().into());
        }
    }
    found
}
