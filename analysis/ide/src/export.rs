//! A loop's results as text for other tools.

use std::collections::BTreeSet;
use std::fmt::Write;

use loopinv_algebra::Poly;
use loopinv_driver::notation::words::listed;
use loopinv_driver::notation::{Notation, Printer};
use loopinv_driver::report::LoopReport;
use loopinv_driver::report::wording::completeness;
use loopinv_driver::summary::formulas::constant_lines;
use loopinv_ir::program::{COUNTER, Program, unused_name};
use loopinv_solvers::facts::ClosedForm;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Latex,
    SymPy,
}

impl Format {
    pub fn name(self) -> &'static str {
        match self {
            Format::Latex => "LaTeX",
            Format::SymPy => "SymPy",
        }
    }
}

/// Python's keywords, and the names that SymPy needs for reading a formula.
const RESERVED: &str = "None as assert async await break class continue def del except finally for from global \
    import in is lambda nonlocal pass raise return try with yield E Var Cov Eq Integer Symbol Function Lambda \
    RootSum sqrt cos sin acos atan";

pub fn results(found: &LoopReport, format: Format) -> String {
    match format {
        Format::Latex => latex(found),
        Format::SymPy => sympy(found),
    }
}

/// A list of polynomials that are zero.
struct Relations<'a> {
    name: String,
    remark: String,
    generators: &'a [Poly],
}

fn relations(found: &LoopReport) -> Vec<Relations<'_>> {
    let moments = found.moments().map(|moments| ("moment invariants", &moments.ideal));
    let mut all = Vec::new();
    for (name, ideal) in moments.into_iter().chain(found.invariants().map(|it| ("invariants", it)))
    {
        let (remark, generators) = (completeness(ideal), &ideal.generators);
        all.push(Relations { name: name.into(), remark, generators });
        all.extend(ideal.later.iter().map(|later| Relations {
            name: format!("later {name}"),
            remark: format!("from iteration {} on", later.from),
            generators: &later.generators,
        }));
    }
    all.retain(|relations| !relations.generators.is_empty());
    all
}

fn latex(found: &LoopReport) -> String {
    let printer = found.printer(Notation::Latex);
    let aligned = |title: &str, rows: Vec<String>| {
        let rows: Vec<String> = rows.iter().map(|row| row.replacen(" = ", " &= ", 1)).collect();
        format!("% {title}\n\\begin{{align*}}\n  {}\n\\end{{align*}}\n", rows.join(" \\\\\n  "))
    };
    let mut text = String::new();
    for Relations { name, remark, generators } in relations(found) {
        let equations = generators.iter().map(|poly| printer.equation(poly)).collect();
        text += &aligned(&format!("{name} ({remark})"), equations);
    }
    let row = |form: &ClosedForm| match &printer.provisos(form)[..] {
        [] => printer.closed_form(form),
        all => format!("{} \\quad ({})", printer.closed_form(form), all.join(",\\ ")),
    };
    if !found.closed_forms().is_empty() {
        text += &aligned("closed forms", found.closed_forms().iter().map(row).collect());
    }
    text.extend(constant_lines(found).map(|line| format!("% {line}\n")));
    text
}

/// The formulas are strings for `sympify`, since Python itself would make a float of `1/2`.
fn sympy(found: &LoopReport) -> String {
    let program = without_reserved_names(&found.source.lowered.program);
    let printer =
        Printer::new(&program, Notation::Python).naming(found.moments(), found.constants());
    let target = found.target();
    let vars = [&COUNTER].into_iter().chain(&target.state).chain(&target.symbols).copied();
    let goals = found.request.goals.iter().flat_map(|goal| goal.arguments()).flat_map(Poly::vars);
    let vars: BTreeSet<_> =
        vars.chain(goals).chain(found.constants().iter().map(|it| it.var)).collect();
    let names: Vec<String> =
        vars.into_iter().map(|var| format!("\"{}\"", printer.var(var))).collect();

    let mut text = String::from("from sympy import Function, Symbol, sympify\n\n");
    _ = writeln!(text, "names = {{name: Symbol(name) for name in [{}]}}", names.join(", "));
    if found.class.choice.is_random() {
        text += "names[\"E\"] = Function(\"E\")\n";
    }
    let mut list = |remark: &str, name: &str, rows: String| {
        _ = writeln!(text, "\n# {remark}\n{} = sympify([\n{rows}], names)", name.replace(' ', "_"));
    };
    for Relations { name, remark, generators } in relations(found) {
        let rows = generators.iter().map(|poly| format!("    \"{}\",\n", printer.poly(poly)));
        list(&format!("Each is zero ({remark})."), &name, rows.collect());
    }
    if !found.closed_forms().is_empty() {
        let rows = found.closed_forms().iter().map(|form| sympy_equation(&printer, form));
        let remark = format!("At the head, after {} iterations.", printer.var(COUNTER));
        list(&remark, "closed forms", rows.collect());
    }
    text.extend(constant_lines(found).map(|line| format!("# {line}\n")));
    text
}

fn sympy_equation(printer: &Printer, form: &ClosedForm) -> String {
    let mut provisos = printer.provisos(form);
    if !form.formula.first.is_empty() {
        provisos.insert(0, format!("{} >= {}", printer.var(COUNTER), form.formula.first.len()));
    }
    let remark =
        if provisos.is_empty() { String::new() } else { format!("  # if {}", listed(&provisos)) };
    let (goal, formula) = (printer.goal(&form.goal), printer.expression(&form.formula.tail));
    format!("    \"Eq({goal}, {formula})\",{remark}\n")
}

fn without_reserved_names(program: &Program) -> Program {
    let mut slots = program.slots.clone();
    for slot in slots.values_mut().filter(|slot| RESERVED.split(' ').any(|word| word == slot.name))
    {
        slot.name = unused_name(&slot.name, |name| program.has_name(name));
    }
    Program { slots, ..Program::default() }
}
