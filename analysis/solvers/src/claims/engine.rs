//! Takes all questions through the methods, stage by stage, so that a hard one starves no other.

use loopinv_algebra::Poly;
use loopinv_algebra::inequalities::{Answer, Formula, Solver};
use loopinv_ir::program::statements;
use loopinv_ir::program::{Condition, Relation};
use loopinv_ir::slots;

use super::algebraic::drift;
use super::finding::Finding;
use super::least;
use super::methods::{Degrees, Notes};
use crate::bounds;
use crate::facts::{Approach, Proof};
use crate::logic::context::{Context, Question};
use crate::logic::induction::{self};
use crate::schedule;
use crate::schedule::{Prover, Stage};
use crate::terms::{Terms, Values};

const USUAL_STATEMENTS: u64 = 50;

pub(super) struct Task {
    pub question: Question,
    pub finding: Option<Finding>,
    pub notes: Notes,
    pub tried: Vec<Approach>,
    has_moments: bool,
    /// The methods that came to their end without an answer, or never need to run again.
    exhausted: Vec<Prover>,
    /// For a helper: the task that it implies, and why.
    serves: Option<(usize, Proof)>,
    is_lowered: bool,
}

pub(super) struct Engine<'a> {
    context: &'a Context<'a>,
    /// The program's length in usual programs. Efforts grow with it.
    size: u64,
    pub degrees: Degrees,
    /// Those that were asked for, in that order, and then the helpers.
    pub tasks: Vec<Task>,
}

/// Is told the index of each task whose finding has changed.
pub(super) type Observer<'a> = &'a mut dyn FnMut(&[Task], usize);

impl Task {
    fn new(context: &Context, question: Question, serves: Option<(usize, Proof)>) -> Task {
        let has_moments = !slots::means(context.program, &question.safe).is_empty();
        let (finding, notes, tried, exhausted) = Default::default();
        Task { question, finding, notes, tried, has_moments, exhausted, serves, is_lowered: false }
    }

    pub fn holds(&self) -> bool {
        matches!(self.finding, Some(Finding::Holds(_)))
    }
}

