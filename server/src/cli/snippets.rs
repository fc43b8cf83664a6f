//! Diagnostics in the style of rustc.

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use loopinv_driver::report::{Report, Source};
use loopinv_frontend::diagnostic::{Diagnostic, Severity, TextRange};

use super::{has_colour, printable};

/// Laying out a longer excerpt would take time for each diagnostic, and help nobody.
const MOST_EXCERPT_BYTES: usize = 1 << 14;

/// Each diagnostic, with an empty line after it.
pub fn diagnostics(path: &str, report: &Report) -> String {
    let shown = report.source.lowered.condensed(&report.diagnostics);
    let renderer = if has_colour() { Renderer::styled() } else { Renderer::plain() };
    let render = |diagnostic| renderer.render(&[group(path, &report.source, diagnostic)]) + "\n\n";
    shown.iter().map(render).collect()
}

fn group<'a>(path: &'a str, source: &Source, diagnostic: &'a Diagnostic) -> Group<'a> {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Information => Level::INFO,
        Severity::Hint => Level::HELP.with_name("hint"),
    };
    let title = level.primary_title(printable(&diagnostic.title)).id(diagnostic.code.name());
    let ranges = diagnostic.labels.iter().map(|label| label.range);
    let lines = source.whole_lines(ranges.fold(diagnostic.range, TextRange::cover));
    let group = if lines.is_empty() || usize::from(lines.len()) > MOST_EXCERPT_BYTES {
        let (line, column) = source.position(diagnostic.range.start());
        title.element(Origin::path(path).line(line).char_column(column))
    } else {
        let inside = |range: TextRange| (range - lines.start()).into();
        let labels = diagnostic.labels.iter().map(|label| {
            AnnotationKind::Context.span(inside(label.range)).label(printable(&label.message))
        });
        // The library knows no lone carriage return. Each replacement keeps the offsets.
        let excerpt = source.text[lines].replace("\r\n", " \n").replace('\r', "\n");
        title.element(
            Snippet::source(excerpt)
                .path(path)
                .line_start(source.position(lines.start()).0)
                .annotation(AnnotationKind::Primary.span(inside(diagnostic.range)))
                .annotations(labels),
        )
    };
    group.elements(diagnostic.hint.iter().map(|hint| Level::HELP.message(printable(hint))))
}
