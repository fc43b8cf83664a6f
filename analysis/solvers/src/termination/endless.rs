//! Searches for a run that never leaves a loop.
//!
//! Runs of the whole program are played exactly, with symbols and free choices that the solver suggests or that
//! are small. One that comes back to the same state, as far as any test can tell, with no chance in between, can
//! do so for ever. One that merely
//! lasts, or that cannot be played on, is a suspect, which [`super::recurrent`] must confirm. Continuous draws stay unknown, so whatever is
//! played has positive probability.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use loopinv_algebra::{Rational, Var, budget};

use loopinv_ir::interpreter::{Fork, Machine, Pick, Run, Stop, Support};
use loopinv_ir::program::{Condition, Program, Role, Site, statements};
use loopinv_ir::slots;
use rustc_hash::FxHashMap;

use super::recurrent::{self, Suspect};
use super::seeds::{Picks, Seed, seeds};
use super::succession::steering;
use crate::bounds::Invariants;
use crate::bounds::view::View;
use crate::facts::{EndlessRun, Recurrence};
use crate::hypotheses::Domain;
use crate::runs::search::samples;
use crate::schedule;

/// A run that visits one head so often from one entry is a suspect.
const VISITS: usize = 32;
const MOST_STOPS: usize = 2000;
const MOST_FURTHER_STOPS: usize = 128;
const MOST_BITS: usize = 256;
const MOST_SUSPECTS: usize = 6;

struct Search<'v> {
    view: &'v View<'v>,
    known: &'v Invariants,
    machine: Machine<'v>,
    domain: Domain<'v>,
    /// The sites of the loop and of all in it.
    inside: BTreeSet<Site>,
    /// The variables that decide the way of a run through the loop.
    steering: BTreeSet<Var>,
    /// Whether every run that gets to the loop can stay in it, as long as its symbols meet all requirements.
    always_stays: bool,
    suspects: Vec<Suspect>,
}

/// A run at a head inside the loop.
#[derive(Clone)]
struct Visit {
    head: Site,
    run: Run<Rational>,
    /// The iterations of the loop itself so far.
    n: u64,
    picks: usize,
}

/// For a program's one loop, if it is a `while true:` and nothing can end a run: the run that gets to it with every
/// symbol at 1. That takes no solver.
pub(super) fn without_way_out(program: &Program, head: Site) -> Option<EndlessRun> {
    let inner = program.find_loop(head);
    let is_plain = inner.guard == Condition::Constant(true)
        && program.loops().count() == 1
        && program.assumptions.is_empty()
        && program.summarised.is_empty()
        && !program.has_filter(&program.body)
        && program.requirements().next().is_none();
    is_plain.then_some(())?;
    let inputs =
        program.slots.iter().filter(|it| matches!(it.1.role, Role::Parameter | Role::Start));
    let symbols = BTreeMap::from_iter(inputs.map(|it| (*it.0, Rational::from(1))));
    let machine = Machine::new(program);
    let mut run = machine.start(|var| symbols.get(&var).cloned());
    std::iter::from_fn(|| machine.resume(&mut run, |_, _| None))
        .find(|stop| !matches!(stop, Stop::Mark(_)))
        .filter(|stop| *stop == Stop::Head(head))?;
    let given = inner.symbols.iter().filter_map(|var| Some((*var, symbols.get(var)?.clone())));
    let state =
        inner.state.iter().filter_map(|&var| Some((var, machine.value(&run, var)?.clone())));
    let (values, recurrence) = (given.chain(state).collect(), Recurrence::Within(Vec::new()));
    Some(EndlessRun { head, n: 0, values, symbols, picks: Vec::new(), recurrence })
}

