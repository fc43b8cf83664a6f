//! Takes out the requirements that the dataflow shows to hold, and writes others in the symbols.

use loopinv_algebra::Poly;
use loopinv_algebra::{Rational, Var};
use rustc_hash::FxHashMap;

use crate::flow::{Dependencies, Origin};
use crate::flow::{Ranges, ValueSets};
use crate::program::{Action, Site, for_each_statement};
use crate::program::{Program, Requirement, replace_statements};
use crate::slots;

const MOST_COMBINATIONS: usize = 4096;
const MOST_ASSIGNMENTS: usize = 4;

/// Those in dead code go too, since a statement that no run executes says nothing of the symbols.
pub fn drop_evident_requirements(program: &mut Program) {
    if program.requirements().next().is_none() {
        return;
    }
    let ranges = Ranges::of(program);
    let evident =
        program.requirements().filter(|it| is_evident(program, it.1, ranges.before(it.0)));
    let evident: rustc_hash::FxHashSet<_> = evident.map(|it| it.0).collect();
    replace_statements(&mut program.body, &mut |statement, block| {
        block.extend((!evident.contains(&statement.site)).then_some(statement));
    });
}

/// After `q = 1 - p`, what `Bernoulli(q)` requires of `q` it requires of `p`.
pub fn state_requirements_in_symbols(program: &mut Program) {
    if program.requirements().all(|it| program.is_symbolic(it.1)) {
        return;
    }
    let dependencies = Dependencies::of(program);
    let restated = dependencies.filters().filter_map(|index| {
        let reader = &dependencies.definitions[index];
        let Origin::Action(Action::Require(requirement)) = reader.origin else { return None };
        let known: FxHashMap<&Poly, Poly> = requirement
            .polys()
            .into_iter()
            .map(|poly| Some((poly, dependencies.in_symbols(poly, reader, MOST_ASSIGNMENTS)?)))
            .collect::<Option<_>>()?;
        // A requirement on numbers alone keeps its variables, for the witness to show.
        Some((reader.site, requirement.map(&mut |poly| known[poly].clone())))
            .filter(|it| !it.1.vars().is_empty())
    });
    let mut restated: FxHashMap<Site, Requirement> = restated.collect();
    for_each_statement(&mut program.body, &mut |statement| {
        if let Some(requirement) = restated.remove(&statement.site) {
            statement.action = Action::Require(requirement);
        }
    });
}

fn is_evident(program: &Program, requirement: &Requirement, sets: &ValueSets) -> bool {
    if matches!(requirement, Requirement::Integer(poly) if sets.sort_of(poly).is_integer()) {
        return true;
    }
    let meets = |value: &dyn Fn(Var) -> Option<Rational>| {
        slots::meets(program, requirement, value) == Some(true)
    };
    sets.holds_throughout(requirement.vars(), MOST_COMBINATIONS, meets)
}
