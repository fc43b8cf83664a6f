//! Greatest common divisors of polynomials in any number of variables.
//!
//! One image modulo a prime bounds the gcd's degree in every variable, which settles most calls: the two
//! are coprime, or one divides the other. Otherwise the gcd is interpolated from gcds in one variable
//! (Brown 1971, Zippel 1979). A common divisor that meets the degree bounds is the greatest, so no result
//! rests on luck.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::interpolation::{Residues, interpolate};
use crate::number::{Remainders, large_primes};
use crate::{Field, Fp, Monomial, Poly, UniPoly, Var, budget};

/// Primitive; zero for two zeros.
pub fn gcd(a: &Poly, b: &Poly) -> Poly {
    if a.is_zero() || b.is_zero() {
        return (a + b).primitive();
    }
    let (power_a, power_b) = (monomial_content(a), monomial_content(b));
    let power = Poly::from(power_a.gcd(&power_b));
    if a.terms().len() == 1 || b.terms().len() == 1 {
        return power;
    }
    if power_a.is_one() && power_b.is_one() {
        return gcd_without_monomials(a, b);
    }
    gcd_without_monomials(&without_monomial(a, &power_a), &without_monomial(b, &power_b)) * power
}

/// The gcd of them all: primitive, and zero for none.
pub fn gcd_of_all(polys: impl IntoIterator<Item = Poly>) -> Poly {
    let mut polys: Vec<Poly> = polys.into_iter().collect();
    polys.sort_by_key(|poly| (poly.terms().len(), poly.degree()));
    let mut common = Poly::zero();
    for poly in &polys {
        common = gcd(&common, poly);
        if common.is_one() {
            break;
        }
    }
    common
}

/// The greatest factor of `poly` that is free of the `main` variables, and the rest. Both are primitive.
pub(crate) fn split_content(poly: &Poly, main: impl Fn(Var) -> bool) -> (Poly, Poly) {
    if !poly.mentions_any(|var| !main(var)) {
        return (Poly::one(), poly.primitive());
    }
    let content = gcd_of_all(poly.split(main).into_values());
    let rest = poly.divide(&content).expect("a gcd divides").primitive();
    (content, rest)
}

/// The greatest monomial that divides every term.
pub(crate) fn monomial_content(poly: &Poly) -> Monomial {
    let mut monomials = poly.terms().iter().rev().map(|term| &term.0);
    let mut common = monomials.next().cloned().unwrap_or_default();
    while let Some(monomial) = monomials.next().filter(|_| !common.is_one()) {
        common = common.gcd(monomial);
    }
    common
}

pub(crate) fn without_monomial(poly: &Poly, divisor: &Monomial) -> Poly {
    poly.terms().iter().filter_map(|term| Some((term.0.divide(divisor)?, term.1.clone()))).collect()
}

/// The coefficient of the highest power of `var`.
pub(crate) fn leading_in(poly: &Poly, var: Var) -> Poly {
    let top = Monomial::power(var, poly.degree_in(var));
    without_monomial(poly, &top)
}

fn gcd_without_monomials(a: &Poly, b: &Poly) -> Poly {
    let (degrees_a, degrees_b) = (degrees(a), degrees(b));
    if !degrees_a.keys().any(|var| degrees_b.contains_key(var)) {
        return Poly::one();
    }
    let (a, b) = (a.primitive(), b.primitive());
    if a == b {
        return a;
    }
    let bounds = large_primes()
        .find_map(|prime| {
            Fp::with_prime(prime, || degree_bounds((&a, &degrees_a), (&b, &degrees_b)))
        })
        .expect("few primes are unlucky");
    if bounds.is_empty() {
        return Poly::one();
    }
    for (divisor, degrees, multiple) in [(&a, &degrees_a, &b), (&b, &degrees_b, &a)] {
        if *degrees == bounds && multiple.divide(divisor).is_some() {
            return divisor.clone();
        }
    }
    if degrees_a.len().max(degrees_b.len()) > bounds.len() {
        let parts = [&a, &b].map(|poly| poly.split(|var| !bounds.contains_key(&var)).into_values());
        return gcd_of_all(parts.into_iter().flatten());
    }
    let simplest_lead =
        |var: &&Var| [&a, &b].map(|poly| leading_in(poly, **var).terms().len()).into_iter().min();
    let main = *bounds.keys().min_by_key(simplest_lead).expect("there are bounds");
    let others: Vec<Var> = bounds.keys().copied().filter(|var| *var != main).collect();
    let common = primitive_gcd(&a, &b, main, &others);
    if degrees(&common) == bounds {
        return common;
    }
    gcd_of_all([a, b].iter().flat_map(|poly| poly.split(|var| var == main).into_values())) * common
}

