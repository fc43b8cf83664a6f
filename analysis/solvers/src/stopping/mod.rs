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
mod efforts;
mod endings;
mod escape;
mod exact;
mod martingale;
mod means;
mod powers;
mod rules;
mod system;
mod termination;
mod unrolling;
mod values;

use loopinv_algebra::Fraction;
use loopinv_ir::flow::Ranges;
use loopinv_ir::program::{Condition, Goal, Program, Site, statements};

pub use claims::Decision;
pub use values::OnExit;

use crate::facts::{Limit, Quantity, Termination};
use analysis::Analysis;
use system::{Case, Runs, Scheduler};

/// Adds to what is `found` of the loop at `head` whatever chance does. `known` holds at each visit of its head.
pub fn decide_ending(program: &Program, head: Site, known: &[Condition], found: &mut Termination) {
    with_ending(program, head, known, found, |_, _| ());
}

/// The same with bounds on the mean number of iterations, and with what is known on exit.
pub fn analyse(
    program: &Program,
    head: Site,
    known: &[Condition],
    goals: &[Goal],
    found: &mut Termination,
) -> OnExit {
    with_ending(program, head, known, found, |analysis, found| {
        let mut on_exit =
            if analysis.runs.is_from_entry { OnExit::default() } else { analysis.on_exit(goals) };
        analysis.bound_mean(found, on_exit.steps.as_ref());
        if found.ends == Some(true) && !program.has_filter(&program.find_loop(head).body) {
            let one = Limit::Finite(Fraction::from(loopinv_algebra::Poly::one()));
            on_exit.probability = Some(Quantity { limit: one, conditions: Vec::new() });
        }
        on_exit
    })
}

/// A claim about the means at the mark `site`, which stands in no loop.
pub fn decide_claim(program: &Program, site: Site, safe: &Condition) -> Option<Decision> {
    (!is_in_loop(program, site)).then_some(())?;
    claims::decide(runs(program, &Ranges::of(program), site, &[]), safe)
}

fn with_ending<T>(
    program: &Program,
    head: Site,
    known: &[Condition],
    found: &mut Termination,
    then: impl FnOnce(&mut Analysis, &mut Termination) -> T,
) -> T {
    let ranges = Ranges::of(program);
    let whole = runs(program, &ranges, head, known);
    let from_entry = Runs { is_from_entry: true, ..whole.clone() };
    let is_inner = is_in_loop(program, head);
    let mut analysis = Analysis::new(if is_inner { from_entry.clone() } else { whole });
    analysis.decide_ending(found);
    // What stands before the loop may be out of reach, while the loop ends from any state.
    if found.ends.is_none() && !is_inner && analysis.heads().is_none() {
        let finite_mean = found.finite_mean;
        Analysis::new(from_entry).decide_ending(found);
        found.finite_mean = found.finite_mean.filter(|is_finite| !is_finite).or(finite_mean);
    }
    then(&mut analysis, found)
}

fn runs<'a>(
    program: &'a Program,
    ranges: &'a Ranges,
    site: Site,
    known: &'a [Condition],
) -> Runs<'a> {
    Runs {
        case: Case::at(program, site),
        ranges,
        site,
        known,
        is_from_entry: false,
        scheduler: Scheduler::Any,
    }
}

fn is_in_loop(program: &Program, site: Site) -> bool {
    statements(&program.body)
        .any(|it| it.site != site && it.as_loop().is_some() && it.contains(site))
}
