//! The editor's settings. A bad value is reported, and the default stands in for it.

use std::collections::BTreeMap;
use std::time::Duration;

use loopinv_driver::session::Options;
use loopinv_frontend::Language;
use loopinv_frontend::diagnostic::{Code, Diagnostic, Severity};
use loopinv_ide::hints::HintKind;
use serde_json::{Map, Value};

pub const SECTION: &str = "loopinv";

#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    order: Option<u32>,
    degree: Option<u32>,
    pub only_on_save: bool,
    pub typing_budget: Duration,
    pub save_budget: Duration,
    pub hidden_hints: Vec<HintKind>,
    pub ignored_languages: Vec<Language>,
    pub lenses: bool,
    pub plots: bool,
    /// `None` silences the code.
    severities: BTreeMap<Code, Option<Severity>>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            order: None,
            degree: None,
            only_on_save: false,
            typing_budget: Duration::from_secs(2),
            save_budget: Duration::from_secs(10),
            hidden_hints: Vec::new(),
            ignored_languages: Vec::new(),
            lenses: true,
            plots: true,
            severities: BTreeMap::new(),
        }
    }
}

/// What the client has said, by dotted name. Its present settings count over those that it started the server with.
#[derive(Default)]
pub struct Sources {
    initial: Map<String, Value>,
    present: Map<String, Value>,
}

impl Sources {
    pub fn set_initial(&mut self, section: &Value) {
        flatten(SECTION.to_owned(), section, &mut self.initial);
    }

    /// `section` has all of them: one that it lacks has been removed.
    pub fn set_present(&mut self, section: &Value) {
        self.present.clear();
        flatten(SECTION.to_owned(), section, &mut self.present);
        // Many clients start the server with a copy of their settings, which must not outlast the original.
        self.initial.retain(|name, value| self.present.get(name) != Some(value));
    }

    /// The settings, and a sentence for each that is wrong.
    pub fn read(&self) -> (Settings, Vec<String>) {
        let initial = self.initial.iter().filter(|(name, _)| !self.present.contains_key(*name));
        let mut settings = Settings::default();
        let problems = initial
            .chain(&self.present)
            .filter_map(|(name, value)| settings.set(name, value).err())
            .collect();
        (settings, problems)
    }
}

/// Stores a value, or says what it should have been.
type Setter = fn(&mut Settings, &Value) -> Result<(), &'static str>;

const SETTERS: &[(&str, Setter)] = &[
    ("order", |settings, value| count(value).map(|it| settings.order = Some(it))),
    ("degree", |settings, value| count(value).map(|it| settings.degree = Some(it))),
    ("analyzeOn", |settings, value| is_save(value).map(|it| settings.only_on_save = it)),
    ("budget.typing", |settings, value| seconds(value).map(|it| settings.typing_budget = it)),
    ("budget.save", |settings, value| seconds(value).map(|it| settings.save_budget = it)),
    ("hints.loops", |settings, value| settings.set_hint(HintKind::Loop, value)),
    ("hints.closedForms", |settings, value| settings.set_hint(HintKind::ClosedForm, value)),
    ("hints.verdicts", |settings, value| settings.set_hint(HintKind::Verdict, value)),
    ("hints.exit", |settings, value| settings.set_hint(HintKind::Exit, value)),
    ("languages.c", |settings, value| settings.set_language(Language::C, value)),
    ("languages.python", |settings, value| settings.set_language(Language::Python, value)),
    ("lenses", |settings, value| switch(value).map(|it| settings.lenses = it)),
    ("plots", |settings, value| switch(value).map(|it| settings.plots = it)),
    // These two are the VS Code client's own.
    ("path", |_, _| Ok(())),
    ("trace.server", |_, _| Ok(())),
];

impl Settings {
    /// Our part of what a client sent, which is either the section itself or a table of sections.
    pub fn section(sent: &Value) -> Option<&Value> {
        let is_ours = |key: &String| {
            let group = key.split('.').next();
            group == Some("severity") || SETTERS.iter().any(|it| it.0.split('.').next() == group)
        };
        sent.get(SECTION).or_else(|| sent.as_object()?.keys().any(is_ours).then_some(sent))
    }

