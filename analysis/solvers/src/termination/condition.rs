//! Conditions on the symbols under which a loop ends.
//!
//! Where the guard comes closer by a fixed step, the condition can be read off. Otherwise the signs of the first
//! values and of the steps are tried as further assumptions, and the whole proof is made again under each.

use loopinv_algebra::Poly;
use loopinv_algebra::inequalities::Formula;
use loopinv_ir::program::{Condition, Relation, statements};

use super::succession::Succession;
use super::{counts, inner_loops_end, own_argument};
use crate::bounds::Invariants;
use crate::bounds::entailment::novel;
use crate::bounds::iterations::{Count, Distance, at_least_zero, is_plain};
use crate::bounds::model::Scope;
use crate::bounds::readable::inequality;
use crate::bounds::view::View;
use crate::facts::{Ending, Expression, Function, Predicate, Termination};

const MOST_TRIES: usize = 12;
const MOST_OPTIONS: usize = 3;

pub(super) fn add(view: &View, known: &Invariants, inner_loops_end: bool, found: &mut Termination) {
    let (symbols, parts) = (view.symbols(), view.inner.guard.conjuncts());
    let mut options: Vec<Predicate> = skipped_if(view).into_iter().collect();
    let mut proposed = found.clone();
    for distance in
        parts.iter().filter(|_| inner_loops_end).filter_map(|it| Distance::of(view, it, &symbols))
    {
        let is_possible =
            |it: &Predicate| !follows(view, std::slice::from_ref(it), &Predicate::FALSE);
        let Some(condition) = distance.is_reached_if(view).filter(is_possible) else { continue };
        options.insert(0, condition);
        proposed.argument = Some(Ending::Counted { distance: distance.poly, step: distance.step });
    }
    *found = under_any(view, &options, proposed);
    if found.argument.is_some() && parts.len() == 1 {
        let count = Count::of(view, &symbols)
            .filter(|_| found.ends_if.is_some() || found.ends == Some(true));
        found.at_most = count.map(|it| never_negative(it.0.value));
        return;
    }
    let mut tries = 0;
    for guess in guesses(view) {
        if found.ends == Some(true) || tries == MOST_TRIES || options.len() == MOST_OPTIONS {
            break;
        }
        let Some(assumption) =
            guess.condition().filter(|it| is_worth_trying(view, it, &guess, &options, found))
        else {
            continue;
        };
        tries += 1;
        if let Some(under) = proof_under(view, known, assumption) {
            // One bound must hold under all options, and where the loop is skipped any does that is not negative.
            let at_most = under.at_most.filter(|_| found.argument.is_none()).map(never_negative);
            let argument = found.argument.clone().or(under.argument);
            options.insert(0, guess);
            *found = under_any(view, &options, Termination { at_most, argument, ..found.clone() });
        }
    }
}

fn never_negative(count: Expression) -> Expression {
    fn is_at_least(value: &Expression, least: i64) -> bool {
        match value {
            Expression::Number(number) => *number >= least.into(),
            Expression::Apply(Function::Max, parts) => {
                parts.iter().any(|it| is_at_least(it, least))
            }
            Expression::Sum(_) | Expression::Quotient(..) => {
                least == 0 && value.parts().into_iter().all(|it| is_at_least(it, 0))
            }
            Expression::Call(Function::Log, of) => least == 0 && is_at_least(of, 1),
            _ => false,
        }
    }
    if is_at_least(&count, 0) { count } else { at_least_zero(count) }
}

fn follows(view: &View, premises: &[Predicate], conclusion: &Predicate) -> bool {
    novel(view, premises, vec![conclusion.clone()], false).is_empty()
}

/// Adds the disjunction of the `options`, without what the assumptions or the other options make needless. It works
/// on a copy, since the budget must never leave a count without the condition that it rests on.
fn under_any(view: &View, options: &[Predicate], mut found: Termination) -> Termination {
    let flat = options.iter().flat_map(|it| {
        if let Predicate::Any(parts) = it { parts.clone() } else { vec![it.clone()] }
    });
    let mut kept = Vec::from_iter(flat.map(|option| match option {
        Predicate::All(parts) => Predicate::all(novel(view, &[], parts, true)),
        other => other,
    }));
    for index in (0..kept.len()).rev() {
        let option = kept.remove(index);
        if !follows(view, std::slice::from_ref(&option), &Predicate::Any(kept.clone())) {
            kept.insert(index, option);
        }
    }
    let condition = Predicate::any(kept);
    if found.argument.is_some() && found.ends.is_none() && follows(view, &[], &condition) {
        (found.ends, found.ends_if) = (Some(true), None);
    } else {
        found.ends_if = (condition != Predicate::FALSE).then_some(condition);
    }
    found
}

/// The value of `poly` on entry, in the symbols.
fn first_value(view: &View, poly: &Poly) -> Option<Poly> {
    view.express(&view.runs_to(view.entry), &view.entry.read(poly), &view.symbols())
        .filter(|it| is_plain(view, it))
}

