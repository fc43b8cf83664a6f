//! Chooses values for the parameters and start symbols: small ones, moved where the assumptions ask for it.

use std::collections::{BTreeMap, BTreeSet};

use loopinv_algebra::inequalities::{Answer, Formula, Point, Solver};
use loopinv_algebra::{Field, Poly, Rational, Var, budget};
use loopinv_ir::program::{Action, Condition, Program, Relation, Role, statements};
use loopinv_ir::slots;

use crate::logic::context::Context;
use crate::logic::terms::{Terms, Values, requirements};

const MOST_TRIES: usize = 96;
const PLAINEST: usize = 12;
const REPAIR_EFFORT: u64 = budget::MILLISECOND;

pub(crate) type Symbols = BTreeMap<Var, Rational>;

pub(crate) fn obeys_assumptions(context: &Context, symbols: &Symbols) -> bool {
    all_hold(context, context.assumptions, symbols)
}

fn all_hold(context: &Context, conditions: &[Condition], symbols: &Symbols) -> bool {
    let given = |var| symbols.get(&var).cloned();
    conditions.iter().all(|it| slots::truth(context.program, it, &given) == Some(true))
}

pub(crate) fn at_point(context: &Context, point: &Point) -> Symbols {
    context.symbols.iter().map(|&var| (var, point.evaluate(&var.into()))).collect()
}

/// The symbols at `point`, if they meet the [`constraints`].
pub(crate) fn valid_at(context: &Context, point: &Point) -> Option<Symbols> {
    Some(at_point(context, point)).filter(|it| all_hold(context, &constraints(context), it))
}

/// What a witness keeps to: the assumptions, and [`validity`].
fn constraints(context: &Context) -> Vec<Condition> {
    [context.assumptions, &validity(context)].concat()
}

/// What it takes of the symbols for each division, probability and draw to be valid.
pub(crate) fn validity(context: &Context) -> Vec<Condition> {
    let program = context.program;
    let written = statements(&program.body).flat_map(|statement| requirements(&statement.action));
    on_symbols(program, written, program.slots.keys().copied())
}

/// Those of the `written` conditions that are on symbols alone, and that no divisor among `read` is zero.
pub(crate) fn on_symbols(
    program: &Program,
    written: impl IntoIterator<Item = Condition>,
    read: impl IntoIterator<Item = Var>,
) -> Vec<Condition> {
    let divisors = read.into_iter().filter_map(|var| match program.role(var)? {
        Role::Inverse(divisor) => Some(Condition::Compare(divisor.clone(), Relation::NotEqual)),
        _ => None,
    });
    let is_symbolic = |it: &Condition| it.vars().into_iter().all(|var| program.is_symbol(var));
    written
        .into_iter()
        .chain(divisors)
        .filter(|it| !it.vars().is_empty() && is_symbolic(it))
        .collect()
}

/// Distinct values that meet the [`constraints`], the plainest first.
pub(crate) fn valuations(context: &Context) -> impl Iterator<Item = Symbols> {
    let constraints = constraints(context);
    let (mut chances, mut written) = (BTreeSet::new(), BTreeSet::new());
    for statement in statements(&context.program.body) {
        match &statement.action {
            Action::Random(options) => chances.extend(options.iter().flat_map(|it| it.0.vars())),
            Action::If(branches, _) => {
                let tests = branches.iter().flat_map(|branch| branch.condition.comparisons());
                written.extend(tests.map(|test| test.0.constant_term().abs()));
            }
            _ => {}
        }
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
        let wished: Symbols =
            context.symbols.iter().zip(0..).map(|(&v, rank)| (v, wish(v, rank))).collect();
        let symbols = match all_hold(context, &constraints, &wished) {
            true => wished,
            false => budget::attempt(REPAIR_EFFORT, || repaired(context, &constraints, &wished))??,
        };
        (all_hold(context, &constraints, &symbols) && seen.insert(symbols.clone()))
            .then_some(symbols)
    })
}

/// The first few [`valuations`], for a method that can try each at little cost.
pub(crate) fn plainest(context: &Context) -> impl Iterator<Item = Symbols> {
    valuations(context).take(PLAINEST)
}

/// Grants one wish after the other, as far as the constraints allow.
fn repaired(context: &Context, constraints: &[Condition], wished: &Symbols) -> Option<Symbols> {
    let mut terms = Terms::new(context);
    let required = terms.conjunction(constraints, &Values::new());
    let integers = terms.integers();
    let mut solver = Solver::new(&integers);
    solver.assume(&required);
    let Answer::Point(mut point) = solver.solve(&Formula::TRUE) else { return None };
    for (&var, wish) in wished {
        let now = point.evaluate(&var.into());
        for value in [wish.clone(), now.floor() + wish.abs(), now.floor() - wish.abs()] {
            let granted = Formula::zero(Poly::from(var) - Poly::from(value));
            if let Answer::Point(better) = solver.solve(&granted) {
                solver.assume(&granted);
                point = better;
                break;
            }
        }
    }
    Some(at_point(context, &point))
}
