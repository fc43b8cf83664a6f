//! Decides a claim at a loop's head, or right after a loop with a known count, on these closed forms.
//!
//! The functions in the claim get closed forms too, so `(n + 1)*c == binomial(2*n, n)` comes down to a difference
//! with no term. Other comparisons go to [`Signs`], and the first values are searched for one that breaks the claim.

use std::collections::BTreeMap;

use loopinv_algebra::hypergeometric::{Hypergeometric, raised, rising};
use loopinv_algebra::sequence::{Sequence, solve_system};
use loopinv_algebra::{Field, Fraction, Poly, Rational, Var};
use loopinv_ir::program::{
    Action, COUNTER, Condition, LoopProblem, Operation, Role, Site, Special,
};
use loopinv_ir::slots;

use super::form::Form;
use super::signs::Signs;
use super::solver::Solver;
use super::writing::Writer;
use crate::facts::{Expression, Function};
use crate::logic::context::{Context, Question};
use crate::runs::replay::reaches;
use crate::runs::{Witness, symbols};
use crate::transformers::constants::Shared;
use crate::transformers::expectation::Reading;
use crate::{formula, recurrences};

/// So many n are searched for a witness.
const MOST_STEPS: u64 = 48;
/// Of the factor and the offset of n, in the argument of a factorial.
const MOST_SHIFT: i64 = 64;

pub(crate) enum Decision {
    Holds,
    /// With whether no witness has a lower n.
    Fails(Witness, bool),
    /// After the loop, for these symbols and with these means.
    FailsInTheLimit(Vec<(Var, Rational)>),
}

/// The loop that the question is about, where it stands at its head or right after it.
fn subject(context: &Context, site: Site) -> Option<Site> {
    let body = &context.program.body;
    let place = body.iter().position(|it| it.site == site)?;
    let last = body[..=place].iter().rfind(|it| it.action != Action::Mark)?;
    last.as_loop().filter(|inner| inner.broke.is_none()).map(|_| last.site)
}

/// Whether the question may have anything that the polynomial methods lack.
pub(crate) fn applies(context: &Context, question: &Question) -> bool {
    let is_special = |var: Var| match context.program.role(var) {
        Some(Role::Derived(operation)) => matches!(operation, Operation::Call(..)),
        // A probability, or the mean of another operation.
        Some(Role::Hidden) => true,
        _ => false,
    };
    subject(context, question.site).is_some_and(|head| {
        context.program.made_of(question.safe.vars()).into_iter().any(is_special)
            || super::may_help(context.program, head)
            || super::waiting::applies(context, question, head)
    })
}

pub(crate) fn decide(context: &Context, question: &Question) -> Option<Decision> {
    let (program, head) = (context.program, subject(context, question.site)?);
    if super::waiting::applies(context, question, head) {
        return super::waiting::decide(context, question, head);
    }
    let (problem, constants) = (context.problem(head), Shared::default());
    let only = if head == question.site {
        None
    } else {
        Some(recurrences::Solver::of_values(&problem).last_iteration()?)
    };
    let mut slots = Slots {
        problem: &problem,
        constants: constants.clone(),
        solvers: [None, None],
        known: BTreeMap::new(),
    };
    let mut forms = BTreeMap::new();
    let violation = slots::without_quotients(program, &question.safe.negated()).map_comparisons(
        &mut |poly, relation| {
            let Some(form) = slots.poly(poly) else { return Condition::Free };
            let name = Poly::from(Var(forms.len() as u32));
            forms.insert(name.clone(), form);
            Condition::Compare(name, relation)
        },
    );
    let start = forms.values().map(Form::settles_at).max()? as u64;
    let has_means = !slots::means(program, &question.safe).is_empty();
    let premises = if has_means {
        context.premises(question.site, Some(head)).always
    } else {
        program.assumptions.clone()
    };
    let writer = Writer::new(program, constants.clone());
    let provisos = constants.borrow().provisos.clone();
    let mut signs = Signs::new(&writer, &premises);
    // Where a proviso fails, the forms say nothing.
    let is_general = provisos.iter().all(|it| {
        signs.never(&Form::constant(it.clone().into()), loopinv_ir::program::Relation::Equal)
    });
    let holds = is_general
        && match only {
            Some(n) => signs.excludes_at(&violation, &forms, n),
            None => {
                let is_identity = violation.decide(&mut |poly, relation| {
                    forms[poly].vanishes().then(|| relation.admits(std::cmp::Ordering::Equal))
                }) == Some(false);
                (0..start).all(|n| signs.excludes_at(&violation, &forms, n))
                    && (is_identity || signs.excludes_from(&violation, &forms, start))
            }
        };
    if holds {
        return Some(Decision::Holds);
    }
    let bare = slots::bare_variables(program, &question.safe);
    let is_frozen = has_means && bare.is_empty() && context.keeps_last_state(head);
    let mut valuations: Vec<_> = symbols::plainest(context).collect();
    valuations.retain(|it| {
        provisos.iter().all(|proviso| {
            proviso.evaluate(|var| it.get(&var).cloned()).is_some_and(|it| !it.is_zero())
        })
    });
    let mut is_least = is_general;
    for n in only.map_or(0..=MOST_STEPS, |n| n..=n) {
        let values: BTreeMap<&Poly, Fraction> =
            forms.iter().map(|(name, form)| (name, form.at(n))).collect();
        let mut truths = Vec::new();
        for symbols in &valuations {
            truths.push(violation.decide(&mut |poly, relation| {
                Some(relation.admits(writer.sign(&values[poly], symbols)?))
            }));
            let is_broken = truths.last() == Some(&Some(true));
            let Some(arrival) = is_broken
                .then(|| reaches(context, question, symbols, if is_frozen { 0 } else { n }))
                .flatten()
            else {
                continue;
            };
            let shown = bare
                .iter()
                .copied()
                .chain(slots::means(program, &question.safe).into_iter().map(|mean| mean.0));
            let known =
                shown.filter_map(|var| Some((var, slots.slot(var)?.at(n)))).collect::<Vec<_>>();
            let (mut numbers, mut formulas) = (Vec::new(), Vec::new());
            for (var, value) in known {
                match formula::simplified(&writer.with_symbols(&value, symbols)) {
                    Expression::Number(number) => numbers.push((var, number)),
                    other => {
                        formulas.extend((!other.mentions_any(&|_| true)).then_some((var, other)))
                    }
                }
            }
            let mut witness = arrival.witness(n.into(), numbers);
            witness.formulas = formulas;
            return Some(Decision::Fails(witness, is_least));
        }
        is_least = is_least
            && (context.symbols.is_empty() && truths == [Some(false)]
                || signs.excludes_at(&violation, &forms, n));
    }
    None
}

