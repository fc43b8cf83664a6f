//! The systems and chains of one set of runs, each made once.

use std::rc::Rc;

use loopinv_algebra::inequalities::Formula;
use loopinv_algebra::{Poly, Rational, Var, budget};
use loopinv_ir::program::{Role, Site};

use super::chain::{Chain, chains, sizes};
use super::endings::Endings;
use super::system::{Detail, Facts, Interval, Runs, Scheduler, System};
use crate::hypotheses::{Domain, Symbols};
use crate::schedule;

const SMALL_CHAIN: usize = 256;
/// Where no bounds show that the states are finitely many, and where they do.
const UNBOUNDED_CHAIN: usize = 1_000;
const BOUNDED_CHAIN: usize = 20_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Size {
    Small,
    Large,
}

type Made<K, V> = Vec<(Vec<Poly>, K, Option<Rc<V>>)>;

pub(super) struct Analysis<'a> {
    pub runs: Runs<'a>,
    pub endings: Endings,
    /// Whether higher moments were asked for, and may take as long as means.
    pub is_thorough: bool,
    /// Once the thread has spent this much, no further system is made. Large chains do not count.
    pub last_effort: u64,
    systems: Made<Detail, System>,
    chains: Made<Size, Vec<Chain<'a>>>,
}

impl<'a> Analysis<'a> {
    pub fn new(runs: Runs<'a>) -> Analysis<'a> {
        let last_effort = budget::spent() + schedule::ALL_SYSTEMS.effort;
        Analysis {
            endings: Endings::of(&runs),
            runs,
            last_effort,
            is_thorough: false,
            systems: Vec::new(),
            chains: Vec::new(),
        }
    }

    /// The runs with these symbols, under one scheduler. All of them are real.
    pub fn at_point(&self, symbols: &Symbols, option: usize) -> Analysis<'a> {
        let (case, scheduler) = (self.runs.case.at_point(symbols), Scheduler::Always(option));
        self.related(Runs { case, scheduler, is_from_entry: false, ..self.runs.clone() })
    }

    /// Of other runs, with the effort that is left.
    pub fn related(&self, runs: Runs<'a>) -> Analysis<'a> {
        Analysis { last_effort: self.last_effort, ..Analysis::new(runs) }
    }

    pub fn system(&mut self, results: &[Poly], detail: Detail) -> Option<Rc<System>> {
        if let Some(made) = self.systems.iter().find(|it| it.0 == results && it.1 == detail) {
            return made.2.clone();
        }
        // Splitting by a guard that is not linear is slow, and shows little.
        let is_curved = detail != Detail::Heads && self.heads().is_some_and(|it| !it.is_linear());
        if is_curved || budget::spent() > self.last_effort {
            return None;
        }
        let system = schedule::TRANSITION_SYSTEM
            .attempt(|| self.runs.system(results, detail).ok())
            .flatten()
            .map(Rc::new);
        self.systems.push((results.to_vec(), detail, system.clone()));
        system
    }

    /// The plainest system, with no results.
    pub fn heads(&mut self) -> Option<Rc<System>> {
        self.system(&[], Detail::Heads)
    }

    /// Without results, any chains will do that were made before.
    pub fn chains(&mut self, results: &[Poly], size: Size) -> Option<Rc<Vec<Chain<'a>>>> {
        let fits = |it: &&(Vec<Poly>, Size, Option<_>)| match it.2 {
            Some(_) => it.0 == results || results.is_empty(),
            None => {
                it.1 == size
                    && (it.0 == results || self.runs.control(&it.0) == self.runs.control(results))
            }
        };
        if let Some(made) = self.chains.iter().filter(fits).max_by_key(|it| it.2.is_some()) {
            return made.2.clone();
        }
        if self.heads().is_some_and(|it| sizes::wanders(&it)) || budget::spent() > self.last_effort
        {
            return None;
        }
        let (effort, most) = match size {
            Size::Small => (schedule::SMALL_CHAIN, SMALL_CHAIN),
            Size::Large if self.heads().is_some_and(|it| sizes::may_fit(&it, BOUNDED_CHAIN)) => {
                (schedule::LARGE_CHAIN, BOUNDED_CHAIN)
            }
            Size::Large => (schedule::LARGE_CHAIN / 4, UNBOUNDED_CHAIN),
        };
        let before = budget::spent();
        let made = effort.attempt(|| chains(&self.runs, results, most)).flatten().map(Rc::new);
        self.last_effort += if made.is_some() { budget::spent() - before } else { 0 };
        self.chains.push((results.to_vec(), size, made.clone()));
        made
    }

