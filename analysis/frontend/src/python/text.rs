//! A file's text, with one spelling for each name. Python compares names in the normal form NFKC, so `ｘ` is `x`.

use loopinv_syntax::TextRange;
use rustc_hash::FxHashMap;
use tree_sitter::Node;
use unicode_normalization::UnicodeNormalization;

use crate::translation::nodes::descendants_through;

pub struct Text<'t> {
    pub written: &'t str,
    /// By normal form. It is that form if it is ASCII, as the library's names are. Otherwise it is the file's first
    /// spelling, which the file's encoding is sure to have.
    spellings: FxHashMap<String, String>,
}

impl<'t> Text<'t> {
    pub fn new(root: Node, written: &'t str) -> Self {
        let is_beyond_ascii = |node: Node| !written[node.byte_range()].is_ascii();
        let mut spellings = FxHashMap::default();
        for node in descendants_through(root, is_beyond_ascii)
            .filter(|it| it.kind() == "identifier" && is_beyond_ascii(*it))
        {
            let name = &written[node.byte_range()];
            spellings.entry(normal_form(name)).or_insert_with_key(|normal: &String| {
                if normal.is_ascii() { normal.clone() } else { name.to_owned() }
            });
        }
        Self { written, spellings }
    }

    /// The spelling of a name, and the text of any other node.
    pub fn of(&self, node: Node) -> &str {
        let written = &self.written[node.byte_range()];
        let is_name = !self.spellings.is_empty() && node.kind() == "identifier";
        if is_name { self.name_in_code(written) } else { written }
    }

    pub fn name_in_code<'a>(&'a self, name: &'a str) -> &'a str {
        if name.is_ascii() {
            return name;
        }
        self.spellings.get(&normal_form(name)).map_or(name, String::as_str)
    }

    pub fn name_in_comment(&self, name: &str) -> String {
        let normal = normal_form(name);
        self.spellings.get(&normal).cloned().unwrap_or(normal)
    }

    pub fn words_in_comment(&self, range: TextRange) -> impl Iterator<Item = String> {
        let words = self.written[range].split(|next: char| !next.is_alphanumeric() && next != '_');
        words.map(|word| self.name_in_comment(word))
    }

    /// Whether the node may have one of these names, which are ASCII, in some spelling.
    pub fn may_mention(&self, node: Node, names: &[&str]) -> bool {
        let written = &self.written[node.byte_range()];
        names.iter().any(|name| written.contains(name) || self.spellings.contains_key(*name))
    }

    /// The `c` of `a.b.c`.
    pub fn last_name(&self, node: Node) -> &str {
        self.of(node.child_by_field_name("attribute").unwrap_or(node))
    }
}

fn normal_form(name: &str) -> String {
    name.nfkc().collect()
}
