//! The memory limit. The size of the process would count the host's data too, so this counts our own allocations.

use std::alloc::System;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use cap::Cap;

/// Leaves room under 1 GiB for what is allocated between two looks, and for a table that doubles.
const MOST_BYTES: usize = 640 << 20;

/// For this module's Rust code only. It passes each request on to the system's allocator.
#[global_allocator]
static ALLOCATOR: Cap<System> = Cap::new(System, usize::MAX);

static CALLS: AtomicUsize = AtomicUsize::new(0);
/// What earlier reports held when the present calls began. Those are the host's to keep or drop.
static HELD: AtomicUsize = AtomicUsize::new(0);

/// Lasts as long as a call. Calls that overlap share one limit.
pub struct Allowance(());

impl Allowance {
    pub fn begin() -> Allowance {
        if CALLS.fetch_add(1, Relaxed) == 0 {
            HELD.store(ALLOCATOR.allocated(), Relaxed);
        }
        Allowance(())
    }
}

impl Drop for Allowance {
    fn drop(&mut self) {
        CALLS.fetch_sub(1, Relaxed);
    }
}

pub fn is_low() -> bool {
    ALLOCATOR.allocated().saturating_sub(HELD.load(Relaxed)) > MOST_BYTES
}
