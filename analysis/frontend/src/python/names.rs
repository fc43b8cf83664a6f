//! Decides which names are numbers that only the function's own statements change. These are its variables.
//!
//! Python declares nothing, so the uses decide. A name is *an object* if it is ever called, indexed, iterated over or
//! given something that is plainly no number, and so is whatever it is copied to, added to or compared with. Any other
//! name is a number if it is computed with, or only ever given numbers.

use rustc_hash::{FxHashMap, FxHashSet};
use tree_sitter::Node;

use super::text::Text;
use crate::translation::nodes::{
    descendants, descendants_through, fields, parts, without_parentheses,
};

pub type Set<'t> = FxHashSet<&'t str>;

/// How a function, or the top level, uses its names.
pub struct Uses<'t> {
    text: &'t Text<'t>,
    /// Those that it binds in any way.
    pub bound: Set<'t>,
    /// Those that are bound in a way that is not followed, or that other code can rebind.
    pub unfollowed: Set<'t>,
    pub objects: Set<'t>,
    pub computed: Set<'t>,
    /// Those whose bits are read, which fails for a fraction.
    pub bitwise: Set<'t>,
    /// What is assigned to each. `None` stands for a value that has no expression of its own.
    pub values: FxHashMap<&'t str, Vec<Option<Node<'t>>>>,
    /// The names that are of one kind with each.
    links: FxHashMap<&'t str, Vec<&'t str>>,
}

pub fn has_own_scope(node: Node) -> bool {
    matches!(node.kind(), "function_definition" | "class_definition" | "lambda")
}

/// The nodes of a body that run when it does, with the nested definitions but not what is in them.
pub fn own_nodes(body: Node) -> impl Iterator<Item = Node> {
    descendants_through(body, |node| !has_own_scope(node))
}

/// The statements that have one of the keywords, at any depth, and some other nodes.
pub fn statements_with<'t>(
    keywords: &[&str],
    root: Node<'t>,
    text: &Text,
) -> impl Iterator<Item = Node<'t>> {
    let has_statements = |node: Node| {
        let kind = node.kind();
        matches!(kind, "block" | "ERROR")
            || kind != "expression_statement"
                && ["_statement", "_clause", "_definition"].iter().any(|it| kind.ends_with(it))
    };
    let has_keyword = move |node: Node| keywords.iter().any(|it| text.of(node).contains(it));
    descendants_through(root, move |node| has_keyword(node) && has_statements(node))
}

/// The names in `global` and `nonlocal` statements, at any depth.
pub fn shared_names<'t>(root: Node, text: &'t Text<'t>) -> Set<'t> {
    let statements = statements_with(&["global", "nonlocal"], root, text)
        .filter(|it| matches!(it.kind(), "global_statement" | "nonlocal_statement"));
    statements.flat_map(parts).map(|it| text.of(it)).collect()
}

/// Whether it calls `globals` or `exec`, at any depth.
pub fn is_reflective(root: Node, text: &Text) -> bool {
    let words = ["globals", "exec"];
    let mentions = |node: Node| text.may_mention(node, &words);
    mentions(root)
        && descendants_through(root, mentions).any(|node| {
            let function = node.child_by_field_name("function");
            function.is_some_and(|it| words.contains(&text.of(it)))
        })
}

/// The names that an assignment to this target binds.
pub fn targets(target: Node) -> impl Iterator<Item = Node> {
    let is_pattern = |node: Node| !matches!(node.kind(), "attribute" | "subscript");
    let nodes = descendants_through(target, is_pattern).take(if is_pattern(target) {
        usize::MAX
    } else {
        0
    });
    nodes.filter(|it| it.kind() == "identifier")
}

/// The elements, if it is a tuple or a list that is written out with no `*`.
pub fn elements(node: Node) -> Option<Vec<Node>> {
    let is_listed = matches!(
        node.kind(),
        "pattern_list" | "tuple_pattern" | "list_pattern" | "expression_list" | "tuple" | "list"
    );
    let elements = parts(node);
    // `(x) = 1` has a pattern too.
    let is_tuple = node.kind() != "tuple_pattern" || elements.len() != 1;
    (is_listed && is_tuple && elements.iter().all(|it| !it.kind().contains("splat")))
        .then_some(elements)
}

