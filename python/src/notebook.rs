//! A report as Markdown for Jupyter: the lines of the text report, with their equations typeset, and plots.

use std::fmt::Write;

use base64::prelude::{BASE64_STANDARD, Engine};
use loopinv_driver::notation::{Notation, Printer};
use loopinv_driver::plot::{Plot, Size};
use loopinv_driver::report::{LoopReport, ValuesAt};
use loopinv_driver::summary::{Detail, Summary};
use loopinv_driver::text;
use loopinv_ir::program::{COUNTER, Goal};

use crate::analysis::Results;

const MOST_PLOTS: usize = 4;
/// No line of a summary has room for more.
const MOST_TERMS: usize = 40;

pub fn markdown(results: &Results) -> String {
    let Results { path, report, values } = results;
    let loops = report.loops.iter().enumerate();
    let mut page: String = loops.map(|(index, found)| one_loop(found, values.get(index))).collect();
    match (text::claims(path, report, |_| true) + &results.diagnostics()).trim_end() {
        "" if page.is_empty() => return "No loop and no claim.".to_owned(),
        "" => {}
        rest => _ = writeln!(page, "<pre>{}</pre>\n", escaped(rest)),
    }
    for plot in report.loops.iter().take(MOST_PLOTS).flat_map(plots).take(MOST_PLOTS) {
        let (image, caption) = (BASE64_STANDARD.encode(plot.svg()), escaped(&plot.caption()));
        let source = format!("data:image/svg+xml;base64,{image}");
        _ = writeln!(page, "<img src=\"{source}\" alt=\"{caption}\" width=\"440\">");
    }
    page
}

fn one_loop(found: &LoopReport, at: Option<&ValuesAt>) -> String {
    let header = escaped(&found.source.excerpt(found.written.header));
    let mut page = format!("#### Line {}: <code>{header}</code>\n\n", found.line());
    let (summary, latex) = (Summary::of(found, Detail::Screen), found.printer(Notation::Latex));
    let plain = equations(found, &Detail::Screen.printer(found));
    let pairs = Vec::from_iter(plain.into_iter().zip(equations(found, &latex)));
    for section in &summary.sections {
        _ = writeln!(page, "**{}**\n", escaped(&section.heading));
        page.extend(section.lines.iter().map(|line| format!("- {}\n", typeset(line, &pairs))));
        page += "\n";
    }
    if let Some(at) = at {
        let proviso = if at.only_if_reached { ", if the loop gets that far" } else { "" };
        _ = writeln!(page, "**At ${} = {}${proviso}**\n", latex.var(COUNTER), at.n);
        for (goal, value) in &at.values {
            _ = writeln!(page, "- ${} = {}$", latex.goal(goal), value.text(&latex));
        }
        page += "\n";
    }
    _ = writeln!(page, "**Class:** {}\n", escaped(&summary.class.join(" ")));
    if summary.is_cut() {
        page += "`print(report)` shows all that is cut here.\n\n";
    }
    page
}

/// Those that a line of the summary can start with, in the same order for every printer.
fn equations(found: &LoopReport, printer: &Printer) -> Vec<String> {
    let forms = found.closed_forms().iter().map(|form| printer.closed_form(form));
    let on_exit = found.exit().into_iter().flat_map(|exit| &exit.equalities);
    let zeros = found.ideals().flat_map(|ideal| &ideal.generators).chain(on_exit);
    let short = zeros.filter(|zero| zero.terms().len() <= MOST_TERMS);
    forms.chain(short.map(|zero| printer.equation(zero))).collect()
}

/// `pairs` has equations as plain text and as LaTeX. One counts only where no more of a formula follows it.
fn typeset(line: &str, pairs: &[(String, String)]) -> String {
    let typeset = pairs.iter().find_map(|(plain, latex)| {
        let rest = line.strip_prefix(plain.as_str())?;
        let is_whole = rest.is_empty() || rest.starts_with(", ") || rest.starts_with("  (");
        is_whole.then(|| format!("$\\displaystyle {latex}${}", escaped(rest)))
    });
    typeset.unwrap_or_else(|| escaped(line))
}

/// Of the goals, or else of the variables.
fn plots(found: &LoopReport) -> impl Iterator<Item = Plot> {
    let goals = match &found.request.goals[..] {
        [] => found.target().state.iter().map(|&var| Goal::Value(var.into())).collect(),
        goals => goals.to_vec(),
    };
    goals.into_iter().take(MOST_PLOTS).filter_map(|goal| Plot::of(found, &goal, Size::Page))
}

/// As entities, since Jupyter reads `\(` and `\[` as mathematics.
fn escaped(text: &str) -> String {
    let escape = |it: char| match "\\`*_[]<>&$\"#|~:@\n\r".contains(it) {
        true => format!("&#{};", u32::from(it)),
        false => it.to_string(),
    };
    text.chars().map(escape).collect()
}
