//! A file in C or Python, in which each function is a program with a plan of its own.
//!
//! The whole file is translated after each edit, since a function's meaning can depend on any macro, import or other
//! function. Only the functions that are wanted go further. A job is known by its question, which has no positions in
//! it, so the functions that an edit leaves alone find their answers.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Instant;

use loopinv_algebra::budget::{Budget, Stop};
use loopinv_frontend::diagnostic::Diagnostic;
use loopinv_syntax::TextRange;

use super::database::{self, MOST_TIME};
use super::plan::Plan;
use super::workers::{Workers, panic_message};
use super::{FileId, Options};
use crate::report::{Progress, Report, Source};

/// Some editors ask for the hints of the whole file, which is no reason to solve all of a large one.
const MOST_AT_ONCE: usize = 16;
const MOST_IN_FOCUS: usize = 3 * MOST_AT_ONCE;

pub(super) struct Functions {
    /// With an empty program.
    pub source: Arc<Source>,
    programs: Vec<Arc<Source>>,
    /// Those that belong to no function.
    diagnostics: Vec<Diagnostic>,
    progress: Progress,
}

/// The functions that were asked about, the latest last. They are known by name, which outlasts edits.
#[derive(Default)]
pub(super) struct Focus(VecDeque<String>);

/// Empty for Python's top level.
fn name(program: &Source) -> &str {
    program.lowered.function.as_ref().map_or("", |function| &function.name)
}

impl Focus {
    fn has(&self, program: &Source) -> bool {
        self.0.iter().any(|known| known == name(program))
    }

    /// Takes in the functions that have a loop or a claim in `range`, and says whether one of them is new.
    pub fn add(&mut self, functions: &Functions, range: TextRange) -> bool {
        let is_there = |program: &&Arc<Source>| {
            let map = &program.lowered.source_map;
            let mut places =
                map.loops.iter().map(|it| it.range).chain(map.claims().map(|it| it.range));
            places.any(|place| place.intersect(range).is_some())
        };
        let there = Vec::from_iter(functions.programs.iter().filter(is_there));
        if there.len() > MOST_AT_ONCE {
            return false;
        }
        let has_new = !there.iter().all(|program| self.has(program));
        self.0.retain(|known| there.iter().all(|program| name(program) != known));
        self.0.extend(there.iter().map(|program| name(program).to_owned()));
        self.0.drain(..self.0.len().saturating_sub(MOST_IN_FOCUS));
        has_new
    }
}

impl Functions {
    /// `None` where the budget was cancelled.
    pub fn read(text: Arc<str>, options: &Options, budget: &Budget) -> Option<Functions> {
        let read = || loopinv_frontend::read(options.language, &text, &options.overrides);
        let within_time = || budget.clone().until(Instant::now() + MOST_TIME).run(read);
        let (reading, progress) = match catch_unwind(AssertUnwindSafe(within_time)) {
            Ok(Ok(reading)) => (reading, Progress::Finished),
            Ok(Err(Stop::Cancelled)) => return None,
            Ok(Err(stop)) => (Default::default(), Progress::Stopped(stop)),
            Err(panic) => (Default::default(), Progress::Failed(panic_message(&*panic))),
        };
        let mut source = Source::new(text);
        source.language = options.language;
        let programs = reading.programs.into_iter().map(|it| Arc::new(source.with(it))).collect();
        Some(Functions {
            source: source.into(),
            programs,
            diagnostics: reading.diagnostics,
            progress,
        })
    }

    /// For the functions that are wanted. Those among the `known` are kept. `None` where the budget was cancelled.
    pub fn plans(
        &self,
        (workers, file): (&Arc<Workers>, FileId),
        options: &Options,
        focus: &Focus,
        known: &[Arc<Plan>],
        budget: &Budget,
    ) -> Option<Vec<Arc<Plan>>> {
        let is_wanted = |program: &&Arc<Source>| {
            let mut claims = program.lowered.source_map.claims();
            !options.on_demand
                || focus.has(program)
                || claims.any(|it| program.is_comment(it.range))
        };
        let budget = budget.clone().until(Instant::now() + workers.host.time_for_classes);
        let plan = |program: &Arc<Source>| {
            if let Some(plan) = known.iter().find(|it| Arc::ptr_eq(&it.reading.source, program)) {
                return Some(Arc::clone(plan));
            }
            let reading = database::read_function(program, &budget)?;
            Some(Arc::new(Plan::new(workers, file, reading, options)))
        };
        self.programs.iter().filter(is_wanted).map(plan).collect()
    }

    pub fn report(&self, plans: &[Arc<Plan>]) -> Report {
        let reports = plans.iter().map(|plan| plan.report()).collect();
        Report::of_functions(Arc::clone(&self.source), &self.progress, &self.diagnostics, reports)
    }
}
