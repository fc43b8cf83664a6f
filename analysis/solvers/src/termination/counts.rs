//! Bounds on the number of iterations of a loop that ends, from the value of its ranking function on entry.

use loopinv_algebra::inequalities::Formula;
use loopinv_algebra::{Field, Poly, Rational};
use loopinv_ir::program::{COUNTER, Relation};

use super::ranking::Argument;
use super::templates::Search;
use crate::bounds::iterations::{Count, Distance, at_least_zero, only_run};
use crate::bounds::parabola;
use crate::bounds::view::{View, Vocabulary, in_unknowns};
use crate::facts::{Ending, Expression, Function, Rank, Termination};
use crate::schedule;

/// A count that is limited by a number is only sought below this.
const MOST_NUMBERED: i64 = 1 << 20;

pub(super) fn add(view: &View, argument: &Argument, found: &mut Termination) {
    if argument.ending == Ending::Unreached {
        return;
    }
    let inputs = view.inputs();
    let exact = exact(view, &inputs, &argument.ending, found);
    let is_never_left = || view.exit.is_none_or(|exit| view.is_impossible(&view.runs_to(exit)));
    if exact.is_some() && !(view.program.has_filter(&view.inner.body) && is_never_left()) {
        (found.at_most, found.at_least) = (exact.clone(), exact);
        return plainer_reason(view, found);
    }
    let entries = view.runs_to(view.entry);
    let entered = Formula::all([entries.clone(), view.test(&view.inner.guard, view.entry)]);
    let first = First { view, inputs, entries, entered };
    found.at_most = exact.or_else(|| first.by_argument(argument, found));
    found.at_least = (!is_never_left()).then(|| first.at_least()).flatten();
    if let Some(most) = first.numbered() {
        found.at_most = Some(match found.at_most.clone() {
            Some(Expression::Number(other)) => Expression::Number(most.min(other)),
            Some(other) if !first.is_ranked_above(argument, &most) => {
                Expression::Apply(Function::Min, vec![other, Expression::Number(most)])
            }
            _ => Expression::Number(most),
        });
    }
}

/// A ranking function has fractions so as to count well. Beside an exact count, the guard's own distance reads better.
fn plainer_reason(view: &View, found: &mut Termination) {
    if let (Some(Ending::Ranked(ranks)), Some(next)) = (&mut found.argument, view.next)
        && let [Rank::Falls(value)] = &ranks[..]
        && !value.content().is_integer()
    {
        let paths = view.regions(&view.completed_iteration());
        if let Some(rank) = (Search { view, next }).by_guard(&Vec::from_iter(&paths), &[]) {
            *ranks = vec![rank];
        }
    }
}

/// The iterations of every run that leaves, if no run that an assumption ends makes more.
fn exact(
    view: &View,
    inputs: &Vocabulary,
    ending: &Ending,
    found: &mut Termination,
) -> Option<Expression> {
    let number = |n: u64| Expression::Number((n as i64).into());
    let all_leave = !view.program.has_filter(&view.inner.body);
    let is_limit = |part: &Distance| all_leave || part.relation != Relation::NotEqual;
    let counted = Count::of(view, inputs)
        .filter(|(count, parts)| count.conditions.is_empty() && parts.iter().all(is_limit));
    if let Some([Distance { poly, step, .. }]) = counted.as_ref().map(|it| &it.1[..])
        && step.is_constant()
        && poly.vars().into_iter().all(|var| view.is_visible(var))
    {
        found.argument = Some(Ending::Counted { distance: poly.clone(), step: step.clone() });
    }
    let on_exit = || schedule::HULL.attempt(|| Count::on_exit(view, inputs))?;
    match ending {
        Ending::Within(0) => Some(number(0)),
        Ending::Executed(n) => Some(number(*n)),
        _ => (counted.map(|it| it.0.value))
            .or_else(|| Some(number(only_run(view)?.0)))
            .or_else(|| Some(parabola::count(view, inputs)?.value))
            .or_else(|| Some(all_leave.then(on_exit)??.value)),
    }
}

