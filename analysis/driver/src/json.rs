//! The JSON report, format 1. Fields may be added, and none may change its meaning.

use loopinv_frontend::Language;
use loopinv_frontend::diagnostic::Diagnostic;
use loopinv_ir::program::{COUNTER, Site};
use loopinv_solvers::facts::{
    Bounds, ClosedForm, Completeness, Constant, Exit, Expression, Ideal, Limit, Predicate, Quantity,
};
use loopinv_solvers::formula;
use loopinv_solvers::runs::{Choice, Witness};
use serde_json::{Map, Value, json};

use crate::notation::{self, Notation, Printer, decimals, reasons};
use crate::report::{ClaimReport, LoopReport, Report, Source, ValuesAt, wording};

const DECIMAL_DIGITS: usize = 15;

/// `values` is empty, or has one for each loop.
pub fn report(path: &str, report: &Report, values: &[ValuesAt]) -> Value {
    let loops = report.loops.iter().enumerate().map(|(index, it)| one_loop(it, values.get(index)));
    json!({
        "format": 1,
        "path": path,
        "loops": Value::from_iter(loops),
        "annotations": list(&report.claims_by_unit(), |(unit, claim)| annotation(unit, claim)),
        "diagnostics": list(&report.diagnostics, |it| diagnostic(&report.source, it)),
    })
}

