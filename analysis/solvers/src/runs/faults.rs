//! Whether runs meet a fault. Each `Require` becomes the question whether it holds whenever a run is right before it.

use std::collections::VecDeque;

use loopinv_algebra::{Poly, Rational, budget};
use loopinv_ir::interpreter::{Fork, Number, Pick, Stop, Support};
use loopinv_ir::passes::Fresh;
use loopinv_ir::program::{
    Action, Claim, ClaimSet, Condition, Program, Relation, Requirement, Site, Statement,
    replace_statements,
};
use loopinv_ir::slots;
use rustc_hash::FxHashMap;

use super::Witness;
use super::explore::Explorer;
use super::nearby::Nearby;
use super::replay::{Script, replay};
use super::search::{self, Coverage};
use super::symbols::Symbols;
use crate::bounds;
use crate::logic::context::{Context, Question};
use crate::logic::induction::{self, Setting};
use crate::schedule;

const SEARCH_ROUNDS: usize = 6;

/// A program with a mark before some of its `Require`s.
pub(crate) struct Marked {
    pub set: ClaimSet,
    /// Each with the site of its `Require`.
    pub questions: Vec<(Site, Question)>,
}

impl Marked {
    pub fn new(program: &Program, is_wanted: impl Fn(&Requirement) -> bool) -> Marked {
        let (mut fresh, mut marked, mut body) =
            (Fresh::beside(program), program.with_body(Vec::new()), program.body.clone());
        let mut questions = Vec::new();
        replace_statements(&mut body, &mut |statement, block| {
            if let Some(requirement) = statement.action.requirement().filter(|it| is_wanted(it)) {
                let safe = requirement
                    .condition()
                    .unwrap_or_else(|| marked.is_integer(requirement.polys()[0].clone()));
                let site = fresh.site();
                questions.push((statement.site, Question { site, safe }));
                block.push(Statement { site, action: Action::Mark });
            }
            block.push(statement);
        });
        marked.body = body;
        let claim = |(_, it): &(Site, Question)| Claim::assert(it.site, it.safe.clone());
        Marked {
            set: ClaimSet {
                program: marked,
                claims: questions.iter().map(claim).collect(),
                defined: Vec::new(),
            },
            questions,
        }
    }
}

/// Tells which of the questions hold, by induction or by trying all states.
pub(crate) fn prove(context: &Context, questions: &[&Question]) -> Vec<bool> {
    let mut holds = vec![false; questions.len()];
    for guesses in [false, true] {
        let (proved, open): (Vec<usize>, Vec<usize>) =
            (0..questions.len()).partition(|&index| holds[index]);
        let [lemmas, asked] =
            [&proved, &open].map(|all| Vec::from_iter(all.iter().map(|&index| questions[index])));
        let setting = Setting { length: 1, guesses, degree: 1, cuts_branches: false };
        let results =
            schedule::VALIDITY.attempt(|| induction::prove(context, &asked, &lemmas, setting));
        open.into_iter()
            .zip(results.into_iter().flatten())
            .for_each(|(index, result)| holds[index] = result);
    }
    for (question, holds) in questions.iter().zip(&mut holds).filter(|it| !*it.1) {
        *holds = matches!(
            schedule::ARRIVAL.attempt(|| search::cover(context, question, u64::MAX)),
            Some(Coverage::Safe(_))
        );
    }
    let (proved, open): (Vec<usize>, Vec<usize>) =
        (0..questions.len()).partition(|&index| holds[index]);
    if !open.is_empty() && context.program.loops().next().is_some() {
        let [lemmas, asked] = [&proved, &open].map(|all| {
            Vec::from_iter(all.iter().map(|&it| (questions[it].site, questions[it].safe.clone())))
        });
        let results =
            schedule::VALIDITY.attempt(|| bounds::prove(context.program, &asked, &lemmas));
        open.into_iter()
            .zip(results.into_iter().flatten())
            .for_each(|(index, result)| holds[index] = result);
    }
    holds
}

