//! The diagnostics `skolem-hard` and `uncomputable`: what is to blame, and what was still found.

use loopinv_frontend::diagnostic::{Code, Diagnostic, Severity};
use loopinv_solvers::class::{Guards, Strongest};
use loopinv_solvers::facts::Completeness;

use super::LoopReport;
use crate::notation::reasons;
use crate::notation::words::{counted, listed};

/// More labels than this hide the first.
const MOST_LABELS: usize = 4;

pub(super) fn diagnostic(found: &LoopReport) -> Option<Diagnostic> {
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
    let title = format!("{cause}: for loops like {subject}, the strongest invariant is {hardness}");
    let is_whole = found.main_ideal().is_some_and(|it| it.completeness == Completeness::Complete);
    let severity =
        if is_whole || class.only_own_guard { Severity::Information } else { Severity::Warning };
    let hint = format!("that is a fact about the class, not about this loop{}", still_found(found));
    let diagnostic = Diagnostic::new(code, range, title).with_severity(severity).with_hint(hint);
    Some(ranges.iter().skip(1).fold(diagnostic, |all, &range| all.with_label(range, label)))
}

fn cycle(found: &LoopReport) -> String {
    let vars = found.class.cycles.first().map_or(&[][..], |cycle| &cycle.vars);
    let name = |&var| format!("`{}`", found.problem.program.name(var));
    let mut names: Vec<String> = vars.iter().take(MOST_LABELS).map(name).collect();
    if vars.len() > MOST_LABELS {
        names.push(format!("{} more", vars.len() - MOST_LABELS));
    }
    let choice = if found.class.choice.is_free() { ", beside free choice" } else { "" };
    match &names[..] {
        [] => format!("this step is on a non-linear cycle{choice}"),
        [name] => format!("{name} depends on itself non-linearly{choice}"),
        _ => format!("{} are on a non-linear cycle{choice}", listed(&names)),
    }
}

fn still_found(found: &LoopReport) -> String {
    let kind = if found.class.choice.is_random() { "moment invariant" } else { "invariant" };
    let mut results = Vec::new();
    if let Some(ideal) = found.main_ideal() {
        match (ideal.completeness, ideal.generators.len()) {
            (Completeness::Complete, _) => {
                let why =
                    ideal.complete_because.map(|why| format!(", since {}", reasons::argument(why)));
                return format!(", whose strongest {kind} was proved{}", String::from_iter(why));
            }
            (Completeness::UpTo(degree), 0) => {
                results.push(format!("a proof that no {kind} exists up to degree {degree}"));
            }
            (Completeness::UpTo(degree), _) => {
                results.push(format!("all {kind}s up to degree {degree}"));
            }
            (Completeness::NoPromise, 0) => {}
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
