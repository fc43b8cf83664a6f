//! Whether a loop ends, and after how many iterations.

use loopinv_algebra::{Field, Poly};
use loopinv_solvers::facts::{Ending, Expression, Limit, Quantity, Termination};

use super::certain::Certain;
use super::exit::{conditions, limit, provided};
use super::{Detail, Section};
use crate::notation::words::capitalized;
use crate::notation::{Printer, termination};
use crate::report::LoopReport;

/// "ends after 10 iterations". `None` where nothing is known, or the loop is not meant to end.
pub fn headline(found: &LoopReport) -> Option<String> {
    Writer::new(found, Detail::Hover).phrases().into_iter().next()
}

pub fn section(found: &LoopReport, detail: Detail) -> Option<Section> {
    let mut phrases = Writer::new(found, detail).phrases().into_iter();
    let Some(headline) = phrases.next() else {
        let is_open = found.target().has_guard()
            && found.termination().is_some()
            && !found.of_termination.progress.is_pending();
        return is_open.then(|| Section::statement("Whether it ends is not known"));
    };
    Some(Section::listing(capitalized(&headline), "result", detail, phrases, Some))
}

struct Writer<'a> {
    found: &'a LoopReport,
    detail: Detail,
    printer: Printer<'a>,
    known: Termination,
    is_random: bool,
}

