//! Resolves the name of a function, and checks the number of its arguments.

use loopinv_syntax::tree::Name;
use loopinv_syntax::{TextRange, closest};

use super::builder::{Builder, Lowering};
use crate::diagnostic::{Code, Diagnostic};
use crate::functions::Function;

/// What other tools call them, in lower case.
const SYNONYMS: [(&str, Function); 9] = [
    ("gauss", Function::Normal),
    ("gaussian", Function::Normal),
    ("exponential", Function::DistExp),
    ("flip", Function::Bernoulli),
    ("randint", Function::DiscreteUniform),
    ("mean", Function::Mean),
    ("expectation", Function::Mean),
    ("variance", Function::Variance),
    ("covariance", Function::Covariance),
];

impl Builder<'_> {
    /// The function that `name` calls with `count` arguments. `allowed` are those that may stand here.
    pub fn function(
        &mut self,
        name: &Name,
        count: usize,
        call: TextRange,
        allowed: &[Function],
    ) -> Lowering<Function> {
        let fits = |function: &Function| {
            allowed.contains(function) || function.is_moment() && allowed.contains(&Function::Mean)
        };
        let Some(function) = Function::named(&name.text).filter(fits) else {
            return self.report(self.unknown_function(name, allowed));
        };
        if function.signature().accepts(count) {
            return Ok(function);
        }
        let given = if count == 1 { "1 argument".to_owned() } else { format!("{count} arguments") };
        let diagnostic =
            Diagnostic::new(Code::Arity, call, format!("`{}` cannot take {given}", name.text));
        self.report(diagnostic.with_hint(format!("write `{}`", function.usage())))
    }

    fn unknown_function(&self, name: &Name, allowed: &[Function]) -> Diagnostic {
        let text = &name.text;
        let diagnostic = |title| Diagnostic::new(Code::UnknownFunction, name.range, title);
        if let Some(function) = Function::named(text) {
            let place = match function {
                _ if function.is_moment() => "an annotation",
                Function::Finite | Function::FiniteRange => "the `types` block",
                _ => "a statement",
            };
            return diagnostic(format!("`{text}` belongs in {place}"));
        }
        let spellings: Vec<String> = allowed.iter().map(|function| function.name()).collect();
        let synonym = SYNONYMS
            .iter()
            .find(|(word, function)| word.eq_ignore_ascii_case(text) && allowed.contains(function));
        let synonym = synonym.map(|(_, function)| function.name());
        let meant =
            synonym.as_deref().or_else(|| closest(text, spellings.iter().map(String::as_str)));
        let unknown = diagnostic(format!("there is no function `{text}`"));
        if meant.is_none() && self.names.meaning(name).is_some() {
            let gap = TextRange::empty(name.range.end());
            return unknown
                .with_hint(format!("to multiply, write `{text}*(…)`"))
                .with_fix("Multiply", gap, "*");
        }
        unknown.with_suggestion(meant)
    }
}