type Degrees = BTreeMap<Var, u32>;

fn degrees(poly: &Poly) -> Degrees {
    budget::spend(poly.terms().len() as u64);
    let mut degrees = Degrees::new();
    for &(var, exponent) in poly.terms().iter().flat_map(|term| term.0.powers()) {
        let degree = degrees.entry(var).or_default();
        *degree = exponent.max(*degree);
    }
    degrees
}

/// The variables that the gcd may have, with bounds on its degrees. Where an image in one variable keeps
/// its degree, so does the gcd's image, which divides the gcd of the images. `None` where a degree drops.
fn degree_bounds(a: (&Poly, &Degrees), b: (&Poly, &Degrees)) -> Option<Degrees> {
    let prime = Fp::modulus().value();
    let coordinate = |var: Var| Some(Fp::random(&mut Rng::with_seed(prime ^ u64::from(var.0))));
    let term_values = |poly: &Poly| -> Option<Vec<Fp>> {
        budget::spend(2 * poly.terms().len() as u64);
        let value = |(monomial, coefficient): &(Monomial, _)| {
            let mut powers = monomial.powers().iter();
            powers.try_fold(Fp::from_rational(coefficient)?, |value, &(var, exponent)| {
                Some(value * coordinate(var)?.pow(exponent.into()))
            })
        };
        poly.terms().iter().map(value).collect()
    };
    // Grouping the values of the terms by one exponent gives the image in that variable, up to its scale.
    let image = |(poly, degrees): (&Poly, &Degrees), values: &[Fp], var: Var| {
        let degree = degrees[&var] as usize;
        budget::spend((degree + values.len() / 4) as u64);
        let mut sums = vec![Fp::zero(); degree + 1];
        for (term, value) in poly.terms().iter().zip(values) {
            let sum = &mut sums[term.0.exponent(var) as usize];
            *sum = *sum + *value;
        }
        (!sums[degree].is_zero()).then(|| UniPoly::new(sums))
    };
    let (values_a, values_b) = (term_values(a.0)?, term_values(b.0)?);
    let mut bounds = Degrees::new();
    for &var in a.1.keys().filter(|var| b.1.contains_key(var)) {
        let degree = image(a, &values_a, var)?.gcd(&image(b, &values_b, var)?).degree();
        bounds.extend((degree > 0).then_some((var, degree as u32)));
    }
    Some(bounds)
}

/// The gcd without its factors that are free of `main`. Images are scaled to a multiple of its leading
/// coefficient, so that they are all images of one polynomial.
fn primitive_gcd(a: &Poly, b: &Poly, main: Var, others: &[Var]) -> Poly {
    let (lead_a, lead_b) = (leading_in(a, main), leading_in(b, main));
    let lead = gcd(&lead_a, &lead_b).scale(&lead_a.content().gcd(&lead_b.content()));
    let (mut rng, mut remainders, mut least_degree) =
        (Rng::with_seed(1), Remainders::new(), usize::MAX);
    let mut try_prime = || {
        let [image_a, image_b, image_lead] =
            [a, b, &lead].map(|poly| Residues::new(poly, main, others));
        let image = interpolate(others.len(), &mut rng, |point| {
            let (at_a, at_b) = (image_a.at(point), image_b.at(point));
            if at_a.is_zero() || at_a.degree() < image_a.main_degree {
                return None;
            }
            let common = at_a.gcd(&at_b);
            if common.degree() < least_degree {
                (remainders, least_degree) = (Remainders::new(), common.degree());
            }
            (common.degree() == least_degree)
                .then(|| common.scale(&image_lead.at(point).coefficient(0)))
        });
        let image = image.filter(|image| image.main_degree == least_degree)?;
        let candidate =
            split_content(&image.lift(&mut remainders, main, others)?, |var| var == main).1;
        (a.divide(&candidate).is_some() && b.divide(&candidate).is_some()).then_some(candidate)
    };
    large_primes()
        .find_map(|prime| Fp::with_prime(prime, &mut try_prime))
        .expect("few primes are unlucky")
}
