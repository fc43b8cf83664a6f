//! Inlay hints. A hint is short, and its tooltip has the rest.

use std::collections::BTreeSet;

use loopinv_driver::notation::words::{counted, listed, shorten};
use loopinv_driver::notation::{Notation, Printer};
use loopinv_driver::report::wording::{self, shortfall};
use loopinv_driver::report::{ClaimReport, LoopReport, Progress, Report};
use loopinv_driver::summary::relations::{self, Shown};
use loopinv_driver::summary::{Detail, class, ending, exit, formulas};
use loopinv_solvers::claims::Verdict;
use loopinv_solvers::facts::{ClosedForm, Completeness};
use loopinv_syntax::{TextRange, TextSize};

use crate::hover::{claim, loops, variable};
use crate::page::{Block, Page};

/// In characters, for the part of a hint that is a formula.
const WIDTH: usize = 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HintKind {
    Loop,
    ClosedForm,
    Verdict,
    Exit,
}

pub struct Hint {
    pub kind: HintKind,
    pub position: TextSize,
    pub label: String,
    pub tooltip: Vec<Block>,
}

/// Those that stand in `range`, in source order.
pub fn hints(report: &Report, range: TextRange) -> Vec<Hint> {
    let mut hints = Vec::new();
    for (index, found) in report.loops.iter().enumerate() {
        if found.written.range.intersect(range).is_some() {
            hints.extend(after_while(found));
            hints.extend(after_updates(found, index));
            hints.extend(after_end(found));
        }
    }
    let claims = report.claims.iter().filter(|claim| range.contains_inclusive(claim.range.end()));
    hints.extend(claims.map(|claim| after_claim(report, claim)));
    hints.retain(|hint| range.contains_inclusive(hint.position));
    hints.sort_by_key(|hint| hint.position);
    hints
}

fn printer(found: &LoopReport) -> Printer<'_> {
    found.printer(Notation::Unicode).cutting(WIDTH, WIDTH)
}

/// The simplest invariant and bound. The class is named only where it explains why there is none.
pub(crate) fn after_while(found: &LoopReport) -> Option<Hint> {
    let (all, progress) = (relations::shown(found), &found.main().progress);
    let mut parts = Vec::from_iter(all.iter().find_map(|shown| simplest(found, shown)));
    parts.extend(relations::bounds(found, Detail::Hover).first().map(|it| shorten(it, WIDTH)));
    // "None was found" would be premature while the search goes on.
    if parts.is_empty() && !progress.is_pending() {
        let main = all.last().filter(|shown| shown.relations.is_empty());
        parts.extend(main.map(Shown::emptiness));
        parts.extend(class::hardness(found).map(str::to_owned));
    }
    parts.extend(shortfall(progress).map(str::to_owned));
    let (position, label) = (found.written.header.end(), parts.join(" · "));
    (!label.is_empty()).then(|| Hint {
        kind: HintKind::Loop,
        position,
        label,
        tooltip: loops::head(found),
    })
}

fn simplest(found: &LoopReport, shown: &Shown) -> Option<String> {
    if shown.is_unreached() {
        return Some("no run gets here".into());
    }
    let relations = shown.relations.iter();
    let simplest = relations.min_by_key(|it| (it.from, it.zero.degree(), it.zero.terms().len()))?;
    let promise = match shown.ideal.completeness {
        Completeness::Complete => "strongest".into(),
        Completeness::UpTo(degree) => format!("up to degree {degree}"),
        Completeness::NoPromise => "some".into(),
    };
    let (line, count) = (simplest.line(&printer(found), Detail::Hover), shown.relations.len());
    Some(match line.filter(|line| Detail::Hover.fits(line)) {
        Some(line) => format!("{promise}: {}", first_of(&line, count)),
        None => format!("{promise}: {}", counted(count, "long relation")),
    })
}

fn first_of(first: &str, count: usize) -> String {
    let more = if count > 1 { format!(" (+{} more)", count - 1) } else { String::new() };
    shorten(first, WIDTH) + &more
}

/// An update inside an inner loop shows only that loop's closed form, since each loop has an `n` of its own.
fn after_updates(found: &LoopReport, index: usize) -> Vec<Hint> {
    let (map, range) = (&found.source.lowered.source_map, found.written.range);
    let before = |offset| map.assignments.partition_point(|it| it.range.start() < offset);
    let (mut updated_later, mut hints) = (BTreeSet::new(), Vec::new());
    for assignment in map.assignments[before(range.start())..before(range.end())].iter().rev() {
        let last = assignment.targets.iter().filter(|&&var| updated_later.insert(var));
        let forms: Vec<_> = last.filter_map(|&var| variable::value_or_mean(found, var)).collect();
        if forms.is_empty() || map.loop_at(assignment.range.start()) != Some(index) {
            continue;
        }
        let formulas: Vec<String> = forms.iter().map(|form| with_provisos(found, form)).collect();
        let mut tooltip = Page::default();
        tooltip.push(variable::heading(found));
        tooltip.section(formulas::of(found, &forms, Detail::Hover));
        hints.push(Hint {
            kind: HintKind::ClosedForm,
            position: assignment.range.end(),
            label: Some(formulas.join(", "))
                .filter(|all| all.chars().count() <= WIDTH)
                .unwrap_or_else(|| first_of(&formulas[0], formulas.len())),
            tooltip: tooltip.finish(),
        });
    }
    hints
}

fn with_provisos(found: &LoopReport, form: &ClosedForm) -> String {
    let printer = printer(found);
    match &printer.provisos(form)[..] {
        [] => printer.closed_form(form),
        provisos => format!("{} if {}", printer.closed_form(form), listed(provisos)),
    }
}

/// How the loop ends, and with what.
fn after_end(found: &LoopReport) -> Option<Hint> {
    let headline = ending::headline(found).map(|it| shorten(&it, 2 * WIDTH));
    let state = exit::first_line(found).map(|it| format!("on exit: {}", shorten(&it, WIDTH)));
    let label = Vec::from_iter(headline.into_iter().chain(state)).join(" · ");
    let position = found.written.end.unwrap_or(found.written.header).end();
    (!label.is_empty()).then(|| Hint {
        kind: HintKind::Exit,
        position,
        label,
        tooltip: loops::exit(found),
    })
}

fn after_claim(report: &Report, claim: &ClaimReport) -> Hint {
    let label = match &claim.outcome {
        None if claim.progress == Progress::Working => "…".into(),
        None => shortfall(&claim.progress).unwrap_or_default().into(),
        Some(outcome) => match (outcome.verdict, &outcome.witness) {
            (Verdict::Unknown, _) | (_, None) => claim::mark(outcome.verdict).into(),
            (verdict, Some(witness)) => {
                let run = shorten(&wording::witness(report, witness), WIDTH);
                format!("{} {run}", claim::mark(verdict))
            }
        },
    };
    let tooltip = claim::verdict(report, claim);
    Hint { kind: HintKind::Verdict, position: claim.range.end(), label, tooltip }
}
