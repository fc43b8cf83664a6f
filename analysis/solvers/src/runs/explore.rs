//! Walks the runs breadth first, stop by stop, until one is unsafe or no new state is left.

use std::collections::BTreeMap;

use loopinv_algebra::budget;
use loopinv_ir::interpreter::{Fork, Machine, Number, Pick, Run, Stop};
use loopinv_ir::program::Site;
use rustc_hash::FxHashMap;

use super::replay::Script;
use crate::logic::context::{Context, Question};

/// Keeps `n` for one question, from the stops that a run passes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Count {
    pub n: u64,
    /// The counted loop that the last stop was in.
    inside: Option<Site>,
}

impl Count {
    pub fn after(self, context: &Context, question: Site, stop: Site) -> Count {
        let mut around = context.loops_around(stop);
        let inside = match context.counted_loop(question) {
            Some(counted) => around.find(|&head| head == counted),
            None => around.last(),
        };
        let n = match inside {
            Some(head) if head == stop && self.inside == inside => self.n + 1,
            Some(head) if head == stop => 0,
            _ => self.n,
        };
        Count { n, inside }
    }
}

pub(super) enum Explored<N> {
    /// No run is unsafe. With the number of distinct states at the question.
    Safe(usize),
    Unsafe(Script<N>),
    /// No run that was kept is unsafe, but some were dropped.
    Incomplete,
}

/// The program, cut down to one question.
pub(super) struct Explorer<'a> {
    pub context: &'a Context<'a>,
    pub question: &'a Question,
    pub machine: Machine<'a>,
    /// Only runs with a lower `n` count as unsafe.
    pub below: u64,
    /// States that differ only in their `n` are told apart up to this one.
    pub distinct_counts: u64,
    /// How many runs are kept at any one place.
    pub width: usize,
}

impl<'a> Explorer<'a> {
    pub fn new(context: &'a Context<'a>, question: &'a Question) -> Explorer<'a> {
        let (kept, observed) = (context.cone(question), context.reads(question));
        let machine = Machine::sliced_at(context.program, &kept, &observed, Some(question.site));
        let distinct_counts = if context.counts(question) { u64::MAX } else { 0 };
        Explorer { context, question, machine, below: u64::MAX, distinct_counts, width: 1 << 14 }
    }

    /// Whether `n` can fall back to zero in a run that may still get to the question.
    fn restarts(&self) -> bool {
        let (context, site) = (self.context, self.question.site);
        match context.counted_loop(site) {
            Some(counted) => context.loops_around(counted).count() > 1,
            None => context.loops_before(site).len() > 1,
        }
    }

    pub fn explore<N: Number>(
        &self,
        start: Run<N>,
        mut picks: impl FnMut(Site, &Fork<N>) -> Vec<Pick<N>>,
        is_safe: impl Fn(&Run<N>, u64) -> bool,
    ) -> Explored<N> {
        let (context, site, restarts) = (self.context, self.question.site, self.restarts());
        // A tree of picks: each names the one before it.
        let mut trail: Vec<(Option<usize>, Site, Pick<N>)> = Vec::new();
        let mut least: FxHashMap<(Run<N>, u64), u64> = FxHashMap::default();
        let mut frontier = BTreeMap::from([(Count::default(), vec![(start, None)])]);
        let (mut states, mut truncated) = (0, false);
        while !frontier.is_empty() {
            for (before, runs) in std::mem::take(&mut frontier) {
                let expand = |site, fork: &Fork<N>, last: &Option<usize>| {
                    let record = |pick: Pick<N>| {
                        trail.push((*last, site, pick.clone()));
                        (pick, Some(trail.len() - 1))
                    };
                    picks(site, fork).into_iter().map(record).collect()
                };
                let reached = self.machine.successors(runs, self.width, expand, |_, _| ());
                truncated |= reached.truncated;
                for (stop, run, last) in reached.runs {
                    let (Stop::Head(stop) | Stop::Mark(stop)) = stop else { continue };
                    let count = before.after(context, site, stop);
                    if !context.may_lead(stop, site) || count.n >= self.below && !restarts {
                        continue;
                    }
                    budget::spend(20 + run.weight());
                    let key = (run.clone(), count.n.min(self.distinct_counts));
                    let seen = least.entry(key).or_insert(u64::MAX);
                    if *seen <= count.n {
                        continue;
                    }
                    states += usize::from(stop == site && *seen == u64::MAX);
                    *seen = count.n;
                    if stop == site && count.n < self.below && !is_safe(&run, count.n) {
                        let back = std::iter::successors(last, |&index| trail[index].0);
                        let mut picks: Vec<_> =
                            back.map(|i| (trail[i].1, trail[i].2.clone())).collect();
                        picks.reverse();
                        return Explored::Unsafe(Script { n: count.n, picks });
                    }
                    frontier.entry(count).or_default().push((run, last));
                }
            }
        }
        if truncated { Explored::Incomplete } else { Explored::Safe(states) }
    }
}
