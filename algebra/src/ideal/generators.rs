//! Choosing few generators for a reader.

use rustc_hash::{FxHashMap, FxHashSet};

use super::split::{Solved, independent_blocks};
use crate::budget::{self, MILLISECOND};
use crate::groebner::GroebnerBasis;
use crate::{Poly, Var};

const FORWARD_EFFORT: u64 = 100 * MILLISECOND;
const BACKWARD_EFFORT: u64 = 10 * MILLISECOND;

/// Generators of the same ideal, chosen among the given ones: primitive, lowest degree first, and otherwise
/// in their order. One is dropped only where the others are proved to imply it, within a bounded effort.
pub fn small_generators(generators: &[Poly]) -> Vec<Poly> {
    let mut seen = FxHashSet::default();
    let mut all: Vec<Poly> = generators.iter().map(Poly::primitive).collect();
    all.retain(|poly| !poly.is_zero() && seen.insert(poly.clone()));
    all.sort_by_key(Poly::degree);
    if all.first().is_some_and(Poly::is_constant) {
        return vec![Poly::one()];
    }
    let mut blocks = independent_blocks(entangled(all.clone()));
    blocks.retain(|block| block.len() > 1);
    let mut redundant: FxHashSet<Poly> = FxHashSet::default();
    budget::attempt(FORWARD_EFFORT, || {
        blocks.iter().for_each(|block| mark_implied_by_earlier(block, &mut redundant));
    });
    budget::attempt(BACKWARD_EFFORT, || {
        for mut block in blocks {
            block.retain(|poly| !redundant.contains(poly));
            mark_implied_by_others(entangled(block), &mut redundant);
        }
    });
    all.retain(|poly| !redundant.contains(poly));
    all
}

/// Without those that define a variable of their own: they neither follow from the rest nor imply any of it.
fn entangled(mut generators: Vec<Poly>) -> Vec<Poly> {
    let mut users: FxHashMap<Var, usize> = FxHashMap::default();
    generators.iter().flat_map(Poly::vars).for_each(|var| *users.entry(var).or_default() += 1);
    loop {
        let before = generators.len();
        generators.retain(|poly| {
            budget::spend(1);
            let defines = poly.solvable_vars().any(|var| users[&var] == 1);
            if defines {
                poly.vars().into_iter().for_each(|var| *users.entry(var).or_default() -= 1);
            }
            !defines
        });
        if generators.len() == before {
            return generators;
        }
    }
}

fn mark_implied_by_earlier(generators: &[Poly], redundant: &mut FxHashSet<Poly>) {
    let mut basis = GroebnerBasis::new(&[]);
    for (index, poly) in generators.iter().enumerate() {
        let is_last = index + 1 == generators.len();
        if if is_last { basis.contains(poly) } else { !basis.insert(poly) } {
            redundant.insert(poly.clone());
        }
    }
}

fn mark_implied_by_others(mut generators: Vec<Poly>, redundant: &mut FxHashSet<Poly>) {
    for index in (0..generators.len().saturating_sub(1)).rev() {
        let candidate = generators.remove(index);
        let others = Solved::new(&generators, |_, _| true);
        if GroebnerBasis::new(&others.rest).contains(&others.apply(&candidate)) {
            redundant.insert(candidate);
        } else {
            generators.insert(index, candidate);
        }
    }
}
