//! `loopinv plot`: a goal over `n`, as SVG.

use std::path::PathBuf;

use clap::value_parser;
use loopinv_driver::plot::{Plot, Setting, Size};
use loopinv_driver::report::{LoopReport, Report};
use loopinv_driver::session::Options;
use loopinv_frontend::Overrides;
use loopinv_ir::program::Goal;

use super::solver::{self, Solver, Timeout};
use super::{Status, complain, inputs, print, printable, snippets};

#[derive(clap::Args)]
pub struct Arguments {
    /// A program, or `-` for standard input
    file: PathBuf,
    /// What to draw: an expression such as `x`, or a moment such as `Var(x)`
    #[arg(long, value_name = "G", value_parser = solver::goal, allow_hyphen_values = true)]
    goal: String,
    /// The SVG file to write, or `-` for standard output
    #[arg(short, long, value_name = "OUT.svg")]
    output: PathBuf,
    /// The last n to draw
    #[arg(long, value_name = "N", default_value_t = 50, value_parser = value_parser!(u16).range(1..=10_000))]
    steps: u16,
    /// The value of a parameter or a start symbol; may be repeated [default: values that suit the program]
    #[arg(long = "set", value_name = "NAME=VALUE")]
    settings: Vec<Setting>,
    /// The line of the loop's `while` [default: the first loop whose state has the goal's variables]
    #[arg(long, value_name = "L")]
    line: Option<usize>,
    #[command(flatten)]
    timeout: Timeout,
}

pub fn run(arguments: &Arguments) -> Status {
    draw(arguments).err().unwrap_or(Status::Success)
}

fn draw(arguments: &Arguments) -> Result<(), Status> {
    let overrides = Overrides { goals: vec![arguments.goal.clone()], ..Overrides::default() };
    let mut solver = Solver::new(Options { overrides, ..Options::default() }, &arguments.timeout);
    let report = solver.read(&arguments.file)?;
    if report.has_errors() {
        let name = printable(&arguments.file.to_string_lossy());
        return Err(fail(&snippets::diagnostics(&name, &report)));
    }
    let (found, goal) = subject(&report, arguments.line)?;
    let program = &report.source.lowered.program;
    let is_symbol =
        |name| program.slots.iter().any(|(&var, it)| it.name == name && program.is_symbol(var));
    if let Some(Setting { name, .. }) = arguments.settings.iter().find(|it| !is_symbol(&*it.name)) {
        return Err(complain(format_args!(
            "`{name}` is no parameter or start symbol of this program"
        )));
    }

    let draw = || Plot::with(found, goal, Size::Page, arguments.steps.into(), &arguments.settings);
    let plot = match solver.budget().run(draw) {
        Ok(Some(plot)) => plot,
        Ok(None) => return Err(fail(NOTHING_TO_DRAW)),
        Err(_) => {
            return Err(fail(
                "error: time or memory ran out; try fewer `--steps` or a longer `--timeout`\n",
            ));
        }
    };
    let output = &arguments.output;
    if inputs::is_standard_input(output) {
        return print(plot.svg());
    }
    let name = output.to_string_lossy();
    if output
        .canonicalize()
        .is_ok_and(|path| arguments.file.canonicalize().is_ok_and(|it| it == path))
    {
        return Err(complain(format_args!("`{name}` is the program itself")));
    }
    std::fs::write(output, plot.svg())
        .map_err(|error| complain(format_args!("cannot write `{name}`: {error}")))?;
    print(format!("{}: {}\n", printable(&name), plot.caption()))
}

const NOTHING_TO_DRAW: &str = "error: the goal has no values to draw: it is not polynomial or has no value at \
    the loop's head, or the loop does not run; `--set` chooses the symbols\n";

fn fail(text: &str) -> Status {
    let _ = std::io::Write::write_all(&mut std::io::stderr(), text.as_bytes());
    Status::Failure
}

fn subject(report: &Report, line: Option<usize>) -> Result<(&LoopReport, &Goal), Status> {
    let program = &report.source.lowered.program;
    let has_goal = |found: &&LoopReport| {
        let arguments = found.request.goals.iter().flat_map(Goal::arguments);
        let mut variables =
            arguments.flat_map(|poly| poly.vars()).filter(|&var| program.is_variable(var));
        variables.all(|var| found.target().state.contains(&var))
    };
    let found = match line {
        Some(line) => {
            let is_there = |found: &&LoopReport| found.line() == line;
            report
                .loops
                .iter()
                .find(is_there)
                .ok_or_else(|| complain(format_args!("no loop starts in line {line}")))?
        }
        None => {
            let found = report.loops.iter().find(has_goal).or(report.loops.first());
            found.ok_or_else(|| complain("the program has no loop"))?
        }
    };
    match &found.request.goals[..] {
        [goal] => Ok((found, goal)),
        _ => Err(complain("a plot takes one goal")),
    }
}
