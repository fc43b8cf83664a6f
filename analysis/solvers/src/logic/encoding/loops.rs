//! The ways of writing a loop as a formula.

use loopinv_algebra::inequalities::Formula;
use loopinv_algebra::{Poly, Var};
use loopinv_ir::flow::assigned_in;
use loopinv_ir::program::Sort;
use loopinv_ir::program::{COUNTER, Loop, Site, Statement};

use super::{Candidate, Encoder, Passage, State, Treatment, on_entry, preparation};

impl<C: Candidate> Encoder<'_, C> {
    pub(super) fn repeat(
        &mut self,
        site: Site,
        inner: &Loop,
        before: &[Statement],
        mut state: State,
    ) -> Option<State> {
        let mut changing: Vec<Var> = assigned_in(&inner.body).into_iter().collect();
        changing.retain(|var| state.values.contains_key(var));
        // The loop around this one gets its counter and its first values back.
        let own = changing.iter().map(|&var| (on_entry(var), state.values[&var].clone()));
        let own: Vec<(Var, Poly)> = own.chain([(COUNTER, Poly::zero())]).collect();
        let replaced = own.into_iter().map(|(var, value)| (var, state.values.insert(var, value)));
        let outer: Vec<(Var, Option<Poly>)> = replaced.collect();

        self.depth += 1;
        let left = match (self.plan.treatment)(site) {
            Treatment::Cut(length) => self.cut(site, inner, state, &changing, length),
            Treatment::LastStep => self.last_step(site, inner, before, state, &changing),
            Treatment::Unroll(iterations) => self.unroll(site, inner, state, iterations),
        };
        self.depth -= 1;

        let mut left = left?;
        for (var, value) in outer.into_iter().filter(|it| it.0 != COUNTER || self.depth > 0) {
            match value {
                Some(value) => left.values.insert(var, value),
                None => left.values.remove(&var),
            };
        }
        Some(left)
    }

    /// From the head to the head again.
    fn iterate(&mut self, site: Site, inner: &Loop, state: &State) -> Option<State> {
        let entered = self.test(site, &inner.guard, true, state)?;
        let outer = std::mem::replace(&mut self.body, entered.path);
        let end = self.block(&inner.body, entered);
        self.body = outer;
        let mut state = end?;
        *state.values.get_mut(&COUNTER)? += Poly::one();
        Some(state)
    }

    /// Take the first moment at which a candidate fails anywhere. Until then all have held, so every state at
    /// this head is in `head`, and that moment breaks an obligation (Floyd 1967; Sheeran, Singh and Stålmarck 2000).
    fn cut(
        &mut self,
        site: Site,
        inner: &Loop,
        mut entry: State,
        changing: &[Var],
        length: usize,
    ) -> Option<State> {
        self.require(site, &mut entry)?;
        let mut head = self.any_visit(site, &entry, changing)?;
        self.believe(site, &mut head)?;

        let obliges = std::mem::replace(&mut self.obliges, false);
        let head = (1..length).try_fold(head, |earlier, _| {
            let arms =
                self.iterate(site, inner, &earlier).into_iter().chain([entry.clone()]).collect();
            let mut head = self.merge(entry.path, arms)?;
            self.believe(site, &mut head).map(|()| head)
        });
        self.obliges = obliges;

        let head = head?;
        if let Some(mut next) = self.iterate(site, inner, &head) {
            self.require(site, &mut next);
        }
        self.test(site, &inner.guard, false, &head)
    }

    fn any_visit(&mut self, site: Site, entry: &State, changing: &[Var]) -> Option<State> {
        let (mut head, sets) = (entry.clone(), self.ranges.before(site));
        for &var in changing {
            head.values.insert(var, self.terms.unknown_of(sets.sort(var)));
        }
        head.values.insert(COUNTER, self.terms.unknown_of(Sort::Natural));
        self.assume(&mut head, Formula::TRUE).map(|()| head)
    }

    /// The iteration that proves the candidates also serves as the last one, so the formula grows no larger.
    fn last_step(
        &mut self,
        site: Site,
        inner: &Loop,
        before: &[Statement],
        mut entry: State,
        changing: &[Var],
    ) -> Option<State> {
        self.require(site, &mut entry)?;
        let mut head = self.any_visit(site, &entry, changing)?;
        // No iteration starts after a `break`.
        head.values.extend(inner.broke.map(|flag| (flag, Poly::zero())));
        let mut head = self.block(&preparation::of_guard(self.program, before, inner), head)?;
        self.believe(site, &mut head)?;
        let mut next = self.iterate(site, inner, &head);
        if let Some(next) = &mut next {
            self.require(site, next);
        }
        let arms = [&entry]
            .into_iter()
            .chain(&next)
            .filter_map(|last| self.test(site, &inner.guard, false, last));
        let arms = arms.collect();
        // What both ways out share spares the solver the split.
        let exit = self.merge(entry.path, arms).and_then(|mut exit| {
            self.believe(site, &mut exit)?;
            let has_failed = self.terms.formula(&inner.guard.negated(), &exit.values);
            self.assume(&mut exit, has_failed).map(|()| exit)
        });
        self.passages.insert(site, Passage { entry, head, next, exit: exit.clone() });
        exit
    }

    fn unroll(
        &mut self,
        site: Site,
        inner: &Loop,
        mut state: State,
        iterations: usize,
    ) -> Option<State> {
        let mut heads = Vec::new();
        loop {
            self.require(site, &mut state)?;
            // The iteration after the last is still entered, for the marks in it.
            let next = self.iterate(site, inner, &state).filter(|_| heads.len() < iterations);
            heads.push(state);
            let Some(next) = next else { break };
            state = next;
        }
        heads.into_iter().rev().fold(None, |later, head| {
            let now = self.test(site, &inner.guard, false, &head);
            self.merge(head.path, now.into_iter().chain(later).collect())
        })
    }
}
