//! Turns a suspicion into a witness. Every run that a verdict shows has been played here, exactly.

use std::collections::{BTreeSet, VecDeque};

use loopinv_algebra::{Field, Poly};
use loopinv_algebra::{Rational, Var, budget};
use loopinv_ir::interpreter::{Fork, Machine, Pick, Run, Stop};
use loopinv_ir::program::{Role, Site};
use loopinv_ir::slots;
use rustc_hash::FxHashMap;

use super::explore::{Count, Explorer};
use super::faults::avoids_faults;
use super::search::{Scheduler, samples};
use super::symbols::{self, Symbols};
use super::witness::{Arrival, Checked};
use super::{Choice, Witness};
use crate::logic::context::{Context, Question};
use crate::schedule;

const MOST_RETRIES: u64 = 64;

/// How to get to a violation. Forks that it leaves open are settled in the plainest way.
#[derive(Clone, Debug)]
pub(crate) struct Script<N> {
    pub n: u64,
    pub picks: Vec<(Site, Pick<N>)>,
}

enum Failure {
    /// No real run follows the script to a violation.
    NoSuchRun,
    /// A fork hangs on a value that is opaque, or no fraction.
    Unknown,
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
    // The claim's cone goes first, since it is cheap. It has every loop, `Assume` and `Require` of the state. So where
    // the symbols meet all other requirements, nothing else can end the run, and the rest may be out of reach.
    let sliced = Explorer::new(context, question).machine;
    let essential = play(context, question, &sliced, symbols, script).ok()?;
    let whole = || play(context, question, &Machine::new(context.program), symbols, script);
    match schedule::REPLAY.attempt(whole) {
        Some(Ok(witness)) => Some(witness),
        Some(Err(Failure::NoSuchRun)) => None,
        Some(Err(Failure::Unknown)) | None => {
            (context.domain.contains(symbols) && context.defined.is_empty()).then_some(essential)
        }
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
    let mut run = machine.start(|var| symbols.get(&var).cloned());
    let (mut count, mut choices) = (Count::default(), Vec::new());

    let restarts = context.loops_before(question.site).len() > 1;
    loop {
        let mut failure = Failure::NoSuchRun;
        let stop = machine.resume(&mut run, |site, fork| {
            if fork.hangs_on_unknown() {
                failure = Failure::Unknown;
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
        if is_past {
            return Err(Failure::NoSuchRun);
        }
        let given = |var| machine.value_at(&run, count.n, var);
        if context
            .defined
            .iter()
            .any(|it| it.0 == stop && slots::truth(context.program, &it.1, &given) == Some(false))
        {
            return Err(Failure::NoSuchRun);
        }
        if stop == question.site
            && count.n <= script.n
            && slots::truth(context.program, &question.safe, &given) == Some(false)
        {
            let state =
                shown(context, question).into_iter().filter_map(|var| Some((var, given(var)?)));
            let values = symbols.clone().into_iter().chain(state).collect();
            return Ok(Witness {
                n: count.n.into(),
                values,
                formulas: Vec::new(),
                choices,
                checked: Checked,
            });
        }
    }
}

pub(super) fn choice(pick: &Pick<Rational>) -> Option<Choice> {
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
/// gives the path there.
pub(crate) fn follow(
    context: &Context,
    site: Site,
    machine: &Machine,
    symbols: &Symbols,
    mut scheduler: Scheduler,
    mut visit: impl FnMut(&Run<Rational>, u64) -> bool,
) -> Option<Script<Rational>> {
    let (mut run, mut count) = (machine.start(|var| symbols.get(&var).cloned()), Count::default());
    let (own_loop, mut picks) = (context.counted_loop(site), Vec::new());
    loop {
        let stop = machine.resume(&mut run, |at, fork| {
            budget::spend(10);
            let pick = match fork {
                Fork::Star if Some(at) == own_loop => Pick::Truth(true),
                _ => scheduler.pick(at, samples(fork))?,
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

/// For exact values that a solver has computed with these symbols: that no run meets a fault, that they divided by
/// no zero, and that a real run is at the question with this `n`.
pub(crate) fn reaches(
    context: &Context,
    question: &Question,
    symbols: &Symbols,
    n: u64,
) -> Option<Arrival> {
    let arrival = at_start(context, question, symbols)?;
    is_played(context, question, symbols, n).then_some(arrival)
}

/// As [`reaches`], for the start of the program.
pub(crate) fn at_start(
    context: &Context,
    question: &Question,
    symbols: &Symbols,
) -> Option<Arrival> {
    let is_nonzero = |divisor: &Poly| {
        divisor.evaluate(|var| symbols.get(&var).cloned()).is_some_and(|it| !it.is_zero())
    };
    let is_valid = context.defined.is_empty()
        && symbols::obeys_assumptions(context, symbols)
        && (context.domain.contains(symbols)
            || context.open_divisors(question).iter().all(is_nonzero))
        && avoids_faults(context, symbols);
    is_valid.then(|| Arrival(symbols.clone()))
}

fn is_played(context: &Context, question: &Question, symbols: &Symbols, n: u64) -> bool {
    let machine = Explorer::new(context, question).machine;
    let gets_there = |seed| {
        let script =
            follow(context, question.site, &machine, symbols, Scheduler::new(seed), |_, at| at < n);
        script.is_some_and(|script| script.n == n)
    };
    // A steady scheduler may keep its run in some loop for ever, and chance may end it too soon or be discarded.
    let (steady, patient) = (schedule::STEADY_RUN, schedule::STEADY_RUN.unlimited());
    let retries = if context.program.has_filter(&context.program.body) { MOST_RETRIES } else { 0 };
    let tries = [0, 1]
        .into_iter()
        .chain(4..4 + retries)
        .map(|seed| (seed, steady))
        .chain([(3, patient), (0, patient)]);
    tries.into_iter().any(|(seed, method)| method.attempt(|| gets_there(seed)) == Some(true))
}
