//! What a method can establish about a question.

use loopinv_algebra::{Rational, Var};

use crate::facts::{Check, Proof};
use crate::runs::Witness;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Finding {
    Holds(Proof),
    Fails {
        witness: Witness,
        method: Check,
        /// Whether it is proved that no witness has a lower `n`.
        is_least: bool,
    },
    /// The moments after a loop are wrong, which no one `n` shows.
    FailsInTheLimit(Vec<(Var, Rational)>),
}

impl Finding {
    pub fn by_run(witness: Witness) -> Finding {
        Finding::Fails { is_least: witness.n.is_zero(), witness, method: Check::Replay }
    }
}
