//! The variables that need no moments: those that chance does not touch, and among them the constants.

use std::collections::{BTreeMap, BTreeSet};

use loopinv_algebra::sequence::Sequence;
use loopinv_algebra::{Monomial, Poly, Var, budget};
use loopinv_ir::flow::Dependencies;
use loopinv_ir::program::{Goal, statements};
use loopinv_solvers::facts::{ClosedForm, MomentIdeal};

use crate::report::LoopReport;

const EFFORT: u64 = 10 * budget::MILLISECOND;

/// Empty where the user chose the goals, since those are answered as they were asked.
#[derive(Default)]
pub(super) struct Certain {
    /// In a loop with random choice: those that have the same value in all runs, at each `n`.
    sure: BTreeSet<Var>,
    constants: BTreeMap<Var, Poly>,
}

impl Certain {
    pub fn of(found: &LoopReport) -> Certain {
        if !found.request.goals.is_empty() {
            return Certain::default();
        }
        let mut certain = Certain::default();
        if found.class.choice.is_random() {
            certain.sure = budget::attempt(EFFORT, || untouched(found)).unwrap_or_default();
        }
        let constant = |form: &ClosedForm| {
            let var = certain.variable(&form.goal)?;
            let is_plain = form.formula.first.is_empty() && form.formula.excluded.is_empty();
            Some((var, is_plain.then(|| constant_value(form))??))
        };
        certain.constants = found.closed_forms().iter().filter_map(constant).collect();
        certain
    }

    /// The variable whose value, in every run, the goal is.
    pub fn variable(&self, goal: &Goal) -> Option<Var> {
        match goal {
            Goal::Value(poly) => poly.as_var(),
            Goal::Mean(poly) => poly.as_var().filter(|var| self.sure.contains(var)),
            _ => None,
        }
    }

    /// Whether chance has no bearing on the guard, so that all runs leave after the same number of iterations.
    pub fn decides_guard(&self, found: &LoopReport) -> bool {
        let target = found.target();
        let is_sure = |var: &Var| self.sure.contains(var) || target.symbols.contains(var);
        !target.guard.has_free_choice() && target.guard.vars().iter().all(is_sure)
    }

    pub fn is_constant(&self, var: Var) -> bool {
        self.constants.contains_key(&var)
    }

    /// Whether it is the mean of a product that a sure factor can be taken out of.
    pub fn has_sure_factor(&self, goal: &Goal) -> bool {
        monomial(goal)
            .is_some_and(|it| it.degree() > 1 && it.vars().any(|var| self.sure.contains(&var)))
    }

    pub fn without_constants(&self, poly: &Poly) -> Poly {
        poly.substitute(|var| self.constants.get(&var))
    }

    /// The relations among `moments`, with each E(i·x) for a sure i written as i·E(x).
    pub fn factored_out(&self, moments: &MomentIdeal, relations: &[Poly]) -> Vec<Poly> {
        let means = means(moments);
        let image = |(whole, &var): (&Monomial, &Var)| {
            let sure = whole.part(|var| self.sure.contains(&var));
            let rest = whole.divide(&sure).filter(|_| !sure.is_one())?;
            let mean = if rest.is_one() { Poly::one() } else { Poly::from(*means.get(&rest)?) };
            Some((var, self.without_constants(&sure.into()) * mean))
        };
        let images: BTreeMap<Var, Poly> = means.iter().filter_map(image).collect();
        relations.iter().map(|poly| poly.substitute(|var| images.get(&var))).collect()
    }
}

/// The variable that stands for the mean of each monomial.
pub(super) fn means(moments: &MomentIdeal) -> BTreeMap<Monomial, Var> {
    let named = moments.symbols.iter().zip((0..).map(MomentIdeal::var));
    named.filter_map(|(goal, var)| Some((monomial(goal)?.clone(), var))).collect()
}

/// What the goal is the mean of, if that is a product of variables.
pub(super) fn monomial(goal: &Goal) -> Option<&Monomial> {
    let Goal::Mean(poly) = goal else { return None };
    let [(monomial, factor)] = poly.terms() else { return None };
    (*factor == 1.into()).then_some(monomial)
}

fn constant_value(form: &ClosedForm) -> Option<Poly> {
    let value = budget::attempt(EFFORT, || {
        let first = form.sequence.as_ref()?.at(0);
        (*form.sequence.as_ref()? == Sequence::constant(first.clone())).then_some(first)
    })??;
    let divisor = value.denominator().as_constant()?;
    value.numerator().divide(&divisor.into())
}

fn untouched(found: &LoopReport) -> BTreeSet<Var> {
    let (program, head) = (&found.problem.program, found.problem.head);
    let dependencies = Dependencies::of(program);
    // In an inner loop the same n comes round again, with other values of what the outer loops assign.
    let around = program.body.iter().filter(|it| it.site != head && it.contains(head));
    let changing: BTreeSet<Var> = around
        .flat_map(|it| statements(std::slice::from_ref(it)))
        .flat_map(|it| it.action.targets())
        .collect();
    let is_sure = |var: &Var| {
        !changing.contains(var) && dependencies.choices_affecting(head, [*var]).is_empty()
    };
    found.target().polynomial_state().into_iter().filter(is_sure).collect()
}
