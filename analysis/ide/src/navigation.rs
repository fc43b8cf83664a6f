//! Definitions, references and highlights.

use loopinv_algebra::Var;
use loopinv_driver::report::Source;
use loopinv_frontend::Lowered;
use loopinv_frontend::source_map::Occurrence;
use loopinv_ir::program::Role;
use loopinv_syntax::tree::{Statement, StatementKind, for_each_statement};
use loopinv_syntax::{TextRange, TextSize};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Highlight {
    Read,
    Write,
    Keyword,
}

/// A variable's first assignment, which its start symbol leads to as well; a parameter's declaration, its first use in a
/// statement or else its assumption; and for the counter, the keyword of its loop.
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
    let uses = || map.occurrences.iter().filter(|occurrence| occurrence.var == var);
    uses().find(|it| defines(lowered, it)).or_else(|| uses().next()).map(|it| it.range)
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

/// The uses of the name at `offset`, or the keywords of the block whose keyword is there, a loop's jumps included.
pub fn highlights(source: &Source, offset: TextSize) -> Vec<(TextRange, Highlight)> {
    let access =
        |it: &Occurrence| (it.range, if it.is_write { Highlight::Write } else { Highlight::Read });
    let mut found: Vec<_> = occurrences(&source.lowered, offset).map(access).collect();
    for_each_statement(&source.parse.tree.statements, &mut |statement| {
        if !statement.range.contains_inclusive(offset) {
            return;
        }
        let mut keywords: Vec<_> = statement.clauses().map(|clause| clause.keyword).collect();
        if statement.is_loop() {
            add_jumps(statement, &mut keywords);
        }
        keywords.extend(statement.end());
        if keywords.iter().any(|keyword| keyword.contains_inclusive(offset)) {
            found.extend(keywords.into_iter().map(|keyword| (keyword, Highlight::Keyword)));
        }
    });
    found
}

/// Adds each `break` and `continue` in the block that no inner loop takes.
fn add_jumps(block: &Statement, jumps: &mut Vec<TextRange>) {
    for statement in block.clauses().flat_map(|clause| &clause.body) {
        if matches!(statement.kind, StatementKind::Break | StatementKind::Continue) {
            jumps.push(statement.range);
        } else if !statement.is_loop() {
            add_jumps(statement, jumps);
        }
    }
}

fn occurrences(lowered: &Lowered, offset: TextSize) -> impl Iterator<Item = &Occurrence> {
    let var = lowered.source_map.occurrence_at(offset).map(|occurrence| occurrence.var);
    lowered.source_map.occurrences.iter().filter(move |occurrence| Some(occurrence.var) == var)
}
