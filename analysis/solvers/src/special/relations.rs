//! Invariants among sines, cosines and exponentials, such as s² + c² = 1.
//!
//! Among the polynomials of low degree, keep those that are zero at the start and whose pre-expectation has no
//! wave and no obligation left; then those whose pre-expectation is such a polynomial; and so on. What remains
//! is inductive.

use loopinv_algebra::ideal::small_generators;
use loopinv_algebra::linear::{Vector, dependencies};
use loopinv_algebra::{Fraction, Monomial, Poly};
use loopinv_ir::program::LoopProblem;
use rustc_hash::FxHashMap;

use super::solver::Solver;
use crate::transformers::columns::numbered;
use crate::transformers::expectation::Reading;

const MOST_VARIABLES: usize = 8;

pub(super) fn among_waves(problem: &LoopProblem) -> Option<Vec<Poly>> {
    let vars =
        Some(&problem.target().opaque).filter(|it| (2..=MOST_VARIABLES).contains(&it.len()))?;
    let mut monomials = Monomial::up_to_degree(vars, if vars.len() <= 3 { 3 } else { 2 });
    monomials.retain(|it| !it.is_one());
    monomials.insert(0, Monomial::one());
    let mut solver = Solver::new(problem, Reading::Sure, Default::default(), false);
    let (mut columns, mut escape_columns) =
        (monomials.iter().cloned().zip(0..).collect(), FxHashMap::default());
    let (mut rows, mut escapes) = (Vec::new(), Vec::new());
    for monomial in &monomials {
        let image = solver.linear.main().image(monomial)?;
        let obligations =
            image.obligations.iter().map(|term| (Some(term.0.clone()), term.1.clone()));
        escapes
            .push(numbered(&mut escape_columns, obligations.chain([(None, image.start.clone())])));
        rows.push(numbered(&mut columns, image.next.iter().cloned()));
    }
    let mut space = dependencies(escapes);
    loop {
        let within = dependencies(
            space.iter().cloned().chain(space.iter().map(|member| member.combine(&rows))),
        );
        if within.len() == space.len() {
            break;
        }
        let own = |found: &Vector<Fraction>| {
            Vector::from_iter(found.entries().filter_map(|(index, factor)| {
                Some((index.checked_sub(space.len())?, factor.clone()))
            }))
        };
        space = within.iter().map(|found| own(found).combine(&space)).collect();
    }
    let relations = space.iter().map(|member| {
        let (_, factors) = Fraction::over_common_denominator(&Vec::from_iter(
            member.entries().map(|entry| entry.1.clone()),
        ));
        member
            .entries()
            .zip(factors)
            .map(|(entry, factor)| factor * Poly::from(monomials[entry.0].clone()))
            .sum::<Poly>()
    });
    let is_rational = |poly: &Poly| !poly.mentions_any(|var| problem.program.role(var).is_none());
    Some(small_generators(&Vec::from_iter(relations.filter(is_rational))))
}
