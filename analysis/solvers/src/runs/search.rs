//! Looks for a run that breaks a claim, among all runs at once or among those for chosen symbols.

use loopinv_algebra::{Field, Rational, budget};
use loopinv_ir::interpreter::{Fork, Pick, Run, Support};
use loopinv_ir::program::Site;
use loopinv_ir::slots;

use super::Witness;
use super::explore::{Explored, Explorer};
use super::replay::{Script, follow, replay};
use super::symbols::{self, Symbols};
use crate::logic::context::{Context, Question};
use crate::schedule;

const WIDTH: usize = 512;

pub(crate) enum Coverage {
    /// No run breaks the claim. With the number of states in which it was tested.
    Safe(usize),
    /// A run may break it in this way, for all that is known without values for the symbols and draws.
    Suspect(Script<Rational>),
    TooMany,
}

impl Explorer<'_> {
    fn truth(&self, run: &Run<Rational>, n: u64) -> Option<bool> {
        let given = |var| self.machine.value_at(run, n, var);
        slots::truth(self.context.program, &self.question.safe, &given)
    }
}

/// Follows every run with an `n` below `below`. Symbols and continuous draws stay unknown, tests on them go
/// both ways, and a claim that hangs on them is suspect. So the states include those of all real runs.
pub(crate) fn cover(context: &Context, question: &Question, below: u64) -> Coverage {
    let explorer = Explorer { below, ..Explorer::new(context, question) };
    let is_safe = |run: &Run<Rational>, n| explorer.truth(run, n) == Some(true);
    let start = explorer.machine.start(|_| None);
    match explorer.explore(start, |_, fork| fork.cover(), is_safe) {
        Explored::Safe(states) => Coverage::Safe(states),
        Explored::Unsafe(script) => Coverage::Suspect(script),
        Explored::Incomplete => Coverage::TooMany,
    }
}

/// Plays a suspect run for a few values of the symbols.
pub(crate) fn confirm(
    context: &Context,
    question: &Question,
    script: &Script<Rational>,
) -> Option<Witness> {
    let mut all = symbols::valuations(context).take(3);
    all.find_map(|symbols| replay(context, question, &symbols, script))
}

/// Tries `rounds` values of the symbols and ways of choosing, which share `effort`, for an `n` below `below`.
pub(crate) fn search(
    context: &Context,
    question: &Question,
    below: u64,
    rounds: usize,
    effort: u64,
) -> Option<Witness> {
    search_for(context, question, below, rounds, effort, |symbols, script| {
        replay(context, question, symbols, script)
    })
}

/// As [`search`], where `confirm` decides what becomes of each run that seems to break the claim.
pub(super) fn search_for<T>(
    context: &Context,
    question: &Question,
    below: u64,
    rounds: usize,
    effort: u64,
    confirm: impl Fn(&Symbols, &Script<Rational>) -> Option<T>,
) -> Option<T> {
    let explorer = Explorer { below, width: WIDTH, ..Explorer::new(context, question) };
    let valuations: Vec<Symbols> = symbols::valuations(context).take(rounds).collect();
    let has_forks = explorer.machine.has_choices();
    let broad = |symbols: &Symbols| {
        let start = explorer.machine.start(|var| symbols.get(&var).cloned());
        let is_safe = |run: &Run<Rational>, n| explorer.truth(run, n) != Some(false);
        match explorer.explore(start, |_, fork| samples(fork), is_safe) {
            Explored::Unsafe(script) => Some(script),
            _ => None,
        }
    };
    let deep = |symbols: &Symbols, round: usize| {
        let goes_on = |run: &Run<Rational>, n| n >= below || explorer.truth(run, n) != Some(false);
        follow(
            context,
            question.site,
            &explorer.machine,
            symbols,
            Scheduler::new(round as u64),
            goes_on,
        )
    };
    // Without choices, each value of the symbols has one run. A third of the effort is kept for replaying.
    let rounds = if has_forks { rounds } else { valuations.len() };
    let share =
        effort * 2 / (3 * (rounds + if has_forks { valuations.len() } else { 0 }).max(1) as u64);
    valuations.iter().cycle().take(rounds).enumerate().find_map(|(round, symbols)| {
        let is_new = has_forks && round < valuations.len();
        let script = is_new.then(|| budget::attempt(share, || broad(symbols))?).flatten();
        let script = script.or_else(|| budget::attempt(share, || deep(symbols, round))?)?;
        confirm(symbols, &script)
    })
}

