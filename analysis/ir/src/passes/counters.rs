//! Makes the tests of a counter finite, where they only compare it with numbers.
//!
//! Once a counter that only grows has passed the last of those numbers, all the tests come out the same for ever.
//! So they can read a hidden copy that stops there. Under `if i == 0`, the copy of `i` has the values 0 and 1.

use std::collections::BTreeMap;

use loopinv_algebra::{Field, Poly, Rational, Var};

use super::Fresh;
use crate::flow::{MOST_VALUES, Ranges, linear_root};
use crate::program::{
    Action, Condition, Effects, Program, Relation, Sort, Statement, replace_statements, statements,
};

const MOST_COUNTERS: usize = 4;

struct Counter {
    copy: Var,
    /// 1 if it only grows, -1 if it only falls.
    direction: Rational,
    /// Past all numbers that it is compared with.
    limit: Rational,
}

pub(super) fn saturate(program: &mut Program) {
    let branches = || {
        statements(&program.body)
            .filter(|it| matches!(it.action, Action::If(..)))
            .flat_map(Statement::tests)
    };
    let mut compared: Vec<_> = branches()
        .flat_map(|(site, test)| {
            test.comparisons().filter_map(move |it| Some((site, linear_root(it.0)?)))
        })
        .collect();
    compared.retain(|(_, (var, _))| moves(program, *var).is_some());
    if compared.is_empty() {
        return;
    }
    let (ranges, read_early) = (Ranges::of(program), Effects::of(&program.body).reads);
    let mut thresholds: BTreeMap<Var, Vec<Rational>> = BTreeMap::new();
    for (site, (var, root)) in compared {
        if ranges.before(site).get(var).is_none() && !read_early.contains(&var) {
            thresholds.entry(var).or_default().push(root);
        }
    }
    let mut fresh = Fresh::beside(program);
    let counter = |(var, roots): (Var, Vec<Rational>)| {
        let (direction, starts) = moves(program, var)?;
        let forward = |value: &Rational| value * &direction;
        let limit = roots.iter().map(forward).max()?.floor() + Rational::one();
        let span = &limit - starts.iter().map(forward).min()?;
        let limit = forward(&limit);
        (span < Rational::from(MOST_VALUES as i64 / 2))
            .then(|| (var, Counter { copy: fresh.var(Sort::Real), limit, direction }))
    };
    let counters: BTreeMap<Var, Counter> =
        thresholds.into_iter().filter_map(counter).take(MOST_COUNTERS).collect();
    replace_statements(&mut program.body, &mut |mut statement, block| {
        if let Action::If(..) = statement.action {
            statement.action.rewrite(&mut |poly| match linear_root(poly) {
                Some((var, root))
                    if let Some(counter) = counters.get(&var)
                        && counter.is_past(&root) =>
                {
                    poly.rename(|_| counter.copy)
                }
                _ => poly.clone(),
            });
        }
        let updates = if let Action::Assign(updates) = &statement.action {
            updates.clone()
        } else {
            Vec::new()
        };
        block.push(statement);
        for (counter, value) in
            updates.iter().filter_map(|(var, value)| Some((counters.get(var)?, value)))
        {
            let next = value.rename(|_| counter.copy);
            let room = (Poly::from(counter.limit.clone()) - &next).scale(&counter.direction);
            let [moved, stopped] = [next, counter.limit.clone().into()]
                .map(|it| vec![fresh.assignment(counter.copy, it)]);
            block.push(fresh.branch(Condition::compare(room, Relation::Greater), moved, stopped));
        }
    });
    fresh.register(program);
}

impl Counter {
    fn is_past(&self, threshold: &Rational) -> bool {
        ((&self.limit - threshold) * &self.direction).is_positive()
    }
}

/// Its direction and the numbers that it is set to, if all else that happens to it are integer steps one way.
fn moves(program: &Program, var: Var) -> Option<(Rational, Vec<Rational>)> {
    let (mut direction, mut starts) = (None, Vec::new());
    for statement in program
        .body
        .iter()
        .flat_map(Statement::within)
        .filter(|it| it.action.targets().contains(&var))
    {
        let Action::Assign(updates) = &statement.action else { return None };
        let value = &updates.iter().find(|update| update.0 == var)?.1;
        if let Some(start) = value.as_constant() {
            starts.push(start);
            continue;
        }
        let step = (value - Poly::from(var)).as_constant().filter(Rational::is_integer)?;
        (step.is_zero() || *direction.get_or_insert(step.sign()) == step.sign()).then_some(())?;
    }
    Some((Rational::from(direction? as i64), starts))
}
