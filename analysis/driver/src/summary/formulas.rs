//! The closed forms: one a line, the constants together, and first values in place of a long formula.

use std::collections::BTreeSet;

use loopinv_algebra::{Poly, Var, budget};
use loopinv_frontend::Language;
use loopinv_ir::program::{Goal, Role, mentioned_in};
use loopinv_solvers::facts::{ClosedForm, Expression, Inequality};
use loopinv_solvers::formula;

use super::certain::{Certain, monomial};
use super::{Detail, Section};
use crate::notation::words::listed;
use crate::notation::{Notation, Printer, decimals, reasons};
use crate::report::LoopReport;

const FIRST_VALUES: u64 = 6;
/// In characters, for a list of values.
const VALUES_WIDTH: usize = 70;
const VALUE_EFFORT: u64 = 2 * budget::MILLISECOND;

pub(super) fn sections(found: &LoopReport, certain: &Certain, detail: Detail) -> Vec<Section> {
    let (printer, flags) = (detail.printer(found), flags(found));
    let is_asked = !found.request.goals.is_empty();
    let has_power_of_flag = |goal: &Goal| {
        monomial(goal).is_some_and(|it| flags.iter().any(|&flag| it.exponent(flag) > 1))
    };
    let (mut constants, mut forms) = (Vec::new(), Vec::new());
    for form in found.closed_forms() {
        match certain.variable(&form.goal) {
            Some(var) if certain.is_constant(var) => constants.push((var, form)),
            Some(var) => forms.push((Goal::Value(var.into()), form)),
            None if is_asked => forms.push((form.goal.clone(), form)),
            None if certain.has_sure_factor(&form.goal) || has_power_of_flag(&form.goal) => {}
            None => forms.push((form.goal.clone(), form)),
        }
    }
    let mut is_cut = false;
    let line = |(goal, form): &(Goal, &ClosedForm)| {
        let whole = line(&printer, goal, form);
        if detail.fits(&whole) {
            return Some(whole);
        }
        is_cut = true;
        let is_first_order = goal.arguments().iter().all(|it| it.degree() <= 1);
        (is_asked || is_first_order).then(|| stand_in(&printer, goal, form))?
    };
    let mut section = Section::listing("Closed forms", "formula", detail, &forms, line);
    section.is_cut |= is_cut;
    if forms.iter().any(|it| found.uses_constants(it.1)) {
        section.lines.extend(constant_lines(found, detail));
    }
    let value = |(var, form): &(Var, &ClosedForm)| {
        format!("{} = {}", printer.var(*var), printer.value(&form.formula.tail))
    };
    constants.retain(|(var, form)| is_worth_listing(found, *var, form));
    let rows = in_rows(constants.iter().map(value));
    let constants = Section::listing("Constants", "value", detail, rows, Some);
    [section, tails(found, detail), constants]
        .into_iter()
        .filter(|it| !it.lines.is_empty())
        .collect()
}

fn tails(found: &LoopReport, detail: Detail) -> Section {
    let printer = detail.printer(found);
    let bounds =
        found.tails().iter().flat_map(|tail| tail.at_most.iter().map(|bound| (&tail.goal, bound)));
    let lines = bounds.map(|(goal, (rule, bound))| {
        let rule = match rule {
            Inequality::Cantelli => "Cantelli's inequality".into(),
            Inequality::Markov(1) => "Markov's inequality".into(),
            Inequality::Markov(order) => format!("Markov's inequality for the power {order}"),
            Inequality::Central(order) => format!("the central moment of order {order}"),
        };
        format!("{} ≤ {}  (by {rule})", printer.goal(goal), printer.expression(bound))
    });
    Section::listing("Tail bounds", "bound", detail, Vec::from_iter(lines), |line| {
        detail.fits(&line).then_some(line)
    })
}

/// Not a constant that is just its own start symbol, nor one that only the other loops of the program use.
fn is_worth_listing(found: &LoopReport, var: Var, form: &ClosedForm) -> bool {
    let (program, target) = (&found.problem.program, found.target());
    let is_start = matches!(form.formula.tail, Expression::Var(start) if program.role(var) == Some(&Role::Variable { start }));
    let is_alone =
        found.source.language == Language::Loop && found.source.lowered.requests.len() == 1;
    !is_start
        && (is_alone
            || target.guard.vars().contains(&var)
            || mentioned_in(&target.body).any(|it| it == var))
}

