//! The exact distribution of a value, by following every run with its probability.

use std::collections::{BTreeMap, BTreeSet};

use loopinv_algebra::number::binomials;
use loopinv_algebra::{Field, Poly, Rational};
use loopinv_ir::flow::Dependencies;
use loopinv_ir::interpreter::{Fork, Machine, Pick, Run, Stop};
use loopinv_ir::program::{Condition, Distribution, Site, statements};
use rustc_hash::FxHashMap;

use super::symbols::Symbols;
use crate::report::LoopReport;

const MOST_RUNS: usize = 20_000;

/// Each value that `quantity` has after `steps` iterations, with its probability given that a run gets there.
/// `None` where a draw has too many values, or a choice is free.
pub(super) fn distribution(
    found: &LoopReport,
    quantity: &Poly,
    symbols: &Symbols,
    steps: usize,
) -> Option<BTreeMap<Rational, Rational>> {
    let (program, head) = (&found.problem.program, found.written.site);
    program.body.iter().any(|it| it.site == head).then_some(())?;
    let observed: BTreeSet<_> = program.made_of(quantity.vars());
    let tested = statements(&program.body)
        .filter(|it| it.as_loop().is_some() || program.filters(&it.action))
        .flat_map(|it| it.action.reads());
    let kept = Dependencies::of(program).cone(observed.iter().copied().chain(tested));
    let machine = Machine::sliced(program, &kept, &observed);
    let goes_on = (found.target().guard == Condition::Free).then_some(head);
    let keeps_last_state = !found.may_end_for_all_runs();
    // Each run carries, by the value that it had at its last visit, the probability of that.
    type Weights = BTreeMap<Option<Rational>, Rational>;
    let add = |sum: &mut Weights, other: Weights| {
        other.into_iter().for_each(|(value, weight)| *sum.entry(value).or_default() += weight)
    };
    let mut pending: Vec<(Run<Rational>, Weights)> = vec![(
        machine.start(|var| symbols.get(&var).cloned()),
        Weights::from([(None, Rational::one())]),
    )];
    let mut total = Weights::new();
    for n in 0..=steps {
        let mut arrived: FxHashMap<Run<Rational>, Weights> = FxHashMap::default();
        while !pending.is_empty() {
            let mut is_listed = true;
            let expand = |site: Site, fork: &Fork<Rational>, weights: &Weights| {
                let ways = ways(fork, goes_on == Some(site));
                is_listed &= ways.is_some();
                let scaled = |chance: Rational| {
                    weights
                        .iter()
                        .map(|(value, weight)| (value.clone(), weight * &chance))
                        .collect()
                };
                ways.into_iter().flatten().map(|(pick, chance)| (pick, scaled(chance))).collect()
            };
            let reached = machine.successors(std::mem::take(&mut pending), MOST_RUNS, expand, add);
            (is_listed && !reached.truncated && !reached.has_fault).then_some(())?;
            for (stop, run, weights) in reached.runs {
                match stop {
                    Stop::Head(site) if site == head => {
                        let value =
                            quantity.evaluate(|var| machine.value_at(&run, n as u64, var))?;
                        add(
                            arrived.entry(run).or_default(),
                            Weights::from([(Some(value), weights.into_values().sum())]),
                        );
                    }
                    Stop::End if keeps_last_state => add(&mut total, weights),
                    Stop::End => {}
                    Stop::Head(_) | Stop::Mark(_) => pending.push((run, weights)),
                }
            }
        }
        pending.extend(arrived);
    }
    pending.into_iter().for_each(|run| add(&mut total, run.1));
    let mass = Some(total.values().cloned().sum::<Rational>()).filter(|it| it.is_positive())?;
    total.into_iter().map(|(value, weight)| Some((value?, weight / &mass))).collect()
}

fn ways(fork: &Fork<Rational>, goes_on: bool) -> Option<Vec<(Pick<Rational>, Rational)>> {
    let picks = Some(fork.cover()).filter(|picks| !picks.contains(&Pick::Value(None)))?;
    let chances: Vec<Rational> = match fork {
        Fork::Star if goes_on => vec![Rational::one()],
        Fork::Random(chances) => {
            let known: Vec<Rational> = chances.iter().cloned().collect::<Option<_>>()?;
            known
                .iter()
                .all(|it| !it.is_negative())
                .then(|| known.into_iter().filter(|it| !it.is_zero()).collect())?
        }
        Fork::Draw(Distribution::Binomial { .. }, arguments) if picks.len() > 1 => {
            let (trials, chance) = (
                picks.len() as u64 - 1,
                arguments[1].as_ref().filter(|_| fork.support().is_some())?,
            );
            (0..)
                .zip(binomials(trials as u32))
                .map(|(k, ways)| ways * chance.pow(k) * (Rational::one() - chance).pow(trials - k))
                .collect()
        }
        Fork::Draw(..) => vec![Rational::ratio(1, picks.len() as i64); picks.len()],
        Fork::Star | Fork::Free(_) | Fork::Any(_) | Fork::Undecided => return None,
    };
    Some(picks.into_iter().zip(chances).collect())
}
