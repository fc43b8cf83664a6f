//! What can be done at a place in a file.

use loopinv_algebra::Poly;
use loopinv_driver::export::annotations::{self, Addition};
use loopinv_driver::report::{LoopReport, Progress, Report};
use loopinv_frontend::diagnostic::{Diagnostic, Edit, Fix};
use loopinv_solvers::facts::Completeness;
use loopinv_syntax::tree::AnnotationKind;
use loopinv_syntax::{TextRange, limits};

use crate::export::Format;

/// The title of the action that lifts the limit on the effort for an ideal that nobody asked for.
pub const WORK_OUT: &str = "Work out the remaining invariants";

pub enum Action<'a> {
    Repair(&'a Diagnostic, &'a Fix),
    /// Adds or changes annotations.
    Annotate(Fix),
    /// See [`WORK_OUT`].
    WorkOut,
    ShowReport,
    /// The results of the loop with this index.
    Copy(usize, Format),
}

/// The fixes of the diagnostics on the lines of `range`, then what can be done with the loop there.
pub fn actions(report: &Report, range: TextRange) -> Vec<Action<'_>> {
    let source = &report.source;
    let is_near = |other: TextRange| {
        source.line(other.start()) <= source.line(range.end())
            && source.line(range.start()) <= source.line(other.end())
    };
    let mut diagnostics: Vec<_> =
        report.diagnostics.iter().filter(|it| is_near(it.range)).collect();
    diagnostics.sort_by_key(|diagnostic| diagnostic.range.intersect(range).is_none());
    let mut actions: Vec<Action> = diagnostics
        .into_iter()
        .flat_map(|diagnostic| {
            diagnostic.fixes.iter().map(move |fix| Action::Repair(diagnostic, fix))
        })
        .collect();

    let map = &source.lowered.source_map;
    let annotated = map.annotations.iter().find(|it| is_near(it.range)).and_then(|it| it.owner);
    let index = annotated.or_else(|| map.loops.iter().rposition(|it| is_near(it.range)));
    let Some((index, found)) = index.and_then(|index| Some((index, report.loops.get(index)?)))
    else {
        return actions;
    };
    let annotator = Annotator { found, index };
    let edits = [insertion(found, index), annotator.raise_order(), annotator.raise_degree()];
    actions.extend(edits.into_iter().flatten().map(Action::Annotate));
    actions.extend(found.is_abridged().then_some(Action::WorkOut));
    actions.push(Action::ShowReport);
    if !found.closed_forms().is_empty() || found.ideals().any(|ideal| !ideal.generators.is_empty())
    {
        actions.extend([Format::Latex, Format::SymPy].map(|format| Action::Copy(index, format)));
    }
    actions
}

/// Of the loop's invariants and bounds, and that it ends. `index` is its place in its program.
pub(crate) fn insertion(found: &LoopReport, index: usize) -> Option<Fix> {
    let missing = Addition::at(found, index)?;
    let title = match (missing.invariants, missing.terminates) {
        (0, false) => "Insert what the loop assigns".to_owned(),
        (0, true) => "Insert the annotation that the loop ends".to_owned(),
        (1, false) => "Insert the invariant as an annotation".to_owned(),
        (1, true) => "Insert the invariant, and that the loop ends".to_owned(),
        (count, false) => format!("Insert the {count} invariants as annotations"),
        (count, true) => format!("Insert the {count} invariants, and that the loop ends"),
    };
    Some(Fix { title, edits: vec![missing.edit] })
}

struct Annotator<'a> {
    found: &'a LoopReport,
    index: usize,
}

impl Annotator<'_> {
    fn raise_order(&self) -> Option<Fix> {
        let moments = self.found.moments().filter(|_| self.found.request.goals.is_empty())?;
        let found =
            moments.symbols.iter().flat_map(|goal| goal.arguments()).map(Poly::degree).max();
        self.raise(AnnotationKind::Order, self.found.request.order.or(found)?)
    }

    /// Not where the search has not even reached its present bound.
    fn raise_degree(&self) -> Option<Fix> {
        let reached =
            self.found.invariants().filter(|_| self.found.of_runs.progress == Progress::Finished);
        let Completeness::UpTo(degree) = reached?.completeness else { return None };
        self.raise(AnnotationKind::Degree, degree.max(self.found.request.degree.unwrap_or(0)))
    }

    fn raise(&self, kind: AnnotationKind, present: u32) -> Option<Fix> {
        let raised = Some(present + 1).filter(|&it| it <= limits::EXPONENT)?.to_string();
        let title = format!("Raise the {} to {raised}", kind.keyword());
        let edit = match annotations::written(self.found, self.index, kind).last() {
            Some(written) => Edit { range: written.argument, replacement: raised },
            None => annotations::insertion(self.found, &[format!("{} {raised}", kind.keyword())]),
        };
        Some(Fix { title, edits: vec![edit] })
    }
}
