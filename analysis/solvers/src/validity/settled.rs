//! Lets the questions about one program share the work of [`settle`](super::settle).

use std::cell::RefCell;
use std::sync::Arc;

use loopinv_ir::program::Program;

use super::{Validity, sort_requirements};

#[derive(Debug)]
pub struct Settled {
    written: Program,
    pub(super) program: Program,
    pub validity: Validity,
}

impl Settled {
    pub fn of(written: &Program) -> Settled {
        let mut program = written.clone();
        let validity = sort_requirements(&mut program);
        Settled { written: written.clone(), program, validity }
    }
}

thread_local! {
    static KNOWN: RefCell<Vec<Arc<Settled>>> = const { RefCell::new(Vec::new()) };
}

/// Runs `work`, in which the `known` programs are not settled again.
pub fn knowing<T>(known: Vec<Arc<Settled>>, work: impl FnOnce() -> T) -> T {
    struct Forget;
    impl Drop for Forget {
        fn drop(&mut self) {
            KNOWN.take();
        }
    }
    KNOWN.set(known);
    let _forget = Forget;
    work()
}

pub(super) fn recall(program: &Program) -> Option<Arc<Settled>> {
    KNOWN.with_borrow(|known| known.iter().find(|it| it.written == *program).cloned())
}
