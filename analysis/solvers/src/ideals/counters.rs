//! Turns the guard `j < i` of a counting loop into `j != i`, so that `j == i` is known after it.
//!
//! The two agree where the distance i − j is a natural number on entry and each iteration takes off exactly 1.

use std::collections::BTreeSet;

use loopinv_algebra::{Poly, Rational, Var, budget};
use loopinv_ir::program::{
    Action, Block, Condition, Distribution, Loop, Program, Relation, Role, Site, statements,
};

use crate::summaries::{back_through, difference};

/// The program keeps exactly its runs. The last statement stays as it is if it is the loop at `head`, since
/// nothing comes after it.
pub(super) fn sharpen_guards(program: &mut Program, head: Site) {
    if program.loops().any(|found| found.0 != head) {
        let naturals = naturals(program);
        sharpen(&mut program.body, &naturals, Some(head));
    }
}

fn sharpen(block: &mut Block, naturals: &BTreeSet<Var>, skipped: Option<Site>) {
    for index in 0..block.len() {
        let (before, rest) = block.split_at_mut(index);
        let statement = &mut rest[0];
        if let Action::While(inner) = &mut statement.action
            && Some(statement.site) != skipped
            && let Some(distance) = distance(inner)
            && is_natural(&back_through(&distance, before).0, naturals)
        {
            inner.guard = Condition::Compare(distance, Relation::NotEqual);
        }
        statement.action.blocks_mut().into_iter().for_each(|inner| sharpen(inner, naturals, None));
    }
}

/// What falls by 1 in each iteration and, if it is whole, is positive exactly when the guard holds.
fn distance(inner: &Loop) -> Option<Poly> {
    let distance = match &inner.guard {
        Condition::Compare(poly, Relation::Greater) => poly.clone(),
        Condition::Compare(poly, Relation::GreaterOrEqual) => poly + Poly::one(),
        _ => return None,
    };
    (difference(&distance, inner)? == -Poly::one()).then_some(distance)
}

fn is_natural(poly: &Poly, naturals: &BTreeSet<Var>) -> bool {
    budget::spend(poly.terms().len() as u64);
    let is_natural = |number: &Rational| number.is_integer() && !number.is_negative();
    poly.terms().iter().all(|term| is_natural(&term.1))
        && !poly.mentions_any(|var| !naturals.contains(&var))
}

/// The variables that hold a natural number whenever they are read.
fn naturals(program: &Program) -> BTreeSet<Var> {
    // A variable that is set before all else never shows its start symbol.
    let (mut naturals, mut touched) = (BTreeSet::new(), BTreeSet::new());
    for statement in &program.body {
        let inside = || statements(std::slice::from_ref(statement));
        touched.extend(inside().flat_map(|inner| inner.action.reads()));
        naturals
            .extend(statement.action.targets().into_iter().filter(|var| !touched.contains(var)));
    }
    naturals.extend(
        program.slots.iter().filter(|slot| slot.1.role == Role::Hidden).map(|slot| *slot.0),
    );
    loop {
        let count = naturals.len();
        for statement in statements(&program.body) {
            let lost: Vec<Var> = match &statement.action {
                Action::Assign(updates) => {
                    updates.iter().filter(|u| !is_natural(&u.1, &naturals)).map(|u| u.0).collect()
                }
                Action::Draw(_, Distribution::DiscreteUniform { low, .. }) if *low >= 0.into() => {
                    Vec::new()
                }
                other => other.targets(),
            };
            lost.iter().for_each(|var| _ = naturals.remove(var));
        }
        if naturals.len() == count {
            return naturals;
        }
    }
}
