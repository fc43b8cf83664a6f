//! Takes `break` and `continue` out of a loop, so that every analysis sees one way in and one way out.
//!
//! What follows a jump moves into the branch that does not take it, or else stands under a test of a flag. A
//! `break` also sets the flag [`Loop::broke`], which the guard tests:
//!
//! ```text
//! while x < 9:                  broke = 0
//!     if x == k: break          while broke == 0 && x < 9:
//!     x = x + 1                     if x == k: broke = 1
//!                                   else: x = x + 1
//! ```

use loopinv_algebra::{Poly, Var, budget};

use super::Fresh;
use crate::program::{
    Action, Block, Branch, Condition, Loop, Program, Relation, Site, Statement, for_each_statement,
    replace_statements, statements,
};

/// Deeper than this, what follows a jump stands under the flag, which adds no nesting.
const MOST_MOVES: usize = 16;

/// How a front end numbers what is added to its program.
pub trait Numbering {
    fn hidden_variable(&mut self) -> Var;
    /// A new site that has the same source as `original`.
    fn site_like(&mut self, original: Site) -> Site;
}

/// The statements that go before the loop at `head`, and the loop without jumps. Inner loops must have none left.
/// The `latch` runs after each iteration that does not `break`, as the step of a `for` does.
pub fn structured_loop(
    head: Site,
    guard: Condition,
    body: Block,
    latch: Block,
    numbering: &mut dyn Numbering,
) -> (Block, Loop) {
    if !has_jump(&body) {
        return (Vec::new(), Loop::new(guard, [body, latch].concat()));
    }
    let broke =
        statements(&body).any(|it| it.action == Action::Break).then(|| numbering.hidden_variable());
    let mut flags = Flags { head, numbering, jumped: None };
    let mut body = flags.skipping(body, 0);
    let jumped = flags.jumped;
    replace_statements(&mut body, &mut |statement, block| {
        if !is_jump(&statement) {
            return block.push(statement);
        }
        let set = jumped.into_iter().chain(broke.filter(|_| statement.action == Action::Break));
        let updates: Vec<(Var, Poly)> = set.map(|flag| (flag, Poly::one())).collect();
        block.extend(
            (!updates.is_empty())
                .then(|| Statement { action: Action::Assign(updates), ..statement }),
        );
    });
    body.splice(..0, jumped.map(|flag| flags.cleared(flag)));
    let Some(flag) = broke else { return (Vec::new(), Loop::new(guard, [body, latch].concat())) };
    body.extend((!latch.is_empty()).then(|| flags.unless(flag, latch)));
    let guard = Condition::all([is_clear(flag), guard]);
    (vec![flags.cleared(flag)], Loop { broke, ..Loop::new(guard, body) })
}

fn is_jump(statement: &Statement) -> bool {
    matches!(statement.action, Action::Break | Action::Continue)
}

fn has_jump(block: &[Statement]) -> bool {
    block.iter().flat_map(Statement::within).any(is_jump)
}

fn is_clear(flag: Var) -> Condition {
    Condition::Compare(flag.into(), Relation::Equal)
}

struct Flags<'n> {
    head: Site,
    numbering: &'n mut dyn Numbering,
    /// Whether this iteration has jumped. It is made only where it is needed.
    jumped: Option<Var>,
}

impl Flags<'_> {
    /// `block`, arranged so that nothing in it runs after a jump, even if jumps only set the flag.
    fn skipping(&mut self, mut block: Block, moves: usize) -> Block {
        let mut arranged = Vec::new();
        let mut is_guarded = false;
        while !block.is_empty() {
            budget::spend(block.len() as u64);
            let jumping = block.iter().position(|it| it.within().any(is_jump));
            let mut rest = block.split_off(jumping.map_or(block.len(), |place| place + 1));
            if let Some(last) = jumping.map(|place| &mut block[place]) {
                let mut staying = last.action.blocks_mut();
                staying.retain(|inner| !inner.last().is_some_and(is_jump));
                if let ([only], true) = (&mut staying[..], moves < MOST_MOVES) {
                    only.append(&mut rest);
                }
                for inner in last.action.blocks_mut() {
                    *inner = self.skipping(std::mem::take(inner), moves + 1);
                }
            }
            if is_guarded {
                let flag = *self.jumped.get_or_insert_with(|| self.numbering.hidden_variable());
                block = vec![self.unless(flag, block)];
            }
            arranged.append(&mut block);
            (block, is_guarded) = (rest, true);
        }
        arranged
    }

    fn cleared(&mut self, flag: Var) -> Statement {
        Statement {
            site: self.numbering.site_like(self.head),
            action: Action::Assign(vec![(flag, Poly::zero())]),
        }
    }

    fn unless(&mut self, flag: Var, body: Block) -> Statement {
        let [site, test] = [(); 2].map(|()| self.numbering.site_like(self.head));
        Statement {
            site,
            action: Action::If(
                vec![Branch { site: test, condition: is_clear(flag), body }],
                Vec::new(),
            ),
        }
    }
}

/// A program whose states at `head` are exactly those of real visits: runs that `break` do not come back to it.
///
/// They are discarded. Where an outer loop may bring them back, each pass freely takes either that version of the
/// loop, after which the run ends, or a copy of the original.
pub fn only_visits(program: &mut Program, head: Site) {
    let Some(flag) = program.find_loop(head).broke else { return };
    let is_nested = statements(&program.body)
        .any(|it| it.site != head && it.as_loop().is_some() && it.contains(head));
    let mut fresh = Fresh::beside(program);
    replace_statements(&mut program.body, &mut |mut statement, block| {
        if statement.site != head {
            return block.push(statement);
        }
        let mut copy = vec![statement.clone()];
        for_each_statement(std::slice::from_mut(&mut statement), &mut |inner| {
            if inner.action.targets().contains(&flag) {
                inner.action = Action::Assume(Condition::Constant(false));
            }
            inner.action.rewrite(&mut |poly| poly.substitute_one(flag, &Poly::zero()));
        });
        if let Action::While(inner) = &mut statement.action {
            inner.broke = None;
        }
        if !is_nested {
            return block.push(statement);
        }
        for_each_statement(&mut copy, &mut |inner| {
            inner.site = fresh.site();
            if let Action::If(branches, _) = &mut inner.action {
                branches.iter_mut().for_each(|branch| branch.site = fresh.site());
            }
        });
        let observed = vec![statement, fresh.statement(Action::Assume(Condition::Constant(false)))];
        block.push(fresh.statement(Action::Free(vec![observed, copy])));
    });
}
