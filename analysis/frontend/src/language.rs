//! The languages that can be read, and the one way in for all of them.

use std::path::Path;

use loopinv_algebra::budget;
use loopinv_syntax::{Decoded, SyntaxError, TextRange, limits};

use crate::diagnostic::{Code, Diagnostic};
use crate::{Lowered, Overrides, SourceFunction, c, loop_language, python};

/// The effort for translating a file, besides [`EFFORT_PER_BYTE`].
const EFFORT_PER_FILE: u64 = 600 * budget::MILLISECOND;
const EFFORT_PER_BYTE: u64 = 100;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Language {
    #[default]
    Loop,
    C,
    Python,
}

impl Language {
    pub const ALL: [Self; 3] = [Self::Loop, Self::C, Self::Python];

    /// As flags and settings spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Loop => "loop",
            Self::C => "c",
            Self::Python => "python",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|language| language.name() == name)
    }

    /// Reads the bytes of a file in this language.
    pub fn decode(self, bytes: &[u8]) -> Result<Decoded, SyntaxError> {
        match self {
            Self::Loop | Self::C => loopinv_syntax::decode(bytes),
            Self::Python => loopinv_syntax::decode_python(bytes),
        }
    }

    /// By its extension.
    pub fn of_path(path: &Path) -> Option<Self> {
        match &*path.extension()?.to_str()?.to_ascii_lowercase() {
            "loop" | "prob" => Some(Self::Loop),
            "c" | "h" => Some(Self::C),
            "py" | "pyw" => Some(Self::Python),
            _ => None,
        }
    }
}

/// What a file holds. All ranges are in the whole file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Reading {
    /// A loop file is one. Otherwise there is one for Python's top level and for each function, in source order, if it
    /// has a loop or a claim.
    pub programs: Vec<Lowered>,
    /// Those that belong to no program.
    pub diagnostics: Vec<Diagnostic>,
}

pub fn read(language: Language, text: &str, overrides: &Overrides) -> Reading {
    read_where(language, text, overrides, &mut |_| true)
}

/// As [`read`], but with only the functions that are wanted, which saves most of the time for a large file. It asks
/// about each that may have a loop or a claim, in source order. Python's top level is always read.
pub fn read_where(
    language: Language,
    text: &str,
    overrides: &Overrides,
    is_wanted: &mut dyn FnMut(&SourceFunction) -> bool,
) -> Reading {
    let translate = match language {
        Language::Loop => {
            let programs = vec![loop_language::lower(&loopinv_syntax::parse(text), overrides)];
            return Reading { programs, diagnostics: Vec::new() };
        }
        Language::C => c::translate,
        Language::Python => python::translate,
    };
    let effort = EFFORT_PER_FILE + EFFORT_PER_BYTE * text.len() as u64;
    let translated = (text.len() <= limits::FILE_BYTES)
        .then(|| budget::attempt(effort, || translate(text, is_wanted)));
    let (translations, diagnostics) = translated.flatten().unwrap_or_else(|| {
        (
            Vec::new(),
            vec![Diagnostic::new(
                Code::Limit,
                TextRange::default(),
                "this file is too large to analyse",
            )],
        )
    });
    Reading {
        programs: translations.into_iter().map(|it| it.lower(overrides)).collect(),
        diagnostics,
    }
}
