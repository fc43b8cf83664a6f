//! Takes out the outermost statements whose results nothing reads.

use std::collections::BTreeSet;

use loopinv_algebra::{Var, budget};
use loopinv_ir::program::{Action, Effects, Statement};
use rustc_hash::FxHashSet;

use super::{assignment, has_loop};

pub(super) struct Step {
    pub statement: Statement,
    pub effects: Effects,
    /// Whether it may keep some values of the symbols or the variables from getting past it.
    pub may_filter: bool,
    /// For a loop that every run enters: what its first iteration overwrites.
    pub first_overwrites: BTreeSet<Var>,
}

impl Step {
    pub fn new(statement: Statement) -> Step {
        let alone = std::slice::from_ref(&statement);
        let (effects, may_filter) = (Effects::of(alone), has_loop(alone));
        Step { statement, effects, may_filter, first_overwrites: BTreeSet::new() }
    }
}

/// The statements that may filter runs, and all that they or the `live` variables at the end depend on.
pub(super) fn slice(steps: Vec<Step>, mut live: FxHashSet<Var>) -> Vec<Step> {
    // Only a later loop overwrites these. Solvers cannot always tell that a loop is entered, so their plain
    // assignments stay.
    let mut outdated: FxHashSet<Var> = FxHashSet::default();
    let mut kept = Vec::new();
    for mut step in steps.into_iter().rev() {
        budget::spend(4 + (step.effects.reads.len() + step.effects.writes.len()) as u64);
        let Statement { site, action } = &step.statement;
        let is_loop = matches!(action, Action::While(_));
        let matters = |var: &Var| live.contains(var) && !(is_loop && outdated.contains(var));
        if !step.may_filter && !step.effects.writes.iter().any(matters) {
            continue;
        }
        if let Action::Assign(updates) = action
            && !step.may_filter
            && !step.effects.writes.iter().all(matters)
        {
            let needed = updates.iter().filter(|update| matters(&update.0)).cloned();
            step = Step::new(assignment(*site, needed.collect()));
        }
        step.effects.overwrites.iter().for_each(|var| _ = live.remove(var));
        outdated.extend(&step.first_overwrites);
        for var in &step.effects.reads {
            live.insert(*var);
            outdated.remove(var);
        }
        kept.push(step);
    }
    kept.reverse();
    kept
}
