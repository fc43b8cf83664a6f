//! Symbols and first choices with which a run may last. They are only suggestions.

use std::collections::BTreeSet;

use loopinv_algebra::inequalities::{Answer, Formula, Solver};
use loopinv_algebra::{Poly, Rational, Var};
use loopinv_ir::interpreter::Pick;
use loopinv_ir::program::{Relation, Site, statements};

use crate::bounds::view::{View, is_input};
use crate::hypotheses::{Domain, Symbols};
use crate::logic::encoding::State;
use crate::schedule;

const MOST_SEEDED_PATHS: usize = 4;
const SMALL_SEEDS: u64 = 24;

pub(super) type Picks = Vec<(Site, Pick<Rational>)>;

/// The symbols, and how to settle the first forks.
#[derive(Clone, PartialEq)]
pub(super) struct Seed {
    pub symbols: Symbols,
    pub picks: Picks,
}

/// The plainest, then those that the solver finds, then other small ones.
pub(super) fn seeds<'v>(view: &'v View<'v>) -> impl Iterator<Item = Seed> {
    let plainest = small_seed(view, 0);
    let suggested = wishes(view).into_iter().filter_map(|(view, wish)| {
        schedule::LONG_RUN_SYMBOLS.attempt(|| solved_seed(&view, &wish))?
    });
    [plainest].into_iter().chain(suggested).chain((1..SMALL_SEEDS).map(|it| small_seed(view, it)))
}

/// For the loop and those in it: a first iteration that changes nothing, or comes no closer to the end, or just
/// takes some path; and a later one that changes nothing.
fn wishes<'v>(view: &View<'v>) -> Vec<(View<'v>, Formula)> {
    let inside = statements(&view.inner.body).filter(|it| it.as_loop().is_some()).map(|it| it.site);
    let mut found = Vec::new();
    for site in [view.site].into_iter().chain(inside) {
        let Some(own) = view.model.view(site) else { continue };
        let Some(next) = own.next else { continue };
        let same = |a: &State, b: &State| {
            Formula::all(
                own.moving
                    .iter()
                    .map(|&var| Formula::zero(a.read(&var.into()) - b.read(&var.into()))),
            )
        };
        let (is_first, is_fixed) = (same(own.entry, own.head), same(own.head, next));
        let recedes = Formula::all(own.inner.guard.comparisons().map(|(poly, relation)| {
            let (now, change) = (own.head.read(poly), next.read(poly) - own.head.read(poly));
            let away = |sign: i64| {
                Formula::all([&now, &change].map(|it| Formula::not_negative(it * Poly::from(sign))))
            };
            match relation {
                Relation::NotEqual => Formula::any([away(1), away(-1)]),
                _ => Formula::not_negative(change.clone()),
            }
        }));
        let paths = own
            .regions(&own.completed_iteration())
            .into_iter()
            .take(MOST_SEEDED_PATHS)
            .map(|it| it.formula());
        let first = [is_fixed.clone(), recedes.clone()]
            .into_iter()
            .chain(paths)
            .map(|it| Formula::all([is_first.clone(), it]));
        for wish in first.chain([is_fixed, recedes]) {
            let wish = Formula::all([wish, own.test(&own.inner.guard, next)]);
            found.extend(view.model.view(site).map(|own| (own, wish)));
        }
    }
    found
}

fn inputs<'v>(view: &'v View) -> impl Iterator<Item = Var> + 'v {
    view.program.slots.keys().copied().filter(|var| is_input(view.program, *var))
}

fn solved_seed(view: &View, wish: &Formula) -> Option<Seed> {
    let next = view.next?;
    let formula = Formula::all([view.runs_to(next), wish.clone()]);
    // Integers read better, where they will do.
    let whole = BTreeSet::from_iter(view.integers().iter().copied().chain(inputs(view)));
    let point = [&whole, view.integers()].into_iter().find_map(|integers| {
        match Solver::new(integers).solve(&formula) {
            Answer::Point(point) => Some(point),
            Answer::Impossible | Answer::Unknown => None,
        }
    })?;
    let symbols = inputs(view).map(|var| (var, point.evaluate(&var.into()))).collect();
    Some(Seed { symbols, picks: view.model.picks(next, &point) })
}

/// First all 1, then small numbers at random, moved into the domain where they are not in it.
fn small_seed(view: &View, round: u64) -> Seed {
    let mut random = fastrand::Rng::with_seed(round);
    let mut value = |var: Var| {
        let number = match round {
            0 => Rational::from(1),
            _ if round % 6 == 5 => Rational::ratio(random.i64(-3..8), 2),
            _ => random.i64(-2 - round as i64 / 4..4 + round as i64).into(),
        };
        if view.program.sort(var).admits(&number) { number } else { number.floor().abs() }
    };
    let wished: Symbols = inputs(view).map(|var| (var, value(var))).collect();
    let domain = Domain::of(view.program);
    let nearest = (!domain.contains(&wished))
        .then(|| schedule::LONG_RUN_SYMBOLS.attempt(|| domain.nearest(&wished))?)
        .flatten();
    Seed { symbols: nearest.unwrap_or(wished), picks: Vec::new() }
}
