//! What holds once a loop is left, as far as its invariants do not say it already.

use std::collections::BTreeSet;

use loopinv_algebra::{Poly, Var};
use loopinv_ir::program::Goal;
use loopinv_solvers::facts::{Bounds, Exit, Limit, Quantity};
use loopinv_solvers::formula;

use super::certain::Certain;
use super::relations::Relation;
use super::{Detail, Section};
use crate::notation::Printer;
use crate::notation::alternatives::range_implies;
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

/// `None` where it diverges.
pub(super) fn limit(printer: &Printer, limit: &Limit) -> Option<String> {
    match limit {
        Limit::Finite(value) => Some(printer.value(&formula::value(value))),
        Limit::Formula(value) => Some(printer.value(value)),
        Limit::Diverges => None,
    }
}

/// The most telling first: what only restates the failed guard comes after the other values.
fn facts(found: &LoopReport, detail: Detail) -> Vec<Fact> {
    let (no_exit, no_bounds) = (Exit::default(), Bounds::default());
    let (exit, bounds) = (found.exit().unwrap_or(&no_exit), found.bounds().unwrap_or(&no_bounds));
    let is_never_left = found.termination().is_some_and(|it| it.is_never_left)
        || exit.equalities.iter().any(Poly::is_constant);
    if is_never_left || !found.target().has_guard() || found.written.is_broken {
        return Vec::new();
    }
    let (printer, certain) = (detail.printer(found), Certain::of(found));
    let (guard, state) = (&found.target().guard, &found.target().state);
    let tested = guard.vars();
    let plain = |text| Fact { text, conditions: Vec::new() };

    let mut values =
        Vec::from_iter(bounds.exit_values.iter().filter(|it| !certain.is_constant(it.variable)));
    values.sort_by_key(|it| tested.contains(&it.variable));
    let mut facts = Vec::from_iter(values.iter().map(|it| Fact {
        text: Some(format!("{} = {}", printer.var(it.variable), printer.factored_value(&it.value))),
        conditions: printer.predicates(&it.conditions),
    }));

    let has_value = |var: Var| {
        certain.is_constant(var)
            || values.iter().any(|it| it.variable == var && it.conditions.is_empty())
    };
    let is_open = |poly: &Poly| poly.mentions_any(|var| state.contains(&var) && !has_value(var));
    let is_about_symbols = |poly: &Poly| !poly.mentions_any(|var| state.contains(&var));
    let always = found.invariants().map_or(&[][..], |ideal| &ideal.generators);
    let is_news = |zero: &&Poly| {
        !always.contains(zero)
            && printer.names_all(zero.vars())
            && (is_open(zero) || is_about_symbols(zero))
    };
    let mut equalities = Vec::from_iter(exit.equalities.iter().filter(is_news));
    equalities.sort_by_key(|zero| zero.vars().is_subset(&tested));
    let equation =
        |zero: &&Poly| Relation { zero: (*zero).clone(), from: 0 }.line(&printer, detail);
    facts.extend(equalities.iter().map(equation).map(plain));
    let on_exit = bounds.on_exit.iter().filter(|it| !range_implies(equalities.iter().copied(), it));
    facts.extend(
        printer.predicates(&Vec::from_iter(on_exit.cloned())).into_iter().map(Some).map(plain),
    );

    let mut seen = BTreeSet::new();
    facts.retain(|fact| fact.text.is_none() || seen.insert(fact.line()));

    let is_plain = printer.names_all(tested.iter().copied()) && !guard.has_free_choice();
    if facts.is_empty() && is_plain && found.exit().is_some() {
        facts.push(plain(Some(printer.condition(&guard.negated()))));
    }
    let is_fixed = |var: Var| {
        let gives_it = |zero: &Poly| {
            zero.degree() == 1
                && !zero.mentions_any(|it| it != var && state.contains(&it))
                && zero.mentions(var)
        };
        !state.contains(&var) || has_value(var) || exit.equalities.iter().any(gives_it)
    };
    let is_asked = !found.request.goals.is_empty();
    let varies =
        |goal: &Goal| goal.arguments().iter().any(|it| it.mentions_any(|var| !is_fixed(var)));
    facts.extend(exit.moments.iter().filter(|it| is_asked || varies(&it.0)).map(
        |(goal, quantity)| {
            let value =
                limit(&printer, &quantity.limit).map_or("diverges".into(), |it| format!("= {it}"));
            let text = Some(format!("{} {value}", printer.goal(goal)));
            Fact { text, conditions: conditions(&printer, quantity) }
        },
    ));
    facts
}
