//! The questions that can be put about one loop. Each runs under the thread's budget, and publishes what it
//! has as it goes, cheapest result first, so that a stop loses nothing that was proved.

use crate::facts::{ClosedForm, Exit, Findings, Ideal};
use crate::program::{Condition, LoopProblem, Request};

/// What holds in every run: the invariant ideal and, where no choice is random, the closed forms.
pub fn invariants(_problem: &LoopProblem, _request: &Request, publish: &mut dyn FnMut(Findings)) {
    publish(Findings::default());
}

/// For a loop with random choice: the closed forms of its moments or goals, and the ideal among them.
pub fn moments(_problem: &LoopProblem, _request: &Request, publish: &mut dyn FnMut(Findings)) {
    publish(Findings::default());
}

/// For a loop with random choice: the mean and the variance of each state variable that has closed forms.
pub fn spreads(_problem: &LoopProblem) -> Vec<ClosedForm> {
    Vec::new()
}

/// What holds once the loop is left. `None` for a loop without a guard.
pub fn exit(
    _problem: &LoopProblem,
    _request: &Request,
    _assumed: &[Condition],
    _ideal: Option<&Ideal>,
) -> Option<Exit> {
    None
}
