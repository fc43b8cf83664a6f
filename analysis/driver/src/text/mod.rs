//! The readable report of `loopinv analyze`, which the editor shows as the full report too.

pub mod sections;

use std::fmt::Write;

use loopinv_algebra::{Fraction, Rational};
use loopinv_ir::program::COUNTER;
use loopinv_solvers::claims::Verdict;

use crate::notation::Printer;
use crate::notation::words::{clause, shorten};
use crate::report::{LoopReport, Report, ValuesAt, wording};
use crate::text::sections::{Detail, Section, sections};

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
    let blocks = report.loops.iter().enumerate();
    let loops = blocks.map(|(index, found)| loop_block(path, found, values.get(index), style));
    loops.collect::<String>() + &claims(path, report, |_| true)
}

fn loop_block(path: &str, found: &LoopReport, values: Option<&ValuesAt>, style: Style) -> String {
    let header = shorten(&found.source.excerpt(found.written.header), 80);
    let title = format!("{path}:{}: {header}", found.line());
    let mut text = format!("{}\n  {}\n", style.bold(&title), wording::class_line(found));
    text.extend(wording::why_solvable(found).map(|why| format!("  {why}\n")));
    let values = values.map(|values| values_section(&Detail::Full.printer(found), values));
    for section in sections(found, Detail::Full).into_iter().chain(values) {
        let _ = writeln!(text, "  {}", style.bold(&section.heading));
        text.extend(section.lines.iter().map(|line| format!("    {line}\n")));
    }
    text + "\n"
}

fn values_section(printer: &Printer, at: &ValuesAt) -> Section {
    let proviso = if at.only_if_reached { ", if the loop gets that far" } else { "" };
    let line = |(goal, value): &(_, Fraction)| {
        let decimal = value.as_number().and_then(decimal).unwrap_or_default();
        format!("{} = {}{decimal}", printer.goal(goal), printer.fraction(value))
    };
    let mut lines: Vec<String> = at.values.iter().map(line).collect();
    if lines.is_empty() {
        lines.push("no value is known".into());
    }
    Section { heading: format!("At {} = {}{proviso}", printer.var(COUNTER), at.n), lines }
}

/// For a fraction that is too long to take in.
fn decimal(number: &Rational) -> Option<String> {
    let value = number.to_f64();
    let is_helpful = !number.is_integer() && number.bits() > 16 && value.is_normal();
    is_helpful.then(|| match value.abs() {
        1e-3..1e7 => format!(" ≈ {value:.6}"),
        _ => format!(" ≈ {value:.6e}"),
    })
}

/// The claims whose verdicts are `wanted`, each with its reason and witness, and an empty line after the last.
pub fn claims(path: &str, report: &Report, wanted: impl Fn(Verdict) -> bool) -> String {
    let (source, mut text) = (&report.source, String::new());
    for claim in report.claims.iter().filter(|claim| wanted(claim.verdict())) {
        let verdict = match &claim.outcome {
            Some(outcome) => wording::verdict(outcome.verdict),
            None => wording::shortfall(&claim.progress).unwrap_or_default(),
        };
        let (line, kind) = (source.line(claim.range.start()), wording::claim_kind(claim.kind));
        let condition = shorten(&source.excerpt(claim.condition), 100);
        let _ = writeln!(text, "{path}:{line}: {verdict}: {kind} {condition}");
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
