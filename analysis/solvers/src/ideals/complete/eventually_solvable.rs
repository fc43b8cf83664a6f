//! Loops without choice that are solvable after some steps, or modulo their invariants.
//!
//! A trial run suggests from when on some variables repeat. With their values put in, the way round the loop
//! is checked on symbols, and has a linear recurrence. The exact first states then give closed forms for all n.

use loopinv_algebra::relations::ideal_of;
use loopinv_algebra::sequence::{RootPoly, Sequence};
use loopinv_algebra::{Field, Fraction, Poly, Var};
use loopinv_ir::interpreter::Run;

use super::Complete;
use super::cycle::{Constants, Cycle, Word, constants, fundamental_solutions, same_control};
use crate::facts::{Argument, Later};
use crate::ideals::chooser::Chooser;
use crate::ideals::scope::Scope;
use crate::schedule;

const TRIAL_STEPS: usize = 80;
const MOST_PERIOD: usize = 12;

pub fn prove(scope: &Scope, facts: &[Poly]) -> Option<Complete> {
    let (delay, cycles) = schedule::LATE_RECURRENCE.attempt(|| settled_cycles(scope, facts))??;
    let relations = schedule::LATE_IDEAL
        .attempt(|| Some(ideal_of(&closed_forms(scope, delay, &cycles)?)))??;
    let because = Argument::SolvableFrom(delay);
    let later = relations.later.map(|(from, generators)| Later { from, generators });
    Some(Complete { generators: relations.always, later, because })
}

/// The step from which the loop seems to go round in cycles, and the cycle from each step of a period.
fn settled_cycles(scope: &Scope, facts: &[Poly]) -> Option<(usize, Vec<(Cycle, RootPoly)>)> {
    let mut chooser = Chooser::new(scope, 0);
    let most_heads = chooser.most_heads();
    // A test of a symbol stops this at once, where a trial run would wait long for a loop to end.
    let mut symbolic = scope.machine.start(|symbol| Some(Fraction::from(symbol)));
    chooser.advance_to(&mut symbolic, scope.head, most_heads)?;
    (chooser.is_exact, chooser.width) = (false, 0);
    let (mut run, mut history) = (chooser.start()?, Vec::<Constants>::new());
    for _ in 0..TRIAL_STEPS {
        chooser.advance_to(&mut run, scope.head, most_heads).filter(|_| !chooser.has_chosen)?;
        history.push(constants(scope, &run));
    }
    let last = TRIAL_STEPS - 1;
    let period = (1..=MOST_PERIOD).find(|period| {
        (0..*period).all(|i| {
            same_control(scope, scope.head, &history[last - i], &history[last - i - period])
        })
    })?;
    let steady_like = |step: usize| {
        let late = last - (last - step) % period;
        let mut steady = history[late].clone();
        steady.retain(|var, value| history[late - period].get(var) == Some(value));
        steady
    };
    let is_settled = |step: &usize| {
        steady_like(*step).iter().all(|(var, value)| history[*step].get(var) == Some(value))
    };
    let delay = (0..=last).rev().take_while(is_settled).last()?;
    let cycles = (delay..(delay + period).min(last)).map(|step| {
        let word = Word { head: scope.head, seed: 0, iterations: period };
        let cycle =
            Cycle::new(scope, &run, steady_like(step), word, 1).filter(|cycle| cycle.is_forced)?;
        let recurrence = cycle.recurrence(scope, facts)?;
        Some((cycle, recurrence))
    });
    Some((delay, cycles.collect::<Option<Vec<_>>>().filter(|cycles| cycles.len() == period)?))
}

fn closed_forms(
    scope: &Scope,
    delay: usize,
    cycles: &[(Cycle, RootPoly)],
) -> Option<Vec<(Var, Sequence)>> {
    let (machine, mut chooser) = (&scope.machine, Chooser::new(scope, 0));
    let (mut run, mut states) = (machine.start(|symbol| Some(Fraction::from(symbol))), Vec::new());
    let most_heads = chooser.most_heads();
    let mut run_to = |count: usize, states: &mut Vec<Run<Fraction>>| {
        while states.len() < count {
            chooser.advance_to(&mut run, scope.head, most_heads).filter(|_| !chooser.has_chosen)?;
            states.push(run.clone());
        }
        Some(())
    };
    run_to(delay + cycles.len(), &mut states)?;
    // The factor t − 1 covers the variables that do not move.
    let mut common = RootPoly::with_root(&Fraction::one());
    for ((cycle, recurrence), state) in cycles.iter().zip(&states[delay..]) {
        let value = |var: Var| machine.value(state, var).cloned();
        let is_steady =
            cycle.steady.iter().all(|(var, steady)| value(*var) == Some(steady.clone().into()));
        let own =
            recurrence.try_map(|coefficient| coefficient.evaluate(value)).filter(|_| is_steady)?;
        common = &common * &own.div_rem(&common.gcd(&own)).0;
    }
    let mut coefficients = vec![Fraction::zero(); delay + cycles.len() * common.degree() + 1];
    for (k, coefficient) in common.coefficients().iter().enumerate() {
        coefficients[delay + cycles.len() * k] = coefficient.clone();
    }
    let solutions = fundamental_solutions(&RootPoly::new(coefficients));
    run_to(solutions.len(), &mut states)?;
    let closed_form = |var: Var| {
        let mut sum = Sequence::default();
        for (state, solution) in states.iter().zip(&solutions) {
            sum.add_multiple(machine.value(state, var)?, solution);
        }
        Some((var, sum))
    };
    scope.observed().into_iter().map(closed_form).collect()
}
