//! The exact number of iterations, where the guard comes closer by a fixed step, or where there is only one run.

use loopinv_algebra::inequalities::Formula;
use loopinv_algebra::{Field, Fraction, Poly, Rational, Var};
use loopinv_ir::interpreter::{Machine, Stop};
use loopinv_ir::program::{COUNTER, Condition, Relation, Site};

use super::readable::inequality;
use super::view::{View, Vocabulary, in_unknowns, is_input};
use crate::facts::{Expression, Function, Predicate};
use crate::schedule;

/// A part of the guard, `poly relation 0`, where `poly` is `first - n*step` after `n` iterations.
pub(crate) struct Distance {
    pub poly: Poly,
    pub relation: Relation,
    /// These two are in the vocabulary.
    pub first: Poly,
    pub step: Poly,
}

/// The number of iterations of every run that leaves.
pub(crate) struct Count {
    pub value: Expression,
    /// The same, where it needs no rounding.
    pub poly: Option<Poly>,
    /// Where it is the greater of this and 0.
    pub unless_negative: Option<Poly>,
    /// On the vocabulary. Where they fail, `value` says nothing.
    pub conditions: Vec<Predicate>,
}

/// The first value of `poly`, and what every iteration that does not `break` adds to it.
pub(crate) fn progression(
    view: &View,
    poly: &Poly,
    vocabulary: &Vocabulary,
) -> Option<(Poly, Poly)> {
    let next = view.next?;
    // The vocabulary is read on entry, so its values are the same in every iteration.
    let step = view.express(
        &view.completed_iteration(),
        &(next.read(poly) - view.head.read(poly)),
        vocabulary,
    )?;
    Some((view.express(&view.runs_to(view.entry), &view.entry.read(poly), vocabulary)?, step))
}

impl Distance {
    pub fn of(view: &View, part: &Condition, vocabulary: &Vocabulary) -> Option<Distance> {
        let Condition::Compare(poly, relation) = part else { return None };
        let (first, growth) = progression(view, poly, vocabulary).filter(|it| !it.1.is_zero())?;
        let (poly, relation) = (poly.clone(), *relation);
        let rises = growth.as_constant().is_some_and(|it| it.is_positive());
        match relation {
            Relation::NotEqual if rises => {
                Some(Distance { poly: -poly, relation, first: -first, step: growth })
            }
            Relation::Equal => None,
            _ => (!rises).then(|| Distance { poly, relation, first, step: -growth }),
        }
    }

    /// The least `n` at which this part fails, in the runs in which it ever does.
    fn count(&self, view: &View, vocabulary: &Vocabulary) -> Option<Count> {
        let entries = view.runs_to(view.entry);
        let holds = |poly: &Poly, relation: Relation| {
            view.implies(&entries, &relation.formula(in_unknowns(poly, vocabulary)))
        };
        let is_exact = self.relation == Relation::NotEqual;
        let mut conditions = Vec::new();
        if !holds(&self.step, if is_exact { Relation::NotEqual } else { Relation::Greater }) {
            is_plain(view, &self.step).then_some(())?;
            let apart = Predicate::Compare(self.step.clone(), Relation::NotEqual);
            conditions.push(if is_exact { apart } else { Predicate::positive(self.step.clone()) });
        }
        let ratio: Fraction =
            view.program.fraction(&self.first) / view.program.fraction(&self.step);
        let plain =
            ratio.denominator().as_constant().map(|it| ratio.numerator().scale(&it.inverse()));
        let whole =
            plain.clone().filter(|it| is_exact || view.is_integer(&in_unknowns(it, vocabulary)));
        let extra = Poly::from(i64::from(self.relation == Relation::GreaterOrEqual));
        let poly = match plain.and_then(|it| it.as_constant()) {
            Some(number) if self.relation == Relation::Greater => {
                Some(Poly::from(-(-number).floor()))
            }
            Some(number) if !is_exact => Some(Poly::from(number.floor()) + &extra),
            _ => whole.map(|it| it + &extra),
        };
        let rounded = |function| Expression::Call(function, Box::new((&ratio).into()));
        let value = match &poly {
            Some(poly) => poly.into(),
            None if is_exact => (&ratio).into(),
            None if extra.is_zero() => rounded(Function::Ceiling),
            None if (&self.first + &self.step).terms().len() <= self.first.terms().len() => {
                Expression::Call(Function::Floor, Box::new((&(&ratio + Fraction::one())).into()))
            }
            None => Expression::sum([rounded(Function::Floor), (&extra).into()]),
        };
        // A run that fails the test at once must not be more than one step past it.
        let one_before = in_unknowns(&(&self.first + &self.step), vocabulary);
        let step_is_positive = Formula::positive(in_unknowns(&self.step, vocabulary));
        if is_exact
            || view.implies(&entries, &step_is_positive.implies(self.relation.formula(one_before)))
        {
            return Some(Count::new(value, poly, conditions));
        }
        if let Some(number) = poly.as_ref().and_then(Poly::as_constant) {
            let poly = Poly::from(number.max(Rational::zero()));
            return Some(Count::new((&poly).into(), Some(poly), conditions));
        }
        Some(Count { value: at_least_zero(value), poly: None, unless_negative: poly, conditions })
    }

