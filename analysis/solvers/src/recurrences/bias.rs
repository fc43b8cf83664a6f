//! Moments at a head are those of the runs that get there. A loop that does not end keeps some runs away, and so
//! does a branch or a loop around this one. That changes nothing for variables that share no choice with their guards.

use std::collections::BTreeSet;

use loopinv_algebra::Var;
use loopinv_ir::flow::Dependencies;
use loopinv_ir::program::{Action, LoopProblem, Site, Statement, statements};

use crate::transformers::SURVIVES;
use crate::transformers::expectation::PreExpectation;
use crate::transformers::steps::runs_down;

/// The variables whose moments at the head may differ from those that a pre-expectation gives.
pub fn biased_variables(problem: &LoopProblem, transformer: &mut PreExpectation) -> BTreeSet<Var> {
    let (program, head) = (&problem.program, problem.head);
    let is_in_branch = statements(&program.body)
        .any(|statement| matches!(statement.action, Action::If(..)) && statement.contains(head));
    let may_hold_back = |it: &&Statement| {
        matches!(it.action, Action::While(_)) && (it.site != head || is_in_branch)
    };
    let loops_in = |index: usize| {
        statements(&program.body[index..=index])
            .filter(may_hold_back)
            .map(move |other| (index, other))
    };
    let loops: Vec<(usize, &Statement)> = (0..program.body.len()).flat_map(loops_in).collect();
    if loops.is_empty() {
        return BTreeSet::new();
    }
    let dependencies = Dependencies::of(program);
    let free = dependencies.definitions.iter().filter(|it| it.is_free_for(head));
    let free: BTreeSet<Site> = free.map(|it| it.site).collect();
    let (mut choices, mut seen) = (BTreeSet::new(), &program.body[..0]);
    for (index, other) in loops {
        let own = dependencies.choices_affecting_guard(other.site);
        let mut ends = || {
            matches!(&other.action, Action::While(inner) if runs_down(inner))
                || transformer.always_ends(other)
        };
        if !own.is_empty() && (other.contains(head) || !ends()) {
            if !own.is_disjoint(&free) {
                seen = &program.body[..=index];
            }
            choices.extend(own);
        }
    }
    // A free choice can keep runs away by any draw that it has seen.
    choices.extend(statements(seen).filter(|it| it.action.is_random()).map(|it| it.site));
    // An `observe` ties all of its draws together.
    let is_tied = !choices.is_disjoint(&transformer.conditioning.draws);
    choices.extend(transformer.conditioning.draws.iter().filter(|_| is_tied));
    let is_biased = |&var: &Var| {
        !choices.is_empty()
            && program.is_variable(var)
            && !dependencies.choices_affecting(head, [var]).is_disjoint(&choices)
    };
    program.slots.keys().copied().filter(is_biased).chain(is_tied.then_some(SURVIVES)).collect()
}
