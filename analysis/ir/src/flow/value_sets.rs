//! What is known of each variable at one place: its values if they are few, and its sort.

use std::sync::Arc;

use loopinv_algebra::{Poly, Rational, Var};

use super::trie::{Joined, Trie};
use crate::program::Sort;

/// A variable with more values than this does not count as finite.
pub const MOST_VALUES: usize = 64;

/// Ascending and without repeats.
pub(super) type Values = Arc<[Rational]>;

/// Every run that is at the place has one of the listed values in each finite variable.
#[derive(Clone, Debug, Default)]
pub struct ValueSets(
    /// `None` where no run gets.
    Option<Trie<Known>>,
);

#[derive(Clone, Debug)]
struct Known {
    values: Option<Values>,
    sort: Sort,
}

impl ValueSets {
    pub(super) const UNREACHABLE: ValueSets = ValueSets(None);
    pub(super) const UNKNOWN: ValueSets = ValueSets(Some(Trie::Empty));

    pub fn is_reachable(&self) -> bool {
        self.0.is_some()
    }

    /// The values in ascending order, if they are few. Where no run gets, everything has none.
    pub fn get(&self, var: Var) -> Option<&[Rational]> {
        let Some(trie) = &self.0 else { return Some(&[]) };
        trie.get(var)?.values.as_deref()
    }

    /// Of a variable or a symbol.
    pub fn sort(&self, var: Var) -> Sort {
        let Some(trie) = &self.0 else { return Sort::Natural };
        trie.get(var).map_or(Sort::Real, |known| known.sort)
    }

    pub fn sort_of(&self, poly: &Poly) -> Sort {
        Sort::of(poly, |var| self.sort(var))
    }

    pub fn is_finite(&self, poly: &Poly) -> bool {
        !poly.mentions_any(|var| self.get(var).is_none())
    }

    /// Whether `holds` accepts every combination of the values of the finite ones among `vars`, if there are at
    /// `most` so many. It is not told the others.
    pub fn holds_throughout(
        &self,
        vars: impl IntoIterator<Item = Var>,
        most: usize,
        holds: impl Fn(&dyn Fn(Var) -> Option<Rational>) -> bool,
    ) -> bool {
        let axes: Vec<(Var, &[Rational])> =
            vars.into_iter().filter_map(|var| Some((var, self.get(var)?))).collect();
        let count = axes.iter().fold(1, |count: usize, axis| count.saturating_mul(axis.1.len()));
        let holds_at = |index: usize| {
            holds(&|var| {
                let place = axes.iter().position(|axis| axis.0 == var)?;
                let stride: usize = axes[..place].iter().map(|axis| axis.1.len()).product();
                Some(axes[place].1[index / stride % axes[place].1.len()].clone())
            })
        };
        !self.is_reachable() || count <= most && (0..count).all(holds_at)
    }

    /// `None` makes the variable infinite, with this sort.
    pub(super) fn set(&mut self, var: Var, values: Option<Values>, sort: Sort) {
        let Some(trie) = &mut self.0 else { return };
        let known = match values {
            None if sort == Sort::Real && trie.get(var).is_none() => return,
            None => sort.is_integer().then_some(Known { values, sort }),
            Some(values) => match values.iter().map(Sort::of_number).max() {
                None => return self.0 = None,
                Some(sort) => Some(Known { values: Some(values), sort }),
            },
        };
        trie.set(var, 0, known);
    }

    /// Keeps only the runs in which the variable has the sort.
    pub(super) fn narrow(&mut self, var: Var, sort: Sort) {
        if sort < self.sort(var) {
            let values =
                self.get(var).map(|all| all.iter().filter(|it| sort.admits(it)).cloned().collect());
            self.set(var, values, sort);
        }
    }

    /// Takes in the runs of `other`, and tells whether that changed anything.
    /// A variable for which `drifts` holds becomes infinite as soon as it gains a value.
    pub(super) fn absorb(&mut self, other: &ValueSets, drifts: &dyn Fn(Var) -> bool) -> bool {
        let joined = match (&self.0, &other.0) {
            (_, None) => None,
            (None, Some(other)) => Some(other.clone()),
            (Some(own), Some(other)) => {
                own.joined(other, 0, &|var, own, added| own.join(added, || drifts(var)))
            }
        };
        joined.map(|trie| self.0 = Some(trie)).is_some()
    }

    pub(super) fn join(&mut self, other: &ValueSets) {
        self.absorb(other, &|_| false);
    }
}

impl Known {
    fn join(&self, added: &Known, drifts: impl Fn() -> bool) -> Joined<Known> {
        let sort = self.sort.max(added.sort);
        let values = match (&self.values, &added.values) {
            (None, _) if sort == self.sort => return Joined::Same,
            (Some(own), Some(added)) if Arc::ptr_eq(own, added) => return Joined::Same,
            (Some(own), Some(added)) => match union(own, added) {
                all if all.len() == own.len() => return Joined::Same,
                all if all.len() > MOST_VALUES || drifts() => None,
                all => Some(all.into_iter().cloned().collect()),
            },
            _ => None,
        };
        if values.is_none() && sort == Sort::Real {
            Joined::Gone
        } else {
            Joined::Changed(Known { values, sort })
        }
    }
}

/// Of two ascending lists, in one pass.
fn union<'a>(mut left: &'a [Rational], mut right: &'a [Rational]) -> Vec<&'a Rational> {
    let mut all = Vec::with_capacity(left.len() + right.len());
    while let (Some(a), Some(b)) = (left.first(), right.first()) {
        let order = a.cmp(b);
        all.push(if order.is_le() { a } else { b });
        (left, right) = (&left[order.is_le().into()..], &right[order.is_ge().into()..]);
    }
    all.extend(left.iter().chain(right));
    all
}
