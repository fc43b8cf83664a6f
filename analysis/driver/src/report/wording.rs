//! Phrases that hover, hints, diagnostics and the terminal share. All are plain text.

use loopinv_ir::program::{COUNTER, ClaimKind, Site};
use loopinv_solvers::claims::Verdict;
use loopinv_solvers::facts::{Completeness, Ideal};
use loopinv_solvers::runs::{Choice, Witness};

use super::{Progress, Report, cause};
use crate::notation::Notation;

/// A witness in a message shows no more values than this.
const MOST_VALUES: usize = 12;

/// How much an ideal promises, at a glance.
pub fn completeness(ideal: &Ideal) -> String {
    match ideal.completeness {
        Completeness::Complete => "strongest".into(),
        Completeness::UpTo(degree) => format!("all up to degree {degree}"),
        Completeness::NoPromise => "some invariants".into(),
    }
}

/// Why something is missing or may be improved on. `None` where the work is finished.
pub fn shortfall(progress: &Progress) -> Option<&'static str> {
    match progress {
        Progress::Finished => None,
        Progress::Unasked => Some("not analysed yet"),
        Progress::Working => Some("still working"),
        Progress::Stopped(stop) => Some(cause(*stop)),
        Progress::Failed(_) => Some("stopped at a bug in loopinv"),
    }
}

pub fn claim_kind(kind: ClaimKind) -> &'static str {
    match kind {
        ClaimKind::Invariant => "invariant",
        ClaimKind::Assert => "assert",
        ClaimKind::Reachable => "reachable",
        ClaimKind::Unreachable => "unreachable",
        ClaimKind::Terminates => "terminates",
    }
}

pub fn verdict(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Proved => "proved",
        Verdict::Refuted => "refuted",
        Verdict::Unknown => "unknown",
    }
}

/// "at n = 2, where x = 3, y = 1/2"
pub fn witness(report: &Report, witness: &Witness) -> String {
    let printer = report.printer(Notation::Unicode).cutting(12, 40);
    let when = format!("at {} = {}", printer.var(COUNTER), witness.n);
    let numbers = witness.values.iter().map(|it| printer.values([(it.0, &it.1)]));
    let formulas = witness
        .formulas
        .iter()
        .map(|it| format!("{} = {}", printer.var(it.0), printer.value(&it.1)));
    let shown = Vec::from_iter(numbers.chain(formulas).take(MOST_VALUES)).join(", ");
    match witness.values.len() + witness.formulas.len() {
        0 => when,
        1..=MOST_VALUES => format!("{when}, where {shown}"),
        count => format!("{when}, where {shown} and {} more", count - MOST_VALUES),
    }
}

/// "line 4: option 2, line 5: drew 1/3", of which there are at most `most`. `None` for a run without choices.
pub fn choices(report: &Report, witness: &Witness, most: usize) -> Option<String> {
    let (source, printer) = (&report.source, report.printer(Notation::Unicode).cutting(12, 40));
    let describe = |(site, choice): &(Site, Choice)| {
        let line = source.line(source.lowered.source_map.site(*site).start());
        match choice {
            Choice::Option(index) => format!("line {line}: option {}", index + 1),
            Choice::Truth(truth) => format!("line {line}: {truth}"),
            Choice::Value(value) => format!("line {line}: drew {}", printer.number(value)),
        }
    };
    let mut shown: Vec<String> = witness.choices.iter().take(most).map(describe).collect();
    if witness.choices.len() > most {
        shown.push(format!("… {} more", witness.choices.len() - most));
    }
    (!shown.is_empty()).then(|| shown.join(", "))
}
