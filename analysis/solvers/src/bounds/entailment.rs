//! Which predicates about one state follow from which others.

use std::collections::BTreeSet;

use loopinv_algebra::inequalities::{Answer, Formula, Solver};
use loopinv_algebra::{Poly, Var};
use loopinv_ir::program::{COUNTER, Sort};

use super::view::View;
use crate::facts::Predicate;
use crate::logic::encoding::Candidate;
use crate::terms::{Terms, Values};

const REFINEMENTS: usize = 4;

/// Predicates by their index, under the assumptions and the sorts that the variables have at a loop's head.
pub(super) struct Entailment {
    assumed: Formula,
    /// The definitions that each needs, and itself.
    formulas: Vec<(Formula, Formula)>,
    integers: BTreeSet<Var>,
}

impl Entailment {
    pub fn new<'a>(
        view: &View,
        predicates: impl IntoIterator<Item = &'a Predicate> + Clone,
    ) -> Entailment {
        let mut terms = Terms::new(view.program);
        let vars = BTreeSet::from_iter(predicates.clone().into_iter().flat_map(Predicate::vars));
        let sort = |var: Var| match view.is_integer(&view.head.read(&Poly::from(var))) {
            _ if var == COUNTER => Sort::Natural,
            true => Sort::Integer,
            false => Sort::Real,
        };
        let values: Values =
            vars.into_iter().map(|var| (var, terms.unknown_of(sort(var)))).collect();
        let assumed = terms.conjunction(&view.program.assumptions, &values);
        let formulas = Vec::from_iter(predicates.into_iter().map(|predicate| {
            let formula = predicate.formula_at(&mut terms, &values);
            (Formula::all(terms.definitions.drain(..)), formula)
        }));
        Entailment { assumed, formulas, integers: terms.integers() }
    }

    pub fn given(&self, premises: impl IntoIterator<Item = usize>) -> Premises<'_> {
        let mut given = Premises { all: self, solver: Solver::new(&self.integers) };
        given.solver.assume(&self.assumed);
        premises.into_iter().for_each(|index| given.add(index));
        given
    }
}

pub(super) struct Premises<'e> {
    all: &'e Entailment,
    solver: Solver<'e>,
}

impl Premises<'_> {
    pub fn add(&mut self, index: usize) {
        let (definitions, formula) = &self.all.formulas[index];
        self.solver.assume(definitions);
        self.solver.assume(formula);
    }

    pub fn imply(&mut self, index: usize) -> bool {
        let (definitions, formula) = &self.all.formulas[index];
        let broken = Formula::all([definitions.clone(), formula.negated()]);
        self.solver.solve_within(&broken, REFINEMENTS) == Answer::Impossible
    }
}

/// The `candidates` that do not follow from what is `known`, and with `in_turn` not from the earlier ones either.
pub(crate) fn novel(
    view: &View,
    known: &[Predicate],
    candidates: Vec<Predicate>,
    in_turn: bool,
) -> Vec<Predicate> {
    let entailment = Entailment::new(view, known.iter().chain(&candidates));
    let mut premises = entailment.given(0..known.len());
    let is_novel = |(candidate, index): (Predicate, usize)| {
        if known.contains(&candidate) || premises.imply(index) {
            return None;
        }
        if in_turn {
            premises.add(index);
        }
        Some(candidate)
    };
    candidates.into_iter().zip(known.len()..).filter_map(is_novel).collect()
}
