//! One program through a session of its own, and the forms of its report.

use std::sync::Arc;
use std::time::{Duration, Instant};

use loopinv_driver::report::{Budget, Report, Source, ValuesAt};
use loopinv_driver::session::{FileId, Host, Options, Session, on_deep_stack};
use loopinv_driver::text::Style;
use loopinv_driver::{json, text};
use loopinv_frontend::diagnostic::{Code, Diagnostic};
use loopinv_frontend::{Language, Overrides};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;

use crate::{memory, notebook, worker};

/// However short the timeout, an ordinary program gets the classes of its loops.
const LEAST_TIME_FOR_CLASSES: Duration = Duration::from_secs(1);
const LONGEST_TIMEOUT: Duration = Duration::from_secs(365 * 24 * 3600);
const SMALL_BYTES: usize = 4 << 10;
/// What the caller names a program that is given as a string.
const PATH_OF_TEXT: &str = "<text>";

pub struct Results {
    pub path: String,
    pub report: Report,
    pub values: Vec<ValuesAt>,
}

impl Results {
    /// One a line. Those on a loop's class are left out, since its summary says the same.
    pub fn diagnostics(&self) -> String {
        let Results { path, report, .. } = self;
        let is_news = |it: &&Diagnostic| !matches!(it.code, Code::SkolemHard | Code::Uncomputable);
        let lines = report.diagnostics.iter().filter(is_news).map(|it| {
            let (line, severity) = (report.source.line(it.range.start()), it.severity.name());
            format!("{path}:{line}: {severity}[{}]: {}\n", it.code.name(), it.message())
        });
        lines.collect()
    }
}

#[pyclass(frozen, module = "loopinv._native")]
pub struct Analysis {
    results: Arc<Results>,
    #[pyo3(get)]
    json: String,
}

#[pymethods]
impl Analysis {
    #[getter]
    fn names(&self) -> Vec<&str> {
        self.results.report.units().iter().flat_map(|unit| names(&unit.source)).collect()
    }

    #[getter]
    fn names_of_loops(&self) -> Vec<Vec<&str>> {
        self.results.report.loops.iter().map(|found| names(&found.source)).collect()
    }

    fn text(&self, python: Python<'_>, full: bool) -> PyResult<String> {
        let write = if full { text::report } else { text::short_report };
        self.render(python, move |it| {
            write(&it.path, &it.report, &it.values, Style::Plain) + &it.diagnostics()
        })
    }

    fn markdown(&self, python: Python<'_>) -> PyResult<String> {
        self.render(python, notebook::markdown)
    }
}

/// All that the program names, which a reader of formulas must not take for constants.
fn names(source: &Source) -> Vec<&str> {
    source.lowered.program.slots.values().map(|slot| &*slot.name).collect()
}

impl Analysis {
    fn render(
        &self,
        python: Python<'_>,
        write: impl FnOnce(&Results) -> String + Send + 'static,
    ) -> PyResult<String> {
        let results = Arc::clone(&self.results);
        worker::run(python, move |budget| budget.run(|| write(&results)))?
            .map_err(|_| PyMemoryError::new_err("the report is too large to be shown"))
    }
}

/// The caller has checked the numbers.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Request {
    path: String,
    language: Option<String>,
    goals: Vec<String>,
    order: Option<u32>,
    degree: Option<u32>,
    at: Option<u64>,
    timeout: f64,
}

#[pyfunction]
pub fn analyze(python: Python<'_>, source: &[u8], request: Request) -> PyResult<Analysis> {
    let Request { path, language, goals, order, degree, at, timeout } = request;
    let language = match language {
        Some(name) => Language::named(&name).ok_or_else(|| {
            PyValueError::new_err(format!(
                r#"language must be "loop", "c" or "python", not {name:?}"#
            ))
        })?,
        None => Language::of_path(path.as_ref()).unwrap_or_default(),
    };
    let time = Duration::try_from_secs_f64(timeout).unwrap_or(Duration::MAX).min(LONGEST_TIMEOUT);
    let session = Arc::new(Session::new(Host {
        memory_is_low: memory::is_low,
        time_for_classes: time.max(LEAST_TIME_FOR_CLASSES),
        ..Host::default()
    }));
    let overrides = Overrides { goals: goals.clone(), order, degree };
    let options = Options { language, overrides, full: true, ..Options::default() };
    // A string is decoded already, whatever its `coding` line says.
    let decoded =
        if path == PATH_OF_TEXT { loopinv_syntax::decode(source) } else { language.decode(source) };
    let file = decoded.map(|it| session.open(it.text, options));
    let (open, shared) = (file.as_ref().ok().copied(), Arc::clone(&session));

    let began = Instant::now();
    let conclude = move |budget| {
        goals.iter().try_for_each(|goal| check_goal(goal))?;
        let (report, values) = match file {
            Ok(file) => solve(&shared, file, began, time, at, budget).ok_or("interrupted")?,
            Err(error) => (Report::unreadable(error.into()), Vec::new()),
        };
        let json = json::report(&path, &report, &values).to_string();
        Ok::<_, String>(Analysis { results: Arc::new(Results { path, report, values }), json })
    };
    // Most small programs are done sooner than a thread starts, and long before anybody presses Ctrl-C.
    let is_small = language == Language::Loop && source.len() <= SMALL_BYTES && at.is_none();
    let _allowance = memory::Allowance::begin();
    let at_once = python.detach(|| {
        on_deep_stack(|| {
            let is_done = is_small
                && open.is_some_and(|file| {
                    session.read_briefly(file) && session.solve_here(file, time)
                });
            if is_done { Ok(conclude(Budget::unlimited())) } else { Err(Box::new(conclude)) }
        })
    });
    let outcome = at_once.or_else(|conclude| worker::run(python, conclude));
    // After an interrupt, the edit stops the front end, and closing stops the solvers.
    if let Some(file) = open {
        python.detach(|| {
            session.edit(file, "");
            session.close(file);
        });
    }
    outcome?.map_err(PyValueError::new_err)
}

fn check_goal(goal: &str) -> Result<(), String> {
    let parsed = loopinv_syntax::parse_goals(goal);
    parsed.map(drop).map_err(|error| format!("the goal {goal:?} cannot be read: {}", error.message))
}

/// `None` once the file is closed.
fn solve(
    session: &Session,
    file: FileId,
    began: Instant,
    time: Duration,
    at: Option<u64>,
    budget: Budget,
) -> Option<(Report, Vec<ValuesAt>)> {
    let time_left = || time.saturating_sub(began.elapsed());
    session.source(file)?;
    session.solve(file, time_left());
    let mut report = session.wait(file, LONGEST_TIMEOUT)?;
    // The values get a little time even where the solvers used it all.
    let budget = budget.until(Instant::now() + time_left().max(time / 10));
    let values = at.map(|n| report.values_at(n, &budget)).unwrap_or_default();
    Some((report, values))
}
