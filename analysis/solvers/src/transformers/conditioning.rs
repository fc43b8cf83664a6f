//! Which `Assume` statements change the distribution of the runs that pass them.
//!
//! A moment after an `observe` is E(f·[survives]) / E([survives]). Both are plain pre-expectations once there is a
//! variable [`SURVIVES`] that starts at 1, and that a failed `Assume` sets to 0. It is not needed where the
//! condition shares no choice with `f`, since survival is then independent of it.

use std::collections::BTreeSet;

use loopinv_algebra::Var;
use loopinv_ir::flow::{Definition, Dependencies, Origin};
use loopinv_ir::program::{Action, Program, Site, statements};
use rustc_hash::FxHashSet;

/// 1 in a run that has passed every `Assume` so far, else 0. No program has it, and it never stands in a power.
pub(crate) const SURVIVES: Var = Var(u32::MAX - 2);

#[derive(Default)]
pub(crate) struct Conditioning {
    /// The statements whose outcome may depend on a draw.
    pub sites: BTreeSet<Site>,
    /// The draws that they may depend on.
    pub draws: BTreeSet<Site>,
    /// The variables that may share a draw with one of them.
    pub biased: BTreeSet<Var>,
}

impl Conditioning {
    pub fn of(program: &Program) -> Conditioning {
        let mut found = Conditioning::default();
        if !statements(&program.body).any(|it| matches!(it.action, Action::Assume(_))) {
            return found;
        }
        let dependencies = Dependencies::of(program);
        let definitions = &dependencies.definitions;
        let under = |roots: Vec<usize>| -> Vec<&Definition> {
            dependencies.visit(roots, &mut FxHashSet::default()).collect()
        };
        let mut draws = BTreeSet::new();
        for index in
            dependencies.filters().filter(|&it| matches!(definitions[it].origin, Origin::Test(_)))
        {
            let mut inputs = under(vec![index]);
            // A free choice may go by any draw that it has seen.
            if inputs.iter().any(|it| it.is_free()) {
                let is_seen = |it: &(usize, &Definition)| {
                    it.0 < index || it.1.in_loop && definitions[index].in_loop
                };
                inputs.extend(definitions.iter().enumerate().filter(is_seen).map(|it| it.1));
            }
            inputs.retain(|it| it.is_random());
            found.sites.extend((!inputs.is_empty()).then_some(definitions[index].site));
            draws.extend(inputs.iter().map(|it| it.site));
        }
        // So may a free choice that a variable depends on.
        let shares = |it: &&Definition| it.is_random() && draws.contains(&it.site) || it.is_free();
        let is_biased = |var: &Var| {
            !draws.is_empty() && under(dependencies.of_variables([*var])).iter().any(shares)
        };
        found.biased = program.slots.keys().copied().filter(is_biased).collect();
        found.draws = draws;
        found
    }
}