/// The targets of `a = b = value`, and the value.
pub fn chain(mut assignment: Node) -> (Vec<Node>, Option<Node>) {
    let mut targets = Vec::new();
    loop {
        targets.extend(assignment.child_by_field_name("left"));
        match assignment.child_by_field_name("right") {
            Some(inner) if inner.kind() == "assignment" => assignment = inner,
            value => return (targets, value),
        }
    }
}

/// Infinity counts as one, since it is no real number.
pub fn is_plainly_object(value: Node, text: &Text) -> bool {
    let constructs = |function: Node| {
        matches!(
            text.of(function),
            "str"
                | "list"
                | "set"
                | "dict"
                | "tuple"
                | "bytes"
                | "bytearray"
                | "frozenset"
                | "sorted"
                | "complex"
                | "repr"
        )
    };
    match value.kind() {
        "string"
        | "concatenated_string"
        | "none"
        | "list"
        | "tuple"
        | "set"
        | "dictionary"
        | "lambda"
        | "expression_list"
        | "generator_expression"
        | "ellipsis" => true,
        "integer" | "float" => text.of(value).ends_with(['j', 'J']),
        "identifier" | "attribute" => {
            matches!(text.last_name(value), "inf" | "Inf" | "infty" | "nan" | "NaN")
        }
        "call" => value.child_by_field_name("function").is_some_and(|function| {
            let argument = value.child_by_field_name("arguments").and_then(|it| it.named_child(0));
            constructs(function)
                || text.of(function) == "float" && argument.is_some_and(|it| it.kind() == "string")
        }),
        "binary_operator"
        | "unary_operator"
        | "conditional_expression"
        | "boolean_operator"
        | "parenthesized_expression" => {
            let operands = parts(value).into_iter().enumerate();
            let mut values =
                operands.filter(|it| value.kind() != "conditional_expression" || it.0 != 1);
            values.any(|it| is_plainly_object(it.1, text))
        }
        kind => kind.ends_with("comprehension"),
    }
}

impl<'t> Uses<'t> {
    pub fn of(body: Node<'t>, text: &'t Text<'t>) -> Self {
        let (bound, unfollowed, objects, computed, bitwise, values, links) = Default::default();
        let mut uses = Uses { text, bound, unfollowed, objects, computed, bitwise, values, links };
        own_nodes(body).for_each(|node| uses.note(node));
        uses
    }

