//! Ties quotients and remainders to each other and to the polynomials that they divide.
//!
//! With `a == b*q + r`, one of `q` and `r` is a polynomial in the other, so only one stays an operation. And the
//! remainder of an integer by a small number follows from the remainders of the variables that it is made of. So
//! each such variable gets a hidden *residue*, which is finite: beside `i = i + 1` stands `r = (r + 1) % 2`.

use std::collections::{BTreeMap, BTreeSet};

use loopinv_algebra::{Field, Poly, Rational, Var, budget};

use super::Fresh;
use crate::flow::{Ranges, assigned_in};
use crate::program::{
    Action, Block, Effects, Operation, Program, Sort, Statement, replace_statements, statements,
};

const MOST_MODULUS: i64 = 12;
const MOST_RESIDUES: usize = 8;

/// The divisions whose results are still at hand: the dividend, the divisor, and the variable that holds the
/// remainder where the divisor is a number, else the quotient.
type Available = Vec<(Poly, Poly, Var)>;

pub(super) fn share(program: &mut Program) {
    if !statements(&program.body).any(|it| matches!(it.action, Action::Compute(..))) {
        return;
    }
    let (mut fresh, mut quotients) = (Fresh::beside(program), Vec::new());
    share_in(&mut program.body, Vec::new(), &mut fresh, &mut quotients);
    fresh.register(program);
    for quotient in quotients {
        program.slots.entry(quotient).and_modify(|slot| slot.sort = slot.sort.min(Sort::Integer));
    }
}

fn share_in(
    block: &mut Block,
    mut available: Available,
    fresh: &mut Fresh,
    quotients: &mut Vec<Var>,
) {
    for mut statement in std::mem::take(block) {
        budget::spend(1 + available.len() as u64);
        let written = assigned_in(std::slice::from_ref(&statement));
        let is_intact = |(dividend, divisor, _): &(Poly, Poly, Var)| {
            [dividend, divisor].iter().all(|poly| !poly.mentions_any(|var| written.contains(&var)))
        };
        if statement.as_loop().is_some() {
            available.retain(is_intact);
        }
        for inner in statement.action.blocks_mut() {
            share_in(inner, available.clone(), fresh, quotients);
        }
        available.retain(is_intact);
        if let Action::Compute(target, operation) = &statement.action
            && let Operation::Remainder { dividend, divisor }
            | Operation::Quotient { dividend, divisor } = operation
        {
            let number = divisor.as_constant().filter(|it| !it.is_zero());
            let known =
                available.iter().find(|it| it.0 == *dividend && it.1 == *divisor).map(|it| it.2);
            let result = Poly::from(known.unwrap_or_else(|| {
                let (var, dividend, divisor) =
                    (fresh.var(Sort::Real), dividend.clone(), divisor.clone());
                available.push((dividend.clone(), divisor.clone(), var));
                let operation = if number.is_some() {
                    Operation::Remainder { dividend, divisor }
                } else {
                    Operation::Quotient { dividend, divisor }
                };
                block.push(fresh.statement(Action::Compute(var, operation)));
                var
            }));
            let value = match (matches!(operation, Operation::Quotient { .. }), number) {
                (true, Some(number)) => {
                    quotients.push(*target);
                    (dividend - result).scale(&number.inverse())
                }
                (false, None) => dividend - divisor * result,
                (true, None) | (false, Some(_)) => result,
            };
            statement.action = Action::Assign(vec![(*target, value)]);
        }
        block.push(statement);
    }
}

/// The hidden variable for each variable and modulus.
type Residues = BTreeMap<(Var, i64), Var>;

struct Tracker<'a> {
    program: &'a Program,
    ranges: &'a Ranges,
}

