//! Decides a claim on the closed forms of what it compares.
//!
//! Without symbols this is a question about an orbit. With them, each n is a question for the solver, and so
//! are all n at once if every power in n is an unknown with the laws of powers.

use std::collections::{BTreeMap, BTreeSet};

use loopinv_algebra::ideal::Solved;
use loopinv_algebra::inequalities::{Answer, Formula, Solver};
use loopinv_algebra::orbit::{self, Hit, Obstacle};
use loopinv_algebra::sequence::{RootPoly, Sequence};
use loopinv_algebra::{Field, Fraction, Integer, Poly, Rational, Var};
use loopinv_ir::program::Sort;
use loopinv_ir::program::{Action, Condition, Relation, statements};
use loopinv_ir::slots;

use super::equalities;
use super::forms::Forms;
use crate::claims::finding::Finding;
use crate::facts::{Check, Proof};
use crate::hypotheses::Premises;
use crate::logic::context::{Context, Question};
use crate::runs::replay::{Script, at_start, reaches, replay, shown};
use crate::runs::symbols::{self, Symbols};
use crate::runs::{Arrival, Witness};
use crate::terms::{Terms, Values};
use crate::transformers::expectation::Reading;

/// With symbols, so many n are tried one by one.
const MOST_STEPS: u64 = 48;
/// A run with more iterations is not played step by step.
const MOST_REPLAYED: u64 = 1 << 12;

/// The violation and the guard, with a placeholder for each polynomial that they compare.
struct Closed<'a> {
    context: &'a Context<'a>,
    question: &'a Question,
    forms: Forms<'a>,
    sequences: BTreeMap<Poly, Sequence>,
    means: Vec<(Var, &'a Poly)>,
}

/// `Err` with what was learnt, if anything.
pub(crate) fn decide(context: &Context, question: &Question) -> Result<Finding, Option<Obstacle>> {
    let forms = Forms::new(context, question).ok_or(None)?;
    let means = slots::means(context.program, &question.safe);
    let mut closed = Closed { context, question, forms, sequences: BTreeMap::new(), means };
    let violation = slots::without_quotients(context.program, &question.safe.negated());
    let violation = closed.placeholders(&violation, |forms, poly| forms.sequence(poly));
    if closed.sequences.is_empty() {
        return Err(None);
    }
    let mut is_identity = |poly: &Poly, relation: Relation| {
        closed.sequences.get(poly)?.is_zero().then(|| relation.admits(Rational::zero().sign()))
    };
    if violation.decide(&mut is_identity) == Some(false) {
        return Ok(Finding::Holds(Proof::SameClosedForms));
    }
    let has_symbols = closed.sequences.values().any(|sequence| sequence.vars().next().is_some());
    let guard = match closed.forms.path.head.and_then(|head| context.loop_at(head)) {
        Some(_) if closed.counts_runs_that_left() => Condition::Constant(true),
        Some(inner) => {
            closed.placeholders(&inner.guard, |it, poly| it.at_head(poly, Reading::Sure))
        }
        None => Condition::Constant(false),
    };
    let violation = closed.on_arrival(violation, &guard);
    let found = if has_symbols { Err(None) } else { closed.without_symbols(&violation, &guard) };
    found.or_else(|learnt| closed.with_symbols(&violation, &guard).ok_or(learnt))
}

/// Holds at every value of the symbols at which the fraction stands so to zero, or has a pole.
pub(super) fn may_stand(numerator: Poly, denominator: Poly, relation: Relation) -> Formula {
    let is_equation = matches!(relation, Relation::Equal | Relation::NotEqual);
    let signed = if is_equation { numerator } else { numerator * &denominator };
    Formula::any([relation.formula(signed), Formula::zero(denominator)])
}

pub(super) fn fraction_may_stand(fraction: &Fraction, relation: Relation) -> Formula {
    may_stand(fraction.numerator().into_owned(), fraction.denominator().into_owned(), relation)
}

