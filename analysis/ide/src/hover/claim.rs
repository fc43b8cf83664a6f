//! The hover on an annotation.

use loopinv_driver::notation::Notation;
use loopinv_driver::notation::words::{capitalized, shorten};
use loopinv_driver::report::{ClaimReport, Report, wording};
use loopinv_frontend::source_map::AnnotationSource;
use loopinv_solvers::claims::Verdict;
use loopinv_syntax::tree::AnnotationKind;

use crate::page::Block;

const MOST_CHOICES: usize = 10;
const WIDTH: usize = 200;

pub fn mark(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Proved => "✓",
        Verdict::Refuted => "✗",
        Verdict::Unknown => "?",
    }
}

pub fn annotation(report: &Report, written: &AnnotationSource) -> Vec<Block> {
    match report.claims.iter().find(|claim| claim.range == written.range) {
        Some(claim) => verdict(report, claim),
        None => vec![Block::sentence(meaning(written.kind))],
    }
}

pub fn verdict(report: &Report, claim: &ClaimReport) -> Vec<Block> {
    let Some(outcome) = &claim.outcome else {
        let why = wording::shortfall(&claim.progress).unwrap_or_default();
        return vec![Block::Heading(format!("No verdict: {why}"))];
    };
    let title = capitalized(wording::verdict(outcome.verdict));
    let mut page = vec![
        Block::Heading(format!("{} {title}", mark(outcome.verdict))),
        Block::sentence(&outcome.reason),
    ];
    if let Some(witness) = &outcome.witness {
        let mut lines = vec![wording::witness(report, witness)];
        let choices = wording::choices(report, witness, MOST_CHOICES);
        lines.extend(choices.map(|choices| format!("choices: {choices}")));
        page.extend([Block::Heading("Witness".into()), Block::Formulas(lines)]);
    }
    if let Some(correction) = &outcome.correction {
        let equation = shorten(&report.printer(Notation::Source).equation(correction), WIDTH);
        page.push(Block::sentence(&format!("`{equation}` does hold")));
    }
    page
}

fn meaning(kind: AnnotationKind) -> &'static str {
    match kind {
        AnnotationKind::Assume => {
            "a condition on the symbols: proofs may use it, and witnesses obey it"
        }
        AnnotationKind::Show => {
            "the goals of this loop: the quantities whose closed forms are wanted"
        }
        AnnotationKind::Order => {
            "the highest order of the moments in this loop's moment invariants"
        }
        AnnotationKind::Degree => "the degree at which the search for this loop's invariants stops",
        _ => "a claim",
    }
}
