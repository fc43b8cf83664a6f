//! The one budget that every long computation polls: cancellation, a deadline, sizes and effort.
//!
//! The budget belongs to the thread, and stops work by unwinding, so that arithmetic keeps its operators
//! and no inner loop can forget to pass it on. Whatever outlives a stopped computation (a memo table, a
//! partial result) must be valid at every call of [`spend`].
//!
//! Effort counts steps, not time: a strategy that [`attempt`] gives up on is given up on every machine.
//! One unit is about one operation on small fractions, and [`MILLISECOND`] is the rough rate.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Roughly the effort that a release build gets through in a millisecond.
pub const MILLISECOND: u64 = 50_000;

const POLL_INTERVAL: u64 = MILLISECOND / 4;
const MEMORY_POLL_INTERVAL: Duration = Duration::from_millis(20);

/// Why a computation ended without its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stop {
    Cancelled,
    Time,
    Size,
}

/// Clones share their cancellation.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    cancelled: Arc<AtomicBool>,
    deadline: Option<Instant>,
    memory_is_low: Option<fn() -> bool>,
}

impl Budget {
    pub fn unlimited() -> Budget {
        Budget::default()
    }

    /// An earlier deadline stays.
    pub fn until(self, deadline: Instant) -> Budget {
        Budget { deadline: Some(self.deadline.map_or(deadline, |it| it.min(deadline))), ..self }
    }

    /// Stops with [`Stop::Size`] once `memory_is_low` says so. It is asked about fifty times a second.
    pub fn watching_memory(self, memory_is_low: fn() -> bool) -> Budget {
        Budget { memory_is_low: Some(memory_is_low), ..self }
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    /// Runs `work` under this budget alone. Real panics pass through.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> Result<T, Stop> {
        let outer =
            ACTIVE.replace(Some(Active { budget: self.clone(), memory_polled: Instant::now() }));
        let outcome = with_effort_limit(u64::MAX, || {
            poll();
            work()
        });
        ACTIVE.set(outer);
        outcome.map_err(|payload| match payload.downcast::<Stop>() {
            Ok(stop) => *stop,
            Err(panic) => resume_unwind(panic),
        })
    }
}

struct Active {
    budget: Budget,
    memory_polled: Instant,
}

struct OutOfEffort;

thread_local! {
    static SPENT: Cell<u64> = const { Cell::new(0) };
    static NEXT_POLL: Cell<u64> = const { Cell::new(0) };
    static EFFORT_LIMIT: Cell<u64> = const { Cell::new(u64::MAX) };
    static ACTIVE: RefCell<Option<Active>> = const { RefCell::new(None) };
}

/// Accounts for `effort` units of work that is about to be done, and stops if the budget is used up.
#[inline]
pub fn spend(effort: u64) {
    let spent = SPENT.get().wrapping_add(effort.min(1 << 40));
    SPENT.set(spent);
    if spent > NEXT_POLL.get() {
        poll();
    }
}

/// The effort that this thread has spent so far.
pub fn spent() -> u64 {
    SPENT.get()
}

/// Stops because a result would not fit in memory, or one step would outlast any deadline.
pub fn too_large() -> ! {
    resume_unwind(Box::new(Stop::Size))
}

/// Gives `work` at most `effort` units. `None` means that it needed more, or grew [`too_large`].
/// Cancellation, the deadline and the limits of enclosing attempts pass through.
pub fn attempt<T>(effort: u64, work: impl FnOnce() -> T) -> Option<T> {
    let (mut work, mut result) = (Some(work), None);
    limit_effort(effort, &mut || result = work.take().map(|work| work()));
    result
}

/// Not generic, so that it is compiled once.
fn limit_effort(effort: u64, work: &mut dyn FnMut()) {
    let limit = SPENT.get().saturating_add(effort).min(EFFORT_LIMIT.get());
    match with_effort_limit(limit, work) {
        Ok(()) => {}
        Err(payload) if payload.downcast_ref() == Some(&Stop::Size) => {}
        Err(payload) if payload.is::<OutOfEffort>() && limit < EFFORT_LIMIT.get() => {
            // The step that overran was never taken, so enclosing attempts do not pay for it.
            SPENT.set(limit);
        }
        Err(payload) => resume_unwind(payload),
    }
}

/// For two methods of which either may be far the faster: each gets its effort in each of the `turns`, and then
/// `main` runs to its end. The `rival` may also give up by itself.
pub(crate) fn in_turns<T>(
    turns: impl IntoIterator<Item = [u64; 2]>,
    main: impl Fn() -> T,
    rival: impl Fn() -> Option<T>,
) -> T {
    let turn =
        |[first, second]: [u64; 2]| attempt(first, &main).or_else(|| attempt(second, &rival)?);
    turns.into_iter().find_map(turn).unwrap_or_else(main)
}

fn with_effort_limit<T>(limit: u64, work: impl FnOnce() -> T) -> Result<T, Box<dyn Any + Send>> {
    let outer = EFFORT_LIMIT.replace(limit);
    NEXT_POLL.set(NEXT_POLL.get().min(limit));
    let outcome = catch_unwind(AssertUnwindSafe(work));
    EFFORT_LIMIT.set(outer);
    NEXT_POLL.set(NEXT_POLL.get().min(outer));
    outcome
}

#[cold]
fn poll() {
    let (spent, limit) = (SPENT.get(), EFFORT_LIMIT.get());
    if spent > limit {
        resume_unwind(Box::new(OutOfEffort));
    }
    NEXT_POLL.set((spent + POLL_INTERVAL).min(limit));
    if let Some(stop) = ACTIVE.with_borrow_mut(|active| active.as_mut().and_then(Active::stop)) {
        resume_unwind(Box::new(stop));
    }
}

impl Active {
    fn stop(&mut self) -> Option<Stop> {
        if self.budget.is_cancelled() {
            return Some(Stop::Cancelled);
        }
        let now = Instant::now();
        if self.budget.deadline.is_some_and(|deadline| now >= deadline) {
            return Some(Stop::Time);
        }
        if now.duration_since(self.memory_polled) < MEMORY_POLL_INTERVAL {
            return None;
        }
        self.memory_polled = now;
        self.budget.memory_is_low.is_some_and(|is_low| is_low()).then_some(Stop::Size)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn forever() {
        loop {
            spend(1);
        }
    }

    #[test]
    fn an_attempt_gets_exactly_its_effort() {
        assert_eq!(attempt(10, || spend(10)), Some(()));
        assert_eq!(attempt(10, || spend(11)), None);
        assert_eq!(attempt(10, || too_large()), None);
    }

    #[test]
    fn an_inner_attempt_does_not_swallow_the_outer_limit() {
        assert_eq!(attempt(100, || attempt(1000, forever)), None);
        assert_eq!(attempt(1000, || attempt(100, forever)), Some(None));
        assert_eq!(attempt(1000, || (attempt(100, || spend(5000)), spend(500))), Some((None, ())));
    }

    #[test]
    fn cancellation_and_deadlines_pass_through_attempts() {
        let budget = Budget::unlimited();
        let outcome = budget.run(|| {
            budget.cancel();
            attempt(u64::MAX, forever)
        });
        assert_eq!(outcome, Err(Stop::Cancelled));
        assert_eq!(Budget::unlimited().until(Instant::now()).run(forever), Err(Stop::Time));
        assert_eq!(Budget::unlimited().watching_memory(|| true).run(forever), Err(Stop::Size));
    }
}
