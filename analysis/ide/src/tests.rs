//! The features that need only the text and its program. `$` marks the cursor.

use loopinv_driver::report::Source;
use loopinv_frontend::loop_language::lower_text;
use loopinv_syntax::{TextSize, parse};

use crate::completion::{Completion, completions};
use crate::folding::folds;
use crate::navigation::{definition, highlights};
use crate::rename::rename;
use crate::semantic_tokens::{Colour, semantic_tokens};
use crate::signature_help::signature_help;

fn open(marked: &str) -> (Source, TextSize) {
    let text = marked.replace('$', "");
    let mut source = Source::new(text.as_str().into());
    (source.parse, source.lowered) = (parse(&text).into(), lower_text(&text).into());
    (source, TextSize::new(marked.find('$').unwrap_or(0) as u32))
}

fn offered(marked: &str, label: &str) -> Option<Completion> {
    let (source, cursor) = open(marked);
    completions(&source, cursor)?.items.into_iter().find(|item| item.label == label)
}

#[test]
fn a_snippet_closes_its_block_as_the_file_does() {
    let snippet = |marked| offered(marked, "for").unwrap().snippet.unwrap();
    assert!(snippet("while *:\n    $\nend").ends_with("\nend"));
    assert!(snippet("while *:\n    x = 1\n    $").ends_with("$0"));
}

#[test]
fn each_word_is_offered_where_it_can_stand() {
    for (marked, label, is_offered) in [
        ("while *:\n    $\nend", "break", true),
        ("x = 1\n$", "break", false),
        ("for i $", "in", true),
        ("for i in $", "range", true),
        ("x = $", "range", false),
        ("x += $", "max", true),
        ("x = 1\nassume $", "x", true),
        ("x = 1\n#@ assert $", "P", true),
        ("x = $", "P", false),
        ("types\n    a, b : $\nend", "Nat", true),
    ] {
        assert_eq!(offered(marked, label).is_some(), is_offered, "{label} in {marked}");
    }
}

#[test]
fn signature_help_follows_the_arguments() {
    let active = |marked| {
        let (source, cursor) = open(marked);
        signature_help(&source.text, cursor).map(|call| (call.function.name(), call.parameter))
    };
    assert_eq!(active("for i in range(1, $"), Some(("range".into(), 1)));
    assert_eq!(active("x += max(1, 2 if y > 0 else 3, 4, $"), Some(("max".into(), 2)));
}

#[test]
fn rename_writes_each_name_once() {
    let (source, cursor) =
        open("types\n    i, m : Nat\nfor i$ in range(m):\n    s += i\ni = 0\ni += 1");
    assert_eq!(rename(&source, cursor, "k").unwrap().len(), 5);
}

#[test]
fn a_parameter_of_annotations_is_defined_where_it_is_assumed() {
    let (source, cursor) = open("#@ assume cap > 0\nx = 0\n#@ assert x < cap$");
    assert_eq!(definition(&source, cursor).map(|range| range.start()), Some(10.into()));
}

#[test]
fn a_loop_is_highlighted_with_its_own_jumps() {
    let (source, cursor) = open("fo$r i in range(3):\n    while *: break\n    if *: continue");
    let found = highlights(&source, cursor).into_iter().map(|it| &source.text[it.0]);
    assert_eq!(Vec::from_iter(found), ["for", "continue"]);
}

#[test]
fn an_indented_block_folds_to_its_last_line() {
    let (source, _) = open("for i in range(3):\n    x = i\ny = 0\n");
    let folded = folds(&source.parse).into_iter().map(|it| &source.text[it.range]);
    assert_eq!(Vec::from_iter(folded), ["for i in range(3):\n    x = i"]);
}

#[test]
fn a_word_is_a_keyword_only_where_it_acts_as_one() {
    let (source, _) = open("break = 0\nfor in in range(3):\n    break");
    let keywords = semantic_tokens(&source).into_iter().filter(|it| it.1 == Colour::Keyword);
    let starts = keywords.map(|it| u32::from(it.0.start()));
    assert_eq!(Vec::from_iter(starts), [10, 17, 34]);
}
