//! Seeded properties of the parser and the formatter on generated programs and on junk.

use std::ops::Range;

use loopinv_syntax::{TokenKind, format, parse, tokenize};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use crate::shape;

/// In generated text, `~` stands for optional blanks.
fn value() -> impl Strategy<Value = String> {
    let leaf =
        select(&["x", "y1", "é", "skip", "for", "in", "break", "assume", "2", "0.5", "1e3"][..])
            .prop_map(String::from);
    leaf.prop_recursive(4, 16, 2, |inner| {
        let forms = [
            "A~+~B",
            "A~−~B",
            "A~*~B",
            "A~/~B",
            "A~**~B",
            "A~//~B",
            "A~%~B",
            "(A if 0~<~B~<=~1 else 2)",
            "-~A",
            "f~(A~,~B)",
            "(~A~{B}~1)",
            "(A~[]~B)",
            "(A #c\n~- B~)",
        ];
        (select(forms.to_vec()), inner.clone(), inner)
            .prop_map(|(form, a, b)| form.replace('A', &a).replace('B', &b))
    })
}

fn condition() -> impl Strategy<Value = String> {
    let comparison = (value(), select(&["==", "/=", "<", "≥", "%2=="][..]), value())
        .prop_map(|(a, is, b)| format!("{a}~{is}~{b}"));
    prop_oneof![comparison, Just("*".to_owned()), Just("True".to_owned())].prop_recursive(
        3,
        6,
        2,
        |inner| {
            (
                select(&["A~&&~B", "A or B", "A~==>~B", "!~A", "not A", "(~A~)"][..]),
                inner.clone(),
                inner,
            )
                .prop_map(|(form, a, b)| form.replace('A', &a).replace('B', &b))
        },
    )
}

fn program() -> impl Strategy<Value = String> {
    let line = prop_oneof![
        value().prop_map(|value| format!("~x~=~{value}~\n")),
        (value(), value()).prop_map(|(a, b)| format!("types~,~y~←~{a}~,~{b}~# note~\n\n")),
        (select(&["x", "for", "assume"][..]), select(&["+=", "/=", "//="][..]), value())
            .prop_map(|(target, operator, value)| format!("~{target}~{operator}~{value}\n")),
        condition().prop_map(|condition| format!("~observe {condition}\npass~\nx~=~*\n")),
        condition().prop_map(|claim| format!("~#@~assert {}\n", claim.replace("#c\n", ""))),
    ];
    let block = line.prop_recursive(3, 12, 3, |inner| {
        let forms = [
            "AB",
            "~while C~:\nAB~end\n",
            "for~ i in range~(3)~:\nA~break\nBend\n",
            "if C:~\nA~elif C:#d\nelse~:\nBend~\n",
        ];
        (select(forms.to_vec()), inner.clone(), inner, condition())
            .prop_map(|(form, a, b, c)| form.replace('C', &c).replace('A', &a).replace('B', &b))
    });
    (
        block,
        prop::collection::vec(select(&["", "", " ", "\t ", "\u{a0}"][..]), 7),
        select(&["\n", "\r\n", "\r"][..]),
    )
        .prop_map(|(text, blanks, line_end)| {
            let pieces = text.split('~').zip(blanks.iter().cycle());
            pieces
                .flat_map(|(piece, blank)| [piece, blank])
                .collect::<String>()
                .replace('\n', line_end)
        })
}

fn junk() -> impl Strategy<Value = String> {
    let pieces = "if elif else while for in range break assume end types skip While \t // ==> += : = , ( ) { } [ ] [] + - * ** / ! && == < x 1 # #@ show assert ; é ² \n \n \r";
    prop::collection::vec(
        (select(pieces.split(' ').collect::<Vec<_>>()), select(&["", " "][..])),
        0..30,
    )
    .prop_map(|pieces| pieces.into_iter().flat_map(|(piece, blank)| [piece, blank]).collect())
}

fn comments(text: &str) -> Vec<&str> {
    let comments = tokenize(text).into_iter().filter(|token| token.kind == TokenKind::Comment);
    comments.map(|token| text[token.range].trim_end()).collect()
}

fn check_formatting(text: &str) {
    let formatted = format(text).unwrap();
    assert_eq!(shape::of(&formatted), shape::of(text));
    assert_eq!(comments(&formatted), comments(text));
    assert_eq!(format(&formatted).unwrap(), formatted);
}

fn check_errors(text: &str) {
    let errors = parse(text).errors;
    for range in
        errors.iter().flat_map(|error| error.fix.iter().map(|fix| fix.range).chain([error.range]))
    {
        assert!(
            text.get(Range::<usize>::from(range)).is_some(),
            "{range:?} is not within {text:?}"
        );
    }
    if errors.is_empty() {
        check_formatting(text);
    }
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn formatting_keeps_meaning_and_comments_and_is_idempotent(text in program()) {
        check_formatting(&text);
    }

    #[test]
    fn a_formatted_program_means_the_same_without_its_ends(text in program()) {
        // Python has no empty block.
        let formatted = format(&text.replace("\r\n", "\n").replace('\r', "\n")).unwrap();
        let formatted = format(&formatted.replace(":  #d", ":").replace(":\n", ":\npass\n")).unwrap();
        let lines = formatted.split_inclusive('\n');
        let bare: String = lines.filter(|line| line.trim() != "end").collect();
        assert_eq!(shape::of(&bare), shape::of(&formatted));
        check_formatting(&bare);
    }

    #[test]
    fn a_cut_anywhere_gives_located_errors(text in program(), from: prop::sample::Index, length in 1..20_usize) {
        let from = from.index(text.chars().count());
        check_errors(&text.chars().take(from).collect::<String>());
        check_errors(&text.chars().take(from).chain(text.chars().skip(from + length)).collect::<String>());
    }

    #[test]
    fn junk_gives_located_errors(text in junk()) {
        check_errors(&text);
    }
}
