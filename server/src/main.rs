//! The binary `loopinv`: the command line and the language server. All I/O, JSON and LSP are here.

mod cli;
mod lsp;
mod memory;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use loopinv_driver::session::STACK_BYTES;

/// Finds and proves the polynomial invariants of loops, in the terminal and in any editor.
#[derive(Parser)]
#[command(name = "loopinv", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Print each loop's class, closed forms and invariants, then verdicts and diagnostics
    Analyze(cli::analyze::Arguments),
    /// Print only diagnostics and verdicts, for files and folders
    Check(cli::check::Arguments),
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

fn main() -> ExitCode {
    let command = Arguments::parse().command;
    // The main thread's own stack is too small on some systems for the deepest programs.
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(|| run(command));
    match thread {
        Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(error) => cli::complain(format_args!("cannot start a thread: {error}")).into(),
    }
}

fn run(command: Command) -> ExitCode {
    match command {
        Command::Analyze(arguments) => cli::analyze::run(&arguments).into(),
        Command::Check(arguments) => cli::check::run(&arguments).into(),
        Command::Fmt(arguments) => cli::fmt::run(&arguments).into(),
        Command::Lsp(arguments) => lsp::run(&arguments).unwrap_or_else(|error| {
            cli::complain(format_args!("cannot start the server: {error}")).into()
        }),
        Command::Plot(arguments) => cli::plot::run(&arguments).into(),
        Command::Reduce(reduction) => cli::reduce::run(&reduction).into(),
        Command::Explain(arguments) => cli::explain::run(&arguments).into(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "loopinv", &mut script);
            cli::print(script).err().unwrap_or(cli::Status::Success).into()
        }
    }
}
