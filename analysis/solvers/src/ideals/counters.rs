//! Turns the guard `j < i` of a counting loop into `j != i`, so that `j == i` is known after it.
//!
//! The two agree where the distance i − j is a natural number on entry and each iteration takes off exactly 1.

use loopinv_ir::flow::Ranges;
use loopinv_ir::program::{Action, Block, Condition, Program, Relation, Site, Statement};

use crate::transformers::steps::{natural_on_entry, unit_distance};

/// The program keeps exactly its runs. The last statement stays as it is if it is the loop at `head`, since
/// nothing comes after it.
pub(super) fn sharpen_guards(program: &mut Program, head: Site) {
    if program.loops().any(|found| found.0 != head) {
        let ranges = Ranges::of(program);
        sharpen(&mut program.body, &ranges, Some(head));
    }
}

fn sharpen(block: &mut Block, ranges: &Ranges, skipped: Option<Site>) {
    for index in 0..block.len() {
        let (before, rest) = block.split_at_mut(index);
        let Statement { site, action } = &mut rest[0];
        if let Action::While(inner) = action
            && Some(*site) != skipped
            && let Some(distance) = unit_distance(inner)
            && natural_on_entry(&distance, before, ranges)
        {
            inner.guard = Condition::Compare(distance, Relation::NotEqual);
        }
        action.blocks_mut().into_iter().for_each(|inner| sharpen(inner, ranges, None));
    }
}
