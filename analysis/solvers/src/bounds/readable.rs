//! Writes bounds in their simplest form, and picks the few that a report shows.

use std::cell::Cell;

use loopinv_algebra::factor::factor;
use loopinv_algebra::inequalities::{Formula, Region};
use loopinv_algebra::{Field, Poly, Rational, Var};
use loopinv_ir::program::Relation;

use super::entailment::Entailment;
use super::view::View;
use crate::facts::Predicate;
use crate::schedule;

const MOST_TERMS: usize = 6;
const MOST_BITS: usize = 64;
const MOST_SHOWN: usize = 12;
const MOST_IMPLICATIONS: usize = 2;
/// Of an inequality that is shown. Hulls have many facets that are true and say little.
const MOST_COST: usize = 24;
const MOST_CONCLUSION_COST: usize = 10;
const HIDDEN_COST: usize = 100;
/// Larger generators of the ideal make the solver slow, and hardly ever imply a bound.
const MOST_GENERATOR_TERMS: usize = 12;
const MOST_GENERATOR_DEGREE: u32 = 3;
const MOST_GENERATORS: usize = 12;

/// How hard it is to read, leaving its constant term aside.
pub(crate) fn cost(view: &View, poly: &Poly) -> usize {
    let form = (poly - Poly::from(poly.constant_term())).primitive();
    let of_term = |(monomial, factor): &(loopinv_algebra::Monomial, Rational)| {
        let is_hidden = monomial.vars().any(|var| !view.is_visible(var));
        let size = if factor.abs().is_one() { 0 } else { 1 + factor.bits() / 2 };
        2 + 2 * monomial.degree() as usize + size + HIDDEN_COST * usize::from(is_hidden)
    };
    form.terms().iter().map(of_term).sum()
}

/// Orders predicates from the simplest, and bounds on one form from the tightest.
pub(super) fn weight(view: &View, predicate: &Predicate) -> (usize, usize, Rational) {
    let polys = predicate.polys();
    let kind = match predicate {
        Predicate::Compare(_, Relation::Equal) => 0,
        Predicate::Compare(_, Relation::Greater) => 1,
        Predicate::Compare(_, Relation::GreaterOrEqual) => 2,
        Predicate::Compare(_, Relation::NotEqual) | Predicate::Congruent { .. } => 3,
        Predicate::Implies(_, conclusion) => 4 + weight(view, conclusion).1,
        Predicate::All(_) | Predicate::Any(_) => 4,
    };
    let constant = polys.last().map_or_else(Rational::zero, |it| it.constant_term());
    (polys.into_iter().map(|it| cost(view, it)).sum(), kind, constant)
}

/// That `poly` is positive or not negative, in lowest terms, and rounded where it is an integer.
pub(crate) fn inequality(view: &View, poly: &Poly, is_strict: bool) -> Predicate {
    let relation = if is_strict { Relation::Greater } else { Relation::GreaterOrEqual };
    if let Some(number) = poly.as_constant() {
        return if relation.admits(number.sign()) { Predicate::TRUE } else { Predicate::FALSE };
    }
    let form = poly - Poly::from(poly.constant_term());
    let scale = form.content().abs().inverse();
    let (form, constant) = (form.scale(&scale), poly.constant_term() * scale);
    if !view.is_integer(&view.head.read(&form)) {
        return Predicate::Compare(form + Poly::from(constant), relation);
    }
    let excess = Rational::from(i64::from(is_strict && constant.is_integer()));
    Predicate::not_negative(form + Poly::from(constant.floor() - excess))
}

/// A bound on a form whose remainder is among what is `known`, moved to the nearest value that the form can have.
pub(super) fn tightened(bound: &Predicate, known: &[Predicate]) -> Predicate {
    let Predicate::Compare(poly, Relation::GreaterOrEqual) = bound else { return bound.clone() };
    let excess = known.iter().find_map(|fact| {
        let Predicate::Congruent { poly: form, modulus, remainder } = fact else { return None };
        let multiple = form - Poly::from(remainder.clone());
        [poly - &multiple, poly + &multiple].iter().find_map(Poly::as_constant)?.remainder(modulus)
    });
    Predicate::not_negative(poly - Poly::from(excess.unwrap_or_default()))
}

