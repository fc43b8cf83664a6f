//! Keeps the process under 1 GiB, by telling the solvers when to stop, and an idle server small.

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

pub use allocator::{give_back, prepare_for_long_use};

/// Left alone, glibc keeps a heap for almost every thread, each as large as it has ever been.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code, reason = "the two functions take plain numbers, and accept any")]
mod allocator {
    use std::ffi::c_int;

    unsafe extern "C" {
        safe fn mallopt(setting: c_int, value: c_int) -> c_int;
        safe fn malloc_trim(spare_bytes: usize) -> c_int;
    }

    const M_MXFAST: c_int = 1;
    const M_TRIM_THRESHOLD: c_int = -1;
    const M_MMAP_THRESHOLD: c_int = -3;
    const M_ARENA_MAX: c_int = -8;

    /// A few heaps, whose free blocks merge at once so that each can shrink.
    pub fn prepare_for_long_use() {
        mallopt(M_ARENA_MAX, 4);
        mallopt(M_MXFAST, 0);
        mallopt(M_TRIM_THRESHOLD, 128 << 10);
        mallopt(M_MMAP_THRESHOLD, 4 << 20);
    }

    /// Returns the free pages within the heaps to the system.
    pub fn give_back() {
        malloc_trim(0);
    }
}

/// Other allocators are left to their own ways.
#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
mod allocator {
    pub fn prepare_for_long_use() {}
    pub fn give_back() {}
}
