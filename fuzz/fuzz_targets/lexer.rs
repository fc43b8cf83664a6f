#![no_main]

use loopinv_syntax::{decode, tokenize};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(decoded) = decode(bytes) else { return };
    assert_eq!(decoded.encoding.encode(&decoded.text), bytes);
    let mut end = 0;
    for token in tokenize(&decoded.text) {
        let skipped = &decoded.text[end..token.range.start().into()];
        assert!(
            !skipped
                .contains(|it: char| it.is_alphanumeric() || it.is_ascii_graphic() || it == '\n')
        );
        assert!(!decoded.text[token.range].is_empty());
        end = token.range.end().into();
    }
});
