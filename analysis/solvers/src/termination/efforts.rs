//! What each method for termination may take.

use crate::schedule::Method;

pub(super) const TERMINATION: Method = Method::new("termination without chance", 200);
pub(super) const RANKING: Method = Method::new("ranking function", 40);
pub(super) const COUNTS: Method = Method::new("bounds on the iterations", 10);
pub(super) const ENDLESS_RUN: Method = Method::new("search for a run that never ends", 40);
pub(super) const SEED: Method = Method::new("symbols for a long run", 1);
pub(super) const RECURRENT_SET: Method = Method::new("recurrent set", 10);
pub(super) const CONDITION: Method = Method::new("condition for ending", 50);
pub(super) const QUADRATIC: Method = Method::new("quadratic bound on the iterations", 6);
