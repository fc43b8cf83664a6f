//! The diagnostics that rest on solvers: verdicts, broken types, and work that did not come to its end.

use std::sync::Arc;

use loopinv_algebra::budget::Stop;
use loopinv_frontend::diagnostic::{Code, Diagnostic};
use loopinv_ir::program::ClaimKind;
use loopinv_solvers::claims::{Outcome, Verdict};
use loopinv_syntax::TextRange;

use super::{ClaimReport, LoopReport, Part, Progress, Report, Work, hardness, validity, wording};
use crate::notation::words::{clause, listed, shorten};
use crate::notation::{Notation, termination};

pub(super) fn all(
    report: &Report,
    front_end: &Progress,
    types: &Part<Vec<Option<Arc<Outcome>>>>,
) -> Vec<Diagnostic> {
    let lowered = &report.source.lowered;
    let mut all = lowered.diagnostics.clone();
    let first_left_out = lowered.source_map.loops.get(report.loops.len());
    let range = first_left_out.map(|written| written.keyword).unwrap_or_default();
    all.extend(
        unfinished(front_end, range, "the loops from here on").map(|diagnostic| {
            diagnostic.with_hint("they are left out; split the file into several")
        }),
    );
    for found in &report.loops {
        all.extend(hardness::diagnostic(found));
        all.extend(never_ends(found));
        all.extend(unfinished_parts(found));
    }
    all.extend(report.claims.iter().filter_map(|claim| verdict(report, claim)));
    let open = report.claims.iter().find(|claim| claim.progress != Progress::Finished);
    all.extend(open.and_then(|claim| unfinished(&claim.progress, claim.condition, "the claims")));
    all.extend(validity::diagnostics(report));
    let checked = types.value.iter().flat_map(|all| all.iter()).enumerate();
    all.extend(checked.filter_map(|(index, it)| declaration(report, index, it.as_ref()?)));
    if let Some(&range) = lowered.source_map.declarations.first() {
        all.extend(unfinished(&types.progress, range, "the declared types"));
    }
    all.sort_by_key(|diagnostic| diagnostic.range.start());
    all
}

fn never_ends(found: &LoopReport) -> Option<Diagnostic> {
    let is_meant_to_end = found.target().has_guard() && !found.written.is_broken;
    let termination = found.termination().filter(|it| it.is_never_left && is_meant_to_end)?;
    let printer = found.printer(Notation::Unicode).cutting(12, 40);
    let diagnostic =
        Diagnostic::new(Code::NeverEnds, found.written.header, "no run leaves this loop");
    Some(match termination::failure(termination, &printer) {
        Some(why) => diagnostic.with_hint(why),
        None => diagnostic,
    })
}

pub(crate) fn cause(stop: Stop) -> &'static str {
    match stop {
        Stop::Time => "time ran out",
        Stop::Size => "the computation grew too large",
        Stop::Cancelled => "the analysis was cancelled",
    }
}

pub(super) fn unfinished(progress: &Progress, range: TextRange, what: &str) -> Option<Diagnostic> {
    match progress {
        Progress::Finished | Progress::Unasked | Progress::Working => None,
        Progress::Stopped(stop) => {
            let title = format!("{} while working out {what}", cause(*stop));
            let remedy = match stop {
                Stop::Size => "a lower order or degree, or fewer goals, may help",
                _ => "`--timeout`, or saving the file in an editor, gives more time",
            };
            let hint = format!("what is shown is proved; {remedy}");
            Some(Diagnostic::new(Code::Budget, range, title).with_hint(hint))
        }
        Progress::Failed(message) => {
            let message = shorten(&message.replace(char::is_control, " "), 200);
            let title = format!("a bug in loopinv stopped the work on {what}: {message}");
            let hint = "please report it, together with this program";
            Some(Diagnostic::new(Code::Internal, range, title).with_hint(hint))
        }
    }
}

/// One diagnostic for each way in which the loop's solvers fell short.
fn unfinished_parts(found: &LoopReport) -> Vec<Diagnostic> {
    let too_large = Progress::Stopped(Stop::Size);
    let mut parts = found.parts();
    for (part, findings) in parts.iter_mut().zip([&found.of_moments, &found.of_runs]) {
        let is_oversized = findings.value.as_ref().is_some_and(|findings| findings.oversized);
        if is_oversized && findings.progress == Progress::Finished {
            part.progress = &too_large;
        }
    }
    let mut groups: Vec<(&Progress, Vec<&str>)> = Vec::new();
    for Work { subject: what, progress, .. } in parts {
        match groups.iter_mut().find(|group| group.0 == progress) {
            Some(group) => group.1.push(what),
            None => groups.push((progress, vec![what])),
        }
    }
    let describe =
        |(progress, what): (_, Vec<_>)| unfinished(progress, found.written.header, &listed(&what));
    groups.into_iter().filter_map(describe).collect()
}

fn verdict(report: &Report, claim: &ClaimReport) -> Option<Diagnostic> {
    let outcome = claim.outcome.as_ref().filter(|_| !claim.is_broken)?;
    match outcome.verdict {
        Verdict::Proved => None,
        Verdict::Refuted => Some(refuted(report, claim, outcome)),
        Verdict::Unknown => {
            let title = "this claim was neither proved nor refuted";
            let diagnostic = Diagnostic::new(Code::Unproved, claim.condition, title);
            Some(diagnostic.with_hint(clause(&outcome.reason)))
        }
    }
}

fn refuted(report: &Report, claim: &ClaimReport, outcome: &Outcome<String>) -> Diagnostic {
    let fault = match claim.kind {
        ClaimKind::Invariant => "this invariant is false",
        ClaimKind::Assert => "this assertion is false",
        ClaimKind::Reachable => "no run reaches this",
        ClaimKind::Unreachable => "a run reaches this",
        ClaimKind::Terminates => "this loop may never end",
    };
    let title = match &outcome.witness {
        Some(witness) if claim.kind != ClaimKind::Terminates => {
            format!("{fault} {}", wording::witness(report, witness))
        }
        _ => format!("{fault}: {}", clause(&outcome.reason)),
    };
    let diagnostic = Diagnostic::new(Code::Refuted, claim.condition, title);
    let Some(correction) = &outcome.correction else { return diagnostic };
    let equation = report.printer(Notation::Source).equation(correction);
    let shown = shorten(&equation, 120);
    diagnostic.with_hint(format!("`{shown}` does hold")).with_fix(
        format!("Change to `{shown}`"),
        claim.condition,
        equation,
    )
}

fn declaration(report: &Report, index: usize, outcome: &Outcome) -> Option<Diagnostic> {
    let lowered = &report.source.lowered;
    let name = lowered.program.name(lowered.declarations[index].variable);
    let (code, title) = match outcome.verdict {
        Verdict::Proved => return None,
        Verdict::Unknown => (Code::Unproved, format!("`{name}` was not proved to keep this type")),
        Verdict::Refuted => {
            let run = outcome.witness.iter().map(|it| format!(" {}", wording::witness(report, it)));
            (Code::Type, format!("a run takes `{name}` out of its type{}", String::from_iter(run)))
        }
    };
    let hint = "finite ranges are inferred, and no result rests on the declaration";
    Some(Diagnostic::new(code, lowered.source_map.declarations[index], title).with_hint(hint))
}
