//! Open files and what is known about them. The terminal and the editor both get their results here.
//!
//! `database` takes a text to its lowered program and classes, on the caller's thread. `plan` turns those into
//! `question`s, which `jobs` remembers and orders, and `workers` runs. A file in C or Python has a plan for
//! each of its `functions`.

mod database;
mod functions;
mod jobs;
mod plan;
mod question;
#[cfg(test)]
mod tests;
mod workers;

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use loopinv_algebra::budget::Budget;
use loopinv_frontend::{Language, Overrides};
use loopinv_syntax::TextRange;
use rustc_hash::FxHashMap;

use self::database::Database;
use self::functions::{Focus, Functions};
use self::jobs::Jobs;
use self::plan::Plan;
use self::question::{Question, Solver};
use self::workers::{Workers, lock};
use crate::report::{Progress, Report, Source};

/// The stack that a thread needs to call a [`Session`] on any input.
pub const STACK_BYTES: usize = 32 << 20;
/// How long a step may hold up a caller that does the work itself.
const CALLERS_TURN: Duration = Duration::from_millis(4);

/// Runs `work` on this thread, on a stack of [`STACK_BYTES`].
pub fn on_deep_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::grow(STACK_BYTES, work)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(u64);

/// What a session needs from the program around it.
pub struct Host {
    /// Called when a file has a new result, from any thread. It must not block, nor call the session.
    pub on_change: Box<dyn Fn(FileId) + Send + Sync>,
    pub memory_is_low: fn() -> bool,
    /// For the problems and the classes of a file's loops. Those that it does not reach are left out.
    pub time_for_classes: Duration,
}

