//! The questions that can be put about one loop. Each runs under the thread's budget, and publishes what it
//! has as it goes, cheapest result first, so that a stop loses nothing that was proved.

mod forms;
mod moments;
mod relate;
#[cfg(test)]
mod tests;
mod values;

pub(crate) use moments::moment_goals;
pub use moments::{moments, variances};
pub use values::invariants;

use crate::facts::Findings;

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
