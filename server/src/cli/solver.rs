//! Takes a file through a session, as the editor does, and waits for the whole report.

use std::io::{self, IsTerminal, Write};
use std::mem::ManuallyDrop;
use std::path::Path;
use std::time::{Duration, Instant};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use indicatif::ProgressBar;
use loopinv_driver::report::{Budget, Report};
use loopinv_driver::session::{FileId, Host, Options, Session};
use loopinv_frontend::Language;
use loopinv_frontend::diagnostic::{Code, Severity};
use loopinv_syntax::Encoding;

use super::{Status, inputs, printable, snippets};
use crate::memory;

/// Most files are done before a progress line would be worth drawing.
const QUIET_TIME: Duration = Duration::from_millis(300);
/// However short the timeout, an ordinary file gets the classes of its loops.
const LEAST_TIME_FOR_CLASSES: Duration = Duration::from_secs(1);
const LONGEST_TIMEOUT: Duration = Duration::from_secs(365 * 24 * 3600);

#[derive(clap::Args)]
pub struct Timeout {
    /// The time for each file; what was proved by then is reported
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    pub timeout: Duration,
}

#[derive(clap::Args)]
pub struct SourceLanguage {
    /// The language of the programs [default: by each file's ending, else loop]
    #[arg(long, value_parser = language_parser())]
    pub language: Option<Language>,
}

fn language_parser() -> impl TypedValueParser<Value = Language> {
    PossibleValuesParser::new(Language::ALL.map(Language::name))
        .map(|name| Language::named(&name).unwrap_or_default())
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse::<f64>().ok().filter(|seconds| *seconds > 0.0);
    let seconds = seconds.ok_or("expected a positive number of seconds")?;
    Ok(Duration::from_secs_f64(seconds.min(LONGEST_TIMEOUT.as_secs_f64())))
}

pub struct Solver {
    /// Never dropped: the process ends sooner than large results are freed.
    session: ManuallyDrop<Session>,
    options: Options,
    language: Option<Language>,
    time: Duration,
    open: Option<FileId>,
    began: Instant,
    encoding: Option<Encoding>,
    bytes: Vec<u8>,
}

impl Solver {
    pub fn new(options: Options, timeout: &Timeout) -> Solver {
        let time_for_classes = timeout.timeout.max(LEAST_TIME_FOR_CLASSES);
        let session = Session::new(Host {
            memory_is_low: memory::is_low,
            time_for_classes,
            ..Host::default()
        });
        Solver {
            session: ManuallyDrop::new(session),
            options,
            language: None,
            time: timeout.timeout,
            open: None,
            began: Instant::now(),
            encoding: None,
            bytes: Vec::new(),
        }
    }

    pub fn reading(self, source: &SourceLanguage) -> Solver {
        Solver { language: source.language, ..self }
    }

    /// What is known without a solver.
    pub fn read(&mut self, path: &Path) -> Result<Report, Status> {
        if let Some(previous) = self.open.take() {
            self.session.close(previous);
        }
        let language = self.language.or(Language::of_path(path)).unwrap_or_default();
        self.bytes = inputs::read(path)?;
        let text = match language.decode(&self.bytes) {
            Ok(decoded) => {
                self.encoding = Some(decoded.encoding);
                decoded.text
            }
            Err(error) => return Ok(Report::unreadable(error.into())),
        };
        self.began = Instant::now();
        let options = Options { language, ..self.options.clone() };
        let file = *self.open.insert(self.session.open(text, options));
        Ok(self.session.report(file).expect("the file is open"))
    }

    pub fn report(&mut self, path: &Path) -> Result<Report, Status> {
        let unsolved = self.read(path)?;
        let Some(file) = self.open else { return Ok(unsolved) };
        self.session.solve_here(file, self.time_left());
        let wait = |patience| self.session.wait(file, patience).expect("the file is open");
        if io::stderr().is_terminal() && wait(QUIET_TIME).is_working() {
            let message = format!("analysing {}", printable(&path.to_string_lossy()));
            let spinner = ProgressBar::new_spinner().with_message(message);
            spinner.enable_steady_tick(Duration::from_millis(100));
            wait(LONGEST_TIMEOUT);
            spinner.finish_and_clear();
        }
        Ok(wait(LONGEST_TIMEOUT))
    }

    /// For commands whose output is no report. Errors and unfinished work go to standard error, and a program with an
    /// error other than a false claim is refused.
    pub fn sound_report(&mut self, path: &Path) -> Result<Report, Status> {
        let mut report = self.report(path)?;
        report.diagnostics.retain(|it| {
            it.severity == Severity::Error || matches!(it.code, Code::Budget | Code::Internal)
        });
        let said = snippets::diagnostics(&printable(&path.to_string_lossy()), &report);
        let _ = io::stderr().write_all(said.as_bytes());
        let mut errors = report.diagnostics.iter().filter(|it| it.severity == Severity::Error);
        if errors.all(|it| it.code == Code::Refuted) { Ok(report) } else { Err(Status::Failure) }
    }

    /// Those of the file that was read last.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// In the encoding of the file that was read last.
    pub fn encoded(&self, text: &str) -> Vec<u8> {
        self.encoding.map_or_else(|| text.into(), |encoding| encoding.encode(text))
    }

    /// For further work on the file that was read last. It gets a little time even where the solvers used it all.
    pub fn budget(&self) -> Budget {
        let deadline = Instant::now() + self.time_left().max(self.time / 10);
        Budget::unlimited().until(deadline).watching_memory(memory::is_low)
    }

    fn time_left(&self) -> Duration {
        self.time.saturating_sub(self.began.elapsed())
    }
}

pub fn status(report: &Report) -> Status {
    if report.has_errors() { Status::Failure } else { Status::Success }
}

/// A goal that does not parse is a wrong call. Its names are looked up in each file.
pub fn goal(text: &str) -> Result<String, String> {
    loopinv_syntax::parse_goals(text).map(|_| text.to_owned()).map_err(|error| error.message)
}
