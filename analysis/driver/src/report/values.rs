//! The exact values of a loop's closed forms at one `n`.

use loopinv_algebra::budget::{Budget, Stop};
use loopinv_algebra::{Fraction, Rational};
use loopinv_ir::program::Goal;
use loopinv_solvers::facts::{ClosedForm, Expression};
use loopinv_solvers::formula;

use super::{LoopReport, Progress, Report, diagnostics};
use crate::notation::Printer;

#[derive(Clone, Debug)]
pub struct ValuesAt {
    pub n: u64,
    pub values: Vec<(Goal, Exact)>,
    /// Whether the loop may end sooner, which the closed forms do not know.
    pub only_if_reached: bool,
}

#[derive(Clone, Debug)]
pub enum Exact {
    Fraction(Fraction),
    /// With a number that agrees with it in more digits than are ever shown, if it has no symbol.
    Formula(Expression, Option<Rational>),
}

impl Exact {
    pub(crate) fn of(found: &LoopReport, form: &ClosedForm, n: u64) -> Exact {
        match form.sequence.as_ref().filter(|_| !found.uses_constants(form)) {
            Some(sequence) => Exact::Fraction(sequence.at(n)),
            None => match formula::value_at(form, n) {
                Expression::Number(number) => Exact::Fraction(number.into()),
                value => {
                    let number = formula::approximate(&value, found.constants());
                    Exact::Formula(value, number)
                }
            },
        }
    }

    pub fn number(&self) -> Option<&Rational> {
        match self {
            Exact::Fraction(value) => value.as_number(),
            Exact::Formula(_, number) => number.as_ref(),
        }
    }

    pub fn text(&self, printer: &Printer) -> String {
        match self {
            Exact::Fraction(value) => printer.fraction(value),
            Exact::Formula(value, _) => printer.expression(value),
        }
    }
}

impl Report {
    /// One for each loop. A value that the budget does not allow is left out, with a diagnostic.
    pub fn values_at(&mut self, n: u64, budget: &Budget) -> Vec<ValuesAt> {
        let mut all = Vec::new();
        for found in &self.loops {
            let (values, stop) = values_at(found, n, budget);
            let what = format!("the values at {n}");
            let warn = |stop| {
                diagnostics::unfinished(&Progress::Stopped(stop), found.written.keyword, &what)
            };
            let warning = stop.and_then(warn);
            self.diagnostics.extend(warning.map(|it| it.with_hint("some are left out")));
            all.push(values);
        }
        self.diagnostics.sort_by_key(|diagnostic| diagnostic.range.start());
        all
    }
}

fn values_at(found: &LoopReport, n: u64, budget: &Budget) -> (ValuesAt, Option<Stop>) {
    let (mut values, mut stopped) = (Vec::new(), None);
    for form in found.closed_forms() {
        match budget.run(|| Exact::of(found, form, n)) {
            Ok(value) => values.push((form.goal.clone(), value)),
            Err(stop) => stopped = Some(stop),
        }
    }
    let only_if_reached = found.may_end_for_all_runs();
    (ValuesAt { n, values, only_if_reached }, stopped)
}
