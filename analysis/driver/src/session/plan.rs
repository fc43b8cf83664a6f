//! The questions that one revision of a file puts, and the report that their answers make.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use loopinv_frontend::Language;
use loopinv_ir::program::{Condition, Outline, Program, Request};

use super::database::{LoopReading, Reading};
use super::jobs::{Job, JobId, Jobs};
use super::question::{Answer, Question, joined_findings};
use super::workers::Workers;
use super::{FileId, Options};
use crate::notation::{Notation, Printer};
use crate::report::{ClaimReport, LoopReport, Part, Progress, Report};

/// The share of the time that a job may take where another builds on it.
const FIRST_SHARE: f64 = 0.9;

/// Its jobs are wanted for as long as it lives.
pub(super) struct Plan {
    workers: Arc<Workers>,
    file: FileId,
    pub reading: Reading,
    loops: Vec<LoopPlan>,
    claims: Option<JobId>,
    faults: Option<JobId>,
    types: Option<JobId>,
}

struct LoopPlan {
    request: Request,
    /// Which statements are valid, where that takes a solver. The others build on these.
    validity: Vec<JobId>,
    /// One for each independent part, or one for the whole. None where they are not asked for.
    invariants: Vec<JobId>,
    moments: Option<JobId>,
    variances: Option<JobId>,
    course: JobId,
    conclusion: JobId,
}

impl Plan {
    pub fn new(workers: &Arc<Workers>, file: FileId, reading: Reading, options: &Options) -> Plan {
        let lowered = &reading.source.lowered;
        let plan_loop = |(read, asked): (&LoopReading, &Request)| {
            let is_random = read.class.choice.is_random();
            let request = Request {
                goals: asked.goals.clone(),
                derivatives: asked.derivatives.clone(),
                order: asked.order.or(options.default_order).filter(|_| is_random),
                degree: asked.degree.or(options.default_degree),
                is_full: options.full,
            };
            LoopPlan::new(workers, file, read, request, reading.may_fault, options)
        };
        let loops: Vec<_> = reading.loops.iter().zip(&lowered.requests).map(plan_loop).collect();
        let want = |question| workers.want(file, question, Vec::new());
        let claims = (!lowered.claims.claims.is_empty()).then(|| {
            let degree =
                |(outline, plan): (&Outline, &LoopPlan)| Some((outline.head, plan.request.degree?));
            want(Question::Claims(
                lowered.claims.clone().into(),
                lowered.outlines.iter().zip(&loops).filter_map(degree).collect(),
            ))
        });
        let faults = reading.may_fault.then(|| want(Question::Faults(lowered.program.clone())));
        let types = (!lowered.declarations.is_empty())
            .then(|| want(Question::Types(lowered.program.clone(), lowered.declarations.clone())));
        Plan { workers: Arc::clone(workers), file, reading, loops, claims, faults, types }
    }

    pub fn jobs(&self) -> Vec<JobId> {
        let of_loops = self.loops.iter().flat_map(|plan| {
            let others = plan.variances.into_iter().chain([plan.course, plan.conclusion]);
            plan.moments
                .into_iter()
                .chain(plan.invariants.iter().chain(&plan.validity).copied())
                .chain(others)
        });
        of_loops.chain([self.claims, self.faults, self.types].into_iter().flatten()).collect()
    }

    /// Whether it asks only for closed forms and ideals, which mostly take less time than starting a thread.
    pub fn is_plain(&self) -> bool {
        self.claims.is_none()
            && matches!(&self.reading.loops[..], [] | [_])
            && self.reading.loops.iter().all(|it| !it.problem.target().has_guard())
    }

    pub fn ask(&self, jobs: &mut Jobs, time: Duration, again: bool) {
        let built_on: BTreeSet<&JobId> = self
            .loops
            .iter()
            .flat_map(|plan| plan.invariants.iter().chain(&plan.validity).chain([&plan.course]))
            .collect();
        let now = Instant::now();
        for job in self.jobs() {
            let share = if built_on.contains(&job) { FIRST_SHARE } else { 1.0 };
            jobs.ask(job, now, time.mul_f64(share), again);
        }
    }

    pub fn cancel(&self, jobs: &mut Jobs) {
        self.jobs().into_iter().for_each(|job| jobs.cancel(self.file, job));
    }

    pub fn report(&self) -> Report {
        let outcomes = |answer: &Answer| match answer {
            Answer::Outcomes(outcomes) => Some(Arc::clone(outcomes)),
            _ => None,
        };
        let faults = |answer: &Answer| match answer {
            Answer::Faults(settled) => Some(Arc::new(settled.validity.faults.clone())),
            _ => None,
        };
        let (loops, [decided, types], faults) = self.workers.read(|jobs| {
            let loops = (0..self.loops.len()).map(|index| self.loop_report(jobs, index)).collect();
            (
                loops,
                [self.claims, self.types].map(|job| part(jobs, job, outcomes)),
                part(jobs, self.faults, faults),
            )
        });
        let source = &self.reading.source;
        let progress = decided.progress;
        let printer = Printer::new(&source.lowered.program, Notation::Unicode);
        let written = source.lowered.claims.claims.iter().zip(source.lowered.source_map.claims());
        let claims = written.enumerate().map(|(index, (claim, written))| {
            let outcome = decided.value.as_ref().and_then(|all| all[index].as_deref());
            let mut report =
                ClaimReport::new(claim, written, outcome.cloned(), progress.clone(), &printer);
            // `reach_error()` and `assert False` say that no run gets there.
            let is_false = matches!(claim.content, Some((_, Condition::Constant(false))));
            report.is_vacuous &= source.language == Language::Loop || !is_false;
            report
        });
        let mut report = Report::new(
            Arc::clone(source),
            &self.reading.progress,
            loops,
            claims.collect(),
            &types,
            faults,
        );
        report.claim_usage = decided.usage;
        // Corrections may still come after every verdict is settled.
        if progress == Progress::Working {
            report.progress = progress;
        }
        report
    }

