//! Guesses from the geometry of a loop's paths.
//!
//! An affine form `c` stays non-negative along a path if `c(x′) ≥ μ·c(x)` there, for some `μ ≥ 0`: with `μ = 1` it
//! does not fall, and with `μ = 0` the path alone makes it non-negative. Once each path has its `μ`, the forms that
//! are so, and that are non-negative on entry, are the facets of one cone: that of the first states and of all
//! `x′ - μ·x`. This is the dual of the constraints of Sankaranarayanan, Sipma and Manna (2004).
//!
//! For `level = level/2 + s` with `0 ≤ s ≤ 1`, from 0, the choice `μ = 1/2` gives the points `2s`, and so
//! `0 ≤ level ≤ 2`, which no finite number of iterations shows.

use std::collections::BTreeSet;

use loopinv_algebra::inequalities::{Cone, Formula, Region};
use loopinv_algebra::{Field, Poly, Rational, Var};
use loopinv_ir::program::{Action, COUNTER, Condition, statements};

use super::readable::predicates;
use super::regions::{linked, reach};
use super::view::View;
use crate::facts::Predicate;
use crate::logic::encoding::{State, on_entry};
use crate::schedule;

const MOST_CHOICES: usize = 18;
const MOST_FACTORS: usize = 2;
/// Where all coordinates together cost too much, so many variables get a hull of their own, with a few others.
const MOST_GROUPS: usize = 12;
const GROUP_SIZE: usize = 4;

/// The ways into some states, and from one of them to another.
struct Flow<'a> {
    sources: Vec<(&'a State, &'a [Region])>,
    steps: &'a [Region],
}

pub(super) fn stable_facets(view: &View, entries: &[Region], steps: &[Region]) -> Vec<Predicate> {
    let flow = Flow { sources: vec![(view.entry, entries)], steps };
    let all = related_coordinates(view, &flow);
    schedule::HULL.attempt(|| facets(view, &flow, &all, true)).unwrap_or_else(|| {
        let of_group =
            |group: Vec<Poly>| schedule::SMALL_HULL.attempt(|| facets(view, &flow, &group, false));
        view.moving
            .iter()
            .take(MOST_GROUPS)
            .filter_map(|&var| of_group(group(view, var)))
            .flatten()
            .collect()
    })
}

/// What the `proved` bounds say of the variables that users know, by way of hidden ones.
pub(super) fn without_hidden(view: &View, proved: &[Predicate]) -> Vec<Predicate> {
    let is_hidden = |poly: &Poly| poly.mentions_any(|var| !view.is_visible(var));
    if !proved.iter().flat_map(Predicate::polys).any(is_hidden) {
        return Vec::new();
    }
    let plain = proved
        .iter()
        .filter(|it| matches!(it, Predicate::Compare(..)))
        .filter_map(Predicate::condition);
    let premise = Formula::all(plain.map(|it| view.test(&it, view.head)));
    let mut visible = view.coordinates();
    visible.retain(|it| !is_hidden(it));
    let forms = Vec::from_iter(visible.iter().map(|it| view.head.read(it)));
    let hull =
        schedule::HULL.attempt(|| view.hull(&view.regions(&premise), &forms).constraints(&visible));
    let mut found = predicates(view, &hull.unwrap_or_default());
    found.retain(|it| {
        it.condition().is_some_and(|it| view.implies(&premise, &view.test(&it, view.head)))
    });
    found
}

/// Implications from `case`. Runs come into it on entry, or by a step from outside it.
pub(super) fn within_case(
    view: &View,
    entries: &[Region],
    steps: &[Region],
    case: &Condition,
) -> Vec<Predicate> {
    let Some(next) = view.next else { return Vec::new() };
    let under = |regions: &[Region], tests: &[Formula]| -> Vec<Region> {
        let narrowed =
            |it: &Region| view.regions(&Formula::all(tests.iter().cloned().chain([it.formula()])));
        regions.iter().flat_map(narrowed).collect()
    };
    let guess = || {
        let (before, after) = (view.test(case, view.head), view.test(case, next));
        let first = under(entries, &[view.test(case, view.entry)]);
        let incoming = under(steps, &[before.negated(), after.clone()]);
        let staying = under(steps, &[before, after]);
        let flow = Flow { sources: vec![(view.entry, &first), (next, &incoming)], steps: &staying };
        facets(view, &flow, &related_coordinates(view, &flow), true)
    };
    let conclusions = schedule::HULL.attempt(guess).unwrap_or_default();
    conclusions.into_iter().map(|it| Predicate::from(case).implies(it)).collect()
}

/// The change since the entry, with the number of iterations, lies in the cone of the changes by one iteration
/// (Ancourt, Coelho and Irigoin 2010).
pub(super) fn progress(view: &View, steps: &[Region]) -> Vec<Predicate> {
    let Some(next) = view.next else { return Vec::new() };
    let guess = |vars: &[Var], is_whole: bool| {
        let changes = Vec::from_iter(
            vars.iter().map(|&it| next.read(&it.into()) - view.head.read(&it.into())),
        );
        let image = |step| linked(step, &changes, is_whole).image(&changes, view.integers());
        let one_step = Cone::hull(&Vec::from_iter(steps.iter().map(image)));
        let mut cone = one_step.map(|it| [&[Rational::zero()], it].concat());
        cone.rays.insert((0..vars.len() + 2).map(|it| i64::from(it == 0).into()).collect());
        let since = vars.iter().map(|&var| Poly::from(var) - Poly::from(on_entry(var)));
        let names = Vec::from_iter([Poly::from(COUNTER)].into_iter().chain(since));
        let Region { zero, not_negative, .. } = cone.constraints(&names);
        let bounds =
            not_negative.into_iter().filter(|it| !it.is_constant()).map(Predicate::not_negative);
        Vec::from_iter(zero.into_iter().map(Predicate::zero).chain(bounds))
    };
    schedule::HULL.attempt(|| guess(&view.moving, true)).unwrap_or_else(|| {
        let alone = |&var| schedule::SMALL_HULL.attempt(|| guess(&[var], false));
        view.moving.iter().take(MOST_GROUPS).filter_map(alone).flatten().collect()
    })
}

