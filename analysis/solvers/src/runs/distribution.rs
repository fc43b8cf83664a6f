//! Tests a claim about moments on the exact distribution of the state, for n = 0, 1, … while that stays small.

use std::collections::BTreeMap;

use loopinv_algebra::{Field, Rational, Var, budget};
use loopinv_ir::interpreter::{Fork, Machine, Pick, Run, Stop};
use loopinv_ir::program::{Condition, Distribution, Site};
use loopinv_ir::slots;

use super::Witness;
use super::explore::{Count, Explorer};
use super::faults::avoids_faults;
use super::symbols::{Symbols, obeys_assumptions};
use super::witness::Arrival;
use crate::logic::context::{Context, Question};

const WIDTH: usize = 1 << 16;

/// Runs with their probabilities.
type Law = Vec<(Run<Rational>, Rational)>;

pub(crate) enum Tested {
    Broken(Witness),
    /// All runs have ended, and the claim held throughout.
    Held,
}

/// Where runs are after a step.
#[derive(Default)]
struct Arrivals {
    at_question: Law,
    /// Of the loop around a mark.
    at_head: Law,
    /// The highest `n` at the question.
    longest: u64,
}

struct Evolution<'a> {
    context: &'a Context<'a>,
    question: &'a Question,
    machine: Machine<'a>,
    symbols: &'a Symbols,
    /// Whether free choices take their last option, or their first.
    takes_last: bool,
    chose_freely: bool,
}

/// With the outcome, whether it is the same however the free choices are made.
pub(crate) fn test(
    context: &Context,
    question: &Question,
    symbols: &Symbols,
    takes_last: bool,
) -> Option<(Tested, bool)> {
    (obeys_assumptions(context, symbols) && avoids_faults(context, symbols)).then_some(())?;
    let machine = Explorer::new(context, question).machine;
    let mut evolution =
        Evolution { context, question, machine, symbols, takes_last, chose_freely: false };
    Some((evolution.run()?, !evolution.chose_freely))
}

