//! The expected number of iterations of a loop that waits for one success after another.
//!
//! Let the guard hold exactly while a natural number d is positive, and let each iteration lower d by 1 with a
//! probability q(d) > 0, and else leave it. Then the time spent at each value is geometric, and
//! E(n) = 1/q(1) + … + 1/q(d). For the collector of m coupons q(d) = d/m, so E(n) = m·harmonic(m).

use std::rc::Rc;

use loopinv_algebra::hypergeometric::{Hypergeometric, N, harmonic_order};
use loopinv_algebra::inequalities::{Answer, Formula, Solver};
use loopinv_algebra::{Field, Fraction, Poly, Rational, Var};
use loopinv_ir::flow::Ranges;
use loopinv_ir::interpreter::special;
use loopinv_ir::program::{
    Action, COUNTER, Condition, Operation, Relation, Site, Sort, Special, statements,
};
use loopinv_ir::slots;

use super::claims::Decision;

use crate::logic::context::{Context, Question};
use crate::runs::replay::at_start;
use crate::runs::symbols;
use crate::terms::{Terms, Values};
use crate::transformers::expectation::{PreExpectation, Reading};
use crate::transformers::steps::back_through;

const MOST_VALUATIONS: usize = 24;

/// Whether the question stands after the only loop, and has no other mean than E(n) and no state.
pub(super) fn applies(context: &Context, question: &Question, head: Site) -> bool {
    let (program, safe) = (context.program, &question.safe);
    let is_plain = |action: &Action| !matches!(action, Action::While(_) | Action::Assume(_));
    head != question.site
        && matches!(&slots::means(program, safe)[..], [(mean, averaged)] if averaged.as_var() == Some(COUNTER) && safe.vars().into_iter().all(|var| var == *mean || slots::is_fixed(program, var)))
        && context.keeps_last_state(head)
        && statements(context.prefix(head)).all(|it| it.site == head || is_plain(&it.action))
}

pub(super) fn decide(context: &Context, question: &Question, head: Site) -> Option<Decision> {
    let (program, inner) = (context.program, context.loop_at(head)?);
    let distance = match &inner.guard {
        Condition::Compare(poly, Relation::Greater) => poly.clone(),
        Condition::Compare(poly, Relation::GreaterOrEqual) => poly + Poly::one(),
        _ => return None,
    };
    let (first, is_known) = back_through(&distance, context.prefix(head).split_last()?.1);
    let first = program.at_start(&first);
    let ranges = Ranges::of(program);
    let is_integer = [head, inner.body.first()?.site]
        .iter()
        .all(|site| ranges.before(*site).sort_of(&distance).is_integer());
    (is_known && is_integer).then_some(())?;
    // For an integer step s, s·(s + 1) is never negative. Its mean is zero only if s is -1 or 0.
    let step =
        PreExpectation::new(Rc::new(program.clone()), Reading::Expected).step(inner, &distance)?;
    program.fraction(&(&step.square + &step.mean)).is_zero().then_some(())?;
    let moving = distance.vars().into_iter().find(|var| program.is_variable(*var))?;
    let slope = distance.derivative(moving).as_constant()?;
    let level = (Poly::from(N) + Poly::one() - distance.substitute_one(moving, &Poly::zero()))
        .scale(&slope.inverse());
    // q(N + 1)
    let chance = program.fraction(&step.square.substitute_one(moving, &level));
    (!chance.is_zero() && chance.vars().all(|var| var == N || program.is_symbol(var)))
        .then_some(())?;
    Hypergeometric::default().scaled(&chance.inverse())?;
    let times = Hypergeometric::solve(
        &Fraction::one(),
        &Hypergeometric::polynomial(chance.inverse()),
        &Fraction::zero(),
    )?;
    let total: Fraction = times.terms().map(|term| term.1.clone()).sum();
    times.first().is_empty().then_some(())?;

    let mut terms = Terms::new(program);
    let premises = terms.conjunction(&context.premises(question.site, None).always, &Values::new());
    let (count, below) = (terms.poly(&first, &Values::new()), terms.unknown_of(Sort::Natural));
    let sign = (&*chance.numerator() * &*chance.denominator()).substitute_one(N, &below);
    let stalls = Formula::all([Formula::positive(&count - below), Formula::not_negative(-sign)]);
    let mut images = Values::from([(N, count.clone())]);
    for (var, order) in total.vars().filter_map(|var| Some((var, harmonic_order(var)?))) {
        images.insert(
            var,
            terms.operation(
                &Operation::Call(Special::Harmonic, vec![first.clone(), i64::from(order).into()]),
                &Values::new(),
            ),
        );
    }
    let [top, bottom] = [total.numerator(), total.denominator()]
        .map(|part| part.substitute(|var| images.get(&var)));
    let (slot, mean) = (slots::means(program, &question.safe)[0].0, Poly::from(terms.unknown()));
    let broken = terms.claimed(&question.safe, &Values::from([(slot, mean.clone())])).negated();
    let broken = Formula::all([
        broken,
        Formula::any([Formula::zero(mean * &bottom - top), Formula::zero(bottom)]),
    ]);
    let known = Formula::all(terms.definitions.drain(..).chain([premises]));
    let never = |formula: Formula| {
        Solver::new(&terms.integers()).solve(&Formula::all([known.clone(), formula]))
            == Answer::Impossible
    };
    (never(Formula::positive(-count)) && never(stalls)).then_some(())?;
    if never(broken) {
        return Some(Decision::Holds);
    }
    symbols::valuations(context).take(MOST_VALUATIONS).find_map(|symbols| {
        let given = |var: Var| symbols.get(&var).cloned();
        let count = slots::value(program, &first, &given)?;
        let value = total.evaluate(|var| match harmonic_order(var) {
            Some(order) => {
                special(Special::Harmonic, &[count.clone(), Rational::from(i64::from(order))])
            }
            None if var == N => Some(count.clone()),
            None => given(var),
        })?;
        (!slots::truth(program, &question.safe, &|var| {
            if var == slot { Some(value.clone()) } else { given(var) }
        })?)
        .then_some(())?;
        at_start(context, question, &symbols)?;
        Some(Decision::FailsInTheLimit(
            symbols.clone().into_iter().chain([(slot, value)]).collect(),
        ))
    })
}
