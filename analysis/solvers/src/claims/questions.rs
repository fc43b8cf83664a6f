//! Turns claims into questions.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use loopinv_algebra::Var;
use loopinv_ir::program::{
    COUNTER, Claim, ClaimKind, ClaimSet, Condition, Program, Role, Site, statements,
};
use loopinv_ir::{passes, slots};

use crate::logic::context::{Context, Question};
use crate::transformers::expectation::{PreExpectation, Reading};

/// Makes variables of the operations inside the claims' means, and simplifies the program.
pub(super) fn observing_means(set: &ClaimSet) -> ClaimSet {
    let mut set = set.clone();
    let mut wanted: BTreeMap<Site, BTreeSet<Var>> = BTreeMap::new();
    for (site, condition) in set.claims.iter().filter_map(|claim| claim.content.as_ref()) {
        wanted.entry(*site).or_default().extend(set.program.made_of(condition.vars()));
    }
    let contents = set.claims.iter().filter_map(|claim| claim.content.as_ref());
    let means = contents.flat_map(|it| slots::means(&set.program, &it.1));
    // A slot that becomes a variable must be computed wherever a claim reads it, inside a mean or not.
    let averaged = set.program.made_of(means.flat_map(|mean| mean.1.vars()));
    wanted.values_mut().for_each(|vars| vars.retain(|var| averaged.contains(var)));
    passes::observe(&mut set.program, &wanted);
    passes::simplify(&mut set.program);
    set
}

/// Whether the means that have cancelled in the claim are proved to be finite.
pub(super) fn is_faithful(program: &Program, claim: &Claim) -> bool {
    let Some((site, _)) = claim.content.as_ref().filter(|_| !claim.cancelled.is_empty()) else {
        return true;
    };
    if !statements(&program.body).any(|it| it.action.is_random()) {
        return true;
    }
    let heavy =
        PreExpectation::new(Rc::new(program.clone()), Reading::Expected).heavy_variables(*site);
    let is_light = |var: Var| {
        var != COUNTER
            && !heavy.contains(&var)
            && !matches!(program.role(var), Some(Role::Derived(_)) | None)
    };
    program.made_of(claim.cancelled.iter().copied()).into_iter().all(is_light)
}

/// One for what the claim says of single runs, and one for each thing that it says of moments.
pub(super) fn questions_of(context: &Context, claim: &Claim) -> Option<Vec<Question>> {
    let (site, condition) = claim.content.as_ref().filter(|it| !it.1.has_free_choice())?;
    let program = context.program;
    let mut safe = match claim.kind {
        ClaimKind::Invariant | ClaimKind::Assert => condition.clone(),
        ClaimKind::Reachable | ClaimKind::Unreachable => condition.negated(),
        ClaimKind::Terminates => return None,
    };
    safe =
        safe.map_comparisons(&mut |poly, it| Condition::Compare(slots::cleared(program, poly), it));
    let has_moments = |condition: &Condition| !slots::means(program, condition).is_empty();
    // With nothing random a mean is a value, unless its `n` can run on after the loop has ended, or a run that has
    // left by `break` counts in it, or a later fault rules its symbols out.
    let broken = context.has_broken(*site);
    if has_moments(&safe)
        && !statements(context.prefix(*site)).any(|it| it.action.is_random())
        && broken == Condition::Constant(false)
        && program.requirements().next().is_none()
        && !(context.keeps_last_state(*site) && program.made_of(safe.vars()).contains(&COUNTER))
    {
        safe = safe.map_comparisons(&mut |poly, relation| {
            Condition::Compare(poly.substitute(|var| slots::averaged(program, var)), relation)
        });
    }
    let (mut all, mut plain): (Vec<_>, Vec<_>) =
        safe.conjuncts().into_iter().cloned().partition(has_moments);
    match plain.len() {
        0 if !all.is_empty() => {}
        1 => all.append(&mut plain),
        _ => all.push(Condition::All(plain)),
    }
    let at_visits = |safe: Condition| match broken == Condition::Constant(false)
        || has_moments(&safe) && slots::bare_variables(program, &safe).is_empty()
    {
        true => safe,
        false => Condition::Any(vec![broken.clone(), safe]),
    };
    Some(all.into_iter().map(|safe| Question { site: *site, safe: at_visits(safe) }).collect())
}
