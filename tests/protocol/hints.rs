//! Inlay hints and lenses.

use serde_json::json;

use crate::client::{Client, URI, document, list, range, strings};
use crate::{HARD, SQUARES};

/// Takes a program with its hints written in, between « and ».
#[track_caller]
fn check(expected: &str) {
    let text: String = expected.split(['«', '»']).step_by(2).collect();
    let mut lines: Vec<String> = text.split('\n').map(str::to_owned).collect();
    for hint in Client::with(&text).hints().iter().rev() {
        let [line, column] =
            ["line", "character"].map(|it| hint["position"][it].as_u64().unwrap() as usize);
        lines[line].insert_str(column, &format!("«{}»", hint["label"].as_str().unwrap()));
        assert!(!hint["tooltip"]["value"].as_str().unwrap().is_empty());
    }
    assert_eq!(lines.join("\n"), expected);
}

#[test]
fn the_simplest_invariant_and_closed_forms_after_last_updates() {
    check(
        "x, y = 0, 1
        while true:«strongest: y = 2x + 1 · x ≥ 0» # a comment
            y = y + 1
            x, y = x + 1, y + 1«x = n, y = 2n + 1» # another
        end",
    );
    check(
        "x = 0
        #@ order 1
        while true:«no moment invariant exists»
            x = x + 2 {1/2} x - 1«E(x) = n/2»
        end",
    );
}

#[test]
fn a_formula_comes_with_its_provisos() {
    check(
        "x = 0\nwhile true:«no invariant equation exists»\n  x = a*x + 1«x = (aⁿ - 1)/(a - 1) if a ≠ 1»\nend",
    );
}

#[test]
fn verdicts() {
    check(
        "x = 0
        #@ invariant x == n«✓»
        #@ invariant x**2 == x«✗ at n = 2, where x = 2»
        #@ invariant x == nowhere«?»
        while true:«x ≥ 0»
            x = x + 1«x = n»
        end",
    );
}

#[test]
fn what_holds_on_exit() {
    let labels =
        Client::with("z, i = 0, 0\nwhile i != b:\n  z, i = z + 2, i + 1\nend\n").hint_labels();
    assert_eq!(labels[2], "ends if b ≥ 0 and b ∈ ℤ, after b iterations · on exit: z = 2b");
}

#[test]
fn a_bounded_search_is_told_from_the_strongest_invariant() {
    assert_eq!(
        Client::with("x, y = a, b\nwhile true:\n  x, y = x*x + y, x*y + 1\nend\n").hint_labels(),
        ["no invariant equation exists up to degree 3 · Skolem-hard class"]
    );
    let doubled = HARD.replace("while true:", "w = 2\nwhile true:").replace("end", "w = 2*x\nend");
    assert_eq!(Client::with(&doubled).hint_labels(), ["up to degree 3: w = 2x · x ≥ 1"]);
}

#[test]
fn only_hints_in_the_range_are_sent() {
    let params = json!({"textDocument": {"uri": URI}, "range": range(3, 0, 4, 0)});
    let hints = list(&Client::with(SQUARES).request("textDocument/inlayHint", params));
    assert_eq!(strings(&hints, "/label"), ["x = n"]);
}

#[test]
fn a_lens_sums_up_each_loop() {
    let claimed = SQUARES.replace("while", "#@ invariant y == x**2\n#@ invariant y == x\nwhile");
    let lenses = list(&Client::with(&claimed).request("textDocument/codeLens", document(URI)));
    let title = "1 invariant (strongest) · 1 proved · 1 refuted · deterministic, affine";
    assert_eq!(strings(&lenses, "/command/title"), [title]);
    assert_eq!(lenses[0]["range"], range(3, 0, 3, 5));
}
