//! The scheduler, with solvers that count their runs. A loop with a variable named `slow` never finishes its
//! invariants, one with `deaf` does not even poll its budget, and one with `bug` panics.

use std::sync::atomic::AtomicUsize;
use std::sync::mpsc::{Receiver, channel};

use loopinv_algebra::budget::{self, Stop};
use loopinv_frontend::diagnostic::Code;
use loopinv_solvers::claims::Verdict;
use loopinv_solvers::facts::{Completeness, Findings, Ideal};

use super::question::Answer;
use super::*;
use crate::report::Progress;

/// Its invariants, its course and its conclusion.
const JOBS_OF_A_LOOP: usize = 3;
const AMPLE: Duration = Duration::from_secs(600);
const BRIEF: Duration = Duration::from_millis(200);

#[derive(Default)]
struct Counts {
    /// Starts of a solver for invariants or moments.
    runs: AtomicUsize,
    burning: AtomicUsize,
}

struct Burning<'a>(&'a Counts);

impl Drop for Burning<'_> {
    fn drop(&mut self) {
        self.0.burning.fetch_sub(1, Ordering::SeqCst);
    }
}

struct Fixture {
    session: Session,
    counts: Arc<Counts>,
    news: Receiver<FileId>,
}

fn pretend(counts: &Counts, question: &Question, publish: &mut dyn FnMut(Answer)) {
    let (Question::Invariants(problem, _) | Question::Moments(problem, _)) = question else {
        return;
    };
    let has = |name| problem.program.slots.values().any(|slot| slot.name == name);
    counts.runs.fetch_add(1, Ordering::SeqCst);
    assert!(!has("bug"), "planted");
    let invariants = Some(Ideal::new(Vec::new(), Completeness::UpTo(1)));
    publish(Answer::Findings(Arc::new(Findings { invariants, ..Findings::default() })));
    counts.burning.fetch_add(1, Ordering::SeqCst);
    let _burning = Burning(counts);
    while has("slow") || has("deaf") {
        std::thread::sleep(if has("deaf") { AMPLE } else { Duration::from_millis(1) });
        budget::spend(budget::MILLISECOND);
    }
}

impl Fixture {
    fn new() -> Fixture {
        Fixture::with(|| false)
    }

    fn with(memory_is_low: fn() -> bool) -> Fixture {
        let (counts, (sender, news)) = (Arc::<Counts>::default(), channel());
        let shared = Arc::clone(&counts);
        let solver: Solver = Box::new(move |question, given, publish| match question {
            Question::Claims(..) => question.solve(given, publish),
            _ => pretend(&shared, question, publish),
        });
        let on_change = Box::new(move |file| sender.send(file).unwrap_or_default());
        Fixture {
            session: Session::with_solver(
                Host { on_change, memory_is_low, ..Host::default() },
                solver,
            ),
            counts,
            news,
        }
    }

    fn start(&self, text: &str, time: Duration) -> FileId {
        let file = self.session.open(text, Options::default());
        self.session.solve(file, time);
        file
    }

    fn finish(&self, file: FileId) -> Report {
        self.session.wait(file, AMPLE).unwrap()
    }

    /// How many loops the edit makes the solvers work on.
    fn cost_of(&self, file: FileId, text: &str) -> usize {
        let before = self.runs();
        self.session.edit(file, text);
        self.session.solve(file, AMPLE);
        assert_eq!(self.finish(file).progress, Progress::Finished);
        self.runs() - before
    }

    fn runs(&self) -> usize {
        self.counts.runs.load(Ordering::SeqCst)
    }