/// One way of settling every fork. Runs that keep to one option get far where chance and breadth do not.
pub(crate) struct Scheduler {
    seed: u64,
    rng: fastrand::Rng,
}

impl Scheduler {
    pub fn new(seed: u64) -> Scheduler {
        Scheduler { seed, rng: fastrand::Rng::with_seed(seed) }
    }

    /// The first few schedulers are steady; of the others, every second one is pure chance.
    pub(super) fn pick(
        &mut self,
        site: Site,
        mut all: Vec<Pick<Rational>>,
    ) -> Option<Pick<Rational>> {
        let last = all.len().checked_sub(1)?;
        let index = match self.seed {
            0 => 0,
            1 => last,
            2 => last.saturating_sub(1),
            seed if seed % 2 == 1 => self.rng.usize(0..=last),
            seed => fastrand::Rng::with_seed(seed << 32 | u64::from(site.0)).usize(0..=last),
        };
        Some(all.swap_remove(index))
    }
}

/// Picks that real runs can make: all of them where they are few, else the plainest and the extreme ones.
pub(crate) fn samples(fork: &Fork<Rational>) -> Vec<Pick<Rational>> {
    let mut picks = fork.cover();
    if picks == [Pick::Value(None)] {
        let values = match fork {
            Fork::Any(_) => [0, 1, -1, 2, 7, 1000, -1000]
                .map(Rational::from)
                .into_iter()
                .chain([Rational::ratio(1, 2)])
                .collect(),
            _ => fork.support().map(|support| landmarks(&support)).unwrap_or_default(),
        };
        picks = values.into_iter().map(|value| Pick::Value(Some(value))).collect();
    }
    picks.retain(|pick| fork.allows(pick));
    picks
}

fn landmarks(support: &Support) -> Vec<Rational> {
    let one = Rational::one();
    match support {
        Support::Point(only) => vec![only.clone()],
        Support::From(low) => [0, 1, 2, 7, 1000].map(|step| low + Rational::from(step)).into(),
        Support::Integers(low, high) => {
            let middle = ((low + high) * Rational::ratio(1, 2)).floor();
            vec![low.clone(), low + &one, middle, high - &one, high.clone()]
        }
        Support::Interval { low, high, typical } => {
            let towards = |end: &Option<Rational>, sign: i64| match end {
                Some(end) => {
                    [2, 100].map(|parts| end + (typical - end) * Rational::ratio(1, parts))
                }
                None => [1, 1000].map(|step| typical + Rational::from(sign * step)),
            };
            let ([below, lowest], [above, highest]) = (towards(low, -1), towards(high, 1));
            vec![typical.clone(), below, above, lowest, highest]
        }
    }
}

/// A run with these symbols that breaks the claim, if one of a few schedulers makes one.
pub(crate) fn run_with(
    context: &Context,
    question: &Question,
    symbols: &Symbols,
) -> Option<Witness> {
    let explorer = Explorer::new(context, question);
    let goes_on = |run: &Run<Rational>, n| explorer.truth(run, n) != Some(false);
    let script = |seed| {
        follow(context, question.site, &explorer.machine, symbols, Scheduler::new(seed), goes_on)
    };
    (0..16).find_map(|seed| {
        replay(context, question, symbols, &schedule::STEADY_RUN.attempt(|| script(seed))??)
    })
}
