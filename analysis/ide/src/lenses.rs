//! The line over each loop that sums up how it ends, its invariants, its verdicts and its class.

use loopinv_driver::notation::words::{counted, shorten};
use loopinv_driver::report::wording::{completeness, shortfall};
use loopinv_driver::report::{ClaimReport, LoopReport, Progress, Report};
use loopinv_driver::summary::{class, ending, relations};
use loopinv_solvers::facts::Completeness;
use loopinv_syntax::TextRange;

use crate::status::Tally;

/// In characters, for how the loop ends.
const WIDTH: usize = 80;

pub struct Lens {
    pub range: TextRange,
    pub title: String,
    pub click: Click,
}

pub enum Click {
    ShowReport,
    Stop,
}

pub fn lenses(report: &Report) -> Vec<Lens> {
    let mut claims = vec![Vec::new(); report.loops.len()];
    for (claim, written) in report.claims.iter().zip(report.source.lowered.source_map.claims()) {
        // An assertion outside all loops counts for the loop before it.
        let before =
            || report.loops.partition_point(|it| it.written.keyword.start() < claim.range.start());
        let owner = written.owner.or_else(|| before().checked_sub(1));
        if let Some(of_loop) = owner.and_then(|owner| claims.get_mut(owner)) {
            of_loop.push(claim);
        }
    }
    report.loops.iter().zip(claims).flat_map(|(found, claims)| of_loop(found, &claims)).collect()
}

fn of_loop(found: &LoopReport, claims: &[&ClaimReport]) -> Vec<Lens> {
    let mut parts = Vec::from_iter(ending::headline(found).map(|it| shorten(&it, WIDTH)));
    parts.extend(size(found));
    let Tally { proved, refuted, unknown } = Tally::of(claims.iter().copied());
    for (count, verdict) in [(proved, "proved"), (refuted, "refuted"), (unknown, "unknown")] {
        parts.extend((count > 0).then(|| format!("{count} {verdict}")));
    }
    parts.extend(class::label(found));
    parts.extend(class::hardness(found).map(str::to_owned));
    let of_loop = found.progress();
    let progress = Progress::of_all(claims.iter().map(|claim| &claim.progress).chain([&of_loop]));
    parts.extend(shortfall(&progress).map(str::to_owned));
    if parts.is_empty() {
        parts.push("Show the report".into());
    }
    let lens = |title, click| Lens { range: found.written.keyword, title, click };
    let stop = (progress == Progress::Working).then(|| lens("Stop".into(), Click::Stop));
    [lens(parts.join(" · "), Click::ShowReport)].into_iter().chain(stop).collect()
}

/// Of the ideal that the loop's class speaks of.
fn size(found: &LoopReport) -> Option<String> {
    let is_random = found.class.choice.is_random();
    let shown = relations::shown(found).into_iter().find(|it| it.is_of_moments == is_random)?;
    let noun = if is_random { "moment invariant" } else { "invariant" };
    Some(match (shown.relations.len(), shown.ideal.completeness) {
        _ if shown.is_unreached() => "no run gets here".into(),
        (0, Completeness::NoPromise) => return None,
        (0, _) => shown.emptiness(),
        (count, Completeness::NoPromise) => format!("{} found", counted(count, noun)),
        (count, _) => format!("{} ({})", counted(count, noun), completeness(shown.ideal)),
    })
}
