//! What all methods share: the program, where its loops and marks stand, and what is known beforehand.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use loopinv_algebra::{Poly, Var, budget};
use loopinv_ir::flow::{Definition, Dependencies, Origin, Ranges};
use loopinv_ir::program::{
    Action, COUNTER, ClaimSet, Condition, FIRST_ANNOTATION_INDEX, Loop, LoopProblem, Program,
    Relation, Request, Role, Site, Statement,
};
use loopinv_ir::slots;
use rustc_hash::FxHashMap;

use super::unassigned::read_symbols;
use crate::facts::{Findings, Ideal};
use crate::{solve, summaries};

/// Every kind of claim comes down to this: `safe` holds whenever a run is at `site`, a loop's head or a mark.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Question {
    pub site: Site,
    pub safe: Condition,
}

pub(crate) struct Context<'a> {
    pub program: &'a Program,
    pub assumptions: &'a [Condition],
    pub ranges: Ranges,
    pub dependencies: Dependencies<'a>,
    /// The parameters, and the start symbols that something reads. Ascending.
    pub symbols: Vec<Var>,
    /// Ideals take every divisor to be nonzero. That loses runs where a test for equality can skip the division.
    pub may_skip_division: bool,
    stops: FxHashMap<Site, Place<'a>>,
}

/// Where a loop's head or a mark stands.
struct Place<'a> {
    statement: &'a Statement,
    /// The innermost loop around it.
    parent: Option<Site>,
    /// The index of the top-level statement that it is part of.
    top: usize,
    /// Its rank among all stops, in source order.
    rank: usize,
    /// The variables of its guard and of the tests around it.
    tested: BTreeSet<Var>,
    ideal: OnceCell<Vec<Poly>>,
}

impl<'a> Context<'a> {
    pub fn new(set: &'a ClaimSet, ideals: &[Option<Ideal>]) -> Context<'a> {
        let program = &set.program;
        let mut context = Context {
            program,
            assumptions: &set.assumptions,
            ranges: Ranges::of(program),
            dependencies: Dependencies::of(program),
            symbols: read_symbols(set),
            may_skip_division: false,
            stops: FxHashMap::default(),
        };
        context.may_skip_division = context.divides_under_equality();
        for (top, statement) in program.body.iter().enumerate() {
            context.locate(statement, top, None, &mut Vec::new());
        }
        for ((site, _), ideal) in program.loops().zip(ideals) {
            if let (Some(place), Some(ideal)) = (context.stops.get(&site), ideal) {
                place.ideal.get_or_init(|| ideal.generators.clone());
            }
        }
        context
    }

    fn divides_under_equality(&self) -> bool {
        let is_inverse = |var: &Var| matches!(self.program.role(*var), Some(Role::Inverse(_)));
        let top = self
            .program
            .body
            .iter()
            .take_while(|it| !matches!(it.action, Action::While(_) | Action::Mark));
        let surely: BTreeSet<Var> = top.flat_map(|it| it.action.reads()).collect();
        let is_general_equality = |definition: &Definition| match definition.origin {
            Origin::Test(test) => {
                test.comparisons().any(|it| matches!(it.1, Relation::Equal | Relation::NotEqual))
                    && !self.ranges.is_finite_test(definition.site, test)
            }
            _ => false,
        };
        let mut written = self.program.slots.range(..Var(FIRST_ANNOTATION_INDEX));
        written.any(|(var, _)| is_inverse(var) && !surely.contains(var))
            && self.dependencies.definitions.iter().any(is_general_equality)
    }

    fn locate(
        &mut self,
        statement: &'a Statement,
        top: usize,
        mut parent: Option<Site>,
        tests: &mut Vec<&'a Condition>,
    ) {
        let outer = tests.len();
        match &statement.action {
            Action::If(branches, _) => tests.extend(branches.iter().map(|b| &b.condition)),
            Action::While(inner) => tests.push(&inner.guard),
            _ => {}
        }
        if matches!(statement.action, Action::While(_) | Action::Mark) {
            budget::spend(tests.len() as u64);
            let tested = tests.iter().flat_map(|test| test.vars()).collect();
            let place = Place {
                statement,
                parent,
                top,
                rank: self.stops.len(),
                tested,
                ideal: OnceCell::new(),
            };
            self.stops.insert(statement.site, place);
            parent = Some(statement.site);
        }
        for inner in statement.action.blocks().into_iter().flatten() {
            self.locate(inner, top, parent, tests);
        }
        tests.truncate(outer);
    }

    pub fn loop_at(&self, site: Site) -> Option<&'a Loop> {
        match &self.stops.get(&site)?.statement.action {
            Action::While(inner) => Some(inner),
            _ => None,
        }
    }

