//! Which `n` a loop reaches. Relations among closed forms are all the invariants only where it reaches every one.

use loopinv_algebra::budget::{self};
use loopinv_algebra::orbit::{Hit, first_hit};
use loopinv_algebra::sequence::Sequence;
use loopinv_algebra::{Fraction, Poly, Rational, Var};
use loopinv_ir::program::{Condition, Program, Relation};
use rustc_hash::FxHashMap;

use super::Solver;
use crate::hypotheses::Domain;
use crate::schedule;

/// The closed form of each polynomial that a guard compares with zero.
type Compared<'g> = FxHashMap<&'g Poly, Sequence>;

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
        _ if !is_alone || program.has_filter(&program.body) => Horizon::Cut,
        (true, false) => of_guard(solver),
        (true, true) if !solver.keeps_last_state() => Horizon::Cut,
        _ => Horizon::Endless,
    }
}

/// What a guard that no choice affects does to the runs that get to the loop.
pub(super) fn of_guard(solver: &mut Solver) -> Horizon {
    let problem = solver.problem.clone();
    let horizon = schedule::HORIZON
        .attempt(|| follow_guard(solver, &problem.program, &problem.target().guard));
    horizon.flatten().unwrap_or(Horizon::Cut)
}

fn follow_guard(solver: &mut Solver, program: &Program, guard: &Condition) -> Option<Horizon> {
    let compared: Option<Compared> =
        guard.comparisons().map(|(poly, _)| Some((poly, solver.sequence(poly)?))).collect();
    if let Some(compared) = compared.filter(|_| !guard.has_free_choice()) {
        if can_hold_throughout(&guard.conjuncts(), &compared, program, &Domain::of(program)) {
            return Some(Horizon::Endless);
        }
        let mut sequence = |poly: &Poly| solver.sequence(poly);
        match schedule::GUARD_ORBIT.attempt(|| first_hit(&guard.negated(), &mut sequence)) {
            Some(Hit::At(last)) => return Some(Horizon::Exits(usize::try_from(last).ok()?)),
            Some(Hit::Never(_)) => return Some(Horizon::Endless),
            Some(Hit::Unknown(_)) | None => {}
        }
    }
    // A finite guard has an indicator. That of having left is 0 up to the exit, and 1 from there.
    // That is so only if it reads no symbol: an assumed start value can be finite, and still differ between runs.
    let left = solver.sequence_on_exit(&Poly::one()).filter(|it| it.vars().next().is_none())?;
    Some(if left.is_zero() { Horizon::Endless } else { Horizon::Exits(left.settles_at()) })
}

/// Whether, for every N, all `parts` hold up to n = N on a dense set of the symbols.
fn can_hold_throughout(
    parts: &[&Condition],
    compared: &Compared,
    program: &Program,
    domain: &Domain,
) -> bool {
    budget::spend(parts.len() as u64);
    let (mut open, mut choices) = (Vec::new(), Vec::new());
    for (index, part) in parts.iter().enumerate() {
        match part {
            Condition::Constant(true) => {}
            Condition::Compare(poly, Relation::Equal) if compared[poly].is_zero() => {}
            Condition::Compare(poly, relation) => open.push((&compared[poly], *relation)),
            Condition::Any(options) => choices.push((index, options)),
            _ => return false,
        }
    }
    // A symbol that is taken out here gets its value last, so it outweighs those of the later rounds.
    while !open.is_empty() {
        let is_decisive = |var: &Var| program.is_symbol(*var) && outweighs(*var, &open, domain);
        let found = open.iter().flat_map(|it| it.0.vars()).find(is_decisive);
        let Some(symbol) = found else { return false };
        open.retain(|it| it.0.vars().all(|var| var != symbol));
    }
    choices.first().is_none_or(|&(index, options)| {
        options.iter().any(|option| {
            let chosen = [&parts[..index], &option.conjuncts(), &parts[index + 1..]].concat();
            can_hold_throughout(&chosen, compared, program, domain)
        })
    })
}

/// Whether one direction of `symbol` makes all the comparisons true that read it. `i < m && m < 3` has none.
fn outweighs(symbol: Var, comparisons: &[(&Sequence, Relation)], domain: &Domain) -> bool {
    budget::spend(comparisons.len() as u64);
    let mut direction = None;
    let mut reading = comparisons.iter().filter(|it| it.0.vars().any(|var| var == symbol));
    let agree = reading.all(|(sequence, relation)| {
        shift(sequence, symbol).is_some_and(|slope| match relation {
            Relation::Equal => false,
            Relation::NotEqual => true,
            _ => *direction.get_or_insert(slope.sign()) == slope.sign(),
        })
    });
    agree && domain.has_room(symbol, direction)
}

/// The factor of `symbol`, if all that it does is to add a multiple of itself.
fn shift(sequence: &Sequence, symbol: Var) -> Option<Rational> {
    let slope = sequence.at(0).numerator().derivative(symbol).as_constant()?;
    let added = Sequence::constant(Fraction::from(slope.clone()) * Fraction::from(symbol));
    sequence.clone().minus(&added).vars().all(|var| var != symbol).then_some(slope)
}
