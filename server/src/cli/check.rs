//! `loopinv check`: diagnostics and verdicts alone, to gate a build.

use std::path::PathBuf;

use loopinv_driver::notation::words::counted;
use loopinv_driver::report::Report;
use loopinv_driver::session::Options;
use loopinv_driver::text;
use loopinv_frontend::diagnostic::Severity;
use loopinv_solvers::claims::Verdict;

use super::solver::{self, Solver, SourceLanguage, Timeout};
use super::{Status, inputs, print, printable, snippets};

#[derive(clap::Args)]
pub struct Arguments {
    /// Files, folders to search for programs of the language, or `-` for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Also fail where a claim is neither proved nor refuted
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    source: SourceLanguage,
    #[command(flatten)]
    timeout: Timeout,
}

pub fn run(arguments: &Arguments) -> Status {
    let mut solver = Solver::new(Options::default(), &arguments.timeout).reading(&arguments.source);
    let (mut status, mut tally, mut has_reader) = (Status::Success, Tally::default(), true);
    // The status gates a build, so every file is checked even after the reader has left.
    let mut say = |text: String| match has_reader.then(|| print(text)) {
        Some(Err(failure)) => {
            has_reader = false;
            failure
        }
        _ => Status::Success,
    };
    // The other verdicts have diagnostics.
    let is_proved = |verdict| verdict == Verdict::Proved;
    for path in inputs::expand(&arguments.paths, arguments.source.language.unwrap_or_default()) {
        let outcome = path.and_then(|path| {
            let report = solver.report(&path)?;
            tally.add(&report);
            let name = printable(&path.to_string_lossy());
            let said =
                say(text::claims(&name, &report, is_proved)
                    + &snippets::diagnostics(&name, &report));
            Ok(said.max(solver::status(&report)))
        });
        status = status.max(outcome.unwrap_or_else(|failure| failure));
    }
    if arguments.strict && tally.claims(Verdict::Unknown) > 0 {
        status = status.max(Status::Failure);
    }
    status.max(say(tally.summary()))
}

#[derive(Default)]
struct Tally {
    files: usize,
    verdicts: Vec<Verdict>,
    severities: Vec<Severity>,
}

impl Tally {
    fn add(&mut self, report: &Report) {
        self.files += 1;
        self.verdicts.extend(report.claims.iter().map(|claim| claim.verdict()));
        self.severities.extend(report.diagnostics.iter().map(|diagnostic| diagnostic.severity));
    }

    fn claims(&self, verdict: Verdict) -> usize {
        self.verdicts.iter().filter(|&&found| found == verdict).count()
    }

    fn summary(&self) -> String {
        let diagnostics = |severity: Severity| {
            let count = self.severities.iter().filter(|&&found| found == severity).count();
            counted(count, severity.name())
        };
        format!(
            "checked {}: {} proved, {} refuted, {} unknown; {}, {}\n",
            counted(self.files, "file"),
            self.claims(Verdict::Proved),
            self.claims(Verdict::Refuted),
            self.claims(Verdict::Unknown),
            diagnostics(Severity::Error),
            diagnostics(Severity::Warning),
        )
    }
}
