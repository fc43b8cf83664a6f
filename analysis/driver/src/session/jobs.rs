//! The table of questions: which are wanted, which run next, and which answers are remembered.
//!
//! Jobs run side by side in a few lanes. When all are taken and a job waits, the job that started last gives up
//! its lane once it has had its turn, and starts again later with a turn four times as long. So the older jobs run
//! undisturbed, a quick one never waits for a slow one, and the work thrown away is a geometric series.

use std::cmp::Reverse;
use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;
use std::time::{Duration, Instant};

use loopinv_algebra::budget::{Budget, Stop};
use loopinv_solvers::schedule::{self, Usage};
use rustc_hash::FxHashMap;

use super::FileId;
use super::question::{Answer, Question};
use crate::report::Progress;

const FIRST_TURN: Duration = Duration::from_millis(10);
/// Bounds on the answers that are kept although no file wants them. The count is on top of the number of wanted
/// ones, so that an undo in a file of many loops finds them all.
pub(super) const MOST_REMEMBERED: usize = 64;
const MOST_REMEMBERED_WEIGHT: usize = 2 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct JobId(u64);

/// One start of a job. Whatever an earlier start still reports is ignored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct RunId(JobId, u64);

/// A question, and the jobs whose answers it builds on.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Task {
    pub question: Question,
    pub after: Vec<JobId>,
}

pub(super) struct Run {
    pub id: RunId,
    pub task: Arc<Task>,
    /// The answers of [`Task::after`].
    pub given: Vec<Option<Answer>>,
    /// What builds on an unfinished answer is unfinished too.
    pub at_best: Progress,
    pub budget: Budget,
}

pub(super) struct Job {
    task: Arc<Task>,
    pub answer: Option<Answer>,
    pub usage: Vec<Usage>,
    /// How many values the solver had published by `answer`. A restart must catch up before it is heard.
    published: usize,
    pub progress: Progress,
    wanted_by: Vec<FileId>,
    time: Duration,
    deadline: Instant,
    asked_at: Instant,
    turn: Duration,
}

struct Lane {
    run: RunId,
    since: Instant,
    budget: Budget,
}

#[derive(Default)]
pub(super) struct Jobs {
    jobs: FxHashMap<JobId, Job>,
    by_task: FxHashMap<Arc<Task>, JobId>,
    waiting: BTreeSet<JobId>,
    /// The latest start is last.
    lanes: Vec<Lane>,
    /// Finished jobs that no file wants, with their weights, the longest unwanted first.
    remembered: VecDeque<(JobId, usize)>,
    news: BTreeSet<FileId>,
    serial: u64,
    pub is_supervised: bool,
    /// While a caller runs the jobs itself, no thread is started.
    pub is_served: bool,
}

/// More than there are cores, so that a quick job shares a core rather than waits for one.
pub(super) fn lane_count(wanted: usize) -> usize {
    static COUNT: std::sync::OnceLock<usize> = std::sync::OnceLock::new();
    const LEAST: usize = 4;
    // Counting the cores reads files on some systems, which a small job would notice.
    if wanted <= LEAST {
        return LEAST;
    }
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    *COUNT.get_or_init(|| (cores() + 2).clamp(LEAST, 10))
}

impl Jobs {
    pub fn get(&self, id: JobId) -> &Job {
        &self.jobs[&id]
    }

    fn get_mut(&mut self, id: JobId) -> &mut Job {
        self.jobs.get_mut(&id).expect("wanted jobs stay in the table")
    }

    pub fn is_working(&self, id: JobId) -> bool {
        self.jobs.get(&id).is_some_and(|job| job.progress == Progress::Working)
    }

    #[cfg(test)]
    pub fn len(&self) -> usize {
        self.jobs.len()
    }

    /// The job stays until each such call is matched by a [`Jobs::release`]. `file` must want what it builds on.
    pub fn want(&mut self, file: FileId, task: Task) -> JobId {
        self.serial += 1;
        let task = Arc::new(task);
        let id = *self.by_task.entry(Arc::clone(&task)).or_insert(JobId(self.serial));
        let now = Instant::now();
        let job = self.jobs.entry(id).or_insert_with(|| Job {
            task,
            answer: None,
            usage: Vec::new(),
            published: 0,
            progress: Progress::Unasked,
            wanted_by: Vec::new(),
            time: Duration::ZERO,
            deadline: now,
            asked_at: now,
            turn: FIRST_TURN,
        });
        if job.wanted_by.is_empty() && job.progress == Progress::Finished {
            self.remembered.retain(|entry| entry.0 != id);
        }
        job.wanted_by.push(file);
        id
    }

    pub fn release(&mut self, file: FileId, id: JobId) {
        let job = self.get_mut(id);
        if let Some(position) = job.wanted_by.iter().position(|&wanting| wanting == file) {
            job.wanted_by.swap_remove(position);
        }
        if !job.wanted_by.is_empty() {
            return;
        }
        if job.progress != Progress::Finished {
            self.halt(id);
            return self.forget(id);
        }
        let weight = job.task.question.weight(job.answer.as_ref());
        self.remembered.push_back((id, weight));
        let mut total: usize = self.remembered.iter().map(|entry| entry.1).sum();
        let most = MOST_REMEMBERED + self.jobs.len() - self.remembered.len();
        while (self.remembered.len() > most || total > MOST_REMEMBERED_WEIGHT)
            && let Some((oldest, weight)) = self.remembered.pop_front()
        {
            total -= weight;
            self.forget(oldest);
        }
    }

    fn forget(&mut self, id: JobId) {
        if let Some(job) = self.jobs.remove(&id) {
            self.by_task.remove(&job.task);
        }
    }

