//! Proves that a run which is at a loop's head can stay in the loop for ever.
//!
//! It can if, with its free choices fixed and whatever chance does, it never passes the loop's end, is never
//! ended by an `assume`, and never meets a fault. Those are claims about a program that starts in the run's state,
//! and the inference of bounds proves them. Its bounds are then a recurrent set (Gupta, Henzinger, Majumdar,
//! Rybalchenko and Xu 2008).

use std::collections::BTreeMap;

use loopinv_algebra::{Field, Poly, Rational, Var};
use loopinv_ir::interpreter::Pick;
use loopinv_ir::passes::Fresh;
use loopinv_ir::program::{
    Action, Block, Condition, Program, Relation, Requirement, Site, Sort, for_each_statement,
};
use rustc_hash::FxHashMap;

use crate::bounds::Invariants;
use crate::bounds::model::Scope;
use crate::bounds::readable::selection;
use crate::bounds::view::View;
use crate::facts::Predicate;

const MOST_REASONS: usize = 3;

#[derive(PartialEq)]
pub(super) struct Suspect {
    pub head: Site,
    /// The symbols and the variables, as far as they are known.
    pub values: BTreeMap<Var, Rational>,
    /// How each free choice is made from here on. Those that are not listed may go any way.
    pub choices: FxHashMap<Site, Pick<Rational>>,
}

/// Whether the guard can hold at every visit, and nothing but a requirement on the symbols can end a run inside.
pub(super) fn always_stays(view: &View) -> bool {
    let holds_at = |place| view.implies(&view.runs_to(place), &view.test(&view.inner.guard, place));
    !view.program.has_filter(&view.program.find_loop(view.site).body)
        && holds_at(view.entry)
        && view.next.is_none_or(holds_at)
}

/// A few bounds on the variables of the guard.
pub(super) fn reasons(view: &View, known: &Invariants) -> Vec<Predicate> {
    let tested = view.inner.guard.vars();
    let about = known.at(view.site).iter().filter(|it| !it.vars().is_disjoint(&tested));
    let mut shown = selection(view, &Vec::from_iter(about.cloned()), &[], &[]);
    shown.truncate(MOST_REASONS);
    shown
}

/// Some of the bounds that the run stays within, if it can be proved to stay.
pub(super) fn confirm(
    view: &View,
    known: &Invariants,
    suspect: &Suspect,
) -> Option<Vec<Predicate>> {
    let (program, goals) = continuation(view, known, suspect)?;
    let scope = Scope::of_claims(&program, program.body.last()?.site);
    let mut bounds = Invariants::default();
    bounds.strengthen(&scope, &goals);
    let model = bounds.includes(&goals).then(|| scope.model(&bounds, &[]))?;
    Some(reasons(&model.view(suspect.head)?, &bounds))
}

