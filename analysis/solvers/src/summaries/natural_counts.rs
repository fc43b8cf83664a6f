//! What is left of a loop that counts to a parameter: only the runs in which its count is a natural number go on.
//!
//! The natural numbers are infinitely many, so a polynomial cannot tell them from all numbers. Where no later test
//! can either, that assumption changes no invariant, and it is left out.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use loopinv_algebra::{Poly, Var};
use loopinv_ir::flow::{Definition, Dependencies, Origin};
use loopinv_ir::program::{
    Action, Block, Condition, Loop, Program, Relation, Role, Site, Statement,
};

use super::counting::{Count, counting_loop};
use super::stand_in;
use crate::hypotheses::Domain;

pub(super) struct NaturalCount {
    /// That of the loop.
    site: Site,
    iterations: Poly,
}

impl NaturalCount {
    /// With its statements, which only count.
    pub fn new(site: Site, count: &Count) -> (NaturalCount, [Statement; 2]) {
        let distance = Poly::from(count.counter) - &count.iterations;
        let guard = Condition::Compare(distance, Relation::NotEqual);
        let statements = counting_loop(site, count.counter, guard);
        (NaturalCount { site, iterations: count.iterations.clone() }, statements)
    }

    /// Whether a parameter that is not `tested` can make the count any number.
    fn is_harmless(&self, program: &Program, domain: &Domain, tested: &BTreeSet<Var>) -> bool {
        let vars = self.iterations.vars();
        vars.iter().any(|parameter| {
            let others = vars.iter().copied().filter(|var| var != parameter);
            program.role(*parameter) == Some(&Role::Parameter)
                && self.iterations.derivative(*parameter).is_constant()
                && !tested.contains(parameter)
                && !domain.is_discrete(*parameter)
                && !program.with_inputs(others).contains(parameter)
        })
    }
}

/// `body` without the assumptions on those `counts` that change no invariant. `last` is the count of its last statement.
pub(super) fn drop_harmless(
    program: &Program,
    counts: &[NaturalCount],
    body: Block,
    last: Option<&Count>,
) -> Block {
    let Some(Statement { site, action }) = body.last().filter(|_| !counts.is_empty()) else {
        return body;
    };
    let mut spared: BTreeSet<Site> = counts.iter().map(|count| count.site).collect();
    // Such a guard holds for as long as one likes, for infinitely many natural counts.
    if let Action::While(Loop { guard, .. }) = action {
        let is_bound = |count: &NaturalCount| {
            last.is_some_and(|it| (&it.iterations - &count.iterations).is_constant())
        };
        if matches!(guard, Condition::Compare(_, Relation::NotEqual)) || counts.iter().any(is_bound)
        {
            spared.insert(*site);
        }
    }
    let mut whole = program.excerpt(body, []);
    let is_test = |it: &Definition| {
        matches!(it.origin, Origin::Test(_) | Origin::Action(_)) && !spared.contains(&it.site)
    };
    let mut tested = Dependencies::of(&whole).symbols_under(is_test);
    let domain = Domain::of(program);
    tested.extend(program.slots.keys().filter(|it| {
        !domain.is_unbounded(**it, Ordering::Greater) || !domain.is_unbounded(**it, Ordering::Less)
    }));
    // Two counts may confine a parameter between them.
    let mut counted = BTreeSet::new();
    for var in counts.iter().flat_map(|count| program.with_inputs(count.iterations.vars())) {
        if !counted.insert(var) {
            tested.insert(var);
        }
    }
    let harmless = counts.iter().filter(|count| count.is_harmless(program, &domain, &tested));
    let gone: BTreeSet<Site> = harmless.flat_map(|it| [it.site, stand_in(it.site, 1)]).collect();
    whole.body.retain(|statement| !gone.contains(&statement.site));
    whole.body
}
