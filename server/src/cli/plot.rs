//! `loopinv plot`: a goal over `n`, or its distribution at one `n`, as SVG.

use std::path::PathBuf;
use std::str::FromStr;

use clap::value_parser;
use loopinv_driver::plot::{Density, Plot, Setting, Share, Size};
use loopinv_driver::report::{LoopReport, Report};
use loopinv_driver::session::Options;
use loopinv_frontend::Overrides;
use loopinv_ir::program::Goal;

use super::solver::{self, Solver, Timeout};
use super::{Status, complain, inputs, print, printable, snippets};

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("distribution").multiple(true)))]
pub struct Arguments {
    /// A program, or `-` for standard input
    file: PathBuf,
    /// What to draw: an expression such as `x`, or a moment such as `Var(x)`
    #[arg(long, value_name = "G", value_parser = solver::goal, allow_hyphen_values = true)]
    goal: String,
    /// The SVG file to write, or `-` for standard output
    #[arg(short, long, value_name = "OUT.svg", required_unless_present = "quantile")]
    output: Option<PathBuf>,
    /// Draw the distribution of the goal at one n, which `--at` gives
    #[arg(long, requires_all = ["at", "output"], group = "distribution")]
    density: bool,
    /// Print the value that the goal stays at or below with this probability, at the n of `--at`; may be repeated
    #[arg(long, value_name = "Q", requires = "at", value_parser = Share::from_str, group = "distribution")]
    quantile: Vec<Share>,
    /// The n for `--density` and `--quantile`
    #[arg(long, value_name = "N", requires = "distribution", conflicts_with = "steps", value_parser = value_parser!(u16).range(0..=10_000))]
    at: Option<u16>,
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

    let too_long =
        |_| fail("error: time or memory ran out; try fewer iterations or a longer `--timeout`\n");
    let Some(at) = arguments.at else {
        let draw =
            || Plot::with(found, goal, Size::Page, arguments.steps.into(), &arguments.settings);
        let plot =
            solver.budget().run(draw).map_err(too_long)?.ok_or_else(|| fail(NOTHING_TO_DRAW))?;
        return write(arguments, plot.svg(), &plot.caption());
    };
    let Goal::Value(quantity) = goal else {
        return Err(complain(
            "a distribution is that of a value, such as `x`, and not of a moment",
        ));
    };
    let draw = || Density::of(found, quantity, at.into(), &arguments.settings);
    let density =
        solver.budget().run(draw).map_err(too_long)?.ok_or_else(|| fail(NOTHING_TO_DRAW))?;
    write(arguments, density.svg(), &density.caption())?;
    let lines =
        String::from_iter(arguments.quantile.iter().map(|share| density.quantile(share) + "\n"));
    if arguments.output.as_ref().is_some_and(|it| inputs::is_standard_input(it)) {
        // Standard output holds the picture.
        let _ = std::io::Write::write_all(&mut std::io::stderr(), lines.as_bytes());
        return Ok(());
    }
    print(lines)
}

fn write(arguments: &Arguments, svg: String, caption: &str) -> Result<(), Status> {
    let Some(output) = &arguments.output else { return Ok(()) };
    if inputs::is_standard_input(output) {
        return print(svg);
    }
    let name = output.to_string_lossy();
    if output
        .canonicalize()
        .is_ok_and(|path| arguments.file.canonicalize().is_ok_and(|it| it == path))
    {
        return Err(complain(format_args!("`{name}` is the program itself")));
    }
    std::fs::write(output, svg)
        .map_err(|error| complain(format_args!("cannot write `{name}`: {error}")))?;
    print(format!("{}: {}\n", printable(&name), caption))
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
    match (&found.request.goals[..], &found.request.derivatives[..]) {
        ([goal], []) | ([_], [goal]) => Ok((found, goal)),
        _ => Err(complain("a plot takes one goal")),
    }
}
