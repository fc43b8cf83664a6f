//! Takes many runs to their next stops at once. Runs that meet are merged, so a row of branches costs its
//! distinct states and not its paths.

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;

use loopinv_algebra::budget;
use rustc_hash::FxHashMap;

use super::{Event, Fork, Machine, Number, Pick, Run, Stop};
use crate::program::Site;

/// Distinct runs at their stops, each with what the caller keeps about it, the earliest picks first.
pub struct Reached<N, T> {
    pub runs: Vec<(Stop, Run<N>, T)>,
    /// Whether runs were dropped because there were too many.
    pub truncated: bool,
    /// Whether runs were dropped because they met a fault.
    pub has_fault: bool,
}

/// The distinct runs that wait at one instruction.
struct Queue<'p, N, T> {
    index: FxHashMap<Run<N>, usize>,
    entries: Vec<(Event<'p, N>, T)>,
}

impl<'p, N, T> Queue<'p, N, T> {
    fn new() -> Self {
        Queue { index: FxHashMap::default(), entries: Vec::new() }
    }

    fn into_entries(self) -> impl Iterator<Item = (Run<N>, (Event<'p, N>, T))> {
        let mut runs: Vec<(Run<N>, usize)> = self.index.into_iter().collect();
        runs.sort_unstable_by_key(|run| run.1);
        runs.into_iter().map(|run| run.0).zip(self.entries)
    }
}

impl<'p> Machine<'p> {
    /// `expand` lists the ways on from a fork, each with its note; `merge` joins the notes of runs that meet.
    /// At most `width` runs are kept at any one instruction.
    pub fn successors<N: Number, T>(
        &self,
        runs: impl IntoIterator<Item = (Run<N>, T)>,
        width: usize,
        mut expand: impl FnMut(Site, &Fork<'p, N>, &T) -> Vec<(Pick<N>, T)>,
        mut merge: impl FnMut(&mut T, T),
    ) -> Reached<N, T> {
        // Forks come first, in source order: between stops, runs only move forward.
        let mut queues: BTreeMap<(bool, usize), Queue<'p, N, T>> = BTreeMap::new();
        let (mut truncated, mut has_fault) = (false, false);
        let mut send = |queues: &mut BTreeMap<_, Queue<'p, N, T>>, mut run: Run<N>, note: T| {
            budget::spend(4 + run.weight());
            let event = self.advance(&mut run);
            if matches!(event, Event::Discarded) {
                return;
            }
            let key =
                (matches!(event, Event::Stop(_)), run.next * 2 + usize::from(!event.is_end()));
            let queue = queues.entry(key).or_insert_with(Queue::new);
            match queue.index.entry(run) {
                Entry::Occupied(met) => merge(&mut queue.entries[*met.get()].1, note),
                Entry::Vacant(_) if queue.entries.len() >= width => truncated = true,
                Entry::Vacant(place) => {
                    place.insert(queue.entries.len());
                    queue.entries.push((event, note));
                }
            }
        };
        runs.into_iter().for_each(|(run, note)| send(&mut queues, run, note));
        let mut stopped = Vec::new();
        while let Some((_, queue)) = queues.pop_first() {
            for (run, (event, note)) in queue.into_entries() {
                match event {
                    Event::Discarded => {}
                    Event::Fault => has_fault = true,
                    Event::Stop(stop) => stopped.push((stop, run, note)),
                    Event::Fork(site, fork) => {
                        for (pick, note) in expand(site, &fork, &note) {
                            let mut next = run.clone();
                            if self.take(&mut next, pick).is_some() {
                                send(&mut queues, next, note);
                            }
                        }
                    }
                }
            }
        }
        Reached { runs: stopped, truncated, has_fault }
    }

    /// All that `runs` can become, by [`Fork::cover`]; `None` if that is more than `width` at one place.
    pub fn all_successors<N: Number>(
        &self,
        runs: Vec<Run<N>>,
        width: usize,
    ) -> Option<Vec<(Stop, Run<N>)>> {
        let cover = |_, fork: &Fork<N>, _: &()| fork.cover().into_iter().map(|p| (p, ())).collect();
        let reached =
            self.successors(runs.into_iter().map(|run| (run, ())), width, cover, |_, _| ());
        (!reached.truncated).then(|| reached.runs.into_iter().map(|r| (r.0, r.1)).collect())
    }
}

impl<N> Event<'_, N> {
    /// A run at the end stays there, so its place is also that of a run just past a last mark.
    fn is_end(&self) -> bool {
        matches!(self, Event::Stop(Stop::End))
    }
}
