//! How a run gets from a loop's head, or from the start, to a stop.

use std::rc::Rc;

use loopinv_algebra::Poly;
use loopinv_ir::program::{Action, Condition, Program, Site, Statement, statements};
use loopinv_ir::slots;

use crate::logic::context::Context;
use crate::transformers::expectation::{PreExpectation, Reading};

pub(crate) struct Path<'a> {
    program: &'a Program,
    /// `None` where the way starts with the program.
    pub head: Option<Site>,
    /// How the guard comes out; `None` where it is not tested.
    pub guard: Option<bool>,
    /// The statements on the path. Each leg after the first enters a branch.
    legs: Vec<&'a [Statement]>,
    /// What it takes to enter those branches, in order.
    pub tests: Vec<Test>,
    values: Option<PreExpectation>,
    means: Option<PreExpectation>,
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Test {
    /// The leg that it stands before.
    pub leg: usize,
    pub site: Site,
    pub condition: Condition,
}

impl<'a> Path<'a> {
    pub fn to(context: &Context<'a>, site: Site) -> Option<Path<'a>> {
        let (program, head) = (context.program, context.counted_loop(site));
        let (legs, tests) = Default::default();
        let mut path = Path { program, head, guard: None, legs, tests, values: None, means: None };
        match head {
            Some(head) if head == site => return Some(path),
            Some(head) => {
                path.guard = Some(true);
                path.descend(&context.loop_at(head)?.body, site)?;
            }
            None => path.descend(context.prefix(site), site)?,
        }
        let has_loop = |it: &Statement| loops(std::slice::from_ref(it)).next().is_some();
        let last_loop =
            |(leg, block): (usize, &&[Statement])| Some((leg, block.iter().rposition(has_loop)?));
        let Some((leg, place)) =
            path.legs.iter().enumerate().rev().find_map(last_loop).filter(|_| head.is_none())
        else {
            return Some(path);
        };
        // Outside all loops `n` counts the last one, so the way starts where that is left.
        let (last, rest) = path.legs[leg][place..].split_first()?;
        context.loop_at(last.site)?;
        (path.head, path.guard) = (Some(last.site), Some(false));
        path.legs.splice(..=leg, [rest]);
        path.tests.retain(|test| test.leg > leg);
        path.tests.iter_mut().for_each(|test| test.leg -= leg);
        Some(path)
    }

    fn descend(&mut self, block: &'a [Statement], mark: Site) -> Option<()> {
        let place = block.iter().rposition(|statement| statement.contains(mark))?;
        self.legs.push(&block[..place]);
        let Action::If(branches, otherwise) = &block[place].action else { return Some(()) };
        for branch in branches {
            let is_taken = branch.body.iter().any(|statement| statement.contains(mark));
            let passed =
                if is_taken { branch.condition.clone() } else { branch.condition.negated() };
            let (leg, site) = (self.legs.len(), branch.site);
            let parts = passed.conjuncts().into_iter().cloned();
            self.tests.extend(parts.map(|condition| Test { leg, site, condition }));
            if is_taken {
                return self.descend(&branch.body, mark);
            }
        }
        self.descend(otherwise, mark)
    }

    /// The value of `poly` at `test`, or else at the stop, in the state at the head.
    pub fn value(&mut self, poly: &Poly, test: Option<&Test>) -> Option<Poly> {
        self.pull(poly, Reading::Sure, test.map_or(self.legs.len(), |test| test.leg), &[])
    }

    /// The expected value of `poly` at the stop, in the state at the head. A run that fails one of the
    /// `tests` counts as zero.
    pub fn mean(&mut self, poly: &Poly, tests: &[Test]) -> Option<Poly> {
        self.pull(poly, Reading::Expected, self.legs.len(), tests)
    }

    fn pull(&mut self, poly: &Poly, reading: Reading, legs: usize, tests: &[Test]) -> Option<Poly> {
        let (program, legs) = (self.program, &self.legs[..legs]);
        let is_idle = legs.iter().copied().flatten().all(|it| it.action == Action::Mark);
        if tests.is_empty() && is_idle {
            return Some(poly.clone());
        }
        let transformer = if reading == Reading::Sure { &mut self.values } else { &mut self.means };
        let transformer = transformer
            .get_or_insert_with(|| PreExpectation::new(Rc::new(program.clone()), reading));
        let mut passed = legs.iter().flat_map(|leg| loops(leg));
        if reading == Reading::Expected && !passed.all(|it| transformer.always_ends(it)) {
            return None;
        }
        let mut poly = poly.clone();
        for (leg, block) in legs.iter().enumerate().rev() {
            poly = transformer.through(block, poly)?;
            for test in tests.iter().rev().filter(|test| test.leg == leg) {
                let passed = poly * transformer.indicator(test.site, &test.condition)?;
                poly = transformer.simplify(passed, test.site);
            }
        }
        slots::plain(program, poly)
    }
}

fn loops(block: &[Statement]) -> impl Iterator<Item = &Statement> {
    statements(block).filter(|it| matches!(it.action, Action::While(_)))
}
