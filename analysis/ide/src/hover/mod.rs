//! What is under the cursor, and what is known about it.

pub(super) mod claim;
mod distribution;
pub(super) mod loops;
#[cfg(test)]
mod tests;
pub(super) mod variable;

use loopinv_driver::report::{Progress, Report};
use loopinv_syntax::{TextRange, TextSize};

use crate::page::Block;

pub struct Hover {
    pub range: TextRange,
    pub page: Vec<Block>,
}

pub fn hover(report: &Report, offset: TextSize, with_plot: bool) -> Option<Hover> {
    let (range, page) = on_annotation(report, offset)
        .or_else(|| on_name(report, offset, with_plot))
        .or_else(|| on_draw(report, offset))
        .or_else(|| on_loop(report, offset))?;
    Some(Hover { range, page })
}

/// Whether the hover is on a loop whose own work has ended, so that it need not wait for claims or other loops.
pub fn is_ready(report: &Report, offset: TextSize) -> bool {
    let found = report.loops.iter().find(|found| found.written.keyword.contains_inclusive(offset));
    found.is_some_and(|found| found.progress() != Progress::Working)
}

type Found = Option<(TextRange, Vec<Block>)>;

/// A name within an annotation gets the verdict first, and its own facts below.
fn on_annotation(report: &Report, offset: TextSize) -> Found {
    let annotations = &report.source.lowered.source_map.annotations;
    let written = annotations.iter().find(|it| it.range.contains_inclusive(offset))?;
    let mut page = claim::annotation(report, written);
    let Some((name, facts)) = on_name(report, offset, false) else {
        return Some((written.range, page));
    };
    page.extend(facts);
    Some((name, page))
}

fn on_name(report: &Report, offset: TextSize, with_plot: bool) -> Found {
    let name = report.source.lowered.source_map.occurrence_at(offset)?;
    Some((name.range, variable::name(report, name, with_plot)))
}

fn on_draw(report: &Report, offset: TextSize) -> Found {
    let lowered = &report.source.lowered;
    let draw = lowered.source_map.draws.iter().find(|it| it.range.contains(offset))?;
    Some((draw.range, distribution::draw(&lowered.program, draw)))
}

fn on_loop(report: &Report, offset: TextSize) -> Found {
    let found = report.loops.get(report.source.lowered.source_map.loop_at(offset)?)?;
    if found.written.header.contains_inclusive(offset) {
        return Some((found.written.header, loops::head(found)));
    }
    let end = found.written.end.filter(|end| end.contains_inclusive(offset))?;
    Some((end, loops::exit(found)))
}
