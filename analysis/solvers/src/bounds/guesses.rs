//! Guesses that can be read off a loop's tests and steps.

use std::collections::BTreeSet;

use loopinv_algebra::ideal::Solved;
use loopinv_algebra::inequalities::{Formula, Region};
use loopinv_algebra::{Field, Poly, Rational, Var};
use loopinv_ir::flow::assigned_in;
use loopinv_ir::program::{
    Action, COUNTER, Condition, Operation, Relation, Site, Statement, statements,
};

use super::parabola::value_at_visit;
use super::readable::inequality;
use super::view::View;
use crate::facts::Predicate;
use crate::logic::encoding::on_entry;

/// Up to so many variables are compared in pairs.
const MOST_PAIRED: usize = 4;
const MOST_HINTS: usize = 8;
const MOST_SPLITS: usize = 3;

/// The comparisons of the guard, the hints and the tests in the body that can be read at the head.
fn comparisons<'v>(view: &View<'v>, hints: &'v [Condition]) -> Vec<(&'v Poly, Relation)> {
    let tests = statements(&view.inner.body).flat_map(Statement::tests).map(|test| test.1);
    let all =
        [&view.inner.guard].into_iter().chain(hints).chain(tests).flat_map(Condition::comparisons);
    all.filter(|it| view.can_read(it.0) && it.0.degree() <= 2).collect()
}

/// Each goal, and the same under the tests that lead to it.
pub(super) fn hints(block: &[Statement], goals: &[(Site, Predicate)]) -> Vec<Condition> {
    fn tests_around(block: &[Statement], site: Site, tests: &mut Vec<Condition>) -> Option<()> {
        let around = block.iter().find(|it| it.contains(site))?;
        let blocks = around.action.blocks();
        let taken = blocks.iter().position(|inner| inner.iter().any(|it| it.contains(site)))?;
        if let Action::If(branches, _) = &around.action {
            tests.extend(branches.iter().take(taken).map(|it| it.condition.negated()));
            tests.extend(branches.get(taken).map(|it| it.condition.clone()));
        }
        tests_around(blocks[taken], site, tests)
    }
    let mut found = Vec::new();
    for (site, goal) in
        goals.iter().filter_map(|it| Some((it.0, it.1.condition()?))).take(MOST_HINTS)
    {
        let mut tests = Vec::new();
        tests_around(block, site, &mut tests);
        let avoided = tests.iter().filter(|it| !it.has_free_choice()).map(Condition::negated);
        found.extend([Condition::any(avoided.chain([goal.clone()])), goal]);
    }
    found.dedup();
    found
}

/// Signs, orders and the sides of tests. Unlike the facets of a hull, they may need each other to be inductive.
pub(super) fn plain(view: &View, hints: &[Condition]) -> Vec<Predicate> {
    let (mut forms, mut guesses) = (Vec::new(), Vec::new());
    let sets = view.model.scope.ranges.before(view.site);
    for (index, &var) in view.moving.iter().enumerate() {
        let value = Poly::from(var);
        let ends = sets.get(var).into_iter().flat_map(|it| it.first().into_iter().chain(it.last()));
        forms.extend(ends.map(|end| &value - Poly::from(end.clone())));
        if view.moving.len() <= MOST_PAIRED {
            forms.extend(view.moving[..index].iter().map(|&other| &value - Poly::from(other)));
        }
        forms.extend([&value - Poly::one(), value]);
    }
    let compared = comparisons(view, hints).into_iter().filter(|it| view.moves(it.0));
    forms.extend(compared.map(|it| it.0.clone()).chain(inherited_tests(view)));
    for form in forms.into_iter().flat_map(|form| [-&form, form]) {
        guesses.extend([false, true].map(|is_strict| inequality(view, &form, is_strict)));
    }
    let apart = view
        .inner
        .guard
        .comparisons()
        .filter(|it| it.1 == Relation::NotEqual && view.can_read(it.0));
    guesses.extend(apart.map(|it| Predicate::Compare(it.0.clone(), it.1)));
    for hint in hints.iter().filter(|it| it.comparisons().all(|it| view.can_read(it.0))) {
        guesses.extend([
            Predicate::from(hint),
            Predicate::from(&view.inner.guard.negated()).implies(hint.into()),
        ]);
    }
    guesses
}

