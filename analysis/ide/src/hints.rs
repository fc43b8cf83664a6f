//! Inlay hints. A hint is short, and its tooltip has the rest.

use std::collections::BTreeSet;

use loopinv_algebra::Poly;
use loopinv_driver::notation::words::{listed, shorten};
use loopinv_driver::notation::{Notation, Printer};
use loopinv_driver::report::wording::{self, emptiness, shortfall};
use loopinv_driver::report::{ClaimReport, LoopReport, Progress, Report};
use loopinv_driver::text::sections::exit_lines;
use loopinv_solvers::claims::Verdict;
use loopinv_solvers::class::{Class, Strongest};
use loopinv_solvers::facts::{ClosedForm, Completeness, Ideal};
use loopinv_syntax::{TextRange, TextSize};

use crate::hover::{claim, loops, variable};
use crate::page::Block;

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
            hints.push(after_while(found));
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

/// `None` for the class whose strongest invariant is computable.
pub(super) fn hardness(class: &Class) -> Option<&'static str> {
    match class.strongest() {
        Strongest::Computable => None,
        Strongest::SkolemHard => Some("Skolem-hard class"),
        Strongest::Uncomputable => Some("uncomputable class"),
        Strongest::Open => Some("open class"),
    }
}

fn printer(found: &LoopReport) -> Printer<'_> {
    found.printer(Notation::Unicode).cutting(WIDTH, WIDTH)
}

fn after_while(found: &LoopReport) -> Hint {
    let mut parts = vec![hardness(&found.class).unwrap_or(found.class.updates.name()).to_owned()];
    let ideals = [found.main_ideal(), found.invariants()].into_iter().flatten();
    let telling = ideals.min_by_key(|ideal| ideal.generators.is_empty());
    let progress = &found.main().progress;
    // "None found" would be premature while the search goes on.
    let shown = telling.filter(|ideal| !ideal.generators.is_empty() || !progress.is_pending());
    parts.extend(shown.map(|ideal| simplest(found, ideal)));
    parts.extend(shortfall(progress).map(str::to_owned));
    let (position, label) = (found.written.header.end(), parts.join(" · "));
    Hint { kind: HintKind::Loop, position, label, tooltip: loops::head(found) }
}

fn simplest(found: &LoopReport, ideal: &Ideal) -> String {
    let simplicity = |poly: &&Poly| (poly.degree(), poly.terms().len());
    let Some(simplest) = ideal.generators.iter().min_by_key(simplicity) else {
        return without_generators(found, ideal);
    };
    if simplest.is_constant() {
        return "no run gets here".into();
    }
    let promise = match ideal.completeness {
        Completeness::Complete => "strongest".into(),
        Completeness::UpTo(degree) => format!("up to degree {degree}"),
        Completeness::NoPromise => "some".into(),
    };
    let equation = printer(found).equation(simplest);
    format!("{promise}: {}", first_of(&equation, ideal.generators.len()))
}

/// Tells "none exists" from "none found", and moment invariants from those of every run.
pub(super) fn without_generators(found: &LoopReport, ideal: &Ideal) -> String {
    let phrase = emptiness(ideal);
    if found.moments().is_some() { phrase.replace("invariant", "moment invariant") } else { phrase }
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
        hints.push(Hint {
            kind: HintKind::ClosedForm,
            position: assignment.range.end(),
            label: Some(formulas.join(", "))
                .filter(|all| all.chars().count() <= WIDTH)
                .unwrap_or_else(|| first_of(&formulas[0], formulas.len())),
            tooltip: vec![
                variable::heading(found),
                Block::Formulas(variable::formulas(found, &forms)),
            ],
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

fn after_end(found: &LoopReport) -> Option<Hint> {
    let (position, lines) = (found.written.end?.end(), exit_lines(found));
    let label = format!("on exit: {}", shorten(lines.first()?, WIDTH));
    Some(Hint { kind: HintKind::Exit, position, label, tooltip: loops::exit(found) })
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
