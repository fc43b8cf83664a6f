//! The statements that work out the hidden variables of a guard.
//!
//! `while x % 2 == 0:` computes the remainder before the loop and again at the end of its body. So at every visit,
//! computing it once more changes nothing, and ties it to `x`, of which a cut at the head would know nothing.

use loopinv_ir::program::{
    Action, Block, Condition, Effects, Loop, Program, Relation, Role, Site, Statement,
    for_each_statement,
};

/// What has just run at each visit of the loop that follows `before`, and may run again to no effect.
pub(super) fn of_guard(program: &Program, before: &[Statement], inner: &Loop) -> Block {
    let Some((before, latch)) = without_flag(before, inner) else { return Block::new() };
    let [before, latch] = [before, latch]
        .map(|block| block.iter().rev().filter(|it| it.action.requirement().is_none()));
    let pairs = before.zip(latch).take_while(|(first, again)| {
        only_computes(program, first) && unplaced(first) == unplaced(again)
    });
    let mut common = Block::from_iter(pairs.map(|it| it.0.clone()));
    common.reverse();
    let Effects { reads, writes, .. } = Effects::of(&common);
    if reads.is_disjoint(&writes) { common } else { Block::new() }
}

/// What runs before the first visit and before the later ones, less the clearing and the test of a `break`'s flag.
fn without_flag<'b>(
    before: &'b [Statement],
    inner: &'b Loop,
) -> Option<(&'b [Statement], &'b [Statement])> {
    let Some(flag) = inner.broke else { return Some((before, &inner.body)) };
    let (clearing, before) = before.split_last()?;
    let Action::If(branches, _) = &inner.body.last()?.action else { return None };
    let latch = branches.first()?;
    (clearing.action.targets() == [flag]
        && latch.condition == Condition::Compare(flag.into(), Relation::Equal))
    .then_some((before, &latch.body))
}

fn only_computes(program: &Program, statement: &Statement) -> bool {
    statement.within().all(|it| {
        matches!(
            it.action,
            Action::Assign(_) | Action::Compute(..) | Action::If(..) | Action::Require(_)
        ) && it.tests().iter().all(|test| !test.1.has_free_choice())
            && it.action.targets().iter().all(|var| program.role(*var) == Some(&Role::Hidden))
    })
}

fn unplaced(statement: &Statement) -> [Statement; 1] {
    let mut copy = [statement.clone()];
    for_each_statement(&mut copy, &mut |it| {
        it.site = Site(0);
        if let Action::If(branches, _) = &mut it.action {
            branches.iter_mut().for_each(|branch| branch.site = Site(0));
        }
    });
    copy
}
