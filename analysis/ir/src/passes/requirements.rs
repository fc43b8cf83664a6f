//! Takes out the requirements that the dataflow shows to hold.

use loopinv_algebra::{Rational, Var};

use crate::flow::{Ranges, ValueSets};
use crate::program::{Program, Requirement, replace_statements};
use crate::slots;

const MOST_COMBINATIONS: usize = 4096;

/// Those in dead code go too, since a statement that no run executes says nothing of the symbols.
pub fn drop_evident_requirements(program: &mut Program) {
    if program.requirements().next().is_none() {
        return;
    }
    let ranges = Ranges::of(program);
    let evident =
        program.requirements().filter(|it| is_evident(program, it.1, ranges.before(it.0)));
    let evident: rustc_hash::FxHashSet<_> = evident.map(|it| it.0).collect();
    replace_statements(&mut program.body, &mut |statement, block| {
        block.extend((!evident.contains(&statement.site)).then_some(statement));
    });
}

fn is_evident(program: &Program, requirement: &Requirement, sets: &ValueSets) -> bool {
    if matches!(requirement, Requirement::Integer(poly) if sets.sort_of(poly).is_integer()) {
        return true;
    }
    let meets = |value: &dyn Fn(Var) -> Option<Rational>| {
        slots::meets(program, requirement, value) == Some(true)
    };
    sets.holds_throughout(requirement.vars(), MOST_COMBINATIONS, meets)
}
