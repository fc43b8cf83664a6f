//! Lets runs go on past their faults, with opaque values.

use std::collections::BTreeSet;

use loopinv_algebra::Var;
use loopinv_ir::flow::{Dependencies, Origin, assigned_in};
use loopinv_ir::passes::Fresh;
use loopinv_ir::program::{
    Action, Block, Program, Requirement, Role, Site, Sort, Statement, for_each_statement,
};
use rustc_hash::FxHashSet;

use super::Fault;

/// The result has every run of `program`, and continues those that met one of the `faults`.
pub fn repair(program: &mut Program, faults: &[Fault]) {
    if faults.is_empty() {
        return;
    }
    let mut fresh = Fresh::beside(program);
    repair_block(&mut program.body, faults, &mut fresh);
    for (&inverse, slot) in &program.slots {
        let is_zero = |fault: &Fault| matches!((&slot.role, &fault.requirement), (Role::Inverse(a), Requirement::Divisor(b)) if a == b);
        if faults.iter().any(is_zero) {
            let target = fresh.var(Sort::Real);
            let renamed = |var| if var == inverse { target } else { var };
            for_each_statement(&mut program.body, &mut |it| {
                it.action.rewrite(&mut |poly| poly.rename(renamed))
            });
            program.body.insert(
                0,
                fresh.statement(Action::Opaque { target, reads: Vec::new(), random: false }),
            );
        }
    }
    fresh.register(program);
    mark_opaque_state(program);
}

fn repair_block(block: &mut Block, faults: &[Fault], fresh: &mut Fresh) {
    let mut is_next = false;
    for mut statement in std::mem::take(block) {
        if let Some(fault) = faults.iter().find(|fault| fault.site == statement.site) {
            is_next |= !matches!(fault.requirement, Requirement::Integer(_));
            continue;
        }
        let is_faulty = is_next
            && matches!(
                statement.action,
                Action::Random(_) | Action::Draw(..) | Action::Compute(..)
            );
        is_next &= statement.action.requirement().is_some();
        if is_faulty {
            block.extend(opaque(&statement, fresh));
        } else {
            statement
                .action
                .blocks_mut()
                .into_iter()
                .for_each(|inner| repair_block(inner, faults, fresh));
            block.push(statement);
        }
    }
}

fn opaque(statement: &Statement, fresh: &mut Fresh) -> Block {
    let reads = Vec::from_iter(
        statement.within().flat_map(|it| it.action.reads()).collect::<BTreeSet<Var>>(),
    );
    let random = statement.action.is_random();
    let targets = assigned_in(std::slice::from_ref(statement)).into_iter();
    targets
        .map(|target| fresh.statement(Action::Opaque { target, reads: reads.clone(), random }))
        .collect()
}

fn mark_opaque_state(program: &mut Program) {
    let dependencies = Dependencies::of(program);
    let is_opaque = |head: Site, var: Var| {
        let mut seen = FxHashSet::default();
        dependencies
            .visit(dependencies.at_head(head, [var]), &mut seen)
            .any(|it| matches!(it.origin, Origin::Action(Action::Opaque { .. })))
    };
    let all =
        program.loops().flat_map(|(head, inner)| inner.state.iter().map(move |var| (head, *var)));
    let opaque: BTreeSet<(Site, Var)> = all.filter(|it| is_opaque(it.0, it.1)).collect();
    for_each_statement(&mut program.body, &mut |Statement { site, action }| {
        if let Action::While(inner) = action {
            let known = std::mem::take(&mut inner.opaque);
            inner.opaque.extend(
                inner
                    .state
                    .iter()
                    .filter(|var| known.contains(var) || opaque.contains(&(*site, **var))),
            );
        }
    });
}