    fn loop_report(&self, jobs: &Jobs, index: usize) -> LoopReport {
        let (plan, LoopReading { problem, class, .. }) =
            (&self.loops[index], &self.reading.loops[index]);
        let of_runs: Vec<&Job> = plan.invariants.iter().map(|&job| jobs.get(job)).collect();
        let written = self.reading.source.lowered.source_map.loops[index].clone();
        let concluded = problem.target().has_guard().then_some(plan.conclusion);
        let mut of_exit = part(jobs, concluded, |answer| match answer {
            Answer::Conclusion(exit, _) => exit.clone(),
            _ => None,
        });
        of_exit.value = of_exit.value.or_else(|| {
            Some(jobs.get(plan.course).answer.as_ref()?.course()?.exit.clone()?.into())
        });
        of_exit.usage.clear();
        LoopReport {
            source: Arc::clone(&self.reading.source),
            written,
            problem: Arc::clone(problem),
            class: Arc::clone(class),
            request: plan.request.clone(),
            of_runs: Part {
                value: joined_findings(of_runs.iter().map(|job| &job.answer)),
                usage: of_runs.iter().flat_map(|job| job.usage.clone()).collect(),
                progress: Progress::of_all(of_runs.iter().map(|job| &job.progress)),
            },
            of_moments: part(jobs, plan.moments, |answer| answer.findings().cloned()),
            of_variances: part(jobs, plan.variances, |answer| match answer {
                Answer::Variances(forms) => Some(Arc::clone(forms)),
                _ => None,
            }),
            of_bounds: part(jobs, Some(plan.conclusion), |answer| match answer {
                Answer::Conclusion(_, bounds) => bounds.clone(),
                _ => None,
            }),
            of_termination: part(jobs, Some(plan.course), |answer| {
                Some(answer.course()?.termination.clone().into())
            }),
            of_exit,
        }
    }
}

impl Drop for Plan {
    fn drop(&mut self) {
        let all = self.jobs();
        self.workers.change(|jobs| all.into_iter().for_each(|job| jobs.release(self.file, job)));
    }
}

impl LoopPlan {
    /// Each question gets only the part of the request that it reads, so that the rest recomputes nothing.
    fn new(
        workers: &Workers,
        file: FileId,
        read: &LoopReading,
        request: Request,
        may_fault: bool,
        options: &Options,
    ) -> LoopPlan {
        let (is_random, problem) = (read.class.choice.is_random(), || Arc::clone(&read.problem));
        let mut programs = vec![&read.problem.program, &read.runs.problem.program];
        programs.dedup();
        programs.retain(|it| may_fault && it.requirements().next().is_some());
        let settle =
            |program: &Program| workers.want(file, Question::Faults(program.clone()), Vec::new());
        let validity = Vec::from_iter(programs.into_iter().map(settle));
        let want = |question| workers.want(file, question, validity.clone());
        let invariants = match is_random {
            false => Some(request.clone()),
            true if !options.overrides.goals.is_empty() => None,
            true => Some(Request {
                degree: request.degree,
                is_full: request.is_full,
                ..Request::default()
            }),
        };
        let invariants = invariants.map_or_else(Vec::new, |request| {
            // A goal may tie the parts together.
            let is_split = !read.parts.is_empty() && request.goals.is_empty();
            let parts = if is_split { &read.parts } else { std::slice::from_ref(&read.problem) };
            parts.iter().map(|it| want(Question::Invariants(it.clone(), request.clone()))).collect()
        });
        let moments = is_random.then(|| want(Question::Moments(problem(), request.clone())));
        let variances =
            (is_random && options.variances).then(|| want(Question::Variances(problem())));
        let course = want(Question::Course(
            Arc::clone(&read.runs),
            problem(),
            Request { degree: None, is_full: false, ..request.clone() },
        ));
        let conclusion = workers.want(
            file,
            Question::Conclusion(Arc::clone(&read.runs), problem()),
            [&[course], &invariants[..], &validity].concat(),
        );
        LoopPlan { request, validity, invariants, moments, variances, course, conclusion }
    }
}

fn part<T>(jobs: &Jobs, job: Option<JobId>, select: impl Fn(&Answer) -> Option<Arc<T>>) -> Part<T> {
    let Some(job) = job.map(|job| jobs.get(job)) else { return Part::not_needed() };
    Part {
        value: job.answer.as_ref().and_then(select),
        usage: job.usage.clone(),
        progress: job.progress.clone(),
    }
}
