//! Ways to make a system of generators smaller before any Gröbner basis is computed.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::linear::{Span, Vector};
use crate::{Field, Monomial, Poly, Var, budget};

/// The variables v with `poly` = c·v − (something without v) for a number c.
pub fn solvable_for(poly: &Poly) -> impl Iterator<Item = Var> + '_ {
    let linear = poly.terms().iter().rev().map(|term| &term.0).take_while(|m| m.degree() <= 1);
    linear.flat_map(Monomial::vars).filter(|var| {
        budget::spend(poly.terms().len() as u64 / 4);
        poly.terms().iter().filter(|term| term.0.exponent(*var) > 0).count() == 1
    })
}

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
        let offer = |poly: Poly| {
            let var = solvable_for(&poly).filter(|var| allowed(*var, &poly)).max();
            (poly, var)
        };
        let mut rest: Vec<(Poly, Option<Var>)> = generators.iter().cloned().map(offer).collect();
        let mut values = Vec::new();
        loop {
            budget::spend(rest.len() as u64);
            let offers = rest.iter().enumerate().filter_map(|(index, (poly, var))| {
                Some((poly.degree(), poly.terms().len(), index, (*var)?))
            });
            let Some((.., index, var)) = offers.min() else { break };
            let generator = rest.remove(index).0;
            let scale = generator.coefficient(&var.into()).inverse();
            let value = Poly::from(var) - generator.scale(&scale);
            for other in rest.iter_mut().filter(|other| other.0.mentions(var)) {
                *other = offer(other.0.substitute_one(var, &value));
            }
            values.push((var, value));
        }
        let rest = rest.into_iter().map(|entry| entry.0).filter(|poly| !poly.is_zero()).collect();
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

/// The generators in groups that share no variable that `links` accepts, in the order given.
pub fn independent_blocks(generators: Vec<Poly>, links: impl Fn(Var) -> bool) -> Vec<Vec<Poly>> {
    fn root(parents: &mut [usize], mut index: usize) -> usize {
        while parents[index] != index {
            parents[index] = parents[parents[index]];
            index = parents[index];
        }
        index
    }
    let mut parents: Vec<usize> = (0..generators.len()).collect();
    let mut first_use: FxHashMap<Var, usize> = FxHashMap::default();
    for (index, generator) in generators.iter().enumerate() {
        budget::spend(generator.terms().len() as u64);
        for var in generator.terms().iter().flat_map(|term| term.0.vars()).filter(|v| links(*v)) {
            let a = root(&mut parents, *first_use.entry(var).or_insert(index));
            let b = root(&mut parents, index);
            parents[a.max(b)] = a.min(b);
        }
    }
    let mut blocks: BTreeMap<usize, Vec<Poly>> = BTreeMap::new();
    for (index, generator) in generators.into_iter().enumerate() {
        blocks.entry(root(&mut parents, index)).or_default().push(generator);
    }
    blocks.into_values().collect()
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
