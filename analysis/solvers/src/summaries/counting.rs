//! Loops with no inner loop whose guard compares a quantity that moves by a constant step.

use loopinv_algebra::{Field, Poly, Rational, Var};
use loopinv_ir::flow::assigned_in;
use loopinv_ir::program::{Action, Condition, Loop, Program, Relation, Site, Sort, Statement};
use rustc_hash::FxHashSet;

use super::{Known, MOST_DEGREE, assignment, stand_in};
use crate::transformers::steps::difference;

/// The number of iterations of the runs that leave a loop.
pub(super) struct Count {
    /// In the parameters, and in earlier counts that were rounded.
    pub iterations: Poly,
    pub fit: Fit,
    /// A variable of the guard that the loop moves, and whose value on entry is known.
    pub counter: Var,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fit {
    /// Every run leaves.
    Exact,
    /// Exactly those runs leave in which the count is a natural number.
    IfNatural,
    /// Every run leaves, once the count less the iterations made no longer stands so to zero.
    Rounded(Relation),
}

/// In the place of the loop at `site`: `counter` goes up from 0 while the `guard` holds.
pub(super) fn counting_loop(site: Site, counter: Var, guard: Condition) -> [Statement; 2] {
    let set = |role, value| assignment(stand_in(site, role), vec![(counter, value)]);
    let body = vec![set(2, Poly::from(counter) + Poly::one())];

    let counting = Loop { state: vec![counter], ..Loop::new(guard, body) };
    [set(1, Poly::zero()), Statement { site, action: Action::While(counting) }]
}

/// `naturals` are polynomials in the parameters that are known to be natural numbers.
pub(super) fn count(
    program: &Program,
    inner: &Loop,
    known: &Known,
    naturals: &FxHashSet<Poly>,
) -> Option<Count> {
    let Condition::Compare(distance, relation) = &inner.guard else { return None };
    let fall = -difference(distance, inner)?.as_constant().filter(|step| !step.is_zero())?;
    let written = assigned_in(&inner.body);
    let is_fixed = |var: Var| known.contains_key(&var) || inner.symbols.contains(&var);
    let counter = distance.vars().into_iter().find(|var| written.contains(var))?;
    distance.vars().into_iter().all(is_fixed).then_some(())?;

    let to_zero = distance.substitute(|var| known.get(&var)).scale(&fall.inverse());
    let number = to_zero.as_constant();
    let is_natural = match &number {
        Some(number) => number.is_integer() && !number.is_negative(),
        None => {
            naturals.contains(&to_zero)
                || Sort::of(&to_zero, |var| program.sort(var)) == Sort::Natural
        }
    };
    let at_least_zero = |count: Rational| Poly::from(count.max(Rational::zero()));
    let (iterations, fit) = match (relation, number) {
        (Relation::NotEqual, _) if is_natural => (to_zero, Fit::Exact),
        (Relation::NotEqual, None) => (to_zero, Fit::IfNatural),
        (Relation::Equal | Relation::NotEqual, _) => return None,
        _ if fall.is_negative() => return None,
        (Relation::Greater, Some(number)) => (at_least_zero(-(-number).floor()), Fit::Exact),
        (_, Some(number)) => (at_least_zero(number.floor() + Rational::one()), Fit::Exact),
        _ if !is_natural => (to_zero, Fit::Rounded(*relation)),
        (Relation::Greater, None) => (to_zero, Fit::Exact),
        (_, None) => (to_zero + Poly::one(), Fit::Exact),
    };
    Some(Count { iterations, fit, counter })
}

/// The value on leaving, in the values on entry, by Newton's formula: Σₖ C(n, k)·Δᵏ, where the differences end.
pub(super) fn value(var: Var, inner: &Loop, count: &Count, known: &Known) -> Option<Poly> {
    let (mut sum, mut binomial, mut term) = (Poly::zero(), Poly::one(), Poly::from(var));
    for k in 0..=i64::from(MOST_DEGREE) {
        sum += &binomial * term.substitute(|var| known.get(&var));
        term = difference(&term, inner)?;
        if term.is_zero() {
            return Some(sum);
        }
        binomial *= (&count.iterations - Poly::from(k)).scale(&Rational::ratio(1, k + 1));
    }
    None
}
