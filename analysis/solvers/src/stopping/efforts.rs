//! What one attempt of each method may take.

use crate::schedule::Method;

pub(super) const SYSTEM: Method = Method::new("transition system of a random loop", 60);
pub(super) const ALL_SYSTEMS: Method = Method::new("all systems of one question", 200);
pub(super) const DRIFT: Method = Method::new("drift of a variant", 20);
pub(super) const SUPERMARTINGALE: Method = Method::new("supermartingale by linear programming", 80);
pub(super) const SMALL_CHAIN: Method = Method::new("small Markov chain", 40);
pub(super) const LARGE_CHAIN: Method = Method::new("large Markov chain", 500);
pub(super) const CHAIN_MEANS: Method = Method::new("means of a Markov chain", 1200);
pub(super) const HIGHER_MOMENTS: Method = Method::new("higher moments on exit", 150);
pub(super) const MARTINGALES: Method = Method::new("martingales for optional stopping", 50);
pub(super) const UNROLLING: Method = Method::new("unrolling of a random loop", 40);
