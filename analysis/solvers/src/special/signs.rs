//! Puts the sign of a closed form to the solver for inequalities.
//!
//! An irrational constant becomes an unknown between close bounds, a power an unknown with the laws of powers, and
//! a factorial or a harmonic number one with its sign. The true values are among those that this allows, so what
//! is impossible here never happens.

use std::collections::{BTreeMap, BTreeSet};

use loopinv_algebra::hypergeometric::harmonic_order;
use loopinv_algebra::inequalities::{Answer, Formula, Solver};
use loopinv_algebra::orbit::{Hit, first_hit};
use loopinv_algebra::{Field, Fraction, Poly, Rational, Var};
use loopinv_ir::program::{COUNTER, Condition, Relation, Sort};

use super::form::Form;
use super::writing::Writer;
use crate::facts::Function;
use crate::formula::enclosure;
use crate::terms::{Terms, Values};
use crate::transformers::constants::Named;

/// The bounds on a constant are multiples of one over this.
const GRID: i64 = 1 << 48;

pub(super) struct Signs<'a> {
    writer: &'a Writer<'a>,
    terms: Terms<'a>,
    n: Poly,
    factorials: BTreeMap<Fraction, Var>,
    known: Vec<Formula>,
    met: BTreeSet<Var>,
}

impl<'a> Signs<'a> {
    pub fn new(writer: &'a Writer<'a>, premises: &[Condition]) -> Signs<'a> {
        let mut terms = Terms::new(writer.program);
        let (n, known) =
            (terms.unknown_of(Sort::Natural), vec![terms.conjunction(premises, &Values::new())]);
        Signs { writer, terms, n, factorials: BTreeMap::new(), known, met: BTreeSet::new() }
    }

    /// Whether `condition` is false at `n` for all symbols. Its comparisons stand for the `forms`.
    pub fn excludes_at(
        &mut self,
        condition: &Condition,
        forms: &BTreeMap<Poly, Form>,
        n: u64,
    ) -> bool {
        let formula =
            condition.formula(&mut |poly, relation| self.may_stand(&forms[poly].at(n), relation));
        self.is_impossible(formula)
    }

    /// The same for every n from `start` on, where all forms have settled.
    pub fn excludes_from(
        &mut self,
        condition: &Condition,
        forms: &BTreeMap<Poly, Form>,
        start: u64,
    ) -> bool {
        let formula = condition.formula(&mut |poly, relation| {
            self.may_stand_later(&forms[poly], relation).unwrap_or(Formula::TRUE)
        });
        self.is_impossible(Formula::all([
            Formula::not_negative(&self.n - Poly::from(start as i64)),
            formula,
        ]))
    }

    /// Whether the form never stands so to zero once it has settled.
    pub fn never(&mut self, form: &Form, relation: Relation) -> bool {
        let (name, start) = (Poly::from(Var(1)), form.settles_at());
        let condition = Condition::Compare(name.clone(), relation);
        if let Form::Recurrent(sequence) = form
            && sequence.vars().next().is_none()
        {
            let later = (0..start).fold(sequence.clone(), |it, _| it.shifted());
            return matches!(
                first_hit(&condition, &mut |poly| (*poly == name).then(|| later.clone())),
                Hit::Never(_)
            );
        }
        self.excludes_from(&condition, &BTreeMap::from([(name, form.clone())]), start as u64)
    }

    fn is_impossible(&mut self, formula: Formula) -> bool {
        self.known.append(&mut self.terms.definitions);
        let all = Formula::all(self.known.iter().cloned().chain([formula]));
        Solver::new(&self.terms.integers()).solve(&all) == Answer::Impossible
    }

    /// Also where it has a pole.
    fn may_stand(&mut self, value: &Fraction, relation: Relation) -> Formula {
        let top = self.writer.constants.borrow().reduced(&value.numerator());
        let [top, bottom] =
            [top, value.denominator().into_owned()].map(|part| self.with_unknowns(&part));
        let signed = if matches!(relation, Relation::Equal | Relation::NotEqual) {
            top
        } else {
            top * &bottom
        };
        Formula::any([relation.formula(signed), Formula::zero(bottom)])
    }

    fn may_stand_later(&mut self, form: &Form, relation: Relation) -> Option<Formula> {
        let (mut total, mut poles) = (Fraction::zero(), Vec::new());
        for (kernel, factor) in form.hypergeometric()?.terms() {
            let base = kernel
                .base
                .denominator()
                .is_one()
                .then(|| self.with_unknowns(&kernel.base.numerator()))?;
            let mut term = factor * Fraction::from(self.terms.power(base, self.n.clone()));
            for (start, power) in &kernel.factorials {
                let unknown =
                    *self.factorials.entry(start.clone()).or_insert_with(|| self.terms.unknown());
                self.known.extend(start.as_number().map(|_| Formula::positive(unknown.into())));
                poles.extend((*power < 0).then(|| Formula::zero(unknown.into())));
                term *= loopinv_algebra::hypergeometric::raised(&unknown.into(), *power);
            }
            poles.push(Formula::zero(self.with_unknowns(&factor.denominator())));
            total += term;
        }
        poles.push(self.may_stand(&total, relation));
        Some(Formula::any(poles))
    }

    fn with_unknowns(&mut self, poly: &Poly) -> Poly {
        for var in poly.vars() {
            if self.met.insert(var) {
                let facts = self.facts(var);
                self.known.extend(facts.into_iter().map(Formula::not_negative));
            }
        }
        poly.substitute_one(COUNTER, &self.n)
    }

    /// Polynomials that are not negative.
    fn facts(&self, var: Var) -> Vec<Poly> {
        let (value, constants) = (Poly::from(var), self.writer.constants.borrow());
        let Some(named) = constants.get(var) else {
            return Vec::from_iter(harmonic_order(var).map(|_| value));
        };
        let expression = self.writer.expression(&var.into());
        if let Some(ball) = enclosure(&expression, &self.writer.means(&expression), 96)
            .filter(|it| it.size_bits().abs() < 1 << 12)
        {
            let ([low, high], grid) = (ball.real_bounds(), Rational::from(GRID));
            let (low, high) =
                ((low * &grid).floor() / &grid, ((high * &grid).floor() + Rational::one()) / &grid);
            return vec![&value - Poly::from(low), Poly::from(high) - value];
        }
        match named {
            Named::Call(Function::Exp, _) | Named::Peak(_) | Named::Reciprocal(_) => vec![value],
            Named::Call(Function::Cos | Function::Sin, _) | Named::Erf { .. } => {
                vec![Poly::one() - &value, Poly::one() + value]
            }
            Named::Call(..) | Named::Mean(_) => Vec::new(),
        }
    }
}
