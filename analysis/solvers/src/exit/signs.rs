//! Signs of expressions in the symbols, given the assumptions and that probabilities are not negative.

use std::collections::BTreeSet;

use loopinv_algebra::factor::factor;
use loopinv_algebra::inequalities::{Answer, Formula, Solver};
use loopinv_algebra::{Fraction, Poly, budget};
use loopinv_ir::flow::{Dependencies, Origin};
use loopinv_ir::program::{Action, Condition, LoopProblem, Relation};

use crate::logic::terms::{self, combine};

const EFFORT: u64 = 5 * budget::MILLISECOND;

/// Conditions on the symbols that all have to hold.
pub(super) type Proviso = Vec<(Poly, Relation)>;

pub(super) struct Signs {
    facts: Vec<Formula>,
    /// How many of the facts need no saying.
    given: usize,
}

impl Signs {
    pub fn new(problem: &LoopProblem, assumed: &[Condition]) -> Signs {
        let not_negative = |chance: &Fraction| {
            let side = |sign: Poly| {
                Formula::all([
                    Formula::not_negative(&sign * &*chance.numerator()),
                    Formula::positive(sign * &*chance.denominator()),
                ])
            };
            Formula::any([side(Poly::one()), side(-Poly::one())])
        };
        let facts: Vec<Formula> = chances(problem)
            .iter()
            .map(not_negative)
            .chain(assumed.iter().map(|it| {
                combine(it, &mut |poly, relation| terms::comparison(poly.clone(), relation))
            }))
            .collect();
        Signs { given: facts.len(), facts }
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
        let impossible = budget::attempt(EFFORT, || {
            let integers = BTreeSet::new();
            let mut solver = Solver::new(&integers);
            facts.iter().for_each(|fact| solver.assume(fact));
            solver.solve(&formula) == Answer::Impossible
        });
        impossible == Some(true)
    }
}

/// The probabilities in the symbols alone. One that some values of the symbols go round, as in `if p <= 1:`,
/// tells nothing about them.
fn chances(problem: &LoopProblem) -> BTreeSet<Fraction> {
    let (program, symbols) = (&problem.program, &problem.target().symbols);
    let is_symbolic =
        |chance: &&Poly| !chance.is_constant() && !chance.mentions_any(|v| program.is_variable(v));
    let (dependencies, mut chances) = (Dependencies::of(program), BTreeSet::new());
    for definition in &dependencies.definitions {
        let Origin::Action(Action::Random(options)) = definition.origin else { continue };
        let own: Vec<&Poly> = options.iter().map(|it| &it.0).filter(is_symbolic).collect();
        let may_be_avoided = || {
            let steering = program.with_inputs(dependencies.steering(definition));
            symbols.iter().any(|symbol| steering.contains(symbol))
        };
        if !own.is_empty() && !may_be_avoided() {
            chances.extend(own.into_iter().map(|chance| program.fraction(chance)));
        }
    }
    chances
}

fn comparison((poly, relation): &(Poly, Relation)) -> Formula {
    terms::comparison(poly.clone(), *relation)
}
