#![no_main]

use std::ops::Range;

use loopinv_frontend::{Language, Overrides, read};

libfuzzer_sys::fuzz_target!(|text: &str| {
    for language in [Language::C, Language::Python] {
        for lowered in read(language, text, &Overrides::default()).programs {
            let map = &lowered.source_map;
            assert_eq!(lowered.claims.claims.len(), map.claims().count());
            let places = lowered.diagnostics.iter().map(|it| &it.range).chain(map.sites.values());
            assert!(places.into_iter().all(|it| text.get(Range::<usize>::from(*it)).is_some()));
        }
    }
});