/// After `lo = mid`, a test of `mid` has spoken of `lo`.
fn inherited_tests(view: &View) -> Vec<Poly> {
    let tests = statements(&view.inner.body)
        .flat_map(Statement::tests)
        .flat_map(|test| test.1.comparisons());
    let tests = Vec::from_iter(tests.map(|it| it.0).filter(|it| it.degree() > 1));
    let mut found = Vec::new();
    for statement in statements(&view.inner.body).filter(|_| !tests.is_empty()) {
        let Action::Assign(updates) = &statement.action else { continue };
        for (heir, value) in updates.iter().filter(|it| view.moving.contains(&it.0)) {
            let shift = Poly::from(value.constant_term());
            let Some(source) = (value - &shift).as_var() else { continue };
            let inherited = tests
                .iter()
                .filter(|it| it.mentions(source))
                .map(|it| it.substitute_one(source, &(Poly::from(*heir) - &shift)));
            found.extend(inherited.filter(|it| view.can_read(it)));
        }
    }
    found.truncate(MOST_HINTS);
    found
}

/// Where a step is limited by a symbol, and another variable counts the iterations: `s <= k*i`.
pub(super) fn products(view: &View) -> Vec<Predicate> {
    let Some(next) = view.next else { return Vec::new() };
    let (constants, entries, steps) =
        (view.constants(), view.runs_to(view.entry), view.completed_iteration());
    let change = |var: Var| next.read(&var.into()) - view.head.read(&var.into());
    let gain = |var: Var| {
        let first = view
            .express(&entries, &view.entry.read(&var.into()), &constants)
            .filter(|it| view.can_read(it))?;
        Some(Poly::from(var) - first)
    };
    let count = view.moving.iter().find_map(|&var| {
        let step = change(var).as_constant().filter(|it| !it.is_zero())?;
        Some(gain(var)?.scale(&step.inverse()))
    });
    let Some(count) = count else { return Vec::new() };
    let mut found = sums(view, &count);
    for &var in view
        .moving
        .iter()
        .filter(|it| view.is_visible(**it) && !change(**it).is_constant())
        .take(MOST_PAIRED)
    {
        let ((lower, upper), Some(gain)) =
            (view.limits(&steps, &change(var), &constants), gain(var))
        else {
            continue;
        };
        for (limits, others, sign) in [(&lower, &upper, 1), (&upper, &lower, -1)] {
            let is_unbounded = || {
                view.limits(&steps, &(next.read(&var.into()) * Poly::from(sign)), &constants)
                    .0
                    .is_empty()
            };
            let limit = limits
                .first()
                .filter(|it| !it.is_constant() && !others.contains(it) && is_unbounded());
            found
                .extend(limit.map(|it| {
                    inequality(view, &((&gain - it * &count) * Poly::from(sign)), false)
                }));
        }
    }
    found
}

/// Where an inner loop adds an amount that follows the `count` of iterations, the total is quadratic in it.
fn sums(view: &View, count: &Poly) -> Vec<Predicate> {
    let inside = statements(&view.inner.body).filter_map(Statement::as_loop);
    let summed = BTreeSet::from_iter(inside.flat_map(|it| assigned_in(&it.body)));
    let total = |&var: &Var| {
        let value =
            value_at_visit(view, var, &view.constants()).filter(|it| it.degree_in(COUNTER) == 2)?;
        let zero = Poly::from(var) - value.substitute_one(COUNTER, count);
        view.can_read(&zero).then(|| Predicate::zero(zero.primitive()))
    };
    let totals = view.moving.iter().filter(|it| summed.contains(it) && view.is_visible(**it));
    totals.take(MOST_PAIRED).filter_map(total).collect()
}

