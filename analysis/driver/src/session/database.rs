//! The salsa stages: text → tree → lowered program → each loop's problem → its class.
//!
//! Each file has a database of its own. So an edit never waits for another file, and closing frees everything.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use loopinv_algebra::budget::{self, Budget, Stop};
use loopinv_frontend::loop_language::lower;
use loopinv_frontend::{Lowered, Overrides};
use loopinv_ir::program::{Action, LoopProblem, Program, statements};
use loopinv_solvers::class::{Class, classify};
use loopinv_solvers::course::Runs;
use loopinv_solvers::summaries;
use loopinv_solvers::validity;
use loopinv_syntax::Parse;
use salsa::{DatabaseImpl, Setter};

use super::workers::panic_message;
use crate::report::{Progress, Source};

/// The stages bound their own effort. This is the net under them.
pub(super) const MOST_TIME: Duration = Duration::from_secs(10);
/// A loop's problem holds all earlier results that are not overwritten, so their total size can grow with the
/// square of their number.
const MOST_PROBLEM_BYTES: usize = 256 << 20;

/// Whether a loop ends is asked of the program as it was written, unless so many loops stand before it.
const MOST_EARLIER_LOOPS: usize = 6;

#[salsa::input]
struct Document {
    text: Arc<str>,
    overrides: Overrides,
}

#[salsa::tracked]
struct LoopEntry<'db> {
    index: usize,
    #[tracked]
    problem: Arc<LoopProblem>,
}

#[salsa::tracked(no_eq)]
fn tree(db: &dyn salsa::Database, document: Document) -> Arc<Parse> {
    Arc::new(loopinv_syntax::parse(document.text(db)))
}

#[salsa::tracked(no_eq)]
fn lowered(db: &dyn salsa::Database, document: Document) -> Arc<Lowered> {
    Arc::new(lower(tree(db, document), document.overrides(db)))
}

#[salsa::tracked]
fn loops<'db>(db: &'db dyn salsa::Database, document: Document) -> Vec<LoopEntry<'db>> {
    let problems = problems(lowered(db, document)).into_iter().enumerate();
    problems.map(|(index, problem)| LoopEntry::new(db, index, problem.into())).collect()
}

/// Of the first loops: of all, unless they are too large.
fn problems(lowered: &Lowered) -> Vec<LoopProblem> {
    let mut size = 0;
    summaries::problems(&lowered.program, &lowered.outlines, |problem| {
        let bytes = rough_bytes(&problem.program);
        budget::spend(bytes as u64 / 64);
        size += bytes;
        size <= MOST_PROBLEM_BYTES
    })
}

/// `problem` is that of the loop with this index.
fn runs(lowered: &Lowered, index: usize, problem: &LoopProblem) -> Arc<Runs> {
    let is_exact = index < MOST_EARLIER_LOOPS;
    let problem = if is_exact { lowered.problem(index) } else { problem.clone() };
    Arc::new(Runs { problem, is_exact })
}

fn rough_bytes(program: &Program) -> usize {
    let inside = |action: &Action| {
        let listed = if let Action::While(inner) = action {
            inner.state.len() + inner.symbols.len()
        } else {
            0
        };
        4 * listed + action.polys().iter().map(|it| 32 + 64 * it.terms().len()).sum::<usize>()
    };
    let body = statements(&program.body).map(|it| size_of_val(it) + inside(&it.action));
    150 * program.slots.len() + body.sum::<usize>()
}

#[salsa::tracked]
fn class<'db>(db: &'db dyn salsa::Database, entry: LoopEntry<'db>) -> Arc<Class> {
    Arc::new(classify(entry.problem(db)))
}

#[salsa::tracked]
fn parts<'db>(db: &'db dyn salsa::Database, entry: LoopEntry<'db>) -> Vec<Arc<LoopProblem>> {
    summaries::independent_parts(entry.problem(db)).into_iter().map(Arc::new).collect()
}

pub(super) struct LoopReading {
    pub problem: Arc<LoopProblem>,
    pub runs: Arc<Runs>,
    pub class: Arc<Class>,
    /// See [`summaries::independent_parts`].
    pub parts: Vec<Arc<LoopProblem>>,
}

/// All that is known of a text without a solver.
pub(super) struct Reading {
    pub source: Arc<Source>,
    /// The first loops of the file: all of them, unless there are too many.
    pub loops: Vec<LoopReading>,
    /// Whether a solver must look for faults.
    pub may_fault: bool,
    /// Whether these stages came to their end.
    pub progress: Progress,
}

