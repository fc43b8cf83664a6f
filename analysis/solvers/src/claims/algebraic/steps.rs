//! Works out the first few moments of a loop that has no closed forms, by pulling them back through one iteration
//! after the other. Unlike a distribution, this copes with symbols and with continuous draws.

use std::rc::Rc;

use loopinv_algebra::inequalities::{Answer, Solver};
use loopinv_algebra::{Poly, Var};
use loopinv_ir::program::COUNTER;
use loopinv_ir::slots;

use crate::claims::finding::Finding;

use crate::facts::Check;
use crate::logic::context::{Context, Question};

use crate::runs::replay::reaches;
use crate::runs::symbols::{self, Symbols};
use crate::terms::{Terms, Values};
use crate::transformers::expectation::{PreExpectation, Reading};

const MOST_STEPS: u64 = 12;

/// Raises `safe_below` past each `n` at which the claim is proved for all values of the symbols.
pub(crate) fn test(
    context: &Context,
    question: &Question,
    safe_below: &mut u64,
) -> Option<Finding> {
    let (program, head) = (context.program, question.site);
    let inner = context.loop_at(head).filter(|_| context.is_top_level(head))?;
    let (_, before) = context.prefix(head).split_last()?;
    slots::bare_variables(program, &question.safe).is_empty().then_some(())?;
    let keeps_last = context.keeps_last_state(head);
    let mut transformer = PreExpectation::new(Rc::new(program.clone()), Reading::Expected);
    (!context.is_biased(question, &mut transformer)).then_some(())?;
    let means = slots::means(program, &question.safe).into_iter();
    let mut pulled: Vec<(Var, Poly)> = means.map(|(var, poly)| (var, poly.clone())).collect();
    let premises = context.premises(head, Some(head));
    for n in 0..MOST_STEPS {
        let mut values = Values::from([(COUNTER, Poly::from(n as i64))]);
        for (var, poly) in &pulled {
            let first = slots::plain(program, transformer.through(before, poly.clone())?)?;
            values
                .insert(*var, program.at_start(&first).substitute_one(COUNTER, &values[&COUNTER]));
        }
        let mut terms = Terms::new(context.program);
        let values: Values =
            values.iter().map(|(var, it)| (*var, terms.poly(it, &Values::new()))).collect();
        let iterated = if n == 0 || keeps_last { &[][..] } else { &premises.iterated };
        let conditions = [&premises.always, iterated, &[question.safe.negated()]].concat();
        let broken = terms.conjunction(&conditions, &values);
        let answer = Solver::new(&terms.integers()).solve(&broken);
        *safe_below += u64::from(*safe_below == n && answer == Answer::Impossible);
        let point = match &answer {
            Answer::Point(point) => Some(symbols::at_point(context, point)),
            _ => None,
        };
        let witness = |known: Symbols| {
            let of = |poly| slots::value(program, poly, &|var| known.get(&var).cloned());
            let mut numbers: Symbols =
                values.iter().map(|it| Some((*it.0, of(it.1)?))).collect::<Option<_>>()?;
            let given = |var| numbers.get(&var).or(known.get(&var)).cloned();
            (!slots::truth(program, &question.safe, &given)?).then_some(())?;
            let arrival = reaches(context, question, &known, if keeps_last { 0 } else { n })?;
            numbers.remove(&COUNTER);
            Some(arrival.witness(n.into(), numbers))
        };
        if answer != Answer::Impossible
            && let Some(witness) = symbols::plainest(context).chain(point).find_map(witness)
        {
            return Some(Finding::Fails {
                witness,
                method: Check::FirstMoments,
                is_least: *safe_below >= n,
            });
        }
        for (_, poly) in &mut pulled {
            let mut obligations = Vec::new();
            let next = match keeps_last {
                true => transformer.iteration(head, inner, poly.clone(), &mut obligations),
                false => transformer.block(&inner.body, poly.clone(), &mut obligations),
            };
            *poly = slots::plain(program, next).filter(|_| obligations.is_empty())?;
        }
    }
    None
}
