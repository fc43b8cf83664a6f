//! The effort that each method here gets for one attempt.

use crate::schedule::Method;

pub(super) const CLOSED_FORM: Method = Method::new("closed form with functions", 40);
pub(super) const PRODUCT: Method = Method::new("product of closed forms with functions", 30);
pub(super) const CONSTANT: Method = Method::new("decimal of a constant", 50);
pub(super) const TAIL: Method = Method::new("moment for a tail bound", 100);
pub(super) const PREMISE: Method = Method::new("premise of a tail bound", 10);
pub(super) const FACTORIAL_IDEAL: Method = Method::new("relations among factorials", 200);
pub(super) const WAVE_RELATIONS: Method = Method::new("relations among sines and exponentials", 20);
