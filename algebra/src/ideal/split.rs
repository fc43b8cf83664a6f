//! Ways to make a system of generators smaller before any Gröbner basis is computed.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::linear::{Span, Vector};
use crate::partition::linked_parts;
use crate::{Monomial, Poly, Var, budget};

/// An ideal as the graph of a polynomial map over a smaller ideal. The quotient rings are the same.
#[derive(Clone, Debug, Default)]
pub struct Solved {
    /// Variables with their values, in the order found. A value may use the variables after it.
    pub values: Vec<(Var, Poly)>,
    /// Generators in the other variables, none of them zero.
    pub rest: Vec<Poly>,
}

impl Solved {
    /// Substitutes away every variable that a generator gives and that is `allowed` for that generator,
    /// the simplest values first.
    pub fn new(generators: &[Poly], allowed: impl Fn(Var, &Poly) -> bool) -> Solved {
        let offer = |index: usize, poly: &Poly| {
            let var = poly.solvable_vars().find(|var| allowed(*var, poly))?;
            Some((poly.degree(), poly.terms().len(), index, var))
        };
        let (mut rest, mut values) = (generators.to_vec(), Vec::new());
        let mut offers: BTreeSet<_> =
            rest.iter().enumerate().filter_map(|(i, poly)| offer(i, poly)).collect();
        // The generators that may have each variable.
        let mut users: FxHashMap<Var, BTreeSet<usize>> = FxHashMap::default();
        for (index, poly) in rest.iter().enumerate() {
            budget::spend(4 + poly.terms().len() as u64 / 4);
            poly.vars().into_iter().for_each(|var| _ = users.entry(var).or_default().insert(index));
        }
        while let Some((.., index, var)) = offers.pop_first() {
            let value = std::mem::take(&mut rest[index]).solved_for(var);
            let mut touched = users.remove(&var).unwrap_or_default();
            touched.retain(|&other| rest[other].mentions(var));
            for &other in &touched {
                if let Some(stale) = offer(other, &rest[other]) {
                    offers.remove(&stale);
                }
                rest[other] = rest[other].substitute_one(var, &value);
                offers.extend(offer(other, &rest[other]));
            }
            value.vars().into_iter().for_each(|var| users.entry(var).or_default().extend(&touched));
            values.push((var, value));
        }
        rest.retain(|poly| !poly.is_zero());
        Solved { values, rest }
    }

    /// `poly` without the solved variables.
    pub fn apply(&self, poly: &Poly) -> Poly {
        budget::spend((self.values.len() * poly.terms().len()) as u64 / 4);
        self.values.iter().fold(poly.clone(), |poly, (var, value)| {
            if poly.mentions(*var) { poly.substitute_one(*var, value) } else { poly }
        })
    }

    /// With the rest, these generate the ideal.
    pub fn equations(&self) -> impl Iterator<Item = (Var, Poly)> + '_ {
        self.values.iter().map(|(var, value)| (*var, (Poly::from(*var) - value).primitive()))
    }
}

/// The generators in groups that share no variable, in the order given.
pub(super) fn independent_blocks(mut generators: Vec<Poly>) -> Vec<Vec<Poly>> {
    let parts = linked_parts(generators.iter().map(Poly::vars));
    let mut take = |place: &usize| std::mem::take(&mut generators[*place]);
    parts.iter().map(|part| part.iter().map(&mut take).collect()).collect()
}

/// A basis of the polynomials' linear span.
pub fn span_basis(polys: &[Poly]) -> Vec<Poly> {
    match polys {
        [only] if !only.is_zero() => vec![only.clone()],
        _ => echelon(polys, |_| false),
    }
}

/// A basis of the generators' span in which as few as possible have the `first` variables.
pub(super) fn echelon(generators: &[Poly], first: impl Fn(Var) -> bool) -> Vec<Poly> {
    let key = |monomial: &Monomial| (monomial.part(&first), monomial.clone());
    let terms = generators.iter().flat_map(Poly::terms);
    let mut columns: Vec<(Monomial, Monomial)> = terms.map(|term| key(&term.0)).collect();
    budget::spend(8 * columns.len() as u64);
    columns.sort_unstable();
    columns.dedup();
    let mut span = Span::default();
    for generator in generators {
        let column =
            |monomial: &Monomial| columns.binary_search(&key(monomial)).unwrap_or_default();
        let entries = generator.terms().iter().map(|term| (column(&term.0), term.1.clone()));
        span.insert(&entries.collect::<Vector<_>>());
    }
    let rows = span.rows().map(|(_, row)| row.vector.entries());
    rows.map(|row| row.map(|(i, value)| (columns[i].1.clone(), value.clone())).collect()).collect()
}
