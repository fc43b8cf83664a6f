//! The front end of Python. The top level and each function are programs, if they have a loop or a claim.
//!
//! The names that stand for numbers are the variables. All else is an unknown value. No code is run or imported.

mod comments;
mod expressions;
mod function;
mod library;
mod names;
mod statements;
mod text;
mod unbound;

use tree_sitter::Node;

use crate::SourceFunction;
use crate::diagnostic::{Code, Diagnostic};

use crate::translation::nodes::{descendants, first_error, parse, parts, range_of, too_deep};
use crate::translation::steps::{Step, unjudged_claims};
use crate::translation::{Cause, Refusal, Translation};
use comments::Comment;
use function::Translator;
use library::Imports;
use names::{Set, Uses, has_own_scope, is_reflective, own_nodes, shared_names, statements_with};
use text::Text;

const FLOATS: &str = "a `float` is read as a real number";
const COUNTERS: &str =
    "at the head and on exit, the variable of a `for` stands for its next value, not for its last";

/// What all functions of a file share.
struct Module<'t> {
    text: &'t Text<'t>,
    imports: Imports<'t>,
    /// Of the top level.
    uses: Uses<'t>,
    /// The names of all functions and classes.
    defined: Set<'t>,
    /// The names that some function may rebind for others.
    shared: Set<'t>,
    /// Whether some function may rebind any name of the top level.
    is_reflective: bool,
    comments: Vec<Comment>,
}

/// The top level, then the functions in source order; and the first syntax error.
pub fn translate(
    text: &str,
    is_wanted: &mut dyn FnMut(&SourceFunction) -> bool,
) -> (Vec<Translation>, Vec<Diagnostic>) {
    // The grammar knows no lone carriage return, which Python takes for a line end.
    let lines = Vec::from_iter(text.split("\r\n").map(|line| line.replace('\r', "\n")));
    let tree = parse(tree_sitter_python::LANGUAGE, &lines.join("\r\n"));
    let root = tree.root_node();
    if let Some(node) = too_deep(root) {
        return (
            Vec::new(),
            vec![Refusal { range: range_of(node), cause: Cause::TooDeep }.diagnostic("this file")],
        );
    }
    let text = &Text::new(root, text);
    let mut uses = Uses::of(root, text);
    uses.settle();
    let definitions = statements_with(&["def", "class"], root, text)
        .filter(|it| has_own_scope(*it))
        .filter_map(|it| it.child_by_field_name("name"));
    let module = Module {
        text,
        imports: Imports::of(root, text),
        uses,
        defined: definitions.map(|it| text.of(it)).collect(),
        shared: shared_names(root, text),
        is_reflective: is_reflective(root, text),
        comments: comments::annotations(root, text.written),
    };
    let mut translations = Vec::from_iter(translate_body(&module, None, root, &Set::default()));
    add_functions(&module, root, "", &Set::default(), is_wanted, &mut translations);
    let error = first_error(root)
        .map(|it| Diagnostic::new(Code::Syntax, range_of(it), "this is not valid Python"));
    (translations, Vec::from_iter(error))
}

fn add_functions<'t>(
    module: &'t Module<'t>,
    body: Node<'t>,
    prefix: &str,
    enclosing: &Set<'t>,
    is_wanted: &mut dyn FnMut(&SourceFunction) -> bool,
    found: &mut Vec<Translation>,
) {
    for definition in own_nodes(body).filter(|it| has_own_scope(*it)) {
        let part = |name| definition.child_by_field_name(name);
        let Some((name, body)) = part("name").zip(part("body")) else { continue };
        let name = format!("{prefix}{}", module.text.of(name));
        let is_function = definition.kind() == "function_definition";
        let source = SourceFunction { name: name.clone(), range: range_of(definition) };
        if is_function && may_be_of_interest(module, definition) && is_wanted(&source) {
            found.extend(translate_body(module, Some((&name, definition)), body, enclosing));
        }
        if !module.text.of(body).contains("def") {
            continue;
        }
        let mut inner = enclosing.clone();
        if is_function {
            let parameters = part("parameters").into_iter().flat_map(descendants);
            inner.extend(parameters.map(|it| module.text.of(it)));
            inner.extend(Uses::of(body, module.text).bound);
        }
        add_functions(module, body, &format!("{name}."), &inner, is_wanted, found);
    }
}

fn may_be_of_interest(module: &Module, function: Node) -> bool {
    ["while", "for", "assert", "#@"].iter().any(|word| module.text.of(function).contains(word))
}

fn translate_body<'t>(
    module: &'t Module<'t>,
    function: Option<(&str, Node<'t>)>,
    body: Node<'t>,
    enclosing: &'t Set<'t>,
) -> Option<Translation> {
    let whole = function.map_or(body, |it| it.1);
    let is_of_interest = |node: Node| {
        matches!(node.kind(), "while_statement" | "for_statement" | "assert_statement")
    };
    if !module.text.of(whole).contains("#@") && !own_nodes(body).any(is_of_interest) {
        return None;
    }
    let mut translator = Translator::new(module, function.map(|it| it.1), body, enclosing);
    translator.place(body);
    translator.declare_locals();
    translator.block(body);
    let mut steps = translator.out.open();
    translator.locals.drop_needless_flags(&mut steps);
    // An error may stand for any statement.
    let is_broken = function.is_some() && whole.has_error()
        || own_nodes(body).any(|it| it.is_error() || it.is_missing());
    if is_broken {
        steps = unjudged_claims(&steps);
    }
    let names =
        descendants(whole).filter(|it| it.kind() == "identifier").map(|it| translator.text(it));
    let taken = names
        .filter(|name| translator.uses.bound.contains(name) || translator.variables.contains(name));
    steps.iter().any(Step::is_observed).then(|| Translation {
        function: function
            .map(|(name, node)| SourceFunction { name: name.to_owned(), range: range_of(node) }),
        inputs: translator.inputs(range_of(parts(whole).first().copied().unwrap_or(whole))),
        taken: Set::from_iter(taken).into_iter().map(str::to_owned).collect(),
        remarks: [(translator.has_floats(), FLOATS), (translator.has_counters, COUNTERS)]
            .into_iter()
            .filter_map(|(applies, remark)| applies.then_some(remark))
            .collect(),
        diagnostics: translator.diagnostics.clone(),
        steps,
    })
}
