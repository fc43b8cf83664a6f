//! Finds the symbols that a witness must give: the parameters, and the start symbols that something reads.

use std::collections::BTreeSet;

use loopinv_algebra::Var;
use loopinv_ir::program::{Action, ClaimSet, Condition, Role, Site, Statement};
use rustc_hash::FxHashMap;

pub(super) fn read_symbols(set: &ClaimSet) -> Vec<Var> {
    let program = &set.program;
    let mut claimed: FxHashMap<Site, BTreeSet<Var>> = FxHashMap::default();
    for (site, condition) in set.claims.iter().filter_map(|claim| claim.content.as_ref()) {
        claimed.entry(*site).or_default().extend(program.made_of(condition.vars()));
    }
    let mut read = program.made_of(program.assumptions.iter().flat_map(Condition::vars));
    read_unassigned(&program.body, &claimed, &mut BTreeSet::new(), &mut read);
    read.extend(program.loops().flat_map(|found| found.1.symbols.iter().copied()));
    let symbols = program.slots.iter().filter_map(|(&var, slot)| match slot.role {
        Role::Parameter => Some(var),
        Role::Start => read.contains(&var).then_some(var),
        Role::Variable { start } => read.contains(&var).then_some(start),
        _ => None,
    });
    Vec::from_iter(symbols.collect::<BTreeSet<Var>>())
}

/// Adds to `read` what the block may read before it is `assigned`. Returns what it surely adds to those.
fn read_unassigned(
    block: &[Statement],
    claimed: &FxHashMap<Site, BTreeSet<Var>>,
    assigned: &mut BTreeSet<Var>,
    read: &mut BTreeSet<Var>,
) -> BTreeSet<Var> {
    let mut added = BTreeSet::new();
    for Statement { site, action } in block {
        let own =
            action.reads().into_iter().chain(claimed.get(site).into_iter().flatten().copied());
        read.extend(own.filter(|var| !assigned.contains(var)));
        let ends = action.blocks().into_iter().map(|inner| {
            let end = read_unassigned(inner, claimed, assigned, read);
            end.iter().for_each(|var| _ = assigned.remove(var));
            end
        });
        let common = ends.reduce(|a, b| &a & &b).filter(|_| !matches!(action, Action::While(_)));
        let written = common.into_iter().flatten().chain(action.targets());
        added.extend(written.filter(|&var| assigned.insert(var)));
    }
    added
}
