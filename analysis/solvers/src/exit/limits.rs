//! The probability of leaving a loop, and the moments of the runs that leave, as limits of closed forms.
//!
//! A run that has left keeps its state, so E(m·[left]) at n is the nth partial sum of the series over the exit
//! times. Its limit is the moment on exit provided that the series converges absolutely. That is plain for a
//! square, and otherwise follows from E|m·[T = n]| ≤ √(P(T = n)·E(m²·[T = n])) where that falls geometrically.

use loopinv_algebra::sequence::{RootPoly, Sequence, stability_margins};
use loopinv_algebra::{Field, Fraction, Poly};
use loopinv_ir::program::{Goal, LoopProblem};

use super::signs::{Proviso, Signs};
use crate::facts::{Limit, MomentIdeal, Quantity};
use crate::recurrences::Solver;
use crate::schedule;
use crate::stopping::OnExit;

pub(super) fn on_exit(
    problem: &LoopProblem,
    goals: Vec<Goal>,
    solver: &mut Solver,
) -> Option<OnExit> {
    let plain = |left: &Sequence| left.vars().all(|var| problem.program.is_symbol(var));
    let left =
        schedule::EXIT_VALUE.attempt(|| solver.sequence_on_exit(&Poly::one()))?.filter(plain)?;
    let mut signs = Signs::new(problem);
    let leaves = schedule::EXIT_VALUE.attempt(|| limit(&left, &mut signs))??;
    let mut found = OnExit { probability: Some(leaves.clone()), ..OnExit::default() };
    let Limit::Finite(probability) = leaves.limit else { return None };
    if let Some(possible) = schedule::EXIT_VALUE.attempt(|| signs.positive(&probability)).flatten()
    {
        let proviso = merged(leaves.conditions, possible);
        signs.assume(&proviso);
        let mut leaving = Leaving { problem, solver, signs, left, probability, proviso };
        found.steps = schedule::EXIT_VALUE.attempt(|| leaving.steps()).flatten();
        let moment = |goal: Goal| {
            Some((goal.clone(), schedule::EXIT_VALUE.attempt(|| leaving.goal(&goal))??))
        };
        found.moments = goals.into_iter().filter_map(moment).collect();
    }
    Some(found)
}

struct Leaving<'a> {
    problem: &'a LoopProblem,
    solver: &'a mut Solver,
    signs: Signs,
    /// The probability of having left by n, and its limit.
    left: Sequence,
    probability: Fraction,
    proviso: Proviso,
}

impl Leaving<'_> {
    /// E(T·[T < ∞]) = Σₙ P(n < T < ∞)
    fn steps(&mut self) -> Option<Quantity> {
        let still_to_leave = Sequence::constant(self.probability.clone()).minus(&self.left);
        let total = limit(&still_to_leave.partial_sums(), &mut self.signs)?;
        Some(self.given_exit(total))
    }

    fn goal(&mut self, goal: &Goal) -> Option<Quantity> {
        let (expanded, polys) = goal.in_means(MomentIdeal::var);
        let (mut means, mut conditions) = (Vec::new(), Vec::new());
        for poly in &polys {
            let mean = self.mean(poly)?;
            let Limit::Finite(value) = mean.limit else { return Some(mean) };
            means.push(value);
            conditions = merged(conditions, mean.conditions);
        }
        let value = expanded.evaluate(|var| means.get(MomentIdeal::index(var)?).cloned())?;
        let conditions = self.signs.without_implied(&Vec::new(), conditions);
        Some(Quantity { limit: Limit::Finite(value), conditions })
    }

    fn mean(&mut self, poly: &Poly) -> Option<Quantity> {
        let sums = self.sums(poly)?;
        let mut total = limit(&sums, &mut self.signs)?;
        let is_square = matches!(poly.terms(), [(monomial, _)] if monomial.powers().iter().all(|power| power.1 % 2 == 0));
        if total.limit != Limit::Diverges && !is_square {
            let increments = |sums: &Sequence| sums.shifted().minus(sums).settled();
            let squares = increments(&self.sums(&(poly * poly))?);
            if dies_away(&squares, &mut self.signs).is_none_or(|proviso| !proviso.is_empty()) {
                let proviso = dies_away(&squares.times(&increments(&self.left)), &mut self.signs)?;
                total.conditions = merged(total.conditions, proviso);
            }
        }
        Some(self.given_exit(total))
    }

    fn sums(&mut self, poly: &Poly) -> Option<Sequence> {
        self.solver
            .sequence_on_exit(poly)
            .filter(|sums| sums.vars().all(|var| self.problem.program.is_symbol(var)))
    }

    fn given_exit(&mut self, total: Quantity) -> Quantity {
        let limit = match total.limit {
            Limit::Finite(value) => Limit::Finite(value / &self.probability),
            Limit::Formula(value) => Limit::Formula(value.over((&self.probability).into())),
            Limit::Diverges => Limit::Diverges,
        };
        Quantity { limit, conditions: self.signs.without_implied(&self.proviso, total.conditions) }
    }
}

fn limit(sequence: &Sequence, signs: &mut Signs) -> Option<Quantity> {
    let value = sequence.constant_term();
    let rest = sequence.settled().minus(&Sequence::constant(value.clone()));
    match dies_away(&rest, signs) {
        Some(conditions) => Some(Quantity { limit: Limit::Finite(value), conditions }),
        None => Some(Quantity { limit: Limit::Diverges, conditions: persists(&rest, signs)? }),
    }
}

/// Where all roots are inside the unit circle, unless that is nowhere.
fn dies_away(sequence: &Sequence, signs: &mut Signs) -> Option<Proviso> {
    let margins = sequence.modes().flat_map(|(factor, _)| stability_margins(factor));
    margins
        .into_iter()
        .try_fold(Vec::new(), |proviso, margin| Some(merged(proviso, signs.positive(&margin)?)))
}

/// Where a sequence with no constant term has no limit: it has a root on or outside the unit circle, whose weight
/// is not zero, and which no value of the parameters makes equal to another root or to a lone 1.
fn persists(sequence: &Sequence, signs: &mut Signs) -> Option<Proviso> {
    let mut is_stable = |factor: &RootPoly| {
        stability_margins(factor)
            .iter()
            .all(|margin| signs.positive(margin).is_some_and(|proviso| proviso.is_empty()))
    };
    let unstable: Vec<(&RootPoly, &[RootPoly])> =
        sequence.modes().filter(|mode| !is_stable(mode.0)).collect();
    let (factor, weights) = *unstable.first()?;
    let apart = if unstable.iter().all(|mode| mode.0.without_parameters().is_some()) {
        Vec::new()
    } else if unstable.len() == 1 && factor.degree() == 1 {
        signs.positive(&(factor.coefficient(0).pow(2) - Fraction::one()))?
    } else {
        return None;
    };
    let weight = weights.last()?.leading();
    Some(merged(apart, signs.positive(&weight.pow(2))?))
}

fn merged(mut first: Proviso, second: Proviso) -> Proviso {
    for condition in second {
        if !first.contains(&condition) {
            first.push(condition);
        }
    }
    first
}
