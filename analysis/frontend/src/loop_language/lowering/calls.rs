//! Resolves the name of a function, and checks the number of its arguments.

use loopinv_syntax::tree::Name;
use loopinv_syntax::{TextRange, closest};

use super::builder::{Builder, Lowering};
use crate::diagnostic::{Code, Diagnostic};
use crate::functions::Function;

/// What other tools call them, in lower case.
const SYNONYMS: [(&str, Function); 20] = [
    ("choose", Function::Choose),
    ("comb", Function::Choose),
    ("diff", Function::Derivative),
    ("binomial", Function::Binomial),
    ("prob", Function::Probability),
    ("pr", Function::Probability),
    ("ceiling", Function::Ceil),
    ("fabs", Function::Abs),
    ("integer", Function::Int),
    ("natural", Function::Nat),
    ("uint", Function::Nat),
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
                Function::Choose if allowed.contains(&Function::Binomial) => {
                    return diagnostic(format!("`{text}` belongs in an annotation"))
                        .with_hint("the draw is `Binomial(trials, p)`");
                }
                _ if function.is_moment() || Function::IN_CLAIMS.contains(&function) => {
                    "an annotation"
                }
                _ if Function::TYPES.contains(&function) => "the `types` block",
                Function::Range => "the header of a `for`",
                _ => "a statement",
            };
            return diagnostic(format!("`{text}` belongs in {place}"));
        }
        let is_type = allowed == Function::TYPES;
        let anywhere = if is_type { &[][..] } else { &Function::ARITHMETIC };
        let allowed = [allowed, anywhere].concat();
        let spellings: Vec<String> = allowed.iter().map(|function| function.name()).collect();
        let synonym = SYNONYMS
            .iter()
            .find(|(word, function)| word.eq_ignore_ascii_case(text) && allowed.contains(function));
        let synonym = synonym.map(|(_, function)| function.name());
        let meant =
            synonym.as_deref().or_else(|| closest(text, spellings.iter().map(String::as_str)));
        if is_type {
            let unknown = diagnostic(format!("there is no type `{text}`"));
            return unknown.with_hint("the types are `Int`, `Nat`, `Finite(…)` and `FiniteRange(low, high)`; a name with none is a real number").with_suggestion(meant);
        }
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
