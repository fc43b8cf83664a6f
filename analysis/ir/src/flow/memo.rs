//! Lets the engines that work on one question share the ranges of its program.
//!
//! Nothing is kept from one question to the next: the effort that a question takes must not depend on which
//! worker it gets.

use std::cell::RefCell;

use super::Ranges;
use crate::program::Program;

const MOST_PROGRAMS: usize = 4;

thread_local! {
    static KNOWN: RefCell<Option<Vec<(Program, Ranges)>>> = const { RefCell::new(None) };
}

/// Runs `work`, in which the ranges of a program are worked out only once.
pub fn sharing_ranges<T>(work: impl FnOnce() -> T) -> T {
    struct Forget;
    impl Drop for Forget {
        fn drop(&mut self) {
            KNOWN.set(None);
        }
    }
    KNOWN.set(Some(Vec::new()));
    let _forget = Forget;
    work()
}

pub(super) fn recall(program: &Program, compute: impl FnOnce() -> Ranges) -> Ranges {
    let known = KNOWN.with_borrow(|known| {
        known.iter().flatten().find(|it| it.0 == *program).map(|it| it.1.clone())
    });
    known.unwrap_or_else(|| {
        let ranges = compute();
        KNOWN.with_borrow_mut(|known| {
            if let Some(known) = known.as_mut().filter(|known| known.len() < MOST_PROGRAMS) {
                known.push((program.clone(), ranges.clone()));
            }
        });
        ranges
    })
}
