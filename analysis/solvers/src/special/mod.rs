//! Closed forms beyond recurrences with rational coefficients: with sines, exponentials and truncated draws, with
//! coefficients in n, of derivatives and of probabilities.
//!
//! These methods take the goals that [`crate::recurrences`] has left open. They use an *extended* transformer, whose
//! atoms are waves and reciprocals and whose coefficients hold irrational constants. For example,
//!
//! ```text
//! h = h + Normal(0, 1/4)
//! x = x + Cos(h)
//! ```
//!
//! gives E(cos h) = qⁿ and E(x) = q·(1 − qⁿ)/(1 − q) for an unknown q. That is an identity, so it holds of
//! q = exp(−1/8) as soon as ball arithmetic has shown that 1 − q is not zero.

pub(crate) mod claims;
mod form;
mod integrability;
mod means;
mod relations;
mod sensitivity;
mod signs;
mod solver;
mod tails;
#[cfg(test)]
mod tests;
mod waiting;
mod writing;

use std::collections::BTreeSet;

use loopinv_algebra::hypergeometric::{self, Hypergeometric};
use loopinv_algebra::sequence::Sequence;
use loopinv_algebra::{Poly, Var};
use loopinv_ir::program::{
    Action, Distribution, Goal, LoopProblem, Operation, Program, Site, Statement, statements,
    unused_name,
};

use crate::facts::{ClosedForm, Completeness, Constant, Findings, Ideal, Later, MomentIdeal};
use crate::formula::enclosure;
use crate::recurrences::Horizon;
use crate::schedule;
use crate::transformers::constants::Shared;
use crate::transformers::expectation::Reading;
use crate::transformers::integrals::probability;
use crate::transformers::steps::difference;
use form::Form;
use solver::Solver;
use writing::Writer;

/// Whether the loop at `head`, or what leads to it, has anything that only these methods know.
pub(crate) fn may_help(program: &Program, head: Site) -> bool {
    let (inner, all) = (program.find_loop(head), || statements(&program.body));
    let has_test = all().any(|it| matches!(it.action, Action::If(..) | Action::Assume(_)));
    let is_special = |it: &Statement| {
        matches!(
            &it.action,
            Action::Compute(_, Operation::Call(..) | Operation::Ratio { .. })
                | Action::Draw(_, Distribution::TruncNormal { .. })
        ) || has_test
            && matches!(&it.action, Action::Draw(_, law) if !matches!(law, Distribution::DiscreteUniform { .. } | Distribution::Uniform { .. }))
    };
    let is_variable = |var| program.is_variable(var);
    let multiplies = |it: &Statement| {
        let least = if matches!(it.action, Action::Assign(_)) { 2 } else { 1 };
        it.tests().is_empty()
            && it.action.polys().iter().any(|poly| poly.degree_where(is_variable) >= least)
    };
    let counts = |var: &Var| {
        difference(&(*var).into(), inner)
            .is_some_and(|step| !step.is_zero() && !step.mentions_any(is_variable))
    };
    all().any(is_special)
        || statements(&inner.body).any(multiplies) && inner.state.iter().any(counts)
}

/// Further work on the goals of one loop.
pub(crate) struct Further<'p> {
    pub problem: &'p LoopProblem,
    /// As the user wrote it, where a probability is still a slot.
    pub written: &'p Program,
    pub reading: Reading,
    /// Each with its sequence, where that is known already.
    pub goals: Vec<(Goal, Option<Sequence>)>,
    pub derivatives: &'p [Goal],
    /// Whether the user has asked for these goals, so that a costly one is worth waiting for.
    pub are_asked: bool,
}

/// Changes the findings, and publishes them.
pub(crate) type Update<'a> = &'a mut dyn FnMut(&dyn Fn(&mut Findings));

