#![no_main]

use std::ops::Range;

use loopinv_syntax::{parse, parse_goals};

libfuzzer_sys::fuzz_target!(|text: &str| {
    for error in parse(text).errors.into_iter().chain(parse_goals(text).err()) {
        for range in error.fix.iter().map(|fix| fix.range).chain([error.range]) {
            assert!(text.get(Range::<usize>::from(range)).is_some());
        }
    }
});
