//! Chooses values for the parameters and start symbols: small ones, moved where the assumptions ask for it.

use std::collections::BTreeSet;

use loopinv_algebra::inequalities::Point;
use loopinv_algebra::{Field, Rational, Var};
use loopinv_ir::program::Sort;
use loopinv_ir::program::{Action, statements};
use loopinv_ir::slots;

use crate::hypotheses::Domain;
use crate::logic::context::Context;
use crate::schedule;

const MOST_TRIES: usize = 96;
const PLAINEST: usize = 12;

pub(crate) use crate::hypotheses::Symbols;

pub(crate) fn obeys_assumptions(context: &Context, symbols: &Symbols) -> bool {
    slots::obeys_assumptions(context.program, &|var| symbols.get(&var).cloned())
}

pub(crate) fn at_point(context: &Context, point: &Point) -> Symbols {
    context.symbols.iter().map(|&var| (var, point.evaluate(&var.into()))).collect()
}

/// Distinct values that meet the assumptions, the plainest first. They are in the domain, where that can be had.
pub(crate) fn valuations(context: &Context) -> impl Iterator<Item = Symbols> {
    let (mut chances, mut written) = (BTreeSet::new(), BTreeSet::new());
    for statement in statements(&context.program.body) {
        if let Action::Random(_) = statement.action {
            chances.extend(statement.action.reads());
        }
        let tests = statement.tests().into_iter().filter(|_| statement.as_loop().is_none());
        written.extend(
            tests.flat_map(|test| test.1.comparisons()).map(|it| it.0.constant_term().abs()),
        );
    }
    let written = Vec::from_iter(written);
    let (mut rng, mut seen) = (fastrand::Rng::with_seed(1), BTreeSet::new());
    let tries = if context.symbols.is_empty() { 1 } else { MOST_TRIES };
    (0..tries).filter_map(move |round| {
        let mut wish = |var: Var, rank: i64| match round {
            0 if chances.contains(&var) => Rational::ratio(1, chances.len() as i64 + 2),
            _ if chances.contains(&var) => Rational::ratio(rng.i64(1..10), 10),
            0 => Rational::from(rank + 2),
            1 => Rational::zero(),
            2 => Rational::from(-rank - 1),
            3 => Rational::ratio(2 * rank + 1, 2),
            4 => Rational::from(1000 - 7 * rank),
            5 => Rational::from(1_000_000 - 7 * rank),
            _ => match rng.u8(0..8) {
                0 => Rational::ratio(rng.i64(-9..=9), rng.i64(2..=4)),
                1 => Rational::from(rng.i64(10..200)),
                2 => {
                    rng.choice(&written).cloned().unwrap_or_default()
                        + Rational::from(rng.i64(-1..=1))
                }
                _ => Rational::from(rng.i64(-3..=9)),
            },
        };
        let mut sorted = |var: Var, rank| match context.domain.sort(var) {
            Sort::Natural => -(-wish(var, rank).abs()).floor(),
            Sort::Integer => -(-wish(var, rank)).floor(),
            Sort::Real => wish(var, rank),
        };
        let wished: Symbols =
            context.symbols.iter().zip(0..).map(|(&var, rank)| (var, sorted(var, rank))).collect();
        let nearest = |domain: &Domain| match domain.contains(&wished) {
            true => Some(wished.clone()),
            false => schedule::NEAREST_SYMBOLS.attempt(|| domain.nearest(&wished))?,
        };
        let symbols =
            nearest(&context.domain).or_else(|| nearest(&Domain::assumed(context.program)))?;
        seen.insert(symbols.clone()).then_some(symbols)
    })
}

/// The first few [`valuations`], for a method that can try each at little cost.
pub(crate) fn plainest(context: &Context) -> impl Iterator<Item = Symbols> {
    valuations(context).take(PLAINEST)
}
