//! The constructions of "Strong Invariants Are Hard" (Müllner, Moosbrugger and Kovács 2024), written out as
//! commented programs. An error is a message for the user.

mod correspondence;
mod reach;
mod skolem;

use loopinv_algebra::Rational;
use loopinv_frontend::diagnostic::{Diagnostic, Severity};
use loopinv_frontend::loop_language::lower;
use loopinv_frontend::{Lowered, Overrides};
use loopinv_ir::program::{Action, Statement};

pub use correspondence::correspondence;
pub use reach::reach;
pub use skolem::skolem;

/// A number as the loop language writes it: `-3`, `1/2`, `0.1`, `10**6`.
pub fn number(text: &str) -> Result<Rational, String> {
    let lowered = lowered(&format!("x = {text}\n"));
    let value = match &lowered.program.body[..] {
        [Statement { action: Action::Assign(updates), .. }]
            if first_error(&lowered).is_none() && !text.contains('#') =>
        {
            updates.first().and_then(|update| update.1.as_constant())
        }
        _ => None,
    };
    value.ok_or_else(|| format!("`{text}` is not a number such as -3, 1/2 or 0.25"))
}

fn lowered(text: &str) -> Lowered {
    lower(&loopinv_syntax::parse(text), &Overrides::default())
}

fn first_error(lowered: &Lowered) -> Option<&Diagnostic> {
    lowered.diagnostics.iter().find(|diagnostic| diagnostic.severity == Severity::Error)
}

/// Formats a generated program, and refuses one that is past the language's limits.
fn finish(text: &str) -> Result<String, String> {
    let refuse = |cause: &str| format!("the resulting program could not be analysed: {cause}");
    match first_error(&lowered(text)) {
        Some(error) => Err(refuse(&error.title)),
        None => loopinv_syntax::format(text).map_err(|error| refuse(&error.message)),
    }
}

/// The sum of each number times its factors, in the language's syntax.
fn combination(terms: impl IntoIterator<Item = (Rational, String)>) -> String {
    let mut text = String::new();
    for (number, factors) in terms.into_iter().filter(|term| term.0.sign().is_ne()) {
        text += match (text.is_empty(), number.is_negative()) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        text += &match (number.abs(), factors.is_empty()) {
            (size, true) => size.to_string(),
            (size, false) if size == Rational::from(1) => factors,
            (size, false) => format!("{size}*{factors}"),
        };
    }
    if text.is_empty() { "0".into() } else { text }
}
