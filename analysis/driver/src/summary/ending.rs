//! Whether a loop ends, and after how many iterations.

use loopinv_algebra::{Field, Poly};
use loopinv_solvers::facts::{Limit, Quantity};
use loopinv_solvers::formula;

use super::exit::{conditions, provided};
use super::{Detail, Section};
use crate::notation::Printer;
use crate::notation::words::capitalized;
use crate::report::LoopReport;

/// "ends after 10 iterations". `None` where nothing is known, or the loop is not meant to end.
pub fn headline(found: &LoopReport) -> Option<String> {
    phrases(found, &Detail::Hover.printer(found)).into_iter().next()
}

pub fn section(found: &LoopReport, detail: Detail) -> Option<Section> {
    let mut phrases = phrases(found, &detail.printer(found)).into_iter();
    let heading = capitalized(&phrases.next()?);
    Some(Section::listing(heading, "result", detail, phrases, Some))
}

fn phrases(found: &LoopReport, printer: &Printer) -> Vec<String> {
    let Some(exit) = found.exit() else { return Vec::new() };
    if exit.equalities.iter().any(Poly::is_constant) {
        return vec!["never ends".into()];
    }
    let is_random = found.class.choice.is_random();
    let value = |quantity: &Quantity| match &quantity.limit {
        Limit::Finite(value) => printer.value(&formula::value(value)),
        Limit::Formula(value) => printer.value(value),
        Limit::Diverges => "infinitely many".into(),
    };
    let average = if is_random { " on average" } else { "" };
    let steps =
        exit.steps.as_ref().map(|it| (it, format!("after {} iterations{average}", value(it))));
    let Some(probability) = &exit.probability else {
        let phrase = |(it, steps)| provided(format!("ends {steps}"), &conditions(printer, it));
        return Vec::from_iter(steps.map(phrase));
    };
    let mut phrases = vec![(format!("ends with probability {}", value(probability)), probability)];
    match steps {
        Some((it, steps))
            if it.conditions == probability.conditions
                && probability.limit == Limit::Finite(Field::one()) =>
        {
            phrases[0].0 += &format!(", {steps}");
        }
        Some((it, steps)) => phrases.push((format!("the runs that end do so {steps}"), it)),
        None => {}
    }
    phrases.into_iter().map(|(text, it)| provided(text, &conditions(printer, it))).collect()
}