pub(super) fn find(view: &View, known: &Invariants, always_stays: bool) -> Option<EndlessRun> {
    let sites = statements(&view.inner.body)
        .flat_map(|it| it.tests().into_iter().map(|test| test.0).chain([it.site]));
    let mut search = Search {
        view,
        known,
        machine: Machine::new(view.program),
        domain: Domain::of(view.program),
        inside: sites.chain([view.site]).collect(),
        steering: steering(view),
        always_stays,
        suspects: Vec::new(),
    };
    let mut tried = Vec::new();
    for (round, seed) in (0..).zip(seeds(view)) {
        let is_new = search.machine.has_choices() || !tried.contains(&seed);
        if !is_new
            || !slots::obeys_assumptions(view.program, &|var| seed.symbols.get(&var).cloned())
        {
            continue;
        }
        let manners = [true, false].into_iter().take(1 + usize::from(search.machine.has_choices()));
        if let Some(found) =
            manners.into_iter().find_map(|is_steady| search.play(&seed, round, is_steady))
        {
            return Some(found);
        }
        tried.push(seed);
    }
    None
}

/// Settles the forks of one run.
struct Scheduler<'s> {
    planned: FxHashMap<Site, VecDeque<&'s Pick<Rational>>>,
    /// The latest free choice at each site in the loop. A steady scheduler repeats it.
    latest: FxHashMap<Site, Pick<Rational>>,
    is_steady: bool,
    random: fastrand::Rng,
    made: Picks,
    /// How many picks had been made after the latest one by chance.
    after_chance: usize,
}

impl Scheduler<'_> {
    fn pick(
        &mut self,
        search: &Search,
        site: Site,
        fork: &Fork<Rational>,
    ) -> Option<Pick<Rational>> {
        let is_chance = matches!(fork, Fork::Random(_) | Fork::Draw(..));
        let is_free_inside = !is_chance && search.inside.contains(&site);
        let planned =
            self.planned.get_mut(&site).and_then(VecDeque::pop_front).filter(|it| fork.allows(it));
        let pick = match fork {
            Fork::Draw(..) if matches!(fork.support(), None | Some(Support::Interval { .. })) => {
                Pick::Value(None)
            }
            Fork::Star if site == search.view.site => Pick::Truth(true),
            _ => {
                let repeated =
                    self.latest.get(&site).filter(|it| self.is_steady && fork.allows(it));
                let any = || {
                    self.random.choice(Vec::from_iter(
                        samples(fork).into_iter().filter(|it| fork.allows(it)),
                    ))
                };
                repeated.or(planned).cloned().or_else(any)?
            }
        };
        self.latest.extend(is_free_inside.then(|| (site, pick.clone())));
        self.made.push((site, pick.clone()));
        if is_chance {
            self.after_chance = self.made.len();
        }
        Some(pick)
    }
}