pub(super) fn track_residues(program: &mut Program) {
    if !statements(&program.body).any(|it| small_remainder(it).is_some()) {
        return;
    }
    let (original, ranges) = (program.clone(), Ranges::of(program));
    let tracker = Tracker { program: &original, ranges: &ranges };
    let Some(needed) = tracker.needed() else { return };
    let mut fresh = Fresh::beside(program);
    let residues: Residues = needed.into_iter().map(|key| (key, fresh.var(Sort::Real))).collect();
    let remainder =
        |dividend: Poly, modulus: i64| Operation::Remainder { dividend, divisor: modulus.into() };
    let of_variable = |var: Var| {
        residues.range((var, 0)..=(var, MOST_MODULUS)).map(|(key, residue)| (key.1, *residue))
    };
    replace_statements(&mut program.body, &mut |mut statement, block| {
        let reduced =
            |poly: &Poly, modulus: i64| {
                let vars = tracker.infinite_integers(&statement, poly)?;
                Some(poly.rename(
                    |var| if vars.contains(&var) { residues[&(var, modulus)] } else { var },
                ))
            };
        let (mut copies, mut afresh) = (Vec::new(), Vec::new());
        for target in statement.action.targets() {
            for (modulus, residue) in of_variable(target) {
                match assigned_value(&statement, target).and_then(|value| reduced(value, modulus)) {
                    Some(value) => {
                        let next = fresh.var(Sort::Real);
                        block.push(
                            fresh.statement(Action::Compute(next, remainder(value, modulus))),
                        );
                        copies.push((residue, next.into()));
                    }
                    None => {
                        afresh.push(Action::Compute(residue, remainder(target.into(), modulus)))
                    }
                }
            }
        }
        if let Some((target, dividend, modulus)) = small_remainder(&statement)
            && let Some(value) = reduced(dividend, modulus)
        {
            statement.action = Action::Compute(target, remainder(value, modulus));
        }
        block.push(statement);
        block.extend((!copies.is_empty()).then(|| fresh.statement(Action::Assign(copies))));
        block.extend(afresh.into_iter().map(|action| fresh.statement(action)));
    });
    let read_early = Effects::of(&original.body).reads;
    let first = residues.iter().filter(|it| read_early.contains(&it.0.0));
    let first = first.map(|(&(var, modulus), residue)| {
        fresh.statement(Action::Compute(*residue, remainder(var.into(), modulus)))
    });
    program.body.splice(..0, first.collect::<Block>());
    fresh.register(program);
}

fn small_remainder(statement: &Statement) -> Option<(Var, &Poly, i64)> {
    let Action::Compute(target, Operation::Remainder { dividend, divisor }) = &statement.action
    else {
        return None;
    };
    let modulus = divisor.as_constant().as_ref().and_then(Rational::to_i64)?;
    (2..=MOST_MODULUS).contains(&modulus).then_some((*target, dividend, modulus))
}

fn assigned_value(statement: &Statement, target: Var) -> Option<&Poly> {
    let Action::Assign(updates) = &statement.action else { return None };
    updates.iter().find(|update| update.0 == target).map(|update| &update.1)
}

impl Tracker<'_> {
    /// The variables of `poly` that are not finite, if its remainders follow from theirs.
    fn infinite_integers(&self, statement: &Statement, poly: &Poly) -> Option<BTreeSet<Var>> {
        let (sets, mut vars) = (self.ranges.before(statement.site), poly.vars());
        let is_integer = |var: &Var| self.program.is_variable(*var) && sets.sort(*var).is_integer();
        (vars.iter().all(is_integer) && poly.terms().iter().all(|term| term.1.is_integer()))
            .then_some(())?;
        vars.retain(|var| sets.get(*var).is_none());
        Some(vars)
    }

    /// `None` where there are none, or too many.
    fn needed(&self) -> Option<BTreeSet<(Var, i64)>> {
        let inputs = |statement: &Statement, poly: &Poly, modulus: i64| {
            self.infinite_integers(statement, poly)
                .into_iter()
                .flatten()
                .map(move |var| (var, modulus))
        };
        let all = || statements(&self.program.body).inspect(|_| budget::spend(1));
        let asked = all().filter_map(|it| {
            small_remainder(it).map(|(_, dividend, modulus)| inputs(it, dividend, modulus))
        });
        let (mut pending, mut needed) = (Vec::from_iter(asked.flatten()), BTreeSet::new());
        while let Some((var, modulus)) = pending.pop() {
            if needed.insert((var, modulus)) {
                (needed.len() <= MOST_RESIDUES).then_some(())?;
                pending.extend(
                    all()
                        .filter_map(|it| Some(inputs(it, assigned_value(it, var)?, modulus)))
                        .flatten(),
                );
            }
        }
        (!needed.is_empty()).then_some(needed)
    }
}
