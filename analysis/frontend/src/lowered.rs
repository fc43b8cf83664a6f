//! What a front end makes of a file.

use loopinv_algebra::Var;
use loopinv_ir::program::{ClaimSet, Declaration, LoopProblem, Outline, Program, Request};

use crate::diagnostic::{Code, Diagnostic, TextRange};
use crate::source_map::SourceMap;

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
    /// Where there are several `uninitialized` notices: one that says it all.
    pub start_notice: Option<Diagnostic>,
    /// One for each loop.
    pub outlines: Vec<Outline>,
    /// `None` for a loop file, and for the top level of a Python file.
    pub function: Option<SourceFunction>,
    /// How the reading differs from the source language. Each starts in lower case, and has no full stop.
    pub remarks: Vec<&'static str>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceFunction {
    /// With the classes and functions around it, as in `Stack.push`.
    pub name: String,
    pub range: TextRange,
}

impl Lowered {
    /// The loop with this index, and all of the program before it.
    pub fn problem(&self, index: usize) -> LoopProblem {
        let outline = &self.outlines[index];
        outline.problem(&self.program, self.program.body[..=outline.outermost].to_vec(), &[])
    }

    /// The diagnostics as a terminal shows them, with one notice for all start symbols.
    pub fn condensed(&self, diagnostics: &[Diagnostic]) -> Vec<Diagnostic> {
        let mut notice = self.start_notice.as_ref();
        let shown = diagnostics.iter().filter_map(|diagnostic| match diagnostic.code {
            Code::Uninitialized if self.start_notice.is_some() => notice.take(),
            _ => Some(diagnostic),
        });
        shown.cloned().collect()
    }

    /// For tests: the variable or symbol with this name, which must exist.
    pub fn var(&self, name: &str) -> Var {
        let mut slots = self.program.slots.iter();
        *slots.find(|(_, slot)| slot.name == name).expect("a name of the program").0
    }
}
