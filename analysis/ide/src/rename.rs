//! Renames a variable or a parameter without changing what the program and its annotations mean.

use std::ops::Range;

use loopinv_algebra::Var;
use loopinv_driver::report::Source;
use loopinv_frontend::Lowered;
use loopinv_frontend::diagnostic::Edit;
use loopinv_frontend::loop_language::names::{Meaning, Names};
use loopinv_frontend::source_map::Occurrence;
use loopinv_ir::program::Role;
use loopinv_syntax::{TextRange, TextSize, is_name, normalize_name, parse};

use crate::navigation::variable_of;

/// Why a rename was refused, as a sentence for the user.
pub type Refusal = String;

/// The name at `offset`, if it can be renamed.
pub fn renamable(source: &Source, offset: TextSize) -> Result<TextRange, Refusal> {
    target(&source.lowered, offset).map(|occurrence| occurrence.range)
}

fn target(lowered: &Lowered, offset: TextSize) -> Result<&Occurrence, Refusal> {
    match lowered.source_map.occurrence_at(offset) {
        None => Err("Only variables and parameters can be renamed.".to_owned()),
        Some(found) if lowered.program.role(found.var) == Some(&Role::Counter) => {
            Err("The iteration counter cannot be renamed.".to_owned())
        }
        Some(found) => Ok(found),
    }
}

/// A start symbol is named after its variable, so renaming either renames both.
pub fn rename(source: &Source, offset: TextSize, new_name: &str) -> Result<Vec<Edit>, Refusal> {
    let lowered = &source.lowered;
    let (mut var, new_name) = (target(lowered, offset)?.var, normalize_name(new_name.trim()));
    let mut new_name = &*new_name;
    if let Some(variable) = variable_of(lowered, var) {
        let refusal = || {
            format!(
                "A start symbol is its variable's name and `0`. Rename `{}`.",
                lowered.program.name(variable)
            )
        };
        (var, new_name) = (variable, new_name.strip_suffix('0').ok_or_else(refusal)?);
    }
    check_is_free(lowered, var, new_name)?;
    let occurrences = &lowered.source_map.occurrences;
    let own = occurrences.iter().filter(|occurrence| occurrence.var == var);
    let mut edits: Vec<Edit> =
        own.map(|it| Edit { range: it.range, replacement: new_name.to_owned() }).collect();

    // Start symbols and the counter give way to the program's names, so any of them may now be spelt otherwise.
    let renamed = parse(&apply(&source.text, &edits));
    let (before, after) = (Names::of(&source.parse.tree), Names::of(&renamed.tree));
    if renamed.errors.len() > source.parse.errors.len()
        || before.variables.len() != after.variables.len()
    {
        return Err(format!("The name `{new_name}` would change how the program is read."));
    }
    for occurrence in occurrences {
        let old = lowered.program.name(occurrence.var);
        let new = match before.meaning_of(old) {
            Some(Meaning::Start(index)) => &after.variables[index].start,
            Some(Meaning::Counter) => &after.counter,
            _ => continue,
        };
        edits.extend(
            (new != old).then(|| Edit { range: occurrence.range, replacement: new.clone() }),
        );
    }
    edits.sort_by_key(|edit| edit.range.start());
    Ok(edits)
}

fn check_is_free(lowered: &Lowered, renamed: Var, name: &str) -> Result<(), Refusal> {
    if !is_name(name) {
        return Err(format!(
            "`{name}` cannot be a name. A name is letters, digits and `_`, and no keyword."
        ));
    }
    let Some((var, slot)) =
        lowered.program.slots.iter().find(|(var, slot)| slot.name == name && **var != renamed)
    else {
        return Ok(());
    };
    let is_used = lowered.source_map.occurrences.iter().any(|occurrence| occurrence.var == *var)
        || lowered.program.loops().any(|(_, it)| it.symbols.contains(var));
    let owner = match slot.role {
        Role::Variable { .. } => "a variable",
        Role::Parameter => "a parameter",
        Role::Start if is_used => "a start symbol",
        Role::Counter if is_used => "the iteration counter",
        _ => return Ok(()),
    };
    Err(format!("`{name}` is already {owner}."))
}

/// The edits are in source order.
fn apply(text: &str, edits: &[Edit]) -> String {
    let (mut result, mut copied) = (String::new(), 0);
    for edit in edits {
        let Range { start, end } = edit.range.into();
        result.extend([&text[copied..start], &edit.replacement]);
        copied = end;
    }
    result + &text[copied..]
}
