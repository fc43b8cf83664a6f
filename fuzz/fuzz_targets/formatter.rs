#![no_main]

use loopinv_frontend::Overrides;
use loopinv_frontend::loop_language::lower;
use loopinv_syntax::{TokenKind, format, parse, tokenize};

fn words(text: &str) -> Vec<(TokenKind, String)> {
    let tokens = tokenize(text).into_iter().filter(|token| token.kind != TokenKind::LineEnd);
    tokens.map(|token| (token.kind, text[token.range].split_whitespace().collect())).collect()
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(formatted) = format(text) else { return };
    assert_eq!(format(&formatted).as_ref(), Ok(&formatted));
    assert_eq!(words(&formatted), words(text));
    let [before, after] = [text, &formatted].map(|text| lower(&parse(text), &Overrides::default()));
    assert_eq!((before.claims, before.requests), (after.claims, after.requests));
});
