//! All that is known about one revision of a file, as plain data, with work in progress marked as such.

mod diagnostics;
mod functions;
mod hardness;
mod source;
mod validity;
mod values;
pub mod wording;

use std::sync::Arc;

use loopinv_frontend::diagnostic::{Diagnostic, Severity};
use loopinv_frontend::source_map::{AnnotationSource, LoopSource};
use loopinv_ir::flow::Dependencies;
use loopinv_ir::program::{Claim, ClaimKind, Condition, Loop, LoopProblem, Request};
use loopinv_solvers::claims::{Outcome, Verdict};
use loopinv_solvers::class::Class;
use loopinv_solvers::facts::{
    Bounds, ClosedForm, Constant, Exit, Findings, Ideal, MomentIdeal, Termination,
};
use loopinv_solvers::schedule::Usage;
use loopinv_solvers::validity::Fault;
use loopinv_syntax::TextRange;

pub(crate) use diagnostics::cause;
pub use loopinv_algebra::budget::{Budget, Stop};
pub use source::Source;
pub use values::{Exact, ValuesAt};

use crate::notation::{Notation, Printer, reasons};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Progress {
    Finished,
    /// No solver has been started on it.
    Unasked,
    Working,
    Stopped(Stop),
    /// A solver panicked, with this message.
    Failed(String),
}

impl Progress {
    /// Of a whole that has these parts: what a reader most needs to know.
    pub fn of_all<'a>(parts: impl IntoIterator<Item = &'a Progress>) -> Progress {
        let urgency = |progress: &&Progress| match progress {
            Progress::Finished => 0,
            Progress::Stopped(_) => 1,
            Progress::Failed(_) => 2,
            Progress::Unasked => 3,
            Progress::Working => 4,
        };
        parts.into_iter().max_by_key(urgency).cloned().unwrap_or(Progress::Finished)
    }

    /// Whether more may come without anybody asking for more time.
    pub fn is_pending(&self) -> bool {
        matches!(self, Progress::Unasked | Progress::Working)
    }
}

/// What one solver has proved so far.
#[derive(Clone, Debug)]
pub struct Part<T> {
    pub value: Option<Arc<T>>,
    /// The methods that ran for it.
    pub usage: Vec<Usage>,
    pub progress: Progress,
}

/// What one solver looks for, how far it is, and what it has tried.
pub struct Work<'a> {
    pub subject: &'static str,
    pub progress: &'a Progress,
    pub usage: &'a [Usage],
}

impl<T> Part<T> {
    fn work(&self, subject: &'static str) -> Work<'_> {
        Work { subject, progress: &self.progress, usage: &self.usage }
    }

    pub fn not_needed() -> Part<T> {
        Part { value: None, usage: Vec::new(), progress: Progress::Finished }
    }
}

#[derive(Clone, Debug)]
pub struct Report {
    pub source: Arc<Source>,
    /// In the order of their `while`. In a file with thousands of loops, the last may be missing.
    pub loops: Vec<LoopReport>,
    /// In source order.
    pub claims: Vec<ClaimReport>,
    /// The methods that ran for the claims.
    pub claim_usage: Vec<Usage>,
    /// Those that runs meet whatever the symbols are.
    pub faults: Part<Vec<Fault>>,
    /// Of every stage, in source order.
    pub diagnostics: Vec<Diagnostic>,
    pub progress: Progress,
    /// For C and Python. The lists above have those of all functions, and `source` has an empty program.
    functions: Option<Vec<Report>>,
}

impl Report {
    pub(crate) fn new(
        source: Arc<Source>,
        front_end: &Progress,
        loops: Vec<LoopReport>,
        claims: Vec<ClaimReport>,
        types: &Part<Vec<Option<Arc<Outcome>>>>,
        faults: Part<Vec<Fault>>,
    ) -> Report {
        let of_loops = loops.iter().flat_map(LoopReport::parts).map(|part| part.progress);
        let of_claims = claims.iter().map(|claim| &claim.progress);
        let progress = Progress::of_all(of_loops.chain(of_claims).chain([
            front_end,
            &types.progress,
            &faults.progress,
        ]));
        let mut report = Report {
            source,
            loops,
            claims,
            claim_usage: Vec::new(),
            faults,
            diagnostics: Vec::new(),
            functions: None,
            progress,
        };
        report.diagnostics = diagnostics::all(&report, front_end, types);
        report
    }

