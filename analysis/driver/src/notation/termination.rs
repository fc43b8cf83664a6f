//! Why a loop ends or does not, in words. Each is a clause that can follow "since".

use loopinv_algebra::{Poly, Rational, Var};
use loopinv_solvers::facts::{
    ChanceEnding, Ending, EndlessRun, Escape, EscapeCause, Predicate, Rank, Recurrence, Termination,
};

use super::Printer;
use super::words::{counted, listed};

/// A run in a message shows no more values than this.
const MOST_VALUES: usize = 8;

/// Why it ends, where it does, and why it may not.
pub fn reasons(termination: &Termination, printer: &Printer) -> Vec<String> {
    let ends = termination.argument.iter().map(|it| ending(it, printer));
    ends.chain(failure(termination, printer)).collect()
}

/// The sentence that goes with the verdict on `#@ terminates`.
pub(super) fn verdict(termination: &Termination, printer: &Printer) -> String {
    let argument = termination.argument.as_ref().map(|it| ending(it, printer));
    let since = String::from_iter(argument.map(|it| format!(", since {it}")));
    match (termination.ends, &termination.ends_if) {
        (Some(true), _) => format!("It ends{since}."),
        (Some(false), _) => failure(termination, printer)
            .map_or("It is not left in every run.".into(), |why| format!("For example, {why}.")),
        (None, Some(premise)) => {
            format!("It was only proved to end if {}{since}.", printer.predicate(premise))
        }
        (None, None) => "Neither a ranking function nor an endless run was found.".into(),
    }
}

/// Why it may not end, or has no finite mean.
pub fn failure(termination: &Termination, printer: &Printer) -> Option<String> {
    let by_chance = || termination.escape.as_ref().map(|it| escape(it, printer));
    termination.endless.as_ref().map(|run| endless(run, printer)).or_else(by_chance)
}

pub fn ending(ending: &Ending, printer: &Printer) -> String {
    match ending {
        Ending::Unreached => "no run gets here".into(),
        Ending::Within(0) => "its guard is false from the start".into(),
        Ending::Within(most) => {
            format!("no run makes more than {}", counted(*most as usize, "iteration"))
        }
        Ending::Executed(_) => "its only run was followed to the end".into(),
        Ending::Counted { distance, step } => {
            let distance = quantity(distance, "the distance to its limit", printer);
            format!(
                "{distance} falls by {} in each iteration",
                quantity(step, "a fixed step", printer)
            )
        }
        Ending::Ranked(ranks) => match &ranks[..] {
            [only] => rank(only, printer),
            _ => {
                let parts = Vec::from_iter(ranks.iter().map(|it| rank(it, printer)));
                format!("in lexicographic order, {}", parts.join("; or else "))
            }
        },
        Ending::ByChance(ending) => by_chance(ending, printer),
    }
}

fn rank(rank: &Rank, printer: &Printer) -> String {
    let named = |poly| quantity(poly, "a ranking function", printer);
    match rank {
        Rank::Falls(value) => format!("{} is positive and falls by at least 1", named(value)),
        Rank::FallsBy { value, step } => {
            let step = quantity(step, "a fixed step", printer);
            format!("{} is not negative and falls by at least {step}", named(value))
        }
        Rank::Phases(values) => {
            let values = Vec::from_iter(values.iter().map(named));
            format!("{} fall in phases, each once the one before is negative", listed(&values))
        }
        Rank::Shrinks { value, factor } => {
            let factor = printer.number(factor);
            format!("{} is at least 1 and shrinks by a factor of {factor} or more", named(value))
        }
        Rank::Grows { value, factor, limit } => format!(
            "{} grows by a factor of {} or more, up to {}",
            quantity(value, "a positive value", printer),
            printer.number(factor),
            quantity(limit, "a fixed limit", printer)
        ),
    }
}

fn by_chance(ending: &ChanceEnding, printer: &Printer) -> String {
    let named = |poly| quantity(poly, "a variant", printer);
    match ending {
        ChanceEnding::Chain(states) => {
            format!("it has {}, and can be left from each", counted(*states, "state"))
        }
        ChanceEnding::Multiplier(it) => format!(
            "{} is multiplied by factors whose geometric mean does not favour it",
            named(it)
        ),
        ChanceEnding::MeanReversion(it) => {
            format!("the state is pulled back, and noise can take {} below any bound", named(it))
        }
        ChanceEnding::Drift(it) => {
            format!("{} is bounded from below and falls on average", named(it))
        }
        ChanceEnding::BoundedVariant(it) => {
            format!("{} is bounded, and each iteration may lower it", named(it))
        }
        ChanceEnding::Fluctuation(it) => format!(
            "{} is bounded from below, does not rise on average, and never comes to rest",
            named(it)
        ),
        ChanceEnding::GrowingDrift(it) => {
            format!("the downward drift of {} outruns its noise in the long run", named(it))
        }
        ChanceEnding::OutgrowingSteps(it) => {
            format!("in the long run, a few steps down undo all that {} has gained", named(it))
        }
        ChanceEnding::RankingSupermartingale(it) => {
            let name = "a ranking supermartingale";
            let value = it.as_ref().map_or(name.into(), |it| quantity(it, name, printer));
            format!("{value} is not negative and falls by at least 1 on average")
        }
        ChanceEnding::Lexicographic(count) => {
            format!(
                "it has a lexicographic ranking supermartingale with {}",
                counted(*count, "part")
            )
        }
    }
}

pub fn escape(escape: &Escape, printer: &Printer) -> String {
    let named = |poly| quantity(poly, "its distance from the exit", printer);
    let cause = match &escape.cause {
        EscapeCause::Trap => "it may get to states from which it cannot be left".into(),
        EscapeCause::Repulsion(it) => format!("{} drifts away from the exit", named(it)),
        EscapeCause::NoDrift(it) => {
            format!("{} has bounded steps and does not fall on average", named(it))
        }
    };
    let symbols = values(&escape.symbols, printer).map(|it| format!(" for {it}"));
    let choices = if escape.is_chosen { ", with some free choices" } else { "" };
    format!("{cause}{}{choices}", symbols.unwrap_or_default())
}

pub fn endless(run: &EndlessRun, printer: &Printer) -> String {
    let subject = match values(&run.values, printer) {
        Some(values) => format!("a run gets to {values}, and"),
        None => "a run".into(),
    };
    let is_named = |it: &&_| printer.names_all(Predicate::vars(it));
    match &run.recurrence {
        Recurrence::Cycle(1) => format!("{subject} stays in that state"),
        Recurrence::Cycle(period) => format!("{subject} repeats itself every {period} iterations"),
        Recurrence::Within(set) => match Vec::from_iter(set.iter().filter(is_named).cloned()) {
            set if set.is_empty() => format!("{subject} finds no way out"),
            set => format!("{subject} keeps {} for ever", listed(&printer.predicates(&set))),
        },
    }
}

fn values(values: &[(Var, Rational)], printer: &Printer) -> Option<String> {
    let named = values.iter().filter(|it| printer.names_all([it.0]));
    let shown = printer.values(named.clone().take(MOST_VALUES).map(|it| (it.0, &it.1)));
    let more = if named.count() > MOST_VALUES { ", …" } else { "" };
    (!shown.is_empty()).then(|| shown + more)
}

/// `otherwise` stands for a polynomial in values that the program does not name.
fn quantity(poly: &Poly, otherwise: &str, printer: &Printer) -> String {
    if printer.names_all(poly.vars()) { printer.poly(poly) } else { otherwise.into() }
}
