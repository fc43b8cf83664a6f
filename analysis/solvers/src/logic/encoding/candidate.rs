//! What an induction can try to prove at a place.

use loopinv_algebra::Poly;
use loopinv_algebra::inequalities::Formula;
use loopinv_ir::program::{Condition, Operation};

use crate::facts::Predicate;
use crate::terms::{Terms, Values};

pub(crate) trait Candidate {
    /// The definitions that it needs are left in `terms`.
    fn formula_at(&self, terms: &mut Terms, values: &Values) -> Formula;
}

impl Candidate for Condition {
    fn formula_at(&self, terms: &mut Terms, values: &Values) -> Formula {
        terms.claimed(self, values)
    }
}

impl Candidate for Predicate {
    fn formula_at(&self, terms: &mut Terms, values: &Values) -> Formula {
        match self {
            Predicate::Compare(poly, relation) => {
                terms.claimed(&Condition::Compare(poly.clone(), *relation), values)
            }
            Predicate::Congruent { poly, modulus, remainder } => {
                let dividend = poly - Poly::from(remainder.clone());
                Formula::zero(terms.operation(
                    &Operation::Remainder { dividend, divisor: modulus.clone().into() },
                    values,
                ))
            }
            Predicate::All(parts) => {
                Formula::all(parts.iter().map(|it| it.formula_at(terms, values)))
            }
            Predicate::Any(parts) => {
                Formula::any(parts.iter().map(|it| it.formula_at(terms, values)))
            }
            Predicate::Implies(premise, conclusion) => {
                premise.formula_at(terms, values).implies(conclusion.formula_at(terms, values))
            }
        }
    }
}
