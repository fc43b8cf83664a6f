//! Finds finite variables that sets of single values miss, as in `a, b = b, 1 - a - b`, by running a guard's
//! cone through all of its joint states. Whatever the run does not know may go either way, so none is missed.

use std::collections::{BTreeMap, BTreeSet};

use loopinv_algebra::{Rational, Var, budget};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Dependencies;
use super::ranges::{MOST_BITS, Ranges};
use super::value_sets::{MOST_VALUES, Values};
use crate::interpreter::{Machine, Stop};
use crate::program::{Condition, Program, Site, Statement, statements};

const MOST_STATES: usize = 1024;
const EFFORT: u64 = budget::MILLISECOND;
/// Guards with different cones are explored apart, but only this many.
const MOST_CONES: usize = 4;

/// For loop heads, variables with all the values that they have there.
pub(super) type Exact = FxHashMap<Site, Vec<(Var, Values)>>;

pub(super) fn explore_guards(program: &Program, ranges: &Ranges) -> Exact {
    let mut exact = Exact::default();
    let mut wanted: BTreeSet<BTreeSet<Var>> = BTreeSet::new();
    let mut consider = |site: Site, condition: &Condition| {
        for vars in condition.comparisons().map(|(poly, _)| poly.vars()) {
            if vars.iter().all(|&var| program.is_variable(var))
                && vars.iter().any(|&var| ranges.before(site).get(var).is_none())
            {
                wanted.insert(vars);
            }
        }
    };
    statements(&program.body)
        .flat_map(Statement::tests)
        .for_each(|(site, test)| consider(site, test));
    if wanted.is_empty() {
        return exact;
    }
    let dependencies = Dependencies::of(program);
    for tested in wanted.iter().take(MOST_CONES) {
        let cone = dependencies.cone(tested.iter().copied());
        // One variable alone has no joint states.
        if cone.len() > 1 {
            let found = budget::attempt(EFFORT, || explore(program, &cone, tested)).flatten();
            for ((site, var), values) in found.into_iter().flatten() {
                exact
                    .entry(site)
                    .or_default()
                    .extend(values.map(|set| (var, Values::from_iter(set))));
            }
        }
    }
    exact
}

type Seen = BTreeMap<(Site, Var), Option<BTreeSet<Rational>>>;

fn explore(program: &Program, cone: &BTreeSet<Var>, tested: &BTreeSet<Var>) -> Option<Seen> {
    let machine = Machine::sliced(program, cone, tested);
    let (mut seen, mut visited) = (Seen::new(), FxHashSet::default());
    let states: FxHashMap<Site, &[Var]> =
        program.loops().map(|it| (it.0, &it.1.state[..])).collect();
    let mut frontier = vec![machine.start::<Rational>(|_| None)];
    while !frontier.is_empty() {
        let reached = machine.all_successors(std::mem::take(&mut frontier), MOST_STATES)?;
        for (stop, run) in reached {
            if stop == Stop::End || !visited.insert(run.clone()) {
                continue;
            }
            if visited.len() > MOST_STATES || run.bits() > MOST_BITS {
                return None;
            }
            if let Stop::Head(site) = stop {
                for &var in cone {
                    let entry = seen.entry((site, var)).or_insert_with(|| Some(BTreeSet::new()));
                    let (Some(values), Some(value)) = (entry.as_mut(), machine.value(&run, var))
                    else {
                        // A temporary may be finite where it is tested all the same.
                        if tested.contains(&var) && states[&site].contains(&var) {
                            return None;
                        }
                        *entry = None;
                        continue;
                    };
                    values.insert(value.clone());
                    if values.len() > MOST_VALUES {
                        if tested.contains(&var) {
                            return None;
                        }
                        *entry = None;
                    }
                }
            }
            frontier.push(run);
        }
    }
    Some(seen)
}