impl Default for Host {
    fn default() -> Host {
        Host {
            on_change: Box::new(|_| ()),
            memory_is_low: || false,
            time_for_classes: database::MOST_TIME,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    pub language: Language,
    /// Whether a function of C or Python is left out until [`Session::focus`] asks for it, unless a comment in it
    /// makes a claim.
    pub on_demand: bool,
    pub overrides: Overrides,
    /// For loops that have no `#@ order`.
    pub default_order: Option<u32>,
    /// For loops that have no `#@ degree`.
    pub default_degree: Option<u32>,
    /// Whether to find the mean and the variance of every variable, whatever the goals are.
    pub variances: bool,
    /// Whether an ideal that no goal, order or degree asks for gets all the time, and not a fixed effort.
    pub full: bool,
}

/// The methods that take a [`FileId`] do nothing, or give `None`, once the file is closed.
pub struct Session {
    files: Mutex<FxHashMap<FileId, Arc<File>>>,
    opened: AtomicU64,
    workers: Arc<Workers>,
}

/// The input has a lock of its own, so that an edit never waits for the front end.
struct File {
    input: Mutex<Input>,
    derived: Mutex<Derived>,
}

#[derive(Clone)]
struct Input {
    text: Arc<str>,
    options: Options,
    revision: u64,
    /// Cancelled by the next change.
    budget: Budget,
}

#[derive(Default)]
struct Derived {
    /// Only an edited file gets one, since it would remember nothing of use for another.
    database: Option<Database>,
    focus: Focus,
    /// With the revision that they are for.
    plans: Option<(u64, Plans)>,
}

#[derive(Clone)]
enum Plans {
    Loops(Arc<Plan>),
    Functions(Arc<Functions>),
}

impl Plans {
    fn all(&self) -> &[Plan] {
        match self {
            Plans::Loops(plan) => std::slice::from_ref(plan),
            Plans::Functions(functions) => &functions.plans,
        }
    }
}

impl Session {
    pub fn new(host: Host) -> Session {
        Session::with_solver(host, Box::new(Question::solve))
    }

    fn with_solver(host: Host, solver: Solver) -> Session {
        let workers = Workers::new(host, solver);
        Session { files: Mutex::default(), opened: AtomicU64::new(0), workers }
    }

    pub fn open(&self, text: impl Into<Arc<str>>, options: Options) -> FileId {
        let id = FileId(self.opened.fetch_add(1, Ordering::Relaxed));
        let input = Input { text: text.into(), options, revision: 0, budget: Budget::unlimited() };
        let file = File { input: Mutex::new(input), derived: Mutex::default() };
        lock(&self.files).insert(id, Arc::new(file));
        id
    }

    /// Computes nothing. Stale work stops at the next call that reads the file.
    pub fn edit(&self, file: FileId, text: impl Into<Arc<str>>) {
        self.revise(file, |input| input.text = text.into());
    }

    pub fn configure(&self, file: FileId, options: Options) {
        self.revise(file, |input| input.options = options);
    }

    pub fn close(&self, file: FileId) {
        let closed = lock(&self.files).remove(&file);
        drop(closed);
    }

    pub fn source(&self, file: FileId) -> Option<Arc<Source>> {
        Some(match self.plans(file, None)? {
            Plans::Loops(plan) => Arc::clone(&plan.reading.source),
            Plans::Functions(functions) => Arc::clone(&functions.source),
        })
    }

    /// Adds the functions that `range` touches to those that are reported and solved, unless they
    /// are many. See [`Options::on_demand`].
    pub fn focus(&self, file: FileId, range: TextRange) {
        self.plans(file, Some(range));
    }

    /// What is known right now about the current text. Starts no solver.
    pub fn report(&self, file: FileId) -> Option<Report> {
        Some(match self.plans(file, None)? {
            Plans::Loops(plan) => plan.report(),
            Plans::Functions(functions) => functions.report(),
        })
    }

    /// Starts what has no answer yet. What ran out of time before runs again only if `time` is longer.
    pub fn solve(&self, file: FileId, time: Duration) {
        self.change_jobs(file, |plan, jobs| plan.ask(jobs, time, false));
    }

    /// As [`Session::solve`], for a caller that would only wait. It does the work itself where that is likely to be
    /// quicker than starting threads, and hands it over if it is not. Tells whether it has done all.
    pub fn solve_here(&self, file: FileId, time: Duration) -> bool {
        match self.plans(file, None) {
            Some(Plans::Loops(plan)) if plan.is_plain() && time > 16 * CALLERS_TURN => {
                self.workers.serve(CALLERS_TURN, |jobs| plan.ask(jobs, time, false))
            }
            _ => {
                self.solve(file, time);
                false
            }
        }
    }

    /// Reads a short text if that takes only a moment, and tells whether it did.
    pub fn read_briefly(&self, file: FileId) -> bool {
        let brief = Budget::unlimited().until(Instant::now() + CALLERS_TURN);
        let Some(open) = self.file(file) else { return false };
        lock(&open.input).budget = brief;
        let plans = self.plans(file, None);
        let is_read = matches!(plans, Some(Plans::Loops(plan)) if plan.reading.progress == Progress::Finished);
        if !is_read {
            self.revise(file, |_| ());
        }
        is_read
    }

    /// Starts all that is unfinished, however it ended.
    pub fn retry(&self, file: FileId, time: Duration) {
        self.change_jobs(file, |plan, jobs| plan.ask(jobs, time, true));
    }

    /// Stops the file's solvers, and keeps what they have proved.
    pub fn stop(&self, file: FileId) {
        self.change_jobs(file, Plan::cancel);
    }

    /// The report, as soon as no solver works on the file or `patience` is up.
    pub fn wait(&self, file: FileId, patience: Duration) -> Option<Report> {
        // Only the ids are held while waiting, so that an edit can still stop the jobs.
        let jobs =
            Vec::from_iter(self.plans(file, None)?.all().iter().flat_map(|plan| plan.jobs()));
        self.workers.wait(patience, |table| !jobs.iter().any(|&job| table.is_working(job)));
        self.report(file)
    }

    fn file(&self, id: FileId) -> Option<Arc<File>> {
        lock(&self.files).get(&id).cloned()
    }

    fn revise(&self, id: FileId, change: impl FnOnce(&mut Input)) {
        let Some(file) = self.file(id) else { return };
        let mut input = lock(&file.input);
        change(&mut input);
        input.revision += 1;
        std::mem::take(&mut input.budget).cancel();
    }

    fn change_jobs(&self, file: FileId, change: impl Fn(&Plan, &mut Jobs)) {
        let Some(plans) = self.plans(file, None) else { return };
        self.workers.change(|jobs| plans.all().iter().for_each(|plan| change(plan, jobs)));
    }

    /// For the current text. New plans take their jobs before the old ones let go, so those that they share run on.
    fn plans(&self, id: FileId, mut focus: Option<TextRange>) -> Option<Plans> {
        let file = self.file(id)?;
        let mut derived = lock(&file.derived);
        let derived = &mut *derived;
        loop {
            let Input { text, options, revision, budget } = lock(&file.input).clone();
            let Host { memory_is_low, time_for_classes, .. } = self.workers.host;
            let budget = budget.watching_memory(memory_is_low);
            let read_functions = |text, focus: &Focus| {
                let functions = Functions::read(&self.workers, id, text, &options, focus, &budget)?;
                Some(Plans::Functions(functions.into()))
            };
            let plans = match derived.plans.as_ref().filter(|it| it.0 == revision).map(|it| &it.1) {
                Some(Plans::Functions(functions))
                    if focus.take().is_some_and(|range| derived.focus.add(functions, range)) =>
                {
                    let plans = read_functions(text, &derived.focus);
                    // Their answers may all be remembered, and then no solver would bring the news.
                    (self.workers.host.on_change)(id);
                    plans
                }
                Some(current) => return Some(current.clone()),
                None if options.language == Language::Loop => {
                    let reading = match revision {
                        0 => {
                            database::read_once(text, &options.overrides, budget, time_for_classes)
                        }
                        _ => derived.database.get_or_insert_default().read(
                            text,
                            &options.overrides,
                            budget,
                            time_for_classes,
                        ),
                    };
                    reading
                        .map(|it| Plans::Loops(Plan::new(&self.workers, id, it, &options).into()))
                }
                None => read_functions(text, &derived.focus),
            };
            if let Some(plans) = plans {
                derived.plans = Some((revision, plans));
            }
        }
    }
}
