//! What is shown in C and Python. Another server explains the names and the syntax there, so this says only what
//! is known of loops and claims, and is silent where nothing is.

use loopinv_driver::report::{LoopReport, Report};
use loopinv_driver::summary::{Detail, ending, relations};
use loopinv_frontend::diagnostic::{Code, Diagnostic};
use loopinv_syntax::{TextRange, TextSize};

use crate::actions::{self, Action};
use crate::hints::{self, Hint, HintKind};
use crate::hover::{Hover, claim, loops};

/// On a loop's header or a claim, but not on the program's names in them.
pub fn hover(report: &Report, offset: TextSize) -> Option<Hover> {
    let rest = report.source.text.get(usize::from(offset)..)?;
    let is_on_name = rest.starts_with(|first: char| first.is_alphanumeric() || first == '_');
    let is_on = |keyword: TextRange, whole: TextRange| {
        keyword.contains_inclusive(offset) || whole.contains_inclusive(offset) && !is_on_name
    };
    let on_claim = report.units().iter().find_map(|unit| {
        let mut written = unit.source.lowered.source_map.claims();
        let written = written.find(|it| {
            is_on(it.keyword, it.range)
                || it.range.contains(offset) && unit.source.is_comment(it.range)
        })?;
        Some(Hover { range: written.range, page: claim::annotation(unit, written) })
    });
    on_claim.or_else(|| {
        let found = report.loops.iter().rfind(|it| is_on(it.written.keyword, it.written.header))?;
        Some(Hover { range: found.written.header, page: loops::head(found) })
    })
}

/// At most one for each loop.
pub fn hints(report: &Report, range: TextRange) -> Vec<Hint> {
    let shown = report.loops.iter().filter(|it| range.contains_inclusive(it.written.header.end()));
    shown.filter_map(hint).collect()
}

/// The simplest invariant and bound or, where there is none, how the loop ends.
fn hint(found: &LoopReport) -> Option<Hint> {
    let has_relation = relations::shown(found).iter().any(|shown| !shown.relations.is_empty());
    if has_relation || !relations::bounds(found, Detail::Hover).is_empty() {
        return hints::after_while(found);
    }
    found.termination()?.ends?;
    Some(Hint {
        kind: HintKind::Loop,
        position: found.written.header.end(),
        label: ending::headline(found)?,
        tooltip: loops::head(found),
    })
}

/// Those on the claims in comments. The program's own `assert` may rely on callers that loopinv does not see.
pub fn diagnostics(report: &Report) -> impl Iterator<Item = &Diagnostic> {
    report.units().iter().flat_map(|unit| {
        unit.diagnostics.iter().filter(|diagnostic| {
            let mut claims = unit.claims.iter().map(|claim| claim.range);
            matches!(
                diagnostic.code,
                Code::Refuted | Code::Unproved | Code::Vacuous | Code::UnknownName
            ) && claims.any(|it| it.contains_range(diagnostic.range) && unit.source.is_comment(it))
        })
    })
}

/// Inserts the invariants of the loop whose header is on the lines of `range`.
pub fn actions(report: &Report, range: TextRange) -> Vec<Action<'_>> {
    let lines = report.source.line(range.start())..=report.source.line(range.end());
    let insertion = report.units().iter().find_map(|unit| {
        let index = unit.loops.iter().rposition(|found| lines.contains(&found.line()))?;
        actions::insertion(&unit.loops[index], index)
    });
    Vec::from_iter(insertion.map(Action::Annotate))
}