    fn await_burning(&self, count: usize) {
        while self.counts.burning.load(Ordering::SeqCst) != count {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

fn counter(name: &str, step: usize) -> String {
    format!("{name} = 0\nwhile *:\n    {name} = {name} + {step}\nend\n")
}

fn codes(report: &Report) -> Vec<Code> {
    report.diagnostics.iter().map(|diagnostic| diagnostic.code).collect()
}

#[test]
fn only_a_change_to_a_loop_or_to_what_leads_to_it_recomputes_it() {
    let fixture = Fixture::new();
    let (file, other) = (fixture.start("", AMPLE), fixture.start("", AMPLE));
    let (first, second) = (counter("x", 1), counter("y", 2).replace("y = 0", "y = x"));
    let both = format!("{first}{second}");
    assert_eq!(fixture.cost_of(file, &both), 2);
    assert_eq!(fixture.cost_of(file, &format!("# a comment\n\n{}", both.replace("+", " + "))), 0);
    assert_eq!(fixture.cost_of(file, &both.replace("while", "#@ invariant x >= 0\nwhile")), 0);
    assert_eq!(fixture.cost_of(file, &both.replace("end", "#@ assert x > 0\nend")), 0);
    assert_eq!(fixture.cost_of(file, &both.replace("+ 2", "+ 3")), 1, "a later loop");
    assert_eq!(fixture.cost_of(file, &both), 0, "an undo");
    assert_eq!(fixture.cost_of(other, &counter("z", 5)), 1, "another file");
    assert_eq!(fixture.cost_of(file, &both), 0);
    assert_eq!(fixture.cost_of(other, &both), 0, "a copy");
    assert_eq!(fixture.cost_of(file, &format!("{}{second}", counter("x", 7))), 2);
}

#[test]
fn an_edit_spares_the_later_loops_that_do_not_read_its_results() {
    let fixture = Fixture::new();
    let file = fixture.start("", AMPLE);
    let row = |first, names: [&str; 3]| {
        counter(names[0], first) + &counter(names[1], 2) + &counter(names[2], 3)
    };
    assert_eq!(fixture.cost_of(file, &row(1, ["x"; 3])), 3);
    assert_eq!(fixture.cost_of(file, &row(7, ["x"; 3])), 1);
    assert_eq!(fixture.cost_of(file, &row(1, ["a", "b", "c"])), 5, "three loops, and two exits");
    assert_eq!(fixture.cost_of(file, &row(7, ["a", "b", "c"])), 2, "the first loop and its exit");
}

#[test]
fn nothing_runs_unasked_and_nothing_stale_is_reported() {
    let fixture = Fixture::new();
    let file = fixture.start(&counter("x", 1), AMPLE);
    assert!(fixture.finish(file).loops[0].invariants().is_some());
    assert_eq!(fixture.news.recv(), Ok(file));
    fixture.session.edit(file, counter("x", 2));
    let report = fixture.finish(file);
    assert_eq!((report.loops[0].invariants(), &report.progress), (None, &Progress::Unasked));
    assert_eq!(fixture.runs(), 1);
}

#[test]
fn a_time_out_keeps_what_was_proved_and_is_not_an_answer() {
    let (fixture, text) = (Fixture::new(), counter("slow", 1));
    let file = fixture.start(&text, AMPLE);
    fixture.await_burning(1);
    fixture.session.stop(file);
    assert_eq!(fixture.finish(file).progress, Progress::Stopped(Stop::Cancelled));

    fixture.session.retry(file, BRIEF);
    let report = fixture.finish(file);
    assert_eq!(report.progress, Progress::Stopped(Stop::Time));
    assert_eq!(codes(&report), [Code::Budget]);
    assert!(report.loops[0].invariants().is_some());

    let is_working = || fixture.session.report(file).unwrap().is_working();
    fixture.session.solve(file, BRIEF);
    assert!(!is_working(), "the same time would end the same way");
    fixture.session.solve(file, AMPLE);
    assert!(is_working());
    fixture.session.close(file);
    let reopened = fixture.session.open(text, Options::default());
    assert_eq!(fixture.finish(reopened).progress, Progress::Unasked);
}

#[test]
fn work_runs_on_while_it_is_wanted_and_stops_when_it_is_not() {
    let (fixture, text) = (Fixture::new(), counter("slow", 1));
    let (file, copy) = (fixture.start(&text, AMPLE), fixture.start(&text, AMPLE));
    fixture.await_burning(1);
    fixture.session.close(copy);
    fixture.session.edit(file, format!("# comment\n{text}"));
    fixture.session.solve(file, AMPLE);
    assert!(fixture.session.report(file).unwrap().is_working());
    assert_eq!(fixture.runs(), 1);
    fixture.session.edit(file, "");
    fixture.session.report(file);
    fixture.await_burning(0);
}

#[test]
fn a_quick_question_gets_past_any_number_of_slow_ones() {
    let fixture = Fixture::new();
    let slow: Vec<FileId> =
        (1..30).map(|step| fixture.start(&counter("slow", step), AMPLE)).collect();
    let quick = fixture.start(&counter("x", 1), AMPLE);
    assert_eq!(fixture.finish(quick).progress, Progress::Finished);
    assert!(slow.iter().all(|&file| fixture.session.report(file).unwrap().is_working()));
}

#[test]
fn a_claim_does_not_wait_for_its_loop() {
    let fixture = Fixture::new();
    let file =
        fixture.start(&counter("slow", 1).replace("while", "#@ invariant slow == n\nwhile"), AMPLE);
    while fixture.session.report(file).unwrap().claims[0].verdict() != Verdict::Proved {
        fixture.news.recv_timeout(AMPLE / 10).unwrap();
    }
    assert!(fixture.session.report(file).unwrap().is_working());
}

#[test]
fn a_solver_that_ignores_its_budget_hangs_nobody() {
    let fixture = Fixture::new();
    let report = fixture.finish(fixture.start(&counter("deaf", 1), BRIEF));
    assert_eq!(report.progress, Progress::Stopped(Stop::Time));
}

#[test]
fn low_memory_stops_a_solver() {
    let fixture = Fixture::with(|| std::thread::current().name() == Some("solver"));
    let report = fixture.finish(fixture.start(&counter("slow", 1), AMPLE));
    assert_eq!(report.progress, Progress::Stopped(Stop::Size));
}

#[test]
fn a_panic_becomes_a_diagnostic_and_spares_the_other_loops() {
    let fixture = Fixture::new();
    let report = fixture.finish(fixture.start(&(counter("x", 1) + &counter("bug", 1)), AMPLE));
    assert_eq!(codes(&report), [Code::Internal]);
    assert!(report.diagnostics[0].title.ends_with("planted"));
    assert!(report.loops[0].invariants().is_some());
}

#[test]
fn the_cache_is_bounded() {
    let fixture = Fixture::new();
    let file = fixture.start("", AMPLE);
    for step in 0..jobs::MOST_REMEMBERED + 20 {
        fixture.cost_of(file, &counter("x", step));
    }
    assert_eq!(
        fixture.session.workers.read(jobs::Jobs::len),
        jobs::MOST_REMEMBERED + 2 * JOBS_OF_A_LOOP
    );
}

#[test]
fn with_no_time_for_classes_a_file_still_gets_its_errors() {
    let session = Session::new(Host { time_for_classes: Duration::ZERO, ..Host::default() });
    let file = session.open(counter("x", 1) + "x = = 1\n", Options::default());
    let report = session.report(file).unwrap();
    assert!(report.loops.is_empty());
    assert!([Code::Budget, Code::Syntax].iter().all(|code| codes(&report).contains(code)));
}

#[test]
fn an_edit_recomputes_only_its_own_function_and_only_if_that_is_in_focus() {
    let fixture = Fixture::new();
    let text = |first: usize, second: usize| {
        let function =
            |name, step| format!("def {name}(x):\n    while x < 9:\n        x += {step}\n");
        function("f", first) + &function("g", second)
    };
    let options = Options { language: Language::Python, on_demand: true, ..Options::default() };
    let file = fixture.session.open("", options);
    assert_eq!(fixture.cost_of(file, &text(1, 2)), 0);
    fixture.session.focus(file, TextRange::empty(20.into()));
    assert_eq!(fixture.cost_of(file, &text(1, 3)), 1);
    assert_eq!(fixture.cost_of(file, &text(1, 4)), 0);
    fixture.session.focus(file, TextRange::up_to(80.into()));
    assert_eq!(fixture.cost_of(file, &text(1, 4)), 1);
    assert_eq!(fixture.cost_of(file, &format!("import os\n{}", text(100, 4))), 1);
    assert_eq!(fixture.finish(file).units().len(), 2);
}

#[test]
fn a_caller_hands_slow_work_over_to_threads() {
    let fixture = Fixture::new();
    let file = fixture.session.open(counter("slow", 1), Options::default());
    assert!(!fixture.session.solve_here(file, AMPLE));
    assert!(fixture.session.report(file).unwrap().is_working());
    fixture.session.stop(file);
    assert!(fixture.finish(file).loops[0].invariants().is_some());
}

#[test]
fn a_caller_that_does_the_work_itself_gets_the_same_report() {
    let text = "x = 1\nwhile true:\ny = Bernoulli(x)\nx = x*decay\nend";
    let [here, elsewhere] = [true, false].map(|is_here| {
        let session = Session::new(Host::default());
        let file = session.open(text, Options::default());
        if is_here {
            session.read_briefly(file);
            session.solve_here(file, AMPLE);
        }
        session.solve(file, AMPLE);
        crate::json::report("", &session.wait(file, AMPLE).unwrap(), &[])
    });
    assert_eq!(here, elsewhere);
}
