//! The questions that can be put about one loop. Each runs under the thread's budget, and publishes what it
//! has as it goes, cheapest result first, so that a stop loses nothing that was proved.

mod forms;
mod moments;
mod relate;
mod values;

pub use moments::{moments, spreads};
pub use values::invariants;

use crate::facts::{Exit, Findings, Ideal};
use crate::program::{Condition, LoopProblem, Request};

/// What holds once the loop is left. `None` for a loop without a guard.
pub fn exit(
    _problem: &LoopProblem,
    _request: &Request,
    _assumed: &[Condition],
    _ideal: Option<&Ideal>,
) -> Option<Exit> {
    None
}

/// The findings so far, and who hears of each change.
struct Progress<'a> {
    findings: Findings,
    publish: &'a mut dyn FnMut(Findings),
}

impl Progress<'_> {
    fn update(&mut self, change: impl FnOnce(&mut Findings)) {
        change(&mut self.findings);
        (self.publish)(self.findings.clone());
    }
}
