//! Reads the slots that only claims have: powers, remainders, quotients and expected values.

use std::collections::BTreeSet;

use loopinv_algebra::{Field, Poly, Rational, Var};

use crate::interpreter::{self, power};
use crate::program::{COUNTER, Condition, Operation, Program, Relation, Requirement, Role};

const MOST_EXPONENT: i64 = 10_000;

/// The expected values that `condition` speaks of, each with what is averaged.
pub fn means<'p>(program: &'p Program, condition: &Condition) -> Vec<(Var, &'p Poly)> {
    let mean = |var| Some((var, averaged(program, var)?));
    program.made_of(condition.vars()).into_iter().filter_map(mean).collect()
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
    program.made_of([var]).into_iter().all(|var| var != COUNTER && !program.is_variable(var))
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
            Role::Derived(operation) => {
                interpreter::apply(operation, &mut |poly| value(program, poly, given))
            }
            _ => None,
        })
    })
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
            pending.extend(program.operands(var).into_iter().flat_map(Poly::vars));
        }
    }
    found.retain(|&var| program.is_variable(var));
    found
}

/// `poly` times a positive number, without the divisions by such as `n + 1` that it can be rid of.
pub fn cleared(program: &Program, poly: &Poly) -> Poly {
    poly.vars().into_iter().fold(poly.clone(), |poly, var| match program.role(var) {
        Some(Role::Derived(Operation::Ratio { dividend, divisor }))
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
pub fn over_divisor(poly: &Poly, quotient: Var, dividend: &Poly, divisor: &Poly) -> Poly {
    let (degree, terms) = (poly.degree_in(quotient), (0..).zip(poly.coefficients_in(quotient)));
    terms.map(|(k, term)| term * dividend.pow(k) * divisor.pow(degree - k)).sum()
}

/// `condition` with no division by a value that varies. Where a divisor is zero, its comparison goes either way.
pub fn without_quotients(program: &Program, condition: &Condition) -> Condition {
    condition.map_comparisons(&mut |poly, relation| {
        let varying = |var| match program.role(var)? {
            Role::Derived(Operation::Ratio { dividend, divisor }) if !is_fixed(program, var) => {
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

/// For bᵏⁿ⁺ˡ with integer k and l and no variable in b: its first value and its ratio.
pub fn geometric(program: &Program, base: &Poly, exponent: &Poly) -> Option<(Poly, Poly)> {
    let [offset, slope] = <[Poly; 2]>::try_from(exponent.coefficients_in(COUNTER)).ok()?;
    let raised = |exponent: Poly| match exponent.as_constant()?.to_i64()? {
        k @ 0..=MOST_EXPONENT => Some(base.pow(k as u32)),
        k => power(&base.as_constant()?, k).map(Poly::from),
    };
    let is_fixed = !base.mentions_any(|var| !program.is_symbol(var));
    is_fixed.then(|| raised(offset).zip(raised(slope)))?
}

/// Whether the values that `given` has meet the requirement.
pub fn meets(
    program: &Program,
    requirement: &Requirement,
    given: &dyn Fn(Var) -> Option<Rational>,
) -> Option<bool> {
    interpreter::meets(requirement, &mut |poly| value(program, poly, given))
}

/// Whether the symbols have their sorts and satisfy the assumptions.
pub fn obeys_assumptions(program: &Program, given: &dyn Fn(Var) -> Option<Rational>) -> bool {
    let mut sorted =
        program.slots.iter().filter(|it| it.1.sort.is_integer() && program.is_symbol(*it.0));
    sorted.all(|(var, slot)| given(*var).is_none_or(|value| slot.sort.admits(&value)))
        && program.assumptions.iter().all(|it| truth(program, it, given) == Some(true))
}
