//! Finds the true equality that is nearest to a false one.
//!
//! Sampled states suggest the linear relations among the equality's own monomials and a few others. Those that
//! differ from it in the fewest coefficients are then put to the provers, so a sample is never the evidence.

use std::collections::BTreeSet;

use loopinv_algebra::linear::{Span, Vector};
use loopinv_algebra::sequence::Sequence;
use loopinv_algebra::{Field, Monomial, Poly, Rational, Var};
use loopinv_ir::interpreter::{Machine, Run};
use loopinv_ir::program::{COUNTER, Condition, Relation};
use loopinv_ir::slots;

use super::algebraic::forms::Forms;
use super::engine::Engine;
use crate::logic::context::{Context, Question};
use crate::runs::replay::{follow, shown};
use crate::runs::search::Scheduler;
use crate::runs::symbols::{self, Symbols};
use crate::schedule::{self, QUICK};

const MOST_MONOMIALS: usize = 36;
const SAMPLES: usize = 48;
const RUNS: usize = 8;
const MOST_BITS: usize = 256;
const MOST_TRIES: usize = 2;

pub(super) fn nearest(context: &Context, question: &Question) -> Option<Poly> {
    let Condition::Compare(claimed, Relation::Equal) = &question.safe else { return None };
    let program = context.program;
    let has_moments = !slots::means(program, &question.safe).is_empty();
    let samples = if has_moments { moments(context, question)? } else { states(context, question) };

    let is_known = |var: &Var| samples.iter().all(|sample| sample.contains_key(var));
    let mut others: Vec<Var> = samples.first()?.keys().copied().filter(is_known).collect();
    // The counter is the last resort, unless the claim speaks of it.
    others.sort_by_key(|&var| (!claimed.mentions(var), var == COUNTER));
    others.retain(|&var| var != COUNTER || !context.loops_before(question.site).is_empty());
    others.truncate(MOST_MONOMIALS);
    let own = claimed.terms().iter().map(|term| term.0.clone());
    let tiers = [
        own.chain([Monomial::one()]).collect(),
        Monomial::up_to_degree(&others, 1),
        Monomial::up_to_degree(&others, 2),
    ];

    let varies =
        |monomial: &Monomial| monomial.vars().any(|var| var != COUNTER && !program.is_symbol(var));
    let (mut span, mut members, mut seen) = (Span::default(), Vec::new(), BTreeSet::new());
    for tier in tiers {
        let mut relations: Vec<Poly> = Vec::new();
        for monomial in tier {
            if seen.len() >= MOST_MONOMIALS || !seen.insert(monomial.clone()) {
                continue;
            }
            let poly = Poly::from(monomial);
            let values =
                samples.iter().map(|it| slots::value(program, &poly, &|var| it.get(&var).cloned()));
            let column: Vector<Rational> =
                values.collect::<Option<Vec<_>>>()?.into_iter().enumerate().collect();
            match span.insert(&column) {
                None => members.push(poly),
                Some(recipe) => relations
                    .push(poly - recipe.entries().map(|(i, k)| members[i].scale(k)).sum::<Poly>()),
            }
        }
        let scaled = |relation: &Poly| {
            let shared = relation.terms().iter().filter(|term| varies(&term.0));
            let factors = shared
                .map(|term| claimed.coefficient(&term.0) / &term.1)
                .filter(|it| !it.is_zero());
            factors
                .map(|factor| relation.scale(&factor))
                .min_by_key(|it| (it - claimed).terms().len())
        };
        let mut candidates: Vec<Poly> = relations.iter().filter_map(scaled).collect();
        candidates.sort_by_key(|it| ((it - claimed).terms().len(), it.terms().len()));
        candidates.retain(|it| (it - claimed).terms().len() <= claimed.terms().len() + 1);
        if let Some(found) =
            candidates.into_iter().take(MOST_TRIES).find(|it| holds(context, question, it))
        {
            return Some(found.primitive());
        }
    }
    None
}

fn holds(context: &Context, question: &Question, poly: &Poly) -> bool {
    let safe = Condition::Compare(poly.clone(), Relation::Equal);
    let mut engine = Engine::new(context, vec![Question { site: question.site, safe }]);
    engine.run(QUICK, &mut |_, _| ());
    engine.tasks[0].holds()
}

fn states(context: &Context, question: &Question) -> Vec<Symbols> {
    let (machine, vars) = (Machine::new(context.program), shown(context, question));
    let is_one_run = context.symbols.is_empty()
        && !context
            .dependencies
            .definitions
            .iter()
            .any(|it| it.is_random() || it.is_free_for(question.site));
    let runs = if is_one_run { 1 } else { SAMPLES };
    let valuations: Vec<Symbols> = symbols::valuations(context).take(runs).collect();
    let mut samples = Vec::new();
    for (index, symbols) in valuations.iter().cycle().take(runs).enumerate() {
        let enough = samples.len() + if is_one_run { SAMPLES } else { SAMPLES / RUNS };
        let visit = |run: &Run<Rational>, n: u64| {
            let state =
                vars.iter().filter_map(|&var| Some((var, machine.value(run, var)?.clone())));
            samples.push(
                symbols
                    .clone()
                    .into_iter()
                    .chain(state)
                    .chain([(COUNTER, (n as i64).into())])
                    .collect(),
            );
            samples.len() < enough && run.bits() <= MOST_BITS
        };
        let run = || {
            follow(
                context,
                question.site,
                &machine,
                symbols,
                Scheduler::new(2 * index as u64 + 3),
                visit,
            )
        };
        (schedule::STEADY_RUN * 2).attempt(run);
        if samples.len() >= SAMPLES {
            break;
        }
    }
    samples
}

fn moments(context: &Context, question: &Question) -> Option<Vec<Symbols>> {
    let mut forms = Forms::new(context, question)?;
    let means = slots::means(context.program, &question.safe).into_iter().map(|mean| mean.0);
    let vars = means.chain(slots::bare_variables(context.program, &question.safe)).chain([COUNTER]);
    let ratios: Vec<_> = vars.map(|var| Some((var, forms.ratio(var)?))).collect::<Option<_>>()?;
    let valuations: Vec<Symbols> = symbols::valuations(context).take(RUNS).collect();
    let steps = (SAMPLES / 2).checked_div(valuations.len())?.max(RUNS / 2) as u64;
    let sample = |symbols: &Symbols, n| -> Option<Symbols> {
        let at_n = |sequence: &Sequence| sequence.at(n).evaluate(|var| symbols.get(&var).cloned());
        let values = ratios.iter().map(|(var, ratio)| Some((*var, ratio.value(at_n)?)));
        values.chain(symbols.clone().into_iter().map(Some)).collect()
    };
    Some(valuations.iter().flat_map(|it| (0..steps).filter_map(|n| sample(it, n))).collect())
}
