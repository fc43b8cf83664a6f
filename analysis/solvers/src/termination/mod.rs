//! Whether a loop ends, with chance taken as any outcome of positive probability.
//!
//! A loop *ends* if every run that enters it leaves it, or is ended by an `assume`. That takes finitely many
//! iterations of its own, and that each loop in it ends. In
//!
//! ```text
//! while i != m: i += 2          (i starts at 0, and m is natural)
//! ```
//!
//! [`ranking`] finds no function that must fall; [`endless`] plays `m = 1` up to `i = 2`, and proves that `i > m` from
//! there on; and [`condition`] finds that it ends if `m % 2 == 0`. Where it ends, [`counts`] bounds its iterations.
//! Searches are never trusted: [`rules`] checks every ranking function, and [`recurrent`] every run.

mod condition;
mod counts;
mod endless;
mod ranking;
mod recurrent;
mod rules;
#[cfg(test)]
mod run_tests;
mod seeds;
mod succession;
mod templates;
#[cfg(test)]
pub(crate) mod tests;

use loopinv_ir::program::{Program, Site, statements};

use crate::bounds::Invariants;
use crate::bounds::model::{Model, Scope};
use crate::facts::{Ending, Termination};
use crate::schedule;
use ranking::Argument;

/// `known` must be of the same program. It leaves `finite_mean` open.
pub fn decide(program: &Program, head: Site, known: &Invariants) -> Termination {
    let mut found = Termination::default();
    schedule::TERMINATION.attempt(|| {
        if let Some(run) = endless::without_way_out(program, head) {
            (found.ends, found.endless, found.is_never_left) = (Some(false), Some(run), true);
            return;
        }
        let scope = Scope::new(program, head);
        let model = scope.model(known, &[]);
        let Some(view) = model.view(head).filter(|it| !it.is_impossible(&it.runs_to(it.entry)))
        else {
            (found.ends, found.argument) = (Some(true), Some(Ending::Unreached));
            return;
        };
        let always_stays = recurrent::always_stays(&view);
        let inner_loops_end = !always_stays && inner_loops_end(&model, head);
        if inner_loops_end && let Some(argument) = own_argument(&model, head) {
            (found.ends, found.argument) = (Some(true), Some(argument.ending.clone()));
            schedule::COUNTS.attempt(|| counts::add(&view, &argument, &mut found));
            return;
        }
        found.endless =
            schedule::ENDLESS_RUN.attempt(|| endless::find(&view, known, always_stays)).flatten();
        found.ends = found.endless.is_some().then_some(false);
        if view.exit.is_none_or(|exit| view.is_impossible(&view.runs_to(exit))) {
            found.is_never_left = found.endless.is_some();
        } else if !always_stays {
            schedule::ENDING_CONDITION
                .attempt(|| condition::add(&view, known, inner_loops_end, &mut found));
        }
    });
    found
}

fn own_argument(model: &Model, head: Site) -> Option<Argument> {
    let Some(view) = model.view(head) else { return Some(Ending::Unreached.into()) };
    schedule::RANKING.attempt(|| ranking::argue(&view))?
}

fn inner_loops_end(model: &Model, head: Site) -> bool {
    let inside = statements(&model.scope.program.find_loop(head).body);
    inside.filter(|it| it.as_loop().is_some()).all(|it| own_argument(model, it.site).is_some())
}
