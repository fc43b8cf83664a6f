//! Bounded model checking (Biere, Cimatti, Clarke and Zhu 1999): solves for the symbols, draws and choices of
//! a run that breaks a claim within a few iterations, or shows that there is none.

use loopinv_algebra::Poly;
use loopinv_algebra::inequalities::{Answer, Formula, Point, Solver};
use loopinv_ir::program::Site;
use rustc_hash::FxHashMap;

use super::replay::{Script, replay};
use super::{Witness, symbols};
use crate::logic::context::{Context, Question};
use crate::logic::encoding::{Plan, Treatment, encode};

/// How often the loops that `n` does not count are unrolled, at most.
const OTHER_ITERATIONS: usize = 3;

pub(crate) enum Unrolled {
    Safe,
    Broken(Witness),
    Unknown,
}

/// Looks among the runs whose `n` is below `below`, and in which other loops are short.
pub(crate) fn find(context: &Context, question: &Question, below: usize) -> Option<Witness> {
    match check(context, question, below, Treatment::Unroll(below.min(OTHER_ITERATIONS))) {
        Unrolled::Broken(witness) => Some(witness),
        _ => None,
    }
}

/// Covers all runs whose `n` is below `below`: other loops may do anything to what they assign.
pub(crate) fn rule_out(context: &Context, question: &Question, below: usize) -> Unrolled {
    match check(context, question, below, Treatment::Cut(1)) {
        Unrolled::Unknown if context.loops_before(question.site).len() > 1 => {
            find(context, question, below).map_or(Unrolled::Unknown, Unrolled::Broken)
        }
        result => result,
    }
}

fn check(context: &Context, question: &Question, below: usize, others: Treatment) -> Unrolled {
    let site = question.site;
    let last = context.loops_before(site).pop().and_then(|last| context.loops_around(last).last());
    let counted = context.counted_loop(site).or(last);
    let treatment = |head: Site| match counted == Some(head) {
        true => Treatment::Unroll(below.saturating_sub(1)),
        false => others,
    };
    let candidates = FxHashMap::from_iter([(site, vec![(0, question.safe.clone())])]);
    let plan =
        Plan { tracked: &context.cone(question), candidates: &candidates, treatment: &treatment };
    let encoding = encode(context, context.prefix(site), &plan);

    let mut result = Unrolled::Safe;
    for obligation in &encoding.obligations {
        let early = Formula::positive(Poly::from(below as i64) - &obligation.count);
        let broken = Formula::all([early, obligation.goals[0].1.negated()]);
        if broken == Formula::FALSE {
            continue;
        }
        let mut solver = Solver::new(&encoding.integers);
        solver.assume(&encoding.paths.formula(None, obligation.path, &[false]));
        let mut point = match solver.solve(&broken) {
            Answer::Impossible => continue,
            Answer::Unknown => {
                result = Unrolled::Unknown;
                continue;
            }
            Answer::Point(point) => point,
        };
        solver.assume(&broken);
        let mut prefer = |wish: Formula, point: &mut Point| {
            let Answer::Point(better) = solver.solve(&wish) else { return false };
            solver.assume(&wish);
            *point = better;
            true
        };
        // The formula is silent on the statements that the claim does not depend on.
        prefer(context.domain.comparisons(), &mut point);
        // Integers read better, where they will do.
        for symbol in context.symbols.iter().copied().map(Poly::from) {
            let gap = &symbol - Poly::from(point.evaluate(&symbol).floor());
            [gap.clone(), gap - Poly::one()]
                .into_iter()
                .any(|gap| prefer(Formula::zero(gap), &mut point));
        }
        let n = point.evaluate(&obligation.count).to_i64().unwrap_or(0).unsigned_abs();
        let script =
            Script { n, picks: encoding.paths.picks((None, obligation.path), &[false], &point) };
        match replay(context, question, &symbols::at_point(context, &point), &script) {
            Some(witness) => return Unrolled::Broken(witness),
            None => result = Unrolled::Unknown,
        }
    }
    result
}
