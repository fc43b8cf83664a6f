//! Searches for ranking functions, as templates whose premises Farkas' lemma makes linear.
//!
//! One linear function for all paths comes first (Podelski and Rybalchenko 2004). Otherwise a function that no
//! path raises rules out the paths that it ranks, and the rest are ranked in turn (Bradley, Manna and Sipma 2005).
//! Paths that cannot follow each other in a cycle are ranked apart. What is left may fall in phases (Ben-Amram
//! and Genaim 2017), by a symbolic step, or by a factor.

use std::collections::BTreeSet;

use loopinv_algebra::inequalities::{Answer, Formula, Region, Solver};
use loopinv_algebra::linear_program::{Affine, LinearProgram, Template};
use loopinv_algebra::{Field, Monomial, Poly, Rational, Var};
use loopinv_ir::program::{Action, Relation, statements};
use petgraph::algo::tarjan_scc;
use petgraph::graph::DiGraph;

use super::rules;
use crate::bounds::iterations::{Count, only_run};
use crate::bounds::readable::{cost, inequality, predicates};
use crate::bounds::view::View;
use crate::facts::{Ending, Predicate, Rank};
use crate::logic::encoding::State;

const MOST_PHASES: usize = 4;
const MOST_SQUARED: usize = 5;
/// So many of the last iterations of a run may go without a rank.
const MOST_UNRANKED: u32 = 5;
const MOST_FACTORS: usize = 3;
/// Products of pairs of inequalities are only formed of so many.
const MOST_MULTIPLIED: usize = 12;
/// Moves the unknowns of a second iteration clear of those of the first.
const SECOND_ITERATION: u32 = 1 << 27;

pub(super) struct Argument {
    pub ending: Ending,
    /// Whether the first function ranks every iteration by itself, except perhaps a last one.
    pub is_single: bool,
}

impl From<Ending> for Argument {
    fn from(ending: Ending) -> Argument {
        Argument { ending, is_single: false }
    }
}

