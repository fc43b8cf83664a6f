//! The equalities that hold on exit: the head's invariants, and what the failed guard adds.

use std::collections::BTreeSet;

use loopinv_algebra::ideal::{GroebnerBasis, Solved, eliminate, small_generators};
use loopinv_algebra::{Poly, Rational, Var};
use loopinv_ir::flow::{Ranges, ValueSets};
use loopinv_ir::program::{Condition, LoopProblem, Relation, Role};

use crate::recurrences::Solver;
use crate::schedule;

const MOST_PRODUCTS: usize = 64;

/// `known` itself where nothing is added. `last` is the iteration at which every run leaves, if there is one.
pub(super) fn on_exit(
    problem: &LoopProblem,
    known: &[Poly],
    last: Option<u64>,
    values: &mut Solver,
) -> Vec<Poly> {
    let (program, target) = (&problem.program, problem.target());
    let mut added = implied(&target.guard.negated(), Ranges::of(program).before(problem.head));
    if let Some(last) = last {
        let final_value = |var: Var| {
            let value = (schedule::EXIT_VALUE / 8)
                .attempt(|| Some(values.sequence(&var.into())?.at(last)))??;
            Some(Poly::from(var) * &*value.denominator() - &*value.numerator())
        };
        added.extend(target.polynomial_state().into_iter().filter_map(final_value));
    }
    let is_shown = |var: &Var| {
        (target.state.contains(var) || target.symbols.contains(var))
            && program.role(*var) != Some(&Role::Hidden)
    };
    let is_plain =
        |var: &Var| is_shown(var) || program.is_symbol(*var) && !target.guard.vars().contains(var);
    let read: BTreeSet<Var> = added.iter().chain(known).flat_map(Poly::vars).collect();
    let hidden = Vec::from_iter(read.into_iter().filter(|var| !is_plain(var)));
    if added.is_empty() && hidden.is_empty() {
        return known.to_vec();
    }
    let all = eliminate(&[&added, known].concat(), &hidden);
    // Solved for the state, the equalities read as results: `z = a*b`.
    let solve = |generators: &[Poly]| Solved::new(generators, |var, _| target.state.contains(&var));
    let first = solve(&all);
    let rest = GroebnerBasis::new(&first.rest).polys();
    let second = solve(&rest);
    let results = first
        .values
        .iter()
        .chain(&second.values)
        .map(|(var, value)| Poly::from(*var) - second.apply(&first.apply(value)));
    let shown: Vec<Poly> = results.chain(second.rest.iter().cloned()).collect();
    if shown.iter().any(Poly::is_constant) { vec![Poly::one()] } else { small_generators(&shown) }
}

/// Polynomials that are zero wherever `condition` holds.
fn implied(condition: &Condition, sets: &ValueSets) -> Vec<Poly> {
    match condition {
        Condition::Constant(true) | Condition::Free => Vec::new(),
        Condition::Constant(false) => vec![Poly::one()],
        Condition::Compare(poly, relation) => match Vec::from_iter(poly.vars())[..] {
            [var] if let Some(values) = sets.get(var) => {
                let passes = |value: &&Rational| {
                    poly.evaluate(|_| Some((*value).clone()))
                        .is_none_or(|result| relation.admits(result.sign()))
                };
                vec![
                    values
                        .iter()
                        .filter(passes)
                        .map(|value| Poly::from(var) - Poly::from(value.clone()))
                        .product(),
                ]
            }
            _ => Vec::from_iter((*relation == Relation::Equal).then(|| poly.clone())),
        },
        Condition::All(parts) => parts.iter().flat_map(|part| implied(part, sets)).collect(),
        Condition::Any(parts) => parts.iter().fold(vec![Poly::one()], |products, part| {
            let factors = implied(part, sets);
            products
                .iter()
                .flat_map(|a| factors.iter().map(move |b| a * b))
                .take(MOST_PRODUCTS)
                .collect()
        }),
    }
}
