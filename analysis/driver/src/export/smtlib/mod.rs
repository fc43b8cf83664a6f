//! An SMT-LIB script with which another prover can confirm what is said of single runs.
//!
//! The method is Floyd's. Each [`Thesis`] is put to the program's own statements: an invariant must hold on entry
//! and after one more iteration, and an assertion where it stands. Each such [`Obligation`] is one `(check-sat)` of
//! its premises with the negated goal, so `unsat` confirms it, and a false invariant makes some answer `sat`.
//!
//! A true thesis can fail too, where its proof needs more than one step of induction. So those that loopinv has
//! proved go in only if [`check`] finds that they are inductive together, and the script names the others. Claims that
//! loopinv has not proved always go in, and nothing proved rests on them.

mod check;
mod encoding;
mod obligations;
mod syntax;
mod theses;

use std::collections::BTreeSet;
use std::fmt::Write;

use loopinv_algebra::{Poly, budget};
use loopinv_solvers::facts::Predicate;
use obligations::{Obligation, Obligations};
use theses::{Place, Progress, Standing, Thesis};

use crate::report::{LoopReport, Report};

const VARIANT_EFFORT: u64 = 30 * budget::MILLISECOND;

pub(super) fn script(report: &Report) -> String {
    let mut script = Script::default();
    report.units().iter().for_each(|unit| add(&mut script, unit));
    let mut text = format!(
        "; Proof obligations: {}. The answer `unsat` confirms one.\n\
         ; Closed forms, moments, numbers of iterations and completeness are not among them.\n",
        script.count
    );
    let remarks =
        BTreeSet::from_iter(report.units().iter().flat_map(|it| &it.source.lowered.remarks));
    text.extend(remarks.iter().map(|remark| format!("; Note: {remark}.\n")));
    text.extend(script.left_out.iter().map(|what| format!("; Left out: {what}.\n")));
    text + &script.queries
}

/// Whether the terms are not negative before each iteration and fall in it, in lexicographic order, by the loop's own
/// invariants and bounds.
pub(super) fn is_variant(found: &LoopReport, terms: &[Poly]) -> bool {
    let progress = Progress::Variant(terms.to_vec());
    let place = Place::Step { head: found.written.site, premise: Predicate::TRUE, progress };
    let variant = Thesis { title: String::new(), place, standing: Standing::Open };
    let holds = || {
        let invariants = theses::invariants(found);
        let all = Vec::from_iter(invariants.iter().chain([&variant]));
        let Obligations { list, names, .. } = Obligations::of(&found.problem.program, &all);
        let own = list.into_iter().find(|it| *it.thesis == variant);
        own.is_some_and(|mut it| check::confirm(&mut it, &names))
    };
    budget::attempt(VARIANT_EFFORT, holds) == Some(true)
}

#[derive(Default)]
struct Script {
    queries: String,
    count: usize,
    left_out: Vec<String>,
}

impl Script {
    fn write(&mut self, obligations: &Obligations) {
        for obligation @ Obligation { thesis, stage, .. } in &obligations.list {
            let _ = writeln!(self.queries, "\n; {} {stage}.", thesis.title);
            self.queries += &syntax::query(&obligations.names, obligation);
        }
        self.count += obligations.list.len();
    }
}

/// The obligations of one program.
fn add(script: &mut Script, report: &Report) {
    let program = &report.source.lowered.claims.program;
    let (theses, mut left_out) = theses::of(report);
    let standing = |wanted: &[Standing]| {
        Vec::from_iter(theses.iter().filter(|thesis| wanted.contains(&thesis.standing)))
    };
    let proved = standing(&[Standing::Proved]);
    let mut confirmed = inductive(report, proved.clone());
    if confirmed.theses.len() < proved.len() {
        let helped = inductive(report, standing(&[Standing::Proved, Standing::Lemma]));
        if helped.results() > confirmed.results() {
            confirmed = helped;
        }
    }
    let missing = proved.iter().filter(|it| !confirmed.theses.contains(it));
    left_out.extend(
        missing.map(|it| format!("{}: no proof by one step of induction was found", it.title)),
    );

    script.write(&confirmed.obligations);
    let open = standing(&[Standing::Open]);
    if !open.is_empty() {
        let mut all = Obligations::of(program, &[confirmed.theses, open].concat());
        all.list.retain(|it| it.thesis.standing == Standing::Open);
        left_out.extend(
            all.untranslated.iter().map(|it| format!("{}: it is not polynomial", it.title)),
        );
        script.write(&all);
    }
    script.left_out.extend(left_out);
}

struct Confirmed<'a> {
    theses: Vec<&'a Thesis>,
    obligations: Obligations<'a>,
}

impl Confirmed<'_> {
    fn results(&self) -> usize {
        self.theses.iter().filter(|it| it.standing == Standing::Proved).count()
    }
}

/// Drops what fails until all that is left holds together (Houdini; Flanagan and Leino 2001).
fn inductive<'a>(report: &'a Report, mut theses: Vec<&'a Thesis>) -> Confirmed<'a> {
    loop {
        let mut obligations = Obligations::of(&report.source.lowered.claims.program, &theses);
        let mut failed = obligations.untranslated.clone();
        for obligation in &mut obligations.list {
            if !failed.contains(&obligation.thesis)
                && !check::confirm(obligation, &obligations.names)
            {
                failed.push(obligation.thesis);
            }
        }
        theses.retain(|it| !failed.contains(it));
        // Only invariants serve as premises.
        if !failed.iter().any(|it| matches!(it.place, Place::Head(..))) {
            obligations.list.retain(|it| !failed.contains(&it.thesis));
            return Confirmed { theses, obligations };
        }
    }
}