/// That the guard fails on entry.
fn skipped_if(view: &View) -> Option<Predicate> {
    fn surely(view: &View, condition: &Condition) -> Condition {
        match condition {
            Condition::Compare(poly, relation) => first_value(view, poly)
                .map_or(Condition::Constant(false), |it| Condition::compare(it, *relation)),
            Condition::All(parts) => Condition::all(parts.iter().map(|it| surely(view, it))),
            Condition::Any(parts) => Condition::any(parts.iter().map(|it| surely(view, it))),
            Condition::Free => Condition::Constant(false),
            Condition::Constant(_) => condition.clone(),
        }
    }
    Some(Predicate::from(&surely(view, &view.inner.guard.negated())))
        .filter(|it| *it != Predicate::FALSE)
}

/// Signs of polynomials in the symbols, the weak ones first, and last that all first values are positive.
fn guesses(view: &View) -> Vec<Predicate> {
    let (mut forms, symbols) = (Vec::new(), view.symbols());
    let inside = statements(&view.inner.body).filter(|it| it.as_loop().is_some());
    let views = Vec::from_iter(inside.filter_map(|it| view.model.view(it.site)));
    let mut steps = Vec::new();
    for own in [view].into_iter().chain(&views) {
        let paths = own.regions(&own.completed_iteration());
        for (poly, relation) in own.inner.guard.comparisons() {
            forms.extend(first_value(own, poly).filter(|_| relation == Relation::NotEqual));
            let Some(fall) = own.next.map(|next| own.head.read(poly) - next.read(poly)) else {
                continue;
            };
            steps.extend(
                paths.iter().filter_map(|path| own.express(&path.formula(), &fall, &own.symbols())),
            );
        }
    }
    steps.retain(|it| !it.is_constant() && is_plain(view, it));
    steps.dedup();
    let firsts =
        Vec::from_iter(view.moving.iter().filter_map(|&var| first_value(view, &var.into())));
    let read = symbols.iter().map(|it| it.0).filter(|var| view.read.contains(var)).map(Poly::from);
    let inputs = Vec::from_iter(firsts.into_iter().chain(read).filter(|it| !it.is_constant()));
    let all_positive = |polys: &[Poly]| {
        Predicate::all(polys.iter().map(|it| inequality(view, it, true)).collect())
    };
    let mut found = vec![all_positive(&steps)];
    let signs =
        forms.iter().chain(&inputs).filter(|it| !it.is_constant()).flat_map(|it| [it.clone(), -it]);
    let signs =
        signs.flat_map(|it| [false, true].map(|is_strict| inequality(view, &it, is_strict)));
    for guess in signs.chain([all_positive(&inputs)]) {
        found.extend((!found.contains(&guess)).then_some(guess));
    }
    // With many symbols the single signs would use up the tries.
    let last = found.len() - 1;
    found[last.min(MOST_TRIES - 1)..].rotate_right(1);
    found
}

fn is_worth_trying(
    view: &View,
    assumption: &Condition,
    guess: &Predicate,
    options: &[Predicate],
    found: &Termination,
) -> bool {
    let admits_endless_run = found.endless.as_ref().is_some_and(|run| {
        let value = |var| Some(run.values.iter().find(|it| it.0 == var)?.1.clone());
        assumption.decide(&mut |poly, relation| Some(relation.admits(poly.evaluate(value)?.sign())))
            == Some(true)
    });
    // Symbols with which every iteration meets a fault, as p < 0 does with `Bernoulli(p)`, are no answer.
    let iterates = view.next.map_or(Formula::FALSE, |next| view.runs_to(next));
    let entered =
        [iterates, view.test(&view.inner.guard, view.entry), view.test(assumption, view.entry)];
    !admits_endless_run
        && !follows(view, &[], guess)
        && !follows(view, std::slice::from_ref(guess), &Predicate::Any(options.to_vec()))
        && !view.is_impossible(&Formula::all(entered))
        && !goes_on_from_the_start(view, assumption)
}

/// Whether, under the assumption, a run can plainly go on for ever from its first state. Other loops would blur that state.
fn goes_on_from_the_start(view: &View, assumption: &Condition) -> bool {
    let Some(succession) = Succession::of(view).filter(|_| view.model.scope.loops().count() == 1)
    else {
        return false;
    };
    let is_first = view
        .moving
        .iter()
        .map(|&var| Formula::zero(view.head.read(&var.into()) - view.entry.read(&var.into())));
    let given = [view.runs_to(view.entry), view.test(assumption, view.entry)];
    succession
        .can_go_on(&view.regions(&view.completed_iteration()), Formula::all(is_first.chain(given)))
}

fn proof_under(view: &View, known: &Invariants, assumption: Condition) -> Option<Termination> {
    let mut program = view.program.clone();
    program.assumptions.push(assumption);
    let scope = Scope::new(&program, view.site);
    let mut stronger = known.clone();
    stronger.strengthen_briefly(&scope);
    let model = scope.model(&stronger, &[]);
    let argument =
        inner_loops_end(&model, view.site).then(|| own_argument(&model, view.site))??;
    let mut under =
        Termination { argument: Some(argument.ending.clone()), ..Termination::default() };
    if let Some(view) = model.view(view.site) {
        counts::add(&view, &argument, &mut under);
    }
    Some(under)
}
