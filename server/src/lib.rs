//! The command `loopinv`: the command line and the language server. All I/O and LSP are here.
//!
//! It is a library only so that the Python package can run it too, and has no stable API.

mod cli;
mod lsp;
mod memory;

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};
use loopinv_driver::session::on_deep_stack;

use crate::cli::Status;

/// Finds and proves the polynomial invariants of loops, in the terminal and in any editor.
#[derive(Parser)]
#[command(name = "loopinv", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Print how each loop ends, its closed forms, invariants and class, then verdicts and diagnostics
    Analyze(cli::analyze::Arguments),
    /// Print only diagnostics and verdicts, for files and folders
    Check(cli::check::Arguments),
    /// Print a file with its invariants, its bounds and that it ends, as annotations
    Annotate(cli::annotate::Arguments),
    /// Write the results for an SMT solver, Frama-C, Dafny, SymPy or LaTeX
    Export(cli::export::Arguments),
    /// Format files in place, keeping their comments, encoding and line ends
    Fmt(cli::fmt::Arguments),
    /// Write a hard question as a loop, by the reductions of "Strong Invariants Are Hard"
    #[command(subcommand)]
    Reduce(cli::reduce::Reduction),
    /// Run the language server on standard input and output
    Lsp(lsp::Arguments),
    /// Draw a goal over the iterations, as SVG
    Plot(cli::plot::Arguments),
    /// Say what a diagnostic means, and what to do about it
    Explain(cli::explain::Arguments),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

/// Runs the command as the whole process, and gives its exit status. The first argument is the command's own name.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let command = Arguments::parse_from(arguments).command;
    // The main thread's own stack is too small on some systems for the deepest programs.
    on_deep_stack(|| run(command)) as u8
}

fn run(command: Command) -> Status {
    match command {
        Command::Analyze(arguments) => cli::analyze::run(&arguments),
        Command::Check(arguments) => cli::check::run(&arguments),
        Command::Annotate(arguments) => cli::annotate::run(&arguments),
        Command::Export(arguments) => cli::export::run(&arguments),
        Command::Fmt(arguments) => cli::fmt::run(&arguments),
        Command::Lsp(arguments) => lsp::run(&arguments).unwrap_or_else(|error| {
            cli::complain(format_args!("cannot start the server: {error}"))
        }),
        Command::Plot(arguments) => cli::plot::run(&arguments),
        Command::Reduce(reduction) => cli::reduce::run(&reduction),
        Command::Explain(arguments) => cli::explain::run(&arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "loopinv", &mut script);
            cli::print(script).err().unwrap_or(Status::Success)
        }
    }
}
