//! How a run gets from a loop's head, or from the start, to a stop.

use std::collections::BTreeSet;
use std::rc::Rc;

use loopinv_algebra::Poly;
use loopinv_algebra::Var;
use loopinv_ir::program::{Action, Condition, Program, Site, Statement, statements};
use loopinv_ir::slots;

use crate::logic::context::Context;
use crate::transformers::SURVIVES;
use crate::transformers::expectation::{PreExpectation, Reading};
use crate::transformers::integrability::majorant;

pub(crate) struct Path<'a> {
    program: &'a Program,
    stop: Site,
    /// `None` where the path starts with the program.
    pub head: Option<Site>,
    /// How the guard comes out; `None` where it is not tested.
    pub guard: Option<bool>,
    /// The statements on the path. Each leg after the first enters a branch.
    legs: Vec<&'a [Statement]>,
    /// What it takes to enter those branches, in order.
    pub tests: Vec<Test>,
    values: Option<PreExpectation>,
    means: Option<PreExpectation>,
    /// The variables that may have no mean at the stop.
    heavy: Option<BTreeSet<Var>>,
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
        let mut path = Path {
            program,
            stop: site,
            head,
            guard: None,
            legs,
            tests,
            values: None,
            means: None,
            heavy: None,
        };
        match head {
            Some(head) if head == site => return Some(path),
            Some(head) => {
                path.guard = Some(true);
                path.descend(&context.loop_at(head)?.body, site)?;
            }
            None => path.descend(context.prefix(site), site)?,
        }

        let last_loop = |(leg, block): (usize, &&[Statement])| {
            Some((leg, block.iter().rposition(Statement::has_loop)?))
        };
        let Some((leg, place)) =
            path.legs.iter().enumerate().rev().find_map(last_loop).filter(|_| head.is_none())
        else {
            return Some(path);
        };
        // Outside all loops `n` counts the last one, so the path starts where that is left.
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

    /// The expected value of `poly` at the stop, in the state at the head, if it is proved to exist. A run that fails one
    /// of the `tests` or an `Assume` counts as zero. It has the factor [`SURVIVES`] if that may happen before the head.
    pub fn mean(&mut self, poly: &Poly, tests: &[Test]) -> Option<Poly> {
        self.is_integrable(poly).then(|| self.weighted(poly, tests))?
    }

    /// As [`Path::mean`], for a path from a loop's exit. It comes with the monomials that must be integrable there.
    pub fn mean_after_loop(&mut self, poly: &Poly, tests: &[Test]) -> Option<(Poly, Vec<Poly>)> {
        let mean = self.weighted(poly, tests).filter(|it| !it.mentions(SURVIVES))?;
        if self.is_integrable(poly) {
            return Some((mean, Vec::new()));
        }
        let bound =
            self.legs.iter().rev().try_fold(poly.clone(), |poly, leg| majorant(&poly, leg))?;
        let monomials =
            bound.split(|var| self.program.is_variable(var)).into_keys().filter(|it| !it.is_one());
        Some((mean, monomials.map(Poly::from).collect()))
    }

    fn transformer(&mut self, reading: Reading) -> &mut PreExpectation {
        let transformer = if reading == Reading::Sure { &mut self.values } else { &mut self.means };
        transformer
            .get_or_insert_with(|| PreExpectation::new(Rc::new(self.program.clone()), reading))
    }

    fn is_integrable(&mut self, poly: &Poly) -> bool {
        if self.heavy.is_none() {
            let stop = self.stop;
            self.heavy = Some(self.transformer(Reading::Expected).heavy_variables(stop));
        }
        self.heavy.as_ref().is_some_and(|heavy| !poly.mentions_any(|var| heavy.contains(&var)))
    }

    fn weighted(&mut self, poly: &Poly, tests: &[Test]) -> Option<Poly> {
        let (program, head) = (self.program, self.head);
        let sites = self.transformer(Reading::Expected).conditioning.sites.clone();
        let weight = if sites.is_empty() { Poly::one() } else { SURVIVES.into() };
        let mean = self.pull(&(poly * weight), Reading::Expected, self.legs.len(), tests)?;
        let end = program
            .body
            .iter()
            .position(|it| head.is_some_and(|head| it.contains(head)))
            .map_or(0, |place| place + 1);
        let is_filtered = statements(&program.body[..end]).any(|it| sites.contains(&it.site));
        Some(if is_filtered { mean } else { mean.substitute_one(SURVIVES, &Poly::one()) })
    }

    fn pull(&mut self, poly: &Poly, reading: Reading, legs: usize, tests: &[Test]) -> Option<Poly> {
        let (program, legs) = (self.program, self.legs[..legs].to_vec());
        let is_idle = legs.iter().copied().flatten().all(|it| it.action == Action::Mark);
        if tests.is_empty() && is_idle {
            return Some(poly.clone());
        }
        let transformer = self.transformer(reading);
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
        (!poly.mentions_any(|var| var != SURVIVES && !slots::is_plain(program, var)))
            .then_some(poly)
    }
}

fn loops(block: &[Statement]) -> impl Iterator<Item = &Statement> {
    statements(block).filter(|it| matches!(it.action, Action::While(_)))
}
