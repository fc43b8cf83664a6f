//! What is shown of a loop's bounds and exit, and that all of it holds on real runs.

use loopinv_algebra::Poly;
use loopinv_frontend::loop_language::lower_text;
use loopinv_ir::program::{LoopProblem, Program, Relation};

use super::{Invariants, describe};
use crate::facts::{Bounds, Expression, Predicate};

/// Lines are separated by `;`. The text may start with `Nat a, b;` or `Int a, b;`.
pub(crate) fn problem(text: &str, index: usize) -> LoopProblem {
    let typed = ["Nat", "Int"].into_iter().find_map(|sort| {
        let (names, rest) = text.strip_prefix(sort)?.split_once(';')?;
        Some(format!("types;{names} : {sort};end;{rest}"))
    });
    lower_text(&typed.as_deref().unwrap_or(text).replace(';', "\n")).problem(index)
}

pub(crate) fn poly(program: &Program, poly: &Poly) -> String {
    expression(program, &poly.into())
}

pub(crate) fn expression(program: &Program, value: &Expression) -> String {
    let parts = Vec::from_iter(value.parts().into_iter().map(|part| match (value, part) {
        (Expression::Call(..) | Expression::Apply(..), _) => expression(program, part),
        (_, Expression::Sum(_)) => format!("({})", expression(program, part)),
        _ => expression(program, part),
    }));
    match value {
        Expression::Number(number) => number.to_string(),
        Expression::Var(var) if program.name(*var).is_empty() => "_".to_owned(),
        Expression::Var(var) => program.name(*var).to_owned(),
        Expression::Sum(_) => parts.join(" + ").replace("+ -", "- "),
        Expression::Product(_) => parts.join("*").replace("-1*", "-"),
        Expression::Quotient(..) => parts.join("/"),
        Expression::Power(..) => parts.join("^"),
        Expression::Call(function, _) | Expression::Apply(function, _) => format!("{function:?}({})", parts.join(", ")),
        other => format!("{other:?}"),
    }
}

pub(crate) fn predicate(program: &Program, shown: &Predicate) -> String {
    let each = |parts: &[Predicate]| Vec::from_iter(parts.iter().map(|it| predicate(program, it)));
    match shown {
        Predicate::Compare(difference, relation) => {
            let more: Poly = difference.terms().iter().filter(|it| it.1.is_positive()).cloned().collect();
            let sign = match relation {
                Relation::Equal => "==",
                Relation::NotEqual => "!=",
                Relation::Greater => "<",
                Relation::GreaterOrEqual => "<=",
            };
            format!("{} {sign} {}", poly(program, &(&more - difference)), poly(program, &more))
        }
        Predicate::Congruent { poly: form, modulus, remainder } => format!("({}) % {modulus} == {remainder}", poly(program, form)),
        Predicate::All(parts) => each(parts).join(" && "),
        Predicate::Any(parts) => each(parts).join(" || "),
        Predicate::Implies(premise, conclusion) => format!("{} ==> {}", predicate(program, premise), predicate(program, conclusion)),
    }
}

fn bounds(problem: &LoopProblem) -> Bounds {
    describe(problem, &Invariants::infer(&problem.program, problem.head, &[]), &[], &[])
}

fn list(program: &Program, predicates: &[Predicate]) -> String {
    Vec::from_iter(predicates.iter().map(|it| predicate(program, it))).join("; ")
}

fn exit(program: &Program, found: &Bounds) -> String {
    let values = found.exit_values.iter().map(|it| {
        let when = if it.conditions.is_empty() { "" } else { " if " };
        let conditions = predicate(program, &Predicate::All(it.conditions.clone()));
        format!("{} = {}{when}{conditions}", program.name(it.variable), expression(program, &it.value))
    });
    Vec::from_iter(values.chain(found.on_exit.iter().map(|it| predicate(program, it)))).join("; ")
}

#[test]
fn scratch() {
    use loopinv_algebra::budget::{spent, MILLISECOND};
    let text = std::fs::read_to_string(std::env::var("LOOPS").unwrap()).unwrap();
    for line in text.lines().filter(|it| !it.is_empty()) {
        println!("## {line}");
        for index in 0..line.matches("while ").count() + line.matches("for ").count() {
            let problem = problem(line, index);
            let program = &problem.program;
            let t0 = spent();
            let known = Invariants::infer(program, problem.head, &[]);
            let t1 = spent();
            let found = describe(&problem, &known, &[], &[]);
            let t2 = spent();
            let end = crate::termination::decide(program, problem.head, &known);
            let t3 = spent();
            println!("  [{} {} {}] {}", (t1-t0)/MILLISECOND, (t2-t1)/MILLISECOND, (t3-t2)/MILLISECOND, list(program, &found.at_head));
            if std::env::var("ALL").is_ok() { println!("     all {}", list(program, known.at(problem.head))); }
            let left = exit(program, &found);
            if !left.is_empty() { println!("     exit {left}"); }
            println!("     {}", crate::termination::tests::summary(program, &end));
        }
    }
}