fn facets(view: &View, flow: &Flow, coordinates: &[Poly], is_whole: bool) -> Vec<Predicate> {
    let read = |place: &State| Vec::from_iter(coordinates.iter().map(|it| place.read(it)));
    let image = |region: &Region, forms: &[Poly]| {
        linked(region, forms, is_whole).image(forms, view.integers())
    };
    let mut first = Cone::default();
    for (place, regions) in &flow.sources {
        let forms = read(place);
        first = regions.iter().fold(first, |hull, it| Cone::hull([&hull, &image(it, &forms)]));
    }
    if first.rays.is_empty() {
        return vec![Predicate::FALSE];
    }
    let both = [read(view.head), view.next.map(read).unwrap_or_default()].concat();
    let (width, factors) = (coordinates.len(), factors(view));
    let shifted = |step: &Region| {
        let pairs = image(step, &both);
        let by = |factor: &Rational| {
            pairs.map(|pair| {
                let after = [&pair[0]].into_iter().chain(&pair[1 + width..]);
                after.zip(pair).map(|(after, before)| after - factor * before).collect()
            })
        };
        Vec::from_iter(factors.iter().map(by))
    };
    let shifts = Vec::from_iter(flow.steps.iter().map(shifted));
    let mut found = predicates(view, &first.constraints(coordinates));
    for choice in choices(shifts.len(), factors.len()) {
        let chosen = shifts.iter().zip(choice).map(|(options, index)| &options[index]);
        let cone = Cone::hull(chosen.chain([&first]));
        found.extend(predicates(view, &cone.constraints(coordinates)));
    }
    found
}

/// The values of μ: 1, 0, and the numbers by which the body multiplies a variable.
fn factors(view: &View) -> Vec<Rational> {
    let mut own = BTreeSet::new();
    for statement in statements(&view.inner.body) {
        if let Action::Assign(updates) = &statement.action {
            own.extend(updates.iter().map(|(var, value)| value.coefficient(&(*var).into())));
        }
    }
    let own = own.into_iter().filter(|it| it.is_positive() && !it.is_one()).take(MOST_FACTORS);
    [Rational::one(), Rational::zero()].into_iter().chain(own).collect()
}

/// Ways to give each path one of the options: all of them, or those in which at most one path differs.
fn choices(paths: usize, options: usize) -> Vec<Vec<usize>> {
    if let Some(count) = options.checked_pow(paths as u32).filter(|it| *it <= MOST_CHOICES) {
        let digits = |number: usize| {
            (0..paths).map(|it| number / options.pow(it as u32) % options).collect()
        };
        return (0..count).map(digits).collect();
    }
    let mut all = Vec::from_iter((0..options).map(|option| vec![option; paths]));
    for (usual, odd) in [(0, 1), (1, 0)] {
        all.extend(
            (0..paths)
                .map(|path| (0..paths).map(|it| if it == path { odd } else { usual }).collect()),
        );
    }
    all.truncate(MOST_CHOICES);
    all
}

/// Those that move, and those that some path or entry ties to them.
fn related_coordinates(view: &View, flow: &Flow) -> Vec<Poly> {
    let places = [view.entry, view.head].into_iter().chain(view.next);
    let values = places.flat_map(|place| view.moving.iter().map(|&var| place.read(&var.into())));
    let mut tied: BTreeSet<Var> = values.flat_map(|value| value.vars()).collect();
    for region in flow.steps.iter().chain(flow.sources.iter().flat_map(|it| it.1)) {
        tied = reach(region, tied, true);
    }
    let mut coordinates = view.coordinates();
    coordinates.retain(|it| {
        let value = view.head.read(it);
        view.moves(it) || value.mentions_any(|var| tied.contains(&var))
    });
    coordinates
}

/// The variable, and a few that are tested with it, by the guard, assigned to it, or in its first value.
fn group(view: &View, var: Var) -> Vec<Poly> {
    let mut near = Vec::from_iter(view.entry.read(&var.into()).vars());
    let mut tested = Vec::from_iter(view.inner.guard.comparisons().map(|it| it.0));
    for statement in statements(&view.inner.body) {
        tested
            .extend(statement.tests().into_iter().flat_map(|it| it.1.comparisons()).map(|it| it.0));
        if statement.action.targets() == [var] {
            near.extend(statement.action.reads());
        }
    }
    let partners = tested.into_iter().filter(|poly| poly.mentions(var)).flat_map(Poly::vars);
    let mut seen = BTreeSet::new();
    let clock = view.inner.guard.vars().into_iter().find(|it| view.moving.contains(it));
    let all =
        [var].into_iter().chain(partners).chain(clock).chain(near).filter(|it| seen.insert(*it));
    all.map(Poly::from).filter(|it| view.can_read(it)).take(GROUP_SIZE).collect()
}
