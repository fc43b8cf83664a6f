//! The readable report of `loopinv analyze`, which the editor shows as the full report too.

use std::collections::BTreeSet;
use std::fmt::Write;

use loopinv_ir::program::{COUNTER, ClaimKind};
use loopinv_solvers::claims::Verdict;

use crate::notation::decimals;
use crate::notation::words::{clause, shorten};
use crate::report::{Exact, LoopReport, Report, ValuesAt, wording};
use crate::summary::{Detail, Section, Summary};

const MOST_CHOICES: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Plain,
    /// With the escape codes of a terminal for bold headings.
    Terminal,
}

impl Style {
    fn bold(self, text: &str) -> String {
        match self {
            Style::Plain => text.into(),
            Style::Terminal => format!("\x1b[1m{text}\x1b[0m"),
        }
    }
}

/// The loops and then the claims, each block followed by an empty line. `values` is empty, or has one for each loop.
pub fn report(path: &str, report: &Report, values: &[ValuesAt], style: Style) -> String {
    blocks(path, report, values, style, Detail::Full)
}

/// The same, with what is too long for the first screen counted and not printed.
pub fn short_report(path: &str, report: &Report, values: &[ValuesAt], style: Style) -> String {
    blocks(path, report, values, style, Detail::Screen)
}

fn blocks(
    path: &str,
    report: &Report,
    values: &[ValuesAt],
    style: Style,
    detail: Detail,
) -> String {
    let mut text = String::new();
    for (index, found) in report.loops.iter().enumerate() {
        let header = shorten(&found.source.excerpt(found.written.header), 80);
        let function = found
            .source
            .lowered
            .function
            .as_ref()
            .map(|it| format!(" in {}:", shorten(&it.name, 60)));
        let title = format!("{path}:{}:{} {header}", found.line(), function.unwrap_or_default());
        let _ = writeln!(text, "{}", style.bold(&title));
        let mut summary = Summary::of(found, detail);
        summary.sections.extend(values.get(index).map(|at| values_section(found, at)));
        for section in &summary.sections {
            let _ = writeln!(text, "  {}", style.bold(&section.heading));
            text.extend(section.lines.iter().map(|line| format!("    {line}\n")));
        }
        let _ = writeln!(text, "  {} {}", style.bold("Class:"), summary.class.join("\n    "));
        text += match (summary.is_cut(), found.is_abridged()) {
            (true, true) => "  `--full` prints all that is cut here, and works out the rest\n",
            (true, false) => "  `--full` prints all that is cut here\n",
            (false, true) if detail != Detail::Full => "  `--full` works out the rest\n",
            (false, _) => "",
        };
        text += "\n";
    }
    let remarks =
        BTreeSet::from_iter(report.loops.iter().flat_map(|it| &it.source.lowered.remarks));
    text.extend(remarks.iter().map(|remark| format!("note: {remark}\n\n")));
    text + &claims(path, report, |_| true)
}

/// In characters. A longer one is shown as a decimal alone.
const LONGEST_IRRATIONAL: usize = 60;

/// These were asked for, so no fraction is cut.
fn values_section(found: &LoopReport, at: &ValuesAt) -> Section {
    let printer = Detail::Full.printer(found);
    let proviso = if at.only_if_reached { ", if the loop gets that far" } else { "" };
    let line = |(goal, value): &(_, Exact)| {
        let (goal, text) = (printer.goal(goal), value.text(&printer));
        match value {
            // The closed form has shown what a long one is made of.
            Exact::Formula(_, Some(number)) if text.chars().count() > LONGEST_IRRATIONAL => {
                goal + &decimals::about(number)
            }
            Exact::Formula(_, number) => format!(
                "{goal} = {text}{}",
                number.as_ref().map(decimals::about).unwrap_or_default()
            ),
            Exact::Fraction(_) => format!(
                "{goal} = {text}{}",
                value.number().map(decimals::beside).unwrap_or_default()
            ),
        }
    };
    let mut lines: Vec<String> = at.values.iter().map(line).collect();
    if lines.is_empty() {
        lines.push("no value is known".into());
    }
    Section {
        lines,
        ..Section::statement(format!("At {} = {}{proviso}", printer.var(COUNTER), at.n))
    }
}

/// The claims whose verdicts are `wanted`, each with its reason and witness, and an empty line after the last.
pub fn claims(path: &str, report: &Report, wanted: impl Fn(Verdict) -> bool) -> String {
    let (source, mut text) = (&report.source, String::new());
    for (report, claim) in report.claims_by_unit().into_iter().filter(|it| wanted(it.1.verdict())) {
        let verdict = match &claim.outcome {
            Some(outcome) => wording::verdict(outcome.verdict),
            None => wording::shortfall(&claim.progress).unwrap_or_default(),
        };
        let (line, kind) = (source.line(claim.range.start()), wording::claim_kind(claim.kind));
        let claimed = match claim.kind {
            ClaimKind::Terminates => kind.into(),
            _ => format!("{kind} {}", shorten(&source.excerpt(claim.condition), 100)),
        };
        let _ = writeln!(text, "{path}:{line}: {verdict}: {claimed}");
        let Some(outcome) = &claim.outcome else { continue };
        let _ = writeln!(text, "  {}", clause(&outcome.reason));
        if let Some(witness) = &outcome.witness {
            let _ = writeln!(text, "  witness {}", wording::witness(report, witness));
            let choices = wording::choices(report, witness, MOST_CHOICES);
            text.extend(choices.map(|choices| format!("  choices: {choices}\n")));
        }
    }
    if text.is_empty() { text } else { text + "\n" }
}

/// Which methods ran for each result, the costliest first.
pub fn methods(path: &str, report: &Report, style: Style) -> String {
    let of_loops = report.loops.iter().flat_map(|found| {
        let place = format!("{path}:{}", found.line());
        found.parts().into_iter().map(move |part| (place.clone(), part.subject, part.usage))
    });
    let of_file = report.units().iter().flat_map(|unit| {
        let function = unit.source.lowered.function.as_ref().map(|it| format!(": in {}", it.name));
        let place = format!("{path}{}", function.unwrap_or_default());
        [("the claims", &unit.claim_usage), ("faults", &unit.faults.usage)]
            .map(|(subject, usage)| (place.clone(), subject, &usage[..]))
    });
    let mut text = String::new();
    for (place, subject, usage) in of_loops.chain(of_file).filter(|it| !it.2.is_empty()) {
        let _ = writeln!(text, "{}", style.bold(&format!("{place}: methods for {subject}")));
        let _ = writeln!(text, "  {:>10}  {:>8}  {:>7}  method", "effort", "attempts", "gave up");
        let mut usage = Vec::from_iter(usage);
        usage.sort_by_key(|it| std::cmp::Reverse(it.spent));
        for it in usage {
            let (effort, attempts, given_up) = (it.spent, it.attempts, it.attempts - it.finished);
            let _ = writeln!(text, "  {effort:>10}  {attempts:>8}  {given_up:>7}  {}", it.name);
        }
        text += "\n";
    }
    text
}
