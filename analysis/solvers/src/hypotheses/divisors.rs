//! Discharges the hypothesis that closed forms of moments rest on: that no divisor made of parameters is zero.
//!
//! Where a divisor is zero and all runs are valid, the division has probability zero. If that probability does not
//! depend on the symbols, it is zero for all of them, and the closed forms never met the division. Otherwise it may
//! vanish just as fast as the divisor does, as in `1/p {p} 0`, whose mean is 1 for every p but 0.

use std::collections::BTreeSet;

use loopinv_algebra::inequalities::{Answer, Formula, Solver};
use loopinv_algebra::{Poly, Var};
use loopinv_ir::flow::{Definition, Dependencies};
use loopinv_ir::program::{Condition, Program, Role};
use rustc_hash::FxHashSet;

use crate::schedule;
use crate::terms::{Terms, Values};

/// The divisors that the moments of `vars` rest on, and that the `premises` do not keep from zero.
pub fn open_divisors(
    program: &Program,
    vars: &BTreeSet<Var>,
    premises: impl FnOnce() -> Vec<Condition>,
) -> Vec<Poly> {
    let divisor = |var: Var| {
        if let Some(Role::Inverse(divisor)) = program.role(var) { Some(divisor) } else { None }
    };
    if program.slots.keys().all(|var| divisor(*var).is_none()) {
        return Vec::new();
    }
    let dependencies = Dependencies::of(program);
    let is_made_by_symbolic_chance = |definition: &Definition| {
        let control: Vec<&Definition> =
            dependencies.visit(definition.control, &mut FxHashSet::default()).collect();
        let reads_symbol =
            |it: &&Definition| it.origin.reads().iter().any(|var| program.is_symbol(*var));
        let reads_start = |it: &&Definition| it.reads.len() < it.origin.reads().len();
        control.iter().any(|it| it.is_random())
            && control.iter().any(|it| reads_symbol(it) || reads_start(it))
    };
    let mut open = BTreeSet::new();
    for definition in dependencies
        .visit(dependencies.of_variables(vars.iter().copied()), &mut FxHashSet::default())
    {
        let own: Vec<&Poly> = definition.origin.reads().into_iter().filter_map(divisor).collect();
        if !own.is_empty() && is_made_by_symbolic_chance(definition) {
            open.extend(own);
        }
    }
    if open.is_empty() {
        return Vec::new();
    }
    let mut terms = Terms::new(program);
    let (known, integers) = (terms.conjunction(&premises(), &Values::new()), terms.integers());
    let is_discharged = |divisor: &Poly| {
        let is_zero = Formula::all([known.clone(), Formula::zero(divisor.clone())]);
        schedule::SIGN.attempt(|| Solver::new(&integers).solve(&is_zero))
            == Some(Answer::Impossible)
    };
    open.into_iter().filter(|it| !is_discharged(it)).cloned().collect()
}
