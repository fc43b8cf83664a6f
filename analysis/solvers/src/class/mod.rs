//! The class of a loop, which says whether its strongest invariant is computable, and what is to blame if not.

mod feedback;
#[cfg(test)]
mod tests;
mod updates;

use std::collections::BTreeSet;

use loopinv_algebra::Var;
use loopinv_ir::flow::{Definition, Dependencies, Origin, Ranges};
use loopinv_ir::program::{Action, LoopProblem, Site};
use rustc_hash::FxHashSet;

use updates::{Products, Shape};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Choice {
    Deterministic,
    Nondeterministic,
    Probabilistic,
    Mixed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Guards {
    None,
    Finite,
    General,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Updates {
    Affine,
    Solvable,
    Polynomial,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Strongest {
    Computable,
    SkolemHard,
    Uncomputable,
    Open,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Class {
    pub choice: Choice,
    pub guards: Guards,
    pub updates: Updates,
    /// The tests, of branches or of loops, that read a symbol or a variable that is not finite. Ascending.
    pub general_guards: Vec<Site>,
    /// Whether the only general guard is the loop's own, and no choice affects it.
    pub only_own_guard: bool,
    /// The dependency cycles that have a non-linear step.
    pub cycles: Vec<Cycle>,
    /// The state variables whose degree may grow with each iteration: they are on such a cycle, are computed
    /// from one, or set the odds of their own later steps.
    pub defective: BTreeSet<Var>,
    /// The non-linear steps that are on no cycle: why a solvable loop escapes.
    pub harmless: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Cycle {
    /// Its assignments, the non-linear ones first. Never empty.
    pub sites: Vec<Site>,
    /// The named variables that carry it from one iteration to the next.
    pub vars: Vec<Var>,
}

/// `target` is computed from a product of `factors`, and none of them depends on it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    pub site: Site,
    /// This may be a hidden variable, and so may the factors.
    pub target: Var,
    pub factors: Vec<Var>,
}

impl Class {
    pub fn strongest(&self) -> Strongest {
        match (self.guards, self.updates, self.choice) {
            (Guards::General, _, _) => Strongest::Uncomputable,
            (_, Updates::Polynomial, choice) if choice.is_free() => Strongest::Uncomputable,
            (_, Updates::Polynomial, _) => Strongest::SkolemHard,
            (_, _, Choice::Mixed) => Strongest::Open,
            _ => Strongest::Computable,
        }
    }
}

impl Choice {
    pub fn is_random(self) -> bool {
        matches!(self, Choice::Probabilistic | Choice::Mixed)
    }

    pub fn is_free(self) -> bool {
        matches!(self, Choice::Nondeterministic | Choice::Mixed)
    }

    pub fn name(self) -> &'static str {
        match self {
            Choice::Deterministic => "deterministic",
            Choice::Nondeterministic => "nondeterministic",
            Choice::Probabilistic => "probabilistic",
            Choice::Mixed => "mixed",
        }
    }
}

impl Guards {
    pub fn name(self) -> &'static str {
        match self {
            Guards::None => "none",
            Guards::Finite => "finite",
            Guards::General => "general",
        }
    }
}

impl Updates {
    pub fn name(self) -> &'static str {
        match self {
            Updates::Affine => "affine",
            Updates::Solvable => "solvable",
            Updates::Polynomial => "polynomial",
        }
    }
}

impl Strongest {
    pub fn name(self) -> &'static str {
        match self {
            Strongest::Computable => "computable",
            Strongest::SkolemHard => "skolem-hard",
            Strongest::Uncomputable => "uncomputable",
            Strongest::Open => "open",
        }
    }
}

/// All of the loop's own body counts, and of the rest of the program what bears on its head.
pub fn classify(problem: &LoopProblem) -> Class {
    let (program, head, target) = (&problem.program, problem.head, problem.target());
    let (ranges, dependencies) = (Ranges::of(program), Dependencies::of(program));
    let mut roots = dependencies.at_head(head, target.state.iter().copied());
    roots.extend(dependencies.inside(head));
    roots.extend(
        dependencies
            .filters()
            .filter(|&it| matches!(dependencies.definitions[it].origin, Origin::Test(_))),
    );
    let is_general_operation = |it: &Definition| matches!(it.origin, Origin::Action(Action::Compute(_, operation)) if !operation.operands().iter().all(|poly| ranges.before(it.site).is_finite(poly)));
    let (mut operations, mut blamed) = (BTreeSet::new(), BTreeSet::new());

    let (mut random, mut free, mut tested, mut general) = (false, false, false, BTreeSet::new());
    for definition in dependencies.visit(roots, &mut FxHashSet::default()) {
        random |= definition.is_random();
        free |= definition.is_free_for(head);
        if let Origin::Test(condition) = definition.origin {
            tested |= condition.comparisons().next().is_some();
            // A test of a remainder is blamed in its place. For a guard, the remainder comes in by way of the head.
            let read = definition.reads.iter().map(|&it| &dependencies.definitions[it]);
            let sources = read.flat_map(|it| match it.origin {
                Origin::Carried => {
                    Vec::from_iter(it.reads.iter().map(|&read| &dependencies.definitions[read]))
                }
                _ => vec![it],
            });
            let own: Vec<Site> =
                sources.filter(|it| is_general_operation(it)).map(|it| it.site).collect();
            if !own.is_empty() || !ranges.is_finite_test(definition.site, condition) {
                general.insert(definition.site);
            }
            blamed.extend(own);
        }
        // What is made of a sine or an exponential is no part of the polynomial state.
        let is_transcendental = matches!(definition.origin, Origin::Action(Action::Compute(_, operation)) if operation.is_transcendental());
        operations.extend(
            (is_general_operation(definition) && !is_transcendental).then_some(definition.site),
        );
    }
    tested |= !operations.is_empty();
    general.extend(&operations - &blamed);
    let choice = match (random, free) {
        (false, false) => Choice::Deterministic,
        (false, true) => Choice::Nondeterministic,
        (true, false) => Choice::Probabilistic,
        (true, true) => Choice::Mixed,
    };
    let guards = match (tested, general.is_empty()) {
        (false, _) => Guards::None,
        (true, true) => Guards::Finite,
        (true, false) => Guards::General,
    };
    let general_guards = Vec::from_iter(general);
    let only_own_guard =
        general_guards == [head] && dependencies.choices_affecting_guard(head).is_empty();

    let Shape { cycles, mut defective, harmless } =
        Products::of(program, &dependencies, &ranges).shape(head, target);
    defective.extend(feedback::fed_back_variables(problem, &dependencies, &ranges));
    let updates = match (cycles.is_empty(), harmless.is_empty()) {
        (true, true) => Updates::Affine,
        (true, false) => Updates::Solvable,
        (false, _) => Updates::Polynomial,
    };
    Class { choice, guards, updates, general_guards, only_own_guard, cycles, defective, harmless }
}
