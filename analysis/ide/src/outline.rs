//! A file's loops, names and annotations, as a tree for the editor's outline.

use loopinv_driver::notation::words::shorten;
use loopinv_driver::report::Source;
use loopinv_syntax::TextRange;
use rustc_hash::FxHashSet;

use crate::navigation::defines;

const LONGEST_TITLE: usize = 60;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OutlineItem {
    pub title: String,
    pub kind: OutlineKind,
    pub range: TextRange,
    /// The name or keyword within the range.
    pub focus: TextRange,
    pub children: Vec<OutlineItem>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutlineKind {
    Loop,
    Variable,
    Parameter,
    Annotation,
}

/// Each name stands where it is defined, and each item within the innermost loop around it.
pub fn outline(source: &Source) -> Vec<OutlineItem> {
    let map = &source.lowered.source_map;
    let item = |kind, title: TextRange, range, focus| {
        let title = shorten(source.excerpt(title).trim_end_matches([':', ' ']), LONGEST_TITLE);
        OutlineItem { title, kind, range, focus, children: Vec::new() }
    };
    let mut defined = FxHashSet::default();
    let definitions =
        map.occurrences.iter().filter(|it| defines(&source.lowered, it) && defined.insert(it.var));
    let names = definitions.map(|it| {
        item(
            if it.is_write { OutlineKind::Variable } else { OutlineKind::Parameter },
            it.range,
            it.range,
            it.range,
        )
    });
    let loops = map.loops.iter().map(|it| item(OutlineKind::Loop, it.header, it.range, it.keyword));
    let annotations = map.annotations.iter().map(|it| {
        item(OutlineKind::Annotation, it.keyword.cover(it.argument), it.range, it.keyword)
    });
    let mut items: Vec<OutlineItem> = names.chain(loops).chain(annotations).collect();
    items.sort_by_key(|item| item.range.start());

    // From the last item backwards, each loop takes the finished items that lie within it.
    let mut roots: Vec<OutlineItem> = Vec::new();
    for mut item in items.into_iter().rev() {
        while let Some(child) = roots.pop_if(|next| item.range.contains_range(next.range)) {
            item.children.push(child);
        }
        roots.push(item);
    }
    roots.reverse();
    roots
}
