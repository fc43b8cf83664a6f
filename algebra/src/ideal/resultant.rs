//! Eliminating one variable from two polynomials, with no Gröbner basis.
//!
//! Their resultant lies in their ideal. Each of its zeros is the image of a common zero, unless both leading
//! coefficients vanish there; where those are coprime, such points fill no component. Every member without
//! the variable then vanishes wherever the resultant does, and so is a multiple of it if it is square-free.

use crate::gcd::{gcd, gcd_of_all, split_content};
use crate::{Poly, Var};

/// The remainders are dense in the variable, so sparse polynomials of higher degree are better left alone.
const MOST_DEGREE: u32 = 32;

/// The generator of the members of (`a`, `b`) without `var`, where the resultant is proved to be it. That holds
/// over the field of the variables that are not `main`.
pub(super) fn eliminant(a: &Poly, b: &Poly, var: Var, main: impl Fn(Var) -> bool) -> Option<Poly> {
    if ![a, b].iter().all(|poly| (1..=MOST_DEGREE).contains(&poly.degree_in(var))) {
        return None;
    }
    let [a, b] = [a, b].map(|poly| poly.primitive().coefficients_in(var));
    if gcd(a.last()?, b.last()?).mentions_any(&main) {
        return None;
    }
    let found = split_content(&resultant(a, b)?, &main).1;
    let slopes = found.vars().into_iter().filter(|var| main(*var)).map(|var| found.derivative(var));
    gcd_of_all(slopes.chain([found.clone()])).is_one().then_some(found)
}

/// Up to its sign, by the subresultant sequence (Collins 1967; Brown and Traub 1971). `None` for zero.
/// Polynomials are their coefficients from the constant one up, and neither is constant.
fn resultant(a: Vec<Poly>, b: Vec<Poly>) -> Option<Poly> {
    let (mut a, mut b) = if a.len() < b.len() { (b, a) } else { (a, b) };
    let exactly =
        |poly: &Poly, divisor: &Poly| poly.divide(divisor).expect("subresultants are whole");
    let next_scale = |lead: &Poly, scale: &Poly, gap: u32| match gap {
        0 => scale.clone(),
        _ => exactly(&lead.pow(gap), &scale.pow(gap - 1)),
    };
    let (mut lead, mut scale) = (Poly::one(), Poly::one());
    while b.len() > 1 {
        let gap = (a.len() - b.len()) as u32;
        let divisor = lead * scale.pow(gap);
        let rest = pseudo_remainder(a, &b).iter().map(|part| exactly(part, &divisor)).collect();
        (a, b) = (b, rest);
        lead = a.last()?.clone();
        scale = next_scale(&lead, &scale, gap);
    }
    Some(next_scale(b.first()?, &scale, a.len() as u32 - 1))
}

/// The remainder of `a` times the power of `b`'s leading coefficient that spares every division.
fn pseudo_remainder(mut a: Vec<Poly>, b: &[Poly]) -> Vec<Poly> {
    let (lead, tail) = b.split_last().expect("the divisor is not zero");
    while a.len() > tail.len()
        && let Some(top) = a.pop()
    {
        a.iter_mut().for_each(|part| *part *= lead);
        a.iter_mut().rev().zip(tail.iter().rev()).for_each(|(part, term)| *part -= &top * term);
    }
    while a.pop_if(|part| part.is_zero()).is_some() {}
    a
}
