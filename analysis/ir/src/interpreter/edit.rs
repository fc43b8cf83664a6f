//! Runs that a solver sets up itself: with other numbers, or with symbols in the place of values.

use loopinv_algebra::Var;

use super::{Machine, Run};

impl Machine<'_> {
    /// The variables and symbols whose values the run knows, in ascending order.
    pub fn held<'r, N>(&self, run: &'r Run<N>) -> Vec<(Var, &'r N)> {
        let known = self
            .places
            .iter()
            .filter_map(|(var, place)| Some((*var, run.values[*place].as_ref()?)));
        let mut held: Vec<(Var, &N)> = known.collect();
        held.sort_unstable_by_key(|entry| entry.0);
        held
    }

    /// A run at the same place, with each known value replaced.
    pub fn converted<N, M>(&self, run: &Run<N>, mut convert: impl FnMut(Var, &N) -> M) -> Run<M> {
        let mut values: Vec<Option<M>> = run.values.iter().map(|_| None).collect();
        for (var, value) in self.held(run) {
            values[self.places[&var]] = Some(convert(var, value));
        }
        Run { next: run.next, values }
    }
}
