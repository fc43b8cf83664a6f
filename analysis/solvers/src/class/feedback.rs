//! Finds the cycles that pass through a probability and a finite variable, which the class does not count.

use std::collections::BTreeSet;

use loopinv_algebra::Var;
use loopinv_ir::flow::{Dependencies, Ranges};
use loopinv_ir::program::{Action, LoopProblem, Statement, statements};

/// Variables that set the odds of a choice whose finite outcome decides their updates in a later iteration. The outcome's
/// mean is a polynomial in them, so their degree can grow with no product in sight.
pub(super) fn fed_back_variables(
    problem: &LoopProblem,
    dependencies: &Dependencies,
    ranges: &Ranges,
) -> BTreeSet<Var> {
    let (program, head, target) = (&problem.program, problem.head, problem.target());
    let has_moving_odds = |statement: &&Statement| {
        matches!(statement.action, Action::Random(_))
            && statement.action.reads().into_iter().any(|var| program.is_variable(var))
    };
    let choices: Vec<&Statement> = statements(&target.body).filter(has_moving_odds).collect();
    if choices.is_empty() {
        return BTreeSet::new();
    }
    let (finite, infinite): (Vec<Var>, Vec<Var>) =
        target.state.iter().partition(|&&var| ranges.before(head).get(var).is_some());
    let mut carried = dependencies.choices_affecting(head, finite);
    carried.extend(dependencies.choices_affecting_guard(head));
    let mut found = BTreeSet::new();
    for choice in choices.into_iter().filter(|choice| carried.contains(&choice.site)) {
        let is_controlled =
            |var: &Var| dependencies.choices_affecting(head, [*var]).contains(&choice.site);
        let controlled: BTreeSet<Var> = infinite.iter().copied().filter(is_controlled).collect();
        if !dependencies.cone(choice.action.reads()).is_disjoint(&controlled) {
            found.extend(controlled);
        }
    }
    found
}