/// The closed forms of what claims are made of.
struct Slots<'p> {
    problem: &'p LoopProblem,
    constants: Shared,
    /// Of values, and of means.
    solvers: [Option<Solver<'p>>; 2],
    known: BTreeMap<Var, Option<Form>>,
}

impl<'p> Slots<'p> {
    fn solver(&mut self, reading: Reading) -> &mut Solver<'p> {
        let are_means = reading == Reading::Expected;
        self.solvers[usize::from(are_means)].get_or_insert_with(|| {
            Solver::new(self.problem, reading, self.constants.clone(), are_means)
        })
    }

    fn poly(&mut self, poly: &Poly) -> Option<Form> {
        // What the variables make together is solved in one piece, where sin² + cos² is 1.
        let parts = poly.split(|var| !self.problem.program.is_variable(var));
        parts.into_iter().try_fold(Form::constant(Fraction::zero()), |sum, (slots, state)| {
            let state = match state.as_constant() {
                Some(number) => Form::constant(number.into()),
                None => self.solver(Reading::Sure).mean(&state)?,
            };
            sum.plus(&state.times(&Form::of(&slots.into(), &mut |var| self.slot(var))?)?)
        })
    }

    fn slot(&mut self, var: Var) -> Option<Form> {
        if !self.known.contains_key(&var) {
            let form = self.solve(var);
            self.known.insert(var, form);
        }
        self.known[&var].clone()
    }

    fn solve(&mut self, var: Var) -> Option<Form> {
        let program = &self.problem.program;
        match program.role(var)? {
            Role::Counter => Some(Form::Recurrent(Sequence::counter())),
            Role::Parameter | Role::Start | Role::Inverse(_) => {
                Some(Form::constant(program.fraction(&var.into())))
            }
            Role::Variable { .. } | Role::Hidden => self.poly(&var.into()),
            Role::Expectation(averaged) => self.solver(Reading::Expected).mean(averaged),
            Role::Derived(Operation::Call(Special::Derivative, operands)) => {
                self.derivative(&operands[0], operands[1].as_var()?)
            }
            Role::Derived(Operation::Call(function, operands))
                if let Some(form) = self.call(*function, operands) =>
            {
                Some(form)
            }
            Role::Derived(_) if slots::is_fixed(program, var) => Some(Form::constant(var.into())),
            Role::Derived(Operation::Power { base, exponent }) => {
                let [offset, slope] = self
                    .line(exponent)?
                    .map(|it| it.as_number()?.to_i64().filter(|it| it.abs() <= MOST_SHIFT));
                let [base, growth] = self.line(base)?;
                let is_defined =
                    base.as_number().is_some_and(|it| !it.is_zero()) || offset? >= 0 && slope? >= 0;
                (growth.is_zero() && is_defined).then_some(())?;
                Some(Form::Recurrent(Sequence::exponential(
                    &raised(&base, slope?),
                    vec![raised(&base, offset?)],
                )))
            }
            Role::Derived(_) => None,
        }
    }

    /// The l and the k of a value k·n + l.
    fn line(&mut self, poly: &Poly) -> Option<[Fraction; 2]> {
        let value = self.poly(poly).filter(|it| it.settles_at() == 0)?;
        let (offset, slope) = (value.at(0), value.at(1) - value.at(0));
        (value.rational()? == &offset + &slope * Fraction::from(COUNTER)).then_some([offset, slope])
    }

    fn derivative(&mut self, poly: &Poly, parameter: Var) -> Option<Form> {
        let program = &self.problem.program;
        poly.vars().into_iter().try_fold(Form::constant(Fraction::zero()), |sum, var| {
            let inner = match slots::averaged(program, var) {
                Some(averaged) => self.solver(Reading::Expected).derivative(averaged, parameter)?,
                None if slots::is_plain(program, var) && !program.is_variable(var) => {
                    let value = program.fraction(&var.into());
                    Form::constant(self.constants.borrow_mut().derivative(&value, parameter)?)
                }
                None => return None,
            };
            sum.plus(&inner.times(&self.poly(&poly.derivative(var))?)?)
        })
    }

    fn call(&mut self, function: Special, operands: &[Poly]) -> Option<Form> {
        let [offset, slope] = self.line(&operands[0])?;
        let (one, n) = (Fraction::one(), Fraction::from(COUNTER));
        let natural = |value: &Fraction| {
            value.as_number()?.to_i64().filter(|it| (0..=MOST_SHIFT).contains(it))
        };
        // Γ(k·(n + 1) + l + 1)/Γ(k·n + l + 1)
        let gamma_ratio = |offset: &Fraction, slope: &Fraction| {
            let steps = slope.as_number()?.to_i64().filter(|it| it.abs() <= MOST_SHIFT)?;
            Some(rising(&(offset + slope * &n + &one), steps))
        };
        let product = |ratio: Fraction, start: Fraction| {
            Hypergeometric::solve(&ratio, &Hypergeometric::default(), &start)
                .map(Form::Hypergeometric)
        };
        match function {
            Special::Exp => {
                let [first, ratio] =
                    [offset, slope].map(|it| self.constants.borrow_mut().call(Function::Exp, &it));
                Some(Form::Recurrent(Sequence::exponential(&ratio, vec![first])))
            }
            Special::Cos | Special::Sin => {
                let [first, [cos, sin]] = [offset, slope].map(|it| {
                    [Function::Cos, Function::Sin]
                        .map(|wave| self.constants.borrow_mut().call(wave, &it))
                });
                let rows = [[cos.clone(), -&sin], [sin, cos]]
                    .map(|row| row.into_iter().enumerate().collect());
                Some(Form::Recurrent(
                    solve_system(&rows, &first).swap_remove(usize::from(function == Special::Sin)),
                ))
            }
            Special::Factorial => natural(&slope)
                .and(product(gamma_ratio(&offset, &slope)?, rising(&one, natural(&offset)?))),
            Special::Binomial => {
                let [lower, lower_slope] = self.line(&operands[1])?;
                let (count, top) = (natural(&lower)?, &offset + &slope * &n);
                let falling =
                    |top: &Fraction| rising(&(top - &lower + &one), count) / rising(&one, count);
                if natural(&lower_slope)? == 0 {
                    return Some(Form::Hypergeometric(Hypergeometric::polynomial(falling(&top))));
                }
                // Where it starts at zero, the ratio does not say when it leaves that.
                let start = Some(falling(&offset)).filter(|it| !it.is_zero())?;
                [&offset, &slope]
                    .iter()
                    .all(|it| it.as_number().is_none_or(|it| !it.is_negative()))
                    .then_some(())?;
                let below = gamma_ratio(&lower, &lower_slope)?
                    * gamma_ratio(&(&offset - &lower), &(&slope - &lower_slope))?;
                product(gamma_ratio(&offset, &slope)? / below, start)
            }
            Special::Harmonic => {
                let order = operands[1]
                    .as_constant()?
                    .to_i64()
                    .filter(|it| (1..=MOST_SHIFT).contains(it))?;
                let first = (1..=natural(&offset)?)
                    .map(|k| Rational::ratio(1, k).pow(order as u64))
                    .sum::<Rational>();
                let added = (1..=natural(&slope)?)
                    .map(|k| raised(&(&offset + &slope * &n + Fraction::from_integer(k)), -order));
                Hypergeometric::solve(&one, &Hypergeometric::polynomial(added.sum()), &first.into())
                    .map(Form::Hypergeometric)
            }
            Special::Derivative => None,
        }
    }
}
