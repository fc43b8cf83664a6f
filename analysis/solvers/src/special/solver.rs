//! The closed form of one value or mean.
//!
//! A *counter* is a variable that is a polynomial in n in every run. With the counters put in, the monomials of the
//! other variables obey a linear system whose coefficients are rational in n. Where that is triangular, it is a row
//! of first-order recurrences. So `i = i + 1; f = f*i` is f(n + 1) = (n + 1)·f(n).

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use loopinv_algebra::hypergeometric::Hypergeometric;
use loopinv_algebra::{Field, Fraction, Monomial, Poly, Var};
use loopinv_ir::flow::Dependencies;
use loopinv_ir::program::{Action, COUNTER, Goal, LoopProblem, Operation, Statement, statements};
use rustc_hash::FxHashMap;

use super::form::Form;
use super::integrability::Exponentials;
use crate::facts::MomentIdeal;
use crate::recurrences;
use crate::transformers::Extension;
use crate::transformers::constants::Shared;
use crate::transformers::expectation::Reading;

/// How far past its own degree a monomial on a non-linear cycle is followed.
const SLACK: u32 = 2;

type Terms = Vec<(Monomial, Fraction)>;

/// What one iteration makes of a monomial, with the counters put in, and its first value.
struct Row {
    next: Terms,
    start: Fraction,
}

pub(super) struct Solver<'p> {
    pub problem: &'p LoopProblem,
    pub constants: Shared,
    pub linear: recurrences::Solver,
    exponentials: Exponentials,
    divides: bool,
    may_divide_by_symbols: bool,
    values: Option<recurrences::Solver>,
    counters: FxHashMap<Var, Option<Fraction>>,
    rows: FxHashMap<Monomial, Option<Rc<Row>>>,
    solved: FxHashMap<Monomial, Option<Hypergeometric>>,
}

