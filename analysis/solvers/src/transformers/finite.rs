//! Polynomials on variables that take finitely many values.

use std::collections::BTreeMap;

use loopinv_algebra::{Field, Monomial, Poly, Rational, UniPoly, Var};
use loopinv_ir::flow::ValueSets;
use loopinv_ir::interpreter;
use loopinv_ir::program::Operation;

const MOST_POINTS: usize = 4096;

/// The polynomial that equals `poly` on `sets`, and whose degree in each variable is below its number of values.
pub fn reduce(poly: Poly, sets: &ValueSets) -> Poly {
    if !sets.is_reachable() {
        return Poly::zero();
    }
    let powers = poly.terms().iter().flat_map(|term| term.0.powers());
    let excessive: BTreeMap<Var, &[Rational]> = powers
        .filter_map(|&(var, exponent)| {
            Some((var, sets.get(var).filter(|values| exponent as usize >= values.len())?))
        })
        .collect();
    excessive.into_iter().fold(poly, |poly, (var, values)| {
        let modulus = values
            .iter()
            .fold(UniPoly::one(), |product, value| &product * &UniPoly::with_root(value));
        // The powers ascend, so each remainder comes from the one before.
        let (mut exponent, mut remainder) = (0, UniPoly::one());
        let parts = poly.split(|other| other == var).into_iter().map(|(power, rest)| {
            let step = UniPoly::variable().pow_modulo((power.degree() - exponent).into(), &modulus);
            (exponent, remainder) = (power.degree(), remainder.times_modulo(&step, &modulus));
            rest * remainder.to_poly(var)
        });
        parts.sum()
    })
}

/// The reduced polynomial in `vars` that agrees with `function` on `sets`, by Newton's interpolation in one
/// variable after another. `None` where a variable is not finite, where there are more than `most` points, or
/// where `function` fails.
pub fn interpolate(
    vars: &[Var],
    sets: &ValueSets,
    most: usize,
    function: &dyn Fn(&BTreeMap<Var, Rational>) -> Option<Rational>,
) -> Option<Poly> {
    let axes: Vec<(Var, &[Rational])> =
        vars.iter().map(|&var| Some((var, sets.get(var)?))).collect::<Option<_>>()?;
    axes.iter().try_fold(1, |points: usize, axis| {
        Some(points * axis.1.len()).filter(|&points| points <= most)
    })?;
    interpolate_axes(&axes, &mut BTreeMap::new(), function)
}

fn interpolate_axes(
    axes: &[(Var, &[Rational])],
    point: &mut BTreeMap<Var, Rational>,
    function: &dyn Fn(&BTreeMap<Var, Rational>) -> Option<Rational>,
) -> Option<Poly> {
    let Some((&(var, nodes), rest)) = axes.split_first() else {
        return function(point).map(Poly::from);
    };
    let mut differences = Vec::new();
    for node in nodes {
        point.insert(var, node.clone());
        differences.push(interpolate_axes(rest, point, function)?);
    }
    for step in 1..nodes.len() {
        for i in (step..nodes.len()).rev() {
            differences[i] = (&differences[i] - &differences[i - 1])
                .scale(&(&nodes[i] - &nodes[i - step]).inverse());
        }
    }
    Some(differences.iter().zip(nodes).rev().fold(Poly::zero(), |sum, (difference, node)| {
        sum.times_term(&Monomial::from(var), &Rational::one()) - sum.scale(node) + difference
    }))
}

/// The operation as a polynomial in its finite operands. Where it has no value no valid run goes on, so any will do.
pub fn operation(operation: &Operation, sets: &ValueSets) -> Option<Poly> {
    interpolate(&Vec::from_iter(operation.vars()), sets, MOST_POINTS, &|point| {
        let mut value = |poly: &Poly| poly.evaluate(|var| point.get(&var).cloned());
        let divides_by_zero =
            operation.divisor().and_then(&mut value).is_some_and(|it| it.is_zero());
        if divides_by_zero {
            Some(Rational::zero())
        } else {
            interpreter::apply(operation, &mut value)
        }
    })
}
