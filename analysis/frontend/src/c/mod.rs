//! The front end of C. Each function that has a loop or a claim is a program.
//!
//! The integers whose address is not taken are its variables. All else is an unknown value, and what can write through
//! a pointer makes the globals unknown. A signed operation is unbounded, with a note of where it would overflow: every
//! defined run is then a run of the program, so proofs carry over, and a witness must keep to the notes.

mod acsl;
mod arithmetic;
mod calls;
mod conditionals;
mod declarations;
mod expressions;
mod function;
mod macros;
mod preprocessor;
mod statements;
mod tokens;
mod types;

use loopinv_syntax::tree::AnnotationKind;
use tree_sitter::Node;

use crate::SourceFunction;
use crate::diagnostic::{Code, Diagnostic};
use crate::translation::expressions::{located, unreadable};
use crate::translation::nodes::{descendants, descendants_through, parse, parts, too_deep};
use crate::translation::steps::{Step, annotation};
use crate::translation::{Cause, Refusal, Translation};
use calls::Builtin;
use declarations::{Scope, declared};
use function::Translator;
use macros::Runaway;
use preprocessor::{Preprocessed, preprocess};

const UNREADABLE: &str = "code that cannot be read without its headers, or a syntax error";
const UNDECIDED: &str = "code that hangs on the compiler's flags";
const UNBOUNDED: &str =
    "closed forms, termination and completeness read signed integers as unbounded";

/// The functions in source order, and what is wrong outside them.
pub fn translate(
    text: &str,
    is_wanted: &mut dyn FnMut(&SourceFunction) -> bool,
) -> (Vec<Translation>, Vec<Diagnostic>) {
    let file = match preprocess(text) {
        Ok(file) => file,
        Err(Runaway(range)) => {
            return (
                Vec::new(),
                vec![Diagnostic::new(Code::Limit, range, "this macro expands too far")],
            );
        }
    };
    let tree = parse(tree_sitter_c::LANGUAGE, &file.text);
    let is_outer = |node: Node| {
        node.is_error() || matches!(node.kind(), "linkage_specification" | "declaration_list")
    };
    let none = Scope::default();
    let (mut reader, mut functions, mut diagnostics) =
        (Translator::new(&file, &none), Vec::new(), Vec::new());
    for item in descendants_through(tree.root_node(), is_outer) {
        match item.kind() {
            "function_definition"
            | "declaration"
            | "type_definition"
            | "enum_specifier"
            | "struct_specifier" => {
                reader.declare_statically(item);
                functions.extend(Some(item).filter(|it| it.kind() == "function_definition"));
            }
            "while" | "for" | "while_statement" | "for_statement" | "compound_statement"
                if diagnostics.is_empty() =>
            {
                let refusal =
                    Refusal { range: reader.origin(item), cause: Cause::Unsupported(UNREADABLE) };
                diagnostics.extend(
                    is_of_interest(&file, item).then(|| refusal.diagnostic("a part of this file")),
                );
            }
            _ => {}
        }
    }
    let globals = reader.scopes.pop().unwrap_or_default();
    let translations =
        functions.into_iter().filter_map(|it| translate_function(&file, &globals, it, is_wanted));
    (translations.collect(), diagnostics)
}

fn specifications_in<'f>(
    file: &'f Preprocessed<'f>,
    node: Node,
) -> impl Iterator<Item = acsl::Clause<'f>> {
    let first = file.specifications.partition_point(|it| it.0 <= node.start_byte());
    let inside = file.specifications[first..].iter().take_while(move |it| it.0 < node.end_byte());
    inside.flat_map(|it| acsl::clauses(&it.1)).filter(|it| it.kind != AnnotationKind::Assume)
}

fn is_of_interest(file: &Preprocessed, node: Node) -> bool {
    let mut words = file.text[node.byte_range()].split(' ');
    words.any(|word| matches!(word, "for" | "while") || Builtin::is_claim(word))
        || specifications_in(file, node).next().is_some()
}

fn translate_function<'t>(
    file: &'t Preprocessed<'t>,
    globals: &'t Scope<'t>,
    function: Node<'t>,
    is_wanted: &mut dyn FnMut(&SourceFunction) -> bool,
) -> Option<Translation> {
    let mut translator = Translator::new(file, globals);
    let name = translator.text(declared(function.child_by_field_name("declarator")?)?.name);
    let source = SourceFunction { name: name.to_owned(), range: translator.origin(function) };
    if Builtin::is_annotation(name) || !is_of_interest(file, function) || !is_wanted(&source) {
        return None;
    }
    let mut outcome = match (too_deep(function), file.doubt_in(function.byte_range())) {
        (Some(node), _) => Err(Refusal { range: translator.origin(node), cause: Cause::TooDeep }),
        (_, Some(range)) => Err(Refusal { range, cause: Cause::Unsupported(UNDECIDED) }),
        (None, None) => translator.function(function),
    };
    // A call may change each global that the function uses, and which those are is known only now.
    if outcome.is_ok() && !translator.shared.is_empty() {
        let shared = std::mem::replace(&mut translator, Translator::new(file, globals)).shared;
        translator.place(function);
        shared.into_iter().for_each(|(global, _, kind)| _ = translator.share(global, kind));
        outcome = translator.function(function);
    }
    let steps = if outcome.is_ok() {
        translator.out.open()
    } else {
        unjudged_claims(&translator, function)
    };
    (outcome.is_err() || steps.iter().any(Step::is_observed)).then(|| Translation {
        function: Some(source),
        steps,
        taken: translator.names_in(function).into_iter().map(str::to_owned).collect(),
        remarks: vec![UNBOUNDED],
        diagnostics: outcome
            .err()
            .map(|it| it.diagnostic(&format!("`{name}`")))
            .into_iter()
            .collect(),
        inputs: translator.inputs,
    })
}

/// The claims of a function that is not analysed, so that they are reported as unknown.
fn unjudged_claims(translator: &Translator, function: Node) -> Vec<Step> {
    let calls = descendants(function).filter_map(|call| {
        let name = call
            .child_by_field_name("function")
            .filter(|it| Builtin::is_claim(translator.text(*it)))?;
        let argument = parts(call.child_by_field_name("arguments")?).pop().unwrap_or(call);
        let condition = located(unreadable(), translator.origin(argument));
        Some(annotation(
            AnnotationKind::Assert,
            translator.origin(call),
            translator.origin(name),
            condition,
        ))
    });
    let mut claims: Vec<_> = calls
        .chain(specifications_in(translator.file, function).map(|it| it.claim(unreadable())))
        .collect();
    claims.sort_by_key(|claim| claim.range.start());
    claims.into_iter().map(Step::Plain).collect()
}
