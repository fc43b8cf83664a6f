//! Seeded runs of the interpreter, and their statistics.

use fastrand::Rng;
use loopinv_algebra::{Poly, Var, budget};
use loopinv_ir::interpreter::{self, Fork, Machine, Pick, Stop};
use loopinv_ir::program::Sort;
use loopinv_ir::program::{Site, statements};

use super::Point;
use super::sample::{Sample, draw};
use super::symbols::Symbols;
use crate::report::LoopReport;

const SEED: u64 = 1;

/// The values of some quantities at each visit of the head, in a run's first pass through the loop.
pub(super) struct Run {
    pub rows: Vec<Vec<Sample>>,
}

impl Run {
    pub fn is_exact(&self) -> bool {
        self.rows.iter().flatten().all(|value| matches!(value, Sample::Exact(_)))
    }
}

pub(super) struct Simulator<'a> {
    found: &'a LoopReport,
    machine: Machine<'a>,
    symbols: &'a Symbols,
    quantities: &'a [Poly],
    /// The sites in the loop's body.
    inside: Vec<Site>,
    keeps_last_state: bool,
    rng: Rng,
}

impl<'a> Simulator<'a> {
    /// Those of `count` runs that reach the loop, as far as `effort` goes.
    pub fn run(
        found: &'a LoopReport,
        symbols: &'a Symbols,
        quantities: &'a [Poly],
        steps: usize,
        count: usize,
        effort: u64,
    ) -> Vec<Run> {
        let mut runs = Vec::new();
        budget::attempt(effort, || {
            let mut simulator = Simulator {
                found,
                machine: Machine::new(&found.problem.program),
                symbols,
                quantities,
                inside: statements(&found.target().body).map(|statement| statement.site).collect(),
                keeps_last_state: !found.may_end_for_all_runs(),
                rng: Rng::with_seed(SEED),
            };
            for _ in 0..count {
                let mut rows = Vec::new();
                simulator.follow(steps, &mut rows);
                runs.extend((!rows.is_empty()).then_some(Run { rows }));
            }
        });
        runs
    }

    /// Adds rows until `steps`, or until a value is unknown.
    fn follow(&mut self, steps: usize, rows: &mut Vec<Vec<Sample>>) -> Option<()> {
        let head = self.found.written.site;
        let mut run = self.machine.start(|var| self.symbols.get(&var).cloned().map(Sample::exact));
        let mut at_head = None;
        while rows.len() <= steps {
            match self
                .machine
                .resume(&mut run, |site, fork| choose(site == head, fork, &mut self.rng))?
            {
                Stop::Head(site) if site == head => {
                    rows.push(self.row(&run, rows.len())?);
                    at_head = Some(run.clone());
                }
                Stop::Head(site) if rows.is_empty() || self.inside.contains(&site) => {}
                _ => break,
            }
        }
        while self.keeps_last_state && rows.len() <= steps {
            rows.push(self.row(at_head.as_ref()?, rows.len())?);
        }
        Some(())
    }

    fn row(&self, run: &interpreter::Run<Sample>, n: usize) -> Option<Vec<Sample>> {
        let value = |var| self.machine.value_at(run, n as u64, var);
        self.quantities.iter().map(|quantity| quantity.evaluate(value)).collect()
    }
}

/// `x = *` is simulated by integers up to this size.
const FREE_VALUES: i64 = 10;

/// Free choices are made uniformly, except that the loop's own `*` goes on.
fn choose(is_own_guard: bool, fork: &Fork<Sample>, rng: &mut Rng) -> Option<Pick<Sample>> {
    let floats = |values: &[Option<Sample>]| -> Option<Vec<f64>> {
        values.iter().map(|value| value.as_ref().map(Sample::to_f64)).collect()
    };
    Some(match fork {
        Fork::Random(chances) => {
            let chances = floats(chances).filter(|all| all.iter().all(|&chance| chance >= 0.0))?;
            let mut left = rng.f64();
            let is_hit = |chance: &f64| {
                left -= chance;
                left < 0.0
            };
            Pick::Option(chances.iter().position(is_hit).unwrap_or(chances.len() - 1))
        }
        Fork::Free(count) => Pick::Option(rng.u32(..*count as u32) as usize),
        Fork::Star => Pick::Truth(is_own_guard || rng.bool()),
        Fork::Any(sort) => {
            let least = if *sort == Sort::Natural { 0 } else { -FREE_VALUES };
            Pick::Value(Some(Sample::exact(rng.i64(least..=FREE_VALUES).into())))
        }
        Fork::Undecided => return None,
        Fork::Draw(distribution, arguments) => {
            Pick::Value(floats(arguments).and_then(|known| draw(distribution, &known, rng)))
        }
    })
}

/// `formula` is the goal in the means of the quantities. The points go as far as every run does, since the runs
/// that got further are no fair sample.
pub(super) fn points(runs: &[Run], formula: &Poly, has_band: bool) -> Vec<Point> {
    let length = runs.iter().map(|run| run.rows.len()).min().unwrap_or(0);
    let point = |n: usize| {
        let column = |index: usize| runs.iter().map(move |run| run.rows[n][index].to_f64());
        // Measured from the first run, so that equal values have exactly that mean.
        let mean = |index: usize| {
            let first = runs[0].rows[n][index].to_f64();
            first + column(index).map(|value| value - first).sum::<f64>() / runs.len() as f64
        };
        let value =
            formula.evaluate(|Var(index)| Some(Sample::rounded(mean(index as usize))))?.to_f64();
        let squares: f64 = column(0).map(|sample| (sample - value).powi(2)).sum();
        let deviation = if has_band { (squares / runs.len() as f64).sqrt() } else { 0.0 };
        Some(Point { value, deviation })
    };
    (0..length).map_while(point).collect()
}
