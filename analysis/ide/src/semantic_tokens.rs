//! What each word of a file is, so that parameters, random variables and finite ones stand out.

use loopinv_algebra::{Var, budget};
use loopinv_driver::report::Source;
use loopinv_frontend::functions::Function;
use loopinv_ir::flow::{Dependencies, Origin, Ranges};
use loopinv_ir::program::{Program, Role};
use loopinv_syntax::{TextRange, Token, TokenKind, tokenize};
use rustc_hash::{FxHashMap, FxHashSet};

/// Past this, variables are coloured alike rather than late.
const EFFORT: u64 = 50 * budget::MILLISECOND;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    Keyword,
    Comment,
    Number,
    Function,
    Type,
    /// Start symbols and the counter too.
    Parameter,
    Variable {
        random: bool,
        finite: bool,
    },
}

/// In source order. None spans two lines.
pub fn semantic_tokens(source: &Source) -> Vec<(TextRange, Colour)> {
    let (text, program) = (&*source.text, &source.lowered.program);
    let dependencies = budget::attempt(EFFORT, || Dependencies::of(program));
    let random = dependencies.as_ref().map(random_variables).unwrap_or_default();
    let finite = dependencies
        .and_then(|it| budget::attempt(EFFORT, || finite_variables(program, &it)))
        .unwrap_or_default();
    let colour = |token: &Token, previous: Option<&Token>| {
        use TokenKind::*;
        let word = &text[token.range];
        let occurrence = source
            .lowered
            .source_map
            .occurrence_at(token.range.start())
            .filter(|it| it.range == token.range);
        Some(match (token.kind, occurrence.map(|it| it.var)) {
            (Name, Some(var)) if matches!(program.role(var), Some(Role::Variable { .. })) => {
                Colour::Variable { random: random.contains(&var), finite: finite.contains(&var) }
            }
            (Name, Some(_)) => Colour::Parameter,
            (Name, _)
                if source
                    .parse
                    .keywords
                    .binary_search_by_key(&token.range.start(), |it| it.start())
                    .is_ok()
                    || previous.is_some_and(|it| it.kind == Annotation) =>
            {
                Colour::Keyword
            }
            (Name, _) if Function::TYPES.contains(&Function::named(word)?) => Colour::Type,
            (Name, _) => Colour::Function,
            (Comment, _) => Colour::Comment,
            (Number, _) => Colour::Number,
            (kind, _)
                if kind == Annotation || word.starts_with(char::is_alphabetic) && kind != Stray =>
            {
                Colour::Keyword
            }
            _ => return None,
        })
    };
    let tokens = tokenize(text);
    let previous = std::iter::once(None).chain(tokens.iter().map(Some));
    tokens
        .iter()
        .zip(previous)
        .filter_map(|(token, previous)| Some((token.range, colour(token, previous)?)))
        .collect()
}

/// Those with an assignment that a random choice bears on, through its value or the tests around it.
fn random_variables(dependencies: &Dependencies) -> FxHashSet<Var> {
    let definitions = &dependencies.definitions;
    let mut readers = vec![Vec::new(); definitions.len()];
    for (index, definition) in definitions.iter().enumerate() {
        definition
            .reads
            .iter()
            .chain(&definition.control)
            .for_each(|read| readers[*read].push(index));
    }
    let mut pending: Vec<usize> =
        (0..definitions.len()).filter(|index| definitions[*index].is_random()).collect();
    let mut random = FxHashSet::default();
    while let Some(index) = pending.pop() {
        random.extend(definitions[index].var);
        pending.append(&mut readers[index]);
    }
    random
}

/// Those that have few values wherever they are read, and at each head whose state they are in.
fn finite_variables(program: &Program, dependencies: &Dependencies) -> FxHashSet<Var> {
    let (ranges, definitions) = (Ranges::of(program), &dependencies.definitions);
    let readers =
        definitions.iter().filter(|it| !matches!(it.origin, Origin::Merge | Origin::Carried));
    let reads = readers
        .flat_map(|it| it.reads.iter().filter_map(|read| Some((it.site, definitions[*read].var?))));
    let states =
        program.loops().flat_map(|(site, it)| it.state.iter().map(move |var| (site, *var)));
    let mut is_finite = FxHashMap::default();
    for (site, var) in reads.chain(states).filter(|(site, _)| ranges.before(*site).is_reachable()) {
        budget::spend(2);
        *is_finite.entry(var).or_insert(true) &= ranges.before(site).get(var).is_some();
    }
    is_finite.into_iter().filter_map(|(var, finite)| finite.then_some(var)).collect()
}
