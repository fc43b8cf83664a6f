//! The threads that run jobs, and the one that watches their deadlines. An idle session has none.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use loopinv_algebra::budget::Stop;

use super::jobs::{JobId, Jobs, Run, Task};
use super::question::{Question, Solver};
use super::{FileId, Host, STACK_BYTES};
use crate::report::Progress;

/// Jobs are only ever changed in steps that leave them valid, so a poisoned lock is still good.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn panic_message(payload: &(dyn Any + Send)) -> String {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message").to_owned()
}

pub(super) struct Workers {
    jobs: Mutex<Jobs>,
    changed: Condvar,
    solver: Solver,
    pub host: Host,
}

impl Workers {
    pub fn new(host: Host, solver: Solver) -> Arc<Workers> {
        Arc::new(Workers { jobs: Mutex::default(), changed: Condvar::new(), solver, host })
    }

    pub fn read<T>(&self, read: impl FnOnce(&Jobs) -> T) -> T {
        read(&lock(&self.jobs))
    }

    /// See [`Jobs::want`]. It starts nothing.
    pub fn want(&self, file: FileId, question: Question, after: Vec<JobId>) -> JobId {
        lock(&self.jobs).want(file, Task { question, after })
    }

    /// Changes the jobs, starts those that can start, and tells everybody who waits for news.
    pub fn change<T>(self: &Arc<Self>, change: impl FnOnce(&mut Jobs) -> T) -> T {
        let mut jobs = lock(&self.jobs);
        let result = change(&mut jobs);
        while !jobs.is_served
            && let Some(run) = jobs.start_next()
        {
            let (workers, id) = (Arc::clone(self), run.id);
            let thread = thread::Builder::new().name("solver".into()).stack_size(STACK_BYTES);
            if thread.spawn(move || workers.work(run)).is_err() {
                jobs.end(id, Progress::Stopped(Stop::Size));
            }
        }
        if !jobs.is_served && !jobs.is_supervised && jobs.next_alarm().is_some() {
            let workers = Arc::clone(self);
            jobs.is_supervised = thread::Builder::new().spawn(move || workers.supervise()).is_ok();
        }
        let news = jobs.take_news();
        let is_awaited = !jobs.is_served;
        drop(jobs);
        if is_awaited {
            self.changed.notify_all();
        }
        news.into_iter().for_each(&self.host.on_change);
        result
    }

    /// Blocks until `is_done`, or until the time is up.
    pub fn wait(&self, patience: Duration, is_done: impl Fn(&Jobs) -> bool) {
        let waited =
            self.changed.wait_timeout_while(lock(&self.jobs), patience, |jobs| !is_done(jobs));
        drop(waited);
    }

    /// Runs the jobs that `ask` starts on this thread, until one takes longer than `turn`. Threads do the rest.
    /// Tells whether there is none.
    pub fn serve(self: &Arc<Self>, turn: Duration, ask: impl FnOnce(&mut Jobs)) -> bool {
        let mut next = self.change(|jobs| {
            jobs.is_served = true;
            ask(jobs);
            jobs.start_next()
        });
        while let Some(mut run) = next {
            run.budget = run.budget.until(Instant::now() + turn);
            let progress = self.perform(&run);
            next = self.change(|jobs| {
                if progress == Progress::Stopped(Stop::Time) {
                    jobs.put_back(run.id);
                    return None;
                }
                jobs.end(run.id, progress);
                jobs.start_next()
            });
        }
        self.change(|jobs| {
            jobs.is_served = false;
            jobs.next_alarm().is_none()
        })
    }

    fn work(self: Arc<Self>, first: Run) {
        let mut next = Some(first);
        while let Some(run) = next {
            let progress = self.perform(&run);
            next = self.change(|jobs| {
                jobs.end(run.id, progress);
                jobs.start_next()
            });
        }
    }

    fn perform(self: &Arc<Self>, run: &Run) -> Progress {
        loopinv_solvers::schedule::forget_usage();
        let mut count = 0;
        let mut publish = |answer| {
            count += 1;
            self.change(|jobs| jobs.publish(run.id, count, answer));
        };
        let budget = run.budget.clone().watching_memory(self.host.memory_is_low);
        let solve = || (self.solver)(&run.task.question, &run.given, &mut publish);
        match catch_unwind(AssertUnwindSafe(|| budget.run(solve))) {
            Ok(Ok(())) => run.at_best.clone(),
            Ok(Err(stop)) => Progress::Stopped(stop),
            Err(panic) => Progress::Failed(panic_message(&*panic)),
        }
    }

    /// A job ends at its deadline whether or not its thread notices, so no solver can hang a caller.
    fn supervise(self: Arc<Self>) {
        loop {
            let mut jobs = lock(&self.jobs);
            let Some(alarm) = jobs.next_alarm() else {
                jobs.is_supervised = false;
                return;
            };
            match alarm.checked_duration_since(Instant::now()) {
                Some(pause) => drop(self.changed.wait_timeout(jobs, pause)),
                None => {
                    drop(jobs);
                    self.change(Jobs::interrupt_overdue);
                }
            }
        }
    }
}
