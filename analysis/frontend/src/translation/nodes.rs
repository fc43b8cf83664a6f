//! Walks over the syntax trees of tree-sitter.

use std::sync::{Mutex, PoisonError};

use loopinv_algebra::budget;
use loopinv_syntax::{TextRange, TextSize, limits};
use tree_sitter::{Language, Node, Parser, Tree};

/// A level of nesting in the source is about two nodes.
const MOST_DEPTH: usize = 2 * limits::NESTING;

/// In bytes. A shorter text is parsed too quickly to be worth keeping.
const LEAST_KEPT: usize = 1 << 15;

/// An editor has a long file read once more for each function that it asks about, so the last tree is kept.
pub fn parse(language: impl Into<Language>, text: &str) -> Tree {
    static LAST: Mutex<Option<(String, Tree)>> = Mutex::new(None);
    let last = || LAST.lock().unwrap_or_else(PoisonError::into_inner);
    let language = language.into();
    if let Some((_, tree)) =
        last().as_ref().filter(|it| it.0 == text && *it.1.language() == language)
    {
        return tree.clone();
    }
    let mut parser = Parser::new();
    parser.set_language(&language).expect("the grammar fits the library");
    let tree =
        parser.parse(text, None).expect("a parser with a language and no time limit gives a tree");
    if text.len() >= LEAST_KEPT {
        *last() = Some((text.to_owned(), tree.clone()));
    }
    tree
}

pub fn range_of(node: Node) -> TextRange {
    TextRange::new(TextSize::new(node.start_byte() as u32), TextSize::new(node.end_byte() as u32))
}

/// The children that are neither punctuation nor comments.
pub fn parts(node: Node) -> Vec<Node> {
    node.named_children(&mut node.walk()).filter(|it| !it.is_extra() || it.is_error()).collect()
}

pub fn fields<'t>(node: Node<'t>, name: &str) -> Vec<Node<'t>> {
    node.children_by_field_name(name, &mut node.walk()).collect()
}

pub fn without_parentheses(mut node: Node) -> Node {
    while node.kind() == "parenthesized_expression"
        && let [inner] = parts(node)[..]
    {
        node = inner;
    }
    node
}

/// The node and all in it, in source order, each with its depth. It goes into those that `enter` accepts.
fn walk<'t>(
    root: Node<'t>,
    enter: impl Fn(Node, usize) -> bool,
) -> impl Iterator<Item = (Node<'t>, usize)> {
    let (mut cursor, mut depth, mut is_done) = (root.walk(), 0, false);
    std::iter::from_fn(move || {
        budget::spend(1);
        let current = (!is_done).then(|| (cursor.node(), depth))?;
        if (depth == 0 || enter(current.0, depth)) && cursor.goto_first_child() {
            depth += 1;
            return Some(current);
        }
        while depth > 0 && !cursor.goto_next_sibling() {
            cursor.goto_parent();
            depth -= 1;
        }
        is_done = depth == 0;
        Some(current)
    })
}

/// The node and all in it, in source order.
pub fn descendants(root: Node) -> impl Iterator<Item = Node> {
    descendants_through(root, |_| true)
}

/// Like [`descendants`], but without what is in the nodes that `enter` refuses.
pub fn descendants_through<'t>(
    root: Node<'t>,
    enter: impl Fn(Node) -> bool,
) -> impl Iterator<Item = Node<'t>> {
    walk(root, move |node, _| enter(node)).map(|found| found.0)
}

/// The first node that lies deeper than a recursive translation may go.
pub fn too_deep(root: Node) -> Option<Node> {
    let is_large_enough = |node: Node, depth| depth + node.descendant_count() > MOST_DEPTH;
    walk(root, is_large_enough).find(|found| found.1 > MOST_DEPTH).map(|found| found.0)
}

/// The first place that does not parse.
pub fn first_error(root: Node) -> Option<Node> {
    descendants_through(root, |node| node.has_error()).find(|it| it.is_error() || it.is_missing())
}