    fn name(&self, node: Node) -> Option<&'t str> {
        Some(without_parentheses(node))
            .filter(|it| it.kind() == "identifier")
            .map(|it| self.text.of(it))
    }

    fn note(&mut self, node: Node<'t>) {
        if node.child_count() == 0 {
            return;
        }
        let field = |name| node.child_by_field_name(name);
        let operator = field("operator").map_or("", |it| it.kind());
        match node.kind() {
            "assignment" => {
                let (targets, value) = chain(node);
                targets
                    .into_iter()
                    .filter(|_| value.is_some())
                    .for_each(|target| self.assign(target, value));
            }
            "augmented_assignment" => {
                self.operate(operator.trim_end_matches('='), &parts(node));
                field("left").into_iter().for_each(|target| self.assign(target, Some(node)));
            }
            "for_statement" => {
                field("left").into_iter().for_each(|target| self.assign(target, Some(node)));
                self.mark_objects(field("right"));
            }
            "binary_operator" | "unary_operator" => self.operate(operator, &parts(node)),
            "comparison_operator" => {
                for (operator, pair) in
                    fields(node, "operators").into_iter().zip(parts(node).windows(2))
                {
                    self.operate(operator.kind(), pair);
                }
            }
            "call" => {
                let (function, arguments) =
                    (field("function"), field("arguments").map(parts).unwrap_or_default());
                self.mark_objects(function);
                match function.map_or("", |it| self.text.last_name(it)) {
                    "len" | "iter" | "next" | "isinstance" => {
                        self.mark_objects(arguments.first().copied())
                    }
                    last if super::library::takes_numbers(last, arguments.len()) => {
                        self.operate("-", &arguments)
                    }
                    _ => {}
                }
            }
            "attribute" => self.mark_objects(field("object")),
            "subscript" => self.mark_objects(field("value")),
            "for_in_clause" => self.mark_objects(field("right")),
            "list_splat" | "dictionary_splat" | "await" => self.mark_objects(parts(node).pop()),
            "named_expression" => self.lose(field("name")),
            "function_definition" | "class_definition" | "lambda" => {
                self.lose(field("name"));
                // Defaults and base classes are evaluated out here.
                let outside = [field("parameters"), field("superclasses")].into_iter().flatten();
                for inner in
                    outside.flat_map(descendants).filter(|it| it.kind() == "named_expression")
                {
                    self.lose(inner.child_by_field_name("name"));
                }
            }
            "as_pattern" | "except_clause" => self.lose(field("alias")),
            "case_pattern"
            | "delete_statement"
            | "import_statement"
            | "import_from_statement"
            | "type_alias_statement" => self.lose(Some(node)),
            _ => {}
        }
    }

    fn mark_objects(&mut self, node: Option<Node>) {
        self.objects.extend(node.and_then(|it| self.name(it)));
    }

    fn lose(&mut self, node: Option<Node>) {
        for name in node.into_iter().flat_map(targets).map(|it| self.text.of(it)) {
            self.bound.insert(name);
            self.unfollowed.insert(name);
        }
    }

    fn assign(&mut self, target: Node<'t>, value: Option<Node<'t>>) {
        if let (Some(name), Some(value)) = (self.name(target), value) {
            self.bound.insert(name);
            self.values.entry(name).or_default().push(Some(value));
            return self.relate(&[target, value]);
        }
        match elements(target).zip(value.map(without_parentheses).and_then(elements)) {
            Some((targets, values)) if targets.len() == values.len() => targets
                .into_iter()
                .zip(values)
                .for_each(|(target, value)| self.assign(target, Some(value))),
            _ => {
                for name in targets(target).map(|it| self.text.of(it)) {
                    self.bound.insert(name);
                    self.values.entry(name).or_default().push(None);
                }
                let starred = descendants(target).filter(|it| it.kind() == "list_splat_pattern");
                starred.for_each(|it| self.lose(Some(it)));
            }
        }
    }

    fn operate(&mut self, operator: &str, operands: &[Node<'t>]) {
        let names = Vec::from_iter(operands.iter().filter_map(|it| self.name(*it)));
        let has_number = operands.iter().any(|it| matches!(it.kind(), "integer" | "float"));
        if matches!(operator, "<<" | ">>" | "&" | "|" | "^" | "~") {
            self.bitwise.extend(&names);
        }
        match operator {
            "is" | "is not" | "@" => self.objects.extend(names),
            "in" | "not in" => self.mark_objects(operands.last().copied()),
            // What is formatted may be of any kind.
            "%" if operands.first().is_some_and(|it| is_plainly_object(*it, self.text)) => {}
            // `fmt % x` may be text, and `a | b` a set.
            "==" | "!=" | "%" | "|" | "&" | "^" if !has_number => self.relate(operands),
            "*" => self.computed.extend(names),
            _ => {
                self.computed.extend(names);
                self.relate(operands);
            }
        }
    }

    /// Notes that these values are all numbers, or all objects.
    fn relate(&mut self, values: &[Node<'t>]) {
        let is_sum = |node: Node| {
            let operator = node.child_by_field_name("operator").map(|it| it.kind());
            node.kind() == "parenthesized_expression"
                || matches!(operator, Some("+" | "-" | "or" | "and"))
        };
        let terms = values.iter().flat_map(|value| {
            descendants_through(*value, is_sum).take(if is_sum(*value) { usize::MAX } else { 1 })
        });
        let names = Vec::from_iter(
            terms.filter(|it| it.kind() == "identifier").filter_map(|it| self.name(it)),
        );
        if values.iter().any(|value| is_plainly_object(*value, self.text)) {
            self.objects.extend(&names);
        }
        for pair in names.windows(2) {
            self.links.entry(pair[0]).or_default().push(pair[1]);
            self.links.entry(pair[1]).or_default().push(pair[0]);
        }
    }

    /// Spreads what is known to the names of the same kind. Being an object comes first.
    pub fn settle(&mut self) {
        for known in [&mut self.objects, &mut self.computed, &mut self.bitwise] {
            let mut pending = Vec::from_iter(known.iter().copied());
            while let Some(name) = pending.pop() {
                pending.extend(
                    self.links.get(name).into_iter().flatten().filter(|other| known.insert(other)),
                );
            }
        }
    }
}
