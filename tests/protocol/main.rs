//! `loopinv lsp`, driven over its standard input and output as an editor would.

mod actions;
mod capabilities;
mod client;
mod completion;
mod cursor;
mod documents;
mod hints;
mod hover;
mod lifecycle;
mod navigation;
mod overtaken;
mod refresh;
mod robustness;
mod settings;
mod slow_work;
mod sources;
mod structure;
mod templates;

/// Solved at once: y = x².
const SQUARES: &str = "x, y = 0, 0\nwhile true:\n    y = y + 2*x + 1\n    x = x + 1\nend\n";

/// Skolem-hard, with no invariant at all, so that a search only ends at its degree bound.
const HARD: &str = "x, y, z = 1, 2, 3\nwhile true:\n    x, y, z = y*z + 1, x*z + 2, x*y + x\nend\n";

/// No budget is enough for this.
fn endless() -> String {
    HARD.replace("while", "#@ degree 10000\nwhile")
}
