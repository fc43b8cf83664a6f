//! When a random loop stops, and with what.
//!
//! The program becomes a transition [`system`]. On that, the [`rules`] prove that it ends or may not; a finite
//! [`chain`] or a [`martingale`] gives exact means at the exit; and inductive bounds decide [`claims`]. For
//!
//! ```text
//! h = 10
//! while h > 0:
//!     h = h + 1 {1/4} h - 1
//! ```
//!
//! the drift of `h` shows that the number of iterations has every moment. So the martingale `n + 2*h` keeps its mean
//! at the exit, where `h` is 0, and the mean of `n` is 20.

mod analysis;
mod chain;
mod claims;
mod differences;
mod endings;
mod escape;
mod exact;
mod martingale;
mod means;
mod powers;
mod rules;
mod system;
mod termination;
#[cfg(test)]
mod tests;
mod unrolling;
mod values;

use std::borrow::Cow;

use loopinv_algebra::{Field, Fraction};
use loopinv_ir::flow::Ranges;
use loopinv_ir::program::{Action, Condition, Goal, Program, Site, statements};

pub use claims::Decision;
pub use values::OnExit;

use crate::facts::{Ending, Limit, Quantity, Termination};
use crate::terms::Values;
use analysis::Analysis;
use system::{Case, Runs, Scheduler};

/// Adds to what is `found` of the loop at `head` whatever chance does. `known` holds at each visit of its head.
pub fn decide_ending(program: &Program, head: Site, known: &[Condition], found: &mut Termination) {
    with_ending(program, head, known, found, |_, _| ());
}

/// The same with bounds on the mean number of iterations, and with what is known on exit. Goals that `are_chosen` by
/// the user get more effort.
pub fn analyse(
    program: &Program,
    head: Site,
    known: &[Condition],
    goals: &[Goal],
    are_chosen: bool,
    found: &mut Termination,
) -> OnExit {
    with_ending(program, head, known, found, |analysis, found| {
        analysis.is_thorough = are_chosen;
        let mut on_exit =
            if analysis.runs.is_from_entry { OnExit::default() } else { analysis.on_exit(goals) };
        analysis.bound_mean(found, on_exit.steps.as_ref());
        let mut body = statements(&program.find_loop(head).body);
        if found.ends == Some(true) && body.all(|it| !matches!(it.action, Action::Assume(_))) {
            on_exit.probability =
                Some(Quantity { limit: Limit::Finite(Fraction::one()), conditions: Vec::new() });
        }
        on_exit
    })
    .unwrap_or_default()
}

/// A claim about the means at `site`. `None` unless that is a mark that stands in no loop.
pub fn decide_claim(program: &Program, site: Site, safe: &Condition) -> Option<Decision> {
    (program.statement(site)?.action == Action::Mark && !is_in_loop(program, site)).then_some(())?;
    let (program, _) = differences::named(program);
    let ranges = Ranges::of(&program);
    claims::decide(runs(&program, &ranges, site, &[])?, safe)
}

fn with_ending<T>(
    program: &Program,
    head: Site,
    known: &[Condition],
    found: &mut Termination,
    then: impl FnOnce(&mut Analysis, &mut Termination) -> T,
) -> Option<T> {
    let is_inner = is_in_loop(program, head);
    let (program, meanings) = if is_inner {
        (Cow::Borrowed(program), Values::new())
    } else {
        differences::named(program)
    };
    let ranges = Ranges::of(&program);
    let whole = runs(&program, &ranges, head, known)?;
    let from_entry = Runs { is_from_entry: true, ..whole.clone() };
    let mut analysis = Analysis::new(if is_inner { from_entry.clone() } else { whole });
    analysis.decide_ending(found);
    // What stands before the loop may be out of reach, while the loop ends from any state.
    if found.ends.is_none() && !is_inner && analysis.heads().is_none() {
        let finite_mean = found.finite_mean;
        Analysis::new(from_entry).decide_ending(found);
        found.finite_mean = found.finite_mean.filter(|is_finite| !is_finite).or(finite_mean);
    }
    let ending = if let Some(Ending::ByChance(ending)) = &mut found.argument {
        ending.poly_mut()
    } else {
        None
    };
    for poly in ending.into_iter().chain(found.escape.as_mut().and_then(|it| it.cause.poly_mut())) {
        *poly = poly.substitute(|var| meanings.get(&var));
    }
    Some(then(&mut analysis, found))
}

/// `None` where every run meets a fault, since all would then be true of the valid ones.
fn runs<'a>(
    program: &'a Program,
    ranges: &'a Ranges,
    site: Site,
    known: &'a [Condition],
) -> Option<Runs<'a>> {
    let case = Some(Case::at(program, site)).filter(|case| !case.facts.is_empty())?;
    Some(Runs { case, ranges, site, known, is_from_entry: false, scheduler: Scheduler::Any })
}

fn is_in_loop(program: &Program, site: Site) -> bool {
    statements(&program.body)
        .any(|it| it.site != site && it.as_loop().is_some() && it.contains(site))
}