impl Search<'_> {
    fn play(&mut self, seed: &Seed, round: u64, is_steady: bool) -> Option<EndlessRun> {
        let (planned, latest, made) = Default::default();
        let random = fastrand::Rng::with_seed(round);
        let mut scheduler = Scheduler { planned, latest, is_steady, random, made, after_chance: 0 };
        seed.picks
            .iter()
            .for_each(|(site, pick)| scheduler.planned.entry(*site).or_default().push_back(pick));
        let mut run = self.machine.start(|var| seed.symbols.get(&var).cloned());
        // The visits since their entry of each loop that the run is in, from the loop itself inwards.
        let mut open: Vec<Vec<Visit>> = Vec::new();
        for _ in 0..MOST_STOPS {
            let stop = self.machine.resume(&mut run, |site, fork| scheduler.pick(self, site, fork));
            budget::spend(8 + 2 * run.weight());
            let head = match stop {
                Some(Stop::Head(head)) if self.inside.contains(&head) => head,
                Some(Stop::Head(_)) => {
                    open.clear();
                    continue;
                }
                Some(Stop::Mark(_)) => continue,
                None => break,
                Some(Stop::End) => return None,
            };
            let is_around = |visits: &Vec<Visit>| {
                let body = &self.view.program.find_loop(visits[0].head).body;
                visits[0].head == head || body.iter().any(|it| it.contains(head))
            };
            open.retain(is_around);
            if open.last().is_none_or(|visits| visits[0].head != head) {
                open.push(Vec::new());
            }
            let n = (open[0].len() - usize::from(head != self.view.site)) as u64;
            let (visits, picks) = (open.last_mut()?, scheduler.made.len());
            budget::spend(visits.len() as u64);
            let is_alike = |earlier: &Run<Rational>| {
                self.steering
                    .iter()
                    .all(|&var| self.machine.value(earlier, var) == self.machine.value(&run, var))
            };
            if let Some(index) =
                visits.iter().position(|it| it.picks >= scheduler.after_chance && is_alike(&it.run))
            {
                let recurrence = match visits[index].run == run {
                    true => Recurrence::Cycle((visits.len() - index) as u64),
                    false => Recurrence::Within(Vec::new()),
                };
                return Some(self.endless(seed, &visits[index], &scheduler.made, recurrence));
            }
            visits.push(Visit { head, run: run.clone(), n, picks });
            if self.always_stays && self.domain.contains(&seed.symbols) {
                let recurrence = Recurrence::Within(recurrent::reasons(self.view, self.known));
                return Some(self.endless(seed, &visits[0], &scheduler.made, recurrence));
            }
            if visits.len() == VISITS || run.bits() > MOST_BITS {
                break;
            }
        }
        is_steady.then_some(())?;
        let lasting = open
            .iter()
            .rev()
            .flat_map(|visits| [visits.first(), visits.get(2), visits.last()])
            .flatten();
        lasting.into_iter().find_map(|visit| {
            let held =
                self.machine.held(&visit.run).into_iter().map(|(var, value)| (var, value.clone()));
            let suspect = Suspect {
                head: visit.head,
                values: held.collect(),
                choices: scheduler.latest.clone(),
            };
            (self.suspects.len() < MOST_SUSPECTS && !self.suspects.contains(&suspect))
                .then_some(())?;
            let confirm = || recurrent::confirm(self.view, self.known, &suspect);
            let within = (!self.can_leave(visit, &suspect))
                .then(|| schedule::RECURRENT_SET.attempt(confirm))
                .flatten();
            self.suspects.push(suspect);
            Some(self.endless(seed, visit, &scheduler.made, Recurrence::Within(within??)))
        })
    }

    /// Whether the run leaves once chance keeps to its first outcomes, or to its last. That costs far less than a
    /// proof that fails.
    fn can_leave(&self, visit: &Visit, suspect: &Suspect) -> bool {
        let body = &self.view.program.find_loop(visit.head).body;
        let stays = BTreeSet::from_iter(statements(body).map(|it| it.site).chain([visit.head]));
        let leaves = |takes_last: bool| {
            let mut run = visit.run.clone();
            let pick = |site: Site, fork: &Fork<Rational>| match fork {
                Fork::Star if site == visit.head => Some(Pick::Truth(true)),
                _ => {
                    suspect.choices.get(&site).filter(|it| fork.allows(it)).cloned().or_else(|| {
                        let mut options = samples(fork).into_iter();
                        if takes_last { options.next_back() } else { options.next() }
                    })
                }
            };
            for _ in 0..MOST_FURTHER_STOPS {
                budget::spend(8 + 2 * run.weight());
                match self.machine.resume(&mut run, pick).filter(|_| run.bits() <= MOST_BITS) {
                    Some(Stop::Head(site) | Stop::Mark(site)) if stays.contains(&site) => {}
                    stop => return stop.is_some(),
                }
            }
            false
        };
        [false, true].into_iter().any(leaves)
    }

    fn endless(
        &self,
        seed: &Seed,
        visit: &Visit,
        picks: &Picks,
        recurrence: Recurrence,
    ) -> EndlessRun {
        let (program, inner) = (self.view.program, self.view.program.find_loop(visit.head));
        let is_shown = |var: Var| {
            inner.symbols.contains(&var)
                || program.assumptions.iter().any(|it| program.made_of(it.vars()).contains(&var))
        };
        let symbols =
            seed.symbols.iter().filter(|it| is_shown(*it.0)).map(|it| (*it.0, it.1.clone()));
        let state = inner
            .state
            .iter()
            .filter_map(|&var| Some((var, self.machine.value(&visit.run, var)?.clone())));
        let values = symbols.chain(state).collect();
        EndlessRun {
            head: visit.head,
            n: visit.n,
            values,
            symbols: seed.symbols.clone(),
            picks: picks[..visit.picks].to_vec(),
            recurrence,
        }
    }
}
