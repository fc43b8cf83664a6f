//! What `n` means for moments. Where a choice ends a loop, its runs are at different iterations.

use loopinv_ir::program::{Condition, Site};

use super::context::{Context, Question};
use crate::recurrences::biased_variables;
use crate::transformers::expectation::PreExpectation;

impl Context<'_> {
    /// Whether this stop is a head at which a run that has left goes on counting in means, with its last state.
    pub fn keeps_last_state(&self, site: Site) -> bool {
        self.loop_at(site).is_some_and(|inner| inner.has_guard())
            && !self.dependencies.choices_affecting_guard(site).is_empty()
    }

    /// Whether runs may leave this loop after different numbers of iterations.
    pub fn ends_by_choice(&self, head: Site) -> bool {
        self.keeps_last_state(head)
            || self.loop_at(head).is_some_and(|inner| inner.guard == Condition::Free)
    }

    /// Whether `n` may differ between the runs that a mean at this stop is over.
    pub fn counter_varies(&self, site: Site) -> bool {
        self.counted_loop(site).is_none()
            && self.loops_before(site).into_iter().any(|head| self.ends_by_choice(head))
    }

    /// Whether the moments of a question at a head may hang on which runs get there, or may not exist. A plain
    /// pre-expectation sees neither.
    pub fn is_biased(&self, question: &Question, transformer: &mut PreExpectation) -> bool {
        let read = self.reads(question);
        !transformer.conditioning.biased.is_disjoint(&read)
            || !transformer.heavy_variables(question.site).is_disjoint(&read)
            || !biased_variables(&self.problem(question.site), transformer).is_disjoint(&read)
    }
}
