//! Tree to [`Program`]: polynomial updates, choices and guards, with a map back to the source.
//!
//! Lowering always gives a program. What has an error, or is no polynomial, becomes an opaque value, so that the
//! rest can be analysed and nothing false follows. Statements are lowered first and annotations after them, so that
//! an annotation never changes a program.

mod annotations;
mod builder;
mod calls;
mod choices;
mod conditions;
mod declarations;
mod distributions;
mod loops;
mod moments;
mod opaque;
mod piecewise;
mod statements;
#[cfg(test)]
mod tests;
mod unknown;
mod values;

use std::collections::BTreeMap;

use loopinv_algebra::{Poly, Var, budget};
use loopinv_ir::program::{Goal, Outline, Request, Sort};
use loopinv_syntax::tree::{File, Name};
use loopinv_syntax::{Parse, TextRange};

use super::names::{Meaning, Names, States, lints, start_notice};
use crate::diagnostic::{Code, Diagnostic};
use crate::source_map::LoopSource;
use crate::{Lowered, Overrides};
use builder::Builder;

/// The effort for a whole file, besides [`EFFORT_PER_BYTE`]. It bounds the time and the memory of lowering.
const EFFORT_PER_FILE: u64 = 600 * budget::MILLISECOND;
const EFFORT_PER_BYTE: u64 = 8;
/// Nobody reads more diagnostics with one code than this.
const MOST_OF_ONE_CODE: usize = 1_000;

/// How much of the program leads to a loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Prefix {
    statements: usize,
    slots: u32,
}

/// What another front end has made of a function.
pub(crate) struct Translated {
    pub file: File,
    /// The names that have a value on entry, with its sort.
    pub inputs: Vec<(Name, Sort)>,
    /// The source's names, which start symbols and the counter avoid.
    pub taken: Vec<String>,
    /// For each loop, the variables that can be named at its head, where that is not all of them.
    pub scopes: Vec<Option<Vec<String>>>,
}

/// It has only the diagnostics of annotations. What is wrong with the statements is for the language's own tools to say.
pub(crate) fn lower_translated(translated: &Translated, overrides: &Overrides) -> Lowered {
    let Translated { file, inputs, taken, scopes } = translated;
    with_bounded_effort(0, || {
        let names = Names::with_inputs(file, inputs.iter().map(|input| &input.0), taken);
        let mut states = States::of(&names, &file.statements);
        for (found, scope) in states.loops.iter_mut().zip(scopes) {
            let is_named = |index: &usize| {
                scope.as_ref().is_none_or(|it| it.contains(&names.variables[*index].name.text))
            };
            found.state.retain(is_named);
            found.unassigned.retain(is_named);
        }
        let mut builder = Builder::new(&names, &states);
        for (name, sort) in inputs {
            let symbol = names.variable(name).map(Meaning::Start).or(names.meaning(name));
            builder.sorts.extend(symbol.map(|symbol| (symbol, *sort)));
        }
        let mut lowered = lower_file(builder, file, overrides);
        let written = &lowered.source_map.annotations;
        let is_written = |range| {
            written.iter().any(|it| it.keyword != it.range && it.range.contains_range(range))
        };
        lowered.diagnostics.retain(|it| it.range == TextRange::default() || is_written(it.range));
        lowered
    })
}

fn with_bounded_effort(bytes: usize, lower: impl FnOnce() -> Lowered) -> Lowered {
    budget::attempt(EFFORT_PER_FILE + EFFORT_PER_BYTE * bytes as u64, lower).unwrap_or_else(|| {
        let diagnostic = Diagnostic::new(
            Code::Limit,
            TextRange::default(),
            "this program is too large to analyse",
        )
        .with_hint("split it into several files, or use lower powers");
        Lowered { diagnostics: vec![diagnostic], ..Lowered::default() }
    })
}

pub fn lower(parse: &Parse, overrides: &Overrides) -> Lowered {
    let mut lowered = with_bounded_effort(parse.text.len(), || {
        let names = Names::of(&parse.tree);
        let states = States::of(&names, &parse.tree.statements);
        let mut lowered = lower_file(Builder::new(&names, &states), &parse.tree, overrides);
        lowered.diagnostics.extend(lints(parse, &names, &states));
        Lowered { start_notice: start_notice(&names, &states), ..lowered }
    });
    let mut counts = BTreeMap::new();
    lowered.diagnostics.extend(parse.errors.iter().cloned().map(Diagnostic::from));
    lowered.diagnostics.sort_by_key(|diagnostic| diagnostic.range.start());
    lowered.diagnostics.retain(|diagnostic| {
        let count = counts.entry((diagnostic.code, diagnostic.severity)).or_insert(0);
        *count += 1;
        *count <= MOST_OF_ONE_CODE
    });
    lowered
}

fn lower_file<'a>(mut builder: Builder<'a>, file: &'a File, overrides: &Overrides) -> Lowered {
    builder.note_sorts(file.types.as_ref());
    let (body, prefixes) = builder.file(&file.statements);
    builder.record_occurrences(file);
    let declarations = builder.declarations(file.types.as_ref());
    let (requests, mut claims) = builder.annotations(overrides);
    let Builder { mut program, source_map, diagnostics, defined, .. } = builder;
    claims.defined = defined;
    claims.program = program.with_body(body.clone());
    program.body = body;
    annotations::remove_marks(&mut program.body);
    let outline = |((prefix, request), written): ((&Prefix, &Request), &LoopSource)| Outline {
        head: written.site,
        outermost: prefix.statements - 1,
        later_slots: Var(prefix.slots),
        asked: request.goals.iter().flat_map(Goal::arguments).flat_map(Poly::vars).collect(),
    };
    let outlines = prefixes.iter().zip(&requests).zip(&source_map.loops).map(outline).collect();
    Lowered {
        program,
        requests,
        claims,
        declarations,
        source_map,
        diagnostics,
        outlines,
        ..Lowered::default()
    }
}

/// Lowers `text` with no flags.
pub fn lower_text(text: &str) -> Lowered {
    lower(&loopinv_syntax::parse(text), &Overrides::default())
}
