//! A file in C or Python, in which each function is a program with a plan of its own.
//!
//! The whole file is parsed after each edit, since a function's meaning can depend on any macro, import or other
//! function. Only the functions that are wanted go further. A job is known by its question, which has no positions in
//! it, so the functions that an edit leaves alone find their answers.

use std::collections::{BTreeSet, VecDeque};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Instant;

use loopinv_algebra::budget::{Budget, Stop};
use loopinv_frontend::diagnostic::Diagnostic;
use loopinv_frontend::{SourceFunction, read_where};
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
    pub plans: Vec<Plan>,
    /// Where a focus finds something, wanted or not. Each loop and claim of Python's top level is one, with no name.
    places: Vec<SourceFunction>,
    /// Those that belong to no function.
    diagnostics: Vec<Diagnostic>,
    progress: Progress,
}

/// The functions that were asked about, the latest last. They are known by name, which outlasts edits.
#[derive(Default)]
pub(super) struct Focus(VecDeque<String>);

impl Focus {
    fn has(&self, name: &str) -> bool {
        self.0.iter().any(|known| known == name)
    }

    /// Takes in the functions that `range` touches, and says whether one of them is new.
    pub fn add(&mut self, functions: &Functions, range: TextRange) -> bool {
        let touched = functions.places.iter().filter(|it| it.range.intersect(range).is_some());
        let names = BTreeSet::from_iter(touched.map(|it| &it.name));
        if names.len() > MOST_AT_ONCE {
            return false;
        }
        let has_new = !names.iter().all(|name| self.has(name));
        self.0.retain(|known| !names.contains(known));
        self.0.extend(names.into_iter().cloned());
        self.0.drain(..self.0.len().saturating_sub(MOST_IN_FOCUS));
        has_new
    }
}

impl Functions {
    /// `None` where the budget was cancelled.
    pub fn read(
        workers: &Arc<Workers>,
        file: FileId,
        text: Arc<str>,
        options: &Options,
        focus: &Focus,
        budget: &Budget,
    ) -> Option<Functions> {
        let is_asked = |name: &str| !options.on_demand || focus.has(name);
        let mut places = Vec::new();
        let mut may_be_wanted = |function: &SourceFunction| {
            places.push(function.clone());
            let has = |marker| text[function.range].contains(marker);
            is_asked(&function.name) || ["#@", "/*@", "//@"].into_iter().any(has)
        };
        let read = || read_where(options.language, &text, &options.overrides, &mut may_be_wanted);
        let within = |time| budget.clone().until(Instant::now() + time);
        let (reading, progress) =
            match catch_unwind(AssertUnwindSafe(|| within(MOST_TIME).run(read))) {
                Ok(Ok(reading)) => (reading, Progress::Finished),
                Ok(Err(Stop::Cancelled)) => return None,
                Ok(Err(stop)) => (Default::default(), Progress::Stopped(stop)),
                Err(panic) => (Default::default(), Progress::Failed(panic_message(&*panic))),
            };

        let mut source = Source::new(text);
        source.language = options.language;
        let (mut plans, for_classes) = (Vec::new(), within(workers.host.time_for_classes));
        for lowered in reading.programs {
            let program = Arc::new(source.with(lowered));
            let (map, function) = (&program.lowered.source_map, program.lowered.function.as_ref());
            if function.is_none() {
                let ranges =
                    map.loops.iter().map(|it| it.range).chain(map.claims().map(|it| it.range));
                places.extend(ranges.map(|range| SourceFunction { name: String::new(), range }));
            }
            if is_asked(function.map_or("", |it| &it.name))
                || map.claims().any(|it| program.is_comment(it.range))
            {
                let reading = database::read_lowered(&program, &for_classes)?;
                plans.push(Plan::new(workers, file, reading, options));
            }
        }
        let diagnostics = reading.diagnostics;
        Some(Functions { source: source.into(), plans, places, diagnostics, progress })
    }

    pub fn report(&self) -> Report {
        let reports = self.plans.iter().map(|plan| plan.report()).collect();
        Report::of_functions(Arc::clone(&self.source), &self.progress, &self.diagnostics, reports)
    }
}
