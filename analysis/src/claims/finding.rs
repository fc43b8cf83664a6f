//! What a method can establish about a question.

use crate::facts::Witness;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Finding {
    /// With the method, as a sentence.
    Holds(String),
    Fails {
        witness: Witness,
        method: &'static str,
        /// Whether it is proved that no witness has a lower `n`.
        is_least: bool,
    },
    /// The moments after a loop are wrong, which no one `n` shows.
    FailsInTheLimit(String),
}

impl Finding {
    pub const BY_RUN: &str = "The run was replayed exactly.";
    pub const BY_CLOSED_FORMS: &str = "The closed forms give these values exactly.";
    pub const BY_MOMENTS: &str = "The moments were computed exactly, iteration by iteration.";
    pub const BY_DISTRIBUTION: &str = "The exact distribution gives these values.";

    pub fn by_run(witness: Witness) -> Finding {
        Finding::Fails { is_least: witness.n.is_zero(), witness, method: Finding::BY_RUN }
    }
}
