//! Splits formulas into few conjunctions. Whatever is left out only makes them larger.

use std::collections::BTreeSet;

use crate::schedule;
use loopinv_algebra::inequalities::{Formula, Region, Sign};
use loopinv_algebra::{Poly, Var, budget};

const MOST_REGIONS: usize = 24;

pub(super) fn conjuncts(formula: &Formula) -> &[Formula] {
    if let Formula::All(parts) = formula { parts } else { std::slice::from_ref(formula) }
}

pub(super) fn vars(formula: &Formula) -> BTreeSet<Var> {
    match formula {
        Formula::Atom(poly, _) => poly.vars(),
        Formula::All(parts) | Formula::Any(parts) => parts.iter().flat_map(vars).collect(),
    }
}

/// Regions whose union includes `formula`. Where it has too many cases, its first disjunctions are forgotten.
pub(super) fn including(formula: &Formula, integers: &BTreeSet<Var>) -> Vec<Region> {
    let (mut cases, plain): (Vec<&Formula>, Vec<&Formula>) =
        conjuncts(formula).iter().partition(|part| matches!(part, Formula::Any(_)));
    loop {
        let kept = Formula::all(plain.iter().chain(&cases).copied().cloned());
        let cover = || Region::cover(&kept, integers, MOST_REGIONS);
        if cases.is_empty() {
            return cover().unwrap_or_else(|| vec![Region::default()]);
        }
        if let Some(regions) = schedule::LOOP_PATHS.attempt(cover).flatten() {
            return regions;
        }
        cases.drain(..cases.len().div_ceil(2));
    }
}

/// The unknowns that the region's equations tie to `seeds`, and with `by_inequalities` all its atoms.
pub(super) fn reach(
    region: &Region,
    mut seeds: BTreeSet<Var>,
    by_inequalities: bool,
) -> BTreeSet<Var> {
    let links = region.atoms().filter(|atom| by_inequalities || atom.1 == Sign::Zero);
    let mut links = Vec::from_iter(links.map(|atom| atom.0.vars()));
    while let Some(index) = links.iter().position(|vars| !vars.is_disjoint(&seeds)) {
        budget::spend(links.len() as u64);
        seeds.extend(links.swap_remove(index));
    }
    seeds
}

/// The atoms that have only unknowns within [`reach`] of the `forms`.
pub(super) fn linked(region: &Region, forms: &[Poly], by_inequalities: bool) -> Region {
    let reached = reach(region, forms.iter().flat_map(Poly::vars).collect(), by_inequalities);
    let mut kept = Region::default();
    for (poly, sign) in region.atoms() {
        if !poly.mentions_any(|var| !reached.contains(&var)) {
            kept.add(poly.clone(), sign);
        }
    }
    kept
}