fn list<'a, T: 'a, V: Into<Value>>(
    items: impl IntoIterator<Item = &'a T>,
    describe: impl Fn(&'a T) -> V,
) -> Value {
    items.into_iter().map(describe).collect()
}

fn one_loop(found: &LoopReport, values: Option<&ValuesAt>) -> Value {
    let (printer, target, class) = (&found.printer(Notation::Python), found.target(), &found.class);
    // Readers of `closed_forms` know only the program's own symbols.
    let (with_constants, plain): (Vec<_>, Vec<_>) =
        found.closed_forms().iter().partition(|form| found.uses_constants(form));
    let mut object = json!({
        "line": found.line(),
        "counter": printer.var(COUNTER),
        "state": list(&target.state, |&var| printer.var(var)),
        "symbols": list(&target.symbols, |&var| printer.var(var)),
        "class": {
            "choice": class.choice.name(),
            "guards": class.guards.name(),
            "updates": class.updates.name(),
            "strongest": class.strongest().name(),
        },
    });
    if found.source.language != Language::Loop {
        object["function"] =
            found.source.lowered.function.as_ref().map(|it| it.name.as_str()).into();
    }
    object["closed_forms"] = list(plain, |form| closed_form(printer, form));
    object["invariants"] = found.invariants().map(|it| ideal(printer, it, json!({}))).into();
    object["moment_invariants"] = Value::from(found.moments().map(|moments| {
        let symbols = list(&moments.symbols, |goal| printer.goal(goal));
        ideal(printer, &moments.ideal, json!({ "symbols": symbols }))
    }));
    if !found.constants().is_empty() {
        let constant = |constant: &Constant| {
            let line =
                found.source.line(found.source.lowered.source_map.site(constant.test).start());
            let field = if constant.mean_of.is_some() { "mean_of" } else { "probability_of" };
            let mut object =
                json!({ "name": constant.name, "line": line, field: printer.event(constant) });
            if let Some(number) = printer.approximate(&Expression::Var(constant.var)) {
                object["decimal"] = decimals::rounded(&number, DECIMAL_DIGITS).into();
            }
            object
        };
        let (means, probabilities): (Vec<_>, Vec<_>) =
            found.constants().iter().partition(|it| it.mean_of.is_some());
        object["constants"] = list(probabilities, constant);
        if !means.is_empty() {
            object["mean_constants"] = list(means, constant);
        }
        let superseded = found.main().value.iter().flat_map(|it| &it.superseded);
        object["closed_forms_with_constants"] =
            list(superseded.chain(with_constants), |it| closed_form(printer, it));
    }
    if !found.tails().is_empty() {
        object["tails"] = list(
            found.tails(),
            |tail| json!({ "goal": printer.goal(&tail.goal), "at_most": list(&tail.at_most, |it| printer.expression(&it.1)) }),
        );
    }
    let conditions = found.conditions(Notation::Source);
    if !conditions.is_empty() {
        object["provided"] = list(&conditions, |it| json!({ "line": it.0, "that": it.1 }));
    }
    let (source, no_bounds) = (&found.printer(Notation::Source), Bounds::default());
    let bounds = found.bounds().unwrap_or(&no_bounds);
    let conditions = |all: &[Predicate]| list(all, |it| source.predicate(it));
    object["bounds"] = conditions(&bounds.at_head);
    object["termination"] = termination(found);
    if found.exit().is_some() || !bounds.on_exit.is_empty() || !bounds.exit_values.is_empty() {
        object["exit"] = exit(printer, found.exit().unwrap_or(&Exit::default()));
        object["exit"]["bounds"] = conditions(&bounds.on_exit);
        object["exit"]["values"] = list(&bounds.exit_values, |it| {
            let (goal, value) = (printer.var(it.variable), printer.expression(&it.value));
            json!({ "goal": goal, "value": value, "conditions": conditions(&it.conditions) })
        });
        if let (None, Some(count)) =
            (found.exit().and_then(|it| it.steps.as_ref()), &bounds.iterations)
        {
            object["exit"]["iterations"] =
                json!({ "value": printer.expression(count), "conditions": [] });
        }
    }
    if let Some(at) = values {
        let values = at.values.iter().map(|it| (printer.goal(&it.0), it.1.text(printer)));
        let values = Value::from_iter(values);
        let decimals = at.values.iter().filter_map(|(goal, value)| {
            Some((printer.goal(goal), decimals::rounded(value.number()?, DECIMAL_DIGITS)))
        });
        object["at"] = json!({
            "n": at.n,
            "only_if_reached": at.only_if_reached,
            "values": values,
            "decimals": Value::from_iter(decimals),
        });
    }
    object
}

fn termination(found: &LoopReport) -> Value {
    let known = found.termination().cloned().unwrap_or_default();
    let mut object = json!({ "ends": known.ends });
    if let Some(premise) = &known.ends_if {
        object["ends_if"] = found.printer(Notation::Source).predicate(premise).into();
    }
    object["finite_mean"] = known.finite_mean.into();
    for (field, bound) in [("at_most", &known.at_most), ("at_least", &known.at_least)] {
        if let Some(bound) = bound {
            object[field] = found.printer(Notation::Python).expression(bound).into();
        }
    }
    let reasons = notation::termination::reasons(&known, &found.printer(Notation::Unicode));
    object["reason"] = match reasons.is_empty() {
        true => "no method settled it".into(),
        false => reasons.join("; but ").into(),
    };
    object
}

fn closed_form(printer: &Printer, form: &ClosedForm) -> Value {
    let mut object = json!({
        "goal": printer.goal(&form.goal),
        "first": list(&form.formula.first, |value| printer.expression(value)),
        "formula": printer.expression(&form.formula.tail),
    });
    let mut nonzero = Vec::from_iter(form.formula.excluded.iter().map(|poly| printer.poly(poly)));
    nonzero.extend(form.formula.nonzero.iter().map(|it| printer.expression(it)));
    if !nonzero.is_empty() {
        object["nonzero"] = nonzero.into();
    }
    object
}

/// Adds the ideal's fields to `object`.
fn ideal(printer: &Printer, ideal: &Ideal, mut object: Value) -> Value {
    object["generators"] = list(&ideal.generators, |poly| printer.poly(poly));
    object["complete_to"] = match ideal.completeness {
        Completeness::Complete => "all".into(),
        Completeness::UpTo(degree) => degree.into(),
        Completeness::NoPromise => Value::Null,
    };
    if let Some(why) = &ideal.complete_because.map(reasons::argument) {
        object["complete_because"] = why.as_str().into();
    }
    if let Some(later) = &ideal.later {
        let generators = list(&later.generators, |poly| printer.poly(poly));
        object["later"] = json!({ "from": later.from, "generators": generators });
    }
    object
}

fn exit(printer: &Printer, exit: &Exit) -> Value {
    let quantity = |mut object: Value, quantity: &Quantity| {
        object["value"] = match &quantity.limit {
            Limit::Finite(value) => printer.expression(&formula::value(value)).into(),
            Limit::Formula(value) => printer.expression(value).into(),
            Limit::Diverges => "diverges".into(),
        };
        object["conditions"] =
            json!(list(&quantity.conditions, |it| printer.comparison(&it.0, it.1)));
        object
    };
    let moments =
        exit.moments.iter().map(|(goal, it)| quantity(json!({"goal": printer.goal(goal)}), it));
    json!({
        "generators": list(exit.equalities.iter().filter(|it| printer.names_all(it.vars())), |poly| printer.poly(poly)),
        "probability": exit.probability.as_ref().map(|it| quantity(json!({}), it)),
        "iterations": exit.steps.as_ref().map(|it| quantity(json!({}), it)),
        "moments": Value::from_iter(moments),
    })
}

fn annotation(report: &Report, claim: &ClaimReport) -> Value {
    let outcome = claim.outcome.as_ref();
    let mut object = json!({
        "line": report.source.line(claim.range.start()),
        "kind": wording::claim_kind(claim.kind),
        "verdict": wording::verdict(claim.verdict()),
        "reason": outcome.map(|outcome| &outcome.reason),
        "witness": outcome.and_then(|it| it.witness.as_ref()).map(|it| witness(report, it)),
    });
    if let Some(correction) = outcome.and_then(|outcome| outcome.correction.as_ref()) {
        object["correction"] = report.printer(Notation::Source).equation(correction).into();
    }
    object
}

fn witness(report: &Report, witness: &Witness) -> Value {
    let (source, printer) = (&report.source, report.printer(Notation::Python));
    let choice = |(site, choice): &(Site, Choice)| {
        let (line, column) = source.position(source.lowered.source_map.site(*site).start());
        let (field, value) = match choice {
            Choice::Option(index) => ("option", Value::from(index + 1)),
            Choice::Truth(truth) => ("truth", Value::from(*truth)),
            Choice::Value(value) => ("value", Value::from(printer.number(value))),
        };
        json!({ "line": line, "column": column, field: value })
    };
    let values = witness.values.iter().map(|it| (printer.var(it.0), printer.number(&it.1).into()));
    let values = values.chain(
        witness.formulas.iter().map(|it| (printer.var(it.0), printer.expression(&it.1).into())),
    );
    // JSON's readers have no whole numbers past 64 bits in common, so such an `n` is a string.
    let n = u64::try_from(&witness.n).map_or_else(|_| witness.n.to_string().into(), Value::from);
    json!({ "n": n, "values": Map::from_iter(values), "choices": list(&witness.choices, choice) })
}

fn diagnostic(source: &Source, diagnostic: &Diagnostic) -> Value {
    let (line, column) = source.position(diagnostic.range.start());
    let (end_line, end_column) = source.position(diagnostic.range.end());
    json!({
        "line": line,
        "column": column,
        "end_line": end_line,
        "end_column": end_column,
        "severity": diagnostic.severity.name(),
        "code": diagnostic.code.name(),
        "message": diagnostic.message(),
    })
}
