//! The hover on a name.

use loopinv_algebra::{Poly, Var, budget};
use loopinv_driver::notation::words::shorten;
use loopinv_driver::plot::{Plot, Size};
use loopinv_driver::report::wording::shortfall;
use loopinv_driver::report::{LoopReport, Report};
use loopinv_driver::text::sections::{Detail, Section, closed_form_line, constant_lines};
use loopinv_frontend::source_map::Occurrence;
use loopinv_ir::flow::Ranges;
use loopinv_ir::program::{COUNTER, Goal, Role};
use loopinv_solvers::facts::ClosedForm;

use super::loops::unfinished;
use crate::page::{self, Block};

const FIRST_VALUES: u64 = 6;
/// In characters, for a list of values.
const WIDTH: usize = 50;
/// For each extra that is worked out while the user waits.
const EFFORT: u64 = 5 * budget::MILLISECOND;

pub fn name(report: &Report, occurrence: &Occurrence, with_plot: bool) -> Vec<Block> {
    let (program, var) = (&report.source.lowered.program, occurrence.var);
    let found = loop_for(report, occurrence);
    let what = match (program.role(var), found) {
        (Some(Role::Variable { .. }), Some(found)) => return variable(found, var, with_plot),
        (Some(Role::Counter), _) => {
            "counts the iterations, from 0 at the first arrival at the head"
        }
        (Some(Role::Parameter), _) => {
            "is a parameter: it is never assigned, and stands for any number"
        }
        (Some(Role::Start), _) => "is the value that its variable has before it is assigned",
        _ => "is a temporary: no loop needs its value at the head",
    };
    let mut page = vec![Block::sentence(&format!("`{}` {what}", program.name(var)))];
    page.extend(found.into_iter().flat_map(|found| invariants(found, var)));
    page
}

/// Among the loops that know the name: the one that it is written in or for, else the next, else the last.
fn loop_for<'a>(report: &'a Report, occurrence: &Occurrence) -> Option<&'a LoopReport> {
    let (var, offset) = (occurrence.var, occurrence.range.start());
    let knows = |found: &&LoopReport| {
        let target = found.target();
        target.state.contains(&var)
            || target.symbols.contains(&var)
            || value_or_mean(found, var).is_some()
    };
    let annotations = &report.source.lowered.source_map.annotations;
    let annotation = annotations.iter().find(|it| it.range.contains(offset));
    let owner = annotation.and_then(|it| report.loops.get(it.owner?));
    let (before, after) = report
        .loops
        .split_at(report.loops.partition_point(|it| it.written.keyword.start() < offset));
    let around = before.iter().rev().filter(|found| found.written.range.contains(offset));
    owner.into_iter().chain(around).chain(after).chain(before.iter().rev()).find(knows)
}

fn form_of<'a>(found: &'a LoopReport, goal: &Goal) -> Option<&'a ClosedForm> {
    found.closed_forms().iter().chain(found.variances()).find(|form| form.goal == *goal)
}

pub fn value_or_mean(found: &LoopReport, var: Var) -> Option<&ClosedForm> {
    form_of(found, &Goal::Value(var.into())).or_else(|| form_of(found, &Goal::Mean(var.into())))
}

fn variable(found: &LoopReport, var: Var, with_plot: bool) -> Vec<Block> {
    let mut page = vec![heading(found)];
    if let Some(main) = value_or_mean(found, var) {
        let variance = form_of(found, &Goal::Variance(var.into()));
        let mut lines = formulas(found, &[main].into_iter().chain(variance).collect::<Vec<_>>());
        lines.extend(first_values(found, main));
        page.push(Block::Formulas(lines));
        if budget::attempt(EFFORT, || found.may_end_for_all_runs()) != Some(false) {
            page.push(Block::sentence("this holds for as many iterations as the loop makes"));
        }
    } else {
        page.push(Block::sentence(&why_no_closed_form(found, var)));
    }
    if with_plot {
        let plot = Plot::of(found, &Goal::Value(var.into()), Size::Hover);
        page.extend(plot.map(|plot| Block::Plot(plot.into())));
    }
    page.extend(finite_values(found, var));
    page.extend(invariants(found, var));
    page.extend(shortfall(&found.progress()).map(unfinished));
    page
}

pub fn heading(found: &LoopReport) -> Block {
    let counter = found.source.lowered.program.name(COUNTER);
    let line = found.line();
    Block::Heading(format!("At the head of the loop in line {line}, after {counter} iterations"))
}

/// One a line, and what the named constants in them stand for.
pub fn formulas(found: &LoopReport, forms: &[&ClosedForm]) -> Vec<String> {
    let printer = Detail::Brief.printer(found);
    let mut lines: Vec<String> =
        forms.iter().map(|form| closed_form_line(&printer, form, Detail::Brief)).collect();
    if forms.iter().any(|form| found.uses_constants(form)) {
        lines.extend(constant_lines(found));
    }
    lines
}

fn first_values(found: &LoopReport, form: &ClosedForm) -> Option<String> {
    let (printer, mut values) = (Detail::Brief.printer(found), String::new());
    for n in 0..FIRST_VALUES {
        match budget::attempt(EFFORT, || printer.fraction(&form.sequence.at(n))) {
            Some(value) if values.chars().count() + value.chars().count() <= WIDTH => {
                values += &format!("{value}, ");
            }
            _ => break,
        }
    }
    (!values.is_empty()).then(|| format!("first values of {}: {values}…", printer.goal(&form.goal)))
}

fn why_no_closed_form(found: &LoopReport, var: Var) -> String {
    let why = if found.target().opaque.contains(&var) {
        "is not analysed: it depends on a value that no polynomial describes"
    } else if found.progress().is_pending() {
        "has no closed form yet"
    } else if found.class.defective.contains(&var) {
        "depends on a non-linear cycle, and no closed form was found"
    } else if !found.request.goals.is_empty() {
        "has no closed form among this loop's goals"
    } else {
        "has no known closed form"
    };
    format!("`{}` {why}", found.source.lowered.program.name(var))
}

fn finite_values(found: &LoopReport, var: Var) -> Option<Block> {
    let ranges = budget::attempt(EFFORT, || Ranges::of(&found.problem.program))?;
    let values = ranges.before(found.written.site).get(var).filter(|values| !values.is_empty())?;
    let printer = Detail::Brief.printer(found);
    let values: Vec<String> = values.iter().map(|value| printer.number(value)).collect();
    let (name, values) = (printer.var(var), shorten(&values.join(", "), WIDTH));
    Some(Block::sentence(&format!("`{name}` takes no values but {values}")))
}

fn invariants(found: &LoopReport, var: Var) -> Vec<Block> {
    let is_about = |other: Var| {
        let moment = found.moments().and_then(|moments| moments.symbol(other));
        other == var
            || moment.is_some_and(|goal| goal.arguments().iter().any(|it| it.mentions(var)))
    };
    let generators = found.ideals().flat_map(|ideal| &ideal.generators);
    let generators: Vec<&Poly> = generators.filter(|poly| poly.mentions_any(is_about)).collect();
    if generators.is_empty() {
        return Vec::new();
    }
    let printer = Detail::Brief.printer(found);
    let heading = format!("Invariants that mention `{}`", printer.var(var));
    let lines = Detail::Brief.lines(&generators, |poly| printer.equation(poly));
    page::section(Section { heading, lines }).into()
}