    pub fn options(&self, language: Language, full: bool) -> Options {
        let (default_order, default_degree) = (self.order, self.degree);
        Options {
            language,
            on_demand: true,
            default_order,
            default_degree,
            full,
            variances: true,
            ..Options::default()
        }
    }

    /// `None` if the diagnostic is silenced.
    pub fn severity(&self, diagnostic: &Diagnostic) -> Option<Severity> {
        self.severities.get(&diagnostic.code).copied().unwrap_or(Some(diagnostic.severity))
    }

    fn set(&mut self, name: &str, value: &Value) -> Result<(), String> {
        let key = name.trim_start_matches(SECTION).trim_start_matches('.');
        let stored = if let Some((_, setter)) = SETTERS.iter().find(|it| it.0 == key) {
            setter(self, value)
        } else if let Some(code) = key.strip_prefix("severity.").and_then(Code::from_name) {
            severity(value).map(|it| _ = self.severities.insert(code, it))
        } else if ["", "budget", "hints", "languages", "severity"].contains(&key) {
            Err("a table of settings")
        } else {
            return Err(unknown(name, key));
        };
        stored.map_err(|expected| format!("The setting {name} must be {expected}, not {value}."))
    }

    fn set_language(&mut self, language: Language, value: &Value) -> Result<(), &'static str> {
        switch(value).map(|served| self.ignored_languages.extend((!served).then_some(language)))
    }

    fn set_hint(&mut self, kind: HintKind, value: &Value) -> Result<(), &'static str> {
        switch(value).map(|shown| self.hidden_hints.extend((!shown).then_some(kind)))
    }
}

/// Gives nested tables dotted names. Null, and the empty list that Lua makes of an empty table, are left out.
fn flatten(name: String, value: &Value, entries: &mut Map<String, Value>) {
    match value {
        Value::Object(table) if !SETTERS.iter().any(|it| name == format!("{SECTION}.{}", it.0)) => {
            table.iter().for_each(|(key, inner)| flatten(format!("{name}.{key}"), inner, entries));
        }
        Value::Null => {}
        Value::Array(list) if list.is_empty() => {}
        _ => _ = entries.insert(name, value.clone()),
    }
}

fn unknown(name: &str, key: &str) -> String {
    let codes = Code::ALL.iter().map(|code| format!("severity.{}", code.name()));
    let known: Vec<String> = SETTERS.iter().map(|it| it.0.to_owned()).chain(codes).collect();
    match loopinv_syntax::closest(key, known.iter().map(String::as_str)) {
        Some(meant) => format!("There is no setting {name}. Did you mean {SECTION}.{meant}?"),
        None => format!("There is no setting {name}."),
    }
}

fn count(value: &Value) -> Result<u32, &'static str> {
    let whole = value.as_f64().filter(|it| it.fract() == 0.0 && (1.0..=10_000.0).contains(it));
    whole.map(|it| it as u32).ok_or("a whole number from 1 to 10000")
}

fn seconds(value: &Value) -> Result<Duration, &'static str> {
    let seconds = value.as_f64().filter(|&it| it > 0.0 && it <= 86_400.0);
    seconds.map(Duration::from_secs_f64).ok_or("a number of seconds above 0 and up to 86400")
}

fn switch(value: &Value) -> Result<bool, &'static str> {
    value.as_bool().ok_or("true or false")
}

fn is_save(value: &Value) -> Result<bool, &'static str> {
    match value.as_str() {
        Some("save") => Ok(true),
        Some("type") => Ok(false),
        _ => Err(r#""type" or "save""#),
    }
}

fn severity(value: &Value) -> Result<Option<Severity>, &'static str> {
    let all = [Severity::Error, Severity::Warning, Severity::Information, Severity::Hint];
    match all.into_iter().find(|it| value == it.name()) {
        None if value != "off" => Err(r#""error", "warning", "information", "hint" or "off""#),
        found => Ok(found),
    }
}
