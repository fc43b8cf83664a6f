//! Names that are legal but probably not what their author meant.

use loopinv_syntax::tree::{Name, StatementKind, for_each_statement};
use loopinv_syntax::{Parse, TextRange, TextSize, closest, line_end};

use super::state::EarlyRead;
use super::{Meaning, Names, States, for_each_mention, targets};
use crate::diagnostic::{Code, Diagnostic};

/// Every parameter is compared with every variable, up to this many pairs.
const MOST_COMPARISONS: usize = 100_000;

pub(crate) fn lints(parse: &Parse, names: &Names, states: &States) -> Vec<Diagnostic> {
    let line_end = line_end(&parse.text);
    let uninitialized =
        states.early_reads.iter().map(|read| uninitialized(parse, names, read, line_end));
    let parameters = names.parameters.iter().take(MOST_COMPARISONS / names.variables.len().max(1));
    uninitialized
        .chain(parameters.filter_map(|name| similar_name(names, name)))
        .chain(unused(parse, names, states))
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

fn similar_name(names: &Names, parameter: &Name) -> Option<Diagnostic> {
    // `x1` beside `x2`, or `rate0` beside `rate`, is a family of names and no slip.
    let stem =
        |name| str::trim_end_matches(name, |last: char| last.is_ascii_digit() || last == '_');
    let variables = names.variables.iter().map(|variable| variable.name.text.as_str());
    let meant = closest(
        &parameter.text,
        variables.filter(|variable| stem(variable) != stem(&parameter.text)),
    )?;
    let title = format!("`{}` is never assigned, so it is a parameter", parameter.text);
    (strsim::osa_distance(&meant.to_lowercase(), &parameter.text.to_lowercase()) <= 1).then(|| {
        Diagnostic::new(Code::SimilarName, parameter.range, title).with_suggestion(Some(meant))
    })
}

/// A variable that a loop updates and keeps in its state is there to be looked at, so it counts as used.
fn unused<'a>(
    parse: &Parse,
    names: &'a Names,
    states: &States,
) -> impl Iterator<Item = Diagnostic> + 'a {
    let mut used = vec![false; names.variables.len()];
    let mut loops = states.loops.iter();
    for_each_statement(&parse.tree.statements, &mut |statement| {
        for_each_mention(statement, &mut |name| {
            if let Some(Meaning::Variable(variable) | Meaning::Start(variable)) =
                names.meaning(name)
            {
                used[variable] = true;
            }
        });
        match &statement.kind {
            StatementKind::While { clause, .. } => {
                let state = loops.next().map_or(&[][..], |found| &found.state);
                for_each_statement(&clause.body, &mut |inner| {
                    let updated = targets(inner).iter().filter_map(|name| names.variable(name));
                    updated.for_each(|variable| {
                        used[variable] |= state.binary_search(&variable).is_ok()
                    });
                });
            }
            StatementKind::Broken(broken) => {
                broken
                    .targets
                    .iter()
                    .filter_map(|name| names.variable(name))
                    .for_each(|variable| used[variable] = true);
            }
            _ => {}
        }
    });
    names.variables.iter().zip(used).filter(|(_, used)| !used).map(|(variable, _)| {
        Diagnostic::new(
            Code::Unused,
            variable.name.range,
            format!("`{}` is assigned but never read", variable.name.text),
        )
    })
}
