//! Lowers the `types` block. Whether runs keep to it is checked later, and no result rests on it.

use loopinv_ir::program::{Declaration, DeclaredValues};
use loopinv_syntax::tree::{self, Types};

use super::builder::{Builder, Lowering, Scope};
use crate::diagnostic::Code;
use crate::functions::Function;
use crate::loop_language::names::Meaning;

impl Builder<'_> {
    pub fn declarations(&mut self, types: Option<&Types>) -> Vec<Declaration> {
        self.scope = Scope::Goal;
        let mut declarations = Vec::new();
        for written in types.iter().flat_map(|types| &types.declarations) {
            if let Ok(declaration) =
                self.bounded(written.range, |builder| builder.declaration(written))
            {
                declarations.push(declaration);
                self.source_map.declarations.push(written.range);
            }
        }
        declarations
    }

    fn declaration(&mut self, written: &tree::Declaration) -> Lowering<Declaration> {
        let tree::Declaration { range, variable: name, kind, arguments } = written;
        let function = self.function(kind, arguments.len(), *range, &Function::TYPES)?;
        let Some(variable) = self.names.variable(name) else {
            return self.fail(
                Code::Unused,
                name.range,
                format!("`{}` is never assigned, so its type has no effect", name.text),
            );
        };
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
        let values = match (function, &numbers[..]) {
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
        };
        Ok(Declaration { variable: self.var(Meaning::Variable(variable)), values })
    }
}
