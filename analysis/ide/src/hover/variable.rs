//! The hover on a name.

use loopinv_algebra::{Var, budget};
use loopinv_driver::notation::words::shorten;
use loopinv_driver::plot::{Plot, Size};
use loopinv_driver::report::{LoopReport, Report};
use loopinv_driver::summary::{Detail, Section, formulas, relations};
use loopinv_frontend::source_map::Occurrence;
use loopinv_ir::flow::Ranges;
use loopinv_ir::program::{COUNTER, Goal, Role};
use loopinv_solvers::facts::ClosedForm;

use crate::page::{Block, Page};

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
    let mut page = Page::default();
    page.say(&format!("`{}` {what}", program.name(var)));
    page.section(found.map(|found| invariants(found, var)).unwrap_or_default());
    page.finish()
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
    let mut page = Page::default();
    page.push(heading(found));
    if let Some(main) = value_or_mean(found, var) {
        let variance = form_of(found, &Goal::Variance(var.into()));
        let forms = Vec::from_iter([main].into_iter().chain(variance));
        let mut section = formulas::of(found, &forms, Detail::Hover);
        let printer = Detail::Hover.printer(found);
        let values = formulas::first_values(&printer, main)
            .filter(|values| !section.lines.iter().any(|line| line.contains(values)));
        let goal = printer.goal(&main.goal);
        section.lines.extend(values.map(|values| format!("first values of {goal}: {values}")));
        page.section(section);
        if budget::attempt(EFFORT, || found.may_end_for_all_runs()) != Some(false) {
            page.say("this holds for as many iterations as the loop makes");
        }
    } else {
        page.say(&why_no_closed_form(found, var));
    }
    let plot = with_plot.then(|| Plot::of(found, &Goal::Value(var.into()), Size::Hover));
    if let Some(plot) = plot.flatten() {
        page.push(Block::Plot(plot.into()));
    }
    let invariants = invariants(found, var);
    let range = format!("{} ∈ ", found.problem.program.name(var));
    if !invariants.lines.iter().any(|line| line.starts_with(&range))
        && let Some(values) = finite_values(found, var)
    {
        page.push(values);
    }
    page.section(invariants);
    page.section(bounds(found, var));
    page.progress(&found.progress());
    page.finish()
}

pub fn heading(found: &LoopReport) -> Block {
    let counter = found.source.lowered.program.name(COUNTER);
    let line = found.line();
    Block::Heading(format!("At the head of the loop in line {line}, after {counter} iterations"))
}

fn why_no_closed_form(found: &LoopReport, var: Var) -> String {
    let why = if found.target().opaque.contains(&var) {
        "has no known closed form: it depends on a value that no polynomial describes"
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
    let printer = Detail::Hover.printer(found);
    let values: Vec<String> = values.iter().map(|value| printer.number(value)).collect();
    let (name, values) = (printer.var(var), shorten(&values.join(", "), WIDTH));
    Some(Block::sentence(&format!("`{name}` takes no values but {values}")))
}

fn bounds(found: &LoopReport, var: Var) -> Section {
    let all = found.bounds().iter().flat_map(|bounds| &bounds.at_head).cloned().collect::<Vec<_>>();
    let relevant = Vec::from_iter(all.into_iter().filter(|it| it.vars().contains(&var)));
    match Detail::Hover.printer(found).predicates(&relevant) {
        lines if lines.is_empty() => Section::default(),
        lines => Section::listing("Bounds", "bound", Detail::Hover, lines, Some),
    }
}

fn invariants(found: &LoopReport, var: Var) -> Section {
    let is_about = |other: Var| {
        let moment = found.moments().and_then(|moments| moments.symbol(other));
        other == var
            || moment.is_some_and(|goal| goal.arguments().iter().any(|it| it.mentions(var)))
    };
    let all = relations::shown(found).into_iter().flat_map(|shown| shown.relations);
    let relevant: Vec<_> = all.filter(|it| it.zero.mentions_any(is_about)).collect();
    if relevant.is_empty() {
        return Section::default();
    }
    let printer = Detail::Hover.printer(found);
    let heading = format!("Invariants that mention `{}`", printer.var(var));
    Section::listing(heading, "relation", Detail::Hover, relevant, |relation| {
        relation.line(&printer, Detail::Hover)
    })
}