/// `poly` plus the multiples of the `equations` that make it simplest, as far as single steps find them.
pub(crate) fn simplest<'e>(
    view: &View,
    poly: &Poly,
    equations: impl Iterator<Item = &'e Poly> + Clone,
) -> Poly {
    let mut best = (cost(view, poly), poly.clone());
    loop {
        let current = &best.1;
        let cancelled = equations.clone().flat_map(|zero| {
            let shared = zero.terms().iter().filter(|term| !term.0.is_one());
            let ratios = shared.map(|term| current.coefficient(&term.0) / &term.1);
            ratios.filter(|it| !it.is_zero()).map(move |ratio| current - zero.scale(&ratio))
        });
        match cancelled.map(|it| (cost(view, &it), it)).min().filter(|it| it.0 < best.0) {
            Some(better) => best = better,
            None => return best.1,
        }
    }
}

/// The equations and facets of a hull that are worth a guess.
pub(crate) fn predicates(view: &View, hull: &Region) -> Vec<Predicate> {
    let is_small = |poly: &Poly| {
        !poly.is_constant()
            && poly.terms().len() <= MOST_TERMS
            && poly.terms().iter().all(|it| it.1.bits() <= MOST_BITS)
    };
    let mut zero = hull.zero.clone();
    for index in 0..zero.len() {
        let others = zero[..index].iter().chain(&zero[index + 1..]);
        zero[index] = simplest(view, &zero[index], others).primitive();
    }
    let mut found =
        Vec::from_iter(zero.iter().filter(|it| is_small(it)).cloned().map(Predicate::zero));
    for facet in hull.not_negative.iter().map(|it| simplest(view, it, zero.iter())).filter(is_small)
    {
        found.push(inequality(view, &facet, false));
        found.extend(
            (!view.is_integer(&view.head.read(&facet))).then(|| inequality(view, &facet, true)),
        );
    }
    found
}

/// Under a parabola lie endlessly many true inequalities. They give themselves away by numbers that the loop does
/// not have, or by touching neither the first state nor the guard's limit.
fn is_tangent(view: &View, poly: &Poly) -> bool {
    let form = poly - Poly::from(poly.constant_term());
    let is_curved = form.degree() > 1 || form.mentions_any(|var| view.curved.contains(&var));
    if !is_curved || form.terms().iter().all(|it| it.1.abs().is_one()) {
        return false;
    }
    let has_limit = view
        .inner
        .guard
        .vars()
        .into_iter()
        .any(|var| view.fixed.contains(&var) && form.mentions(var));
    let is_slack =
        || view.implies(&view.runs_to(view.entry), &Formula::positive(view.entry.read(poly)));
    poly.terms().iter().any(|term| !view.numbers.contains(&term.1.abs()))
        || !has_limit && is_slack()
}

/// Whether a reader would learn something from it.
pub(super) fn is_telling(view: &View, predicate: &Predicate) -> bool {
    match predicate {
        Predicate::Compare(poly, Relation::Greater | Relation::GreaterOrEqual) => {
            cost(view, poly) <= MOST_COST && !is_tangent(view, poly)
        }
        Predicate::Implies(premise, conclusion) => {
            let is_short = |poly: &&Poly| cost(view, poly) <= MOST_CONCLUSION_COST;
            let is_exact = matches!(**conclusion, Predicate::Compare(_, Relation::Equal));
            is_telling(view, premise)
                && is_telling(view, conclusion)
                && (is_exact || conclusion.polys().iter().all(is_short))
        }
        Predicate::All(parts) | Predicate::Any(parts) => {
            parts.iter().all(|it| is_telling(view, it))
        }
        Predicate::Compare(poly, _) | Predicate::Congruent { poly, .. } => {
            cost(view, poly) < HIDDEN_COST
        }
    }
}

/// That `zero` vanishes, as a list of values where it has one variable. The solver finds that far easier.
fn as_options(zero: &Poly) -> Predicate {
    if zero.vars().len() != 1 {
        return Predicate::zero(zero.clone());
    }
    Predicate::any(factor(zero).1.into_iter().map(|it| Predicate::zero(it.0)).collect())
}

