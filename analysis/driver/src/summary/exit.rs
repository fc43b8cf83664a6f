//! What holds once a loop is left, as far as its invariants do not say it already.

use loopinv_algebra::Poly;
use loopinv_solvers::facts::{Exit, Limit, Quantity};
use loopinv_solvers::formula;

use super::relations::Relation;
use super::{Detail, Section};
use crate::notation::Printer;
use crate::notation::words::listed;
use crate::report::LoopReport;

/// A statement, and the conditions on the symbols under which it holds.
struct Fact {
    text: Option<String>,
    conditions: Vec<String>,
}

impl Fact {
    fn line(&self) -> Option<String> {
        Some(provided(self.text.clone()?, &self.conditions))
    }
}

/// Facts that all rest on the same conditions stand under a heading that names them.
pub fn sections(found: &LoopReport, detail: Detail) -> Vec<Section> {
    let facts = facts(found, detail);
    let (plain, conditional): (Vec<&Fact>, Vec<&Fact>) =
        facts.iter().partition(|fact| fact.conditions.is_empty());
    let sections = match &conditional[..] {
        [first, others @ ..]
            if !others.is_empty() && others.iter().all(|it| it.conditions == first.conditions) =>
        {
            let heading = provided("On exit".into(), &first.conditions);
            let text = |fact: &&Fact| fact.text.clone();
            vec![
                Section::listing("On exit", "result", detail, &plain, text),
                Section::listing(heading, "result", detail, &conditional, text),
            ]
        }
        _ => vec![Section::listing("On exit", "result", detail, &facts, Fact::line)],
    };
    sections.into_iter().filter(|section| !section.lines.is_empty()).collect()
}

/// The most telling line.
pub fn first_line(found: &LoopReport) -> Option<String> {
    facts(found, Detail::Hover).iter().find_map(Fact::line)
}

pub(super) fn provided(statement: String, conditions: &[String]) -> String {
    match conditions {
        [] => statement,
        _ => format!("{statement}, if {}", listed(conditions)),
    }
}

pub(super) fn conditions(printer: &Printer, quantity: &Quantity) -> Vec<String> {
    quantity.conditions.iter().map(|it| printer.comparison(&it.0, it.1)).collect()
}

/// The most telling first.
fn facts(found: &LoopReport, detail: Detail) -> Vec<Fact> {
    let Some(exit) = found.exit().filter(|it| !it.equalities.iter().any(Poly::is_constant)) else {
        return Vec::new();
    };
    let printer = detail.printer(found);
    let mut facts = in_every_run(found, exit, &printer, detail);
    facts.extend(exit.moments.iter().map(|(goal, quantity)| {
        let goal = printer.goal(goal);
        let text = match &quantity.limit {
            Limit::Finite(value) => format!("{goal} = {}", printer.value(&formula::value(value))),
            Limit::Formula(value) => format!("{goal} = {}", printer.value(value)),
            Limit::Diverges => format!("{goal} diverges"),
        };
        Fact { text: Some(text), conditions: conditions(&printer, quantity) }
    }));
    facts
}

fn in_every_run(found: &LoopReport, exit: &Exit, printer: &Printer, detail: Detail) -> Vec<Fact> {
    let always = found.invariants().map_or(&[][..], |ideal| &ideal.generators);
    let mut news: Vec<&Poly> = exit.equalities.iter().filter(|it| !always.contains(it)).collect();
    // What only restates the failed guard comes last.
    let (guard, program) = (&found.target().guard, &found.problem.program);
    let tested = guard.vars();
    news.sort_by_key(|zero| zero.vars().is_subset(&tested));
    let equation = |zero: &&Poly| Relation { zero: (*zero).clone(), from: 0 }.line(printer, detail);
    let mut lines: Vec<Option<String>> = news.iter().map(equation).collect();
    let is_named = tested.iter().all(|&var| !program.name(var).is_empty());
    if lines.is_empty() && is_named && !guard.has_free_choice() {
        lines.push(Some(printer.condition(&guard.negated())));
    }
    lines.into_iter().map(|text| Fact { text, conditions: Vec::new() }).collect()
}
