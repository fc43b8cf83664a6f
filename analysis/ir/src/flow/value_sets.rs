//! The finite variables at one place, in a persistent trie that neighbouring places share.

use std::sync::Arc;

use loopinv_algebra::{Rational, Var};

/// A variable with more values than this does not count as finite.
pub(super) const MOST_VALUES: usize = 64;

/// Ascending and without repeats.
pub(super) type Values = Arc<[Rational]>;

/// Every run that is at the place has one of the listed values in each finite variable.
#[derive(Clone, Debug, Default)]
pub struct ValueSets(
    /// `None` where no run gets.
    Option<Trie>,
);

/// Branches on the bits of a variable's index, lowest first.
#[derive(Clone, Debug)]
enum Trie {
    Empty,
    Leaf(Var, Values),
    Fork(Arc<[Trie; 2]>),
}

impl ValueSets {
    pub(super) const UNREACHABLE: ValueSets = ValueSets(None);
    pub(super) const UNKNOWN: ValueSets = ValueSets(Some(Trie::Empty));

    pub fn is_reachable(&self) -> bool {
        self.0.is_some()
    }

    /// The values in ascending order, if they are few. Where no run gets, everything has none.
    pub fn get(&self, var: Var) -> Option<&[Rational]> {
        let Some(mut trie) = self.0.as_ref() else { return Some(&[]) };
        let mut bits = var.0;
        loop {
            match trie {
                Trie::Empty => return None,
                Trie::Leaf(found, values) => return (*found == var).then_some(values),
                Trie::Fork(halves) => trie = &halves[bits as usize & 1],
            }
            bits >>= 1;
        }
    }

    /// `None` makes the variable infinite.
    pub(super) fn set(&mut self, var: Var, values: Option<Values>) {
        match &mut self.0 {
            Some(_) if values.as_ref().is_some_and(|values| values.is_empty()) => self.0 = None,
            Some(trie) => trie.set(var, 0, values),
            None => {}
        }
    }

    /// Takes in the runs of `other`, and tells whether that changed anything.
    /// A variable for which `drifts` holds becomes infinite as soon as it gains a value.
    pub(super) fn absorb(&mut self, other: &ValueSets, drifts: &dyn Fn(Var) -> bool) -> bool {
        let joined = match (&self.0, &other.0) {
            (_, None) => None,
            (None, Some(other)) => Some(other.clone()),
            (Some(own), Some(other)) => own.joined(other, 0, drifts),
        };
        joined.map(|trie| self.0 = Some(trie)).is_some()
    }

    pub(super) fn join(&mut self, other: &ValueSets) {
        self.absorb(other, &|_| false);
    }
}

impl Trie {
    fn halves(&self, depth: u32) -> [Trie; 2] {
        match self {
            Trie::Fork(halves) => (**halves).clone(),
            Trie::Leaf(var, _) if var.0 >> depth & 1 == 1 => [Trie::Empty, self.clone()],
            _ => [self.clone(), Trie::Empty],
        }
    }

    fn set(&mut self, var: Var, depth: u32, values: Option<Values>) {
        match self {
            Trie::Leaf(other, _) if *other != var => {
                if values.is_some() {
                    *self = Trie::Fork(Arc::new(self.halves(depth)));
                    self.set(var, depth, values);
                }
            }
            Trie::Fork(halves) => {
                Arc::make_mut(halves)[(var.0 >> depth) as usize & 1].set(var, depth + 1, values);
            }
            _ => *self = values.map_or(Trie::Empty, |values| Trie::Leaf(var, values)),
        }
    }

    /// `None` where the join is `self`. Shared parts are not entered.
    fn joined(&self, other: &Trie, depth: u32, drifts: &dyn Fn(Var) -> bool) -> Option<Trie> {
        match (self, other) {
            (Trie::Empty, _) => None,
            (Trie::Fork(a), Trie::Fork(b)) if Arc::ptr_eq(a, b) => None,
            (Trie::Leaf(var, own), Trie::Leaf(other, added)) if var == other => {
                if Arc::ptr_eq(own, added) {
                    return None;
                }
                let union = union(own, added);
                (union.len() > own.len()).then(|| match union.len() > MOST_VALUES || drifts(*var) {
                    true => Trie::Empty,
                    false => Trie::Leaf(*var, union.into_iter().cloned().collect()),
                })
            }
            (Trie::Leaf(..), Trie::Leaf(..) | Trie::Empty) => Some(Trie::Empty),
            _ => {
                let ([even, odd], theirs) = (self.halves(depth), other.halves(depth));
                let new_even = even.joined(&theirs[0], depth + 1, drifts);
                let new_odd = odd.joined(&theirs[1], depth + 1, drifts);
                (new_even.is_some() || new_odd.is_some()).then(|| {
                    Trie::Fork(Arc::new([new_even.unwrap_or(even), new_odd.unwrap_or(odd)]))
                })
            }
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