    /// The loop whose iterations `n` counts at this stop: itself, or the innermost one around it.
    /// Outside all loops, `n` is the number of iterations of the last outermost loop that the run was in.
    pub fn counted_loop(&self, site: Site) -> Option<Site> {
        self.loop_at(site).map_or(self.stops[&site].parent, |_| Some(site))
    }

    /// The loops at or around this stop, innermost first.
    pub fn loops_around(&self, site: Site) -> impl Iterator<Item = Site> {
        std::iter::successors(self.counted_loop(site), |inner| self.stops[inner].parent)
    }

    /// Whether a run at the stop `from` may still get to `to`.
    pub fn may_lead(&self, from: Site, to: Site) -> bool {
        self.stops[&from].rank <= self.stops[&to].rank
            || self
                .loops_around(from)
                .last()
                .is_some_and(|outermost| self.loops_around(to).last() == Some(outermost))
    }

    /// The loops that a run may have been in when it is at `site`, in source order.
    pub fn loops_before(&self, site: Site) -> Vec<Site> {
        budget::spend(self.stops.len() as u64);
        let loops = self.stops.keys().copied().filter(|&stop| self.loop_at(stop).is_some());
        let mut loops: Vec<Site> = loops.filter(|&head| self.may_lead(head, site)).collect();
        loops.sort_by_key(|head| self.stops[head].rank);
        loops
    }

    /// The top-level statements up to the one that has this stop in it.
    pub fn prefix(&self, site: Site) -> &'a [Statement] {
        &self.program.body[..=self.stops[&site].top]
    }

    pub fn is_top_level(&self, site: Site) -> bool {
        self.prefix(site).last().is_some_and(|last| last.site == site)
    }

    pub fn problem(&self, head: Site) -> LoopProblem {
        let slots = self.program.slots.clone();
        budget::spend(4 * slots.len() as u64);
        LoopProblem { program: Program { slots, body: self.prefix(head).to_vec() }, head }
    }

    /// Polynomials that are known to be zero at this stop, unless a run [`Context::may_skip_division`].
    pub fn ideal(&self, site: Site) -> &[Poly] {
        self.stops[&site].ideal.get().map_or(&[], |it| it)
    }

    /// Where the caller had no ideal for the loop, takes the invariants of low degree that `effort` finds.
    pub fn look_for_ideal(&self, head: Site, effort: u64) {
        self.stops[&head].ideal.get_or_init(|| {
            let (request, mut found) = (Request { degree: Some(2), ..Request::default() }, None);
            let mut keep = |findings: Findings| found = findings.invariants.or(found.take());
            budget::attempt(effort, || {
                solve::invariants(&summaries::shortened(self.problem(head)), &request, &mut keep)
            });
            found.map_or_else(Vec::new, |ideal| ideal.generators)
        });
    }

    /// The variables, symbols and counter that the question reads.
    pub fn reads(&self, question: &Question) -> BTreeSet<Var> {
        slots::inputs(self.program, question.safe.vars())
    }

    pub fn counts(&self, question: &Question) -> bool {
        self.reads(question).contains(&COUNTER)
    }

    /// The variables that bear on whether a run gets to the question, and on its answer.
    pub fn cone(&self, question: &Question) -> BTreeSet<Var> {
        let stops = self.loops_before(question.site).into_iter().chain([question.site]);
        let tested = stops.flat_map(|stop| self.stops[&stop].tested.iter().copied());
        let mut cone = self.dependencies.cone(self.reads(question).into_iter().chain(tested));
        cone.retain(|&var| self.program.is_variable(var));
        cone
    }
}
