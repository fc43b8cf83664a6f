//! Sums up what was found about the parts of a claim.

use loopinv_algebra::Poly;
use loopinv_ir::program::ClaimKind;

use super::engine::Task;
use super::finding::Finding;
use crate::facts::{Proof, Reason, Termination};
use crate::runs::Witness;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    Proved,
    Refuted,
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome<R = Reason> {
    pub verdict: Verdict,
    pub reason: R,
    /// The run that refutes the claim, or that proves a `reachable`.
    pub witness: Option<Witness>,
    /// For a false equality: the nearest true one, as a polynomial over the claim's slots that is zero.
    pub correction: Option<Poly>,
}

pub(super) fn without_witness(verdict: Verdict, reason: Reason) -> Outcome {
    Outcome { verdict, reason, witness: None, correction: None }
}

/// The verdicts where every run is safe, and where one is not.
pub(super) fn verdicts(kind: ClaimKind) -> (Verdict, Verdict) {
    match kind {
        ClaimKind::Reachable => (Verdict::Refuted, Verdict::Proved),
        ClaimKind::Invariant
        | ClaimKind::Assert
        | ClaimKind::Unreachable
        | ClaimKind::Terminates => (Verdict::Proved, Verdict::Refuted),
    }
}

pub(super) fn outcome(kind: ClaimKind, parts: &[Task]) -> Outcome {
    let (safe, broken) = verdicts(kind);
    let (mut first, mut all_least, mut reasons) = (None, true, Vec::new());
    for part in parts {
        match &part.finding {
            Some(Finding::Holds(reason)) if reasons.contains(reason) => {}
            Some(Finding::Holds(reason)) => reasons.push(reason.clone()),
            Some(Finding::FailsInTheLimit(values)) => {
                return without_witness(broken, Reason::InTheLimit(values.clone()));
            }
            Some(Finding::Fails { witness, method, is_least }) => {
                all_least &= is_least;
                first = first.into_iter().chain([(witness, method)]).min_by_key(|found| &found.0.n);
            }
            None => all_least = false,
        }
    }
    if let Some((witness, method)) = first {
        let reason =
            Reason::Witnessed { check: *method, is_least: all_least || witness.n.is_zero() };
        return Outcome { witness: Some(witness.clone()), ..without_witness(broken, reason) };
    }
    let Some(open) = parts.iter().find(|part| part.finding.is_none()) else {
        return without_witness(safe, Reason::Proved(reasons));
    };
    let reason = Reason::Tried(open.tried.clone(), open.notes.obstacle.clone());
    without_witness(Verdict::Unknown, reason)
}

pub(super) fn of_ending(found: Termination) -> Outcome {
    let verdict = found
        .ends
        .map_or(Verdict::Unknown, |ends| if ends { Verdict::Proved } else { Verdict::Refuted });
    let witness = found.endless.as_ref().and_then(Witness::of_endless_run);
    Outcome { witness, ..without_witness(verdict, Reason::Ending(found.into())) }
}

impl Outcome {
    /// Whether it rests on a proof about all runs.
    pub(super) fn is_safe(&self) -> bool {
        matches!(self.reason, Reason::Proved(_))
            || matches!(&self.reason, Reason::Ending(it) if it.ends == Some(true))
    }

    /// Whether the claim is proved because no run gets to its place.
    pub fn is_vacuous(&self) -> bool {
        let is_empty =
            |proof: &Proof| matches!(proof, Proof::Unreachable | Proof::ContradictoryAssumptions);
        self.verdict == Verdict::Proved
            && matches!(&self.reason, Reason::Proved(proofs) if proofs.iter().any(is_empty))
    }
}
