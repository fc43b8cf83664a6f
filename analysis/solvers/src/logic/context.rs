//! What all methods share: the program, where its loops and marks stand, and what is known beforehand.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use loopinv_algebra::{Poly, Var, budget};
use loopinv_ir::flow::{Dependencies, Ranges};
use loopinv_ir::program::statements;
use loopinv_ir::program::{
    Action, COUNTER, ClaimSet, Condition, Loop, LoopProblem, Program, Site, Statement,
};
use rustc_hash::FxHashMap;

use super::unassigned::read_symbols;

use crate::hypotheses::{Domain, Premises, open_divisors};

/// Every kind of claim comes down to this: `safe` holds whenever a run is at `site`, a loop's head or a mark.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Question {
    pub site: Site,
    pub safe: Condition,
}

pub(crate) struct Context<'a> {
    pub program: &'a Program,
    pub domain: Domain<'a>,
    /// See [`ClaimSet::defined`].
    pub defined: &'a [(Site, Condition)],
    pub ranges: Ranges,
    pub dependencies: Dependencies<'a>,
    /// The parameters, and the start symbols that something reads. Ascending.
    pub symbols: Vec<Var>,
    /// The variables that decide whether a run gets past an `Assume` or a `Require`.
    filtered: BTreeSet<Var>,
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
    /// From a quick search, and from a thorough one.
    ideals: [OnceCell<Vec<Poly>>; 2],
}

impl<'a> Context<'a> {
    pub fn new(set: &'a ClaimSet) -> Context<'a> {
        let (program, dependencies) = (&set.program, Dependencies::of(&set.program));
        let mut context = Context {
            program,
            domain: Domain::of(program),
            defined: &set.defined,
            ranges: Ranges::of(program),
            filtered: dependencies.filtered(),
            dependencies,
            symbols: read_symbols(set),
            stops: FxHashMap::default(),
        };
        for (top, statement) in program.body.iter().enumerate() {
            context.locate(statement, top, None, &mut Vec::new());
        }
        context
    }

    fn locate(
        &mut self,
        statement: &'a Statement,
        top: usize,
        mut parent: Option<Site>,
        tests: &mut Vec<&'a Condition>,
    ) {
        let outer = tests.len();
        tests.extend(statement.tests().into_iter().map(|test| test.1));
        if matches!(statement.action, Action::While(_) | Action::Mark) {
            budget::spend(tests.len() as u64);
            let tested = tests.iter().flat_map(|test| test.vars()).collect();
            let place = Place {
                statement,
                parent,
                top,
                rank: self.stops.len(),
                tested,
                ideals: Default::default(),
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
        self.stops.get(&site)?.statement.as_loop()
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

    /// Whether anything stands before or around this stop that could keep every run from it.
    pub fn may_be_missed(&self, site: Site) -> bool {
        let mut before = statements(self.prefix(site)).take_while(|it| it.site != site);
        before.any(|it| {
            matches!(it.action, Action::While(_) | Action::Assume(_)) || it.contains(site)
        })
    }

    pub fn is_top_level(&self, site: Site) -> bool {
        self.prefix(site).last().is_some_and(|last| last.site == site)
    }

    pub fn problem(&self, head: Site) -> LoopProblem {
        LoopProblem { program: self.program.with_body(self.prefix(head).to_vec()), head }
    }

    /// What the symbols satisfy where moments are defined at this stop.
    pub fn premises(&self, site: Site, counted: Option<Site>) -> Premises {
        Premises::at(self.program, site, counted)
    }

    /// The divisors that the moments of a question rest on, and that may be zero in a valid run.
    pub fn open_divisors(&self, question: &Question) -> Vec<Poly> {
        open_divisors(self.program, &self.cone(question), || {
            self.premises(question.site, None).always
        })
    }

    /// Polynomials that are known to be zero at each visit of this head. A run that has left by `break` makes none.
    pub fn ideal(&self, site: Site) -> &[Poly] {
        self.stops[&site].ideals.iter().rev().find_map(OnceCell::get).map_or(&[], |it| it)
    }

    /// Holds at a head where a run is there only because it has left by `break`.
    pub fn has_broken(&self, site: Site) -> Condition {
        self.loop_at(site).map_or(Condition::Constant(false), Loop::has_broken)
    }

    /// Keeps what `find` proves of the head, unless a search of that kind was made before.
    pub fn learn_ideal(&self, head: Site, is_thorough: bool, find: impl FnOnce() -> Vec<Poly>) {
        self.stops[&head].ideals[usize::from(is_thorough)].get_or_init(|| {
            let mut found = find();
            found.extend(Vec::from_iter(
                self.ideal(head).iter().filter(|it| !found.contains(it)).cloned(),
            ));
            found
        });
    }

    /// The variables, symbols and counter that the question reads.
    pub fn reads(&self, question: &Question) -> BTreeSet<Var> {
        self.program.made_of(question.safe.vars())
    }

    pub fn counts(&self, question: &Question) -> bool {
        self.reads(question).contains(&COUNTER)
    }

    /// The variables that bear on whether a run gets to the question, and on its answer.
    pub fn cone(&self, question: &Question) -> BTreeSet<Var> {
        let stops = self.loops_before(question.site).into_iter().chain([question.site]);
        let tested = stops.flat_map(|stop| self.stops[&stop].tested.iter().copied());
        let mut cone = self.dependencies.cone(self.reads(question).into_iter().chain(tested));
        cone.extend(&self.filtered);
        cone.retain(|&var| self.program.is_variable(var));
        cone
    }
}
