//! The one diagnostic type, which serves the terminal, the JSON report and the editor.

use loopinv_syntax::{ErrorKind, SyntaxError};

pub use loopinv_syntax::{TextRange, TextSize};

/// Ordered from the most serious to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    Error,
    Warning,
    Information,
    Hint,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Information => "information",
            Self::Hint => "hint",
        }
    }
}

macro_rules! codes {
    ($($code:ident $name:literal $severity:ident,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Code {
            $($code,)*
        }

        impl Code {
            pub const ALL: &[Self] = &[$(Self::$code,)*];

            /// As reports and settings spell it.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$code => $name,)*
                }
            }

            /// The severity that a diagnostic with this code has unless it says otherwise.
            pub fn severity(self) -> Severity {
                match self {
                    $(Self::$code => Severity::$severity,)*
                }
            }
        }
    };
}

codes! {
    Syntax "syntax" Error,
    Arity "arity" Error,
    Probability "probability" Error,
    UnknownFunction "unknown-function" Error,
    UnknownName "unknown-name" Error,
    DivisionByZero "division-by-zero" Error,
    Type "type" Error,
    LoopVariable "loop-variable" Error,
    Encoding "encoding" Error,
    Limit "limit" Error,
    Refuted "refuted" Error,
    SkolemHard "skolem-hard" Warning,
    Uncomputable "uncomputable" Warning,
    NotPolynomial "not-polynomial" Warning,
    Unsupported "unsupported" Warning,
    Unproved "unproved" Warning,
    Vacuous "vacuous" Warning,
    NeverEnds "never-ends" Warning,
    Budget "budget" Warning,
    Internal "internal" Warning,
    SimilarName "similar-name" Warning,
    Uninitialized "uninitialized" Information,
    Unused "unused" Hint,
}

impl Code {
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|code| code.name() == name)
    }
}

/// All text is plain, starts in lower case and has no final full stop. Code within it stands in backquotes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagnostic {
    pub code: Code,
    pub severity: Severity,
    /// Byte offsets into the decoded text.
    pub range: TextRange,
    /// What is wrong, in one line.
    pub title: String,
    /// Other places that bear on it.
    pub labels: Vec<Label>,
    /// What to do about it, or what else to know.
    pub hint: Option<String>,
    /// Alternatives, the likeliest first.
    pub fixes: Vec<Fix>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Label {
    pub range: TextRange,
    pub message: String,
}

/// Edits that do not overlap, to be applied together. The title is a menu entry, so it starts with a capital.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fix {
    pub title: String,
    pub edits: Vec<Edit>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Edit {
    pub range: TextRange,
    pub replacement: String,
}

impl Diagnostic {
    pub fn new(code: Code, range: TextRange, title: impl Into<String>) -> Self {
        let (severity, title) = (code.severity(), title.into());
        Self { code, severity, range, title, labels: Vec::new(), hint: None, fixes: Vec::new() }
    }

    pub fn with_severity(self, severity: Severity) -> Self {
        Self { severity, ..self }
    }

    pub fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    pub fn with_label(mut self, range: TextRange, message: impl Into<String>) -> Self {
        self.labels.push(Label { range, message: message.into() });
        self
    }

    /// Adds a fix that is a single edit.
    pub fn with_fix(
        mut self,
        title: impl Into<String>,
        range: TextRange,
        replacement: impl Into<String>,
    ) -> Self {
        self.fixes.push(Fix {
            title: title.into(),
            edits: vec![Edit { range, replacement: replacement.into() }],
        });
        self
    }

    /// Asks "did you mean", and offers to write that in place of the diagnostic's range.
    pub fn with_suggestion(self, meant: Option<&str>) -> Self {
        let Some(meant) = meant else { return self };
        let range = self.range;
        self.with_hint(format!("did you mean `{meant}`?")).with_fix(
            format!("Change to `{meant}`"),
            range,
            meant,
        )
    }

    /// The title and the hint as one line, for readers that have no place for a hint.
    pub fn message(&self) -> String {
        self.hint
            .as_ref()
            .map_or_else(|| self.title.clone(), |hint| format!("{}; {hint}", self.title))
    }
}

impl From<SyntaxError> for Diagnostic {
    fn from(error: SyntaxError) -> Self {
        let code = match error.kind {
            ErrorKind::Syntax => Code::Syntax,
            ErrorKind::Limit => Code::Limit,
            ErrorKind::Encoding => Code::Encoding,
        };
        let diagnostic = Self::new(code, error.range, error.message);
        match error.fix {
            Some(fix) => diagnostic.with_fix(fix.title, fix.range, fix.replacement),
            None => diagnostic,
        }
    }
}