struct First<'v> {
    view: &'v View<'v>,
    inputs: Vocabulary,
    entries: Formula,
    /// The entries at which the guard can hold.
    entered: Formula,
}

impl First<'_> {
    /// The slowest to grow: a logarithm, a square root, or the value of the ranking function.
    fn by_argument(&self, argument: &Argument, found: &mut Termination) -> Option<Expression> {
        let view = self.view;
        let by_root = || parabola::at_most(view, &self.inputs);
        let ranks = match &argument.ending {
            Ending::Within(most) => return Some(Expression::Number(i64::from(*most).into())),
            Ending::Ranked(ranks) => ranks,
            _ => return None,
        };
        let (search, regions) =
            (Search { view, next: view.next? }, view.regions(&view.completed_iteration()));
        let paths = Vec::from_iter(&regions);
        if !argument.is_single {
            let by_square = || self.at_most(&search.quadratic(&paths)?);
            return by_root().or_else(|| schedule::QUADRATIC_COUNT.attempt(by_square)?);
        }
        if let Some(rank) = search.by_factor(&paths)
            && let Some(most) = self.at_most(&rank)
        {
            found.argument = Some(Ending::Ranked(vec![rank]));
            return Some(most);
        }
        let down_to_step = || {
            let Rank::FallsBy { step, .. } = &ranks[0] else { return None };
            let (value, factor) = search.shrinking(&paths, step)?;
            let ratio = [self.above(&value)?, self.below_and_positive(step)?];
            Some(self.logarithm(ratio, &factor, self.last(value - step)))
        };
        down_to_step().or_else(by_root).or_else(|| self.at_most(&ranks[0]))
    }

    /// From what is known of `n` after any iteration, where a number limits it.
    fn numbered(&self) -> Option<Rational> {
        let (view, next) = (self.view, self.view.next?);
        let (runs, n) = (view.runs_to(next), next.read(&COUNTER.into()));
        view.implies(&runs, &Formula::not_negative(Poly::from(MOST_NUMBERED) - &n)).then_some(())?;
        let upper = view.limits(&runs, &n, &Vocabulary::new()).1;
        Some(upper.iter().filter_map(Poly::as_constant).min()?.floor().max(Rational::zero()))
    }

    /// Whether the count by a falling function is never the better one where the loop is entered.
    fn is_ranked_above(&self, argument: &Argument, number: &Rational) -> bool {
        let Ending::Ranked(ranks) = &argument.ending else { return false };
        let [Rank::Falls(value)] = &ranks[..] else { return false };
        let room = self.view.entry.read(value) + Poly::one() - Poly::from(number.clone());
        self.view.implies(&self.entered, &Formula::not_negative(room))
    }

    /// 0 if the last iteration of a run starts with `room` too, so that it needs no count of its own, and else 1.
    fn last(&self, room: Poly) -> Poly {
        let view = self.view;
        Poly::from(i64::from(
            !view.implies(&view.iteration(), &Formula::not_negative(view.head.read(&room))),
        ))
    }

    /// At least the value of `poly` where the loop is entered.
    fn above(&self, poly: &Poly) -> Option<Poly> {
        let (view, value) = (self.view, self.view.entry.read(poly));
        view.rewritten(&value, &self.inputs).or_else(|| {
            let (lower, upper) = view.limits(&self.entered, &value, &self.inputs);
            lower.into_iter().find(|it| upper.contains(it)).or(upper.into_iter().next())
        })
    }

    /// `rank` must rank every iteration that another follows. Each of those takes it one step towards a limit,
    /// so they number at most the steps from its first value to that limit.
    fn at_most(&self, rank: &Rank) -> Option<Expression> {
        let view = self.view;
        let of = |poly: &Poly| view.program.fraction(poly);
        let last = |room: Poly| self.last(room);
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
        let says_something = |least: &&Poly| {
            !view.implies(&self.entries, &Formula::not_negative(-in_unknowns(least, &self.inputs)))
        };
        formulas
            .iter()
            .find(says_something)
            .map(Expression::from)
            .or(number.map(Expression::Number))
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
