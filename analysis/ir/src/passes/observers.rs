//! Turns the operations that goals and means read into variables, so that solvers need only know polynomials.
//!
//! For `P(x > 0)`, a hidden variable is set to 1 or 0 right before the place of the question. At a loop's head that
//! is before the loop and at the end of its body, so a run that has left keeps its value.

use std::collections::{BTreeMap, BTreeSet};

use loopinv_algebra::Poly;
use loopinv_algebra::Var;

use super::Fresh;
use crate::program::{Action, Block, COUNTER, Operation, Program, Role, Site, replace_statements};
use crate::program::{Condition, Relation};

/// Makes variables of the [`Role::Derived`] slots that depend on the state among the `wanted` ones at each head or
/// mark. Each keeps its number, and has its value wherever it is wanted. One that reads `n` stays as it is.
pub fn observe(program: &mut Program, wanted: &BTreeMap<Site, BTreeSet<Var>>) {
    let mut operations: BTreeMap<Var, Operation> = BTreeMap::new();
    for var in program.made_of(wanted.values().flatten().copied()) {
        let inputs = program.made_of([var]);
        let is_of_a_run = |var: &Var| {
            *var != COUNTER && !matches!(program.role(*var), Some(Role::Expectation(_)))
        };
        if let Some(Role::Derived(operation)) = program.role(var)
            && inputs.iter().any(|input| program.is_variable(*input))
            && inputs.iter().all(is_of_a_run)
        {
            let parts = inputs.iter().filter_map(|input| match program.role(*input)? {
                Role::Derived(part) => Some((*input, part.clone())),
                _ => None,
            });
            operations.extend(parts.chain([(var, operation.clone())]));
        }
    }
    if operations.is_empty() {
        return;
    }
    // A slot is made after its operands, so the ascending order computes them first.
    let needed: BTreeMap<Site, Vec<Var>> = wanted
        .iter()
        .map(|(site, vars)| {
            (
                *site,
                program
                    .made_of(vars.iter().copied())
                    .into_iter()
                    .filter(|var| operations.contains_key(var))
                    .collect(),
            )
        })
        .collect();
    let mut fresh = Fresh::beside(program);
    let mut computing = |site: Site| -> Block {
        let vars = needed.get(&site).into_iter().flatten();
        vars.map(|&var| match operations[&var].clone() {
            Operation::Select { condition, then, otherwise } => {
                let [then, otherwise] =
                    [then, otherwise].map(|value| vec![fresh.assignment(var, value)]);
                fresh.branch(condition, then, otherwise)
            }
            // The question must end no run, so where it divides by zero the value is unknown.
            other => {
                let divisor = other.divisor().cloned().unwrap_or_else(Poly::one);
                let unknown = Action::Opaque {
                    target: var,
                    reads: Vec::from_iter(other.vars()),
                    random: false,
                };
                let [known, unknown] =
                    [Action::Compute(var, other), unknown].map(|it| fresh.statement(it));
                match Condition::compare(divisor, Relation::NotEqual) {
                    Condition::Constant(true) => known,
                    test => fresh.branch(test, vec![known], vec![unknown]),
                }
            }
        })
        .collect()
    };
    replace_statements(&mut program.body, &mut |mut statement, block| {
        block.extend(computing(statement.site));
        if let Action::While(inner) = &mut statement.action {
            inner.body.extend(computing(statement.site));
            inner.state.extend(needed.get(&statement.site).into_iter().flatten());
        }
        block.push(statement);
    });
    for var in operations.keys() {
        program.slots.entry(*var).and_modify(|slot| slot.role = Role::Hidden);
    }
}