    /// For a file whose bytes are no text.
    pub fn unreadable(why: Diagnostic) -> Report {
        Report {
            source: Arc::new(Source::new("".into())),
            loops: Vec::new(),
            claims: Vec::new(),
            claim_usage: Vec::new(),
            faults: Part::not_needed(),
            diagnostics: vec![why],
            functions: None,
            progress: Progress::Finished,
        }
    }

    /// In source order, each with the report on the program that it is about.
    pub fn claims_by_unit(&self) -> Vec<(&Report, &ClaimReport)> {
        let all = self.units().iter().flat_map(|unit| unit.claims.iter().map(move |it| (unit, it)));
        let mut all = Vec::from_iter(all);
        all.sort_by_key(|it| it.1.range.start());
        all
    }

    pub fn is_working(&self) -> bool {
        self.progress == Progress::Working
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error)
    }

    /// For what claims say and find.
    pub fn printer(&self, notation: Notation) -> Printer<'_> {
        Printer::new(&self.source.lowered.program, notation)
    }
}

#[derive(Clone, Debug)]
pub struct LoopReport {
    pub source: Arc<Source>,
    pub written: LoopSource,
    pub problem: Arc<LoopProblem>,
    pub class: Arc<Class>,
    /// With the settings' defaults filled in.
    pub request: Request,
    pub of_runs: Part<Findings>,
    pub of_moments: Part<Findings>,
    pub of_variances: Part<Vec<ClosedForm>>,
    pub of_exit: Part<Exit>,
    pub of_bounds: Part<Bounds>,
    pub of_termination: Part<Termination>,
}

impl LoopReport {
    pub fn target(&self) -> &Loop {
        self.problem.target()
    }

    /// That of its `while`, from 1.
    pub fn line(&self) -> usize {
        self.source.line(self.written.keyword.start())
    }

    /// Of the state or the goals; with random choice, of the moments.
    pub fn closed_forms(&self) -> &[ClosedForm] {
        self.main().value.as_ref().map_or(&[], |findings| &findings.closed_forms)
    }

    /// The means and variances that [`crate::session::Options::variances`] asks for.
    pub fn variances(&self) -> &[ClosedForm] {
        self.of_variances.value.as_ref().map_or(&[], |forms| forms)
    }

    /// What holds in every run.
    pub fn invariants(&self) -> Option<&Ideal> {
        self.of_runs.value.as_ref()?.invariants.as_ref()
    }

    pub fn moments(&self) -> Option<&MomentIdeal> {
        self.of_moments.value.as_ref()?.moments.as_ref()
    }

    /// That of the moments, then that of every run, as far as they are known.
    pub fn ideals(&self) -> impl Iterator<Item = &Ideal> {
        self.moments().map(|moments| &moments.ideal).into_iter().chain(self.invariants())
    }

    /// The named constants that the closed forms use.
    pub fn constants(&self) -> &[Constant] {
        self.main().value.as_ref().map_or(&[], |findings| &findings.constants)
    }

    /// The bounds on the probabilities among the goals that have no closed form.
    pub fn tails(&self) -> &[loopinv_solvers::facts::Tail] {
        self.main().value.as_ref().map_or(&[], |findings| &findings.tails)
    }

    pub fn uses_constants(&self, form: &ClosedForm) -> bool {
        let is_constant = |var| self.constants().iter().any(|constant| constant.var == var);
        let mut parts = form.formula.first.iter().chain([&form.formula.tail]);
        !self.constants().is_empty() && parts.any(|part| part.mentions_any(&is_constant))
    }

    pub fn exit(&self) -> Option<&Exit> {
        self.of_exit.value.as_deref()
    }

    pub fn bounds(&self) -> Option<&Bounds> {
        self.of_bounds.value.as_deref()
    }

    pub fn termination(&self) -> Option<&Termination> {
        self.of_termination.value.as_deref()
    }

