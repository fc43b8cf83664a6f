//! What each step of the inference may take.

use crate::schedule::Method;

pub(super) const BOUNDS: Method = Method::new("inference of bounds", 40);
pub(super) const DESCRIPTION: Method = Method::new("bounds and values on exit", 40);
pub(super) const CASES: Method = Method::new("paths of a loop", 2);
pub(super) const HULL: Method = Method::new("convex hull", 3);
pub(super) const SMALL_HULL: Method = Method::new("convex hull of a few variables", 1);
pub(super) const ONLY_RUN: Method = Method::new("the only run of a loop", 2);
pub(super) const CLAIMS: Method = Method::new("induction with inferred bounds", 200);
