//! Proves or refutes what annotations claim.
//!
//! A claim becomes *questions* of one form: whether a condition is *safe*, that is, holds whenever a run is at some
//! place. A proof covers all runs, a refutation is one real run, and a prover that has neither says nothing.
//!
//! `#@ invariant s == i*i && E(x) <= n` makes two questions at the loop's head. The first goes to the provers for
//! single runs, and the second to those for moments. It also gets *helpers*, questions about single runs that imply
//! it, such as `x <= n`. The [`crate::schedule`] has the order of the provers.

mod algebraic;
mod cases;
mod correction;
mod declarations;
mod engine;
mod finding;
mod least;
mod methods;
mod outcome;
mod questions;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::ops::Range;

use loopinv_ir::program::{ClaimKind, ClaimSet, Condition, Site};
use loopinv_ir::slots;

pub use declarations::check_declarations;
pub use methods::Degrees;
pub use outcome::{Outcome, Verdict};

use crate::course;
use crate::facts::{Check, Proof, Reason};
use crate::hypotheses::Domain;
use crate::logic::context::{Context, Question};
use crate::runs::search;
use crate::schedule::{self, QUICK, THOROUGH};
use crate::validity::{self, Validity};
use engine::{Engine, Task};
use outcome::{outcome, verdicts, without_witness};
use questions::questions_of;

/// Publishes an outcome for each claim, by its index. A later one replaces an earlier one.
pub fn decide(set: &ClaimSet, degrees: &Degrees, publish: &mut dyn FnMut(usize, Outcome)) {
    let mut set = set.clone();
    let Validity { faults, open } = validity::settle(&mut set.program);

    let claims = set.claims.clone();
    let program = set.program.with_body(Vec::new());
    let is_faithful =
        Vec::from_iter(claims.iter().map(|it| questions::is_faithful(&set.program, it)));
    let mut publish = |index: usize, mut found: Outcome| {
        if !is_faithful[index] && !found.is_vacuous() {
            found = without_witness(Verdict::Unknown, Reason::MayHaveNoMean);
        }
        let has_means = claims[index]
            .content
            .as_ref()
            .is_some_and(|it| !slots::means(&program, &it.1).is_empty());
        if let (false, Reason::Proved(proofs)) =
            (found.is_vacuous() || !has_means, &mut found.reason)
        {
            proofs.extend(open.iter().map(|it| Proof::Provided(it.1.clone())));
        }
        publish(index, found);
    };
    if faults.is_empty() {
        return decide_all(&set, degrees, &mut publish);
    }

    // Only a run up to its fault is real, and a proof must not rest on its death.
    let mut repaired = set.clone();
    validity::repair(&mut repaired.program, &faults);
    let first_fault =
        set.program.body.iter().position(|it| faults.iter().any(|fault| it.contains(fault.site)));
    let is_earlier = |site: Site| {
        set.program.body[..first_fault.unwrap_or(0)].iter().any(|it| it.contains(site))
    };
    let unaffected: Vec<bool> = claims
        .iter()
        .map(|claim| {
            claim
                .content
                .as_ref()
                .is_some_and(|it| is_earlier(it.0) && slots::means(&program, &it.1).is_empty())
        })
        .collect();
    (0..claims.len())
        .for_each(|index| publish(index, without_witness(Verdict::Unknown, Reason::NotTried)));
    decide_all(&repaired, degrees, &mut |index, found| {
        if unaffected[index] || found.is_safe() {
            set.claims[index].content.take_if(|_| found.verdict != Verdict::Unknown);
            publish(index, found);
        }
    });
    set.claims.iter_mut().zip(&unaffected).filter(|it| *it.1).for_each(|it| it.0.content = None);
    decide_all(&set, degrees, &mut |index, found| {
        if found.witness.is_some()
            && matches!(
                found.reason,
                Reason::Witnessed { check: Check::Replay, .. } | Reason::Ending(_)
            )
        {
            publish(index, found);
        }
    });
}

fn decide_all(set: &ClaimSet, degrees: &Degrees, publish: &mut dyn FnMut(usize, Outcome)) {
    let (as_written, set) = (&set.program, &questions::observing_means(set));
    let context = Context::new(set);
    let has_no_run =
        !set.program.assumptions.is_empty() && Domain::assumed(&set.program).is_empty();
    let (mut questions, mut parts) = (Vec::new(), Vec::<(usize, Range<usize>)>::new());
    for (index, claim) in set.claims.iter().enumerate() {
        let (verdict, reason) = match questions_of(&context, claim) {
            None if claim.kind == ClaimKind::Terminates && claim.content.is_some() => continue,
            None => (Verdict::Unknown, Reason::NotTried),
            Some(_) if has_no_run => {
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
    let (endings, mut engine) = (
        set.claims.iter().enumerate().filter(|it| it.1.kind == ClaimKind::Terminates),
        Engine::new(&context, questions),
    );
    for (index, (head, _)) in
        endings.filter_map(|(index, claim)| Some((index, claim.content.as_ref()?)))
    {
        publish(index, outcome::of_ending(course::ends(as_written, *head)));
    }
    engine.degrees = degrees.clone();
    let summary = |tasks: &[Task], (index, own): &(usize, Range<usize>)| {
        outcome(set.claims[*index].kind, &tasks[own.clone()])
    };
    let (mut is_final, mut is_dead) = (vec![false; parts.len()], BTreeMap::new());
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
            let (kind, mut found) = (set.claims[part.0].kind, summary(&engine.tasks, part));
            let (tasks, site) = (
                &mut engine.tasks[part.1.clone()],
                set.claims[part.0].content.as_ref().map(|it| it.0),
            );
            let may_be_vacuous = matches!(found.reason, Reason::Proved(_) | Reason::Tried(..));
            let is_vacuous = may_be_vacuous
                && site.is_some_and(|site| {
                    *is_dead.entry(site).or_insert_with(|| is_unreachable(&context, site))
                });
            if is_vacuous {
                tasks.iter_mut().for_each(|task| {
                    task.finding = Some(finding::Finding::Holds(Proof::Unreachable))
                });
                found = outcome(kind, tasks);
            }
            *is_final = tasks.iter().all(|task| task.finding.is_some());
            if let (ClaimKind::Invariant | ClaimKind::Assert, Verdict::Refuted, [only]) =
                (kind, found.verdict, &*tasks)
            {
                found.correction = schedule::CORRECTION
                    .attempt(|| correction::nearest(&context, &only.question))
                    .flatten();
            }
            if is_vacuous || found.verdict == Verdict::Unknown || found.correction.is_some() {
                publish(part.0, found);
            }
        }
    }
}

fn is_unreachable(context: &Context, site: Site) -> bool {
    let question = Question { site, safe: Condition::Constant(false) };
    if !context.may_be_missed(site) {
        return false;
    }
    let run = schedule::ARRIVAL
        .attempt(|| search::search(context, &question, u64::MAX, 4, schedule::ARRIVAL.effort));
    run.flatten().is_none() && {
        let mut engine = Engine::new(context, vec![question]);
        engine.run(QUICK, &mut |_, _| ());
        engine.tasks[0].holds()
    }
}
