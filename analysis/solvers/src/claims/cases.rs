//! Splits a claim about moments by a test of the symbols.
//!
//! After `if p > 1: x = Bernoulli(1/2)`, the mean of `x` is no polynomial in `p`. But it is one where `p > 1`, and
//! another elsewhere. Each case is a program of its own, with the outcome of the test as an assumption.

use loopinv_ir::program::{Claim, ClaimSet, Condition, for_each_statement, statements};

use super::engine::Engine;
use super::finding::Finding;
use crate::facts::Proof;
use crate::hypotheses::Domain;
use crate::logic::context::{Context, Question};
use crate::schedule::QUICK;

/// The first comparison in a test that reads symbols alone.
pub(super) fn symbolic_test(context: &Context, question: &Question) -> Option<Condition> {
    let tests = statements(context.prefix(question.site)).flat_map(|it| it.tests());
    let is_symbolic = |it: &&Condition| {
        !it.vars().is_empty() && it.vars().iter().all(|var| context.program.is_symbol(*var))
    };
    tests.flat_map(|test| test.1.leaves()).find(is_symbolic).cloned()
}

pub(super) fn decide(context: &Context, question: &Question) -> Option<Finding> {
    let (test, mut holds) = (symbolic_test(context, question)?, true);
    for case in [test.negated(), test] {
        let set = under(context, question, &case);
        if Domain::assumed(&set.program).is_empty() {
            continue;
        }
        let context = Context::new(&set);
        let mut engine = Engine::new(&context, vec![question.clone()]);
        engine.run(QUICK, &mut |_, _| ());
        match engine.tasks.swap_remove(0).finding {
            Some(Finding::Holds(_)) => {}
            Some(Finding::Fails { witness, method, .. }) => {
                return Some(Finding::Fails { is_least: witness.n.is_zero(), witness, method });
            }
            Some(refutation) => return Some(refutation),
            None => holds = false,
        }
    }
    holds.then_some(Finding::Holds(Proof::Cases))
}

fn under(context: &Context, question: &Question, case: &Condition) -> ClaimSet {
    let (mut program, opposite) = (context.program.clone(), case.negated());
    let mut settled = |poly: &_, relation| match Condition::Compare(Clone::clone(poly), relation) {
        same if same == *case => Condition::Constant(true),
        other if other == opposite => Condition::Constant(false),
        other => other,
    };
    for_each_statement(&mut program.body, &mut |statement| {
        statement
            .tests_mut()
            .into_iter()
            .for_each(|(_, test)| *test = test.map_comparisons(&mut settled));
    });
    program.assume(case.clone());
    let claim = Claim::assert(question.site, question.safe.clone());
    ClaimSet { program, claims: vec![claim], defined: context.defined.to_vec() }
}
