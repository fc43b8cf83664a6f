//! `loopinv analyze`: all that is found about each file, as text or as JSON.

use std::path::{Path, PathBuf};

use clap::value_parser;
use loopinv_driver::json;
use loopinv_driver::session::Options;
use loopinv_driver::text::{self, Style};
use loopinv_frontend::Overrides;
use loopinv_frontend::diagnostic::{Code, Severity};

use super::solver::{self, Solver, SourceLanguage, Timeout};
use super::{Status, has_colour, print, printable, snippets};

#[derive(clap::Args)]
pub struct Arguments {
    /// Programs, or `-` for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print one line of JSON for each file
    #[arg(long)]
    json: bool,
    /// Work for as long as the time-out allows, and print every result, however long
    #[arg(long)]
    full: bool,
    /// Add which methods ran for each result, with their effort
    #[arg(long, conflicts_with = "json")]
    reasons: bool,
    /// Relate the moments up to this order [default: 2 for up to four variables, else 1]
    #[arg(long, value_name = "L", value_parser = value_parser!(u32).range(1..=10_000))]
    order: Option<u32>,
    /// Search up to this degree where the whole ideal is out of reach [default: 3 or less]
    #[arg(long, value_name = "D", value_parser = value_parser!(u32).range(1..=10_000))]
    degree: Option<u32>,
    /// Work out this, such as `E(x*y)` or `Var(x)`, in place of the default goals; may be repeated
    #[arg(long = "goal", value_name = "G", value_parser = solver::goal, allow_hyphen_values = true)]
    goals: Vec<String>,
    /// Also give the exact values of the closed forms after N iterations
    #[arg(long, value_name = "N")]
    at: Option<u64>,
    #[command(flatten)]
    source: SourceLanguage,
    #[command(flatten)]
    timeout: Timeout,
}

pub fn run(arguments: &Arguments) -> Status {
    let (goals, order, degree) = (arguments.goals.clone(), arguments.order, arguments.degree);
    let options = Options {
        overrides: Overrides { goals, order, degree },
        full: arguments.json || arguments.full,
        ..Options::default()
    };
    let mut solver = Solver::new(options, &arguments.timeout).reading(&arguments.source);
    let mut status = Status::Success;
    for path in &arguments.files {
        let (text, outcome) = describe(&mut solver, path, arguments)
            .unwrap_or_else(|failure| (String::new(), failure));
        status = status.max(outcome);
        if let Err(failure) = print(text) {
            return status.max(failure);
        }
    }
    status
}

fn describe(
    solver: &mut Solver,
    path: &Path,
    arguments: &Arguments,
) -> Result<(String, Status), Status> {
    let mut report = solver.report(path)?;
    let values = arguments.at.map(|n| report.values_at(n, &solver.budget())).unwrap_or_default();
    let path = path.to_string_lossy();
    let text = if arguments.json {
        format!("{}\n", json::report(&path, &report, &values))
    } else {
        let (name, style) =
            (printable(&path), if has_colour() { Style::Terminal } else { Style::Plain });
        let write = if arguments.full { text::report } else { text::short_report };
        let mut results = write(&name, &report, &values, style);
        if arguments.reasons {
            results += &text::methods(&name, &report, style);
        }
        // Each loop's last line says the same.
        report.diagnostics.retain(|it| {
            it.severity != Severity::Information
                || !matches!(it.code, Code::SkolemHard | Code::Uncomputable)
        });
        let text = results + &snippets::diagnostics(&name, &report);
        match text.trim_end() {
            "" => format!("{name}: no loop and no claim\n"),
            text if arguments.files.len() > 1 => format!("{text}\n\n"),
            text => format!("{text}\n"),
        }
    };
    Ok((text, solver::status(&report)))
}