impl Reading {
    /// `outcome` is how the stages ended. `None` where they were cancelled.
    fn of(
        source: Arc<Source>,
        loops: Vec<LoopReading>,
        may_fault: bool,
        outcome: std::thread::Result<Result<(), Stop>>,
    ) -> Option<Reading> {
        let progress = match outcome {
            Ok(Ok(())) if loops.len() == source.lowered.requests.len() => Progress::Finished,
            Ok(Ok(())) => Progress::Stopped(Stop::Size),
            Ok(Err(Stop::Cancelled)) => return None,
            Ok(Err(stop)) => Progress::Stopped(stop),
            Err(panic) => Progress::Failed(panic_message(&*panic)),
        };
        Some(Reading { source, loops, may_fault, progress })
    }
}

/// All stages, without a database.
pub(super) fn read_once(
    text: Arc<str>,
    overrides: &Overrides,
    budget: Budget,
    time_for_classes: Duration,
) -> Option<Reading> {
    let within = |time| budget.clone().until(Instant::now() + time);
    let mut source = Source::new(Arc::clone(&text));
    let read_source = || {
        source.parse = Arc::new(loopinv_syntax::parse(&text));
        source.lowered = Arc::new(lower(&source.parse, overrides));
    };
    match catch_unwind(AssertUnwindSafe(|| within(MOST_TIME).run(read_source))) {
        Ok(Ok(())) => read_lowered(&source.into(), &within(time_for_classes)),
        outcome => Reading::of(source.into(), Vec::new(), true, outcome),
    }
}

/// The later stages without a database, as for a function of C or Python, which is small enough to need none.
pub(super) fn read_lowered(source: &Arc<Source>, budget: &Budget) -> Option<Reading> {
    let (lowered, mut found, mut may_fault) = (&source.lowered, Vec::new(), true);
    let stages = || {
        may_fault = validity::may_fault(&lowered.program);
        for (index, problem) in problems(lowered).into_iter().enumerate() {
            found.push(LoopReading {
                runs: runs(lowered, index, &problem),
                class: Arc::new(classify(&problem)),
                parts: summaries::independent_parts(&problem).into_iter().map(Arc::new).collect(),
                problem: Arc::new(problem),
            });
        }
    };
    let outcome = catch_unwind(AssertUnwindSafe(|| budget.run(stages)));
    Reading::of(Arc::clone(source), found, may_fault, outcome)
}

#[derive(Default)]
pub(super) struct Database {
    storage: DatabaseImpl,
    document: Option<Document>,
    longest_text: usize,
}

impl Database {
    /// `None` where the budget was cancelled.
    pub fn read(
        &mut self,
        text: Arc<str>,
        overrides: &Overrides,
        budget: Budget,
        time_for_classes: Duration,
    ) -> Option<Reading> {
        let document = self.set(&text, overrides);
        let db = &self.storage;
        let (mut source, mut found) = (Source::new(text), Vec::new());
        let mut may_fault = true;
        let read_source = || {
            source.parse = Arc::clone(tree(db, document));
            source.lowered = Arc::clone(lowered(db, document));
            may_fault = validity::may_fault(&source.lowered.program);
        };
        let read_loops = || {
            let lowered = lowered(db, document);
            for (index, &entry) in loops(db, document).iter().enumerate() {
                found.push(LoopReading {
                    runs: runs(lowered, index, entry.problem(db)),
                    problem: Arc::clone(entry.problem(db)),
                    class: Arc::clone(class(db, entry)),
                    parts: parts(db, entry).clone(),
                });
            }
        };
        let within = |time| budget.clone().until(Instant::now() + time);
        let stages = || {
            within(MOST_TIME).run(read_source)?;
            within(time_for_classes).run(read_loops)
        };
        let outcome = catch_unwind(AssertUnwindSafe(stages));
        Reading::of(Arc::new(source), found, may_fault, outcome)
    }

    fn set(&mut self, text: &Arc<str>, overrides: &Overrides) -> Document {
        // salsa holds on to the results of earlier texts until it needs their places.
        if text.len() < self.longest_text / 2 {
            *self = Database::default();
        }
        self.longest_text = self.longest_text.max(text.len());
        let db = &mut self.storage;
        let new = || Document::new(db, Arc::clone(text), overrides.clone());
        let document = *self.document.get_or_insert_with(new);
        if document.text(db) != text {
            document.set_text(db).to(Arc::clone(text));
        }
        if document.overrides(db) != overrides {
            document.set_overrides(db).to(overrides.clone());
        }
        document
    }
}
