//! What can be asked of the solvers. A question holds all that its answer depends on, so it is the cache's key.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use loopinv_ir::program::{ClaimSet, Declaration, LoopProblem, Program, Request};
use loopinv_solvers::claims::Degrees;
use loopinv_solvers::claims::{self, Outcome};
use loopinv_solvers::course::{self, Course, Runs};
use loopinv_solvers::facts::Bounds;
use loopinv_solvers::facts::{ClosedForm, Exit, Findings};
use loopinv_solvers::validity::{self, Settled};
use loopinv_solvers::{solve, summaries};

#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) enum Question {
    Moments(Arc<LoopProblem>, Request),
    Invariants(Arc<LoopProblem>, Request),
    Variances(Arc<LoopProblem>),
    /// Waits for no ideal, so that no loop can starve it.
    Claims(Arc<ClaimSet>, Degrees),
    /// The other questions about the same program build on it.
    Faults(Program),
    Types(Program, Vec<Declaration>),
    Course(Arc<Runs>, Arc<LoopProblem>, Request),
    /// It builds on the loop's course, and then on the parts of its invariants.
    Conclusion(Arc<Runs>, Arc<LoopProblem>),
}

#[derive(Clone, Debug)]
pub(super) enum Answer {
    Findings(Arc<Findings>),
    Variances(Arc<Vec<ClosedForm>>),
    Outcomes(Arc<Outcomes>),
    /// Published in place of all the outcomes again. It is never stored as such.
    OneOutcome(usize, Arc<Outcome>),
    Course(Arc<Course>),
    Conclusion(Option<Arc<Exit>>, Option<Arc<Bounds>>),
    Faults(Arc<Settled>),
}

impl Answer {
    pub fn findings(&self) -> Option<&Arc<Findings>> {
        match self {
            Answer::Findings(findings) => Some(findings),
            _ => None,
        }
    }

    pub fn course(&self) -> Option<&Course> {
        match self {
            Answer::Course(course) => Some(course),
            _ => None,
        }
    }

    pub fn store_in(self, stored: &mut Option<Answer>) {
        match (self, stored) {
            (Answer::OneOutcome(index, outcome), Some(Answer::Outcomes(all))) => {
                Arc::make_mut(all)[index] = Some(outcome);
            }
            (answer, stored) => *stored = Some(answer),
        }
    }
}

/// One for each claim or declaration.
pub(super) type Outcomes = Vec<Option<Arc<Outcome>>>;

/// Answers a question, given the answers that it builds on, and publishes as it goes.
pub(super) type Solver =
    Box<dyn Fn(&Question, &[Option<Answer>], &mut dyn FnMut(Answer)) + Send + Sync>;

impl Question {
    /// Lower ranks start first.
    pub fn rank(&self) -> u8 {
        match self {
            // A file has one question for all its claims, which must not wait behind many loops.
            Question::Claims(..) | Question::Faults(_) | Question::Types(..) => 0,
            Question::Moments(..) => 1,
            Question::Invariants(..) => 2,
            Question::Variances(_) | Question::Course(..) => 3,
            Question::Conclusion(..) => 4,
        }
    }

    pub fn solve(&self, given: &[Option<Answer>], publish: &mut dyn FnMut(Answer)) {
        let (mut settled, mut others) = (Vec::new(), Vec::new());
        for answer in given {
            match answer {
                Some(Answer::Faults(known)) => settled.push(Arc::clone(known)),
                _ => others.push(answer.clone()),
            }
        }
        let work = || loopinv_ir::flow::sharing_ranges(|| self.dispatch(&others, publish));
        validity::knowing(settled, work);
    }

    fn dispatch(&self, given: &[Option<Answer>], publish: &mut dyn FnMut(Answer)) {
        let mut found = |findings| publish(Answer::Findings(Arc::new(findings)));
        match self {
            Question::Moments(problem, request) => solve::moments(problem, request, &mut found),
            Question::Invariants(problem, request) => {
                solve::invariants(problem, request, &mut found);
            }
            Question::Variances(problem) => {
                publish(Answer::Variances(solve::variances(problem).into()))
            }
            Question::Claims(set, degrees) => {
                publish(Answer::Outcomes(Arc::new(vec![None; set.claims.len()])));
                claims::decide(set, degrees, &mut |index, it| {
                    publish(Answer::OneOutcome(index, it.into()))
                });
            }
            Question::Faults(program) => publish(Answer::Faults(Settled::of(program).into())),
            Question::Types(program, declarations) => {
                let outcomes = claims::check_declarations(program, declarations).into_iter();
                publish(Answer::Outcomes(Arc::new(outcomes.map(|it| Some(it.into())).collect())));
            }
            Question::Course(runs, problem, request) => {
                course::follow(runs, problem, request, &mut |it| publish(Answer::Course(it.into())))
            }
            Question::Conclusion(runs, problem) => {
                let course = if let Some(Answer::Course(course)) = &given[0] {
                    Arc::clone(course)
                } else {
                    Arc::default()
                };
                let of_runs = joined_findings(&given[1..]).unwrap_or_default();
                course::conclude(runs, problem, &course, &of_runs, &mut |exit, bounds| {
                    publish(Answer::Conclusion(exit.map(Arc::new), bounds.map(Arc::new)))
                });
            }
        }
    }

    /// A measure of the memory that the question and its answer take: the bytes that hashing them reads.
    pub fn weight(&self, answer: Option<&Answer>) -> usize {
        let mut scale = ByteCount(0);
        self.hash(&mut scale);
        let forms = match answer {
            Some(Answer::Findings(findings)) => {
                findings.invariants.hash(&mut scale);
                findings.moments.as_ref().map(|moments| &moments.ideal).hash(&mut scale);
                &findings.closed_forms[..]
            }
            Some(Answer::Variances(forms)) => forms,
            Some(Answer::Conclusion(exit, _)) => {
                exit.as_ref().map(|it| &it.equalities).hash(&mut scale);
                &[]
            }
            Some(Answer::Outcomes(outcomes)) => {
                let witnesses = outcomes.iter().flatten().flat_map(|outcome| &outcome.witness);
                for witness in witnesses {
                    witness.values.hash(&mut scale);
                    scale.0 += size_of_val(&witness.choices[..]);
                }
                &[]
            }
            Some(Answer::OneOutcome(..) | Answer::Faults(_) | Answer::Course(_)) | None => &[],
        };
        forms.iter().for_each(|form| form.sequence.hash(&mut scale));
        scale.0
    }
}

/// Of a loop, from the answers for its parts.
pub(super) fn joined_findings<'a>(
    parts: impl IntoIterator<Item = &'a Option<Answer>>,
) -> Option<Arc<Findings>> {
    let parts: Vec<_> = parts.into_iter().map(|answer| answer.as_ref()?.findings()).collect();
    match &parts[..] {
        [] | [None, ..] => None,
        [only] => only.cloned(),
        _ => Some(
            summaries::join(&Vec::from_iter(parts.iter().map(|it| it.map(Arc::as_ref)))).into(),
        ),
    }
}

struct ByteCount(usize);

impl Hasher for ByteCount {
    fn write(&mut self, bytes: &[u8]) {
        self.0 += bytes.len();
    }

    fn finish(&self) -> u64 {
        self.0 as u64
    }
}
