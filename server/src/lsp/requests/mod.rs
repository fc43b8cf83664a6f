//! One file for each request. Each translates between the protocol and `analysis::ide`, and changes nothing.

pub mod code_actions;
pub mod code_lenses;
pub mod completion;
pub mod document_symbols;
pub mod folding_ranges;
pub mod formatting;
pub mod hover;
pub mod inlay_hints;
pub mod navigation;
pub mod rename;
pub mod semantic_tokens;
pub mod signature_help;

use std::time::Duration;

/// How long after an edit a request waits for solvers, if it is asked again when they have results.
const WITH_REFRESH: Duration = Duration::from_millis(100);
/// And if it is not, so that its answer stays on the screen.
const WITHOUT_REFRESH: Duration = Duration::from_millis(700);

fn patience(is_refreshed: bool) -> Duration {
    if is_refreshed { WITH_REFRESH } else { WITHOUT_REFRESH }
}
