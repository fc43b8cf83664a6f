//! Puts an assumed equality such as `p == 1` to work, by replacing its symbol throughout the program.
//!
//! The states are then the graph of the equality over those of the new program. So its ideal, with the equality
//! added, is exactly that of the old one.

use std::collections::BTreeMap;

use loopinv_algebra::ideal::Solved;
use loopinv_algebra::{Poly, Var};
use loopinv_ir::passes::Fresh;
use loopinv_ir::program::{Action, Condition, Program, Relation, Role, for_each_statement};

/// Returns the polynomials in the symbols that the assumptions said are zero. The replaced symbols are free in the
/// new program, and nothing reads them.
///
/// An equality that ties the `symbols` of the result to others stays an assumption, since the result could not say it.
pub fn pin_symbols(program: &mut Program, symbols: &[Var]) -> Vec<Poly> {
    let is_plain = |var: Var| matches!(program.role(var), Some(Role::Parameter | Role::Start));
    let parts = program.assumptions.iter().flat_map(Condition::conjuncts);
    let zeros: Vec<Poly> = parts
        .filter_map(necessary_zero)
        .filter(|it| !it.mentions_any(|var| !is_plain(var)))
        .filter(|it| {
            [true, false]
                .into_iter()
                .any(|is_own| !it.mentions_any(|var| symbols.contains(&var) == is_own))
        })
        .collect();
    if zeros.is_empty() {
        return zeros;
    }
    let in_slots = program
        .made_of(program.slots.keys().flat_map(|var| program.operands(*var)).flat_map(Poly::vars));
    let solved = Solved::new(&zeros, |var, zero| {
        let value = Poly::from(var)
            - zero.scale(&loopinv_algebra::Field::inverse(&zero.coefficient(&var.into())));
        let sort = loopinv_ir::program::Sort::of(&value, |other| program.sort(other));
        !in_slots.contains(&var) && (sort.is_integer() || !program.sort(var).is_integer())
    });
    let values: BTreeMap<Var, Poly> =
        solved.values.iter().map(|(var, _)| (*var, solved.apply(&(*var).into()))).collect();
    let mut pin = |poly: &Poly| poly.substitute(|var| values.get(&var));
    for_each_statement(&mut program.body, &mut |statement| statement.action.rewrite(&mut pin));
    program.assumptions = program
        .assumptions
        .iter()
        .map(|it| it.map(&mut pin))
        .filter(|it| *it != Condition::Constant(true))
        .collect();
    program.summarised = program.summarised.iter().map(|it| it.map(&mut pin)).collect();
    let started = program.slots.iter().filter_map(|(var, slot)| match &slot.role {
        Role::Variable { start } => Some((*var, values.get(start)?.clone())),
        _ => None,
    });
    let started: Vec<(Var, Poly)> = started.collect();
    if !started.is_empty() {
        let first = Fresh::beside(program).statement(Action::Assign(started));
        program.body.insert(0, first);
    }
    zeros
}

/// A polynomial that is zero wherever `condition` holds.
pub(crate) fn necessary_zero(condition: &Condition) -> Option<Poly> {
    match condition {
        Condition::Compare(poly, Relation::Equal) => Some(poly.clone()),
        Condition::Any(parts) => parts.iter().map(necessary_zero).product(),
        _ => None,
    }
}
