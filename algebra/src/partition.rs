//! Splitting things into parts that have nothing in common.

use std::collections::BTreeMap;
use std::hash::Hash;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::budget;

/// The finest parts that keep items with a common link together, as the places of the items. Places ascend
/// within a part, and so do the first places of the parts.
pub fn linked_parts<L: Eq + Hash>(
    links: impl ExactSizeIterator<Item = impl IntoIterator<Item = L>>,
) -> Vec<Vec<usize>> {
    let (mut sets, mut first_users) = (UnionFind::new(links.len()), FxHashMap::default());
    for (place, own) in links.enumerate() {
        for link in own {
            budget::spend(1);
            sets.union(place, *first_users.entry(link).or_insert(place));
        }
    }
    let mut parts: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (place, label) in sets.into_labeling().into_iter().enumerate() {
        parts.entry(label).or_default().push(place);
    }
    let mut parts: Vec<Vec<usize>> = parts.into_values().collect();
    parts.sort_unstable();
    parts
}
