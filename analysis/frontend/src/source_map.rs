//! Where the parts of a lowered program were written.

use std::collections::BTreeMap;

use loopinv_algebra::{Poly, Var};
use loopinv_ir::program::{ClaimKind, Site};
use loopinv_syntax::tree::AnnotationKind;
use loopinv_syntax::{TextRange, TextSize};

use crate::functions::Function;

/// Every list is in source order, unless it says otherwise.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SourceMap {
    pub sites: BTreeMap<Site, TextRange>,
    pub loops: Vec<LoopSource>,
    /// Those of all kinds. [`SourceMap::claims`] picks the claims.
    pub annotations: Vec<AnnotationSource>,
    pub assignments: Vec<AssignmentSource>,
    /// The calls of distributions whose arguments have no error, inner ones first.
    pub draws: Vec<DrawSource>,
    /// One for each of [`crate::Lowered::declarations`].
    pub declarations: Vec<TextRange>,
    /// Each name of a variable, a symbol or the counter, in statements, annotations and types.
    pub occurrences: Vec<Occurrence>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LoopSource {
    pub site: Site,
    /// From `while` to `end`.
    pub range: TextRange,
    pub keyword: TextRange,
    pub guard: TextRange,
    /// From `while` to the colon.
    pub header: TextRange,
    /// `None` where none is written.
    pub end: Option<TextRange>,
    /// The header has a syntax error, so nothing is known of how the loop runs.
    pub is_broken: bool,
    /// In C: how ACSL spells each variable and symbol that an annotation right before the keyword can name.
    pub spellings: BTreeMap<Var, String>,
    /// In C: the names in scope that the loop writes, unless it may write other memory too.
    pub assigns: Option<Vec<String>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AnnotationSource {
    pub kind: AnnotationKind,
    /// From `#@` to the end of the argument, without a trailing comment.
    pub range: TextRange,
    pub keyword: TextRange,
    /// The condition, the goals or the number. For `terminates` it is the keyword.
    pub argument: TextRange,
    /// The index of the loop that it belongs to; for `assert` and `assume`, of the innermost one around it.
    pub owner: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AssignmentSource {
    pub range: TextRange,
    pub targets: Vec<Var>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DrawSource {
    pub function: Function,
    pub name: TextRange,
    pub range: TextRange,
    /// The arguments' values. `DistExp` has one over its rate.
    pub arguments: Vec<Poly>,
    /// The `Draw`, `Random` or `Opaque` statement that it became.
    pub site: Site,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Occurrence {
    pub range: TextRange,
    pub var: Var,
    pub is_write: bool,
}

impl SourceMap {
    /// The statement or expression behind a site. For a branch or a loop it is the condition.
    pub fn site(&self, site: Site) -> TextRange {
        self.sites.get(&site).copied().unwrap_or_default()
    }

    /// One for each claim of the [`loopinv_ir::program::ClaimSet`].
    pub fn claims(&self) -> impl Iterator<Item = &AnnotationSource> {
        self.annotations.iter().filter(|annotation| claim_kind(annotation.kind).is_some())
    }

    /// The name that `offset` is in or just after.
    pub fn occurrence_at(&self, offset: TextSize) -> Option<&Occurrence> {
        let index = self.occurrences.partition_point(|occurrence| occurrence.range.end() < offset);
        self.occurrences.get(index).filter(|occurrence| occurrence.range.contains_inclusive(offset))
    }

    /// The index of the innermost loop around `offset`.
    pub fn loop_at(&self, offset: TextSize) -> Option<usize> {
        self.loops.iter().rposition(|source| source.range.contains_inclusive(offset))
    }
}

pub fn claim_kind(kind: AnnotationKind) -> Option<ClaimKind> {
    match kind {
        AnnotationKind::Invariant => Some(ClaimKind::Invariant),
        AnnotationKind::Assert => Some(ClaimKind::Assert),
        AnnotationKind::Reachable => Some(ClaimKind::Reachable),
        AnnotationKind::Unreachable => Some(ClaimKind::Unreachable),
        AnnotationKind::Terminates => Some(ClaimKind::Terminates),
        AnnotationKind::Assume
        | AnnotationKind::Show
        | AnnotationKind::Order
        | AnnotationKind::Degree => None,
    }
}
