//! What may be typed at the cursor. The editor filters it by the letters that are already there.

use std::collections::BTreeSet;

use loopinv_algebra::Var;
use loopinv_driver::report::Source;
use loopinv_frontend::functions::Function;
use loopinv_ir::program::Role;
use loopinv_syntax::tree::AnnotationKind;
use loopinv_syntax::{TextRange, TextSize, Token, TokenKind};

use crate::cursor::Cursor;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Completions {
    /// The part of a word that an item replaces.
    pub range: TextRange,
    /// The likeliest first.
    pub items: Vec<Completion>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Completion {
    pub label: String,
    pub kind: CompletionKind,
    pub detail: String,
    pub documentation: Option<&'static str>,
    /// What an editor without snippets inserts.
    pub text: String,
    /// With `${1:placeholders}`.
    pub snippet: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CompletionKind {
    Variable,
    Symbol,
    Function,
    Keyword,
}

/// Keyword, header and meaning.
const BLOCKS: [(&str, &str, &str); 3] = [
    ("while", "while ${1:true}:", "a loop"),
    ("for", "for ${1:i} in range(${2:10}):", "a loop that counts"),
    ("if", "if ${1:condition}:", "a branch"),
];
/// Keyword, snippet and meaning.
const STATEMENTS: [(&str, Option<&str>, &str); 6] = [
    ("elif", Some("elif ${1:condition}:\n\t$0"), "a further branch"),
    ("else", Some("else:\n\t$0"), "the last branch"),
    ("assume", Some("assume ${1:condition}"), "ends the runs in which this is false"),
    ("observe", Some("observe ${1:condition}"), "conditions on this, as `assume` does"),
    ("pass", None, "does nothing"),
    ("skip", None, "does nothing"),
];

pub fn completions(source: &Source, offset: TextSize) -> Option<Completions> {
    let text = &*source.text;
    let mut cursor = Cursor::at(text, offset)?;
    let touched = cursor.before.pop_if(|last| {
        let is_word =
            text[last.range].starts_with(|first: char| first.is_alphanumeric() || first == '_');
        last.range.end() >= offset
            && (is_word || matches!(last.kind, TokenKind::Name | TokenKind::Number))
    });
    if touched.is_some_and(|token| token.kind == TokenKind::Number) {
        return None;
    }
    let range = TextRange::new(touched.map_or(offset, |word| word.range.start()), offset);
    let mut list = List { source, offset, items: Vec::new() };
    let in_types = source.parse.tree.types.as_ref().is_some_and(|types| {
        types.range.contains(offset) || types.end.is_none() && types.range.end() == offset
    });
    let word = |token: &Token| &text[token.range];
    let is_target = |token: &Token| matches!(token.kind, TokenKind::Name | TokenKind::Comma);
    // A statement may follow the colon of a header.
    let colon = cursor.before.iter().position(|token| token.kind == TokenKind::Colon);
    let statement = &cursor.before[colon.map_or(0, |colon| colon + 1)..];
    let assigns = |token: &Token| {
        matches!(token.kind, TokenKind::Assign | TokenKind::Update) || word(token) == "/="
    };
    match (&cursor.before[..], statement) {
        ([marker], _) if cursor.is_in_annotation() => {
            list.annotations(if marker.range.end() == range.start() { " " } else { "" })
        }
        ([_, keyword, ..], _) if cursor.is_in_annotation() => {
            list.annotation_arguments(word(keyword))
        }
        ([names @ .., _], []) if !names.is_empty() && names.iter().all(is_target) => {
            list.functions(&Function::TYPES)
        }
        (before, _) if in_types && before.iter().all(is_target) => list.names(is_written),
        _ if in_types => {}
        ([], _) => list.statements(),
        (_, []) => {}
        (_, [first, ..]) if first.kind.is_block_keyword() => list.conditions(),
        (_, [first, rest @ ..]) if word(first) == "for" && !rest.iter().any(assigns) => {
            match rest {
                [] => {}
                [_] => list.keyword(
                    "in",
                    Some("in range(${1:10}):".to_owned()),
                    "counts through a range",
                ),
                [_, _] => list.functions(&[Function::Range]),
                _ => list.values(),
            }
        }
        (_, [first, rest @ ..])
            if matches!(word(first), "assume" | "observe")
                && !rest.first().is_some_and(assigns) =>
        {
            list.conditions()
        }
        _ if statement.iter().any(assigns) => list.values(),
        _ => list.names(is_variable),
    }
    Some(Completions { range, items: list.items })
}

fn is_variable(role: &Role) -> bool {
    matches!(role, Role::Variable { .. })
}

fn is_written(role: &Role) -> bool {
    is_variable(role) || *role == Role::Parameter
}

struct List<'a> {
    source: &'a Source,
    offset: TextSize,
    items: Vec<Completion>,
}

impl List<'_> {
    fn statements(&mut self) {
        self.names(is_variable);
        let tree = &self.source.parse.tree;
        // One `end` would change how the whole of an indented file is read.
        let end = if tree.by_indentation { "" } else { "\nend" };
        for (word, header, detail) in BLOCKS {
            self.keyword(word, Some(format!("{header}\n\t$0{end}")), detail);
        }
        if !tree.by_indentation {
            self.keyword("end", None, "closes a block");
        }
        if self.source.lowered.source_map.loops.iter().any(|it| it.range.start() < self.offset) {
            self.keyword("break", None, "leaves the loop");
            self.keyword("continue", None, "goes on with the next iteration");
        }
        for (word, snippet, detail) in STATEMENTS {
            self.keyword(word, snippet.map(str::to_owned), detail);
        }
        if tree.types.is_none()
            && tree.statements.first().is_none_or(|first| first.range.end() >= self.offset)
        {
            let snippet = format!("types\n\t${{1:m}} : ${{2:Nat}}{end}");
            self.keyword("types", Some(snippet), "declares whole and finite names");
        }
        self.annotations("#@ ");
    }

    fn values(&mut self) {
        self.names(is_written);
        self.functions(&Function::ARITHMETIC);
        self.functions(&Function::IN_PROGRAMS);
    }

    fn conditions(&mut self) {
        self.values();
        self.keyword("true", None, "always holds");
        self.keyword("false", None, "never holds");
    }

    fn annotations(&mut self, prefix: &str) {
        for kind in AnnotationKind::ALL {
            let (placeholder, detail) = match kind {
                AnnotationKind::Invariant => {
                    ("condition", "holds at every visit of the loop's head")
                }
                AnnotationKind::Assert => ("condition", "holds whenever this line is reached"),
                AnnotationKind::Reachable => ("condition", "holds at the loop's head in some run"),
                AnnotationKind::Unreachable => ("condition", "holds at the loop's head in no run"),
                AnnotationKind::Terminates => ("", "the loop is left from every entry"),
                AnnotationKind::Assume => {
                    ("condition", "restricts the parameters and start symbols")
                }
                AnnotationKind::Show => ("goal", "chooses the closed forms"),
                AnnotationKind::Order => ("2", "sets the order of the moments"),
                AnnotationKind::Degree => ("3", "sets the degree bound"),
            };
            let text = format!("{prefix}{}", kind.keyword());
            let snippet = (!placeholder.is_empty()).then(|| format!("{text} ${{1:{placeholder}}}"));
            self.items.push(Completion {
                text,
                snippet,
                ..plain(kind.keyword(), CompletionKind::Keyword, detail)
            });
        }
    }

    fn annotation_arguments(&mut self, keyword: &str) {
        use AnnotationKind::*;
        let Some(kind) = AnnotationKind::named(keyword) else { return };
        if matches!(kind, Terminates | Order | Degree) {
            return;
        }
        self.names(|role| match kind {
            Assume => matches!(role, Role::Parameter | Role::Start),
            Show => *role != Role::Counter,
            _ => true,
        });
        if matches!(kind, Invariant | Assert | Show) {
            self.functions(&Function::MOMENTS);
            self.functions(&Function::IN_CLAIMS);
        }
        self.functions(&Function::ARITHMETIC);
    }

    fn names(&mut self, wanted: impl Fn(&Role) -> bool) {
        let (program, map) = (&self.source.lowered.program, &self.source.lowered.source_map);
        // A half-typed word makes a name of its own, which is no help.
        let uses =
            |var: Var| map.occurrences.iter().filter(|occurrence| occurrence.var == var).count();
        let unfinished = map
            .occurrence_at(self.offset)
            .map(|it| it.var)
            .filter(|var| program.role(*var).is_some_and(is_written) && uses(*var) == 1);
        let symbols: BTreeSet<Var> =
            program.loops().flat_map(|(_, it)| it.symbols.iter().copied()).collect();
        let mut items = Vec::new();
        for (var, slot) in program
            .slots
            .iter()
            .filter(|(var, slot)| Some(**var) != unfinished && wanted(&slot.role))
        {
            let (kind, detail) = match slot.role {
                Role::Variable { .. } => (CompletionKind::Variable, "variable"),
                Role::Parameter => (CompletionKind::Symbol, "parameter"),
                Role::Start if symbols.contains(var) => (CompletionKind::Symbol, "start symbol"),
                Role::Counter => (CompletionKind::Symbol, "iteration counter"),
                _ => continue,
            };
            items.push(plain(&slot.name, kind, detail));
        }
        items.sort_by_key(|item| item.kind != CompletionKind::Variable);
        self.items.extend(items);
    }

    fn functions(&mut self, functions: &[Function]) {
        let rest = &self.source.text[self.offset.into()..];
        let has_arguments = rest.trim_start_matches(char::is_alphanumeric).starts_with('(');
        for function in functions {
            let (name, signature) = (function.name(), function.signature());
            let count = if signature.is_open_ended() {
                signature.parameters.len() - 1
            } else {
                signature.required
            };
            let placeholders = (1..)
                .zip(&signature.parameters[..count])
                .map(|(index, word)| format!("${{{index}:{word}}}"));
            let snippet = (!has_arguments && count > 0)
                .then(|| format!("{name}({})", placeholders.collect::<Vec<_>>().join(", ")));
            let item = plain(&name, CompletionKind::Function, &function.usage());
            self.items.push(Completion { snippet, documentation: Some(signature.summary), ..item });
        }
    }

    fn keyword(&mut self, word: &str, snippet: Option<String>, detail: &str) {
        self.items.push(Completion { snippet, ..plain(word, CompletionKind::Keyword, detail) });
    }
}

fn plain(label: &str, kind: CompletionKind, detail: &str) -> Completion {
    Completion {
        label: label.to_owned(),
        kind,
        detail: detail.to_owned(),
        documentation: None,
        text: label.to_owned(),
        snippet: None,
    }
}
