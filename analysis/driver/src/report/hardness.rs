//! The diagnostics `skolem-hard` and `uncomputable`: what is to blame, and what was still found.

use loopinv_frontend::diagnostic::{Code, Diagnostic, Severity};
use loopinv_solvers::class::{Guards, Strongest};
use loopinv_solvers::facts::Completeness;

use super::LoopReport;
use crate::notation::reasons;
use crate::notation::words::{counted, listed, quoted_names};

/// More labels than this hide the first.
const MOST_LABELS: usize = 4;

pub(super) fn diagnostic(found: &LoopReport) -> Option<Diagnostic> {
    if found.written.is_broken {
        return None;
    }
    let class = &found.class;
    let (code, hardness) = match class.strongest() {
        Strongest::Computable | Strongest::Open => return None,
        Strongest::SkolemHard => (Code::SkolemHard, "Skolem-hard"),
        Strongest::Uncomputable => (Code::Uncomputable, "uncomputable"),
    };
    let (cause, mut sites, label) = if class.guards == Guards::General {
        let cause = "this condition may read infinitely many values";
        (cause.to_owned(), class.general_guards.clone(), "so may this one")
    } else {
        let sites = class.cycles.iter().flat_map(|cycle| &cycle.sites).copied().collect();
        (cycle(found), sites, "also on such a cycle")
    };
    let map = &found.source.lowered.source_map;
    // A loop is blamed for what stands in it before it is blamed for what leads to it.
    sites.sort_by_key(|&site| !found.written.range.contains_range(map.site(site)));
    let mut ranges = Vec::new();
    for range in sites.into_iter().map(|site| map.site(site)) {
        if ranges.len() <= MOST_LABELS && !ranges.contains(&range) {
            ranges.push(range);
        }
    }
    let range = ranges.first().copied().unwrap_or(found.written.keyword);
    let subject = match found.source.lowered.requests.len() {
        1 => "this one".to_owned(),
        _ => format!("that of line {}", found.line()),
    };
    let in_general = format!("for loops like {subject}, the strongest invariant is {hardness}");
    let complete = found.main_ideal().filter(|it| it.completeness == Completeness::Complete);
    let is_harmless = complete.is_some() || class.only_own_guard;
    let severity = if is_harmless { Severity::Information } else { Severity::Warning };
    let (title, hint) = match complete {
        Some(ideal) => {
            let why = ideal.complete_because.map(|it| format!(", since {}", reasons::argument(it)));
            let title =
                format!("the strongest {} was proved{}", noun(found), why.unwrap_or_default());
            (title, format!("that is not always possible: {cause}, and {in_general}"))
        }
        None => (
            format!("{cause}: {in_general}"),
            format!("that is a fact about the class, not about this loop{}", still_found(found)),
        ),
    };
    let diagnostic = Diagnostic::new(code, range, title).with_severity(severity).with_hint(hint);
    Some(ranges.iter().skip(1).fold(diagnostic, |all, &range| all.with_label(range, label)))
}

fn cycle(found: &LoopReport) -> String {
    let vars = found.class.cycles.first().map_or(&[][..], |cycle| &cycle.vars);
    let names = quoted_names(vars.iter().map(|&var| found.problem.program.name(var)));
    let choice = if found.class.choice.is_free() { ", beside free choice" } else { "" };
    match vars.len() {
        0 => format!("this step is on a non-linear cycle{choice}"),
        1 => format!("{names} depends on itself non-linearly{choice}"),
        _ => format!("{names} are on a non-linear cycle{choice}"),
    }
}

fn noun(found: &LoopReport) -> &'static str {
    if found.class.choice.is_random() { "moment invariant" } else { "invariant" }
}

fn still_found(found: &LoopReport) -> String {
    let (kind, mut results) = (noun(found), Vec::new());
    if found.termination().is_some_and(|it| it.ends == Some(true)) {
        results.push("that it ends".to_owned());
    }
    let bounds = found.bounds().map_or(0, |bounds| bounds.at_head.len());
    results.extend((bounds > 0).then(|| counted(bounds, "bound")));
    if let Some(ideal) = found.main_ideal() {
        match (ideal.completeness, ideal.generators.len()) {
            (Completeness::UpTo(degree), 0) => {
                results.push(format!("that no equation of degree up to {degree} is invariant"));
            }
            (Completeness::UpTo(degree), _) => {
                results.push(format!("all {kind}s up to degree {degree}"));
            }
            (Completeness::Complete, _) | (Completeness::NoPromise, 0) => {}
            (Completeness::NoPromise, count) => results.push(counted(count, kind)),
        }
    }
    let of_runs = found.invariants().map_or(0, |ideal| ideal.generators.len());
    if found.class.choice.is_random() && of_runs > 0 {
        results.push(counted(of_runs, "invariant") + " of every run");
    }
    if !found.closed_forms().is_empty() {
        results.push(counted(found.closed_forms().len(), "closed form"));
    }
    match (results.is_empty(), found.main().progress.is_pending()) {
        (true, true) => "; its analysis is not finished".into(),
        (true, false) => "; no invariant was found".into(),
        (false, true) => format!("; found so far: {}", listed(&results)),
        (false, false) => format!("; still found: {}", listed(&results)),
    }
}
