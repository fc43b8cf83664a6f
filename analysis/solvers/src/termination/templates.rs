//! Finds one ranking function for some paths, as a template whose premises Farkas' lemma makes linear.
//!
//! For `x -= 2` under `x ≥ 1`, the template `a·x + b` must fall by 1, so `2a ≥ 1`, and be at least 1, so `a + b ≥ 1`.
//! The least coefficients give `(x + 1)/2` (Podelski and Rybalchenko 2004). Functions in phases are found together
//! in the same way (Ben-Amram and Genaim 2017).

use std::collections::BTreeSet;

use loopinv_algebra::inequalities::{Formula, Region};
use loopinv_algebra::linear_program::{Affine, LinearProgram, Template};
use loopinv_algebra::{Field, Monomial, Poly, Rational, Var};
use loopinv_ir::program::{Action, Relation, statements};

use super::rules;
use super::succession::steering;
use crate::bounds::readable::{cost, inequality};
use crate::bounds::view::View;
use crate::facts::{Predicate, Rank};
use crate::logic::encoding::State;

const MOST_SQUARED: usize = 5;
const MOST_FACTORS: usize = 3;
/// Products of pairs of inequalities are only formed of so many.
const MOST_MULTIPLIED: usize = 12;

pub(super) struct Search<'v> {
    pub view: &'v View<'v>,
    pub next: &'v State,
}

/// A function with unknown coefficients, as it is before an iteration and after it.
struct Unknown {
    function: Template,
    before: Template,
    after: Template,
}

impl Unknown {
    fn fall(&self) -> Template {
        self.before.clone() - self.after.clone()
    }
}

