//! Two iterations in a row: which paths can follow each other, and whether they can plainly go on for ever.

use std::collections::BTreeSet;

use loopinv_algebra::inequalities::{Answer, Formula, Region, Sign, Solver};
use loopinv_algebra::{Poly, Var};
use loopinv_ir::flow::Dependencies;
use loopinv_ir::program::{Action, statements};
use petgraph::algo::tarjan_scc;
use petgraph::graph::DiGraph;

use crate::bounds::view::View;
use crate::logic::encoding::State;
use crate::schedule;

/// Moves the unknowns of a second iteration clear of those of the first.
const SECOND_ITERATION: u32 = 1 << 27;
const REFINEMENTS: usize = 2;

pub(super) struct Succession<'v> {
    view: &'v View<'v>,
    next: &'v State,
    /// Of both iterations.
    integers: BTreeSet<Var>,
}

impl<'v> Succession<'v> {
    /// `None` where no iteration is completed.
    pub fn of(view: &'v View<'v>) -> Option<Succession<'v>> {
        let integers = view.integers().iter().flat_map(|&var| [var, second(view, var)]).collect();
        Some(Succession { view, next: view.next?, integers })
    }

    fn later(&self, poly: &Poly) -> Poly {
        poly.rename(|var| second(self.view, var))
    }

    fn later_path(&self, path: &Region) -> Formula {
        Formula::all(path.atoms().map(|(poly, sign)| Formula::atom(self.later(poly), sign)))
    }

    /// That the second iteration starts where the first has ended.
    fn link(&self) -> Formula {
        let view = self.view;
        let carried = view.moving.iter().chain(&view.fixed).map(|&var| Poly::from(var));
        Formula::all(
            carried.map(|it| Formula::zero(self.next.read(&it) - self.later(&view.head.read(&it)))),
        )
    }

    /// The sets of paths within which a run can go round. An endless run stays in one from some point on.
    pub fn cycles<'r>(&self, paths: &[&'r Region]) -> Vec<Vec<&'r Region>> {
        let (link, later) =
            (self.link(), Vec::from_iter(paths.iter().map(|it| self.later_path(it))));
        let mut edges = Vec::new();
        for (from, path) in paths.iter().enumerate() {
            let mut solver = Solver::new(&self.integers);
            solver.assume(&Formula::all([path.formula(), link.clone()]));
            let follows =
                |to: &usize| solver.solve_within(&later[*to], REFINEMENTS) != Answer::Impossible;
            edges.extend((0..paths.len()).filter(follows).map(|to| (from as u32, to as u32)));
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

    /// Whether the paths have an endless run of a plain kind, as far as any test can tell: one or two of them bring the
    /// state back, as the steps of a walk do, or one moves it along a ray for ever. Then no function ranks them, and
    /// the search can be spared. It proves nothing of real runs.
    pub fn can_go_on(&self, paths: &[Region], given: Formula) -> bool {
        let (view, steering) = (self.view, steering(self.view));
        let tested = Vec::from_iter(
            view.moving.iter().filter(|it| steering.contains(it)).map(|&it| Poly::from(it)),
        );
        let is_back = |after: &dyn Fn(&Poly) -> Poly| {
            Formula::all(tested.iter().map(|it| Formula::zero(after(it) - view.head.read(it))))
        };
        let twice = Formula::all([
            self.link(),
            Formula::any(paths.iter().map(|it| self.later_path(it))),
            is_back(&|it| self.later(&self.next.read(it))),
        ]);
        let round = Formula::all([
            Formula::any(paths.iter().map(Region::formula)),
            Formula::any([is_back(&|it| self.next.read(it)), twice]),
        ]);
        let endless =
            Formula::any(paths.iter().filter_map(|it| self.along_ray(it, &tested)).chain([round]));
        let search = || {
            Solver::new(&self.integers).solve_within(&Formula::all([given, endless]), REFINEMENTS)
        };
        matches!(schedule::PLAIN_ENDLESS_RUN.attempt(search), Some(Answer::Point(_)))
    }

    /// That a linear path can add the same to the `tested` variables again and again (Leike and Heizmann 2018). The
    /// second iteration's unknowns stand for what each unknown gains from one iteration to the next.
    fn along_ray(&self, path: &Region, tested: &[Poly]) -> Option<Formula> {
        let (view, zero) = (self.view, Poly::zero());
        let gain = |poly: &Poly| {
            let moving = poly.substitute(|var| view.program.is_symbol(var).then_some(&zero));
            (poly.degree() <= 1).then(|| self.later(&moving) - Poly::from(poly.constant_term()))
        };
        let mut parts = vec![path.formula()];
        for (poly, sign) in path.atoms() {
            parts.push(Formula::atom(
                gain(poly)?,
                if sign == Sign::Zero { sign } else { Sign::NotNegative },
            ));
        }
        for var in tested.iter().cloned().chain(view.fixed.iter().map(|&it| it.into())) {
            let (before, after) = (view.head.read(&var), self.next.read(&var));
            let step = &after - &before;
            parts.extend([gain(&before)?, gain(&after)?].map(|it| Formula::zero(it - &step)));
        }
        Some(Formula::all(parts))
    }
}

fn second(view: &View, var: Var) -> Var {
    if view.program.is_symbol(var) { var } else { Var(var.0 + SECOND_ITERATION) }
}

/// The variables that decide the way of a run through the loop.
pub(super) fn steering(view: &View) -> BTreeSet<Var> {
    let all = statements(&view.program.find_loop(view.site).body).map(|it| &it.action);
    let deciding = all.filter(|it| !it.blocks().is_empty() || it.targets().is_empty());
    Dependencies::of(view.program)
        .cone(deciding.flat_map(Action::reads).chain(view.inner.guard.vars()))
}
