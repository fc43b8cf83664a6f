//! Proves or refutes what annotations claim.
//!
//! A claim becomes questions of one form: whether a condition holds whenever a run is at some place. A proof
//! covers all runs, a refutation is one real run, and a method that has neither says nothing.

mod algebraic;

mod correction;

mod declarations;
mod engine;
mod finding;
mod least;

mod methods;

mod outcome;
mod premises;

#[cfg(test)]
mod tests;

use std::ops::Range;

use loopinv_algebra::budget::{MILLISECOND, attempt};
use loopinv_algebra::inequalities::{Answer, Solver};
use loopinv_ir::program::{COUNTER, Claim, ClaimKind, ClaimSet, Condition, statements};
use loopinv_ir::slots;

pub use declarations::check_declarations;
pub use outcome::{Outcome, Verdict};

use crate::facts::{Ideal, Proof, Reason};
use crate::logic::context::{Context, Question};
use crate::logic::terms::{Terms, Values};
use engine::{Engine, Task};
use finding::Finding;
use methods::{QUICK, THOROUGH};
use outcome::{outcome, verdicts, without_witness};

const CORRECTION_EFFORT: u64 = 60 * MILLISECOND;

/// Publishes an outcome for each claim, by its index. A later one replaces an earlier one.
pub fn decide(set: &ClaimSet, publish: &mut dyn FnMut(usize, Outcome)) {
    let context = Context::new(set, &[]);
    let is_vacuous = attempt(MILLISECOND, || assumptions_contradict(&context)) == Some(true);
    let (mut questions, mut parts) = (Vec::new(), Vec::<(usize, Range<usize>)>::new());
    for (index, claim) in set.claims.iter().enumerate() {
        let (verdict, reason) = match questions_of(&context, claim) {
            None => (Verdict::Unknown, Reason::NotTried),
            Some(_) if is_vacuous => {
                (verdicts(claim.kind).0, Reason::Proved(vec![Proof::ContradictoryAssumptions]))
            }
            Some(own) => {
                parts.push((index, questions.len()..questions.len() + own.len()));
                questions.extend(own);
                continue;
            }
        };
        publish(index, without_witness(verdict, reason));
    }

    let mut engine = Engine::new(&context, questions);
    let summary = |tasks: &[Task], (index, own): &(usize, Range<usize>)| {
        outcome(set.claims[*index].kind, &tasks[own.clone()])
    };
    let mut is_final = vec![false; parts.len()];
    for stages in [QUICK, THOROUGH] {
        let mut observe = |tasks: &[Task], task: usize| {
            let part = &parts[parts.partition_point(|part| part.1.end <= task)];
            let found = summary(tasks, part);
            if found.verdict != Verdict::Unknown {
                publish(part.0, found);
            }
        };
        engine.run(stages, &mut observe);
        engine.lower_witnesses(&mut observe);
        for (part, is_final) in parts.iter().zip(&mut is_final).filter(|it| !*it.1) {
            let (tasks, mut found) = (&engine.tasks[part.1.clone()], summary(&engine.tasks, part));
            *is_final = tasks.iter().all(|task| task.finding.is_some());
            if let (ClaimKind::Invariant | ClaimKind::Assert, Verdict::Refuted, [only]) =
                (set.claims[part.0].kind, found.verdict, tasks)
            {
                found.correction =
                    attempt(CORRECTION_EFFORT, || correction::nearest(&context, &only.question))
                        .flatten();
            }
            if found.verdict == Verdict::Unknown || found.correction.is_some() {
                publish(part.0, found);
            }
        }
    }
}

/// Tries again to prove what [`decide`] left unknown, with the full `ideals` of the loops in the order of their
/// `while`. `earlier` has the verdict of each claim. Only new proofs are published.
pub fn prove_with_ideals(
    set: &ClaimSet,
    ideals: &[Option<Ideal>],
    earlier: &[Verdict],
    publish: &mut dyn FnMut(usize, Outcome),
) {
    let context = Context::new(set, ideals);
    let (mut questions, mut owners) = (Vec::new(), Vec::new());
    for (index, (claim, verdict)) in set.claims.iter().zip(earlier).enumerate() {
        if *verdict != verdicts(claim.kind).1 {
            questions.extend(questions_of(&context, claim).into_iter().flatten());
            owners.resize(questions.len(), index);
        }
    }
    let mut engine = Engine::new(&context, questions);
    for (task, _) in
        engine.tasks.iter_mut().zip(&owners).filter(|it| earlier[*it.1] != Verdict::Unknown)
    {
        task.finding = Some(Finding::Holds(Proof::Lemma));
    }
    let stages = QUICK.iter().chain(THOROUGH).copied().filter(|stage| stage.0.uses_ideals());
    engine.run(&Vec::from_iter(stages), &mut |tasks, task| {
        let index = owners[task];
        let own = &tasks
            [owners.partition_point(|&it| it < index)..owners.partition_point(|&it| it <= index)];
        if own.iter().all(Task::holds) {
            publish(index, outcome(set.claims[index].kind, own));
        }
    });
}

fn assumptions_contradict(context: &Context) -> bool {
    let mut terms = Terms::new(context);
    let assumed = terms.conjunction(context.assumptions, &Values::new());
    Solver::new(&terms.integers()).solve(&assumed) == Answer::Impossible
}

/// One for what the claim says of single runs, and one for each thing that it says of moments.
fn questions_of(context: &Context, claim: &Claim) -> Option<Vec<Question>> {
    let (site, condition) = claim.content.as_ref().filter(|it| !it.1.has_free_choice())?;
    let program = context.program;
    let mut safe = match claim.kind {
        ClaimKind::Invariant | ClaimKind::Assert => condition.clone(),
        ClaimKind::Reachable | ClaimKind::Unreachable => condition.negated(),
    };
    safe =
        safe.map_comparisons(&mut |poly, it| Condition::Compare(slots::cleared(program, poly), it));
    let has_moments = |condition: &Condition| !slots::means(program, condition).is_empty();
    // With nothing random a mean is a value, unless its `n` can run on after the loop has ended.
    if has_moments(&safe)
        && !statements(context.prefix(*site)).any(|it| it.action.is_random())
        && !(context.keeps_last_state(*site)
            && slots::inputs(program, safe.vars()).contains(&COUNTER))
    {
        safe = safe.map_comparisons(&mut |poly, relation| {
            Condition::Compare(poly.substitute(|var| slots::averaged(program, var)), relation)
        });
    }
    let (mut all, mut plain): (Vec<_>, Vec<_>) =
        safe.conjuncts().into_iter().cloned().partition(has_moments);
    match plain.len() {
        0 if !all.is_empty() => {}
        1 => all.append(&mut plain),
        _ => all.push(Condition::All(plain)),
    }
    Some(all.into_iter().map(|safe| Question { site: *site, safe }).collect())
}
