//! The line over each loop that sums up its class and its verdicts.

use loopinv_driver::notation::words::counted;
use loopinv_driver::report::wording::{completeness, shortfall};
use loopinv_driver::report::{ClaimReport, LoopReport, Progress, Report};
use loopinv_solvers::facts::{Completeness, Ideal};
use loopinv_syntax::TextRange;

use crate::hints::{hardness, without_generators};
use crate::status::Tally;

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
    let class = &found.class;
    let mut parts = vec![format!("{}, {}", class.choice.name(), class.updates.name())];
    parts.extend(hardness(class).map(str::to_owned));
    parts.extend(found.main_ideal().map(|ideal| size(found, ideal)));
    let Tally { proved, refuted, unknown } = Tally::of(claims.iter().copied());
    for (count, verdict) in [(proved, "proved"), (refuted, "refuted"), (unknown, "unknown")] {
        parts.extend((count > 0).then(|| format!("{count} {verdict}")));
    }
    let of_loop = found.progress();
    let progress = Progress::of_all(claims.iter().map(|claim| &claim.progress).chain([&of_loop]));
    parts.extend(shortfall(&progress).map(str::to_owned));
    let lens = |title, click| Lens { range: found.written.keyword, title, click };
    let stop = (progress == Progress::Working).then(|| lens("Stop".into(), Click::Stop));
    [lens(parts.join(" · "), Click::ShowReport)].into_iter().chain(stop).collect()
}

fn size(found: &LoopReport, ideal: &Ideal) -> String {
    let noun = if found.moments().is_some() { "moment invariant" } else { "invariant" };
    match (ideal.generators.len(), ideal.completeness) {
        (0, Completeness::NoPromise) => format!("no {noun} found"),
        (0, _) => without_generators(found, ideal),
        (count, Completeness::NoPromise) => format!("{} found", counted(count, noun)),
        (count, _) => format!("{} ({})", counted(count, noun), completeness(ideal)),
    }
}
