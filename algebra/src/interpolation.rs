//! Recovers a polynomial with whole coefficients from its images in one variable modulo primes.
//!
//! The other variables are brought in one at a time, on the guess that a coefficient that is zero at a
//! random point is zero everywhere (Zippel 1979), so the work grows with the terms and not with the number
//! of variables. What comes out is a candidate: callers prove it by division.

use fastrand::Rng;
use smallvec::SmallVec;

use crate::number::Remainders;
use crate::{Field, Fp, Monomial, Poly, UniPoly, Var, budget};

/// A polynomial modulo the thread's prime, laid out to be evaluated in all variables but a main one.
pub(crate) struct Residues {
    pub(crate) terms: Vec<ResidueTerm>,
    pub(crate) main_degree: usize,
}

pub(crate) struct ResidueTerm {
    pub(crate) main_power: usize,
    /// Positions among the other variables, with their exponents.
    pub(crate) powers: SmallVec<[(usize, u32); 4]>,
    pub(crate) coefficient: Fp,
}

impl Residues {
    /// `poly` has whole coefficients, and no variables but `main` and the sorted `others`.
    pub(crate) fn new(poly: &Poly, main: Var, others: &[Var]) -> Residues {
        budget::spend(2 * poly.terms().len() as u64);
        let place =
            |&(var, exponent): &(Var, u32)| Some((others.binary_search(&var).ok()?, exponent));
        let terms = poly.terms().iter().map(|(monomial, coefficient)| ResidueTerm {
            main_power: monomial.exponent(main) as usize,
            powers: monomial.powers().iter().filter_map(place).collect(),
            coefficient: Fp::from_rational(coefficient).expect("the coefficients are whole"),
        });
        Residues { terms: terms.collect(), main_degree: poly.degree_in(main) as usize }
    }

    pub(crate) fn at(&self, point: &[Fp]) -> UniPoly<Fp> {
        budget::spend((self.terms.len() + self.main_degree) as u64);
        let mut sums = vec![Fp::zero(); self.main_degree + 1];
        for term in &self.terms {
            sums[term.main_power] =
                sums[term.main_power] + term.coefficient * term.monomial_at(point);
        }
        UniPoly::new(sums)
    }

    /// Adds this to the images modulo other primes. Returns the polynomial once its coefficients look settled.
    pub(crate) fn lift(
        &self,
        images: &mut Remainders<Monomial>,
        main: Var,
        others: &[Var],
    ) -> Option<Poly> {
        let term = |term: &ResidueTerm| {
            let powers = term.powers.iter().map(|&(place, exponent)| (others[place], exponent));
            (powers.chain([(main, term.main_power as u32)]).collect(), term.coefficient)
        };
        images.add(&self.terms.iter().map(term).collect());
        images.integers().map(Poly::from_iter)
    }
}

impl ResidueTerm {
    fn monomial_at(&self, point: &[Fp]) -> Fp {
        self.powers.iter().fold(Fp::one(), |value, &(place, k)| value * point[place].pow(k.into()))
    }
}

/// The polynomial in `variables` others whose images `image` gives. `None` after bad luck.
pub(crate) fn interpolate(
    variables: usize,
    rng: &mut Rng,
    mut image: impl FnMut(&[Fp]) -> Option<UniPoly<Fp>>,
) -> Option<Residues> {
    let anchor: Vec<Fp> = (0..variables).map(|_| Fp::random(rng)).collect();
    let first = image(&anchor)?;
    let constant = |(main_power, &coefficient): (usize, &Fp)| ResidueTerm {
        main_power,
        powers: SmallVec::new(),
        coefficient,
    };
    let terms = first.coefficients().iter().enumerate().map(constant);
    let terms = terms.filter(|term| !term.coefficient.is_zero()).collect();
    let mut known = Residues { terms, main_degree: first.degree() };
    for next in 0..variables {
        known = bring_in(&known, next, &anchor, rng, &mut image)?;
    }
    Some(known)
}

