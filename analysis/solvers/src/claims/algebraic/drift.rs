//! Turns a claim that is linear in expected values into claims about single runs that imply it.
//! They need no closed forms, so they work under any guard.

use std::rc::Rc;

use loopinv_algebra::Poly;
use loopinv_ir::program::Role;
use loopinv_ir::program::{COUNTER, Condition, Relation};
use loopinv_ir::slots;

use super::path::Path;
use super::stopping::Stopping;
use crate::facts::Proof;
use crate::hypotheses::Premises;
use crate::logic::context::{Context, Question};
use crate::schedule;

use crate::transformers::expectation::{PreExpectation, Reading};

/// Each with the reason that it gives.
pub(crate) fn sufficient(context: &Context, question: &Question) -> Vec<(Question, Proof)> {
    let Condition::Compare(poly, relation) = &question.safe else { return Vec::new() };
    let Some(averaged) = linear(context, poly).filter(|_| *relation != Relation::NotEqual) else {
        return Vec::new();
    };
    // An n that differs between the runs cannot move into the mean.
    if poly.mentions(COUNTER) && context.counter_varies(question.site) {
        return Vec::new();
    }
    // For a run that has left, n goes on counting in a mean.
    let is_same_n = !averaged.mentions(COUNTER) || !context.keeps_last_state(question.site);
    let surely = (is_same_n && means_exist(context, question, poly))
        .then(|| Condition::Compare(averaged.clone(), *relation));
    let kept =
        schedule::MARTINGALE.attempt(|| drift(context, question, &averaged, *relation)).flatten();
    let stopped =
        schedule::MARTINGALE.attempt(|| stopped(context, question, &averaged, *relation)).flatten();
    let here = |safe| Question { site: question.site, safe };
    let surely = surely.map(|it| (here(it), Proof::EveryRun));
    // A claim says nothing where one of its divisors is zero, so that must be ruled out or proved not to be so.
    let defined = |mut helper: Question, is_iterated: bool| {
        let nonzero = |var| match context.program.role(var)? {
            Role::Inverse(divisor) => Some(Condition::Compare(divisor.clone(), Relation::NotEqual)),
            _ => None,
        };
        let mut divisors = Vec::from_iter(helper.safe.vars().into_iter().filter_map(nonzero));
        if !divisors.is_empty() {
            let Premises { always, iterated } =
                context.premises(question.site, context.counted_loop(question.site));
            divisors.retain(|it| !(always.contains(it) || is_iterated && iterated.contains(it)));
            helper.safe = Condition::All([divisors, vec![helper.safe]].concat());
        }
        helper
    };
    let kept = kept.map(|it| (defined(here(it), true), Proof::Drift));
    let stopped =
        stopped.into_iter().flatten().map(|it| (defined(it, false), Proof::OptionalStopping));
    surely.into_iter().chain(kept).chain(stopped).collect()
}

fn stopped(
    context: &Context,
    question: &Question,
    averaged: &Poly,
    relation: Relation,
) -> Option<Vec<Question>> {
    let mut path = Path::to(context, question.site)
        .filter(|path| path.guard == Some(false) && path.tests.is_empty())?;
    let written = slots::means(context.program, &question.safe);
    let needed: Vec<Vec<Poly>> =
        written.iter().map(|it| Some(path.mean_after_loop(it.1, &[])?.1)).collect::<Option<_>>()?;
    path.mean_after_loop(&Poly::one(), &[])?.0.is_one().then_some(())?;
    let mut stopping =
        Stopping::of(context, path.head?).filter(|it| it.are_tame(&needed.concat()))?;
    Some(stopping.sufficient(&path.mean_after_loop(averaged, &[])?.0, relation))
}

/// Whether each mean in `poly` exists, if the comparison holds in every run. One mean alone is then bounded on one
/// side, and may be infinite on the other.
fn means_exist(context: &Context, question: &Question, poly: &Poly) -> bool {
    let program = context.program;
    matches!(slots::means(program, &question.safe)[..], [(mean, _)] if poly.derivative(mean).is_constant())
        || PreExpectation::new(Rc::new(program.clone()), Reading::Expected)
            .heavy_variables(question.site)
            .is_disjoint(&context.reads(question))
}

/// The polynomial whose expected value `poly` is.
fn linear(context: &Context, poly: &Poly) -> Option<Poly> {
    let program = context.program;
    let parts = poly.split(|var| var != COUNTER && !program.is_symbol(var)).into_iter().map(
        |(means, factor)| match means.is_one() {
            true => Some(factor),
            false => Some(slots::averaged(program, Poly::from(means).as_var()?)? * factor),
        },
    );
    parts.sum()
}

/// That `averaged` starts right on average, and is a martingale or a submartingale.
fn drift(
    context: &Context,
    question: &Question,
    averaged: &Poly,
    relation: Relation,
) -> Option<Condition> {
    let program = context.program;
    let inner = context.loop_at(question.site).filter(|_| context.is_top_level(question.site))?;
    let (_, before) = context.prefix(question.site).split_last()?;
    let mut transformer = PreExpectation::new(Rc::new(program.clone()), Reading::Expected);
    (!context.is_biased(question, &mut transformer)).then_some(())?;
    let mut pulled = |block, poly| slots::plain(program, transformer.through(block, poly)?);
    let first = averaged.substitute_one(COUNTER, &Poly::zero());
    let first = program.at_start(&pulled(before, first)?);
    let later = averaged.substitute_one(COUNTER, &(Poly::from(COUNTER) + Poly::one()));
    let moved = pulled(&inner.body, later.clone())?;

    let keeps = if relation == Relation::Equal { relation } else { Relation::GreaterOrEqual };
    let unless = |guard: Condition, change: Poly| match guard.has_free_choice() {
        true => Condition::Compare(change, keeps),
        false => Condition::Any(vec![guard, Condition::Compare(change, keeps)]),
    };
    let mut parts =
        vec![Condition::Compare(first, relation), unless(inner.guard.negated(), moved - averaged)];
    if context.keeps_last_state(question.site) {
        parts.push(unless(inner.guard.clone(), later - averaged));
    }
    Some(Condition::All(parts))
}
