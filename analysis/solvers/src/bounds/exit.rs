//! The bounds and the values that runs leave a loop with.
//!
//! A run leaves on entry, or right after an iteration from a state within the bounds. The hull of those states
//! gives bounds and equalities. Solved for the variables, together with the ideal and the exact number of
//! iterations, the equalities give values in the symbols.

use loopinv_algebra::ideal::Solved;
use loopinv_algebra::inequalities::{Answer, Formula, Region};
use loopinv_algebra::{Poly, Var};
use loopinv_ir::program::{COUNTER, Goal, Relation, Role, statements};

use super::iterations::{Count, is_plain, only_run, pinned, progression};
use super::parabola;
use super::readable::{inequality, predicates, selection};
use super::view::{View, in_unknowns};
use crate::facts::{Bounds, ClosedForm, ExitValue, Expression, Function, Predicate};
use crate::logic::encoding::State;
use crate::schedule;

/// A value is given case by case only where there are so few.
const MOST_CASES: usize = 4;
/// So many variables that no equation gives get a hull of their own.
const MOST_UNSOLVED: usize = 5;
/// An invariant of higher degree in all its variables, such as one that lists the values of a counter, gives no value.
const MOST_DEGREE: u32 = 12;

struct Exit<'v> {
    view: &'v View<'v>,
    place: &'v State,
    runs: Formula,
    regions: Vec<Region>,
}

pub(super) fn describe(
    view: &View,
    at_head: &[Predicate],
    ideal: &[Poly],
    closed_forms: &[ClosedForm],
    found: &mut Bounds,
) -> Option<()> {
    let place = view.exit.filter(|_| view.inner.has_guard())?;
    let runs = view.runs_to(place);
    let regions = view.regions(&runs);
    (!regions.is_empty() && !view.is_impossible(&runs)).then_some(())?;
    let exit = Exit { view, place, runs, regions };
    let (bounds, is_simple) = exit.bounds(at_head);
    // What holds at the head need not hold after a `break`.
    let ideal = if view.inner.broke.is_none() { ideal } else { &[] };
    let equalities = bounds.iter().filter_map(|it| match it {
        Predicate::Compare(poly, Relation::Equal) => Some(poly.clone()),
        _ => None,
    });
    let is_usable = |it: &&Poly| it.vars().into_iter().any(|var| it.degree_in(var) <= MOST_DEGREE);
    let mut zero = Vec::from_iter(equalities.chain(ideal.iter().filter(is_usable).cloned()));
    let mut count = Count::of(view, &view.symbols()).map(|it| it.0);
    if count.is_none()
        && let Some((n, last)) = only_run(view)
    {
        let poly = Poly::from(n as i64);
        count = Some(Count::new((&poly).into(), Some(poly), Vec::new()));
        zero.extend(last.into_iter().map(|(var, value)| Poly::from(var) - Poly::from(value)));
    }
    let count = count
        .or_else(|| parabola::count(view, &view.symbols()))
        .or_else(|| Count::on_exit(view, &view.symbols()));
    found.iterations =
        count.as_ref().filter(|it| it.conditions.is_empty()).map(|it| it.value.clone());
    found.exit_values = exit.values(&zero, count.as_ref(), closed_forms);
    let unsolved =
        exit.shown().filter(|var| found.exit_values.iter().all(|it| it.variable != *var));
    for variable in Vec::from_iter(unsolved.take(if is_simple { MOST_UNSOLVED } else { 1 })) {
        let values = schedule::HULL.attempt(|| {
            exit.within_limits(variable).map_or_else(|| exit.by_cases(variable), |it| vec![it])
        });
        found.exit_values.extend(values.into_iter().flatten());
    }
    found.exit_values.sort_by_key(|it| it.variable);

    let is_settled = |var: Var| {
        let values = Vec::from_iter(found.exit_values.iter().filter(|it| it.variable == var));
        values.len() > 1 || values.iter().any(|it| it.conditions.is_empty())
    };
    let is_open = |var: Var| view.moving.contains(&var) && view.is_visible(var) && !is_settled(var);
    let open = Vec::from_iter(bounds.into_iter().filter(|it| it.vars().into_iter().any(is_open)));
    zero.retain(|it| ideal.contains(it) || !it.mentions_any(is_open));
    zero.extend(view.inner.guard.negated().zeros().filter(|it| view.can_read(it)).cloned());
    found.on_exit = selection(view, &open, &zero, &found.at_head);
    Some(())
}

