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
    let finite = context.reads(question).into_iter().filter_map(|var| Some((var, sets.get(var)?)));
    let axes: Vec<(Var, &[Rational])> = finite.collect();
    let count = axes.iter().try_fold(1, |count: usize, axis| count.checked_mul(axis.1.len()))?;
    let holds = |index: usize| {
        let value = |var: Var| {
            let place = axes.iter().position(|axis| axis.0 == var)?;
            let stride: usize = axes[..place].iter().map(|axis| axis.1.len()).product();
            Some(axes[place].1[index / stride % axes[place].1.len()].clone())
        };
        slots::truth(context.program, &question.safe, &value) == Some(true)
    };
    (count <= MOST_COMBINATIONS && (0..count).all(holds)).then(|| match axes[..] {
        [] => Proof::Constant,
        _ => Proof::FiniteRanges,
    })
}
