//! A loop's results as headings over lines, for the hover and the terminal alike.

use loopinv_algebra::{Field, Poly};
use loopinv_ir::program::COUNTER;
use loopinv_solvers::class::Strongest;
use loopinv_solvers::facts::{ClosedForm, Completeness, Ideal, Limit, Quantity};
use loopinv_solvers::formula;

use crate::notation::words::listed;
use crate::notation::{Notation, Printer, reasons};
use crate::report::wording::{completeness, emptiness, shortfall};
use crate::report::{LoopReport, Progress};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// Long lists, sums and numbers are cut, each with a count.
    Brief,
    Full,
}

const BRIEF_LINES: usize = 8;
const BRIEF_TERMS: usize = 12;
const BRIEF_DIGITS: usize = 40;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Section {
    pub heading: String,
    pub lines: Vec<String>,
}

impl Detail {
    pub fn printer(self, found: &LoopReport) -> Printer<'_> {
        let printer = found.printer(Notation::Unicode);
        match self {
            Detail::Brief => printer.cutting(BRIEF_TERMS, BRIEF_DIGITS),
            Detail::Full => printer,
        }
    }

    pub fn lines<T>(self, items: &[T], line: impl Fn(&T) -> String) -> Vec<String> {
        let is_cut = self == Detail::Brief && items.len() > BRIEF_LINES + 1;
        let shown = if is_cut { BRIEF_LINES } else { items.len() };
        let count = is_cut.then(|| format!("… and {} more", items.len() - shown));
        items[..shown].iter().map(line).chain(count).collect()
    }
}

/// The ideals, the closed forms, and what holds on exit.
pub fn sections(found: &LoopReport, detail: Detail) -> Vec<Section> {
    let writer = Writer { found, detail, printer: detail.printer(found) };
    let mut sections = Vec::new();
    if found.class.choice.is_random() {
        let ideal = found.moments().map(|moments| &moments.ideal);
        sections.extend(writer.ideal(&writer.moments_title(), ideal, &found.of_moments.progress));
        sections.extend(writer.ideal("In every run", found.invariants(), &found.of_runs.progress));
    } else {
        sections.extend(writer.ideal("Invariants", found.invariants(), &found.of_runs.progress));
    }
    sections.push(Section { heading: "Closed forms".into(), lines: writer.closed_forms() });
    sections.push(Section { heading: "On exit".into(), lines: writer.exit() });
    sections.retain(|section| !section.lines.is_empty());
    sections
}

/// What holds once the loop is left, the most telling first.
pub fn exit_lines(found: &LoopReport) -> Vec<String> {
    Writer { found, detail: Detail::Brief, printer: Detail::Brief.printer(found) }.exit()
}

/// The formula, its first values, the parameter values that it excludes and its trend, on one line.
pub fn closed_form_line(printer: &Printer, form: &ClosedForm, detail: Detail) -> String {
    let formula = &form.formula;
    let mut line = printer.closed_form(form);
    if !formula.first.is_empty() {
        let first = detail.lines(&formula.first, |value| printer.expression(value));
        line += &format!(", after {}", first.join(", "));
    }
    if !formula.excluded.is_empty() {
        line += &format!(", if {}", listed(&printer.provisos(form)));
    }
    match &formula.trend {
        Some(trend) => format!("{line}  ({})", reasons::trend(trend)),
        None => line,
    }
}

/// What each named constant stands for.
pub fn constant_lines(found: &LoopReport) -> impl Iterator<Item = String> {
    let printer = found.printer(Notation::Unicode);
    found.constants().iter().map(move |constant| {
        let line = found.source.line(found.source.lowered.source_map.site(constant.test).start());
        format!(
            "where {} is the probability of {} (line {line})",
            constant.name,
            printer.event(constant)
        )
    })
}

struct Writer<'a> {
    found: &'a LoopReport,
    detail: Detail,
    printer: Printer<'a>,
}

