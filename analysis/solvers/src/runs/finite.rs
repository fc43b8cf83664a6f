//! Proves a claim by trying it on every combination of the finite ranges of what it reads.

use loopinv_algebra::{Rational, Var};
use loopinv_ir::slots;

use crate::facts::Proof;
use crate::logic::context::{Context, Question};

const MOST_COMBINATIONS: usize = 4096;

pub(crate) fn follows_from_ranges(context: &Context, question: &Question) -> Option<Proof> {
    let sets = context.ranges.before(question.site);
    if !sets.is_reachable() {
        return Some(Proof::Unreachable);
    }
    let read = context.reads(question);
    let proof = if read.iter().any(|var| sets.get(*var).is_some()) {
        Proof::FiniteRanges
    } else {
        Proof::Constant
    };
    let holds = |value: &dyn Fn(Var) -> Option<Rational>| {
        slots::truth(context.program, &question.safe, value) == Some(true)
    };
    sets.holds_throughout(read, MOST_COMBINATIONS, holds).then_some(proof)
}