impl<'p> Solver<'p> {
    pub fn new(
        problem: &'p LoopProblem,
        reading: Reading,
        constants: Shared,
        has_all_tests: bool,
    ) -> Solver<'p> {
        let (program, target) = (&problem.program, problem.target());
        let is_division =
            |it: &&Statement| matches!(it.action, Action::Compute(_, Operation::Ratio { .. }));
        let divisions = statements(&program.body).filter(is_division).count();
        let may_divide_by_symbols = divisions
            == program.body.iter().chain(&target.body).filter(is_division).count()
            && (!target.has_guard()
                || Dependencies::of(program).choices_affecting_guard(problem.head).is_empty());
        let extension =
            Extension { constants: constants.clone(), has_all_tests, may_divide_by_symbols };
        let exponentials = if reading == Reading::Expected {
            Exponentials::of(problem)
        } else {
            Exponentials::default()
        };
        let linear = recurrences::Solver::reading(problem, reading, Some(extension));
        let (values, counters, rows, solved) = Default::default();
        Solver {
            problem,
            constants,
            linear,
            exponentials,
            divides: divisions > 0,
            may_divide_by_symbols,
            values,
            counters,
            rows,
            solved,
        }
    }

    /// `poly` may use the symbols and the counter.
    pub fn mean(&mut self, poly: &Poly) -> Option<Form> {
        self.is_integrable(poly).then_some(())?;
        let recurrent = |this: &mut Self| this.linear.sequence(poly).map(Form::Recurrent);
        let triangular = |this: &mut Self| this.triangular(poly).map(Form::Hypergeometric);
        if self.divides {
            triangular(self).or_else(|| recurrent(self))
        } else {
            recurrent(self).or_else(|| triangular(self))
        }
    }

    /// The goal as a polynomial in [`MomentIdeal::var`], and the forms of those means.
    pub fn means_of(&mut self, goal: &Goal) -> Option<(Poly, Vec<Form>)> {
        let (expanded, means) = goal.in_means(MomentIdeal::var);
        Some((expanded, means.iter().map(|poly| self.mean(poly)).collect::<Option<_>>()?))
    }

    pub fn goal(&mut self, goal: &Goal) -> Option<Form> {
        let (expanded, means) = self.means_of(goal)?;
        Form::of(&expanded, &mut |var| means.get(MomentIdeal::index(var)?).cloned())
    }

    pub fn is_integrable(&mut self, poly: &Poly) -> bool {
        self.exponentials.majorants(poly, &self.problem.program).into_iter().all(|majorant| {
            let terms = self.linear.main().terms(&majorant.into());
            self.with_counters(terms).is_some_and(|terms| self.closure(&terms).is_some())
        })
    }

    fn counter(&mut self, var: Var) -> Option<Fraction> {
        // A run that has left stops counting.
        (!self.linear.keeps_last_state() && self.problem.program.is_variable(var)).then_some(())?;
        if !self.counters.contains_key(&var) {
            let values =
                self.values.get_or_insert_with(|| recurrences::Solver::of_values(self.problem));
            let form =
                values.sequence(&var.into()).filter(|it| it.settles_at() == 0).map(Form::Recurrent);
            self.counters.insert(var, form.and_then(|form| form.rational()));
        }
        self.counters[&var].clone()
    }

    /// `None` where that divides by zero at some n.
    fn with_counters(&mut self, terms: Terms) -> Option<Terms> {
        let (program, mut sums) = (&self.problem.program, BTreeMap::new());
        for (monomial, mut factor) in terms {
            let mut kept = Vec::new();
            for &(var, power) in monomial.powers() {
                let value = match self.linear.main().transformer.divisor(var).cloned() {
                    None => self.counter(var),
                    Some(divisor) => {
                        let value = divisor.evaluate(|var| {
                            if program.is_variable(var) {
                                self.counter(var)
                            } else {
                                Some(program.fraction(&var.into()))
                            }
                        });
                        let is_safe = |value: &Fraction| {
                            !value.is_zero()
                                && (self.may_divide_by_symbols
                                    || value.vars().all(|var| var == COUNTER))
                                && Hypergeometric::default().scaled(&value.inverse()).is_some()
                        };
                        value.as_ref().is_none_or(is_safe).then_some(())?;
                        value.map(|value| value.inverse())
                    }
                };
                match value {
                    Some(value) => factor *= value.pow(power.into()),
                    None => kept.push((var, power)),
                }
            }
            *sums.entry(Monomial::from_iter(kept)).or_insert_with(Fraction::zero) += factor;
        }
        Some(sums.into_iter().filter(|term| !term.1.is_zero()).collect())
    }

    fn row(&mut self, monomial: &Monomial) -> Option<Rc<Row>> {
        if !self.rows.contains_key(monomial) {
            let image = self.linear.main().image(monomial).filter(|it| it.obligations.is_empty());
            let row = image.and_then(|it| {
                Some(Row { next: self.with_counters(it.next.clone())?, start: it.start.clone() })
            });
            self.rows.insert(monomial.clone(), row.map(Rc::new));
        }
        self.rows[monomial].clone()
    }

    /// All monomials that the terms lead to, if they are few.
    fn closure(&mut self, terms: &Terms) -> Option<BTreeSet<Monomial>> {
        let mut pending: BTreeSet<Monomial> = terms.iter().map(|term| term.0.clone()).collect();
        let most = pending.iter().map(Monomial::degree).max().unwrap_or(0) + SLACK;
        let (mut found, mut atoms) = (BTreeSet::new(), BTreeSet::new());
        while let Some(monomial) = pending.pop_last() {
            let system = self.linear.main();
            (system.defective_degree(&monomial) <= most && !system.drifts(&monomial, &mut atoms))
                .then_some(())?;
            let row = self.row(&monomial)?;
            found.insert(monomial);
            pending.extend(
                row.next.iter().map(|term| term.0.clone()).filter(|it| !found.contains(it)),
            );
        }
        Some(found)
    }

    fn triangular(&mut self, poly: &Poly) -> Option<Hypergeometric> {
        let terms = self.linear.main().is_unbiased(poly).then(|| self.linear.main().terms(poly))?;
        let terms = self.with_counters(terms)?;
        let mut open = self.closure(&terms)?;
        open.retain(|it| !self.solved.contains_key(it));
        while let Some(first) = open.first() {
            loopinv_algebra::budget::spend(4 * open.len() as u64);
            let is_ready = |it: &&Monomial| {
                self.rows[*it]
                    .iter()
                    .flat_map(|row| &row.next)
                    .all(|term| term.0 == **it || !open.contains(&term.0))
            };
            let ready = open.iter().find(is_ready).cloned();
            let monomial = ready.clone().unwrap_or_else(|| first.clone());
            // A cycle through several monomials is solved only where its coefficients are constant.
            let found = ready.and_then(|it| self.first_order(&it)).or_else(|| {
                Hypergeometric::from_sequence(&self.linear.sequence(&monomial.clone().into())?)
            });
            open.remove(&monomial);
            self.solved.insert(monomial, found);
        }
        self.combination(terms.iter())
    }

    fn first_order(&mut self, monomial: &Monomial) -> Option<Hypergeometric> {
        let row = self.row(monomial)?;
        let ratio = row
            .next
            .iter()
            .find(|term| term.0 == *monomial)
            .map_or_else(Fraction::zero, |term| term.1.clone());
        Hypergeometric::solve(
            &ratio,
            &self.combination(row.next.iter().filter(|term| term.0 != *monomial))?,
            &row.start,
        )
    }

    fn combination<'t>(
        &self,
        mut terms: impl Iterator<Item = &'t (Monomial, Fraction)>,
    ) -> Option<Hypergeometric> {
        terms.try_fold(Hypergeometric::default(), |sum, (monomial, factor)| {
            Some(sum.plus(&self.solved.get(monomial)?.as_ref()?.scaled(factor)?))
        })
    }
}
