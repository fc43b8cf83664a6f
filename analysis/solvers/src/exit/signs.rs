//! Signs of expressions in the symbols, given the premises.

use std::collections::BTreeSet;

use loopinv_algebra::Var;
use loopinv_algebra::factor::factor;
use loopinv_algebra::inequalities::{Answer, Formula, Solver};
use loopinv_algebra::{Fraction, Poly};
use loopinv_ir::program::{LoopProblem, Relation};

use crate::hypotheses::Premises;
use crate::schedule;
use crate::terms::{Terms, Values};

/// Conditions on the symbols that all have to hold.
pub(super) type Proviso = Vec<(Poly, Relation)>;

pub(super) struct Signs {
    facts: Vec<Formula>,
    /// How many of the facts need no saying.
    given: usize,
    integers: BTreeSet<Var>,
}

impl Signs {
    pub fn new(problem: &LoopProblem) -> Signs {
        let (program, mut terms) = (&problem.program, Terms::new(&problem.program));
        let premises = Premises::at(program, problem.head, None).always;
        let facts = vec![terms.conjunction(&premises, &Values::new())];
        Signs { given: facts.len(), facts, integers: terms.integers() }
    }

    pub fn assume(&mut self, proviso: &Proviso) {
        self.facts.extend(proviso.iter().map(comparison));
    }

    /// Conditions under which `value` is defined and positive, as weak as can be seen. `None` if it never is.
    pub fn positive(&mut self, value: &Fraction) -> Option<Proviso> {
        let (number, factors) = factor(&(&*value.numerator() * &*value.denominator()));
        let mut open = Poly::from(match number.sign() {
            std::cmp::Ordering::Equal => return None,
            sign => sign as i64,
        });
        let mut proviso = Vec::new();
        for (factor, multiplicity) in factors {
            let sign = [Poly::one(), -Poly::one()]
                .into_iter()
                .find(|sign| self.proves(&(sign * &factor, Relation::GreaterOrEqual)));
            match (sign, multiplicity % 2 == 1) {
                (Some(sign), odd) => {
                    proviso.push((&sign * factor, Relation::Greater));
                    open = if odd { open * sign } else { open };
                }
                (None, true) => open *= factor,
                (None, false) => proviso.push((factor, Relation::NotEqual)),
            }
        }
        proviso.push((open, Relation::Greater));
        proviso.retain(|condition| !self.proves(condition));
        (!self.excludes(&self.facts, Formula::all(proviso.iter().map(comparison))))
            .then_some(proviso)
    }

    /// Both lists as one, without the conditions that the others imply.
    pub fn without_implied(&self, first: &Proviso, second: Proviso) -> Proviso {
        let mut kept = [first.clone(), second].concat();
        for index in (0..kept.len()).rev() {
            let condition = kept.remove(index);
            let others: Vec<Formula> = self.facts[..self.given]
                .iter()
                .cloned()
                .chain(kept.iter().map(comparison))
                .collect();
            if !self.excludes(&others, comparison(&condition).negated()) {
                kept.insert(index, condition);
            }
        }
        kept
    }

    fn proves(&self, condition: &(Poly, Relation)) -> bool {
        self.excludes(&self.facts, comparison(condition).negated())
    }

    fn excludes(&self, facts: &[Formula], formula: Formula) -> bool {
        let impossible = schedule::SIGN.attempt(|| {
            let mut solver = Solver::new(&self.integers);
            facts.iter().for_each(|fact| solver.assume(fact));
            solver.solve(&formula) == Answer::Impossible
        });
        impossible == Some(true)
    }
}

fn comparison((poly, relation): &(Poly, Relation)) -> Formula {
    relation.formula(poly.clone())
}
