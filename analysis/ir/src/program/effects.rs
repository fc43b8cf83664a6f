//! What statements read and write, seen from outside.

use std::collections::BTreeSet;

use loopinv_algebra::{Var, budget};

use super::{Action, Statement};

#[derive(Default)]
pub struct Effects {
    /// The symbols, and the variables whose earlier value may be read.
    pub reads: BTreeSet<Var>,
    pub writes: BTreeSet<Var>,
    /// The part of `writes` that every run writes.
    pub overwrites: BTreeSet<Var>,
}

impl Effects {
    pub fn of(block: &[Statement]) -> Effects {
        let mut all = Effects::default();
        for statement in block {
            let own = Effects::of_action(&statement.action);
            budget::spend(4 + (own.reads.len() + own.writes.len()) as u64);
            all.reads.extend(own.reads.iter().filter(|var| !all.overwrites.contains(var)));
            all.writes.extend(own.writes);
            all.overwrites.extend(own.overwrites);
        }
        all
    }

    fn of_action(action: &Action) -> Effects {
        let (mut reads, mut writes) = (action.reads(), BTreeSet::from_iter(action.targets()));
        let mut overwrites = writes.clone();
        let inside = action.blocks().into_iter().map(|block| {
            let inner = Effects::of(block);
            reads.extend(inner.reads);
            writes.extend(inner.writes);
            inner.overwrites
        });
        let in_every_block = inside.reduce(|common, next| &common & &next);
        if !matches!(action, Action::While(_)) {
            overwrites.extend(in_every_block.into_iter().flatten());
        }
        Effects { reads, writes, overwrites }
    }
}
