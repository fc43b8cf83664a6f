//! The diagnostics about which runs there are: faults, and claims that no run reaches.

use loopinv_frontend::diagnostic::{Code, Diagnostic};
use loopinv_ir::program::Requirement;
use loopinv_solvers::validity::Fault;

use super::{LoopReport, Report, wording};
use crate::notation::{Notation, reasons};

/// A run with more choices than this shows only the first.
const MOST_CHOICES: usize = 6;

pub(super) fn diagnostics(report: &Report) -> Vec<Diagnostic> {
    let faults = report.faults.value.iter().flat_map(|all| all.iter()).map(|it| fault(report, it));
    let vacuous = report.claims.iter().filter(|claim| claim.is_vacuous).map(|claim| {
  Diagnostic::new(Code::Vacuous, claim.condition, "no run gets here, so this claim says nothing")
   .with_hint("look for a loop above that is never left, a branch that is never taken, or an assumption that nothing meets") });
    faults.chain(vacuous).collect()
}

fn fault(report: &Report, fault: &Fault) -> Diagnostic {
    let (code, what) = match fault.requirement {
        Requirement::Arguments(_) => {
            (Code::Probability, "a run gets here with an impossible probability or argument")
        }
        Requirement::Divisor(_) => (Code::DivisionByZero, "a run divides by zero here"),
        Requirement::Integer(_) => {
            (Code::Type, "a run has a fraction here, where an integer is needed")
        }
    };
    let run = fault.witness.iter().map(|witness| {
        let choices = wording::choices(report, witness, MOST_CHOICES).map(|it| format!(" ({it})"));
        format!(", {}{}", wording::witness(report, witness), String::from_iter(choices))
    });
    let range = report.source.lowered.source_map.site(fault.site);
    Diagnostic::new(code, range, format!("{what}{}", String::from_iter(run))).with_hint(
        "no values of the symbols avoid it, so nothing that rests on this statement is reported",
    )
}

impl LoopReport {
    /// What the results rest on, and what was neither proved nor refuted: a line and a clause for each.
    pub fn conditions(&self, notation: Notation) -> Vec<(usize, String)> {
        let open = self.main().value.iter().flat_map(|findings| &findings.open_requirements);
        let line = |site| self.source.line(self.source.lowered.source_map.site(site).start());
        let mut all = Vec::from_iter(
            open.map(|it| (line(it.0), reasons::requirement(&it.1, &self.printer(notation)))),
        );
        all.dedup();
        all
    }

    /// Whether an ideal was cut short at the effort that an unasked one gets.
    pub fn is_abridged(&self) -> bool {
        [&self.of_runs, &self.of_moments]
            .iter()
            .any(|part| part.value.as_ref().is_some_and(|it| it.is_abridged))
    }
}
