//! Values that are quadratic in the number of iterations, and the count of a loop whose guard is one.
//!
//! A variable whose step grows by a fixed amount is a polynomial of degree 2 in `n`. Where the guard's distance is a
//! parabola that opens downwards, the guard fails for good past its greater root. From `r = 0`,
//! `while (r + 1)**2 <= m: r += 1` has the distance `m - (n + 1)**2`, and so makes `floor(sqrt(m))` iterations.

use std::collections::BTreeMap;

use loopinv_algebra::inequalities::Formula;
use loopinv_algebra::roots::square_root_bounds;
use loopinv_algebra::{Field, Poly, Rational, Var};
use loopinv_ir::program::{COUNTER, Condition, Relation};

use super::iterations::{Count, at_least_zero, is_plain, progression};
use super::view::{View, Vocabulary, in_unknowns};
use crate::facts::{Expression, Function};

/// The value of `var` at the visit `n`, in the vocabulary, if its step is fixed or follows variables with fixed steps.
pub(super) fn value_at_visit(view: &View, var: Var, vocabulary: &Vocabulary) -> Option<Poly> {
    let (next, n) = (view.next?, Poly::from(COUNTER));
    let change = |var: Var| next.read(&var.into()) - view.head.read(&var.into());
    let first = |var: Var| {
        view.express(&view.runs_to(view.entry), &view.entry.read(&var.into()), vocabulary)
    };
    let timed = [vocabulary.clone(), vec![(COUNTER, view.head.read(&n))]].concat();
    let counter = |&var: &Var| {
        let step = change(var).as_constant()?;
        Some((
            view.head.read(&var.into()).as_var()?,
            in_unknowns(&(first(var)? + n.scale(&step)), &timed),
        ))
    };
    let counters = BTreeMap::from_iter(view.moving.iter().filter_map(counter));
    if counters.is_empty() {
        return progression(view, &var.into(), vocabulary).map(|(first, step)| first + step * n);
    }
    let ties = counters.iter().map(|(unknown, value)| Formula::zero(Poly::from(*unknown) - value));
    let given = Formula::all(ties.chain([view.completed_iteration()]));
    let step = view.express(&given, &change(var).substitute(|it| counters.get(&it)), &timed)?;
    (step.degree_in(COUNTER) <= 1).then_some(())?;
    let pairs = (&n * (&n - Poly::one())).scale(&Rational::ratio(1, 2));
    Some(
        first(var)?
            + step.substitute_one(COUNTER, &Poly::zero()) * n
            + step.derivative(COUNTER) * pairs,
    )
}

/// A part of the guard that holds after `n` iterations if `(n + shift)² < square`, or `≤` where it is not strict.
struct Parabola<'v> {
    view: &'v View<'v>,
    vocabulary: &'v Vocabulary,
    relation: Relation,
    shift: Poly,
    square: Poly,
}

/// Of every run that leaves.
pub(crate) fn count(view: &View, vocabulary: &Vocabulary) -> Option<Count> {
    let parabola = Parabola::of(view, &view.inner.guard, vocabulary).filter(Parabola::is_exact)?;
    Some(Count::new(parabola.root()?, None, Vec::new()))
}

/// Of every run.
pub(crate) fn at_most(view: &View, vocabulary: &Vocabulary) -> Option<Expression> {
    view.inner
        .guard
        .conjuncts()
        .into_iter()
        .find_map(|part| Parabola::of(view, part, vocabulary)?.root())
}

impl<'v> Parabola<'v> {
    fn of(
        view: &'v View<'v>,
        part: &Condition,
        vocabulary: &'v Vocabulary,
    ) -> Option<Parabola<'v>> {
        let &Condition::Compare(
            ref poly,
            relation @ (Relation::Greater | Relation::GreaterOrEqual),
        ) = part
        else {
            return None;
        };
        let next = view.next?;
        let counts =
            |&var: &Var| (next.read(&var.into()) - view.head.read(&var.into())).is_constant();
        let is_curved = poly.degree() > 1
            || poly.mentions_any(|var| view.curved.contains(&var))
                && view.moving.iter().any(counts);
        (is_curved && view.can_read(poly) && view.moves(poly)).then_some(())?;
        let value = |var: Var| match view.moving.contains(&var) {
            true => value_at_visit(view, var, vocabulary),
            false => {
                view.express(&view.runs_to(view.entry), &view.entry.read(&var.into()), vocabulary)
            }
        };
        let values: BTreeMap<Var, Poly> =
            poly.vars().into_iter().map(|var| Some((var, value(var)?))).collect::<Option<_>>()?;
        let distance =
            Some(poly.substitute(|var| values.get(&var))).filter(|it| is_plain(view, it))?;
        let bend = distance
            .derivative(COUNTER)
            .derivative(COUNTER)
            .as_constant()
            .filter(Rational::is_negative)?;
        let at_first =
            |poly: &Poly| poly.substitute_one(COUNTER, &Poly::zero()).scale(&bend.inverse());
        let shift = at_first(&distance.derivative(COUNTER));
        let square = shift.pow(2) - at_first(&distance).scale(&2.into());
        Some(Parabola { view, vocabulary, relation, shift, square })
    }

    fn stands(&self, poly: &Poly, relation: Relation) -> Formula {
        relation.formula(in_unknowns(poly, self.vocabulary))
    }

    fn holds_after(&self, n: i64) -> Formula {
        self.stands(&(&self.square - (&self.shift + Poly::from(n)).pow(2)), self.relation)
    }

    fn on_entry(&self, options: impl IntoIterator<Item = Formula>) -> bool {
        self.view.implies(&self.view.runs_to(self.view.entry), &Formula::any(options))
    }

    /// A test that fails at once may hold further on, where the parabola still rises. The root then counts too many.
    fn is_exact(&self) -> bool {
        let is_strict = self.relation == Relation::Greater;
        let falls = self.stands(
            &self.shift,
            if is_strict { Relation::GreaterOrEqual } else { Relation::Greater },
        );
        self.on_entry([self.holds_after(0), falls])
    }

    /// The first natural number past those at which the test holds.
    fn root(&self) -> Option<Expression> {
        let is_strict = self.relation == Relation::Greater;
        let offset = Poly::from(i64::from(!is_strict)) - &self.shift;
        if let Some(square) = self.square.as_constant()
            && let Some(offset) = offset.as_constant()
        {
            let rounded = |it: Rational| if is_strict { -(-it).floor() } else { it.floor() };
            let ends = square_root_bounds(&square.max(Rational::zero()), 64);
            let [low, high] = ends.map(|it| rounded(it + &offset).max(Rational::zero()));
            return (low == high).then_some(Expression::Number(low));
        }
        let is_real = self.on_entry([self.stands(&self.square, Relation::GreaterOrEqual)]);
        let square =
            if is_real { (&self.square).into() } else { at_least_zero((&self.square).into()) };
        let root = Expression::Call(Function::Sqrt, Box::new(square));
        let rounded = |it| {
            Expression::Call(
                if is_strict { Function::Ceiling } else { Function::Floor },
                Box::new(it),
            )
        };
        let value = match self.view.is_integer(&in_unknowns(&offset, self.vocabulary)) {
            true => Expression::sum([rounded(root), (&offset).into()]),
            false => rounded(Expression::sum([root, (&offset).into()])),
        };
        let is_natural = self.on_entry([
            self.stands(&(Poly::one() - &self.shift), self.relation),
            self.holds_after(0),
            self.holds_after(-1),
        ]);
        Some(if is_natural { value } else { at_least_zero(value) })
    }
}
