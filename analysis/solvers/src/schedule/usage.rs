//! A method with a bounded effort, and the record of what each one took.

use std::cell::RefCell;
use std::ops::{Div, Mul};

use loopinv_algebra::budget;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Method {
    /// As `analyze --reasons` shows it.
    pub name: &'static str,
    /// For one attempt, in the budget's units.
    pub effort: u64,
}

/// All attempts of one method at one question.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Usage {
    pub name: &'static str,
    pub attempts: u32,
    /// How many of them ended by themselves. The others ran out of effort or time.
    pub finished: u32,
    /// With that of the methods that it called.
    pub spent: u64,
}

thread_local! {
    static USAGE: RefCell<Vec<Usage>> = const { RefCell::new(Vec::new()) };
}

/// What this thread has tried since it last called [`forget_usage`], in the order of the first attempts.
pub fn usage() -> Vec<Usage> {
    USAGE.with_borrow(Vec::clone)
}

pub fn forget_usage() {
    USAGE.with_borrow_mut(Vec::clear);
}

/// Writes its entry when it is dropped, since a budget stops work by unwinding.
struct Attempt {
    entry: usize,
    start: u64,
    is_finished: bool,
}

impl Drop for Attempt {
    fn drop(&mut self) {
        USAGE.with_borrow_mut(|all| {
            if let Some(usage) = all.get_mut(self.entry) {
                usage.finished += u32::from(self.is_finished);
                usage.spent += budget::spent().saturating_sub(self.start);
            }
        });
    }
}

impl Method {
    pub const fn new(name: &'static str, milliseconds: u64) -> Method {
        Method { name, effort: milliseconds * budget::MILLISECOND }
    }

    /// It runs until the question's own budget ends.
    pub fn unlimited(self) -> Method {
        Method { effort: u64::MAX, ..self }
    }

    /// `None` where `work` needs more than the effort.
    pub fn attempt<T>(self, work: impl FnOnce() -> T) -> Option<T> {
        let mut attempt = self.begin();
        let result = budget::attempt(self.effort, work);
        attempt.is_finished = result.is_some();
        result
    }

    fn begin(self) -> Attempt {
        let entry = USAGE.with_borrow_mut(|all| {
            let entry = all.iter().position(|it| it.name == self.name).unwrap_or_else(|| {
                all.push(Usage { name: self.name, attempts: 0, finished: 0, spent: 0 });
                all.len() - 1
            });
            all[entry].attempts += 1;
            entry
        });
        Attempt { entry, start: budget::spent(), is_finished: false }
    }
}

impl Mul<u64> for Method {
    type Output = Method;

    fn mul(self, factor: u64) -> Method {
        Method { effort: self.effort.saturating_mul(factor), ..self }
    }
}

impl Div<u64> for Method {
    type Output = Method;

    fn div(self, parts: u64) -> Method {
        Method { effort: self.effort / parts.max(1), ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn attempts_are_summed_by_method_and_running_out_is_counted() {
        let (outer, inner) = (Method::new("outer", 2), Method::new("inner", 1));
        forget_usage();
        outer.attempt(|| {
            assert_eq!(inner.attempt(|| budget::spend(10)), Some(()));
            assert_eq!(inner.attempt(|| budget::spend(inner.effort + 1)), None);
        });
        let spent = 10 + inner.effort;
        assert_eq!(
            usage(),
            [
                Usage { name: "outer", attempts: 1, finished: 1, spent },
                Usage { name: "inner", attempts: 2, finished: 1, spent }
            ]
        );
    }
}
