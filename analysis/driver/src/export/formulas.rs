//! A loop's results in LaTeX and for SymPy.

use std::collections::BTreeSet;
use std::fmt::Write;

use loopinv_algebra::Poly;
use loopinv_ir::program::{COUNTER, Program, Relation, unused_name};
use loopinv_solvers::facts::{ClosedForm, Predicate};

use crate::notation::words::listed;
use crate::notation::{Notation, Printer};
use crate::report::LoopReport;
use crate::report::wording::completeness;
use crate::summary::Detail;
use crate::summary::formulas::constant_lines;

pub(super) const SYMPY_IMPORTS: &str = "from sympy import Function, Symbol, sympify\n\n";

/// Python's keywords, and the names that SymPy needs for reading a formula.
const RESERVED: &str = "None as assert async await break class continue def del except finally for from global \
    import in is lambda nonlocal pass raise return try with yield E Var Cov Eq Integer Symbol Function Lambda \
    RootSum sqrt cos sin acos atan exp log erf floor ceiling factorial binomial rf harmonic Abs Max Min Mod Ne And Or \
    Implies True False if elif else and or not while";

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

pub fn latex(found: &LoopReport) -> String {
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
    let bounds = found.bounds().cloned().unwrap_or_default();
    if !bounds.at_head.is_empty() {
        text += &aligned("bounds", printer.predicates(&bounds.at_head));
    }
    let values = bounds.exit_values.iter().map(|it| {
        let equation = format!("{} = {}", printer.var(it.variable), printer.expression(&it.value));
        match &printer.predicates(&it.conditions)[..] {
            [] => equation,
            all => format!("{equation} \\quad ({})", all.join(",\\ ")),
        }
    });
    let on_exit = Vec::from_iter(values.chain(printer.predicates(&bounds.on_exit)));
    if !on_exit.is_empty() {
        text += &aligned("on exit", on_exit);
    }
    let row = |form: &ClosedForm| match &printer.provisos(form)[..] {
        [] => printer.closed_form(form),
        all => format!("{} \\quad ({})", printer.closed_form(form), all.join(",\\ ")),
    };
    if !found.closed_forms().is_empty() {
        text += &aligned("closed forms", found.closed_forms().iter().map(row).collect());
    }
    text.extend(constant_lines(found, Detail::Full).map(|line| format!("% {line}\n")));
    text
}

pub fn sympy(found: &LoopReport) -> String {
    SYMPY_IMPORTS.to_owned() + &sympy_lists(found, "")
}

/// The formulas are strings for `sympify`, since Python itself would make a float of `1/2`. The name of each list
/// ends with `suffix`.
pub(super) fn sympy_lists(found: &LoopReport, suffix: &str) -> String {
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

    let mut text = String::new();
    _ = writeln!(text, "names = {{name: Symbol(name) for name in [{}]}}", names.join(", "));
    if found.class.choice.is_random() {
        text += "names[\"E\"] = Function(\"E\")\n";
    }
    let mut list = |remark: &str, name: &str, rows: String| {
        _ = writeln!(
            text,
            "\n# {remark}\n{}{suffix} = sympify([\n{rows}], names)",
            name.replace(' ', "_")
        );
    };
    for Relations { name, remark, generators } in relations(found) {
        let rows = generators.iter().map(|poly| format!("    \"{}\",\n", printer.poly(poly)));
        list(&format!("Each is zero ({remark})."), &name, rows.collect());
    }
    let bounds = found.bounds().cloned().unwrap_or_default();
    let row = |text: String| format!("    \"{text}\",\n");
    if !bounds.at_head.is_empty() {
        let rows = bounds.at_head.iter().map(|it| row(sympy_predicate(&printer, it)));
        list("Each holds at the head.", "bounds", rows.collect());
    }
    let values = bounds.exit_values.iter().map(|it| {
        let equation =
            format!("Eq({}, {})", printer.var(it.variable), printer.expression(&it.value));
        match &it.conditions[..] {
            [] => equation,
            all => format!(
                "Implies({}, {equation})",
                sympy_predicate(&printer, &Predicate::all(all.to_vec()))
            ),
        }
    });
    let on_exit: String = values
        .chain(bounds.on_exit.iter().map(|it| sympy_predicate(&printer, it)))
        .map(row)
        .collect();
    if !on_exit.is_empty() {
        list("Each holds in every run that leaves.", "on exit", on_exit);
    }
    if !found.closed_forms().is_empty() {
        let rows = found.closed_forms().iter().map(|form| sympy_equation(&printer, form));
        let remark = format!("At the head, after {} iterations.", printer.var(COUNTER));
        list(&remark, "closed forms", rows.collect());
    }
    text.extend(constant_lines(found, Detail::Full).map(|line| format!("# {line}\n")));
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

fn sympy_predicate(printer: &Printer, predicate: &Predicate) -> String {
    let each = |parts: &[Predicate]| {
        Vec::from_iter(parts.iter().map(|it| sympy_predicate(printer, it))).join(", ")
    };
    match predicate {
        Predicate::Compare(poly, Relation::Equal) => format!("Eq({}, 0)", printer.poly(poly)),
        Predicate::Compare(poly, Relation::NotEqual) => format!("Ne({}, 0)", printer.poly(poly)),
        Predicate::Compare(poly, relation) => printer.comparison(poly, *relation),
        Predicate::Congruent { poly, modulus, remainder } => {
            format!("Eq(Mod({}, {modulus}), {remainder})", printer.poly(poly))
        }
        Predicate::All(parts) => format!("And({})", each(parts)),
        Predicate::Any(parts) => format!("Or({})", each(parts)),
        Predicate::Implies(premise, conclusion) => {
            format!("Implies({})", each(&[(**premise).clone(), (**conclusion).clone()]))
        }
    }
}

fn without_reserved_names(program: &Program) -> Program {
    let mut slots = program.slots.clone();
    for slot in slots.values_mut().filter(|slot| RESERVED.split(' ').any(|word| word == slot.name))
    {
        slot.name = unused_name(&slot.name, |name| program.has_name(name));
    }
    Program { slots, ..Program::default() }
}
