//! Finds the `#@` annotations, and the block that each belongs to.

use loopinv_syntax::TextRange;
use tree_sitter::Node;

use crate::functions::Function;
use crate::translation::nodes::{descendants, parts, range_of};

pub struct Comment {
    pub range: TextRange,
    /// Where the code before it ends, and where that after it starts.
    previous: usize,
    next: usize,
    /// `None` where it follows code on its line.
    column: Option<usize>,
}

pub fn annotations(root: Node, text: &str) -> Vec<Comment> {
    let (mut found, mut waiting, mut previous) = (Vec::<Comment>::new(), 0, None::<Node>);
    if !text.contains("#@") {
        return found;
    }
    for leaf in descendants(root).filter(|it| it.child_count() == 0 && !it.byte_range().is_empty())
    {
        if leaf.kind() != "comment" {
            found[waiting..].iter_mut().for_each(|it| it.next = leaf.start_byte());
            (waiting, previous) = (found.len(), Some(leaf));
        } else if text[leaf.byte_range()].starts_with("#@") {
            let is_trailing =
                previous.is_some_and(|it| it.end_position().row == leaf.start_position().row);
            found.push(Comment {
                range: range_of(leaf),
                previous: previous.map_or(0, |it| it.end_byte()),
                next: usize::MAX,
                column: (!is_trailing).then_some(leaf.start_position().column),
            });
        }
    }
    found
}

impl Comment {
    pub fn has_moment(&self, text: &str) -> bool {
        let is_in_name = |next: char| next.is_alphanumeric() || next == '_';
        let mut before_calls = text[self.range].rsplit('(').skip(1);
        before_calls.any(|before| {
            let name = before.trim_end().rsplit(|next| !is_in_name(next)).next();
            name.and_then(Function::named).is_some_and(Function::is_moment)
        })
    }

    /// For one that does not stand before the block: whether code of the block follows it, or else it is indented as
    /// the block's last lines are.
    pub fn is_within(&self, block: Node) -> bool {
        let column = || parts(block).first().map_or(0, |first| first.start_position().column);
        self.next < block.end_byte()
            || self.previous <= block.end_byte() && self.column.is_none_or(|own| own >= column())
    }
}