impl<'a> Engine<'a> {
    pub fn new(context: &'a Context<'a>, questions: Vec<Question>) -> Engine<'a> {
        let mut tasks: Vec<Task> =
            questions.into_iter().map(|it| Task::new(context, it, None)).collect();
        for index in 0..tasks.len() {
            if tasks[index].has_moments {
                let helpers = drift::sufficient(context, &tasks[index].question).into_iter();
                tasks.extend(
                    helpers.map(|(it, reason)| Task::new(context, it, Some((index, reason)))),
                );
            }
        }
        let size = statements(&context.program.body).count() as u64 / USUAL_STATEMENTS;
        Engine { context, size, degrees: Degrees::new(), tasks }
    }

    fn is_open(&self, index: usize) -> bool {
        let task = &self.tasks[index];
        task.finding.is_none()
            && task.serves.as_ref().is_none_or(|served| self.tasks[served.0].finding.is_none())
    }

    pub fn run(&mut self, stages: &[Stage], observe: Observer) {
        for &(method, effort) in stages {
            let due = (0..self.tasks.len()).filter(|&index| {
                let task = &self.tasks[index];
                self.is_open(index)
                    && !task.exhausted.contains(&method)
                    && method.applies(self.context, &task.question, task.has_moments, &task.notes)
            });
            let due: Vec<usize> = due.collect();
            for &index in &due {
                let task = &mut self.tasks[index];
                if !task.tried.contains(&method.approach()) {
                    task.tried.push(method.approach());
                }
            }
            if matches!(method, Prover::FindIdeals { .. }) {
                self.tasks
                    .iter_mut()
                    .for_each(|task| task.exhausted.retain(|it| *it != Prover::Ideal));
            }
            match method {
                Prover::Induction(_) | Prover::Bounds => self.induct(&due, method, effort, observe),
                _ => due.into_iter().for_each(|index| self.apply(index, method, effort, observe)),
            }
        }
    }

    fn apply(&mut self, index: usize, method: Prover, effort: u64, observe: Observer) {
        let effort = method.method(effort + self.size);
        let Task { question, notes, exhausted, .. } = &mut self.tasks[index];
        match effort.attempt(|| method.apply(self.context, question, effort, &self.degrees, notes))
        {
            Some(Some(finding)) => self.settle(index, finding, observe),
            Some(None) if !method.shares_effort() => exhausted.push(method),
            _ => {}
        }
    }

    /// If the questions are too much together, each gets a turn alone.
    fn induct(&mut self, due: &[usize], prover: Prover, effort: u64, observe: Observer) {
        let is_lemma = |task: &&Task| task.holds() && !task.has_moments;
        let proved: Vec<&Question> =
            self.tasks.iter().filter(is_lemma).map(|it| &it.question).collect();
        let open: Vec<&Question> = due.iter().map(|&index| &self.tasks[index].question).collect();
        let effort_for_all = prover.method(effort) * (self.size + due.len().isqrt() as u64);
        let prove = || match prover {
            Prover::Induction(setting) => {
                (induction::prove(self.context, &open, &proved, setting), setting.proof())
            }
            _ => (with_bounds(self.context, &open, &proved), Proof::Bounds),
        };
        match (!due.is_empty()).then(|| effort_for_all.attempt(prove)).flatten() {
            Some((results, proof)) => {
                for (&index, _) in due.iter().zip(results).filter(|result| result.1) {
                    self.settle(index, Finding::Holds(proof.clone()), observe);
                }
            }
            None if due.len() > 1 => {
                due.iter().for_each(|&it| self.induct(&[it], prover, effort, observe))
            }
            None => {}
        }
    }

    fn settle(&mut self, index: usize, finding: Finding, observe: Observer) {
        let task = &self.tasks[index];
        let is_algebraic = !matches!(
            finding,
            Finding::Holds(Proof::EveryRun | Proof::MomentLaws | Proof::Distributions)
        );
        if task.has_moments
            && matches!(finding, Finding::Holds(_))
            && is_algebraic
            && !covers_zero_divisors(self.context, &task.question)
        {
            return;
        }
        self.tasks[index].finding = Some(finding);
        match self.tasks[index].serves.clone() {
            None => observe(&self.tasks, index),
            Some((served, reason)) if self.tasks[index].holds() && self.is_open(served) => {
                self.settle(served, Finding::Holds(reason), observe);
            }
            Some(_) => {}
        }
    }

    pub fn lower_witnesses(&mut self, observe: Observer) {
        for index in 0..self.tasks.len() {
            let task = &mut self.tasks[index];
            if let Some(Finding::Fails { witness, is_least: is_least @ false, .. }) =
                &mut task.finding
                && !(task.has_moments || task.serves.is_some() || task.is_lowered)
            {
                task.is_lowered = true;
                *is_least = least::lower(self.context, &task.question, witness);
                observe(&self.tasks, index);
            }
        }
    }
}

fn with_bounds(context: &Context, open: &[&Question], proved: &[&Question]) -> Vec<bool> {
    let [open, mut proved] =
        [open, proved].map(|all| Vec::from_iter(all.iter().map(|it| (it.site, it.safe.clone()))));
    for (head, inner) in context.program.loops() {
        let small = context
            .ideal(head)
            .iter()
            .filter(|it| it.degree() <= 3 && it.terms().len() <= 16)
            .take(8);
        let is_zero = |poly: &Poly| {
            Condition::any([inner.has_broken(), Condition::Compare(poly.clone(), Relation::Equal)])
        };
        proved.extend(small.map(|it| (head, is_zero(it))));
    }
    bounds::prove(context.program, &open, &proved)
}

/// Pre-expectations compute with `1/p` as with a number. So where a valid run may have `p == 0`, they prove a claim
/// only if it holds there whatever the moments are.
fn covers_zero_divisors(context: &Context, question: &Question) -> bool {
    context.open_divisors(question).into_iter().all(|divisor| {
        let mut terms = Terms::new(context.program);
        let claimed = terms.claimed(&question.safe, &Values::new());
        let known = terms.conjunction(&context.program.assumptions, &Values::new());
        let broken = Formula::all([known, Formula::zero(divisor), claimed.negated()]);
        schedule::SIGN.attempt(|| Solver::new(&terms.integers()).solve(&broken))
            == Some(Answer::Impossible)
    })
}
