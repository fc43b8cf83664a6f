//! Lowers the `types` block. The sort of a symbol is assumed. Whether runs keep to the type of a variable is checked
//! later, and no result rests on it.

use loopinv_ir::program::{Declaration, DeclaredValues, Sort};
use loopinv_syntax::tree::{self, Name, Types};

use super::builder::{Builder, Lowering, Scope};
use crate::diagnostic::{Code, Diagnostic};
use crate::functions::Function;
use crate::loop_language::names::Meaning;

fn declared_sort(written: &tree::Declaration) -> Option<Sort> {
    match Function::named(&written.kind.text).filter(|_| written.arguments.is_empty())? {
        Function::Int => Some(Sort::Integer),
        Function::Nat => Some(Sort::Natural),
        _ => None,
    }
}

impl Builder<'_> {
    /// Statements need the sorts, so these come first. They make no slot.
    pub fn note_sorts(&mut self, types: Option<&Types>) {
        for written in types.iter().flat_map(|types| &types.declarations) {
            let Some(sort) = declared_sort(written) else { continue };
            for meaning in written.names.iter().filter_map(|name| self.names.meaning(name)) {
                self.sorts.insert(meaning, sort.min(self.sort(meaning)));
            }
        }
    }

    pub fn declarations(&mut self, types: Option<&Types>) -> Vec<Declaration> {
        self.scope = Scope::Goal;
        let mut declarations = Vec::new();
        for written in types.iter().flat_map(|types| &types.declarations) {
            let (kind, count) = (&written.kind, written.arguments.len());
            let Ok(function) = self.function(kind, count, written.range, &Function::TYPES) else {
                self.lacks_an_assumption |= count == 0;
                continue;
            };
            let variables: Vec<_> =
                written.names.iter().filter_map(|name| self.declare(name, written)).collect();
            if variables.is_empty() {
                continue;
            }
            let values = self.bounded(written.range, |it| it.declared_values(function, written));
            let Ok(values) = values else { continue };
            for (variable, name) in variables {
                let variable = self.var(Meaning::Variable(variable));
                declarations.push(Declaration { variable, values: values.clone() });
                let is_alone = written.names.len() == 1;
                self.source_map.declarations.push(if is_alone {
                    written.range
                } else {
                    name.range
                });
            }
        }
        declarations
    }

    /// Assumes what the declaration says of a symbol. Gives the variable that is left to check, if there is one.
    fn declare<'n>(
        &mut self,
        name: &'n Name,
        written: &tree::Declaration,
    ) -> Option<(usize, &'n Name)> {
        match (self.names.meaning(name), declared_sort(written)) {
            (Some(Meaning::Variable(variable)), sort) => {
                let is_mentioned = |builder: &mut Self| {
                    let start = builder.var(Meaning::Start(variable));
                    builder.source_map.occurrences.iter().any(|it| it.var == start)
                };
                if let Some(sort) = sort
                    && (self.states.visible_starts[variable] || is_mentioned(self))
                {
                    let start = self.var(Meaning::Start(variable));
                    self.program.declare(start, sort);
                }
                return Some((variable, name));
            }
            (Some(symbol @ (Meaning::Parameter(_) | Meaning::Start(_))), Some(sort)) => {
                let symbol = self.var(symbol);
                self.program.declare(symbol, sort);
            }
            _ => {
                let title = format!("`{}` is never assigned, so its type has no effect", name.text);
                self.diagnostics.push(Diagnostic::new(Code::Unused, name.range, title));
            }
        }
        None
    }

    fn declared_values(
        &mut self,
        function: Function,
        written: &tree::Declaration,
    ) -> Lowering<DeclaredValues> {
        let tree::Declaration { range, arguments, .. } = written;
        if let Some(sort) = declared_sort(written) {
            return Ok(DeclaredValues::Sorted(sort));
        }
        let Some(numbers) = self
            .values(arguments)?
            .iter()
            .map(|value| value.as_constant())
            .collect::<Option<Vec<_>>>()
        else {
            return self.fail(
                Code::Unproved,
                *range,
                "this type is not checked, since its values are not numbers",
            );
        };
        Ok(match (function, &numbers[..]) {
            (Function::Finite, _) => DeclaredValues::Listed(numbers),
            (_, [low, high]) if low.is_integer() && high.is_integer() && low <= high => {
                DeclaredValues::Range(low.clone(), high.clone())
            }
            _ => {
                return self.fail(
                    Code::Type,
                    *range,
                    "`FiniteRange` takes two whole numbers, the lower one first",
                );
            }
        })
    }
}
