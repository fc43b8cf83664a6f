//! The questions that can be put about one loop. Each runs under the thread's budget, and publishes what it
//! has as it goes, cheapest result first, so that a stop loses nothing that was proved.

mod forms;
mod moments;
mod relate;
#[cfg(test)]
mod tests;
mod values;

pub(crate) use moments::moment_goals;
pub use moments::{closed_forms, moments, variances};
pub use values::invariants;
pub(crate) use values::invariants_within;

use crate::facts::Findings;
use crate::schedule;

use loopinv_ir::program::Request;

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

    /// Runs the search for an ideal, with a fixed effort unless the request asks for more.
    fn seek_ideal(&mut self, request: &Request, search: impl FnOnce(&mut Self)) {
        if !request.is_casual() {
            return search(self);
        }
        if schedule::UNASKED_IDEAL.attempt(|| search(self)).is_none() {
            self.update(|findings| findings.is_abridged = true);
        }
    }
}