impl Further<'_> {
    /// Adds closed forms and tail bounds. Returns the goals' sequences, if some has factorials and all have only
    /// symbols for unknowns.
    pub fn solve(&self, update: Update) -> Option<Vec<Hypergeometric>> {
        let program = &self.problem.program;
        let has_constants =
            |sequence: &Sequence| sequence.vars().any(|var| Constant::index(var).is_some());
        let mut open = Vec::from_iter(
            (0..self.goals.len())
                .filter(|&index| self.goals[index].1.as_ref().is_none_or(has_constants)),
        );
        let is_operation = |goal: &Goal| {
            goal.arguments().iter().any(|poly| {
                poly.mentions_any(|var| {
                    !self.written.operands(var).is_empty() && program.is_variable(var)
                })
            })
        };
        if !open.is_empty() && !may_help(program, self.problem.head) {
            open.retain(|&index| is_operation(&self.goals[index].0));
        }
        if open.is_empty() && self.derivatives.is_empty() {
            return None;
        }
        let constants = Shared::default();
        let has_all_tests =
            self.reading == Reading::Expected && self.goals.iter().any(|it| is_operation(&it.0));
        let mut solver = Solver::new(self.problem, self.reading, constants.clone(), has_all_tests);
        solver.linear.is_reached().then_some(())?;
        let writer = Writer::new(program, constants);
        let mut forms =
            Vec::from_iter(self.goals.iter().map(|it| it.1.clone().map(Form::Recurrent)));
        let mut pending =
            Vec::from_iter(open.iter().map(|&index| (&self.goals[index].0, Some(index))));
        pending.extend(self.derivatives.iter().map(|goal| (goal, None)));
        let rounds = [
            schedule::SPECIAL_FORM,
            schedule::SPECIAL_FORM * 5,
            schedule::SPECIAL_FORM.unlimited(),
        ];
        for method in rounds.into_iter().take(if self.are_asked { 3 } else { 2 }) {
            let mut found = Vec::new();
            // Of the goals that nobody has asked for, only means and values get a second round.
            pending.retain(|&(goal, index)| {
                match method.attempt(|| closed_form(goal, &mut solver, &writer)) {
                    None => self.are_asked || goal.arguments().iter().all(|it| it.degree() <= 1),
                    Some(None) => false,
                    Some(Some((closed, form))) => {
                        index.into_iter().for_each(|index| forms[index] = form.clone());
                        found.push(closed);
                        false
                    }
                }
            });
            if !found.is_empty() {
                let mut named = solver.linear.constants();
                found
                    .iter()
                    .flat_map(|it| it.formula.first.iter().chain([&it.formula.tail]))
                    .for_each(|it| _ = writer.means(it));
                named.extend(writer.means(&found[0].formula.tail).iter().cloned());
                update(&|findings| self.add(findings, &found, &named));
            }
        }
        for goal in open
            .into_iter()
            .filter(|&index| forms[index].is_none())
            .map(|index| &self.goals[index].0)
        {
            let event =
                tails::event(goal, self.written).filter(|_| self.reading == Reading::Expected);
            if let Some(tail) =
                event.and_then(|event| tails::bounds(goal, event, &mut solver, &writer))
            {
                update(&|findings| findings.tails.push(tail.clone()));
            }
        }
        forms.iter().any(|it| matches!(it, Some(Form::Hypergeometric(_)))).then_some(())?;
        let sequences: Vec<Hypergeometric> =
            forms.iter().map(|it| it.as_ref()?.hypergeometric()).collect::<Option<_>>()?;
        sequences.iter().all(|it| it.vars().all(|var| program.is_symbol(var))).then_some(sequences)
    }

    fn add(&self, findings: &mut Findings, found: &[ClosedForm], named: &[Constant]) {
        let uses = |form: &ClosedForm, is_wanted: &dyn Fn(Var) -> bool| {
            let mut parts = form.formula.first.iter().chain([&form.formula.tail]);
            parts.any(|part| part.mentions_any(&is_wanted))
        };
        for form in found {
            if let Some(place) = findings.closed_forms.iter().position(|it| it.goal == form.goal) {
                if uses(form, &|var| Constant::index(var).is_some()) {
                    continue;
                }
                findings.superseded.push(findings.closed_forms.remove(place));
            }
            for constant in named.iter().filter(|constant| uses(form, &|var| var == constant.var)) {
                if findings.constants.iter().all(|it| it.var != constant.var) {
                    let kind = findings
                        .constants
                        .iter()
                        .filter(|it| it.mean_of.is_some() == constant.mean_of.is_some());
                    let wanted = format!(
                        "{}{}",
                        if constant.mean_of.is_some() { "M" } else { "P" },
                        kind.count() + 1
                    );
                    let name = unused_name(&wanted, |name| self.written.has_name(name));
                    findings.constants.push(Constant { name, ..constant.clone() });
                }
            }
            findings.closed_forms.push(form.clone());
        }
        let order = || self.goals.iter().map(|it| &it.0).chain(self.derivatives);
        findings.closed_forms.sort_by_cached_key(|form| {
            order().position(|goal| *goal == form.goal).unwrap_or(usize::MAX)
        });
    }
}

