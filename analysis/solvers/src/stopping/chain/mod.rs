//! Loops whose tests see finitely many states, as Markov chains or decision processes.
//!
//! Variables that no test reads stay symbolic, and so does a counter that has passed all numbers that it is compared
//! with. Where a test reads the symbols, they are split into cases with a chain each.

mod means;
pub(super) mod sizes;
mod traps;

use loopinv_algebra::inequalities::Sign;
use loopinv_algebra::{Poly, Rational};
use loopinv_ir::program::{Condition, Relation};

pub(super) use means::means;
pub(super) use traps::{has_trap, leaves};

use super::exact::relation;
use super::system::{Case, Detail, Failure, Runs, System};

const MOST_CASES: usize = 48;
/// A symbol with at most so many values may get a case for each.
const MOST_VALUES: i64 = 24;

pub(super) struct Chain<'p> {
    pub case: Case<'p>,
    pub system: System,
}

/// One for each case. `None` where they have more than `most` states together.
pub(super) fn chains<'p>(
    runs: &Runs<'p>,
    results: &[Poly],
    mut most: usize,
) -> Option<Vec<Chain<'p>>> {
    let (mut pending, mut found) = (vec![runs.case.clone()], Vec::new());
    while let Some(case) = pending.pop() {
        let runs = Runs { case, ..runs.clone() };
        let cases = match runs.system(results, Detail::States(most)) {
            Ok(system) => {
                most = most.saturating_sub(system.locations.len() - 1);
                found.push(Chain { case: runs.case, system });
                continue;
            }
            Err(Failure::Undecided(cases))
                if cases.len() > 1 && may_split(&runs.case, &cases[0].0) =>
            {
                Vec::from_iter(
                    cases.into_iter().map(|(poly, sign)| Condition::Compare(poly, relation(sign))),
                )
            }
            Err(Failure::Undecided(_)) => values_of_a_symbol(&runs, results)?,
            Err(Failure::Unbounded(_) | Failure::TooLarge | Failure::Unsupported) => return None,
        };
        let narrowed = cases.into_iter().rev().map(|it| runs.case.narrowed(it));
        pending.extend(narrowed.filter(|case| !case.facts.is_empty()));
        (pending.len() + found.len() <= MOST_CASES && runs.case.narrowing().len() <= MOST_CASES)
            .then_some(())?;
    }
    Some(found)
}

pub(super) fn states(chains: &[Chain]) -> usize {
    chains.iter().map(|chain| chain.system.locations.len() - 1).sum()
}

/// Not where a counter is compared with a symbol that has no bounds: each iteration would make another case.
fn may_split(case: &Case, poly: &Poly) -> bool {
    let is_near =
        |poly: &Poly| case.facts.holds(&(Poly::from(MOST_CASES as i64) - poly), Sign::NotNegative);
    let form = |poly: &Poly| (poly - Poly::from(poly.constant_term())).primitive();
    let mut earlier = case.narrowing().iter().flat_map(Condition::comparisons);
    case.is_plain(poly)
        && (earlier.all(|it| form(it.0) != form(poly)) || is_near(poly) && is_near(&-poly))
}

fn values_of_a_symbol(runs: &Runs, results: &[Poly]) -> Option<Vec<Condition>> {
    let mut symbols =
        runs.control(results).into_iter().filter(|it| runs.case.is_plain(&(*it).into()));
    let (symbol, values) =
        symbols.find_map(|it| Some((it, runs.case.facts.values(it, MOST_VALUES)?)))?;
    let is = |value: Rational| {
        Condition::Compare(Poly::from(symbol) - Poly::from(value), Relation::Equal)
    };
    Some(values.into_iter().map(is).collect())
}
