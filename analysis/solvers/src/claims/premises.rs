//! What a proof about moments may take for granted of the symbols: the assumptions, and that the statements which
//! no run gets round are valid. A test may be there to skip one just where it is invalid, as in `if p != 0: y = 1/p`.

use std::collections::BTreeSet;

use loopinv_algebra::{Poly, Var};
use loopinv_ir::flow::assigned_in;
use loopinv_ir::program::{Action, Condition, Program, Role, Site, Statement, statements};
use loopinv_ir::slots;

use crate::logic::context::{Context, Question};
use crate::logic::terms::requirements;
use crate::runs::symbols::on_symbols;

#[derive(Default)]
pub(super) struct Premises {
    pub always: Vec<Condition>,
    /// These hold once a run enters the loop that `n` counts, which some symbols keep it from.
    pub iterated: Vec<Condition>,
}

struct Collector<'a> {
    context: &'a Context<'a>,
    question: Site,
    cone: BTreeSet<Var>,
    /// The tests and free choices that may go one way only, for some symbols or some chooser.
    steered: BTreeSet<Site>,
    found: Premises,
}

impl Premises {
    pub fn of(context: &Context, question: &Question) -> Premises {
        let (site, cone) = (question.site, context.cone(question));
        let own_loop = context.counted_loop(site).unwrap_or(site);
        let steered = context.dependencies.steered(&context.symbols, own_loop);
        let claimed = decisive(context.program, &question.safe, true);
        let assumed =
            context.assumptions.iter().flat_map(|it| decisive(context.program, it, false));
        let read = claimed.into_iter().chain(assumed);
        let always = [context.assumptions, &on_symbols(context.program, [], read)].concat();
        let found = Premises { always, iterated: Vec::new() };
        let mut collector = Collector { context, question: site, cone, steered, found };
        collector.block(context.prefix(site), false, false);
        collector.found
    }
}

/// The inverses such that `condition` comes out as `truth` once the comparisons that read one do. Only such a
/// divisor may be taken to be non-zero: `m == 0 && x == 0 || m != 0 && x == 1/m` has something to say for m = 0.
fn decisive(program: &Program, condition: &Condition, truth: bool) -> BTreeSet<Var> {
    let mut read = slots::inputs(program, condition.vars());
    read.retain(|var| {
        let reads = |poly: &Poly| slots::inputs(program, poly.vars()).contains(var);
        matches!(program.role(*var), Some(Role::Inverse(_)))
            && condition.decide(&mut |poly, _| Some(reads(poly) == truth)) == Some(truth)
    });
    read
}

impl Collector<'_> {
    /// What a condition draws is computed ahead of it, also in runs that then do not use it. `feeds_steered`
    /// says whether the block is followed by such a condition that is steered.
    fn block(&mut self, block: &[Statement], is_iterated: bool, mut feeds_steered: bool) {
        let context = self.context;
        let is_hidden = |var| context.program.role(var) == Some(&Role::Hidden);
        for statement in block.iter().rev() {
            let is_test = matches!(statement.action, Action::If(..) | Action::While(_));
            let all = statements(std::slice::from_ref(statement));
            feeds_steered = match is_test {
                true => self.is_steered(statement),
                false => feeds_steered && all.flat_map(|it| it.action.targets()).all(is_hidden),
            };
            if context.ranges.before(statement.site).is_reachable() && (is_test || !feeds_steered) {
                self.statement(statement, is_iterated);
            }
        }
    }

    fn statement(&mut self, statement: &Statement, is_iterated: bool) {
        let (context, Statement { site, action }) = (self.context, statement);
        // Only the first comparison of a test is sure to be made.
        let first = |test: &Condition| match test.leaves().first() {
            Some(Condition::Compare(poly, _)) => poly.vars(),
            _ => BTreeSet::new(),
        };
        let read = match action {
            Action::If(branches, _) => {
                branches.iter().take(1).flat_map(|it| first(&it.condition)).collect()
            }
            Action::While(inner) => first(&inner.guard),
            other => other.reads(),
        };
        let found = if is_iterated { &mut self.found.iterated } else { &mut self.found.always };
        found.extend(on_symbols(context.program, requirements(action), read));

        let is_steered = self.is_steered(statement);
        match action {
            Action::While(inner) if is_steered => {
                let is_around = *site != self.question && statement.contains(self.question);
                if is_around || self.is_counted(*site) {
                    self.block(&inner.body, is_iterated || !is_around, true);
                }
            }
            Action::If(branches, _)
                if !branches
                    .iter()
                    .all(|it| context.ranges.is_finite_test(it.site, &it.condition))
                    || assigned_in(std::slice::from_ref(statement)).is_disjoint(&self.cone) => {}
            // A random choice is steered only by what is around it.
            _ if is_steered && !action.is_random() => {}
            _ => action.blocks().into_iter().for_each(|it| self.block(it, is_iterated, false)),
        }
    }

    fn is_steered(&self, statement: &Statement) -> bool {
        match &statement.action {
            Action::If(branches, _) => branches.iter().any(|it| self.steered.contains(&it.site)),
            _ => self.steered.contains(&statement.site),
        }
    }

    fn is_counted(&self, head: Site) -> bool {
        let (context, site) = (self.context, self.question);
        let last = || context.loops_around(context.loops_before(site).pop()?).last();
        context.counted_loop(site).or_else(last) == Some(head)
    }
}
