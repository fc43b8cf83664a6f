//! Which `n` a loop reaches. Relations among closed forms are all the invariants only where it reaches every one.

use loopinv_algebra::budget::{self, MILLISECOND};
use loopinv_algebra::sequence::Sequence;
use loopinv_algebra::{Field, Fraction, Poly, Var};
use rustc_hash::FxHashMap;

use super::Solver;
use crate::program::{Condition, Program, Relation};

/// A guard is evaluated for this many iterations.
const MOST_STEPS: u64 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Horizon {
    /// Each `n` is reached for a set of the symbols on which no polynomial vanishes.
    Endless,
    /// The guard fails at this `n` in every run, and not before.
    Exits(usize),
    /// Neither is known.
    Cut,
}

pub(super) fn find(solver: &mut Solver) -> Horizon {
    let problem = solver.problem.clone();
    let (program, target) = (&problem.program, problem.target());
    if program.loops().count() > 1
        || program.body.iter().all(|statement| statement.site != problem.head)
    {
        return Horizon::Cut;
    }
    match (target.has_guard(), solver.guard_is_chosen) {
        (false, _) => Horizon::Endless,
        (true, true) if solver.keeps_last_state() => Horizon::Endless,
        (true, true) => Horizon::Cut,
        (true, false) => {
            budget::attempt(200 * MILLISECOND, || follow_guard(solver, program, &target.guard))
                .flatten()
                .unwrap_or(Horizon::Cut)
        }
    }
}

fn follow_guard(solver: &mut Solver, program: &Program, guard: &Condition) -> Option<Horizon> {
    let compared: Option<FxHashMap<&Poly, Sequence>> =
        guard.comparisons().map(|(poly, _)| Some((poly, solver.sequence(poly)?))).collect();
    if let Some(compared) = &compared {
        for n in 0..=MOST_STEPS {
            match guard.decide(&mut |poly, relation| {
                Some(relation.admits(compared[poly].at(n).as_number()?.sign()))
            }) {
                Some(true) => {}
                Some(false) => return Some(Horizon::Exits(n as usize)),
                None => break,
            }
        }
        if can_hold_throughout(guard, compared, program) {
            return Some(Horizon::Endless);
        }
    }
    // A finite guard has an indicator. That of having left is 0 up to the exit, and 1 from there.
    let left = solver.sequence_on_exit(&Poly::one())?;
    Some(if left.is_zero() { Horizon::Endless } else { Horizon::Exits(left.settles_at()) })
}

/// Whether, for every N, the guard holds up to n = N on a dense set of the symbols.
fn can_hold_throughout(
    guard: &Condition,
    compared: &FxHashMap<&Poly, Sequence>,
    program: &Program,
) -> bool {
    match guard {
        Condition::Constant(truth) => *truth,
        Condition::Free => true,
        Condition::All(parts) => {
            parts.iter().all(|part| can_hold_throughout(part, compared, program))
        }
        Condition::Any(parts) => {
            parts.iter().any(|part| can_hold_throughout(part, compared, program))
        }
        Condition::Compare(poly, Relation::Equal) => compared[poly].is_zero(),
        Condition::Compare(poly, _) => {
            // A symbol that only shifts this one comparison can be made as large as is needed.
            let sequence = &compared[poly];
            let is_private = |symbol: Var| {
                guard
                    .comparisons()
                    .filter(|other| compared[other.0].vars().any(|var| var == symbol))
                    .count()
                    == 1
            };
            let shifts = |symbol: Var| {
                let slope = sequence
                    .at(0)
                    .numerator()
                    .derivative(symbol)
                    .as_constant()
                    .filter(|slope| !slope.is_zero());
                slope.is_some_and(|slope| {
                    let shift = Sequence::constant(Fraction::from(slope) * Fraction::from(symbol));
                    sequence.clone().minus(&shift).vars().all(|var| var != symbol)
                })
            };
            stays_positive(sequence)
                || sequence
                    .vars()
                    .any(|var| program.is_symbol(var) && is_private(var) && shifts(var))
        }
    }
}

/// Positive at first, and made of terms that never fall below zero or vanish.
fn stays_positive(sequence: &Sequence) -> bool {
    let is_positive =
        |value: &Fraction| value.as_number().is_some_and(|number| number.is_positive());
    let grows = sequence.modes().all(|(factor, weights)| {
        let rises = |weight: &loopinv_algebra::sequence::RootPoly| {
            weight.is_zero() || is_positive(&weight.coefficient(0))
        };
        factor.degree() == 1 && is_positive(&-factor.coefficient(0)) && weights.iter().all(rises)
    });
    grows && sequence.settles_at() == 0 && is_positive(&sequence.at(0))
}