/// With the form that it was written from, unless it was put together from the formulas of its means.
fn closed_form(
    goal: &Goal,
    solver: &mut Solver,
    writer: &Writer,
) -> Option<(ClosedForm, Option<Form>)> {
    let written = |form: Form| Some((writer.closed_form(goal, &form)?, Some(form)));
    if let Goal::Derivative(plain, parameter) = goal {
        return written(solver.goal_derivative(plain, *parameter)?);
    }
    let (expanded, mut means) = solver.means_of(goal)?;
    if expanded.as_var().is_some() && means.len() == 1 {
        return written(means.remove(0));
    }
    let multiplied = schedule::SPECIAL_PRODUCT.attempt(|| {
        written(Form::of(&expanded, &mut |var| means.get(MomentIdeal::index(var)?).cloned())?)
    });
    multiplied.flatten().or_else(|| Some((writer.composed(goal, &expanded, &means)?, None)))
}

/// Gives each probability among the `constants` its bounds, where it has a formula and no symbol.
pub(crate) fn with_bounds(mut constants: Vec<Constant>, program: &Program) -> Vec<Constant> {
    for constant in constants.iter_mut().filter(|it| it.mean_of.is_none()) {
        let (table, tests) = (
            Shared::default(),
            Vec::from_iter(constant.condition.comparisons().map(|it| (it.0.clone(), it.1))),
        );
        constant.bounds = schedule::DECIMAL
            .attempt(|| {
                let value = probability(
                    &tests,
                    &constant.draws,
                    constant.test,
                    program,
                    &mut table.borrow_mut(),
                )?;
                // A normal draw whose variance may be zero has other chances there.
                table.borrow().provisos.is_empty().then_some(())?;
                Some(
                    enclosure(&table.borrow().spelled_out(&(&value).into()), &[], 256)
                        .filter(|it| it.size_bits().abs() < 1 << 16)?
                        .real_bounds(),
                )
            })
            .flatten();
    }
    constants
}

/// All relations among the `sequences`, for which the `vars` stand.
pub(crate) fn ideal(
    vars: impl IntoIterator<Item = Var>,
    sequences: Vec<Hypergeometric>,
    horizon: Option<Horizon>,
) -> Option<Ideal> {
    let goals = Vec::from_iter(vars.into_iter().zip(sequences));
    let relations = schedule::FACTORIAL_IDEAL.attempt(|| hypergeometric::ideal_of(&goals))?;
    // Rising factorials of a symbol are related where the symbol is an integer.
    let starts =
        || goals.iter().flat_map(|goal| goal.1.terms()).flat_map(|term| term.0.factorials.keys());
    let is_complete =
        horizon == Some(Horizon::Endless) && starts().all(|start| start.as_number().is_some());
    let completeness = if is_complete { Completeness::Complete } else { Completeness::NoPromise };
    let later = relations.later.map(|(from, generators)| Later { from, generators });
    Some(Ideal { later, ..Ideal::new(relations.always, completeness) })
}

/// Invariants among the variables that are made of sines, cosines and exponentials.
pub(crate) fn wave_invariants(problem: &LoopProblem) -> BTreeSet<Poly> {
    let has_waves = statements(&problem.program.body).any(
        |it| matches!(&it.action, Action::Compute(_, operation) if operation.is_transcendental()),
    );
    has_waves
        .then(|| schedule::WAVE_RELATIONS.attempt(|| relations::among_waves(problem)))
        .into_iter()
        .flatten()
        .flatten()
        .flatten()
        .collect()
}
