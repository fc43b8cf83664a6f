//! Ways to make a system of generators smaller before any Gröbner basis is computed.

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
        let offer = |poly: Poly| {
            let var = poly.solvable_vars().find(|var| allowed(*var, &poly));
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
            let value = rest.remove(index).0.solved_for(var);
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
