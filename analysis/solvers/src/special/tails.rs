//! Bounds on a probability P(e ≥ a) that has no closed form, from the moments of e.
//!
//! Let μ and σ² be the mean and the variance of e, and let d = max(a − μ, 0).
//!
//! - Cantelli's inequality gives σ²/(σ² + d²).
//! - Markov's gives E(eᵏ)/aᵏ if a > 0. For an odd k, e must be proved not to be negative in any run.
//! - Markov's for (e − μ)⁴ gives the fourth central moment over d⁴, if d > 0.
//!
//! P(e ≤ a) is P(−e ≥ −a). Which bound is best depends on n, so all are listed that are best somewhere.

use loopinv_algebra::{Field, Fraction, Monomial, Poly, Rational};
use loopinv_ir::program::{COUNTER, ClaimSet, Condition, Goal, Operation, Program, Relation, Role};

use super::form::Form;
use super::signs::Signs;
use super::solver::Solver;
use super::writing::Writer;
use crate::facts::{Expression, Function, Inequality, Tail};
use crate::formula;
use crate::logic::context::{Context, Question};
use crate::runs::faults;
use crate::schedule;

/// The bounds are compared at these n.
const SAMPLES: [i64; 9] = [1, 2, 3, 5, 10, 20, 50, 100, 1000];

/// The condition whose probability the goal is, in the program as it was written.
pub(super) fn event<'p>(goal: &Goal, written: &'p Program) -> Option<&'p Condition> {
    let Goal::Mean(poly) = goal else { return None };
    match written.role(poly.as_var()?)? {
        Role::Derived(Operation::Select { condition, then, otherwise })
            if then.is_one() && otherwise.is_zero() =>
        {
            Some(condition)
        }
        _ => None,
    }
}

/// A moment as a formula, which holds from `start` on.
struct Moment {
    form: Form,
    value: Expression,
    start: usize,
}

pub(super) fn bounds(
    goal: &Goal,
    event: &Condition,
    solver: &mut Solver,
    writer: &Writer,
) -> Option<Tail> {
    let Condition::Compare(excess, Relation::Greater | Relation::GreaterOrEqual) = event else {
        return None;
    };
    let (problem, program) = (solver.problem, &solver.problem.program);
    (!excess.mentions_any(|var| !program.is_variable(var) && !program.is_symbol(var)))
        .then_some(())?;
    let threshold =
        -excess.split(|var| program.is_variable(var)).remove(&Monomial::one()).unwrap_or_default();
    let quantity = excess + &threshold;
    let mut moment = |goal: Goal| {
        schedule::TAIL_MOMENT.attempt(|| {
            let form = solver.goal(&goal)?;
            let written = writer
                .formula(&form)
                .filter(|it| it.excluded.is_empty() && it.nonzero.is_empty())?;
            let is_plain =
                !written.tail.mentions_any(&|var| var != COUNTER && !program.is_symbol(var));
            is_plain.then_some(Moment { form, value: written.tail, start: written.first.len() })
        })?
    };
    let is_positive = |form: &Form| {
        let opposite = form.times(&Form::constant(-Fraction::one()));
        schedule::TAIL_PREMISE.attempt(|| {
            opposite.is_some_and(|it| {
                Signs::new(writer, &program.assumptions).never(&it, Relation::GreaterOrEqual)
            })
        }) == Some(true)
    };
    let whole = |k: u32| Expression::Number(i64::from(k).into());
    let mut found = Vec::new();
    if let Some((gap, variance)) =
        moment(Goal::Mean(-excess)).zip(moment(Goal::Variance(quantity.clone())))
    {
        let is_below = is_positive(&gap.form);
        let distance = if is_below {
            gap.value.clone()
        } else {
            Expression::Apply(Function::Max, vec![gap.value.clone(), whole(0)])
        };
        let bound = match gap.form.rational().zip(variance.form.rational()).filter(|_| is_below) {
            Some((gap, variance)) => formula::value(&(&variance / (&variance + gap.pow(2)))),
            None => variance
                .value
                .clone()
                .over(Expression::sum([variance.value, distance.clone().pow(whole(2))])),
        };
        found.push((Inequality::Cantelli, bound, gap.start.max(variance.start)));
        if let Some(fourth) = is_below.then(|| moment(Goal::Central(4, quantity.clone()))).flatten()
        {
            found.push((
                Inequality::Central(4),
                fourth.value.over(distance.pow(whole(4))),
                gap.start.max(fourth.start),
            ));
        }
    }
    let threshold = program.fraction(&threshold);
    if is_positive(&Form::constant(threshold.clone())) {
        let set = ClaimSet { program: program.clone(), ..ClaimSet::default() };
        let question = Question {
            site: problem.head,
            safe: Condition::Compare(quantity.clone(), Relation::GreaterOrEqual),
        };
        let is_not_negative = faults::prove(&Context::new(&set), &[&question]) == [true];
        for order in (1..=4).filter(|order| is_not_negative || order % 2 == 0) {
            let Some(power) = moment(Goal::Mean(quantity.pow(order))) else { break };
            found.push((
                Inequality::Markov(order),
                power.value.over(formula::value(&threshold.pow(order.into()))),
                power.start,
            ));
        }
    }
    // Before its formula applies, a bound is at least 1.
    let from_the_start = |(rule, bound, start): (Inequality, Expression, usize)| match start {
        0 => (rule, bound),
        _ => (
            rule,
            Expression::Apply(
                Function::Max,
                vec![bound, (&(Poly::from(start as i64) - Poly::from(COUNTER))).into()],
            ),
        ),
    };
    let at_most = best(found.into_iter().map(from_the_start).collect());
    (!at_most.is_empty()).then(|| Tail { goal: goal.clone(), at_most })
}

/// Those that are least at some sample or, with symbols, those from the first two moments.
fn best(bounds: Vec<(Inequality, Expression)>) -> Vec<(Inequality, Expression)> {
    let value = |bound: &Expression, n: i64| {
        formula::approximate(
            &formula::simplified(&bound.substitute(COUNTER, &Expression::Number(n.into()))),
            &[],
        )
    };
    let mut is_kept = vec![false; bounds.len()];
    for n in SAMPLES {
        let values: Vec<Option<Rational>> = bounds
            .iter()
            .map(|it| schedule::TAIL_PREMISE.attempt(|| value(&it.1, n)).flatten())
            .collect();
        let least = values
            .iter()
            .zip(0..)
            .filter_map(|(value, index)| Some((value.as_ref()?, index)))
            .min();
        if let Some((_, index)) = least.filter(|it| *it.0 < Rational::one()) {
            is_kept[index] = true;
        }
        for ((value, bound), is_kept) in values.iter().zip(&bounds).zip(&mut is_kept) {
            *is_kept |= n == 1
                && value.is_none()
                && matches!(bound.0, Inequality::Cantelli | Inequality::Markov(1));
        }
    }
    bounds.into_iter().zip(is_kept).filter(|it| it.1).map(|it| it.0).collect()
}
