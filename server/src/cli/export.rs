//! `loopinv export`: the results in the notation of another tool.

use std::path::PathBuf;

use clap::ValueEnum;
use loopinv_driver::export::{Target, export};
use loopinv_driver::session::Options;

use super::solver::{self, Solver, SourceLanguage, Timeout};
use super::{Status, complain, print};

#[derive(clap::Args)]
pub struct Arguments {
    /// A program, or `-` for standard input
    file: PathBuf,
    /// The notation
    #[arg(long, value_name = "FORMAT")]
    to: Format,
    #[command(flatten)]
    source: SourceLanguage,
    #[command(flatten)]
    timeout: Timeout,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// Proof obligations for an SMT solver; each answer `unsat` confirms one
    Smtlib,
    /// Loop annotations for Frama-C
    Acsl,
    /// Loop specifications for Dafny
    Dafny,
    /// A Python script
    Sympy,
    /// Environments of amsmath
    Latex,
}

pub fn run(arguments: &Arguments) -> Status {
    write(arguments).unwrap_or_else(|failure| failure)
}

fn write(arguments: &Arguments) -> Result<Status, Status> {
    let mut solver = Solver::new(Options::default(), &arguments.timeout).reading(&arguments.source);
    let report = solver.sound_report(&arguments.file)?;
    let target = match arguments.to {
        Format::Smtlib => Target::Smtlib,
        Format::Acsl => Target::Acsl,
        Format::Dafny => Target::Dafny,
        Format::Sympy => Target::SymPy,
        Format::Latex => Target::Latex,
    };
    let text = solver.budget().run(|| export(&report, target));
    print(text.map_err(|_| complain("time or memory ran out; try a longer `--timeout`"))?)?;
    Ok(solver::status(&report))
}
