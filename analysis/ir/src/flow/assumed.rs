//! What the assumptions say of the symbols, and so of the variables that start with them.

use std::collections::BTreeSet;

use loopinv_algebra::{Field, Poly, Rational, Var};

use super::value_sets::{MOST_VALUES, ValueSets, Values};
use crate::program::{Condition, Program, Relation, Role, Sort};
use crate::slots;

/// Before the first statement.
pub(super) fn at_start(program: &Program) -> ValueSets {
    let mut sets = ValueSets::UNKNOWN;
    let parts: Vec<&Condition> =
        program.assumptions.iter().flat_map(Condition::conjuncts).collect();
    for (&var, slot) in &program.slots {
        let symbol = if let Role::Variable { start } = slot.role { start } else { var };
        if !program.is_symbol(symbol) {
            continue;
        }
        let is_own = |part: &&Condition| part.vars() == BTreeSet::from([symbol]);
        let own: Vec<&Condition> = parts.iter().copied().filter(is_own).collect();
        let sort = program.sort(symbol);
        // A parameter stays a symbol in all results, however few its values are.
        sets.set(var, (var != symbol).then(|| values(program, &own, sort)).flatten(), sort);
        for part in own {
            if let Condition::Compare(poly, relation) = part
                && sort.is_integer()
                && excludes_negative_integers(poly, *relation) == Some(symbol)
            {
                sets.narrow(var, Sort::Natural);
            }
        }
    }
    sets
}

/// The variable `x` of a comparison such as `x >= 0` or `x > -1`.
pub(super) fn excludes_negative_integers(poly: &Poly, relation: Relation) -> Option<Var> {
    let (var, root) = linear_root(poly)?;
    let rises = poly.leading()?.1.is_positive();
    let admits_minus_one = relation.admits((-Rational::one()).cmp(&root));
    (rises && matches!(relation, Relation::Greater | Relation::GreaterOrEqual) && !admits_minus_one)
        .then_some(var)
}

/// Of a polynomial of degree 1 in one variable.
pub fn linear_root(poly: &Poly) -> Option<(Var, Rational)> {
    let (monomial, slope) = poly.leading().filter(|_| poly.degree() == 1)?;
    let constant = poly.constant_term();
    (poly.terms().len() == 1 + usize::from(!constant.is_zero())).then_some(())?;
    Some((monomial.vars().next()?, -constant / slope))
}

/// All values of a symbol that meet the `conditions` on it alone, if they are few.
fn values(program: &Program, conditions: &[&Condition], sort: Sort) -> Option<Values> {
    let comparisons = conditions.iter().flat_map(|it| it.comparisons());
    let roots: BTreeSet<Rational> =
        comparisons.map(|it| Some(linear_root(it.0)?.1)).collect::<Option<_>>()?;
    let holds = |value: &Rational| {
        sort.admits(value)
            && conditions
                .iter()
                .all(|it| slots::truth(program, it, &|_| Some(value.clone())) == Some(true))
    };
    // Nothing changes between two roots, nor beyond the last.
    let (below, above) =
        (roots.first()?.floor() - Rational::one(), roots.last()?.floor() + Rational::one());
    (!holds(&below) && !holds(&above)).then_some(())?;
    if sort.is_integer() {
        let count = (&above - &below).to_i64().filter(|count| *count <= MOST_VALUES as i64 + 1)?;
        return Some((1..count).map(|step| &below + Rational::from(step)).filter(holds).collect());
    }
    let mut between =
        roots.iter().zip(roots.iter().skip(1)).map(|(a, b)| (a + b) * Rational::ratio(1, 2));
    (roots.len() <= MOST_VALUES && !between.any(|value| holds(&value)))
        .then(|| roots.iter().filter(|it| holds(it)).cloned().collect())
}
