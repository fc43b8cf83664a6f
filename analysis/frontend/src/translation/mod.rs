//! What the front ends of C and Python share. Each turns a function into [`steps`], which become a tree of the loop
//! language with the source's own positions. That tree is lowered like any other, so a name, a claim or a draw means
//! the same in all three languages.

pub mod expressions;
mod inputs;
mod jumps;
pub mod nodes;
pub mod steps;

use loopinv_ir::program::Role;
use loopinv_syntax::TextRange;
use loopinv_syntax::tree::File;

use crate::diagnostic::{Code, Diagnostic};
use crate::loop_language::{Translated, lower_translated};
use crate::{Lowered, Overrides, SourceFunction};
pub use inputs::{Domain, Input};
use steps::{LoopScope, Step};

/// A function, or a file's top level, that has been translated.
pub struct Translation {
    pub function: Option<SourceFunction>,
    pub steps: Vec<Step>,
    pub inputs: Vec<Input>,
    /// The source's names. Start symbols and the counter keep clear of them.
    pub taken: Vec<String>,
    pub remarks: Vec<&'static str>,
    pub diagnostics: Vec<Diagnostic>,
}

/// Why a whole function cannot be analysed.
#[derive(Clone, Copy, Debug)]
pub struct Refusal {
    pub range: TextRange,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug)]
pub enum Cause {
    TooDeep,
    /// What stands there, as in "a jump into a block".
    Unsupported(&'static str),
}

impl Refusal {
    /// `what` is not analysed, as in "`main`".
    pub fn diagnostic(self, what: &str) -> Diagnostic {
        let (code, cause) = match self.cause {
            Cause::TooDeep => (Code::Limit, "code that is nested too deeply"),
            Cause::Unsupported(cause) => (Code::Unsupported, cause),
        };
        Diagnostic::new(code, self.range, format!("{what} is not analysed, since it has {cause}"))
    }
}

impl Translation {
    pub fn lower(mut self, overrides: &Overrides) -> Lowered {
        steps::drop_unobserved_end(&mut self.steps);
        let (statements, scopes) = jumps::structure(self.steps);
        let statements = inputs::with_assumptions(statements, &self.inputs);
        let translated = Translated {
            file: File { statements, ..File::default() },
            inputs: self.inputs.into_iter().map(|input| (input.name, input.sort)).collect(),
            taken: self.taken,
            scopes: scopes.iter().map(|it| it.as_ref().map(|it| it.variables.clone())).collect(),
        };
        let mut lowered = lower_translated(&translated, overrides);
        for (source, scope) in lowered.source_map.loops.iter_mut().zip(scopes) {
            let Some(LoopScope { spellings, assigns, .. }) = scope else { continue };
            source.assigns = assigns;
            for (var, slot) in &lowered.program.slots {
                let Some(spelling) = spellings.iter().find(|it| it.variable == slot.name) else {
                    continue;
                };
                source.spellings.insert(*var, spelling.now.clone());
                if let Role::Variable { start } = slot.role {
                    source.spellings.extend(spelling.on_entry.clone().map(|text| (start, text)));
                }
            }
        }
        lowered.diagnostics.extend(self.diagnostics);
        lowered.diagnostics.sort_by_key(|diagnostic| diagnostic.range.start());
        Lowered { function: self.function, remarks: self.remarks, ..lowered }
    }
}