/// The lines for some closed forms on their own, with what the named constants in them stand for.
pub fn of(found: &LoopReport, forms: &[&ClosedForm], detail: Detail) -> Section {
    let (printer, mut is_cut) = (detail.printer(found), false);
    let line = |form: &&ClosedForm| {
        let whole = line(&printer, &form.goal, form);
        is_cut |= !detail.fits(&whole);
        if detail.fits(&whole) { Some(whole) } else { stand_in(&printer, &form.goal, form) }
    };
    let mut section = Section::listing("", "formula", detail, forms, line);
    section.is_cut |= is_cut;
    if forms.iter().any(|form| found.uses_constants(form)) {
        section.lines.extend(constant_lines(found, detail));
    }
    section
}

/// The formula, the values before it applies, the parameter values that it excludes, and its trend.
fn line(printer: &Printer, goal: &Goal, form: &ClosedForm) -> String {
    let formula = &form.formula;
    let mut line = printer.closed_form_of(goal, form);
    if !formula.first.is_empty() {
        let first = Vec::from_iter(formula.first.iter().map(|value| printer.expression(value)));
        line += &format!(", after {}", first.join(", "));
    }
    if !formula.excluded.is_empty() || !formula.nonzero.is_empty() {
        line += &format!(", if {}", listed(&printer.provisos(form)));
    }
    match &formula.trend {
        Some(trend) => format!("{line}  ({})", reasons::trend(trend)),
        None => line,
    }
}

fn stand_in(printer: &Printer, goal: &Goal, form: &ClosedForm) -> Option<String> {
    let (goal, values) = (printer.goal(goal), first_values(printer, form)?);
    let trend = form.formula.trend.iter().map(|it| format!(" that {}", reasons::trend(it)));
    Some(format!("{goal} = {values}  (a long formula{})", String::from_iter(trend)))
}

/// `0, 1, 4, 9, …`
pub fn first_values(printer: &Printer, form: &ClosedForm) -> Option<String> {
    let mut values = String::new();
    for n in 0..FIRST_VALUES {
        let value = || match &form.sequence {
            Some(sequence) => printer.fraction(&sequence.at(n)),
            None => match formula::value_at(form, n) {
                Expression::Number(number) => printer.number(&number),
                value => printer.approximate(&value).map_or_else(
                    || printer.expression(&value),
                    |it| decimals::about(&it).replace(' ', ""),
                ),
            },
        };
        match budget::attempt(
            if form.sequence.is_some() { VALUE_EFFORT } else { 5 * VALUE_EFFORT },
            value,
        ) {
            Some(value) if values.chars().count() + value.chars().count() <= VALUES_WIDTH => {
                values += &format!("{value}, ");
            }
            _ => break,
        }
    }
    (!values.is_empty()).then(|| values + "…")
}

/// What each named constant stands for.
pub fn constant_lines(found: &LoopReport, detail: Detail) -> impl Iterator<Item = String> {
    let printer = found.printer(Notation::Unicode);
    found.constants().iter().map(move |constant| {
        let line = found.source.line(found.source.lowered.source_map.site(constant.test).start());
        let (name, event) =
            (printer.value(&Expression::Var(constant.var)), printer.event(constant));
        let kind = if constant.mean_of.is_some() { "mean" } else { "probability" };
        let whole = format!("where {name} is the {kind} of {event} (line {line})");
        if detail.fits(&whole) {
            whole
        } else {
            format!("where {name} is the {kind} of what line {line} computes")
        }
    })
}

/// The variables that are always 0 or 1, and so equal their squares.
fn flags(found: &LoopReport) -> BTreeSet<Var> {
    let flag = |poly: &Poly| {
        let var = poly.leading().filter(|_| poly.degree() == 2)?.0.vars().next()?;
        (*poly == Poly::from(var).pow(2) - Poly::from(var)).then_some(var)
    };
    // Moments count the state that a run has at a `break`, and invariants do not.
    let ideal = found.invariants().filter(|_| found.target().broke.is_none());
    ideal.iter().flat_map(|ideal| &ideal.generators).filter_map(flag).collect()
}

/// Joins short items with commas.
fn in_rows(items: impl Iterator<Item = String>) -> Vec<String> {
    let mut rows: Vec<String> = Vec::new();
    for item in items {
        match rows.last_mut() {
            Some(row) if row.chars().count() + item.chars().count() < VALUES_WIDTH => {
                *row += &format!(", {item}");
            }
            _ => rows.push(item),
        }
    }
    rows
}
