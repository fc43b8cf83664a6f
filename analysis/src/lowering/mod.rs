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
mod moments;
mod opaque;
mod source_map;
mod statements;
#[cfg(test)]
mod tests;
mod unknown;
mod values;

use std::collections::BTreeMap;

use loopinv_algebra::{Poly, Var, budget};
use loopinv_syntax::{Parse, TextRange};

pub use declarations::{Declaration, DeclaredValues};
pub use source_map::{
    AnnotationSource, AssignmentSource, DrawSource, LoopSource, Occurrence, SourceMap,
};

use crate::diagnostic::{Code, Diagnostic};
use crate::names::{Names, States, lints};
use crate::program::{Block, ClaimSet, Goal, LoopProblem, Program, Request, Role};
use builder::Builder;

/// The effort for a whole file, besides [`EFFORT_PER_BYTE`]. It bounds the time and the memory of lowering.
const EFFORT_PER_FILE: u64 = 600 * budget::MILLISECOND;
const EFFORT_PER_BYTE: u64 = 8;
/// Nobody reads more diagnostics with one code than this.
const MOST_OF_ONE_CODE: usize = 1_000;

/// The flags of the command line. Each that is set replaces the annotations of its kind, in every loop.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Overrides {
    /// As written after `--goal`.
    pub goals: Vec<String>,
    pub order: Option<u32>,
    pub degree: Option<u32>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Lowered {
    /// With no marks, but with the slots of annotations, so that it can name everything in a result.
    pub program: Program,
    /// One for each loop, in the order of their `while`.
    pub requests: Vec<Request>,
    pub claims: ClaimSet,
    /// From the `types` block.
    pub declarations: Vec<Declaration>,
    pub source_map: SourceMap,
    /// The syntax errors too, in source order.
    pub diagnostics: Vec<Diagnostic>,
    prefixes: Vec<Prefix>,
}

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
    let names = Names::of(&parse.tree.statements);
    let states = States::of(&names, &parse.tree.statements);
    let mut builder = Builder::new(&names, &states);
    let (body, prefixes) = builder.file(&parse.tree.statements);
    builder.record_occurrences(&parse.tree);
    let declarations = builder.declarations(parse.tree.types.as_ref());
    let (requests, mut claims) = builder.annotations(overrides);
    let Builder { mut program, source_map, mut diagnostics, .. } = builder;
    diagnostics.extend(lints(parse, &names, &states));
    claims.program = Program { slots: program.slots.clone(), body: body.clone() };
    program.body = body;
    annotations::remove_marks(&mut program.body);
    Lowered { program, requests, claims, declarations, source_map, diagnostics, prefixes }
}

impl Lowered {
    /// The loop with this index, and all of the program before it.
    pub fn problem(&self, index: usize) -> LoopProblem {
        self.problem_with(index, |outermost| self.program.body[..=outermost].to_vec())
    }

    /// The loop with this index, in the `body` that ends with the outermost statement of the index given.
    pub(crate) fn problem_with(
        &self,
        index: usize,
        body: impl FnOnce(usize) -> Block,
    ) -> LoopProblem {
        let prefix = self.prefixes[index];
        let made = self.program.slots.range(..Var(prefix.slots));
        let named = made.filter(|slot| slot.1.role != Role::Hidden).map(|slot| *slot.0);
        let goals =
            self.requests[index].goals.iter().flat_map(Goal::arguments).flat_map(Poly::vars);
        let program = self.program.excerpt(body(prefix.statements - 1), named.chain(goals));
        LoopProblem { program, head: self.source_map.loops[index].site }
    }
}

/// Lowers `text` with no flags.
#[cfg(test)]
pub fn for_tests(text: &str) -> Lowered {
    lower(&loopinv_syntax::parse(text), &Overrides::default())
}

#[cfg(test)]
impl Lowered {
    /// The variable or symbol with this name.
    pub fn var(&self, name: &str) -> Var {
        *self
            .program
            .slots
            .iter()
            .find(|(_, slot)| slot.name == name)
            .expect("a name of the program")
            .0
    }
}