/// The rest of the run as a program, and what must hold at its marks.
fn continuation(
    view: &View,
    known: &Invariants,
    suspect: &Suspect,
) -> Option<(Program, Vec<(Site, Predicate)>)> {
    let (original, head) = (view.program, suspect.head);
    let numbers: BTreeMap<Var, Poly> =
        suspect.values.iter().map(|it| (*it.0, it.1.clone().into())).collect();
    let mut with_symbols =
        |poly: &Poly| poly.substitute(|var| numbers.get(&var).filter(|_| original.is_symbol(var)));
    let (mut fresh, mut body, mut goals) = (Fresh::beside(original), Vec::new(), Vec::new());

    let sorts = view.model.scope.ranges.before(head);
    for var in original.slots.keys().copied().filter(|var| original.is_variable(*var)) {
        let start = numbers.get(&var).map_or(Action::Havoc(var, sorts.sort(var)), |it| {
            Action::Assign(vec![(var, it.clone())])
        });
        body.push(fresh.statement(start));
    }
    let bounds = Condition::all(known.conditions(original, head));
    body.push(fresh.statement(Action::Assume(bounds.map(&mut with_symbols))));

    let mut rest = vec![original.statement(head)?.clone()];
    for_each_statement(&mut rest, &mut |statement| {
        statement
            .action
            .blocks_mut()
            .into_iter()
            .for_each(|block| obey_assumptions(block, &mut fresh));
    });
    for_each_statement(&mut rest, &mut |statement| {
        let site = statement.site;
        let is_assume = matches!(statement.action, Action::Assume(_));
        for (test, condition) in statement.tests_mut() {
            match suspect.choices.get(&test) {
                _ if is_assume || test == head => *condition = settled(condition, true),
                Some(Pick::Truth(truth)) => *condition = settled(condition, *truth),
                _ => {}
            }
        }
        let choice = suspect.choices.get(&site);
        if let (Action::Free(options), Some(Pick::Option(index))) = (&mut statement.action, choice)
        {
            *options = vec![options.swap_remove(*index)];
        }
        if let (Action::Havoc(var, _), Some(Pick::Value(Some(value)))) = (&statement.action, choice)
        {
            statement.action = Action::Assign(vec![(*var, value.clone().into())]);
        }
        let required = |requirement: &Requirement| match requirement.condition() {
            Some(condition) => Predicate::from(&condition),
            None => Predicate::multiple(requirement.polys()[0], &Rational::one()),
        };
        let assumed = is_assume.then(|| Predicate::from(statement.tests()[0].1));
        let goal = assumed.or_else(|| statement.action.requirement().map(required));
        if let Some(goal) = goal {
            goals.push((site, goal.map(&mut with_symbols)));
            statement.action = Action::Mark;
        }
        statement.action.rewrite(&mut with_symbols);
    });
    let end = fresh.statement(Action::Mark);
    goals.push((end.site, Predicate::FALSE));
    body.extend(rest.into_iter().chain([end]));
    let program = Program { slots: original.slots.clone(), body, ..Program::default() };
    Some((program, goals))
}

/// Where `x = *` is followed by an `assume` that bounds `x` by other variables, no one number would do in every
/// iteration. So `x` is given a value within those bounds, which must then be shown to have its sort.
fn obey_assumptions(block: &mut Block, fresh: &mut Fresh) {
    for index in (1..block.len()).rev() {
        let (&Action::Havoc(var, sort), Action::Assume(condition)) =
            (&block[index - 1].action, &block[index].action)
        else {
            continue;
        };
        let mut limits: [Option<(Poly, bool)>; 2] = [None, None];
        for part in condition.conjuncts() {
            let Condition::Compare(poly, relation) = part else { continue };
            let Some(slope) = poly.derivative(var).as_constant().filter(|it| !it.is_zero()) else {
                continue;
            };
            let limit = Poly::from(var) - poly.scale(&slope.inverse());
            limits[usize::from(slope.is_negative())] =
                Some((limit, matches!(relation, Relation::Greater | Relation::NotEqual)));
        }
        let value = match limits {
            _ if limits.iter().flatten().all(|it| it.0.is_constant()) => continue,
            [Some((low, _)), Some((high, _))] if sort == Sort::Real => {
                (low + high).scale(&Rational::ratio(1, 2))
            }
            [_, Some((high, is_strict))] => high - Poly::from(i64::from(is_strict)),
            [Some((low, is_strict)), None] => low + Poly::from(i64::from(is_strict)),
            [None, None] => continue,
        };
        block[index - 1].action = Action::Assign(vec![(var, value)]);
        let whole = sort.is_integer().then(|| Action::Require(Requirement::Integer(var.into())));
        let natural = (sort == Sort::Natural)
            .then(|| Action::Assume(Condition::Compare(var.into(), Relation::GreaterOrEqual)));
        block.splice(index..index, whole.into_iter().chain(natural).map(|it| fresh.statement(it)));
    }
}

/// With `truth` for each `*`.
fn settled(condition: &Condition, truth: bool) -> Condition {
    match condition {
        Condition::Free => Condition::Constant(truth),
        Condition::All(parts) => Condition::all(parts.iter().map(|it| settled(it, truth))),
        Condition::Any(parts) => Condition::any(parts.iter().map(|it| settled(it, truth))),
        Condition::Constant(_) | Condition::Compare(..) => condition.clone(),
    }
}
