//! The terminal's commands, one a file, and what they share.

pub mod analyze;
pub mod annotate;
pub mod check;
pub mod explain;
pub mod export;
pub mod fmt;
mod inputs;
pub mod plot;
pub mod reduce;
mod snippets;
mod solver;

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

/// Ordered so that the worst of several is their maximum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Success = 0,
    /// A diagnostic of severity `error`, or a failed check.
    Failure = 1,
    /// A wrong call, or a file that cannot be read or written.
    Unusable = 2,
}

/// Writes to standard output. An error means that the command should stop; a reader that left is no fault.
pub fn print(text: impl AsRef<[u8]>) -> Result<(), Status> {
    let mut out = io::stdout().lock();
    out.write_all(text.as_ref()).and_then(|()| out.flush()).map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Status::Success,
        _ => complain(format_args!("cannot write the output: {error}")),
    })
}

/// Says on standard error why the call cannot be carried out.
pub fn complain(message: impl Display) -> Status {
    let _ = writeln!(io::stderr(), "error: {}", printable(&message.to_string()));
    Status::Unusable
}

/// Users' text must not steer the terminal.
fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{FFFD}")
}

fn has_colour() -> bool {
    io::stdout().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}