impl Writer<'_> {
    fn moments_title(&self) -> String {
        let symbols = self.found.moments().map_or(&[][..], |moments| &moments.symbols);
        let order = symbols.iter().flat_map(|goal| goal.arguments()).map(Poly::degree).max();
        match order {
            None => "Moment invariants".into(),
            Some(_) if !self.found.request.goals.is_empty() => "Invariants among the goals".into(),
            Some(order) => format!("Moment invariants of order {order}"),
        }
    }

    fn ideal(&self, title: &str, ideal: Option<&Ideal>, progress: &Progress) -> Vec<Section> {
        let Some(ideal) = ideal else {
            let section = |why: &str| Section { heading: title.into(), lines: vec![why.into()] };
            return shortfall(progress).map(section).into_iter().collect();
        };
        let mut promise = completeness(ideal);
        if self.found.class.strongest() != Strongest::Computable {
            promise.extend(
                ideal.complete_because.map(|why| format!(", since {}", reasons::argument(why))),
            );
        }
        if ideal.completeness != Completeness::Complete {
            promise.extend(shortfall(progress).map(|why| format!("; {why}")));
        }
        let lines = match &ideal.generators[..] {
            [] => vec![emptiness(ideal)],
            [only] if only.is_constant() => vec!["no run gets here".into()],
            generators => self.equations(generators),
        };
        let is_blank = ideal.generators.is_empty() && ideal.completeness == Completeness::NoPromise;
        let heading = match shortfall(progress) {
            None if is_blank => title.to_owned(),
            Some(why) if is_blank => format!("{title} ({why})"),
            _ => format!("{title} ({promise})"),
        };
        let later = ideal.later.iter().map(|later| Section {
            heading: format!("From {} = {} on", self.printer.var(COUNTER), later.from),
            lines: self.equations(&later.generators),
        });
        [Section { heading, lines }].into_iter().chain(later).collect()
    }

    fn equations(&self, generators: &[Poly]) -> Vec<String> {
        self.detail.lines(generators, |generator| self.printer.equation(generator))
    }

    fn closed_forms(&self) -> Vec<String> {
        let line = |form: &ClosedForm| closed_form_line(&self.printer, form, self.detail);
        let mut lines = self.detail.lines(self.found.closed_forms(), line);
        lines.extend(constant_lines(self.found));
        lines
    }

    fn exit(&self) -> Vec<String> {
        let Some(exit) = self.found.exit() else { return Vec::new() };
        if exit.equalities.iter().any(Poly::is_constant) {
            return vec!["no run leaves the loop".into()];
        }
        let printer = &self.printer;
        let line = |name: String, quantity: &Quantity| {
            let value = match &quantity.limit {
                Limit::Finite(value) => {
                    format!("{name} = {}", printer.expression(&formula::value(value)))
                }
                Limit::Formula(value) => format!("{name} = {}", printer.expression(value)),
                Limit::Diverges => format!("{name} diverges"),
            };
            let conditions = quantity.conditions.iter().map(|it| printer.comparison(&it.0, it.1));
            match conditions.collect::<Vec<String>>() {
                conditions if conditions.is_empty() => value,
                conditions => format!("{value}, if {}", listed(&conditions)),
            }
        };
        let is_random = self.found.class.choice.is_random();
        let steps = if is_random { "E(iterations)" } else { "iterations" };
        let mut by_chance = Vec::from_iter(exit.steps.iter().map(|it| line(steps.into(), it)));
        by_chance
            .extend(self.detail.lines(&exit.moments, |(goal, it)| line(printer.goal(goal), it)));
        if let Some(probability) = &exit.probability {
            let is_sure = probability.limit == Limit::Finite(Field::one());
            let place = if is_sure { by_chance.len() } else { 0 };
            by_chance.insert(place, line("P(exit)".into(), probability));
        }
        // `i = 0` is most often the failed guard, which is no news.
        let mut equalities = exit.equalities.clone();
        equalities.sort_by_key(|equality| equality.terms().len() == 1);
        // Where the exit adds no equality, the failed guard is all that is new.
        let is_old = self.found.invariants().is_some_and(|it| it.generators == exit.equalities);
        let guard = &self.found.target().guard;
        let is_named =
            guard.vars().iter().all(|&var| !self.found.problem.program.name(var).is_empty());
        let sure = match is_old {
            true => Vec::from_iter(
                (is_named && !guard.has_free_choice()).then(|| printer.condition(&guard.negated())),
            ),
            false => self.equations(&equalities),
        };
        if is_random { [by_chance, sure].concat() } else { [sure, by_chance].concat() }
    }
}
