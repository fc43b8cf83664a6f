//! One file for each request. Each translates between the protocol and `analysis::ide`.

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

use super::snapshot::Patience;

/// How long after an edit a request waits for solvers, if the user waits for its answer and can ask again.
const WHILE_THE_USER_WAITS: Patience = Patience::For(Duration::from_millis(700));

/// For an answer that stays on the screen. Unless the client can be told to ask again, it has to be the last word.
fn patience(is_refreshed: bool) -> Patience {
    if is_refreshed { Patience::For(Duration::from_millis(100)) } else { Patience::UntilDone }
}