impl<'a> Writer<'a> {
    fn new(found: &'a LoopReport, detail: Detail) -> Writer<'a> {
        let known = found.termination().cloned().unwrap_or_default();
        let is_random = found.class.choice.is_random();
        Writer { found, detail, printer: detail.printer(found), known, is_random }
    }

    /// The headline, and then the details.
    fn phrases(&self) -> Vec<String> {
        let known = &self.known;
        let is_unreached = known.argument == Some(Ending::Unreached);
        if !self.found.target().has_guard() || self.found.written.is_broken || is_unreached {
            return Vec::new();
        }
        let no_run_leaves =
            self.found.exit().is_some_and(|it| it.equalities.iter().any(Poly::is_constant));
        let failure = termination::failure(known, &self.printer);
        let since = |clause: String| format!("since {clause}");
        let reason =
            known.argument.as_ref().map(|it| since(termination::ending(it, &self.printer)));
        if known.is_never_left || no_run_leaves && known.ends != Some(true) {
            return ["never ends".into()].into_iter().chain(failure.map(since)).collect();
        }
        let mut phrases = Vec::new();
        if known.ends == Some(true) {
            phrases.push(self.ending(""));
            phrases.extend(reason);
            phrases.extend(failure.map(|why| format!("the mean is infinite, since {why}")));
        } else if let Some(premise) = known.ends_if.as_ref().filter(|_| !self.has_plain_chance()) {
            phrases.push(self.ending(&format!(" if {}", self.printer.predicate(premise))));
            phrases.extend(reason);
            phrases.extend(self.probability().filter(|it| !it.1).map(|it| it.0));
            let is_open = known.ends.is_none() && failure.is_none() && self.probability().is_none();
            phrases.extend(failure.map(|why| format!("otherwise it may not: {why}")));
            phrases.extend(is_open.then(|| "whether it ends otherwise is not known".into()));
        } else {
            phrases.extend(self.probability().map(|it| it.0));
            let may_not = (known.ends == Some(false)).then_some("may never end");
            match (phrases.is_empty(), failure) {
                (true, failure) if may_not.is_some() => {
                    phrases
                        .extend(may_not.map(str::to_owned).into_iter().chain(failure.map(since)));
                }
                (_, Some(why)) if may_not.is_some() => {
                    phrases.push(format!("it may never end: {why}"))
                }
                (_, Some(why)) => {
                    phrases.push(format!("has no finite mean of iterations, since {why}"))
                }
                (_, None) => {}
            }
        }
        phrases.extend(self.further_count(&phrases));
        phrases
    }

    /// For a loop that is known to end where the `premise` holds.
    fn ending(&self, premise: &str) -> String {
        let is_by_chance = matches!(self.known.argument, Some(Ending::ByChance(_)) | None);
        let how = if self.is_random && is_by_chance { " with probability 1" } else { "" };
        let duration = self.duration().filter(|it| self.detail.fits(&format!("{premise}{it}")));
        match duration {
            Some(duration) if how.is_empty() && premise.is_empty() => format!("ends {duration}"),
            Some(duration) => format!("ends{how}{premise}, {duration}"),
            None if how.is_empty() && premise.is_empty() => "always ends".into(),
            None => format!("ends{how}{premise}"),
        }
    }

    /// The best that is known wherever the loop is known to end.
    fn duration(&self) -> Option<String> {
        let known = &self.known;
        if let Some(exact) = self.found.bounds().and_then(|bounds| bounds.iterations.as_ref()) {
            return Some(format!("after {}", iterations(self.printer.factored_value(exact))));
        }
        if let Some(steps) = self.steps().filter(|it| self.is_implied(it)) {
            return Some(self.mean(steps));
        }
        if self.is_random && known.finite_mean == Some(false) && known.ends == Some(true) {
            return Some(
                match self.found.target().symbols.is_empty() && !self.found.class.choice.is_free() {
                    true => "but after infinitely many iterations on average".into(),
                    false => "but may need infinitely many iterations on average".into(),
                },
            );
        }
        let value = |bound: &Expression| self.printer.expression(bound);
        let at_least = known.at_least.as_ref().filter(|it| **it != Expression::Number(0.into()));
        let count = match (at_least, &known.at_most) {
            (Some(least), Some(most)) if least == most => self.printer.factored_value(most),
            (Some(least @ Expression::Number(_)), Some(most @ Expression::Number(_))) => {
                format!("{} to {}", value(least), value(most))
            }
            (_, Some(most)) => format!("at most {}", self.printer.factored_value(most)),
            (_, None) if known.finite_mean == Some(true) => "finitely many".into(),
            (_, None) => return None,
        };
        Some(format!("after {}{}", iterations(count), self.average()))
    }

    /// The exact count for the runs that leave, unless one of the `phrases` has it.
    fn further_count(&self, phrases: &[String]) -> Option<String> {
        let exact = self.found.bounds().and_then(|bounds| bounds.iterations.as_ref());
        let (count, conditions) = match (exact, self.steps()) {
            (Some(exact), _) => {
                (format!("after {}", iterations(self.printer.factored_value(exact))), Vec::new())
            }
            (None, Some(steps)) => (self.mean(steps), conditions(&self.printer, steps)),
            (None, None) => return None,
        };
        let is_new = !phrases.iter().any(|phrase| phrase.contains(&count));
        let subject =
            if self.known.ends == Some(true) { "it ends" } else { "the runs that end do so" };
        is_new.then(|| provided(format!("{subject} {count}"), &conditions))
    }

    /// The phrase, and whether the probability is 1.
    fn probability(&self) -> Option<(String, bool)> {
        let probability = self.found.exit()?.probability.as_ref()?;
        let is_sure = probability.limit == Limit::Finite(Field::one());
        let mut phrase =
            format!("ends with probability {}", limit(&self.printer, &probability.limit)?);
        if let Some(steps) =
            self.steps().filter(|it| is_sure && it.conditions == probability.conditions)
        {
            phrase += &format!(", {}", self.mean(steps));
        }
        let phrase = provided(phrase, &conditions(&self.printer, probability));
        self.detail.fits(&phrase).then_some((phrase, is_sure))
    }

    /// Whether the probability of ending is one formula for all symbols. That says more than where it is 1.
    fn has_plain_chance(&self) -> bool {
        let chance = self.found.exit().and_then(|exit| exit.probability.as_ref());
        chance.is_some_and(|it| it.conditions.is_empty())
            && self.probability().is_some_and(|(_, is_sure)| !is_sure)
    }

    fn steps(&self) -> Option<&'a Quantity> {
        self.found.exit()?.steps.as_ref()
    }

    /// Whether its conditions are among those under which the loop is known to end.
    fn is_implied(&self, quantity: &Quantity) -> bool {
        let premise = self.known.ends_if.as_ref().and_then(|it| it.condition());
        let premises =
            premise.iter().flat_map(|it| it.conjuncts()).map(|it| self.printer.condition(it));
        let premises = Vec::from_iter(premises);
        conditions(&self.printer, quantity).iter().all(|it| premises.contains(it))
    }

    fn mean(&self, steps: &Quantity) -> String {
        match limit(&self.printer, &steps.limit) {
            Some(count) => format!("after {}{}", iterations(count), self.average()),
            None => "but after infinitely many iterations on average".into(),
        }
    }

    fn average(&self) -> &'static str {
        let varies = self.is_random && !Certain::of(self.found).decides_guard(self.found);
        if varies { " on average" } else { "" }
    }
}

fn iterations(count: String) -> String {
    let is_one = count == "1" || count == "at most 1";
    format!("{count} iteration{}", if is_one { "" } else { "s" })
}
