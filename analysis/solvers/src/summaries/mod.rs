//! What leads to each loop, made short without changing the invariants at the loop's head.
//!
//! Otherwise every solver would work through all earlier loops again. A finished loop whose result is a polynomial is
//! replaced by its *summary*, an assignment: `for i in range(m): s += i` becomes `s = s + m*(m - 1)/2`. The *slice* then
//! drops what nothing reads, but keeps each statement that may *filter* runs, as a loop that hangs for some symbols does.

mod counting;

mod natural_counts;
mod parts;
mod rounding;
mod slice;
#[cfg(test)]
mod tests;
mod trial;

use std::cell::OnceCell;
use std::collections::BTreeSet;

use loopinv_algebra::{Poly, Var};
use loopinv_ir::passes::drop_evident_requirements;
use loopinv_ir::program::{
    Action, Block, Effects, Loop, LoopProblem, Outline, Program, Requirement, Role, Site,
    Statement, statements,
};
use rustc_hash::{FxHashMap, FxHashSet};

pub use parts::{independent_parts, join};

use crate::schedule;
use crate::transformers::steps::{divides_by_tested, runs_down};
use counting::{Count, Fit};
use natural_counts::NaturalCount;
use slice::{Step, slice};

/// The statements that stand in for a loop are numbered from here, past the marks of annotations.
const FIRST_SITE: u32 = 2 << 28;
/// A larger value is left to the statements that compute it.
const MOST_TERMS: usize = 64;
const MOST_DEGREE: u32 = 32;
const MOST_BITS: usize = 2048;

/// The variables that hold the same polynomial in the parameters and the rounded counts in every run.
type Known = FxHashMap<Var, Poly>;
type Updates = Vec<(Var, Poly)>;

/// The problem of each loop, in the order of the `outlines`, for as long as `wanted` asks for more.
pub fn problems(
    program: &Program,
    outlines: &[Outline],
    mut wanted: impl FnMut(&LoopProblem) -> bool,
) -> Vec<LoopProblem> {
    // A requirement on the state keeps its loop from being summarised, so the evident ones go first.
    let mut pruned =
        (outlines.len() > 1 && program.has_filter(&program.body)).then(|| program.clone());
    pruned.iter_mut().for_each(drop_evident_requirements);
    let shorter = pruned.as_ref().unwrap_or(program);
    let places: FxHashMap<Site, usize> =
        shorter.body.iter().enumerate().map(|(index, it)| (it.site, index)).collect();
    let mut summaries = Summaries::new(shorter);
    let problem = |outline: &Outline| {
        let body = summaries.through(places[&program.body[outline.outermost].site]);
        outline.problem(program, body, &summaries.summarised)
    };
    outlines.iter().map(problem).take_while(|it| wanted(it)).collect()
}

/// For a problem that has the whole program before its loop.
pub(crate) fn shortened(LoopProblem { mut program, head }: LoopProblem) -> LoopProblem {
    let mut summaries = Summaries::new(&program);
    let body = summaries.through(program.body.len() - 1);
    program.summarised = summaries.summarised;
    LoopProblem { program: program.excerpt(body, program.slots.keys().copied()), head }
}

fn has_loop(block: &[Statement]) -> bool {
    block.iter().any(Statement::has_loop)
}

/// The statement as a loop with no other inside.
fn innermost(statement: &Statement) -> Option<&Loop> {
    statement.as_loop().filter(|inner| !has_loop(&inner.body))
}

/// For one of the three statements that can take the place of the one at `site`.
fn stand_in(site: Site, role: u32) -> Site {
    Site(FIRST_SITE + 3 * site.0 + role)
}

fn is_small(poly: &Poly) -> bool {
    poly.terms().len() <= MOST_TERMS
        && poly.degree() <= MOST_DEGREE
        && poly.terms().iter().all(|term| term.1.bits() <= MOST_BITS)
}

/// Goes through the outermost statements once.
struct Summaries<'p> {
    program: &'p Program,
    /// How many of them `steps` stands for.
    done: usize,
    steps: Vec<Step>,
    known: Known,
    /// Polynomials in the parameters that are natural numbers in every run that gets this far.
    naturals: FxHashSet<Poly>,
    natural_counts: Vec<NaturalCount>,
    odds: trial::Odds<'p>,
    /// Whether there is a random choice in the statements taken in.
    has_drawn: bool,
    /// For each variable, the index of the last outermost statement that may read its earlier value.
    last_reads: OnceCell<FxHashMap<Var, usize>>,
    /// The requirements on symbols alone within the statements taken in.
    summarised: Vec<Requirement>,
}