/// Whether it is proved that no run with these symbols meets a fault.
pub(crate) fn avoids_faults(context: &Context, symbols: &Symbols) -> bool {
    let program = context.program;
    let is_open = |it: &Requirement| {
        slots::meets(program, it, &|var| symbols.get(&var).cloned()) != Some(true)
    };
    if !program.requirements().any(|it| is_open(it.1)) {
        return true;
    }
    let mut pinned = program.clone();
    let equations = symbols.iter().map(|(var, value)| Poly::from(*var) - Poly::from(value.clone()));
    pinned.assumptions.extend(equations.map(|it| Condition::Compare(it, Relation::Equal)));
    let given = |var| slots::value(program, &Poly::from(var), &|var| symbols.get(&var).cloned());
    let values: FxHashMap<_, Poly> = program
        .slots
        .keys()
        .filter(|it| program.is_symbol(**it))
        .filter_map(|&var| Some((var, given(var)?.into())))
        .collect();
    replace_statements(&mut pinned.body, &mut |mut statement, block| {
        statement.action.rewrite(&mut |poly| poly.substitute(|var| values.get(&var)));
        block.push(statement);
    });
    let marked = Marked::new(&pinned, is_open);
    let questions = Vec::from_iter(marked.questions.iter().map(|it| &it.1));
    !prove(&Context::new(&marked.set), &questions).contains(&false)
}

/// A run that breaks the question with positive probability, whatever the symbols are.
pub(crate) fn certain_fault(context: &Context, question: &Question) -> Option<Witness> {
    let confirm = |symbols: &Symbols, script: &Script<Rational>| {
        is_robust(context, question, script).then(|| replay(context, question, symbols, script))?
    };
    let effort = schedule::FAULT_SEARCH.effort;
    (schedule::FAULT_SEARCH * 6).attempt(|| {
        search::search_for(context, question, u64::MAX, SEARCH_ROUNDS, effort, confirm)
    })?
}

/// Plays the script with no value for any symbol, and with room around each continuous draw.
fn is_robust(context: &Context, question: &Question, script: &Script<Rational>) -> bool {
    let machine = Explorer::new(context, question).machine;
    let (mut run, mut picks) =
        (machine.start::<Nearby>(|_| None), VecDeque::from_iter(&script.picks));
    loop {
        budget::spend(8 + run.weight());
        let stop = machine.resume(&mut run, |site, fork| {
            robust_pick(fork, &picks.pop_front().filter(|it| it.0 == site)?.1)
        });
        match stop {
            Some(Stop::Mark(site)) if site == question.site => {
                let stands = |poly: &Poly, relation| {
                    let exact = |var| machine.value(&run, var)?.exact().cloned();
                    let value = machine.evaluate(&run, poly);
                    value.map_or_else(
                        || slots::value(context.program, poly, &exact)?.stands(relation),
                        |it| it.stands(relation),
                    )
                };
                if question.safe.decide(&mut { stands }) == Some(false) {
                    return true;
                }
            }
            Some(Stop::Head(_) | Stop::Mark(_)) => {}
            Some(Stop::End) | None => return false,
        }
    }
}

fn robust_pick(fork: &Fork<Nearby>, pick: &Pick<Rational>) -> Option<Pick<Nearby>> {
    Some(match (fork, pick) {
        (Fork::Random(chances), Pick::Option(index)) => chances
            .get(*index)?
            .as_ref()?
            .stands(Relation::Greater)?
            .then_some(Pick::Option(*index))?,
        (Fork::Free(_), Pick::Option(index)) => Pick::Option(*index),
        (Fork::Star, Pick::Truth(truth)) => Pick::Truth(*truth),
        (Fork::Any(_), Pick::Value(Some(value))) => {
            Pick::Value(Some(Nearby { value: value.clone(), moves: false }))
        }
        (Fork::Draw(distribution, arguments), Pick::Value(Some(value))) => {
            let numbers = arguments.iter().map(|it| Some(it.as_ref()?.value.clone())).collect();
            let follows = arguments.iter().flatten().any(|it| it.moves);
            // Where the arguments are unknown, so is the value.
            let moves = Fork::Draw(distribution, numbers)
                .support()
                .map(|it| follows || matches!(it, Support::Interval { .. }));
            Pick::Value(moves.map(|moves| Nearby { value: value.clone(), moves }))
        }
        _ => return None,
    })
}
