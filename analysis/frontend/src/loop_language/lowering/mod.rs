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
use loopinv_ir::program::{Goal, Outline, Request};
use loopinv_syntax::{Parse, TextRange};

use super::names::{Names, States, lints, start_notice};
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

pub fn lower(parse: &Parse, overrides: &Overrides) -> Lowered {
    let effort = EFFORT_PER_FILE + EFFORT_PER_BYTE * parse.text.len() as u64;
    let mut lowered =
        budget::attempt(effort, || lower_file(parse, overrides)).unwrap_or_else(|| {
            let diagnostic = Diagnostic::new(
                Code::Limit,
                TextRange::default(),
                "this program is too large to analyse",
            )
            .with_hint("split it into several files, or use lower powers");
            Lowered { diagnostics: vec![diagnostic], ..Lowered::default() }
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

fn lower_file(parse: &Parse, overrides: &Overrides) -> Lowered {
    let names = Names::of(&parse.tree);
    let states = States::of(&names, &parse.tree.statements);
    let mut builder = Builder::new(&names, &states);
    builder.note_sorts(parse.tree.types.as_ref());
    let (body, prefixes) = builder.file(&parse.tree.statements);
    builder.record_occurrences(&parse.tree);
    let declarations = builder.declarations(parse.tree.types.as_ref());
    let (requests, mut claims) = builder.annotations(overrides);
    let Builder { mut program, source_map, mut diagnostics, .. } = builder;
    diagnostics.extend(lints(parse, &names, &states));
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
    let start_notice = start_notice(&names, &states);
    Lowered {
        program,
        requests,
        claims,
        declarations,
        source_map,
        diagnostics,
        start_notice,
        outlines,
    }
}

/// Lowers `text` with no flags.
pub fn lower_text(text: &str) -> Lowered {
    lower(&loopinv_syntax::parse(text), &Overrides::default())
}