/// Newton interpolation of each known coefficient in the variable `next`, until a fresh image is predicted.
fn bring_in(
    known: &Residues,
    next: usize,
    anchor: &[Fp],
    rng: &mut Rng,
    image: &mut impl FnMut(&[Fp]) -> Option<UniPoly<Fp>>,
) -> Option<Residues> {
    let mut curves: Vec<UniPoly<Fp>> =
        known.terms.iter().map(|term| UniPoly::constant(term.coefficient)).collect();
    let mut nodes = UniPoly::with_root(&anchor[next]);
    let groups = || known.terms.chunk_by(|a, b| a.main_power == b.main_power);
    let widest = groups().map(<[ResidueTerm]>::len).max()?;
    loop {
        let mut base = anchor.to_vec();
        base[..=next].fill_with(|| Fp::random(rng));
        let node = base[next];
        let weights: Vec<Fp> = known.terms.iter().map(|term| term.monomial_at(&base)).collect();
        let expected: Vec<Fp> = curves.iter().map(|curve| curve.evaluate(&node)).collect();
        let mut predicted = vec![Fp::zero(); known.main_degree + 1];
        for ((term, weight), value) in known.terms.iter().zip(&weights).zip(&expected) {
            predicted[term.main_power] = predicted[term.main_power] + *weight * *value;
        }
        let mut images = vec![image(&base)?];
        if images[0] == UniPoly::new(predicted) {
            break;
        }
        // Images off the known terms would never be predicted, however many nodes were added.
        let is_known = |power: usize| groups().any(|group| group[0].main_power == power);
        if (0..=images[0].degree()).any(|k| !images[0].coefficient(k).is_zero() && !is_known(k)) {
            return None;
        }
        let mut point = base.clone();
        while images.len() < widest {
            point[..next].iter_mut().zip(&base).for_each(|(power, step)| *power = *power * *step);
            images.push(image(&point)?);
        }
        let scale = inverse(nodes.evaluate(&node))?;
        let mut place = 0;
        for group in groups() {
            let sums: Vec<Fp> =
                images.iter().map(|at| at.coefficient(group[0].main_power)).collect();
            for value in solve_power_sums(&weights[place..place + group.len()], &sums)? {
                curves[place] = &curves[place] + &nodes.scale(&((value - expected[place]) * scale));
                place += 1;
            }
        }
        nodes = &nodes * &UniPoly::with_root(&node);
    }
    let mut terms = Vec::new();
    for (term, curve) in known.terms.iter().zip(curves) {
        for (k, &coefficient) in (0..).zip(curve.coefficients()).filter(|entry| !entry.1.is_zero())
        {
            let powers = term.powers.iter().copied().chain((k > 0).then_some((next, k))).collect();
            terms.push(ResidueTerm { main_power: term.main_power, powers, coefficient });
        }
    }
    Some(Residues { terms, main_degree: known.main_degree })
}

/// The c with Σⱼ cⱼ·weightsⱼ^(i + 1) = sumsᵢ: a transposed Vandermonde system.
fn solve_power_sums(weights: &[Fp], sums: &[Fp]) -> Option<Vec<Fp>> {
    let all = weights.iter().fold(UniPoly::one(), |all, weight| &UniPoly::with_root(weight) * &all);
    let solve = |weight: &Fp| {
        budget::spend(weights.len() as u64 / 2 + 20);
        let (mut quotient, mut total, mut scale) = (Fp::zero(), Fp::zero(), Fp::zero());
        for i in (0..weights.len()).rev() {
            quotient = quotient * *weight + all.coefficients()[i + 1];
            total = total + quotient * sums[i];
            scale = scale * *weight + quotient;
        }
        Some(total * inverse(scale * *weight)?)
    };
    weights.iter().map(solve).collect()
}

fn inverse(value: Fp) -> Option<Fp> {
    (!value.is_zero()).then(|| value.inverse())
}