    /// For each location, whether its head is the loop at `site` or stands in it.
    pub fn inside(&self, system: &System, site: Site) -> Vec<bool> {
        let statement = self.runs.case.program.statement(site);
        let loops =
            statement.into_iter().flat_map(|it| it.within()).filter(|it| it.as_loop().is_some());
        let heads = Vec::from_iter(loops.map(|it| Some(it.site)));
        system.locations.iter().map(|location| heads.contains(&location.head)).collect()
    }

    /// Valid values of all symbols, from among the `facts`, with margins of about `size`.
    pub fn point(&self, facts: &Facts, size: i64) -> Option<Symbols> {
        let (case, point) = (&self.runs.case, facts.inner_point(size)?);
        let is_plain = |role: &Role| matches!(role, Role::Parameter | Role::Start);
        let symbols = case.program.slots.iter().filter(|it| is_plain(&it.1.role)).map(|it| *it.0);
        let wished: Symbols =
            symbols.map(|var| (var, point.evaluate(&case.pinned(&var.into())))).collect();
        let domain = Domain::of(case.program);
        let valid = if domain.contains(&wished) { Some(wished) } else { domain.nearest(&wished) };
        valid.filter(|symbols| case.contains(symbols))
    }

    /// Such points that satisfy `wanted`, for each way to start. Those that enter a loop come first.
    pub fn points(&mut self, wanted: &Formula, sizes: &[i64]) -> Vec<Symbols> {
        let mut starts = match self.heads() {
            Some(system) => system
                .starts()
                .map(|it| (it.targets().next().is_none(), it.facts.clone()))
                .collect(),
            None => vec![(false, self.runs.case.facts.clone())],
        };
        starts.sort_by_key(|it| it.0);
        let mut points = Vec::new();
        for (facts, size) in
            starts.iter().take(2).flat_map(|it| sizes.iter().map(move |size| (&it.1, *size)))
        {
            points.extend(self.point(&facts.with(wanted), size).filter(|it| !points.contains(it)));
        }
        // Loops get stuck where a probability is 0 or 1.
        for (facts, is_high) in starts.iter().take(1).flat_map(|it| [(&it.1, false), (&it.1, true)])
        {
            let mut facts = facts.with(wanted);
            for symbol in self
                .runs
                .control(&[])
                .into_iter()
                .map(Poly::from)
                .filter(|it| self.runs.case.is_plain(it))
            {
                let Interval { low: Some(low), high: Some(high) } = facts.range(&symbol) else {
                    continue;
                };
                let at_end = Formula::zero(symbol - Poly::from(if is_high { high } else { low }));
                if facts.admits(&at_end) {
                    facts.assume(&at_end);
                }
            }
            points.extend(self.point(&facts, 1).filter(|it| !points.contains(it)));
        }
        points
    }

    /// The options that a fixed scheduler may take.
    pub fn options(&mut self) -> &'static [usize] {
        if self.heads().is_none_or(|it| it.has_choice) { &[0, 1, 2] } else { &[0] }
    }

    /// Those of the `symbols` that bear on the results.
    pub fn read(
        &self,
        symbols: &Symbols,
        also: impl IntoIterator<Item = Var>,
    ) -> Vec<(Var, Rational)> {
        let program = self.runs.case.program;
        let read = program.made_of(self.runs.control(&[]).into_iter().chain(also));
        symbols.iter().filter(|it| read.contains(it.0)).map(|it| (*it.0, it.1.clone())).collect()
    }
}
