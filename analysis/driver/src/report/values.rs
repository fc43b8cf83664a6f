//! The exact values of a loop's closed forms at one `n`.

use loopinv_algebra::Fraction;
use loopinv_algebra::budget::{Budget, Stop};
use loopinv_ir::program::Goal;

use super::{LoopReport, Progress, Report, diagnostics};

#[derive(Clone, Debug)]
pub struct ValuesAt {
    pub n: u64,
    pub values: Vec<(Goal, Fraction)>,
    /// Whether the loop may end sooner, which the closed forms do not know.
    pub only_if_reached: bool,
}

impl Report {
    /// One for each loop. A value that the budget does not allow is left out, with a diagnostic.
    pub fn values_at(&mut self, n: u64, budget: &Budget) -> Vec<ValuesAt> {
        let mut all = Vec::new();
        for found in &self.loops {
            let (values, stop) = values_at(found, n, budget);
            let what = format!("the values at {n}");
            let warn = |stop| {
                diagnostics::unfinished(&Progress::Stopped(stop), found.written.keyword, &what)
            };
            let warning = stop.and_then(warn);
            self.diagnostics.extend(warning.map(|it| it.with_hint("some are left out")));
            all.push(values);
        }
        self.diagnostics.sort_by_key(|diagnostic| diagnostic.range.start());
        all
    }
}

fn values_at(found: &LoopReport, n: u64, budget: &Budget) -> (ValuesAt, Option<Stop>) {
    let (mut values, mut stopped) = (Vec::new(), None);
    for form in found.closed_forms() {
        match budget.run(|| form.sequence.at(n)) {
            Ok(value) => values.push((form.goal.clone(), value)),
            Err(stop) => stopped = Some(stop),
        }
    }
    let only_if_reached = found.may_end_for_all_runs();
    (ValuesAt { n, values, only_if_reached }, stopped)
}
