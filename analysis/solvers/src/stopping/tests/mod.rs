//! Loops as text, and what is found of them as text.

mod loops;

use loopinv_algebra::inequalities::Formula;
use loopinv_frontend::loop_language::lower_text;
use loopinv_ir::flow::Ranges;
use loopinv_ir::program::{Goal, Program};

use super::analysis::Analysis;
use super::rules::Guarantee;
use super::rules::variant::Variant;
use super::system::{Case, System};
use super::{Decision, OnExit, analyse, decide_claim, endings, exact, runs};
use crate::bounds::tests::{expression, poly, predicate, problem};
use crate::facts::{Ending, Limit, Predicate, Quantity, Termination};

/// Lines are separated by `;`. The goals are variables, for their means.
fn analysed(text: &str, index: usize, goals: &[&str]) -> (Program, Termination, OnExit) {
    let (problem, mut found) = (problem(text, index), Termination::default());
    let named = |name: &&str| {
        problem
            .program
            .slots
            .iter()
            .find(|it| it.1.name == *name)
            .map(|it| Goal::Mean((*it.0).into()))
    };
    let goals: Vec<Goal> = goals.iter().map(named).collect::<Option<_>>().unwrap();
    let on_exit = analyse(&problem.program, problem.head, &[], &goals, true, &mut found);
    (problem.program, found, on_exit)
}

fn variant_name(value: &impl std::fmt::Debug) -> String {
    format!("{value:?}").chars().take_while(|it| it.is_alphabetic()).collect()
}

fn verdict(program: &Program, found: &Termination) -> String {
    let mut parts = vec![
        match (found.ends, found.finite_mean) {
            (Some(true), Some(true)) => "finite mean",
            (Some(true), Some(false)) => "ends with no mean",
            (Some(true), None) => "ends",
            (Some(false), _) if found.is_never_left => "never ends",
            (Some(false), _) => "may not end",
            (None, Some(false)) => "no mean",
            (None, _) => "unknown",
        }
        .to_owned(),
    ];
    parts.extend(found.ends_if.iter().map(|it| format!("ends if {}", predicate(program, it))));
    if let Some(Ending::ByChance(reason)) = &found.argument {
        parts.push(variant_name(reason));
    }
    parts.join("; ")
}

fn quantity(program: &Program, found: Option<&Quantity>) -> String {
    let Some(Quantity { limit, conditions }) = found else { return "?".to_owned() };
    let value = match limit {
        Limit::Finite(value) if value.denominator().is_one() => poly(program, &value.numerator()),
        Limit::Finite(value) => expression(program, &value.into()),
        Limit::Formula(value) => expression(program, value),
        Limit::Diverges => "diverges".to_owned(),
    };
    let conditions =
        Vec::from_iter(conditions.iter().map(|it| Predicate::Compare(it.0.clone(), it.1)));
    if conditions.is_empty() {
        value
    } else {
        format!("{value} if {}", predicate(program, &Predicate::All(conditions)))
    }
}

/// For each claim: `proved`, `refuted` or `unknown`.
pub(super) fn verdicts(text: &str) -> String {
    let set = lower_text(&text.replace(';', "\n")).claims;
    let decided = set.claims.iter().map(|claim| {
        let (site, safe) = claim.content.as_ref().unwrap();
        match decide_claim(&set.program, *site, safe) {
            Some(Decision::Holds(_)) => "proved",
            Some(Decision::Fails(_)) => "refuted",
            None => "unknown",
        }
    });
    Vec::from_iter(decided).join(", ")
}

/// The probability of leaving the first loop, the mean number of iterations, and the means of the `goals`.
pub(super) fn on_exit(text: &str, goals: &[&str]) -> Vec<String> {
    let (program, _, found) = analysed(text, 0, goals);
    let mean = |name: &&str| {
        found.moments.iter().find(|it| poly(&program, it.0.arguments()[0]) == *name).map(|it| &it.1)
    };
    let all = [found.probability.as_ref(), found.steps.as_ref()]
        .into_iter()
        .chain(goals.iter().map(mean));
    all.map(|it| quantity(&program, it)).collect()
}

/// Shows `check` the plainest system of the first loop, and the locations in that loop.
pub(super) fn with_loop<T>(text: &str, check: impl FnOnce(&System, &Case, &[usize]) -> T) -> T {
    let problem = problem(text, 0);
    let ranges = Ranges::of(&problem.program);
    let mut analysis =
        Analysis::new(runs(&problem.program, &ranges, problem.head, &[]).expect(text));
    let system = analysis.heads().expect(text);
    check(&system, &analysis.runs.case, &analysis.locations(&system, problem.head))
}

pub(super) fn with_variants<T>(text: &str, check: impl FnOnce(&[Variant], &Case) -> T) -> T {
    with_loop(text, |system, case, locations| {
        let variants = endings::variants(system, case, locations);
        assert!(!variants.is_empty(), "{text}");
        check(&variants, case)
    })
}

/// What the rule guarantees by each variant.
pub(super) fn by_variants(rule: fn(&Variant) -> Option<Guarantee>, text: &str) -> String {
    with_variants(text, |variants, case| {
        let shown =
            variants.iter().filter_map(rule).filter_map(|Guarantee { tail, condition, .. }| {
                match condition {
                    _ if condition == Formula::FALSE => None,
                    _ if condition == Formula::TRUE => Some(format!("{tail:?}")),
                    Formula::Atom(poly, sign) => Some(format!(
                        "{tail:?} if {}",
                        predicate(case.program, &Predicate::Compare(poly, exact::relation(sign)))
                    )),
                    _ => Some(format!("{tail:?} if {condition:?}")),
                }
            });
        Vec::from_iter(shown).join("; ")
    })
}
