//! Checks the `types` block: a declaration is an assertion after every assignment to its variable.

use std::collections::BTreeSet;
use std::ops::Range;

use loopinv_algebra::{Poly, Rational, Var};
use loopinv_ir::flow::assigned_in;
use loopinv_ir::program::Sort;
use loopinv_ir::program::{
    Action, Block, ClaimKind, ClaimSet, Condition, Declaration, DeclaredValues,
    FIRST_ANNOTATION_INDEX, Program, Relation, Site, Statement,
};
use rustc_hash::FxHashMap;

use super::Outcome;
use super::engine::Engine;
use super::outcome::outcome;
use crate::logic::context::{Context, Question};
use crate::schedule;
use crate::schedule::{Prover, QUICK};

/// One outcome for each declaration. Nothing else rests on them.
pub fn check_declarations(program: &Program, declarations: &[Declaration]) -> Vec<Outcome> {
    let mut set = ClaimSet { program: program.clone(), claims: Vec::new(), defined: Vec::new() };
    let of_variable = declarations.iter().map(|it| (it.variable, Vec::new())).collect();
    let mut marks = Marks { of_variable, count: 0 };
    marks.add_to(&mut set.program.body);
    let (mut questions, mut groups) = (Vec::new(), Vec::<Range<usize>>::new());
    for declaration in declarations {
        let (first, safe) = (questions.len(), condition(&mut set.program, declaration));
        let own = marks.of_variable[&declaration.variable].iter();
        questions.extend(own.map(|&site| Question { site, safe: safe.clone() }));
        groups.push(first..questions.len());
    }
    let context = Context::new(&set);
    let mut engine = Engine::new(&context, questions);
    engine.run(&QUICK[..1], &mut |_, _| ());
    schedule::DECLARATIONS.attempt(|| {
        engine.run(&[QUICK, &[(Prover::Search(8), 20)]].concat(), &mut |_, _| ());
        engine.lower_witnesses(&mut |_, _| ());
    });
    groups.into_iter().map(|group| outcome(ClaimKind::Assert, &engine.tasks[group])).collect()
}

/// The marks that follow the assignments to each declared variable.
struct Marks {
    of_variable: FxHashMap<Var, Vec<Site>>,
    count: u32,
}

impl Marks {
    fn add_to(&mut self, block: &mut Block) {
        for mut statement in std::mem::take(block) {
            let mut assigned = BTreeSet::new();
            if matches!(statement.action, Action::If(..) | Action::While(_)) {
                statement.action.blocks_mut().into_iter().for_each(|inner| self.add_to(inner));
            } else {
                assigned = assigned_in(std::slice::from_ref(&statement));
                assigned.retain(|var| self.of_variable.contains_key(var));
            }
            block.push(statement);
            if !assigned.is_empty() {
                let site = Site(FIRST_ANNOTATION_INDEX + self.count);
                self.count += 1;
                block.push(Statement { site, action: Action::Mark });
                assigned
                    .into_iter()
                    .for_each(|var| self.of_variable.entry(var).or_default().push(site));
            }
        }
    }
}

fn condition(program: &mut Program, declaration: &Declaration) -> Condition {
    let variable = Poly::from(declaration.variable);
    let gap = |value: &Rational| &variable - Poly::from(value.clone());
    let at_least_zero = |poly| Condition::Compare(poly, Relation::GreaterOrEqual);
    match &declaration.values {
        DeclaredValues::Listed(values) => Condition::Any(
            values.iter().map(|it| Condition::Compare(gap(it), Relation::Equal)).collect(),
        ),
        DeclaredValues::Range(low, high) => Condition::All(vec![
            at_least_zero(gap(low)),
            at_least_zero(-gap(high)),
            program.is_integer(variable),
        ]),
        DeclaredValues::Sorted(Sort::Natural) => {
            Condition::All(vec![at_least_zero(variable.clone()), program.is_integer(variable)])
        }
        DeclaredValues::Sorted(Sort::Integer) => program.is_integer(variable),
        DeclaredValues::Sorted(Sort::Real) => Condition::Constant(true),
    }
}
