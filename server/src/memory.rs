//! Keeps the process under 1 GiB, by telling the solvers when to stop.

use std::sync::atomic::{AtomicUsize, Ordering};

/// Leaves room for what is allocated between two looks, and for a table that doubles.
const MOST_BYTES: usize = 640 << 20;

/// Whether the process is large and still growing. An allocator may keep what a stopped solver has freed, and
/// reusing that is no reason to stop the next one.
pub fn is_low() -> bool {
    static LAST_SEEN: AtomicUsize = AtomicUsize::new(0);
    let Some(usage) = memory_stats::memory_stats() else { return false };
    let before = LAST_SEEN.swap(usage.physical_mem, Ordering::Relaxed);
    usage.physical_mem > MOST_BYTES.max(before)
}
