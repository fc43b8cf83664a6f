//! Backward substitution through plain assignments, and the loops that it shows to end.
//!
//! This is what the two full transformers agree on, and it needs no dataflow, so it is cheap enough to run first.

use std::collections::BTreeMap;

use loopinv_algebra::{Poly, Var, budget};
use loopinv_ir::flow::{Dependencies, Origin};
use loopinv_ir::flow::{Ranges, assigned_in};
use loopinv_ir::program::{Action, Condition, Loop, Relation, Sort, Statement};
use loopinv_ir::program::{Program, Role, mentioned_in};

/// `poly` after the simultaneous `updates`, in the values before them.
pub(crate) fn before_updates(poly: &Poly, updates: &[(Var, Poly)]) -> Poly {
    let images: BTreeMap<Var, &Poly> = updates.iter().map(|update| (update.0, &update.1)).collect();
    poly.substitute(|var| images.get(&var).copied())
}

/// `poly` after `block`, in the values from as far back as plain assignments go; and whether that is the start.
pub(crate) fn back_through(poly: &Poly, block: &[Statement]) -> (Poly, bool) {
    let mut poly = poly.clone();
    for statement in block.iter().rev() {
        budget::spend(4);
        if let Action::Assign(updates) = &statement.action {
            poly = before_updates(&poly, updates);
        } else if assigned_in(std::slice::from_ref(statement)).iter().any(|var| poly.mentions(*var))
        {
            return (poly, false);
        }
    }
    (poly, true)
}

/// What one iteration adds to `poly`, where plain assignments decide that.
pub(crate) fn difference(poly: &Poly, inner: &Loop) -> Option<Poly> {
    let (next, is_through) = back_through(poly, &inner.body);
    is_through.then(|| next - poly)
}

/// Whether every run leaves, whatever its state: because a bound comes ever closer, or by the meaning of a bare
/// `while *:`. Any other `*` is a free choice, which may keep some runs in the loop for ever.
pub(crate) fn runs_down(inner: &Loop) -> bool {
    inner.guard.conjuncts().into_iter().any(|part| match part {
        Condition::Free => inner.guard.vars().into_iter().all(|var| Some(var) == inner.broke),
        Condition::Compare(poly, Relation::Greater | Relation::GreaterOrEqual) => {
            difference(poly, inner)
                .and_then(|it| it.as_constant())
                .is_some_and(|it| it.is_negative())
        }
        _ => false,
    })
}

/// What falls by 1 in each iteration and, if it is an integer, is positive exactly when the guard holds.
pub(crate) fn unit_distance(inner: &Loop) -> Option<Poly> {
    let distance = match &inner.guard {
        Condition::Compare(poly, Relation::Greater) => poly.clone(),
        Condition::Compare(poly, Relation::GreaterOrEqual) => poly + Poly::one(),
        Condition::Compare(poly, Relation::NotEqual) if difference(poly, inner)?.is_one() => -poly,
        Condition::Compare(poly, Relation::NotEqual) => poly.clone(),
        _ => return None,
    };
    (difference(&distance, inner)? == -Poly::one()).then_some(distance)
}

/// Whether `poly` is a natural number after the statements `before`, as its value a few assignments earlier shows.
pub(crate) fn natural_on_entry(poly: &Poly, before: &[Statement], ranges: &Ranges) -> bool {
    let mut poly = poly.clone();
    for statement in before.iter().rev() {
        let (earlier, is_through) = back_through(&poly, std::slice::from_ref(statement));
        // At a loop, the sorts are those of all visits, and so hold on exit too.
        if (is_through || statement.as_loop().is_some())
            && ranges.before(statement.site).sort_of(&earlier) == Sort::Natural
        {
            return true;
        }
        if !is_through {
            break;
        }
        poly = earlier;
    }
    false
}

/// Whether the loop divides by symbols that some test or assumption depends on. A formula for its results would
/// divide also where it makes no iteration: `m` times `1/m` is 1, but the sum of no terms is 0.
pub(crate) fn divides_by_tested(program: &Program, inner: &Loop) -> bool {
    let inverses = Vec::from_iter(
        mentioned_in(&inner.body)
            .filter(|var| matches!(program.role(*var), Some(Role::Inverse(_)))),
    );
    !inverses.is_empty() && {
        let mut tested =
            Dependencies::of(program).symbols_under(|it| matches!(it.origin, Origin::Test(_)));
        tested.extend(program.made_of(program.assumptions.iter().flat_map(Condition::vars)));
        !program.made_of(inverses).is_disjoint(&tested)
    }
}
