//! Bounds on the number of iterations of a loop that ends, from the value of its ranking function on entry.

use loopinv_algebra::inequalities::Formula;
use loopinv_algebra::{Field, Poly, Rational};
use loopinv_ir::program::COUNTER;

use super::ranking::Argument;
use super::templates::Search;
use crate::bounds::iterations::{Count, Distance, at_least_zero, only_run};
use crate::bounds::view::{View, Vocabulary, in_unknowns};
use crate::facts::{Ending, Expression, Function, Rank, Termination};
use crate::schedule;

pub(super) fn add(view: &View, argument: &Argument, found: &mut Termination) {
    let (inputs, number) = (view.inputs(), |n: u64| Expression::Number((n as i64).into()));
    let counted =
        Count::of(view, &inputs).filter(|it| it.0.conditions.is_empty()).map(|(count, parts)| {
            if let [Distance { poly, step, .. }] = &parts[..]
                && step.is_constant()
                && poly.vars().into_iter().all(|var| view.is_visible(var))
            {
                found.argument =
                    Some(Ending::Counted { distance: poly.clone(), step: step.clone() });
            }
            count.value
        });
    let exact = match &argument.ending {
        Ending::Unreached => return,
        Ending::Within(0) => Some(number(0)),
        Ending::Executed(n) => Some(number(*n)),
        _ => counted.or_else(|| Some(number(only_run(view)?.0))).or_else(|| {
            // Runs that an assumption ends may be longer than any that leaves.
            Some(
                Count::on_exit(view, &inputs)
                    .filter(|_| !view.program.has_filter(&view.inner.body))?
                    .value,
            )
        }),
    };
    if exact.is_some() {
        (found.at_most, found.at_least) = (exact.clone(), exact);
        return;
    }
    let entries = view.runs_to(view.entry);
    let entered = Formula::all([entries.clone(), view.test(&view.inner.guard, view.entry)]);
    let first = First { view, inputs, entries, entered };
    found.at_most = match &argument.ending {
        Ending::Within(most) => Some(number(u64::from(*most))),
        Ending::Ranked(ranks) if argument.is_single => {
            let search = view.next.map(|next| Search { view, next });
            let paths = view.regions(&view.completed_iteration());
            let by_factor = search.and_then(|it| it.by_factor(&Vec::from_iter(&paths)));
            let logarithm = by_factor.and_then(|rank| Some((first.at_most(&rank)?, rank)));
            logarithm.map_or_else(
                || first.at_most(&ranks[0]),
                |(most, rank)| {
                    found.argument = Some(Ending::Ranked(vec![rank]));
                    Some(most)
                },
            )
        }
        Ending::Ranked(_) => schedule::QUADRATIC_COUNT
            .attempt(|| {
                let paths = view.regions(&view.completed_iteration());
                first
                    .at_most(&Search { view, next: view.next? }.quadratic(&Vec::from_iter(&paths))?)
            })
            .flatten(),
        _ => None,
    };
    found.at_least = first.at_least();
}

struct First<'v> {
    view: &'v View<'v>,
    inputs: Vocabulary,
    entries: Formula,
    /// The entries at which the guard can hold.
    entered: Formula,
}

impl First<'_> {
    /// At least the value of `poly` where the loop is entered.
    fn above(&self, poly: &Poly) -> Option<Poly> {
        let (view, value) = (self.view, self.view.entry.read(poly));
        let exact = view.express(&self.entered, &value, &self.inputs);
        exact.or_else(|| view.limits(&self.entered, &value, &self.inputs).1.into_iter().next())
    }

    /// `rank` must rank every iteration that another follows. Each of those takes it one step towards a limit,
    /// so they number at most the steps from its first value to that limit.
    fn at_most(&self, rank: &Rank) -> Option<Expression> {
        let view = self.view;
        let of = |poly: &Poly| view.program.fraction(poly);
        // Whether the last iteration of a run starts within the limit too, so that it needs no count of its own.
        let is_within = |room: Poly| {
            view.implies(&view.iteration(), &Formula::not_negative(view.head.read(&room)))
        };
        let last = |room: Poly| Poly::from(i64::from(!is_within(room)));
        match rank {
            Rank::Falls(value) => {
                let (most, last) = (self.above(value)?, last(value - Poly::one()));
                if let Some(number) = most.as_constant() {
                    return Some(
                        (&(Poly::from(number.floor().max(Rational::zero())) + last)).into(),
                    );
                }
                let is_counted = view.implies(
                    &self.entries,
                    &Formula::not_negative(in_unknowns(&most, &self.inputs)),
                );
                Some(match is_counted {
                    true => (&of(&(most + last))).into(),
                    false => Expression::sum([at_least_zero((&of(&most)).into()), (&last).into()]),
                })
            }
            Rank::FallsBy { value, step } => {
                let least = self.below_and_positive(step)?;
                let steps = at_least_zero((&(of(&self.above(value)?) / of(&least))).into());
                Some(Expression::sum([steps, (&(last(value.clone()) + Poly::one())).into()]))
            }
            Rank::Shrinks { value, factor } => Some(self.logarithm(
                [self.above(value)?, Poly::one()],
                factor,
                last(value - Poly::one()),
            )),
            Rank::Grows { value, factor, limit } => {
                let ratio = [self.above(limit)?, self.below_and_positive(value)?];
                Some(self.logarithm(ratio, factor, last(limit - value)))
            }
            Rank::Phases(_) => None,
        }
    }

    fn below_and_positive(&self, poly: &Poly) -> Option<Poly> {
        let least = -self.above(&-poly)?;
        let is_positive = Formula::positive(in_unknowns(&least, &self.inputs));
        (!least.is_zero() && self.view.implies(&self.entered, &is_positive)).then_some(least)
    }

    /// From what is known of `n` on exit.
    fn at_least(&self) -> Option<Expression> {
        let (view, exit) = (self.view, self.view.exit?);
        let lower = view.limits(&view.runs_to(exit), &exit.read(&COUNTER.into()), &self.inputs).0;
        let (numbers, formulas): (Vec<Poly>, Vec<Poly>) =
            lower.into_iter().partition(Poly::is_constant);
        let number = numbers
            .iter()
            .map(|it| -(-it.constant_term()).floor())
            .max()
            .filter(Rational::is_positive);
        formulas.first().map(Expression::from).or(number.map(Expression::Number))
    }

    /// One more than how often the ratio can be divided by `factor` and stay at least 1, plus `extra`.
    fn logarithm(&self, [top, bottom]: [Poly; 2], factor: &Rational, extra: Poly) -> Expression {
        let (view, extra) = (self.view, extra + Poly::one());
        let ratio = view.program.fraction(&top) / view.program.fraction(&bottom);
        if let Some(number) = ratio.as_number() {
            let powers = std::iter::successors(Some(factor.clone()), |power| Some(power * factor));
            return (&(Poly::from(powers.take_while(|power| power <= number).count() as i64)
                + extra))
                .into();
        }
        let [top, bottom] = [top, bottom].map(|it| in_unknowns(&it, &self.inputs));
        let is_large =
            Formula::all([Formula::not_negative(top - &bottom), Formula::positive(bottom)]);
        let clamped = match view.implies(&self.entries, &is_large) {
            true => (&ratio).into(),
            false => Expression::Apply(
                Function::Max,
                vec![(&ratio).into(), Expression::Number(Rational::one())],
            ),
        };
        let log = |of: Expression| Expression::Call(Function::Log, Box::new(of));
        Expression::sum([
            log(clamped).over(log(Expression::Number(factor.clone()))),
            (&extra).into(),
        ])
    }
}
