//! Names that are legal but probably not what their author meant.

use loopinv_syntax::tree::{Name, StatementKind, for_each_statement};
use loopinv_syntax::{Parse, TextRange, TextSize, closest, line_end};

use super::state::EarlyRead;
use super::{Meaning, Names, States, Variable, for_each_mention, targets};
use crate::diagnostic::{Code, Diagnostic};

/// Every parameter is compared with every variable, up to this many pairs.
const MOST_COMPARISONS: usize = 100_000;
const MOST_LISTED: usize = 8;

pub fn lints(parse: &Parse, names: &Names, states: &States) -> Vec<Diagnostic> {
    let (line_end, is_read) = (line_end(&parse.text), read_variables(parse, names));
    let uninitialized =
        states.early_reads.iter().map(|read| uninitialized(parse, names, read, line_end));
    let parameters = names.parameters.iter().take(MOST_COMPARISONS / names.variables.len().max(1));
    uninitialized
        .chain(parameters.filter_map(|name| similar_name(names, name, &is_read)))
        .chain(unused(parse, names, states, is_read.clone()))
        .collect()
}

fn uninitialized(parse: &Parse, names: &Names, read: &EarlyRead, line_end: &str) -> Diagnostic {
    let (name, start) = (&read.name.text, &names.variables[read.variable].start);
    let title =
        format!("`{name}` may be read before it is assigned, so it starts at the symbol `{start}`");
    let place = TextRange::empty(place_above(parse, read.statement));
    let fix = format!("Start `{name}` at 0");
    Diagnostic::new(Code::Uninitialized, read.name.range, title).with_fix(
        fix,
        place,
        format!("{name} = 0{line_end}"),
    )
}

/// What stands for all the `uninitialized` notices where there are several.
pub fn start_notice(names: &Names, states: &States) -> Option<Diagnostic> {
    let [first, _, ..] = &states.early_reads[..] else { return None };
    let list = |spell: fn(&Variable) -> String| {
        let reads = states.early_reads.iter();
        let mut words: Vec<String> =
            reads.take(MOST_LISTED).map(|read| spell(&names.variables[read.variable])).collect();
        let left_out = states.early_reads.len() - words.len();
        words.extend((left_out > 0).then(|| format!("{left_out} more")));
        let last = words.pop().unwrap_or_default();
        format!("{} and {last}", words.join(", "))
    };
    let title = format!(
        "{} may be read before they are assigned, so they start at the symbols {}",
        list(|variable| format!("`{}`", variable.name.text)),
        list(|variable| format!("`{}`", variable.start)),
    );
    Some(Diagnostic::new(Code::Uninitialized, first.name.range, title))
}

/// Where a new line can go before an outermost statement, without parting a loop from its annotations.
fn place_above(parse: &Parse, index: usize) -> TextSize {
    let statements = &parse.tree.statements;
    let starts_line = |offset: TextSize| {
        let before = parse.text[..offset.into()].trim_end_matches([' ', '\t', '\u{A0}']);
        before.is_empty() || before.ends_with(['\r', '\n'])
    };
    let annotations = statements[..index].iter().rev().take_while(|above| {
        matches!(above.kind, StatementKind::Annotation(_)) && starts_line(above.range.start())
    });
    annotations.take(100).last().unwrap_or(&statements[index]).range.start()
}

fn similar_name(names: &Names, parameter: &Name, is_read: &[bool]) -> Option<Diagnostic> {
    // `x1` beside `x2`, or `rate0` beside `rate`, is a family of names and no slip.
    let stem =
        |name| str::trim_end_matches(name, |last: char| last.is_ascii_digit() || last == '_');
    // So is `X` beside `x`, unless nothing reads `x`.
    let is_letter = parameter.text.chars().count() == 1;
    let variables =
        names.variables.iter().zip(is_read).filter(|(_, is_read)| !(is_letter && **is_read));
    let variables = variables.map(|(variable, _)| variable.name.text.as_str());
    let meant = closest(
        &parameter.text,
        variables.filter(|variable| stem(variable) != stem(&parameter.text)),
    )?;
    let title = format!("`{}` is never assigned, so it is a parameter", parameter.text);
    (strsim::osa_distance(&meant.to_lowercase(), &parameter.text.to_lowercase()) <= 1).then(|| {
        Diagnostic::new(Code::SimilarName, parameter.range, title).with_suggestion(Some(meant))
    })
}

/// For each variable, whether anything mentions it or its start symbol. A broken line may read its targets.
fn read_variables(parse: &Parse, names: &Names) -> Vec<bool> {
    let mut is_read = vec![false; names.variables.len()];
    let mut read = |name: &Name| {
        if let Some(Meaning::Variable(variable) | Meaning::Start(variable)) = names.meaning(name) {
            is_read[variable] = true;
        }
    };
    for_each_statement(&parse.tree.statements, &mut |statement| {
        for_each_mention(statement, &mut read);
        if let StatementKind::Broken(broken) = &statement.kind {
            broken.targets.iter().for_each(&mut read);
        }
    });
    is_read
}

/// A variable that a loop updates and keeps in its state is there to be looked at, so it counts as used.
fn unused<'a>(
    parse: &Parse,
    names: &'a Names,
    states: &States,
    mut used: Vec<bool>,
) -> impl Iterator<Item = Diagnostic> + 'a {
    let mut loops = states.loops.iter();
    for_each_statement(&parse.tree.statements, &mut |statement| {
        if !statement.is_loop() {
            return;
        }
        let state = loops.next().map_or(&[][..], |found| &found.state);
        for_each_statement(std::slice::from_ref(statement), &mut |inner| {
            let updated = targets(inner).iter().filter_map(|name| names.variable(name));
            updated.for_each(|variable| used[variable] |= state.binary_search(&variable).is_ok());
        });
    });
    names.variables.iter().zip(used).filter(|(_, used)| !used).map(|(variable, _)| {
        Diagnostic::new(
            Code::Unused,
            variable.name.range,
            format!("`{}` is assigned but never read", variable.name.text),
        )
    })
}