/// Why the loop makes only finitely many iterations from one entry.
pub(super) fn argue(view: &View) -> Option<Argument> {
    let entries = view.runs_to(view.entry);
    if view.is_impossible(&entries) {
        return Some(Ending::Unreached.into());
    }
    if view.implies(&entries, &view.test(&view.inner.guard, view.entry).negated()) {
        return Some(Ending::Within(0).into());
    }
    let Some(next) = view.next else { return Some(Ending::Within(1).into()) };
    if let Some((count, parts)) = Count::of(view, &view.inputs())
        && count.conditions.is_empty()
        && let Some(part) =
            parts.into_iter().find(|it| it.relation != Relation::NotEqual && !view.moves(&it.step))
        && part.poly.vars().into_iter().all(|var| view.is_visible(var))
    {
        return Some(Ending::Counted { distance: part.poly, step: part.step }.into());
    }
    // An iteration after which the guard fails needs no rank, but functions read better if it has one.
    let followed = Formula::all([view.completed_iteration(), view.test(&view.inner.guard, next)]);
    let all_paths = [view.completed_iteration(), followed].map(|it| view.regions(&it));
    if all_paths[1].is_empty() {
        return Some(Ending::Within(1).into());
    }
    let search = Search { view, next };
    let paths = all_paths.each_ref().map(Vec::from_iter);
    if let Some(rank) = paths.iter().find_map(|paths| search.linear(paths, &[], 1)) {
        return Some(Argument { ending: Ending::Ranked(vec![rank]), is_single: true });
    }
    if let Some((n, _)) = only_run(view) {
        return Some(Ending::Executed(n).into());
    }
    let mut tries = paths.iter().take(1 + usize::from(paths[0] != paths[1]));
    let in_turn = tries.find_map(|paths| {
        let mut ranks = Vec::new();
        search.in_turn(paths.clone(), &mut ranks)?;
        let is_single = matches!(&ranks[..], [only] if rules::holds(view, only, paths, &[]));
        let ending = if ranks.is_empty() {
            Ending::Within(paths.len() as u32 + 1)
        } else {
            Ending::Ranked(ranks)
        };
        Some(Argument { ending, is_single })
    });
    let mut lasting = all_paths[1].clone();
    in_turn.or_else(|| {
        (2..=MOST_UNRANKED).find_map(|unranked| {
            let shorter = search.followed(&lasting);
            (shorter != lasting).then_some(())?;
            lasting = shorter;
            if lasting.is_empty() {
                return Some(Ending::Within(unranked).into());
            }
            Some(Ending::Ranked(vec![search.linear(&Vec::from_iter(&lasting), &[], 1)?]).into())
        })
    })
}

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
    /// Adds functions that together leave no endless run along the `paths`.
    fn in_turn(&self, paths: Vec<&Region>, ranks: &mut Vec<Rank>) -> Option<()> {
        for cycle in self.cycles(&paths) {
            let others = |index: usize| [&cycle[..index], &cycle[index + 1..]].concat();
            let for_one = |find: &dyn Fn(&[&Region], &[&Region]) -> Option<Rank>| {
                let alone = (0..cycle.len()).filter(|_| cycle.len() > 1);
                find(&cycle, &[])
                    .or_else(|| alone.into_iter().find_map(|it| find(&[cycle[it]], &others(it))))
            };
            let is_linear = cycle.iter().all(|path| path.atoms().all(|atom| atom.0.degree() <= 1))
                && self.view.moving.iter().all(|&var| self.next.read(&var.into()).degree() <= 1);
            let rank = for_one(&|ranked, others| self.linear(ranked, others, 1))
                .or_else(|| {
                    for_one(&|ranked, others| {
                        self.by_step(ranked, others, 1 + u32::from(!is_linear))
                    })
                })
                .or_else(|| self.by_factor(&cycle))
                .or_else(|| (2..=MOST_PHASES).find_map(|count| self.in_phases(&cycle, count)))
                .or_else(|| (!is_linear).then(|| self.linear(&cycle, &[], 2))?)?;
            let mut left = cycle.clone();
            left.retain(|path| !rules::holds(self.view, &rank, &[path], &[]));
            (left.len() < cycle.len()).then_some(())?;
            ranks.extend((!ranks.contains(&rank)).then_some(rank));
            self.in_turn(left, ranks)?;
        }
        Some(())
    }

    /// The sets of paths within which a run can go round. An endless run stays in one from some point on.
    fn cycles<'r>(&self, paths: &[&'r Region]) -> Vec<Vec<&'r Region>> {
        let view = self.view;
        let second = |var: Var| {
            if view.program.is_symbol(var) { var } else { Var(var.0 + SECOND_ITERATION) }
        };
        let integers =
            BTreeSet::from_iter(view.integers().iter().flat_map(|&var| [var, second(var)]));
        let carried = view.moving.iter().chain(&view.fixed).map(|&var| Poly::from(var));
        let link = Formula::all(
            carried
                .map(|it| Formula::zero(self.next.read(&it) - view.head.read(&it).rename(second))),
        );
        let later = Vec::from_iter(paths.iter().map(|path| {
            Formula::all(path.atoms().map(|(poly, sign)| Formula::atom(poly.rename(second), sign)))
        }));
        let mut edges = Vec::new();
        for (from, path) in paths.iter().enumerate() {
            let mut solver = Solver::new(&integers);
            solver.assume(&Formula::all([path.formula(), link.clone()]));
            for to in (0..paths.len())
                .filter(|&to| solver.solve_within(&later[to], 2) != Answer::Impossible)
            {
                edges.push((from as u32, to as u32));
            }
        }
        let graph = DiGraph::<(), ()>::from_edges(edges);
        let mut components = tarjan_scc(&graph);
        components.retain(|it| it.len() > 1 || graph.contains_edge(it[0], it[0]));
        components.iter_mut().for_each(|it| it.sort_unstable());
        components.sort();
        components
            .into_iter()
            .map(|it| it.into_iter().map(|index| paths[index.index()]).collect())
            .collect()
    }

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

    fn linear(&self, ranked: &[&Region], others: &[&Region], degree: u32) -> Option<Rank> {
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
        by_template
            .or_else(|| distances.find_map(|it| self.checked(Rank::Falls(it), ranked, others)))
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

    /// The parts of the paths after which one of them can be taken again.
    fn followed(&self, paths: &[Region]) -> Vec<Region> {
        let (view, coordinates) = (self.view, self.view.coordinates());
        let forms = Vec::from_iter(coordinates.iter().map(|it| view.head.read(it)));
        let starts = predicates(view, &view.hull(paths, &forms).constraints(&coordinates));
        let all = Formula::any(paths.iter().map(Region::formula));
        let starts = starts
            .iter()
            .filter_map(Predicate::condition)
            .filter(|it| view.implies(&all, &view.test(it, view.head)));
        let again = Formula::all(starts.map(|it| view.test(&it, self.next)));
        paths
            .iter()
            .flat_map(|path| view.regions(&Formula::all([path.formula(), again.clone()])))
            .collect()
    }

    /// By a positive amount that the loop does not change, however small.
    fn by_step(&self, ranked: &[&Region], others: &[&Region], degree: u32) -> Option<Rank> {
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

    fn in_phases(&self, paths: &[&Region], count: usize) -> Option<Rank> {
        (count <= self.view.moving.len() + 1).then_some(())?;
        let demands = |program: &mut LinearProgram, phases: &[Unknown]| {
            let mut excuse = Template::default();
            for phase in phases {
                require(program, phase.fall() + excuse - Poly::one(), paths, 1);
                excuse = phase.before.clone();
            }
            require(program, excuse, paths, 1);
        };
        self.checked(
            Rank::Phases(self.solve(&self.view.coordinates(), count, demands)?),
            paths,
            &[],
        )
    }

    /// A function that is divided or multiplied by one of the numbers that the body divides or multiplies by.
    pub fn by_factor(&self, paths: &[&Region]) -> Option<Rank> {
        let view = self.view;
        let (mut divisors, mut multiplied) = (BTreeSet::new(), BTreeSet::new());
        for statement in statements(&view.inner.body) {
            if let Action::Compute(_, operation) = &statement.action {
                divisors.extend(operation.divisor().and_then(Poly::as_constant).map(|it| it.abs()));
            }
            if let Action::Assign(updates) = &statement.action {
                for (var, value) in updates {
                    let own = value.coefficient(&(*var).into());
                    multiplied.extend((own > Rational::one()).then_some((own, *var)));
                    divisors.extend(
                        value
                            .terms()
                            .iter()
                            .filter(|it| !it.0.is_one())
                            .map(|it| it.1.abs().inverse()),
                    );
                }
            }
        }
        let divisors = divisors.into_iter().rev().filter(|it| *it > Rational::one());
        let shrinking = |factor: Rational| {
            let demands = |program: &mut LinearProgram, unknowns: &[Unknown]| {
                let Unknown { before, after, .. } = &unknowns[0];
                require(program, before.clone() - after.map(|it| it.scale(&factor)), paths, 1);
                require(program, before.clone() - Poly::one(), paths, 1);
            };
            let value = self.bases().find_map(|basis| self.solve(&basis, 1, demands)?.pop())?;
            self.checked(Rank::Shrinks { value, factor }, paths, &[])
        };
        let growing = |(factor, var): (Rational, Var)| {
            let all = Formula::any(paths.iter().map(|it| it.formula()));
            [Poly::from(var), -Poly::from(var)].into_iter().find_map(|value| {
                let limit = view
                    .limits(&all, &view.head.read(&value), &view.constants())
                    .1
                    .into_iter()
                    .next()?;
                self.checked(Rank::Grows { value, factor: factor.clone(), limit }, paths, &[])
            })
        };
        let multiplied = multiplied.into_iter().rev().filter(|it| view.moving.contains(&it.1));
        divisors
            .take(MOST_FACTORS)
            .find_map(shrinking)
            .or_else(|| multiplied.take(MOST_FACTORS).find_map(growing))
    }
}

fn require(program: &mut LinearProgram, not_negative: Template, paths: &[&Region], degree: u32) {
    paths.iter().for_each(|path| program.require_not_negative_on(&not_negative, path, degree));
}