    /// The ideal that the loop's class speaks of: with random choice, that of the moments.
    pub fn main_ideal(&self) -> Option<&Ideal> {
        if self.class.choice.is_random() {
            self.moments().map(|moments| &moments.ideal)
        } else {
            self.invariants()
        }
    }

    pub fn progress(&self) -> Progress {
        Progress::of_all(self.parts().into_iter().map(|part| part.progress))
    }

    /// It knows the names of the moments and the constants too.
    pub fn printer(&self, notation: Notation) -> Printer<'_> {
        Printer::new(&self.source.lowered.program, notation)
            .naming(self.moments(), self.constants())
    }

    /// Whether `n` ranges only over the iterations that the loop reaches. Where a choice affects the guard, a run
    /// that has left keeps its last state instead.
    pub fn may_end_for_all_runs(&self) -> bool {
        self.target().has_guard()
            && Dependencies::of(&self.problem.program)
                .choices_affecting_guard(self.written.site)
                .is_empty()
    }

    pub fn main(&self) -> &Part<Findings> {
        if self.class.choice.is_random() { &self.of_moments } else { &self.of_runs }
    }

    pub fn parts(&self) -> Vec<Work<'_>> {
        let is_random = self.class.choice.is_random();
        let of_runs = if is_random { "the invariants of every run" } else { "the invariants" };
        vec![
            self.of_moments.work("the moments"),
            self.of_runs.work(of_runs),
            self.of_variances.work("the variances"),
            self.of_exit.work("what holds on exit"),
            self.of_bounds.work("the bounds"),
            self.of_termination.work("whether it ends"),
        ]
    }
}

#[derive(Clone, Debug)]
pub struct ClaimReport {
    pub kind: ClaimKind,
    /// The whole annotation.
    pub range: TextRange,
    /// What is claimed.
    pub condition: TextRange,
    /// `None` while the progress [`Progress::is_pending`].
    pub outcome: Option<Outcome<String>>,
    pub progress: Progress,
    /// Whether the annotation has an error, which has a diagnostic of its own.
    is_broken: bool,
    /// Whether it is proved because no run gets to it.
    pub is_vacuous: bool,
}

impl ClaimReport {
    /// `progress` is that of the solver for all of the file's claims.
    pub(crate) fn new(
        claim: &Claim,
        written: &AnnotationSource,
        outcome: Option<Outcome>,
        progress: Progress,
        printer: &Printer,
    ) -> ClaimReport {
        // The point of `assert false` is that no run gets there.
        let denies_its_place = matches!(claim.content, Some((_, Condition::Constant(false))));
        let is_vacuous = outcome.as_ref().is_some_and(Outcome::is_vacuous) && !denies_its_place;
        let outcome = outcome.map(|Outcome { verdict, reason, witness, correction }| Outcome {
            verdict,
            reason: reasons::reason(&reason, printer),
            witness,
            correction,
        });
        let unknown = |reason: &str| {
            let (verdict, reason) = (Verdict::Unknown, reason.to_owned());
            Some(Outcome { verdict, reason, witness: None, correction: None })
        };
        let is_broken = claim.content.is_none();
        let is_settled = outcome.as_ref().is_some_and(|found| found.verdict != Verdict::Unknown);
        let progress = if is_settled || is_broken { Progress::Finished } else { progress };
        let outcome = match &progress {
            _ if is_broken => {
                unknown("it has an error, or speaks of something that is not analysed")
            }
            Progress::Unasked | Progress::Working => None,
            Progress::Finished => outcome.or_else(|| unknown("no method applies")),
            Progress::Stopped(stop) => outcome.or_else(|| unknown(diagnostics::cause(*stop))),
            Progress::Failed(_) => unknown("the analysis stopped at a bug in loopinv"),
        };
        let (kind, range, condition) = (claim.kind, written.range, written.argument);
        ClaimReport { kind, range, condition, outcome, progress, is_broken, is_vacuous }
    }

    /// Unknown while the claim is being worked on.
    pub fn verdict(&self) -> Verdict {
        self.outcome.as_ref().map_or(Verdict::Unknown, |outcome| outcome.verdict)
    }
}
