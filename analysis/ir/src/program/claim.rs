//! What a file's annotations claim and assume.

use loopinv_algebra::Var;

use super::{Condition, Program, Site};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ClaimKind {
    Invariant,
    Assert,
    Reachable,
    Unreachable,
    /// Its content is the loop's site, with the condition `true`.
    Terminates,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Claim {
    pub kind: ClaimKind,
    /// The loop's site or, for an `assert`, its mark's; and what is claimed there.
    /// `None` where the annotation has an error, so that its verdict is unknown.
    pub content: Option<(Site, Condition)>,
    /// The means that may have cancelled when the claim was multiplied out, as in `E(w) < 2*E(w)`. The `content` says
    /// the same only where they are finite.
    pub cancelled: Vec<Var>,
}

impl Claim {
    pub fn assert(site: Site, condition: Condition) -> Claim {
        Claim { kind: ClaimKind::Assert, content: Some((site, condition)), cancelled: Vec::new() }
    }
}

/// A file's claims are one question, since each may lean on the others.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ClaimSet {
    /// The whole file, with the marks and slots that the annotations add.
    pub program: Program,

    /// In source order.
    pub claims: Vec<Claim>,
    /// Marks, each with what the source language needs there to define a run, such as that no `int` overflows. Proofs
    /// speak of more runs than those, and a witness must meet each.
    pub defined: Vec<(Site, Condition)>,
}
