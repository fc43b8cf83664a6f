//! A persistent map from variables, which the neighbouring places of a program share.

use std::sync::Arc;

use loopinv_algebra::Var;

/// Branches on the bits of a variable's index, lowest first.
#[derive(Clone, Debug)]
pub(super) enum Trie<T> {
    Empty,
    Leaf(Var, T),
    Fork(Arc<[Trie<T>; 2]>),
}

/// What becomes of an entry that meets another.
pub(super) enum Joined<T> {
    Same,
    Changed(T),
    Gone,
}

impl<T: Clone> Trie<T> {
    pub fn get(&self, var: Var) -> Option<&T> {
        let (mut trie, mut bits) = (self, var.0);
        loop {
            match trie {
                Trie::Empty => return None,
                Trie::Leaf(found, value) => return (*found == var).then_some(value),
                Trie::Fork(halves) => trie = &halves[bits as usize & 1],
            }
            bits >>= 1;
        }
    }

    fn halves(&self, depth: u32) -> [Trie<T>; 2] {
        match self {
            Trie::Fork(halves) => (**halves).clone(),
            Trie::Leaf(var, _) if var.0 >> depth & 1 == 1 => [Trie::Empty, self.clone()],
            Trie::Leaf(..) | Trie::Empty => [self.clone(), Trie::Empty],
        }
    }

    pub fn set(&mut self, var: Var, depth: u32, value: Option<T>) {
        match self {
            Trie::Leaf(other, _) if *other != var => {
                if value.is_some() {
                    *self = Trie::Fork(Arc::new(self.halves(depth)));
                    self.set(var, depth, value);
                }
            }
            Trie::Fork(halves) => {
                Arc::make_mut(halves)[(var.0 >> depth) as usize & 1].set(var, depth + 1, value);
            }
            Trie::Leaf(..) | Trie::Empty => {
                *self = value.map_or(Trie::Empty, |value| Trie::Leaf(var, value))
            }
        }
    }

    /// The entries that both have. `None` where that is `self`. Shared parts are not entered.
    pub fn joined(
        &self,
        other: &Trie<T>,
        depth: u32,
        join: &impl Fn(Var, &T, &T) -> Joined<T>,
    ) -> Option<Trie<T>> {
        match (self, other) {
            (Trie::Empty, _) => None,
            (Trie::Fork(a), Trie::Fork(b)) if Arc::ptr_eq(a, b) => None,
            (Trie::Leaf(var, own), Trie::Leaf(other, added)) if var == other => {
                match join(*var, own, added) {
                    Joined::Same => None,
                    Joined::Changed(value) => Some(Trie::Leaf(*var, value)),
                    Joined::Gone => Some(Trie::Empty),
                }
            }
            (Trie::Leaf(..), Trie::Leaf(..) | Trie::Empty) => Some(Trie::Empty),
            _ => {
                let ([even, odd], theirs) = (self.halves(depth), other.halves(depth));
                let new_even = even.joined(&theirs[0], depth + 1, join);
                let new_odd = odd.joined(&theirs[1], depth + 1, join);
                (new_even.is_some() || new_odd.is_some()).then(|| {
                    Trie::Fork(Arc::new([new_even.unwrap_or(even), new_odd.unwrap_or(odd)]))
                })
            }
        }
    }
}