    /// Gives the job `time` from `now`, unless it is finished, or has had as much and is not to go `again`.
    pub fn ask(&mut self, id: JobId, now: Instant, time: Duration, again: bool) {
        let job = self.get_mut(id);
        let is_new = again || time > job.time || job.progress == Progress::Unasked;
        if job.progress == Progress::Finished || !is_new {
            return;
        }
        let was_working = job.progress == Progress::Working;
        let was_stopped = matches!(job.progress, Progress::Stopped(_));
        job.deadline = if was_working { job.deadline.max(now + time) } else { now + time };
        (job.time, job.asked_at, job.progress) = (time, now, Progress::Working);
        if !was_working {
            // What it builds on may get further this time, and then it says other things.
            if !job.task.after.is_empty() {
                job.published = 0;
            }
            job.turn = FIRST_TURN;
            self.waiting.insert(id);
        }
        // The other files that share the job still say that it has stopped.
        if was_stopped {
            self.announce(id);
        }
    }

    /// Stops a job that `file` wants, for all files that share it: whoever stops work wants the core back.
    /// It then runs only if it is to go again, however much time another file has for it.
    pub fn cancel(&mut self, file: FileId, id: JobId) {
        let job = self.get(id);
        if job.progress == Progress::Working && job.wanted_by.contains(&file) {
            self.get_mut(id).time = Duration::MAX;
            self.conclude(id, Progress::Stopped(Stop::Cancelled));
        }
    }

    /// The shortest turn first, then the latest request, then the cheapest kind of question.
    fn next_waiting(&self) -> Option<JobId> {
        let is_ready = |job: &Job| !job.task.after.iter().any(|&id| self.is_working(id));
        let ready = self.waiting.iter().map(|&id| (id, self.get(id))).filter(|job| is_ready(job.1));
        ready
            .min_by_key(|(_, job)| (job.turn, Reverse(job.asked_at), job.task.question.rank()))
            .map(|job| job.0)
    }

    fn is_full(&self) -> bool {
        self.lanes.len() >= lane_count(self.lanes.len() + 1)
    }

    pub fn start_next(&mut self) -> Option<Run> {
        if self.waiting.is_empty() || self.is_full() {
            return None;
        }
        let id = self.next_waiting()?;
        self.waiting.remove(&id);
        self.serial += 1;
        let (run, budget) = (RunId(id, self.serial), Budget::unlimited());
        self.lanes.push(Lane { run, since: Instant::now(), budget: budget.clone() });
        let task = Arc::clone(&self.get(id).task);
        let given = task.after.iter().map(|&id| self.get(id).answer.clone()).collect();
        let earlier = task.after.iter().map(|&id| &self.get(id).progress);
        Some(Run { id: run, at_best: Progress::of_all(earlier), task, given, budget })
    }

    fn is_current(&self, run: RunId) -> bool {
        self.lanes.iter().any(|lane| lane.run == run)
    }

    /// From the thread that runs the job.
    fn record_usage(&mut self, run: RunId) {
        self.get_mut(run.0).usage = schedule::usage();
    }

    pub fn publish(&mut self, run: RunId, count: usize, answer: Answer) {
        if self.is_current(run) && count >= self.get(run.0).published {
            let job = self.get_mut(run.0);
            answer.store_in(&mut job.answer);
            job.published = count;
            self.record_usage(run);
            self.announce(run.0);
        }
    }

    pub fn end(&mut self, run: RunId, progress: Progress) {
        if self.is_current(run) {
            self.record_usage(run);
            self.conclude(run.0, progress);
        }
    }

    /// The job starts again later.
    pub fn put_back(&mut self, run: RunId) {
        if self.is_current(run) {
            self.halt(run.0);
            self.waiting.insert(run.0);
        }
    }

    fn conclude(&mut self, id: JobId, progress: Progress) {
        self.halt(id);
        self.get_mut(id).progress = progress;
        self.announce(id);
    }

    fn halt(&mut self, id: JobId) {
        self.waiting.remove(&id);
        if let Some(position) = self.lanes.iter().position(|lane| lane.run.0 == id) {
            self.lanes.remove(position).budget.cancel();
        }
    }

    fn announce(&mut self, id: JobId) {
        self.news.extend(&self.jobs[&id].wanted_by);
    }

    /// The files that have news since the last call.
    pub fn take_news(&mut self) -> BTreeSet<FileId> {
        std::mem::take(&mut self.news)
    }

    fn working(&self) -> impl Iterator<Item = JobId> {
        self.lanes.iter().map(|lane| lane.run.0).chain(self.waiting.iter().copied())
    }

    /// The lane that is to be given up for a waiting job, and when.
    fn handover(&self) -> Option<(&Lane, Instant)> {
        let lane = self.lanes.last().filter(|_| !self.waiting.is_empty() && self.is_full())?;
        let turn = self.get(self.next_waiting()?).turn.min(self.get(lane.run.0).turn);
        Some((lane, lane.since + turn))
    }

    /// When [`Jobs::interrupt_overdue`] next has something to do.
    pub fn next_alarm(&self) -> Option<Instant> {
        let deadlines = self.working().map(|id| self.get(id).deadline);
        deadlines.chain(self.handover().map(|handover| handover.1)).min()
    }

    pub fn interrupt_overdue(&mut self) {
        let now = Instant::now();
        let overdue: Vec<JobId> =
            self.working().filter(|&id| self.get(id).deadline <= now).collect();
        overdue.into_iter().for_each(|id| self.conclude(id, Progress::Stopped(Stop::Time)));
        if let Some((lane, due)) = self.handover()
            && due <= now
        {
            let (id, had) = (lane.run.0, now - lane.since);
            self.halt(id);
            let job = self.get_mut(id);
            job.turn = job.turn.max(4 * had);
            self.waiting.insert(id);
        }
    }
}
