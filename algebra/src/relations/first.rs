//! The relations among finitely many first values.

use std::collections::BTreeSet;

use super::{Goals, parameters, with_values_at};
use crate::ideal::{Solved, small_generators};
use crate::sequence::Sequence;
use crate::{Field, Fraction, Poly, Rational, UniPoly, Var};

/// Generates every relation that holds for all n below `count`. The `known` ones are kept, since they read better.
pub fn ideal_of_first(goals: &Goals, count: usize, known: &[Poly]) -> Vec<Poly> {
    let mut generators = known.to_vec();
    let added = along_a_counter(goals, count, known).unwrap_or_else(|| {
        let parameters = parameters(goals);
        let add = |ideal: Vec<Poly>, n: usize| {
            with_values_at(&ideal, goals, n, &parameters).unwrap_or(ideal)
        };
        small_generators(&[known, &(0..count).fold(vec![Poly::one()], add)].concat())
    });
    generators.extend(added.into_iter().filter(|generator| !known.contains(generator)));
    generators.sort_by_key(Poly::degree);
    generators
}

/// Where one goal takes distinct numbers, the points are the graph of an interpolating map over those numbers.
fn along_a_counter(goals: &Goals, count: usize, known: &[Poly]) -> Option<Vec<Poly>> {
    let values =
        |sequence: &Sequence| (0..count as u64).map(|n| sequence.at(n)).collect::<Vec<Fraction>>();
    let counters = goals.iter().filter_map(|(var, sequence)| {
        let nodes: Vec<Rational> = values(sequence)
            .iter()
            .map(|value| value.as_number().cloned())
            .collect::<Option<_>>()?;
        (BTreeSet::from_iter(&nodes).len() == count).then_some((*var, nodes))
    });
    let (counter, nodes) =
        counters.min_by_key(|found| found.1.iter().map(Rational::bits).sum::<usize>())?;
    let vanishing =
        nodes.iter().fold(UniPoly::one(), |product, node| &product * &UniPoly::with_root(node));
    let lagrange = |node: &Rational| {
        let others = vanishing.div_rem(&UniPoly::with_root(node)).0;
        others.scale(&others.evaluate(node).inverse()).to_poly(counter)
    };
    let basis: Vec<Poly> = nodes.iter().map(lagrange).collect();
    let is_other_goal = |var: Var| var != counter && goals.iter().any(|goal| goal.0 == var);
    let given = Solved::new(known, |var, _| is_other_goal(var)).values;
    let mut generators = vec![vanishing.to_poly(counter).primitive()];
    for (var, sequence) in
        goals.iter().filter(|goal| goal.0 != counter && given.iter().all(|it| it.0 != goal.0))
    {
        let term = |(value, basis): (&Fraction, &Poly)| {
            value.denominator().is_one().then(|| &*value.numerator() * basis)
        };
        let interpolant: Poly =
            values(sequence).iter().zip(&basis).map(term).sum::<Option<Poly>>()?;
        generators.push((Poly::from(*var) - interpolant).primitive());
    }
    Some(generators)
}
