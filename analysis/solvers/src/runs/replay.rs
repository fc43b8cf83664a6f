//! Turns a suspicion into a witness. Every run that a verdict shows has been played here, exactly.

use std::collections::{BTreeSet, VecDeque};

use loopinv_algebra::{Rational, Var, budget};
use loopinv_ir::interpreter::{Fork, Machine, Pick, Run, Stop};
use loopinv_ir::program::{Action, Role, Site, statements};
use loopinv_ir::slots;
use rustc_hash::FxHashMap;

use super::explore::{Count, Explorer};
use super::search::{Scheduler, samples};
use super::symbols::{self, Symbols};
use super::{Choice, Witness};
use crate::logic::context::{Context, Question};

/// The effort for the variables that the claim does not depend on, which may grow out of all bounds.
const WHOLE_PROGRAM_EFFORT: u64 = 50 * budget::MILLISECOND;
const STEADY_EFFORT: u64 = budget::MILLISECOND / 4;

/// How to get to a violation. Forks that it leaves open are settled in the plainest way.
#[derive(Clone, Debug)]
pub(crate) struct Script<N> {
    pub n: u64,
    pub picks: Vec<(Site, Pick<N>)>,
}

enum Failure {
    /// No real run follows the script to a violation.
    NoSuchRun,
    /// A fork hangs on an opaque value.
    Opaque,
}

pub(crate) fn replay(
    context: &Context,
    question: &Question,
    symbols: &Symbols,
    script: &Script<Rational>,
) -> Option<Witness> {
    if !symbols::obeys_assumptions(context, symbols) {
        return None;
    }
    // The claim's cone goes first: it is cheap, and it is all that can be shown where the rest is out of reach.
    let sliced = Explorer::new(context, question).machine;
    let essential = play(context, question, &sliced, symbols, script).ok()?;
    let whole = || play(context, question, &Machine::new(context.program), symbols, script);
    match budget::attempt(WHOLE_PROGRAM_EFFORT, whole) {
        Some(Ok(witness)) => Some(witness),
        Some(Err(Failure::NoSuchRun)) => None,
        Some(Err(Failure::Opaque)) | None => Some(essential),
    }
}

fn play(
    context: &Context,
    question: &Question,
    machine: &Machine,
    symbols: &Symbols,
    script: &Script<Rational>,
) -> Result<Witness, Failure> {
    let mut queues: FxHashMap<Site, VecDeque<&Pick<Rational>>> = FxHashMap::default();
    script.picks.iter().for_each(|(site, pick)| queues.entry(*site).or_default().push_back(pick));
    let (mut run, has_zero_divisor) = machine.start_anyway(|var| symbols.get(&var).cloned());
    let (mut count, mut choices) = (Count::default(), Vec::new());
    // Without opaque values, only a remainder by zero is unknown, and no run gets past a test of one.
    let has_opaque =
        statements(&context.program.body).any(|it| matches!(it.action, Action::Opaque { .. }));
    let restarts = context.loops_before(question.site).len() > 1;
    loop {
        let mut failure = Failure::NoSuchRun;
        let stop = machine.resume(&mut run, |site, fork| {
            if fork.hangs_on_unknown() && has_opaque && !has_zero_divisor {
                failure = Failure::Opaque;
            }
            let written = queues.get_mut(&site).and_then(VecDeque::pop_front);
            let allowed = written.filter(|pick| fork.allows(pick)).cloned();
            let pick = allowed.or_else(|| samples(fork).into_iter().next())?;
            choices.extend(choice(&pick).map(|choice| (site, choice)));
            Some(pick)
        });
        let Some(Stop::Head(stop) | Stop::Mark(stop)) = stop else { return Err(failure) };
        budget::spend(4 + run.weight());
        count = count.after(context, question.site, stop);
        let is_past = !context.may_lead(stop, question.site) || count.n > script.n && !restarts;
        if is_past || run.has_divided_by_zero() {
            return Err(Failure::NoSuchRun);
        }
        let given = |var| machine.value_at(&run, count.n, var);
        if stop == question.site
            && count.n <= script.n
            && slots::truth(context.program, &question.safe, &given) == Some(false)
        {
            let state =
                shown(context, question).into_iter().filter_map(|var| Some((var, given(var)?)));
            let values = symbols.clone().into_iter().chain(state).collect();
            return Ok(Witness { n: count.n.into(), values, choices });
        }
    }
}

fn choice(pick: &Pick<Rational>) -> Option<Choice> {
    Some(match pick {
        Pick::Option(index) => Choice::Option(*index),
        Pick::Truth(truth) => Choice::Truth(*truth),
        Pick::Value(value) => Choice::Value(value.clone()?),
    })
}

/// The variables that a witness lists: those of the claim, then the rest of the nearest loop's state.
pub(crate) fn shown(context: &Context, question: &Question) -> Vec<Var> {
    let nearest = context.counted_loop(question.site).or(context.loops_before(question.site).pop());
    let state = nearest.and_then(|head| context.loop_at(head)).map_or(&[][..], |it| &it.state);
    let mut listed = BTreeSet::new();
    let all = context.reads(question).into_iter().chain(state.iter().copied());
    let is_named = |var: &Var| matches!(context.program.role(*var), Some(Role::Variable { .. }));
    all.filter(is_named).filter(|&var| listed.insert(var)).collect()
}

/// Shows `visit` each state, with its `n`, in which one real run is at `site`. Once `visit` returns `false`,
/// gives the way there.
pub(crate) fn follow(
    context: &Context,
    site: Site,
    machine: &Machine,
    symbols: &Symbols,
    mut habit: Scheduler,
    mut visit: impl FnMut(&Run<Rational>, u64) -> bool,
) -> Option<Script<Rational>> {
    let (mut run, mut count) = (machine.start(|var| symbols.get(&var).cloned())?, Count::default());
    let (own_loop, mut picks) = (context.counted_loop(site), Vec::new());
    loop {
        let stop = machine.resume(&mut run, |at, fork| {
            budget::spend(10);
            let pick = match fork {
                Fork::Star if Some(at) == own_loop => Pick::Truth(true),
                _ => habit.pick(at, samples(fork))?,
            };
            picks.push((at, pick.clone()));
            Some(pick)
        });
        let (Stop::Head(stop) | Stop::Mark(stop)) = stop? else { return None };
        budget::spend(8 + run.weight());
        count = count.after(context, site, stop);
        if !context.may_lead(stop, site) {
            return None;
        }
        if stop == site && !visit(&run, count.n) {
            return Some(Script { n: count.n, picks });
        }
    }
}

/// Whether a real run with these symbols is at the question with this `n`.
pub(crate) fn reaches(
    context: &Context,
    question: &Question,
    symbols: &Symbols,
    n: u64,
) -> Option<()> {
    symbols::obeys_assumptions(context, symbols).then_some(())?;
    let machine = Explorer::new(context, question).machine;
    let gets_there = |habit| {
        let way =
            follow(context, question.site, &machine, symbols, Scheduler::new(habit), |_, at| {
                at < n
            });
        way.is_some_and(|way| way.n == n)
    };
    // A steady habit may keep its run in some loop for ever, and chance may end it too soon.
    let tries = [(0, STEADY_EFFORT), (1, STEADY_EFFORT), (3, u64::MAX), (0, u64::MAX)];
    let mut outcomes =
        tries.into_iter().map(|(habit, effort)| budget::attempt(effort, || gets_there(habit)));
    outcomes.any(|it| it == Some(true)).then_some(())
}
