//! Sums up what was found about the parts of a claim.

use super::engine::Task;
use super::finding::Finding;
use crate::facts::{Outcome, Verdict};
use crate::program::ClaimKind;
use crate::render::wording::listed;

pub(super) fn without_witness(verdict: Verdict, reason: String) -> Outcome {
    Outcome { verdict, reason, witness: None, correction: None }
}

/// The verdicts where every run is safe, and where one is not.
pub(super) fn verdicts(kind: ClaimKind) -> (Verdict, Verdict) {
    match kind {
        ClaimKind::Reachable => (Verdict::Refuted, Verdict::Proved),
        _ => (Verdict::Proved, Verdict::Refuted),
    }
}

pub(super) fn outcome(kind: ClaimKind, parts: &[Task]) -> Outcome {
    let (safe, broken) = verdicts(kind);
    let (mut first, mut all_least, mut reasons) = (None, true, Vec::new());
    for part in parts {
        match &part.finding {
            Some(Finding::Holds(reason)) if reasons.contains(&reason.as_str()) => {}
            Some(Finding::Holds(reason)) => reasons.push(reason.as_str()),
            Some(Finding::FailsInTheLimit(reason)) => {
                return without_witness(broken, reason.clone());
            }
            Some(Finding::Fails { witness, method, is_least }) => {
                all_least &= is_least;
                first = first.into_iter().chain([(witness, method)]).min_by_key(|found| &found.0.n);
            }
            None => all_least = false,
        }
    }
    if let Some((witness, method)) = first {
        let reason = match all_least || witness.n.is_zero() {
            true => method.to_string(),
            false => format!("{method} It was not proved that no lower n would do."),
        };
        return Outcome { witness: Some(witness.clone()), ..without_witness(broken, reason) };
    }
    let Some(open) = parts.iter().find(|part| part.finding.is_none()) else {
        return without_witness(safe, reasons.join(" "));
    };
    let obstacle = open.notes.obstacle.iter().map(|obstacle| format!(" {obstacle}"));
    let reason = format!("Tried {}.{}", listed(&open.tried), String::from_iter(obstacle));
    without_witness(Verdict::Unknown, reason)
}