impl Search<'_> {
    /// The guard's own distances are tried before all coordinates, since they read best.
    fn bases(&self) -> impl Iterator<Item = Vec<Poly>> {
        let view = self.view;
        let compared = view.inner.guard.comparisons().map(|it| it.0);
        let plain = compared.filter(|it| {
            view.moves(it)
                && view.can_read(it)
                && it.vars().into_iter().all(|var| view.is_visible(var))
        });
        plain.map(|it| vec![it.clone()]).chain([view.coordinates()])
    }

    /// `count` functions that meet the `demands`, with the least coefficients.
    fn solve(
        &self,
        basis: &[Poly],
        count: usize,
        demands: impl Fn(&mut LinearProgram, &[Unknown]),
    ) -> Option<Vec<Poly>> {
        let mut program = LinearProgram::default();
        let unknowns = Vec::from_iter((0..count).map(|_| {
            let function = program.template(basis.iter().cloned().chain([Poly::one()]));
            let [before, after] =
                [self.view.head, self.next].map(|place| function.map(|it| place.read(it)));
            Unknown { function, before, after }
        }));
        demands(&mut program, &unknowns);
        program.solve()?;
        let mut sizes = [Affine::default(), Affine::default(), Affine::default()];
        for (monomial, factor) in unknowns.iter().flat_map(|it| it.function.coefficients()) {
            let poly = Poly::from(monomial.clone());
            let size =
                program.magnitude(&factor).scale(&(1 + cost(self.view, &poly) as i64).into());
            match monomial == Monomial::one() {
                true => sizes[2] += if count == 1 { factor } else { size },
                false => sizes[usize::from(!self.view.moves(&poly))] += size,
            }
        }
        let solution = program.solve_minimizing(&sizes)?;
        Some(unknowns.iter().map(|it| solution.poly(&it.function)).collect())
    }

    fn checked(&self, rank: Rank, ranked: &[&Region], others: &[&Region]) -> Option<Rank> {
        rules::holds(self.view, &rank, ranked, others).then_some(rank)
    }

    pub fn linear(&self, ranked: &[&Region], others: &[&Region], degree: u32) -> Option<Rank> {
        let is_small = |path: &&Region| path.inequalities().count() <= MOST_MULTIPLIED;
        (degree == 1 || ranked.iter().all(is_small)).then_some(())?;
        let demands = |program: &mut LinearProgram, unknowns: &[Unknown]| {
            let rank = &unknowns[0];
            require(program, rank.fall() - Poly::one(), ranked, degree);
            require(program, rank.before.clone() - Poly::one(), ranked, degree);
            require(program, rank.fall(), others, degree);
        };
        let by_template = self.bases().find_map(|basis| {
            let value = self.solve(&basis, 1, demands)?.pop()?;
            // An integer that falls at all falls by 1, which the linear program does not know.
            let is_steep =
                (&value - Poly::from(value.constant_term())).content().abs() > Rational::one();
            let rounded = match inequality(self.view, &value, true) {
                Predicate::Compare(poly, Relation::GreaterOrEqual) if is_steep => {
                    Some(poly + Poly::one())
                }
                _ => None,
            };
            rounded
                .into_iter()
                .chain([value])
                .find_map(|it| self.checked(Rank::Falls(it), ranked, others))
        });
        // Nor does it know strict inequalities, or products, all of which the check does.
        by_template.or_else(|| self.by_guard(ranked, others))
    }

    /// A distance of the guard, as it is written.
    pub fn by_guard(&self, ranked: &[&Region], others: &[&Region]) -> Option<Rank> {
        let distances = self
            .view
            .inner
            .guard
            .comparisons()
            .filter(|it| self.view.can_read(it.0) && self.view.moves(it.0));
        let mut distances = distances.flat_map(|(poly, relation)| match relation {
            Relation::Greater => vec![poly.clone()],
            Relation::GreaterOrEqual => vec![poly + Poly::one()],
            Relation::NotEqual => vec![poly.clone(), -poly],
            Relation::Equal => Vec::new(),
        });
        distances.find_map(|it| self.checked(Rank::Falls(it), ranked, others))
    }

    /// One function of degree 2, such as `(m - i)*(m + 1) + m - j`, which counts what several linear ones only rank.
    pub fn quadratic(&self, paths: &[&Region]) -> Option<Rank> {
        let view = self.view;
        let vars = Vec::from_iter(
            view.moving
                .iter()
                .chain(view.fixed.iter().filter(|it| view.read.contains(it)))
                .copied(),
        );
        (vars.len() <= MOST_SQUARED
            && paths.iter().all(|it| it.inequalities().count() <= MOST_MULTIPLIED))
        .then_some(())?;
        let basis = Vec::from_iter(Monomial::up_to_degree(&vars, 2).into_iter().map(Poly::from));
        let value = self.solve(&basis, 1, |program, unknowns| {
            require(program, unknowns[0].fall() - Poly::one(), paths, 2);
            require(program, unknowns[0].before.clone() - Poly::one(), paths, 2);
        });
        self.checked(Rank::Falls(value?.pop()?), paths, &[])
    }

    /// By a positive amount that the loop does not change, however small.
    pub fn by_step(&self, ranked: &[&Region], others: &[&Region], degree: u32) -> Option<Rank> {
        let view = self.view;
        let read =
            view.fixed.iter().filter(|var| view.read.contains(var)).map(|&var| Poly::from(var));
        let reals = Vec::from_iter(read.filter(|it| !view.is_integer(&view.head.read(it))));
        let gaps =
            reals.iter().flat_map(|a| reals.iter().filter(move |b| a != *b).map(move |b| a - b));
        let mut steps = reals
            .iter()
            .cloned()
            .chain(reals.iter().map(|it| it - Poly::one()))
            .flat_map(|it| [-&it, it])
            .chain(gaps);
        let degree = if ranked.iter().all(|it| it.inequalities().count() <= MOST_MULTIPLIED) {
            degree
        } else {
            1
        };
        steps.find_map(|step| {
            let size = view.head.read(&step);
            ranked
                .iter()
                .all(|it| view.implies(&it.formula(), &Formula::positive(size.clone())))
                .then_some(())?;
            let demands = |program: &mut LinearProgram, unknowns: &[Unknown]| {
                require(program, unknowns[0].fall() - size.clone(), ranked, degree);
                require(program, unknowns[0].before.clone(), ranked, 1);
                require(program, unknowns[0].fall(), others, 1);
            };
            let value = self.bases().find_map(|basis| self.solve(&basis, 1, demands)?.pop())?;
            self.checked(Rank::FallsBy { value, step }, ranked, others)
        })
    }

    pub fn in_phases(&self, paths: &[&Region], count: usize) -> Option<Rank> {
        // Each phase multiplies the linear program, so what no test depends on stays out of it.
        let (steering, mut basis) = (steering(self.view), self.view.coordinates());
        basis.retain(|it| {
            !it.mentions_any(|var| self.view.moving.contains(&var) && !steering.contains(&var))
        });
        (count <= basis.iter().filter(|it| self.view.moves(it)).count() + 1).then_some(())?;
        let demands = |program: &mut LinearProgram, phases: &[Unknown]| {
            let mut excuse = Template::default();
            for phase in phases {
                require(program, phase.fall() + excuse - Poly::one(), paths, 1);
                excuse = phase.before.clone();
            }
            require(program, excuse, paths, 1);
        };
        self.checked(Rank::Phases(self.solve(&basis, count, demands)?), paths, &[])
    }

    /// A function that is divided or multiplied by one of the numbers that the body divides or multiplies by.
    pub fn by_factor(&self, paths: &[&Region]) -> Option<Rank> {
        let shrinks = self.shrinking(paths, &Poly::one());
        shrinks
            .map(|(value, factor)| Rank::Shrinks { value, factor })
            .or_else(|| self.growing(paths))
    }

    /// A function that is at least `floor` before each of the paths, and the number that they divide it by.
    pub fn shrinking(&self, paths: &[&Region], floor: &Poly) -> Option<(Poly, Rational)> {
        let (view, mut divisors) = (self.view, BTreeSet::new());
        for statement in statements(&view.inner.body) {
            if let Action::Compute(_, operation) = &statement.action {
                divisors.extend(operation.divisor().and_then(Poly::as_constant).map(|it| it.abs()));
            }
        }
        let terms = updates(view).flat_map(|it| it.1.terms()).filter(|it| !it.0.is_one());
        divisors.extend(terms.map(|it| it.1.abs().inverse()));
        let divisors = divisors.into_iter().rev().filter(|it| *it > Rational::one());
        divisors.take(MOST_FACTORS).find_map(|factor| {
            let demands = |program: &mut LinearProgram, unknowns: &[Unknown]| {
                let Unknown { before, after, .. } = &unknowns[0];
                require(program, before.clone() - after.map(|it| it.scale(&factor)), paths, 1);
                require(program, before.clone() - view.head.read(floor), paths, 1);
            };
            let value = self.bases().find_map(|basis| self.solve(&basis, 1, demands)?.pop())?;
            rules::shrinks_to(view, &value, &factor, floor, paths).then_some((value, factor))
        })
    }

    fn growing(&self, paths: &[&Region]) -> Option<Rank> {
        let view = self.view;
        let own = updates(view).map(|(var, value)| (value.coefficient(&(*var).into()), *var));
        let multiplied = BTreeSet::from_iter(
            own.filter(|it| it.0 > Rational::one() && view.moving.contains(&it.1)),
        );
        multiplied.into_iter().rev().take(MOST_FACTORS).find_map(|(factor, var)| {
            let all = Formula::any(paths.iter().map(|it| it.formula()));
            [Poly::from(var), -Poly::from(var)].into_iter().find_map(|value| {
                let upper = view.limits(&all, &view.head.read(&value), &view.constants()).1;
                let limit = upper.into_iter().next()?;
                self.checked(Rank::Grows { value, factor: factor.clone(), limit }, paths, &[])
            })
        })
    }
}

fn updates<'v>(view: &View<'v>) -> impl Iterator<Item = &'v (Var, Poly)> {
    let lists = statements(&view.inner.body).filter_map(|it| {
        if let Action::Assign(updates) = &it.action { Some(updates) } else { None }
    });
    lists.flatten()
}

fn require(program: &mut LinearProgram, not_negative: Template, paths: &[&Region], degree: u32) {
    paths.iter().for_each(|path| program.require_not_negative_on(&not_negative, path, degree));
}