/// A form keeps its remainder by any number that divides, on each path, its change or its distance from the start.
pub(super) fn congruences(view: &View, steps: &[Region]) -> Vec<Predicate> {
    let Some(next) = view.next else { return Vec::new() };
    let variables = view.moving.iter().map(|&var| Poly::from(var));
    let mut forms = Vec::from_iter(variables.filter(|it| view.is_integer(&view.head.read(it))));
    let equalities = comparisons(view, &[])
        .into_iter()
        .filter(|it| matches!(it.1, Relation::Equal | Relation::NotEqual));
    forms.extend(equalities.filter(|it| view.moves(it.0)).map(|it| it.0.primitive()));
    let paths = Vec::from_iter(steps.iter().map(|step| Solved::new(&step.zero, |_, _| true)));
    let guess = |form: Poly| {
        let (first, after) = (view.entry.read(&form), next.read(&form));
        let divisor = |path: &Solved| {
            let gaps = [&after - view.head.read(&form), &after - &first].map(|it| path.apply(&it));
            let gaps =
                gaps.iter().filter(|gap| !gap.mentions_any(|var| !view.integers().contains(&var)));
            gaps.map(|gap| gap.content().abs()).max_by_key(|it| (it.is_zero(), it.clone()))
        };
        let modulus =
            paths.iter().try_fold(Rational::zero(), |all, path| Some(all.gcd(&divisor(path)?)))?;
        if modulus.is_zero() || modulus.is_one() && view.is_integer(&view.head.read(&form)) {
            return None;
        }
        let is_multiple = |term: &Poly| view.is_integer(&term.scale(&modulus.inverse()));
        let terms = first.terms().iter().map(|term| Poly::term(term.0.clone(), term.1.clone()));
        let residue: Poly = terms.filter(|term| !is_multiple(term)).sum();
        let start = view.express(&view.runs_to(view.entry), &residue, &view.constants());
        let start = start.filter(|it| view.can_read(it)).unwrap_or_else(|| {
            form.rename(|var| if view.moving.contains(&var) { on_entry(var) } else { var })
        });
        Some(Predicate::multiple(&(form - start), &modulus))
    };
    forms.into_iter().filter_map(guess).chain(residues(view)).collect()
}

/// A pass may have given a variable a hidden residue, which keeps its remainder.
fn residues(view: &View) -> Vec<Predicate> {
    let divisor = |it: &Statement| {
        let Action::Compute(_, Operation::Remainder { divisor, .. }) = &it.action else {
            return None;
        };
        divisor.as_constant().filter(Rational::is_positive)
    };
    let moduli = BTreeSet::from_iter(statements(&view.inner.body).filter_map(divisor));
    let (tested, mut found) = (view.inner.guard.vars(), Vec::new());
    let (named, hidden): (Vec<Var>, Vec<Var>) =
        view.moving.iter().partition(|it| view.is_visible(**it));
    for &residue in hidden.iter().filter(|it| !tested.contains(it)) {
        for &var in named.iter().take(MOST_PAIRED) {
            found.extend(
                moduli
                    .iter()
                    .map(|it| Predicate::multiple(&(Poly::from(var) - Poly::from(residue)), it)),
            );
        }
    }
    found.truncate(MOST_HINTS);
    found
}

/// Comparisons under which other bounds may hold than without: the sides of the tests in the body, and that the
/// guard held on entry.
pub(super) fn cases(view: &View, hints: &[Condition]) -> Vec<Condition> {
    let mut splits: Vec<Vec<Condition>> = Vec::new();
    let guard = Vec::from_iter(view.inner.guard.comparisons());
    for (poly, relation) in comparisons(view, hints).into_iter().filter(|it| it.0.degree() == 1) {
        let test = Condition::Compare(poly.clone(), relation);
        let sides = match relation {
            _ if guard.contains(&(poly, relation)) => continue,
            Relation::Greater | Relation::GreaterOrEqual => vec![test.negated(), test],
            Relation::Equal | Relation::NotEqual => {
                let sides = [
                    (poly.clone(), Relation::Equal),
                    (poly.clone(), Relation::Greater),
                    (-poly, Relation::Greater),
                ];
                sides.map(|side| Condition::Compare(side.0, side.1)).to_vec()
            }
        };
        if !splits.iter().any(|known| known.contains(&sides[0])) {
            splits.push(sides);
        }
    }
    splits.truncate(MOST_SPLITS + hints.len().min(MOST_SPLITS));
    let (entries, constants) = (view.runs_to(view.entry), view.constants());
    for (poly, relation) in
        guard.into_iter().filter(|it| view.can_read(it.0) && it.1 != Relation::Equal)
    {
        let first = view.express(&entries, &view.entry.read(poly), &constants);
        let Some(first) = first.filter(|it| it.degree() == 1 && view.can_read(it)) else {
            continue;
        };
        let sides =
            [first.clone(), -first].map(|it| Condition::Compare(it, Relation::GreaterOrEqual));
        let sides = sides.into_iter().take(1 + usize::from(relation == Relation::NotEqual));
        let entered = Formula::all([entries.clone(), view.test(&view.inner.guard, view.entry)]);
        let is_open = |side: &Condition| {
            let holds = view.test(side, view.entry);
            !view.implies(&entries, &holds) && !view.implies(&entered, &holds.negated())
        };
        splits.push(sides.filter(is_open).collect());
    }
    splits.concat()
}
