//! Reads the slots that only claims have: powers, remainders, quotients and expected values.

use std::collections::BTreeSet;

use loopinv_algebra::{Field, Poly, Rational, Var, budget};

use crate::program::{COUNTER, Condition, Program, Relation, Role};

const MOST_POWER_BITS: u64 = 1 << 20;
const MOST_EXPONENT: i64 = 10_000;

fn operands(program: &Program, var: Var) -> Vec<&Poly> {
    match program.role(var) {
        Some(Role::Inverse(poly) | Role::Expectation(poly)) => vec![poly],
        Some(
            Role::Power { base: left, exponent: right }
            | Role::Remainder { dividend: left, divisor: right }
            | Role::Quotient { dividend: left, divisor: right },
        ) => vec![left, right],
        _ => Vec::new(),
    }
}

/// `vars` and every slot that they are made of.
pub fn inputs(program: &Program, vars: impl IntoIterator<Item = Var>) -> BTreeSet<Var> {
    let (mut found, mut pending) = (BTreeSet::new(), Vec::from_iter(vars));
    while let Some(var) = pending.pop() {
        if found.insert(var) {
            pending.extend(operands(program, var).into_iter().flat_map(Poly::vars));
        }
    }
    found
}

/// The expected values that `condition` speaks of, each with what is averaged.
pub fn means<'p>(program: &'p Program, condition: &Condition) -> Vec<(Var, &'p Poly)> {
    let mean = |var| Some((var, averaged(program, var)?));
    inputs(program, condition.vars()).into_iter().filter_map(mean).collect()
}

pub fn averaged(program: &Program, var: Var) -> Option<&Poly> {
    match program.role(var)? {
        Role::Expectation(poly) => Some(poly),
        _ => None,
    }
}

/// Whether it is a variable, a symbol or the counter.
pub fn is_plain(program: &Program, var: Var) -> bool {
    program.is_variable(var) || program.is_symbol(var) || program.role(var) == Some(&Role::Counter)
}

/// `poly`, unless it has a slot of a claim or an atom of the transformer in it.
pub fn plain(program: &Program, poly: Poly) -> Option<Poly> {
    (!poly.mentions_any(|var| !is_plain(program, var))).then_some(poly)
}

/// Whether it is made of the symbols alone, as `2**m` is.
pub fn is_fixed(program: &Program, var: Var) -> bool {
    inputs(program, [var]).into_iter().all(|var| var != COUNTER && !program.is_variable(var))
}

/// The value, from those that `given` has. `None` where it is unknown, undefined or irrational.
pub fn value(
    program: &Program,
    poly: &Poly,
    given: &dyn Fn(Var) -> Option<Rational>,
) -> Option<Rational> {
    let of = |poly| value(program, poly, given);
    let nonzero = |poly| of(poly).filter(|divisor| !divisor.is_zero());
    poly.evaluate(|var| {
        given(var).or_else(|| match program.role(var)? {
            Role::Inverse(divisor) => Some(nonzero(divisor)?.inverse()),
            Role::Quotient { dividend, divisor } => Some(of(dividend)? / nonzero(divisor)?),
            Role::Remainder { dividend, divisor } => of(dividend)?.remainder(&of(divisor)?),
            Role::Power { base, exponent } => power(&of(base)?, of(exponent)?.to_i64()?),
            _ => None,
        })
    })
}

pub fn power(base: &Rational, exponent: i64) -> Option<Rational> {
    let size = (base.bits() as u64).saturating_sub(1).saturating_mul(exponent.unsigned_abs());
    if size > MOST_POWER_BITS || exponent < 0 && base.is_zero() {
        return None;
    }
    budget::spend(size / 64);
    let power = base.pow(exponent.unsigned_abs());
    Some(if exponent < 0 { power.inverse() } else { power })
}

pub fn truth(
    program: &Program,
    condition: &Condition,
    given: &dyn Fn(Var) -> Option<Rational>,
) -> Option<bool> {
    condition
        .decide(&mut |poly, relation| Some(relation.admits(value(program, poly, given)?.sign())))
}

/// The variables that `condition` reads outside all expected values.
pub fn bare_variables(program: &Program, condition: &Condition) -> BTreeSet<Var> {
    let (mut found, mut pending) = (BTreeSet::new(), Vec::from_iter(condition.vars()));
    while let Some(var) = pending.pop() {
        if averaged(program, var).is_none() && found.insert(var) {
            pending.extend(operands(program, var).into_iter().flat_map(Poly::vars));
        }
    }
    found.retain(|&var| program.is_variable(var));
    found
}

/// `poly` times a positive number, without the divisions by such as `n + 1` that it can be rid of.
pub fn cleared(program: &Program, poly: &Poly) -> Poly {
    poly.vars().into_iter().fold(poly.clone(), |poly, var| match program.role(var) {
        Some(Role::Quotient { dividend, divisor })
            if divisor.constant_term().is_positive()
                && divisor.terms().iter().all(|term| term.1.is_positive())
                && !divisor.mentions_any(|var| var != COUNTER) =>
        {
            over_divisor(&poly, var, dividend, divisor)
        }
        _ => poly,
    })
}

/// `poly` times the power of `divisor` that takes the `quotient` out of it.
fn over_divisor(poly: &Poly, quotient: Var, dividend: &Poly, divisor: &Poly) -> Poly {
    let (degree, terms) = (poly.degree_in(quotient), (0..).zip(poly.coefficients_in(quotient)));
    terms.map(|(k, term)| term * dividend.pow(k) * divisor.pow(degree - k)).sum()
}

/// `condition` with no division by a value that varies. Where a divisor is zero, its comparison goes either way.
pub fn without_quotients(program: &Program, condition: &Condition) -> Condition {
    condition.map_comparisons(&mut |poly, relation| {
        let varying = |var| match program.role(var)? {
            Role::Quotient { dividend, divisor } if !is_fixed(program, var) => {
                Some((var, dividend, divisor))
            }
            _ => None,
        };
        let Some((var, dividend, divisor)) = poly.vars().into_iter().find_map(varying) else {
            return Condition::Compare(poly.clone(), relation);
        };
        let is_equation = matches!(relation, Relation::Equal | Relation::NotEqual);
        let sign = divisor.pow(if is_equation { 0 } else { poly.degree_in(var) % 2 });
        let cleared =
            Condition::Compare(over_divisor(poly, var, dividend, divisor) * sign, relation);
        let case = |it, then| Condition::All(vec![Condition::Compare(divisor.clone(), it), then]);
        let cases = vec![case(Relation::NotEqual, cleared), case(Relation::Equal, Condition::Free)];
        without_quotients(program, &Condition::Any(cases))
    })
}

/// For bᵏⁿ⁺ˡ with whole k and l and no variable in b: its first value and its ratio.
pub fn geometric(program: &Program, base: &Poly, exponent: &Poly) -> Option<(Poly, Poly)> {
    let [offset, slope] = <[Poly; 2]>::try_from(exponent.coefficients_in(COUNTER)).ok()?;
    let raised = |exponent: Poly| match exponent.as_constant()?.to_i64()? {
        k @ 0..=MOST_EXPONENT => Some(base.pow(k as u32)),
        k => power(&base.as_constant()?, k).map(Poly::from),
    };
    let is_fixed = !base.mentions_any(|var| !program.is_symbol(var));
    is_fixed.then(|| raised(offset).zip(raised(slope)))?
}
