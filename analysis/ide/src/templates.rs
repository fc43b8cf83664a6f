//! Whole loops to start from, as snippets.

use loopinv_driver::report::Source;

use crate::completion::{Completion, CompletionKind, Completions};

/// Label, meaning, and the loop without its `end`.
const LOOPS: [(&str, &str, &str); 4] = [
    (
        "sum",
        "a loop that adds up over a range",
        "${1:total} = 0\nfor ${2:i} in range(${3:m}):\n\t$1 += ${0:i}",
    ),
    (
        "count",
        "a loop that counts up to a bound",
        "${1:i} = 0\nwhile $1 < ${2:bound}:\n\t$0\n\t$1 += 1",
    ),
    ("walk", "a random walk", "${1:x} = 0\nwhile true:\n\t$1 = $1 + 1 {${2:1/2}} $1 - 1"),
    (
        "geometric",
        "a loop that runs until a coin shows heads",
        "${1:done} = 0\nwhile $1 == 0:\n\t$0\n\t$1 = Bernoulli(${2:p})",
    ),
];

/// Adds them wherever a `while` is offered. They are of use only to an editor that takes snippets.
pub fn add_to(found: &mut Completions, source: &Source) {
    if !found.items.iter().any(|item| item.label == "while") {
        return;
    }
    // One `end` would change how the whole of an indented file is read.
    let end = if source.parse.tree.by_indentation { "" } else { "\nend" };
    found.items.extend(LOOPS.map(|(label, detail, body)| Completion {
        label: label.to_owned(),
        kind: CompletionKind::Keyword,
        detail: detail.to_owned(),
        documentation: None,
        text: label.to_owned(),
        snippet: Some(format!("{body}{end}")),
    }));
}
