//! The derivative of a mean by a parameter.
//!
//! A closed form is differentiated. Where there is none, v(n + 1) = A·v(n) still gives ∂v(n + 1) = A·∂v(n) + ∂A·v(n).
//! That needs no mean whose coefficient lacks the parameter, and the derivative of a mean that does not depend on
//! the parameter is zero, so it may close although the means do not (Moosbrugger, Müllner and Kovács 2023).

use std::collections::{BTreeMap, BTreeSet};

use loopinv_algebra::linear::Vector;
use loopinv_algebra::sequence::{Sequence, extend_system};
use loopinv_algebra::{Field, Fraction, Monomial, Poly, Var};
use loopinv_ir::flow::{Dependencies, Ranges};
use loopinv_ir::program::{Action, COUNTER, Goal, Requirement, statements};
use rustc_hash::FxHashSet;

use super::form::Form;
use super::solver::Solver;
use crate::facts::MomentIdeal;

const SLACK: u32 = 2;

impl Solver<'_> {
    pub fn goal_derivative(&mut self, goal: &Goal, parameter: Var) -> Option<Form> {
        let (expanded, means) = goal.in_means(MomentIdeal::var);
        let averaged = |var: Var| means.get(MomentIdeal::index(var)?);
        expanded.vars().into_iter().try_fold(Form::constant(Fraction::zero()), |sum, var| {
            let outer =
                Form::of(&expanded.derivative(var), &mut |other| self.mean(averaged(other)?))?;
            sum.plus(&outer.times(&self.derivative(averaged(var)?, parameter)?)?)
        })
    }

    /// Whether the parameter ranges over an interval. Other values may have been put into the program.
    fn is_continuous(&self, parameter: Var) -> bool {
        let program = &self.problem.program;
        let mut pinning = program
            .assumptions
            .iter()
            .flat_map(|it| it.comparisons())
            .filter(|it| it.1 == loopinv_ir::program::Relation::Equal);
        let is_counted = program.requirements().any(|(_, requirement)| {
            matches!(requirement, Requirement::Integer(count) if count.mentions(parameter))
        });
        !program.sort(parameter).is_integer()
            && !is_counted
            && !pinning.any(|it| program.made_of(it.0.vars()).contains(&parameter))
            && {
                let ranges = Ranges::of(program);
                statements(&program.body)
                    .all(|it| ranges.before(it.site).get(parameter).is_none_or(<[_]>::is_empty))
            }
    }

    pub fn derivative(&mut self, poly: &Poly, parameter: Var) -> Option<Form> {
        let program = &self.problem.program;
        let is_hidden = |var: Var| {
            var != parameter
                && !program.is_symbol(var)
                && program.made_of([var]).contains(&parameter)
        };
        (self.is_continuous(parameter) && !poly.mentions_any(is_hidden)).then_some(())?;
        let form = self.mean(poly);
        let by_system =
            |this: &mut Self| this.differentiated_system(poly, parameter).map(Form::Recurrent);
        let by_formula = |this: &mut Self| {
            let of =
                &mut |value: &Fraction| this.constants.borrow_mut().derivative(value, parameter);
            form.as_ref()?.hypergeometric()?.derivative(of).map(Form::Hypergeometric)
        };
        match form {
            Some(Form::Hypergeometric(_)) => by_formula(self),
            _ => by_system(self).or_else(|| by_formula(self)),
        }
    }

    fn differentiated_system(&mut self, poly: &Poly, parameter: Var) -> Option<Sequence> {
        let program = &self.problem.program;
        let is_filtered =
            statements(&program.body).any(|it| matches!(it.action, Action::Assume(_)));
        (!is_filtered && !poly.mentions(COUNTER) && self.is_integrable(poly)).then_some(())?;
        let dependencies = Dependencies::of(program);
        let terms = self.linear.main().terms(poly);
        let most = poly.degree() + SLACK;
        let (mut known, mut places) = (Vec::new(), BTreeMap::<Monomial, usize>::new());
        let (mut queue, mut atoms) = (Vec::new(), BTreeSet::new());
        // Each row has the factors of derivatives, by their places, and the input from the means.
        let mut differentiate =
            |this: &mut Self, terms: &[(Monomial, Fraction)], queue: &mut Vec<Monomial>| {
                let (mut row, mut input) = (Vector::zero(), Sequence::default());
                for (monomial, factor) in terms {
                    let slope = this.constants.borrow_mut().derivative(factor, parameter)?;
                    if !slope.is_zero() {
                        input.add_multiple(
                            &slope,
                            &this.linear.main().sequence(&monomial.clone().into())?,
                        );
                    }
                    let system = this.linear.main();
                    let mut read = system.transformer.reads(&monomial.clone().into());
                    let own = dependencies.of_variables(read.iter().copied());
                    read.extend(
                        dependencies
                            .visit(own, &mut FxHashSet::default())
                            .flat_map(|it| it.origin.reads()),
                    );
                    if program.with_inputs(read).contains(&parameter) {
                        (system.defective_degree(monomial) <= most
                            && !system.drifts(monomial, &mut atoms))
                        .then_some(())?;
                        let next = places.len();
                        let place = *places.entry(monomial.clone()).or_insert(next);
                        queue.extend((place == next).then(|| monomial.clone()));
                        row.add_entry(place, factor);
                    } else {
                        // It must have a mean all the same.
                        system.image(monomial)?;
                    }
                }
                Some((row, input))
            };
        let (weights, offset) = differentiate(self, &terms, &mut queue)?;
        let (mut rows, mut start) = (Vec::new(), Vec::new());
        while let Some(monomial) = queue.get(rows.len()).cloned() {
            let image =
                self.linear.main().image(&monomial).filter(|it| it.obligations.is_empty())?;
            let (row, input) = differentiate(self, &image.next, &mut queue)?;
            start.push(self.constants.borrow_mut().derivative(&image.start, parameter)?);
            rows.push(row);
            known.push(input);
        }
        let with_input = |(index, row): (usize, &Vector<Fraction>)| {
            let own = row.entries().map(|(place, factor)| (known.len() + place, factor.clone()));
            own.chain([(index, Fraction::one())]).collect()
        };
        let rows: Vec<Vector<Fraction>> = rows.iter().enumerate().map(with_input).collect();
        Some(Sequence::combination(&weights, &extend_system(&known, &rows, &start)).plus(&offset))
    }
}
