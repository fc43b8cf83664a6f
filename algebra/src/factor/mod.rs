//! Factoring polynomials into irreducibles over ℚ.

mod cyclotomic;
mod hensel;
pub(crate) mod modular;
mod multivariate;
mod univariate;

use crate::gcd::{gcd, leading_in, monomial_content, split_content, without_monomial};
use crate::{Poly, Rational, UniPoly};

/// The content, and the distinct irreducible factors with their multiplicities: primitive, lowest degree first.
/// Zero has the content zero and no factors.
pub fn factor(poly: &Poly) -> (Rational, Vec<(Poly, u32)>) {
    let power = monomial_content(poly);
    let mut factors: Vec<(Poly, u32)> =
        power.powers().iter().map(|&(var, exponent)| (var.into(), exponent)).collect();
    let mut rest = without_monomial(poly, &power).primitive();
    // A low degree keeps the images small, and a plain leading coefficient keeps the lifted factors sparse.
    while let Some(main) = rest.vars().into_iter().min_by_key(|&var| {
        let degree = rest.degree_in(var);
        (degree > 1, leading_in(&rest, var).terms().len(), degree)
    }) {
        let (content, part) = split_content(&rest, |var| var == main);
        rest = content;
        if part.degree_in(main) == 1 {
            factors.push((part, 1));
            continue;
        }
        let mut repeated = gcd(&part, &part.derivative(main));
        let square_free = part.divide(&repeated).expect("a gcd divides");
        let irreducibles = match UniPoly::from_poly(&square_free, main) {
            Some(dense) => {
                univariate::factor(&dense).iter().map(|part| part.to_poly(main)).collect()
            }
            None => multivariate::factor(square_free, main),
        };
        for irreducible in irreducibles {
            let mut multiplicity = 1;
            while let Some(quotient) = repeated.divide(&irreducible) {
                (repeated, multiplicity) = (quotient, multiplicity + 1);
            }
            factors.push((irreducible.primitive(), multiplicity));
        }
    }
    factors.sort_by(|a, b| a.0.degree().cmp(&b.0.degree()).then_with(|| a.cmp(b)));
    (poly.content(), factors)
}
