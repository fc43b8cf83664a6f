//! Greatest common divisors of polynomials, by primitive remainder sequences in one variable at a time.

use crate::{Monomial, Poly, Var};

/// Primitive; zero for two zeros.
pub fn gcd(a: &Poly, b: &Poly) -> Poly {
    if a.is_zero() || b.is_zero() {
        return (a + b).primitive();
    }
    let Some(&var) = a.vars().intersection(&b.vars()).next() else { return Poly::one() };
    let ((content_a, mut a), (content_b, mut b)) = (split_content(a, var), split_content(b, var));
    while let Some(lead_b) = b.coefficients_in(var).pop() {
        while !a.is_zero() && a.degree_in(var) >= b.degree_in(var) {
            let shift = Poly::from(Monomial::power(var, a.degree_in(var) - b.degree_in(var)));
            a = &a * &lead_b - a.coefficients_in(var).pop().unwrap_or_default() * shift * &b;
        }
        (a, b) = (b, split_content(&a, var).1);
    }
    (gcd(&content_a, &content_b) * a).primitive()
}

fn split_content(poly: &Poly, var: Var) -> (Poly, Poly) {
    let content =
        poly.coefficients_in(var).iter().fold(Poly::zero(), |content, part| gcd(&content, part));
    let rest = poly.divide(&content).unwrap_or_default().primitive();
    (content, rest)
}
