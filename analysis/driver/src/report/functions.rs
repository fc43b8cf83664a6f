//! The report on a file in C or Python, which is made of one report on each function.

use std::sync::Arc;

use loopinv_frontend::Language;
use loopinv_frontend::diagnostic::Diagnostic;
use loopinv_syntax::TextRange;

use super::{Part, Progress, Report, Source, diagnostics};

impl Report {
    /// The reports that have one program each. A claim can be printed only with the program that it is about.
    pub fn units(&self) -> &[Report] {
        self.functions.as_deref().unwrap_or(std::slice::from_ref(self))
    }

    /// `front_end` and `outside` are about the file as a whole.
    pub(crate) fn of_functions(
        source: Arc<Source>,
        front_end: &Progress,
        outside: &[Diagnostic],
        functions: Vec<Report>,
    ) -> Report {
        let mut loops = Vec::from_iter(functions.iter().flat_map(|it| it.loops.clone()));
        loops.sort_by_key(|found| found.written.keyword.start());
        let mut claims = Vec::from_iter(functions.iter().flat_map(|it| it.claims.clone()));
        claims.sort_by_key(|claim| claim.range.start());
        let mut diagnostics = outside.to_vec();
        diagnostics.extend(diagnostics::unfinished(front_end, TextRange::default(), "this file"));
        diagnostics.extend(functions.iter().flat_map(|it| it.diagnostics.clone()));
        diagnostics.sort_by_key(|diagnostic| diagnostic.range.start());
        Report {
            source,
            loops,
            claims,
            claim_usage: Vec::new(),
            faults: Part::not_needed(),
            diagnostics,
            progress: Progress::of_all(functions.iter().map(|it| &it.progress).chain([front_end])),
            functions: Some(functions),
        }
    }
}

impl Source {
    /// Whether a claim is written for us, in a comment, and is not an `assert` of the program itself.
    pub fn is_comment(&self, claim: TextRange) -> bool {
        let function = self.lowered.function.as_ref().map(|it| it.range.start().min(claim.start()));
        let before = &self.text[TextRange::new(function.unwrap_or_default(), claim.start())];
        let line = before.rsplit(['\n', '\r']).next().unwrap_or_default();
        match self.language {
            Language::Loop => true,
            Language::Python => self.text[claim].starts_with('#'),
            Language::C => {
                self.text[claim].starts_with('/')
                    || line.contains("//@")
                    || before.rfind("/*@") > before.rfind("*/")
            }
        }
    }
}