    /// For this part to fail in the end: a condition on the vocabulary that is sufficient, and with a single part
    /// necessary too.
    pub fn is_reached_if(&self, view: &View) -> Option<Predicate> {
        (is_plain(view, &self.first) && is_plain(view, &self.step)).then_some(())?;
        if self.relation != Relation::NotEqual {
            let fails_at_once =
                inequality(view, &-&self.first, self.relation == Relation::GreaterOrEqual);
            let options = [inequality(view, &self.step, true), fails_at_once];
            return Some(Predicate::any(
                options.into_iter().filter(|it| *it != Predicate::FALSE).collect(),
            ));
        }
        let step = self.step.as_constant()?;
        let mut parts = vec![inequality(view, &self.first, false)];
        if !view.is_integer(&view.entry.read(&self.first).scale(&step.inverse())) {
            let form = self.first.scale(&(self.first.content().sign() as i64).into());
            parts.push(if form.is_constant() {
                Predicate::FALSE
            } else {
                Predicate::multiple(&form, &step)
            });
        }
        Some(Predicate::all(parts))
    }
}

/// Whether it has no division by a parameter in it, so that a condition can speak of it.
pub(crate) fn is_plain(view: &View, poly: &Poly) -> bool {
    !poly.mentions_any(|var| view.program.is_symbol(var) && !is_input(view.program, var))
}

pub(crate) fn at_least_zero(value: Expression) -> Expression {
    Expression::Apply(Function::Max, vec![value, Expression::Number(Rational::zero())])
}

/// The value, where it is an integer that its limits leave no choice for; and the same as a polynomial, if it is one.
pub(crate) fn pinned(
    view: &View,
    given: &Formula,
    value: &Poly,
    vocabulary: &Vocabulary,
) -> Option<(Expression, Option<Poly>)> {
    let (lower, upper) = view.limits(given, value, vocabulary);
    if let Some(exact) = lower.iter().find(|it| upper.contains(it)) {
        return Some((exact.into(), Some(exact.clone())));
    }
    let is_close = |most: &&Poly| {
        lower
            .iter()
            .any(|least| (*most - least).as_constant().is_some_and(|gap| gap < Rational::one()))
    };
    let most = upper.iter().find(is_close).filter(|_| view.is_integer(value))?;
    Some((Expression::Call(Function::Floor, Box::new(most.into())), None))
}

impl Count {
    pub fn new(value: Expression, poly: Option<Poly>, conditions: Vec<Predicate>) -> Count {
        Count { value, poly, unless_negative: None, conditions }
    }

    /// From what the bounds say of `n` on exit.
    pub fn on_exit(view: &View, vocabulary: &Vocabulary) -> Option<Count> {
        let runs = Some(view.runs_to(view.exit?)).filter(|it| !view.is_impossible(it))?;
        let (value, poly) = pinned(view, &runs, &view.exit?.read(&COUNTER.into()), vocabulary)?;
        Some(Count::new(value, poly, Vec::new()))
    }

    /// With the parts of the guard, each of which must be a distance. The loop ends if one of them is no `!=`.
    pub fn of(view: &View, vocabulary: &Vocabulary) -> Option<(Count, Vec<Distance>)> {
        view.inner.broke.is_none().then_some(())?;
        let parts =
            view.inner.guard.conjuncts().into_iter().map(|it| Distance::of(view, it, vocabulary));
        let parts: Vec<Distance> = parts.collect::<Option<_>>()?;
        let mut counts: Vec<Count> =
            parts.iter().map(|it| it.count(view, vocabulary)).collect::<Option<_>>()?;
        if counts.len() <= 1 {
            return Some((counts.pop()?, parts));
        }
        // A run may leave by another part, and then a `!=` need never fail.
        parts.iter().all(|part| part.relation != Relation::NotEqual).then_some(())?;
        let numbers =
            counts.iter().map(|it| it.poly.as_ref()?.as_constant()).collect::<Option<Vec<_>>>();
        let poly = numbers.and_then(|it| it.into_iter().min()).map(Poly::from);
        let least =
            Expression::Apply(Function::Min, counts.iter().map(|it| it.value.clone()).collect());
        let conditions = counts.into_iter().flat_map(|it| it.conditions).collect();
        Some((Count::new(poly.as_ref().map_or(least, Expression::from), poly, conditions), parts))
    }
}

/// The one run of an outermost loop that no symbol and no choice steers: its iterations, and the numbers that it
/// leaves with.
pub(crate) fn only_run(view: &View) -> Option<(u64, Vec<(Var, Rational)>)> {
    (!view.is_nested).then(|| longest_stay(view))?
}

/// Where the program has one short run as far as this loop goes: the most iterations from one entry, and the numbers at
/// the last visit.
pub(crate) fn longest_stay(view: &View) -> Option<(u64, Vec<(Var, Rational)>)> {
    let is_inside = |site: Site| view.inner.body.iter().any(|it| it.contains(site));
    let play = || {
        let outermost = view.program.body.iter().position(|it| it.contains(view.site))?;
        let program = view.program.with_body(view.program.body[..=outermost].to_vec());
        let machine = Machine::new(&program);
        let (mut run, mut last) = (machine.start::<Rational>(|_| None), None);
        let (mut visits, mut most) = (0, 0);
        loop {
            match machine.resume(&mut run, |_, _| None)? {
                Stop::Head(site) if site == view.site => {
                    (last, most, visits) = (Some(run.clone()), most.max(visits), visits + 1)
                }
                Stop::Head(site) | Stop::Mark(site) if is_inside(site) => {}
                Stop::Head(_) | Stop::Mark(_) if view.is_nested || visits == 0 => visits = 0,
                Stop::Head(_) | Stop::Mark(_) | Stop::End => break,
            }
            loopinv_algebra::budget::spend(run.weight());
        }
        let last = last?;
        Some((most, machine.held(&last).into_iter().map(|it| (it.0, it.1.clone())).collect()))
    };
    schedule::ONLY_RUN.attempt(play)?
}
