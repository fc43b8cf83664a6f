//! Definitions, references and highlights.

use loopinv_algebra::Var;
use loopinv_driver::report::Source;
use loopinv_frontend::Lowered;
use loopinv_frontend::source_map::Occurrence;
use loopinv_ir::program::Role;
use loopinv_syntax::tree::{StatementKind, for_each_statement};
use loopinv_syntax::{TextRange, TextSize};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Highlight {
    Read,
    Write,
    Keyword,
}

/// A variable's first assignment, which its start symbol leads to as well; a parameter's first use in a statement;
/// and for the counter, the `while` of its loop.
pub fn definition(source: &Source, offset: TextSize) -> Option<TextRange> {
    let lowered = &source.lowered;
    let map = &lowered.source_map;
    let var = map.occurrence_at(offset)?.var;
    if lowered.program.role(var) == Some(&Role::Counter) {
        let annotation = map
            .annotations
            .iter()
            .find(|annotation| annotation.range.contains_inclusive(offset))?;
        let above = || map.loops.iter().rposition(|it| it.range.start() < offset);
        return Some(map.loops[annotation.owner.or_else(above)?].keyword);
    }
    let var = variable_of(lowered, var).unwrap_or(var);
    let mut uses = map.occurrences.iter().filter(|occurrence| occurrence.var == var);
    uses.find(|occurrence| defines(lowered, occurrence)).map(|occurrence| occurrence.range)
}

/// Whether this is a variable's or a parameter's definition, provided that no earlier occurrence is.
pub(super) fn defines(lowered: &Lowered, occurrence: &Occurrence) -> bool {
    let annotations = &lowered.source_map.annotations;
    let next =
        annotations.partition_point(|annotation| annotation.range.end() < occurrence.range.end());
    let in_annotation = annotations
        .get(next)
        .is_some_and(|annotation| annotation.range.contains_range(occurrence.range));
    occurrence.is_write
        || lowered.program.role(occurrence.var) == Some(&Role::Parameter) && !in_annotation
}

/// The variable that starts at the symbol `start`.
pub(super) fn variable_of(lowered: &Lowered, start: Var) -> Option<Var> {
    lowered
        .program
        .slots
        .iter()
        .find(|(_, slot)| slot.role == Role::Variable { start })
        .map(|(var, _)| *var)
}

pub fn references(source: &Source, offset: TextSize, with_definition: bool) -> Vec<TextRange> {
    let skipped = definition(source, offset).filter(|_| !with_definition);
    occurrences(&source.lowered, offset)
        .map(|occurrence| occurrence.range)
        .filter(|range| Some(*range) != skipped)
        .collect()
}

/// The uses of the name at `offset`, or the keywords of the block whose keyword is there.
pub fn highlights(source: &Source, offset: TextSize) -> Vec<(TextRange, Highlight)> {
    let access =
        |it: &Occurrence| (it.range, if it.is_write { Highlight::Write } else { Highlight::Read });
    let mut found: Vec<_> = occurrences(&source.lowered, offset).map(access).collect();
    for_each_statement(&source.parse.tree.statements, &mut |statement| {
        let (StatementKind::If { end, .. } | StatementKind::While { end, .. }) = statement.kind
        else {
            return;
        };
        let keywords = || statement.clauses().map(|clause| clause.keyword).chain(end);
        if keywords().any(|keyword| keyword.contains_inclusive(offset)) {
            found.extend(keywords().map(|keyword| (keyword, Highlight::Keyword)));
        }
    });
    found
}

fn occurrences(lowered: &Lowered, offset: TextSize) -> impl Iterator<Item = &Occurrence> {
    let var = lowered.source_map.occurrence_at(offset).map(|occurrence| occurrence.var);
    lowered.source_map.occurrences.iter().filter(move |occurrence| Some(occurrence.var) == var)
}