impl<'p> Summaries<'p> {
    fn new(program: &'p Program) -> Summaries<'p> {
        let (steps, known, naturals, natural_counts, summarised) = Default::default();
        let odds = trial::Odds::new(program);
        Summaries {
            program,
            done: 0,
            steps,
            known,
            naturals,
            natural_counts,
            odds,
            has_drawn: false,
            last_reads: OnceCell::new(),
            summarised,
        }
    }

    /// The program up to and including the statement with this index, which is no lower than the last.
    fn through(&mut self, outermost: usize) -> Block {
        let (before, own) = self.program.body[..=outermost].split_at(outermost);
        if self.done == 0 && !has_loop(before) {
            return [before, own].concat();
        }
        for statement in &before[self.done..] {
            self.take_in(statement);
            self.done += 1;
        }
        // All that is assigned before a loop is part of its state.
        let written = self.steps.iter().flat_map(|step| &step.effects.writes).copied();
        let mut live: FxHashSet<Var> =
            written.filter(|var| self.is_live(*var, outermost)).collect();
        live.extend(Effects::of(own).reads);
        self.steps = slice(std::mem::take(&mut self.steps), live);
        let body = self.steps.iter().map(|step| &step.statement).chain(own).cloned().collect();
        let count = innermost(&own[0]).and_then(|inner| self.count(inner));
        let count = count.filter(|count| !matches!(count.fit, Fit::Rounded(_)));
        natural_counts::drop_harmless(self.program, &self.natural_counts, body, count.as_ref())
    }

    fn count(&self, inner: &Loop) -> Option<Count> {
        schedule::SUMMARY
            .attempt(|| counting::count(self.program, inner, &self.known, &self.naturals))?
    }

    /// Whether its value matters before the outermost statement with this index. A hidden variable may outlive a loop,
    /// as a residue does.
    fn is_live(&self, var: Var, index: usize) -> bool {
        let last_reads = || {
            let reads = |(index, statement)| {
                Effects::of(std::slice::from_ref(statement))
                    .reads
                    .into_iter()
                    .map(move |var| (var, index))
            };
            self.program.body.iter().enumerate().flat_map(reads).collect()
        };
        matches!(self.program.role(var), Some(Role::Variable { .. }))
            || self.last_reads.get_or_init(last_reads).get(&var).is_some_and(|last| *last >= index)
    }

    fn take_in(&mut self, statement: &Statement) {
        let inside = statement.within().skip(1).filter_map(|it| it.action.requirement());
        for requirement in inside.filter(|it| self.program.is_symbolic(it)) {
            self.summarised
                .extend((!self.summarised.contains(requirement)).then(|| requirement.clone()));
        }
        let mut step = Step::new(statement.clone());
        if !step.may_filter {
            return self.push(step);
        }
        let innermost = innermost(statement);
        let (mut count, mut counting) = (innermost.and_then(|inner| self.count(inner)), Vec::new());
        if let Some(Count { iterations, fit: Fit::Rounded(relation), .. }) = &mut count {
            (*iterations, counting) =
                rounding::rounded(statement.site, iterations, *relation, &self.steps);
        }
        if let Some(results) = self.results(&step, innermost.zip(count.as_ref())) {
            for statement in counting {
                self.push(Step { may_filter: false, ..Step::new(statement) });
            }
            if let Some(count) = count.as_ref().filter(|count| count.fit == Fit::IfNatural) {
                let (assumed, statements) = NaturalCount::new(statement.site, count);
                self.natural_counts.push(assumed);
                statements.into_iter().for_each(|statement| self.push(Step::new(statement)));
            }
            self.push(Step::new(assignment(stand_in(statement.site, 0), results)));
        } else {
            let ends = || {
                count.as_ref().is_some_and(|count| count.fit != Fit::IfNatural)
                    || innermost.is_some_and(runs_down)
                    || trial::can_end(self.program, &step, &self.known, &self.odds, self.has_drawn)
            };
            step.may_filter = schedule::SUMMARY.attempt(ends) != Some(true);
            step.first_overwrites = self.first_overwrites(statement);
            self.push(step);
        }
        self.naturals.extend(count.map(|count| count.iterations));
    }

    /// What a statement with loops leaves in the variables, as polynomials in the values before it.
    fn results(&self, step: &Step, counted: Option<(&Loop, &Count)>) -> Option<Updates> {
        let written =
            || step.effects.writes.iter().copied().filter(|var| self.is_live(*var, self.done + 1));
        let counted = counted.filter(|(inner, count)| {
            !self.program.has_filter(&inner.body)
                && (count.iterations.is_constant() || !divides_by_tested(self.program, inner))
        });
        let by_formula = || {
            let (inner, count) = counted?;
            let result = |var| Some((var, counting::value(var, inner, count, &self.known)?));
            written().map(result).collect()
        };
        let by_running = || trial::results(self.program, step, &self.known, written());
        let results: Updates = schedule::SUMMARY
            .attempt(by_formula)
            .flatten()
            .or_else(|| schedule::SUMMARY.attempt(by_running)?)?;
        results.iter().all(|result| is_small(&result.1)).then_some(results)
    }

    /// What the body of a loop overwrites, if every run enters it.
    fn first_overwrites(&self, statement: &Statement) -> BTreeSet<Var> {
        let Action::While(inner) = &statement.action else { return BTreeSet::new() };
        let is_entered = inner.guard.decide(&mut |poly, relation| {
            Some(relation.admits(self.value(poly)?.as_constant()?.sign()))
        });
        if is_entered == Some(true) { Effects::of(&inner.body).overwrites } else { BTreeSet::new() }
    }

    fn value(&self, poly: &Poly) -> Option<Poly> {
        let value = schedule::SUMMARY.attempt(|| poly.substitute(|var| self.known.get(&var)))?;
        (is_small(&value) && !value.mentions_any(|var| self.program.is_variable(var)))
            .then_some(value)
    }

    fn push(&mut self, mut step: Step) {
        let alone = std::slice::from_ref(&step.statement);
        step.may_filter |=
            step.statement.action.requirement().is_some() || self.program.has_filter(alone);
        let mut values = Updates::new();
        if let Action::Assign(updates) = &step.statement.action {
            values.extend(updates.iter().filter_map(|it| Some((it.0, self.value(&it.1)?))));
        }
        step.effects.writes.iter().for_each(|var| _ = self.known.remove(var));
        self.known.extend(values);
        self.has_drawn |=
            statements(std::slice::from_ref(&step.statement)).any(|it| it.action.is_random());
        self.steps.push(step);
    }
}

fn assignment(site: Site, updates: Updates) -> Statement {
    Statement { site, action: Action::Assign(updates) }
}