impl Exit<'_> {
    /// With whether the hull was within reach.
    fn bounds(&self, at_head: &[Predicate]) -> (Vec<Predicate>, bool) {
        let (view, coordinates) = (self.view, self.view.coordinates());
        let forms = Vec::from_iter(coordinates.iter().map(|it| self.place.read(it)));
        let hull =
            schedule::HULL.attempt(|| view.hull(&self.regions, &forms).constraints(&coordinates));
        let is_simple = hull.is_some();
        let mut guesses = predicates(view, &hull.unwrap_or_default());
        let failed = view.inner.guard.negated();
        let failed = failed
            .conjuncts()
            .into_iter()
            .filter(|it| it.comparisons().all(|it| view.can_read(it.0)));
        guesses.extend(failed.map(Predicate::from));
        let plain = at_head.iter().filter(|it| !matches!(it, Predicate::Implies(..))).cloned();
        let mut proved = Vec::new();
        if view.inner.broke.is_none() {
            proved.extend(plain)
        } else {
            guesses.extend(plain)
        }
        let mut solver = view.solver(&self.runs);
        proved.extend(guesses.into_iter().filter(|guess| {
            let broken = guess.condition().map(|it| view.test(&it, self.place).negated());
            broken.is_some_and(|it| solver.solve(&it) == Answer::Impossible)
        }));
        (proved, is_simple)
    }

    fn values(
        &self,
        zero: &[Poly],
        count: Option<&Count>,
        closed_forms: &[ClosedForm],
    ) -> Vec<ExitValue> {
        let (view, symbols) = (self.view, self.view.symbols());
        let is_variable = |var: Var| view.program.is_variable(var);
        let solve = |zero: &[Poly]| Solved::new(zero, |var, _| is_variable(var));
        let solution = |solved: &Solved, var: Var| {
            Some(solved.apply(&var.into())).filter(|it| !it.mentions_any(is_variable))
        };
        let in_count = |&var: &Var| {
            let (first, step) = progression(view, &var.into(), &symbols)?;
            Some(Poly::from(var) - first - step * Poly::from(COUNTER))
        };
        let linear = Vec::from_iter(
            view.moving
                .iter()
                .filter(|_| count.is_some() && view.inner.broke.is_none())
                .filter_map(in_count),
        );
        // The simplest equations are solved first, and those in `n` must win over the others.
        let by_count = solve(&linear);
        let then = solve(&Vec::from_iter(zero.iter().map(|it| by_count.apply(it))));
        let outright = solve(zero);
        let expression = |poly: &Poly| Expression::from(&view.program.fraction(poly));
        let values = |variable: Var| {
            if let Some(value) = solution(&outright, variable) {
                let conditions = self.apart(&[], |var| value.mentions(var));
                return Some(ExitValue { variable, value: expression(&value), conditions });
            }
            let (count, in_n) = (count?, then.apply(&by_count.apply(&variable.into())));
            let (value, apart) = if in_n.mentions_any(is_variable) {
                let (formula, excluded) = self.closed_form(variable, closed_forms)?;
                (formula.substitute(COUNTER, &count.value), self.apart(excluded, |_| true))
            } else {
                let exact =
                    count.poly.as_ref().map(|n| expression(&in_n.substitute_one(COUNTER, n)));
                let value = exact.or_else(|| clamped(&in_n, count, expression));
                (
                    value.unwrap_or_else(|| expression(&in_n).substitute(COUNTER, &count.value)),
                    self.apart(&[], |var| in_n.mentions(var)),
                )
            };
            Some(ExitValue {
                variable,
                value,
                conditions: [count.conditions.clone(), apart].concat(),
            })
        };
        self.shown().filter_map(values).collect()
    }

    /// That the `excluded` polynomials are not zero, nor the divisors of the inverses that a value `uses`. A formula
    /// cancels `p/p` to 1, though a run with `p = 0` may leave without ever dividing.
    fn apart(&self, excluded: &[Poly], uses: impl Fn(Var) -> bool) -> Vec<Predicate> {
        let divisors = self.view.program.slots.iter().filter_map(|(var, slot)| match &slot.role {
            Role::Inverse(divisor) if uses(*var) && !excluded.contains(divisor) => Some(divisor),
            _ => None,
        });
        let is_open = |poly: &&Poly| {
            !self.view.implies(&self.runs, &Formula::not_zero(self.place.read(poly)))
        };
        excluded
            .iter()
            .chain(divisors)
            .filter(is_open)
            .map(|it| Predicate::Compare(it.clone(), Relation::NotEqual))
            .collect()
    }

    /// The variables whose values are worth telling.
    fn shown(&self) -> impl Iterator<Item = Var> {
        let view = self.view;
        view.moving
            .iter()
            .copied()
            .filter(|var| view.inner.state.contains(var) && view.is_visible(*var))
    }

    fn within_limits(&self, variable: Var) -> Option<ExitValue> {
        let value = pinned(
            self.view,
            &self.runs,
            &self.place.read(&variable.into()),
            &self.view.symbols(),
        )?
        .0;
        Some(ExitValue { variable, value, conditions: Vec::new() })
    }

    /// A formula in `n` for the value itself, not for its mean, and the polynomials that must not be zero.
    fn closed_form<'f>(
        &self,
        var: Var,
        forms: &'f [ClosedForm],
    ) -> Option<(&'f Expression, &'f [Poly])> {
        let is_random = statements(&self.view.program.body).any(|it| it.action.is_random());
        let formula = &forms.iter().find(|it| it.goal == Goal::Value(var.into()))?.formula;
        (!is_random && self.view.inner.broke.is_none() && formula.first.is_empty())
            .then_some((&formula.tail, &formula.excluded))
    }

    /// If each way out fixes the value: for each, the symbols with which no other way gives another.
    fn by_cases(&self, variable: Var) -> Vec<ExitValue> {
        let (view, symbols) = (self.view, self.view.symbols());
        let (names, forms): (Vec<Poly>, Vec<Poly>) =
            symbols.iter().map(|it| (Poly::from(it.0), it.1.clone())).unzip();
        let last = self.place.read(&variable.into());
        let case = |region: &Region| {
            let value =
                view.express(&region.formula(), &last, &symbols).filter(|it| is_plain(view, it))?;
            let is_right = Formula::zero(&last - in_unknowns(&value, &symbols));
            let Region { zero, not_negative, .. } =
                view.hull(std::slice::from_ref(region), &forms).constraints(&names);
            let sides = zero.into_iter().flat_map(|it| [-&it, it]).chain(not_negative);
            let mut conditions = Vec::from_iter(sides.map(|it| inequality(view, &it, false)));
            let suffice = |conditions: &[Predicate]| {
                let tests = conditions
                    .iter()
                    .filter_map(Predicate::condition)
                    .map(|it| view.test(&it, view.entry));
                view.implies(&Formula::all(tests.chain([self.runs.clone()])), &is_right)
            };
            suffice(&conditions).then_some(())?;
            for index in (0..conditions.len()).rev() {
                let dropped = conditions.remove(index);
                if !suffice(&conditions) {
                    conditions.insert(index, dropped);
                }
            }
            Some(ExitValue { variable, value: (&value).into(), conditions })
        };
        let mut found: Vec<ExitValue> = Vec::new();
        for region in self.regions.iter().filter(|_| self.regions.len() <= MOST_CASES) {
            let Some(value) = case(region) else {
                return Vec::new();
            };
            found.extend((!found.contains(&value)).then_some(value));
        }

        let applies = |it: &ExitValue| {
            Some(view.test(&Predicate::All(it.conditions.clone()).condition()?, view.entry))
        };
        let mut index = 0;
        while index < found.len() {
            let own = found.remove(index);
            let taken = Formula::all(applies(&own).into_iter().chain([self.runs.clone()]));
            if !view.implies(&taken, &Formula::any(found.iter().filter_map(applies))) {
                found.insert(index, own);
                index += 1;
            }
        }
        found
    }
}

/// `1 + max(m - 1, 0)` as `max(m, 1)`.
fn clamped(
    in_n: &Poly,
    count: &Count,
    expression: impl Fn(&Poly) -> Expression,
) -> Option<Expression> {
    let slope = in_n.derivative(COUNTER).as_constant()?;
    let ends = [count.unless_negative.as_ref()?, &Poly::zero()]
        .map(|n| expression(&in_n.substitute_one(COUNTER, n)));
    let function = if slope.is_negative() { Function::Min } else { Function::Max };
    in_n.mentions(COUNTER).then(|| Expression::Apply(function, ends.to_vec()))
}
