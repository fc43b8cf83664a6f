//! Moments at a head are those of the runs that get there. A loop that does not end keeps some runs away, and so
//! does a branch or a loop around this one. That changes nothing for variables that share no choice with their guards.

use std::collections::BTreeSet;

use loopinv_algebra::Var;

use crate::flow::Dependencies;
use crate::program::{Action, LoopProblem, Statement, statements};
use crate::transformer::expectation::Pullback;

/// The variables whose moments at the head may differ from those that a pullback gives.
pub fn biased_variables(problem: &LoopProblem, pullback: &mut Pullback) -> BTreeSet<Var> {
    let (program, head) = (&problem.program, problem.head);
    let is_in_branch = statements(&program.body)
        .any(|statement| matches!(statement.action, Action::If(..)) && statement.contains(head));
    let is_gate = |it: &&Statement| {
        matches!(it.action, Action::While(_)) && (it.site != head || is_in_branch)
    };
    let gates: Vec<&Statement> = statements(&program.body).filter(is_gate).collect();
    if gates.is_empty() {
        return BTreeSet::new();
    }
    let dependencies = Dependencies::of(program);
    let mut choices = BTreeSet::new();
    for gate in gates {
        let own = dependencies.choices_affecting_guard(gate.site);
        if !own.is_empty() && (gate.contains(head) || !pullback.always_ends(gate)) {
            choices.extend(own);
        }
    }
    // A free choice can send runs into the branch by any draw that it has seen.
    let (own, all) = (dependencies.choices_affecting_guard(head), &dependencies.definitions);
    if is_in_branch && all.iter().any(|it| it.is_free_for(head) && own.contains(&it.site)) {
        choices.extend(all.iter().filter(|it| it.is_random()).map(|it| it.site));
    }
    let is_biased = |&var: &Var| {
        !choices.is_empty()
            && program.is_variable(var)
            && !dependencies.choices_affecting(head, [var]).is_disjoint(&choices)
    };
    program.slots.keys().copied().filter(is_biased).collect()
}
