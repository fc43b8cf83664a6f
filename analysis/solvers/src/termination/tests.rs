//! Each method on a loop that needs it, and each premise of a rule on a loop that would go wrong without it.

use loopinv_ir::program::Program;

use crate::bounds::tests::{expression, poly, predicate};
use crate::facts::{Ending, Rank, Recurrence, Termination};

pub(crate) fn summary(program: &Program, found: &Termination) -> String {
    let list = |polys: Vec<&loopinv_algebra::Poly>| Vec::from_iter(polys.into_iter().map(|it| poly(program, it))).join(", ");
    let rank = |rank: &Rank| match rank {
        Rank::Falls(_) | Rank::FallsBy { .. } => format!("falls({})", list(rank.polys())),
        Rank::Phases(_) => format!("phases({})", list(rank.polys())),
        Rank::Shrinks { factor, .. } => format!("shrinks({}, {factor})", list(rank.polys())),
        Rank::Grows { factor, .. } => format!("grows({}, {factor})", list(rank.polys())),
    };
    let verdict = match found.ends {
        Some(true) => "ends",
        Some(false) if found.is_never_left => "never ends",
        Some(false) => "may not end",
        None => "unknown",
    };
    let mut parts = vec![verdict.to_owned()];
    parts.extend(found.endless.iter().map(|run| {
        let values = run.values.iter().map(|(var, value)| format!("{} = {value}", program.name(*var)));
        let how = match &run.recurrence {
            Recurrence::Cycle(length) => format!("cycle {length}"),
            Recurrence::Within(bounds) => format!("within {}", predicate(program, &crate::facts::Predicate::All(bounds.clone()))),
        };
        format!("from {} {how}", Vec::from_iter(values).join(", ")).trim_end().to_owned()
    }));
    parts.extend(found.ends_if.iter().map(|it| format!("if {}", predicate(program, it))));
    parts.extend(found.argument.iter().map(|ending| match ending {
        Ending::Ranked(ranks) => Vec::from_iter(ranks.iter().map(rank)).join(" then "),
        Ending::Counted { distance, step } => format!("counts({})", list(vec![distance, step])),
        other => format!("{other:?}"),
    }));
    match [&found.at_least, &found.at_most].map(|it| it.as_ref().map(|it| expression(program, it))) {
        [Some(least), Some(most)] if least == most => parts.push(format!("n = {most}")),
        [least, most] => {
            parts.extend(least.map(|it| format!("n >= {it}")));
            parts.extend(most.map(|it| format!("n <= {it}")));
        }
    }
    parts.join("; ")
}