impl<'a> Closed<'a> {
    fn placeholders(
        &mut self,
        condition: &Condition,
        mut solve: impl FnMut(&mut Forms<'a>, &Poly) -> Option<Sequence>,
    ) -> Condition {
        condition.map_comparisons(&mut |poly, relation| match solve(&mut self.forms, poly) {
            Some(sequence) => self.compare(sequence, relation),
            None => Condition::Free,
        })
    }

    fn compare(&mut self, sequence: Sequence, relation: Relation) -> Condition {
        let placeholder = Poly::from(Var(self.sequences.len() as u32));
        // Negating a comparison negates its polynomial.
        self.sequences.insert(-&placeholder, Sequence::default().minus(&sequence));
        self.sequences.insert(placeholder.clone(), sequence);
        Condition::Compare(placeholder, relation)
    }

    /// `violation`, and that some run gets from the head to the question.
    fn on_arrival(&mut self, violation: Condition, guard: &Condition) -> Condition {
        let passed = |holds| if holds { guard.clone() } else { guard.negated() };
        let mut parts = Vec::from_iter(self.forms.path.guard.map(passed));
        for test in self.forms.path.tests.clone() {
            if !self.forms.chosen.contains(&test) {
                parts.push(
                    self.placeholders(&test.condition, |it, poly| it.value(poly, Some(&test))),
                );
            }
        }
        if !self.forms.is_certain() {
            parts.push(self.compare(self.forms.chance.clone(), Relation::Greater));
        }
        if parts.is_empty() { violation } else { Condition::All([parts, vec![violation]].concat()) }
    }

    /// Then `n` goes on after the guard has failed in some runs, or in all.
    fn counts_runs_that_left(&self) -> bool {
        !self.means.is_empty()
            && self.forms.path.head.is_some_and(|head| self.context.keeps_last_state(head))
    }

    fn first_hit(&self, condition: &Condition) -> Hit {
        orbit::first_hit(condition, &mut |poly| self.sequences.get(poly).cloned())
    }

    fn without_symbols(
        &mut self,
        violation: &Condition,
        guard: &Condition,
    ) -> Result<Finding, Option<Obstacle>> {
        let n = match self.first_hit(violation) {
            Hit::Never(methods) => return Ok(Finding::Holds(Proof::ClosedForms(methods))),
            Hit::Unknown(reason) => return Err(Some(reason)),
            Hit::At(n) => n,
        };
        let exit = match guard {
            _ if self.forms.path.head.is_none() => Hit::At(Integer::ZERO),
            Condition::Free => Hit::Never(BTreeSet::new()),
            _ => self.first_hit(&guard.negated()),
        };
        if matches!(&exit, Hit::At(exit) if *exit < n) {
            return Ok(Finding::Holds(Proof::ClosedFormsUpToExit));
        }
        let mut all = symbols::plainest(self.context);
        let witness = match u64::try_from(&n).ok().filter(|&n| n <= MOST_REPLAYED) {
            Some(n) => all.find_map(|symbols| self.witness(&symbols, n)),
            None if matches!(exit, Hit::Unknown(_)) => None,
            None => all.find_map(|symbols| self.far_witness(&symbols, &n)),
        };
        let is_played = self.means.is_empty() && n <= Integer::from(MOST_REPLAYED);
        let method = if is_played { Check::Replay } else { Check::ClosedForms };
        Ok(Finding::Fails { witness: witness.ok_or(None)?, method, is_least: true })
    }

    fn with_symbols(&mut self, violation: &Condition, guard: &Condition) -> Option<Finding> {
        let context = self.context;
        let mut terms = Terms::new(context.program);
        let mut premises = match self.means.is_empty() {
            true => Premises { always: context.program.assumptions.clone(), iterated: Vec::new() },
            false => context.premises(self.question.site, self.forms.path.head),
        };
        // There a later n does not say that a run has made an iteration.
        if self.counts_runs_that_left() {
            premises.iterated.clear();
        }
        let constraints = terms.conjunction(&premises.always, &Values::new());
        let iterated = terms.conjunction(&premises.iterated, &Values::new());
        let constraints = Formula::all([constraints, self.slot_definitions(&mut terms)]);
        let settled = self.sequences.values().map(Sequence::settles_at).max().unwrap_or(0) as u64;
        let settled = settled.max(u64::from(iterated != Formula::TRUE));
        let later = self.at_any_later_n(settled, violation, guard, &mut terms);
        let integers = terms.integers();
        let mut solver = Solver::new(&integers);
        solver.assume(&constraints);
        solver.assume(&Formula::any([self.at(&guard.negated(), 0), iterated.clone()]));

        let valuations: Vec<Symbols> = symbols::plainest(context).collect();
        let mut is_least = true;
        for n in 0..MOST_STEPS.max(settled + 1) {
            if n == settled && is_least && solver.solve(&later) == Answer::Impossible {
                return Some(Finding::Holds(Proof::ClosedForms(BTreeSet::new())));
            }
            let (broken, goes_on) = (self.at(violation, n), self.at(guard, n));
            let point = match solver.solve(&broken) {
                Answer::Impossible => None,
                Answer::Point(point) => Some(Some(symbols::at_point(context, &point))),
                Answer::Unknown => Some(None),
            };
            if let Some(point) = point {
                let breaks = |symbols: &&Symbols| self.truth(violation, symbols, n) == Some(true);
                let breaking: Vec<&Symbols> =
                    valuations.iter().chain(&point).filter(breaks).collect();
                if let Some(witness) = breaking.into_iter().find_map(|it| self.witness(it, n)) {
                    let method =
                        if self.means.is_empty() { Check::Replay } else { Check::ClosedForms };
                    return Some(Finding::Fails { witness, method, is_least });
                }
                is_least = false;
            }
            if goes_on == Formula::FALSE {
                return is_least.then(|| Finding::Holds(Proof::ClosedFormsUpToExit));
            }
            solver.assume(&goes_on);
            if n == 0 {
                solver.assume(&iterated);
            }
        }
        None
    }

    /// Holds for the symbols with which `condition` may hold at `n`.
    fn at(&self, condition: &Condition, n: u64) -> Formula {
        condition.formula(&mut |poly, it| fraction_may_stand(&self.sequences[poly].at(n), it))
    }

    /// Says what the slots such as `2**m` are, which the sequences hold like symbols.
    fn slot_definitions(&self, terms: &mut Terms) -> Formula {
        let mut slots: BTreeSet<Var> = self.sequences.values().flat_map(Sequence::vars).collect();
        slots.retain(|&var| !self.context.program.is_symbol(var));
        let defined = |slot: Poly| Formula::zero(terms.poly(&slot, &Values::new()) - slot);
        let equations: Vec<Formula> = slots.into_iter().map(Poly::from).map(defined).collect();
        Formula::all(equations.into_iter().chain(terms.definitions.drain(..)))
    }

    /// The violation at an unknown n, from which on all sequences have `settled`. That the guard held one
    /// iteration earlier is what pins n to the bound of a counted loop.
    fn at_any_later_n(
        &self,
        settled: u64,
        violation: &Condition,
        guard: &Condition,
        terms: &mut Terms,
    ) -> Formula {
        let n = terms.unknown_of(Sort::Integer);
        let assumed = Solved::new(&equalities::assumed(self.context), |_, _| true);
        let mut at = |condition: &Condition, n: &Poly| {
            condition.formula(&mut |poly, relation| {
                let sequence = &self.sequences[poly];
                with_unknown_powers(sequence, n, &assumed, terms).map_or(Formula::TRUE, |value| {
                    Formula::any([fraction_may_stand(&value, relation), at_pole(sequence)])
                })
            })
        };
        let past = &n - Poly::from(settled as i64);
        let (broken, went_on) = (at(violation, &n), at(guard, &(&n - Poly::one())));
        let is_reached = Formula::any([Formula::zero(past.clone()), went_on]);
        let parts = [Formula::not_negative(past), broken, is_reached];
        Formula::all(terms.definitions.drain(..).chain(parts))
    }

    fn value(&self, sequence: &Sequence, symbols: &Symbols, n: u64) -> Option<Rational> {
        let given = |var| symbols.get(&var).cloned();
        sequence.at(n).evaluate(|var| slots::value(self.context.program, &var.into(), &given))
    }

    fn truth(&self, condition: &Condition, symbols: &Symbols, n: u64) -> Option<bool> {
        condition.decide(&mut |poly, relation| {
            Some(relation.admits(self.value(&self.sequences[poly], symbols, n)?.sign()))
        })
    }

    /// For symbols and an `n` at which the closed forms break the claim, if a run gets that far.
    fn witness(&mut self, symbols: &Symbols, n: u64) -> Option<Witness> {
        let (context, question) = (self.context, self.question);
        if self.means.is_empty() {
            return replay(context, question, symbols, &Script { n, picks: Vec::new() });
        }
        let bare = slots::bare_variables(context.program, &question.safe);
        let needed = if self.counts_runs_that_left() && bare.is_empty() { 0 } else { n };
        // The closed forms have shown that runs get from the head into the branches on the path.
        let path = &self.forms.path;
        let arrival = match if path.tests.is_empty() && self.forms.is_certain() {
            Some(question.site)
        } else {
            path.head
        } {
            Some(site) => {
                reaches(context, &Question { site, safe: question.safe.clone() }, symbols, needed)?
            }
            None => at_start(context, question, symbols)?,
        };
        // They do not show that a run passes an `Assume` on symbols or free choices.
        if context.program.has_filter(context.prefix(question.site)) {
            reaches(context, question, symbols, needed)?;
        }
        let shown = bare.into_iter().chain(self.means.iter().map(|mean| mean.0)).collect();
        let at_n = |sequence: &Sequence| sequence.at(n).evaluate(|var| symbols.get(&var).cloned());
        Some(self.described(arrival, n.into(), shown, at_n))
    }

    /// The guard is known to hold up to `n`. Nothing else must be able to stop a run that has made one iteration.
    fn far_witness(&mut self, symbols: &Symbols, n: &Integer) -> Option<Witness> {
        let (context, program) = (self.context, self.context.program);
        let head = self.forms.path.head.filter(|&head| head == self.question.site)?;
        let inner = context.loop_at(head)?;
        let can_stop = |action: &Action| matches!(action, Action::While(_) | Action::Assume(_));
        let goes_on = match self.counts_runs_that_left() {
            true => slots::bare_variables(program, &self.question.safe).is_empty(),
            false => inner
                .guard
                .comparisons()
                .all(|it| self.forms.at_head(it.0, Reading::Sure).is_some()),
        };
        if !goes_on || statements(&inner.body).any(|statement| can_stop(&statement.action)) {
            return None;
        }
        let arrival = reaches(context, self.question, symbols, 1)?;
        let shown = match self.means.is_empty() {
            true => shown(context, self.question),
            false => self.means.iter().map(|mean| mean.0).collect(),
        };
        Some(self.described(arrival, n.clone(), shown, |sequence| orbit::value_at(sequence, n)))
    }

    fn described(
        &mut self,
        arrival: Arrival,
        n: Integer,
        shown: Vec<Var>,
        value: impl Fn(&Sequence) -> Option<Rational>,
    ) -> Witness {
        let state =
            shown.into_iter().filter_map(|var| Some((var, self.forms.ratio(var)?.value(&value)?)));
        arrival.witness(n, state)
    }
}

/// Where the formula of the sequence says nothing. If two roots meet there, the pole cancels in the sum of their
/// modes: (rⁿ − 1)/(r − 1) would read as 0 under r = 1.
fn at_pole(sequence: &Sequence) -> Formula {
    let weights = sequence.modes().flat_map(|mode| mode.1).flat_map(RootPoly::coefficients);
    let denominators: BTreeSet<Poly> = weights.map(|it| it.denominator().into_owned()).collect();
    Formula::any(denominators.into_iter().map(Formula::zero))
}

/// The sequence once it has settled, if each of its roots is a polynomial in the symbols.
fn with_unknown_powers(
    sequence: &Sequence,
    n: &Poly,
    assumed: &Solved,
    terms: &mut Terms,
) -> Option<Fraction> {
    let modes = sequence.modes().map(|(factor, weights)| {
        let root = -factor.coefficient(0);
        (factor.degree() == 1 && root.denominator().is_one()).then_some(())?;
        let power = terms.power(assumed.apply(&root.numerator()), n.clone());
        let term = |(k, weight): (u32, &RootPoly)| {
            weight.coefficient(0) * Fraction::from(n.pow(k) * &power)
        };
        Some((0..).zip(weights).map(term).sum::<Fraction>())
    });
    modes.sum()
}