/// Those of the `proved` predicates that are worth showing beside the polynomials that are known to be `zero`,
/// and what has been `said` already.
pub(crate) fn selection(
    view: &View,
    proved: &[Predicate],
    zero: &[Poly],
    said: &[Predicate],
) -> Vec<Predicate> {
    let equations = Vec::from_iter(proved.iter().filter_map(|it| match it {
        Predicate::Compare(poly, Relation::Equal) => Some(poly),
        _ => None,
    }));
    let simplified = |predicate: &Predicate| match predicate {
        Predicate::Compare(poly, relation @ (Relation::Greater | Relation::GreaterOrEqual)) => {
            inequality(
                view,
                &simplest(view, poly, equations.iter().copied()),
                *relation == Relation::Greater,
            )
        }
        other => other.clone(),
    };
    let is_about_loop = |poly: &Poly| {
        poly.mentions_any(|var| {
            view.moving.contains(&var)
                || view.program.is_variable(var) && (view.is_nested || view.read.contains(&var))
        })
    };
    // Where a product's variables have an exact relation, an inequality among them adds nothing.
    let is_outdone = |poly: &Poly| {
        let moving = |poly: &Poly| {
            Vec::from_iter(poly.vars().into_iter().filter(|var| view.moving.contains(var)))
        };
        poly.degree() > 1
            && moving(poly).len() > 1
            && zero.iter().any(|it| moving(it) == moving(poly))
    };
    // The remainder of a variable that a formula gives is no news, and that by 1 belongs to `ends_if`.
    let is_idle = |predicate: &Predicate| {
        let Predicate::Congruent { poly, modulus, .. } = predicate else { return false };
        let gives = |it: &Poly, var: Var| {
            it.degree() > 1 && it.derivative(var).as_constant().is_some_and(|it| it.abs().is_one())
        };
        modulus.is_one() || poly.as_var().is_some_and(|var| zero.iter().any(|it| gives(it, var)))
    };
    let is_shown = |it: &Predicate| {
        !is_idle(it)
            && it.polys().last().is_some_and(|it| is_about_loop(it) && !is_outdone(it))
            && is_telling(view, it)
    };
    let mut all =
        Vec::from_iter(proved.iter().map(|it| tightened(&simplified(it), proved)).filter(is_shown));
    let pinched = all.iter().filter_map(|it| match it {
        Predicate::Compare(poly, Relation::GreaterOrEqual)
            if all.contains(&Predicate::not_negative(-poly)) =>
        {
            Some(Predicate::zero(poly.primitive()))
        }
        _ => None,
    });
    all.extend(Vec::from_iter(pinched));
    all.sort_by_cached_key(|it| {
        let (cost, kind, constant) = weight(view, it);
        (cost, kind, constant.abs())
    });
    let count = all.len();
    let is_small = |it: &&Poly| {
        it.terms().len() <= MOST_GENERATOR_TERMS
            && (it.degree() <= MOST_GENERATOR_DEGREE || it.vars().len() == 1)
    };
    let small = zero.iter().filter(is_small).take(MOST_GENERATORS).map(as_options);
    let (linear, curved): (Vec<Predicate>, Vec<Predicate>) =
        small.partition(|it| it.polys().iter().all(|it| it.degree() <= 1));
    all.extend(linear);
    all.extend_from_slice(said);
    let cheap = all.len();
    all.extend(curved);
    let (entailment, method) = (Entailment::new(view, &all), Cell::new(schedule::REDUNDANCY));
    let follows = |index: usize, shown: &[usize]| {
        let others = shown.iter().copied().filter(|&it| it != index);
        let with = |end: usize| entailment.given(others.clone().chain(count..end)).imply(index);
        with(cheap)
            || cheap < all.len() && {
                let follows = method.get().attempt(|| with(all.len()));
                // An ideal that is too hard for one question is so for most.
                method.set(method.get() / if follows.is_none() { 8 } else { 1 });
                follows == Some(true)
            }
    };
    let (cases, plain): (Vec<usize>, Vec<usize>) =
        (0..count).partition(|&it| matches!(all[it], Predicate::Implies(..)));
    let mut shown = plain.clone();
    for index in plain.into_iter().rev() {
        if follows(index, &shown) {
            shown.retain(|&it| it != index);
        }
    }
    shown.truncate(MOST_SHOWN);
    // An implication never takes the place of a plain bound.
    let most = MOST_SHOWN.min(shown.len() + MOST_IMPLICATIONS);
    for index in cases {
        let with = [&shown[..], &[index]].concat();
        if with.len() <= most && !with.iter().rev().any(|&it| follows(it, &with)) {
            shown = with;
        }
    }
    shown.into_iter().map(|index| all[index].clone()).collect()
}
