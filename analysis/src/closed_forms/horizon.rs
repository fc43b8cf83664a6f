//! Which `n` a loop reaches. Relations among closed forms are all the invariants only where it reaches every one.

use loopinv_algebra::budget::{self, MILLISECOND};
use loopinv_algebra::sequence::Sequence;
use loopinv_algebra::{Field, Fraction, Poly, Var};
use rustc_hash::FxHashMap;

use super::Solver;
use crate::claims::orbit::{Hit, first_hit};
use crate::program::{Condition, Program, Relation};

const EFFORT: u64 = 200 * MILLISECOND;
/// Whether a sequence ever meets a target is as hard as the Skolem problem, so this is not tried for long.
const SEARCH_EFFORT: u64 = 10 * MILLISECOND;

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
    let is_alone = program.loops().count() == 1
        && program.body.iter().any(|statement| statement.site == problem.head);
    match (target.has_guard(), solver.guard_is_chosen) {
        _ if !is_alone => Horizon::Cut,
        (true, false) => of_guard(solver),
        (true, true) if !solver.keeps_last_state() => Horizon::Cut,
        _ => Horizon::Endless,
    }
}

/// What a guard that no choice affects does to the runs that get to the loop.
pub(super) fn of_guard(solver: &mut Solver) -> Horizon {
    let problem = solver.problem.clone();
    let horizon =
        budget::attempt(EFFORT, || follow_guard(solver, &problem.program, &problem.target().guard));
    horizon.flatten().unwrap_or(Horizon::Cut)
}

fn follow_guard(solver: &mut Solver, program: &Program, guard: &Condition) -> Option<Horizon> {
    let compared: Option<FxHashMap<&Poly, Sequence>> =
        guard.comparisons().map(|(poly, _)| Some((poly, solver.sequence(poly)?))).collect();
    if let Some(compared) = compared.filter(|_| !guard.has_free_choice()) {
        if can_hold_throughout(guard, &compared, program) {
            return Some(Horizon::Endless);
        }
        let mut sequence = |poly: &Poly| solver.sequence(poly);
        match budget::attempt(SEARCH_EFFORT, || first_hit(&guard.negated(), &mut sequence)) {
            Some(Hit::At(last)) => return Some(Horizon::Exits(usize::try_from(last).ok()?)),
            Some(Hit::Never(_)) => return Some(Horizon::Endless),
            Some(Hit::Unknown(_)) | None => {}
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
        Condition::Free => false,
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
            sequence.vars().any(|var| program.is_symbol(var) && is_private(var) && shifts(var))
        }
    }
}