impl Evolution<'_> {
    fn run(&mut self) -> Option<Tested> {
        let (context, site) = (self.context, self.question.site);
        let counted = context.counted_loop(site);
        if counted.is_some_and(|head| !context.is_top_level(head)) {
            return None;
        }
        let start = self.machine.start(|var| self.symbols.get(&var).cloned());
        let Arrivals { at_question: mut law, at_head, longest } =
            self.advance(vec![(start, Rational::one())])?;
        let Some(head) = counted else {
            if context.counts(self.question) && context.counter_varies(site) {
                return None;
            }
            return self
                .check(&law, &[], longest)
                .map(|broken| broken.map_or(Tested::Held, Tested::Broken));
        };
        if head != site {
            return self.run_in_body(at_head);
        }
        let guard = &context.loop_at(head)?.guard;
        let keeps_last = context.keeps_last_state(head);
        let (mut left, mut n) = (Law::new(), 0);
        loop {
            if let Some(witness) = self.check(&law, &left, n)? {
                return Some(Tested::Broken(witness));
            }
            if law.is_empty() && !context.counts(self.question) {
                return Some(Tested::Held);
            }
            let mut staying = Law::new();
            for (run, mass) in law {
                let given = |var| self.machine.value(&run, var).cloned();
                let stays =
                    *guard == Condition::Free || slots::truth(context.program, guard, &given)?;
                if stays { &mut staying } else { &mut left }.push((run, mass));
            }
            if staying.is_empty() && !keeps_last {
                return Some(Tested::Held);
            }
            law = self.advance(staying)?.at_question;
            n += 1;
        }
    }

    /// Within a body, the moments at `n` are those of the runs that pass the mark in that iteration.
    fn run_in_body(&mut self, mut at_head: Law) -> Option<Tested> {
        let mut n = 0;
        while !at_head.is_empty() {
            let step = self.advance(at_head)?;
            if let Some(witness) = self.check(&step.at_question, &[], n)? {
                return Some(Tested::Broken(witness));
            }
            at_head = [step.at_head, self.advance(step.at_question)?.at_head].concat();
            n += 1;
        }
        Some(Tested::Held)
    }

    /// Takes the runs to their next visit of the question, or of the head of the loop around it.
    fn advance(&mut self, law: Law) -> Option<Arrivals> {
        let (context, site) = (self.context, self.question.site);
        let mut arrivals = Arrivals::default();
        let mut frontier = BTreeMap::from([(Count::default(), law)]);
        while let Some((before, law)) = frontier.pop_first() {
            budget::spend(100);
            let (mut is_exact, mut chose_freely) = (true, false);
            let expand = |at, fork: &Fork<Rational>, mass: &Rational| {
                let options = self.options(at, fork, &mut chose_freely);
                is_exact &= options.is_some();
                options.into_iter().flatten().map(|(pick, share)| (pick, mass * share)).collect()
            };
            let reached = self.machine.successors(law, WIDTH, expand, |sum, mass| *sum += mass);
            self.chose_freely |= chose_freely;
            if reached.truncated || reached.has_fault || !is_exact {
                return None;
            }
            for (stop, run, mass) in reached.runs {
                budget::spend(10 + run.weight());
                let (Stop::Head(stop) | Stop::Mark(stop)) = stop else { continue };
                let count = before.after(context, site, stop);
                if stop == site {
                    arrivals.longest = arrivals.longest.max(count.n);
                    arrivals.at_question.push((run, mass));
                } else if Some(stop) == context.counted_loop(site) {
                    arrivals.at_head.push((run, mass));
                } else if context.may_lead(stop, site) {
                    frontier.entry(count).or_default().push((run, mass));
                }
            }
        }
        Some(arrivals)
    }

    /// The picks, with their probabilities. `None` where they cannot be listed.
    fn options(
        &self,
        site: Site,
        fork: &Fork<Rational>,
        chose_freely: &mut bool,
    ) -> Option<Vec<(Pick<Rational>, Rational)>> {
        let mut picks = fork.cover();
        if !picks.iter().all(|pick| fork.allows(pick)) {
            return None;
        }
        let count = picks.len() as i64;
        match fork {
            Fork::Random(chances) => {
                let chances = chances.iter().flatten().filter(|chance| !chance.is_zero());
                Some(picks.into_iter().zip(chances.cloned()).collect())
            }
            Fork::Draw(Distribution::DiscreteUniform { .. }, _) => {
                Some(picks.into_iter().map(|pick| (pick, Rational::ratio(1, count))).collect())
            }
            Fork::Star if self.context.counted_loop(self.question.site) == Some(site) => {
                let is_bare = self.context.loop_at(site)?.guard == Condition::Free;
                is_bare.then(|| vec![(Pick::Truth(true), Rational::one())])
            }
            Fork::Star | Fork::Free(_) => {
                *chose_freely = true;
                let pick = picks.swap_remove(if self.takes_last { picks.len() - 1 } else { 0 });
                Some(vec![(pick, Rational::one())])
            }
            _ => None,
        }
    }

    /// The witness, if the claim fails. The runs that have `left` count for the moments only.
    fn check(
        &self,
        law: &Law,
        left: &[(Run<Rational>, Rational)],
        n: u64,
    ) -> Option<Option<Witness>> {
        let (program, safe) = (self.context.program, &self.question.safe);
        let plain = |run: &Run<Rational>, var: Var| self.machine.value_at(run, n, var);
        let all = || law.iter().chain(left);
        let total: Rational = all().map(|entry| entry.1.clone()).sum();
        if total.is_zero() {
            return Some(None);
        }
        let mut means = Symbols::new();
        for (var, poly) in slots::means(program, safe) {
            let shares =
                all().map(|(run, mass)| Some(poly.evaluate(|var| plain(run, var))? * mass));
            means.insert(var, shares.sum::<Option<Rational>>()? / &total);
        }
        let own: Vec<Var> = Vec::from_iter(slots::bare_variables(program, safe));
        let visitors = if own.is_empty() { all().take(1) } else { all().take(law.len()) };
        for (run, _) in visitors {
            let given = |var| means.get(&var).cloned().or_else(|| plain(run, var));
            if !slots::truth(program, safe, &given)? {
                let state = own.iter().filter_map(|&var| Some((var, plain(run, var)?)));
                return Some(Some(
                    Arrival(self.symbols.clone()).witness(n.into(), state.chain(means)),
                ));
            }
        }
        Some(None)
    }
}
