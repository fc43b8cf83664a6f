//! How far the work on a file is, and how its claims stand.

use loopinv_driver::report::{ClaimReport, Progress, Report, Stop};
use loopinv_frontend::diagnostic::{Code, Diagnostic, Severity};
use loopinv_solvers::claims::Verdict;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Status {
    pub state: State,
    pub errors: usize,
    pub tally: Tally,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Working,
    /// For somebody to start the solvers.
    Waiting,
    /// By the user.
    Stopped,
    /// The budget or a fault ended some of the work.
    Incomplete,
    Done,
}

/// A claim that has no verdict yet is in none of the counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub proved: usize,
    pub refuted: usize,
    pub unknown: usize,
}

impl Status {
    pub fn of(report: &Report) -> Status {
        let fell_short = |it: &Diagnostic| matches!(it.code, Code::Budget | Code::Internal);
        let state = match report.progress {
            Progress::Working => State::Working,
            Progress::Unasked => State::Waiting,
            Progress::Stopped(Stop::Cancelled) => State::Stopped,
            Progress::Finished if !report.diagnostics.iter().any(fell_short) => State::Done,
            _ => State::Incomplete,
        };
        let errors = report.diagnostics.iter().filter(|it| it.severity == Severity::Error).count();
        Status { state, errors, tally: Tally::of(&report.claims) }
    }
}

impl Tally {
    pub(super) fn of<'a>(claims: impl IntoIterator<Item = &'a ClaimReport>) -> Tally {
        let mut tally = Tally::default();
        for outcome in claims.into_iter().filter_map(|claim| claim.outcome.as_ref()) {
            match outcome.verdict {
                Verdict::Proved => tally.proved += 1,
                Verdict::Refuted => tally.refuted += 1,
                Verdict::Unknown => tally.unknown += 1,
            }
        }
        tally
    }
}
