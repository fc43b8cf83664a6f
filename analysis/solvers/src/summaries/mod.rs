//! What leads to each loop, made short without changing the states at the loop's head.
//!
//! Otherwise every solver would work through all earlier loops again. A finished loop whose result is a polynomial
//! becomes an assignment. One whose results are all overwritten goes, unless it decides whether runs get past it.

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

use loopinv_algebra::budget::{self, MILLISECOND};
use loopinv_algebra::{Poly, Var};
use loopinv_ir::flow::Effects;
use loopinv_ir::program::{
    Action, Block, Loop, LoopProblem, Outline, Program, Role, Site, Statement, statements,
};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use counting::{back_through, difference, runs_down};
pub use parts::{independent_parts, join};

use counting::{Count, Fit};
use natural_counts::Gate;
use slice::{Step, slice};

/// For each try at one statement. This runs before every answer, so it is short.
const EFFORT: u64 = MILLISECOND / 4;
/// The statements that stand in for a loop are numbered from here, past the marks of annotations.
const FIRST_SITE: u32 = 2 << 28;
/// A larger value is left to the statements that compute it.
const MOST_TERMS: usize = 64;
const MOST_DEGREE: u32 = 32;
const MOST_BITS: usize = 2048;

/// The variables that hold the same polynomial in the parameters and the rounded counts in every run.
type Known = FxHashMap<Var, Poly>;
type Updates = Vec<(Var, Poly)>;

/// The problem of each loop, in the order of the `outlines`.
pub fn problems<'p>(
    program: &'p Program,
    outlines: &'p [Outline],
) -> impl Iterator<Item = LoopProblem> + 'p {
    let mut summaries = Summaries::new(program);
    outlines
        .iter()
        .map(move |outline| outline.problem(program, summaries.through(outline.outermost)))
}

/// For a problem that has the whole program before its loop.
pub(crate) fn shortened(LoopProblem { program, head }: LoopProblem) -> LoopProblem {
    let body = Summaries::new(&program).through(program.body.len() - 1);
    LoopProblem { program: program.excerpt(body, program.slots.keys().copied()), head }
}

fn has_loop(block: &[Statement]) -> bool {
    statements(block).any(|statement| matches!(statement.action, Action::While(_)))
}

/// The statement as a loop with no other inside.
fn innermost(statement: &Statement) -> Option<&Loop> {
    match &statement.action {
        Action::While(inner) if !has_loop(&inner.body) => Some(inner),
        _ => None,
    }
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
    gates: Vec<Gate>,
    odds: trial::Odds<'p>,
    /// Whether there is a random choice in the statements taken in.
    has_drawn: bool,
    /// All that flows into a test, anywhere in the program.
    felt: OnceCell<BTreeSet<Var>>,
}

impl<'p> Summaries<'p> {
    fn new(program: &'p Program) -> Summaries<'p> {
        let (steps, known, naturals, gates, felt) = Default::default();
        let odds = trial::Odds::new(program);
        Summaries { program, done: 0, steps, known, naturals, gates, odds, has_drawn: false, felt }
    }

    /// The program up to and including the statement with this index, which is no lower than the last.
    fn through(&mut self, outermost: usize) -> Block {
        let (before, own) = self.program.body[..=outermost].split_at(outermost);
        if self.done == 0 && !has_loop(before) {
            return [before, own].concat();
        }
        before[self.done..].iter().for_each(|statement| self.take_in(statement));
        self.done = outermost;
        // All that is assigned before a loop is part of its state.
        let written = self.steps.iter().flat_map(|step| &step.effects.writes).copied();
        let mut live: FxHashSet<Var> = written.filter(|var| self.is_named(*var)).collect();
        live.extend(Effects::of(own).reads);
        self.steps = slice(std::mem::take(&mut self.steps), live);
        let body = self.steps.iter().map(|step| &step.statement).chain(own).cloned().collect();
        let count = innermost(&own[0]).and_then(|inner| self.count(inner));
        let count = count.filter(|count| !matches!(count.fit, Fit::Rounded(_)));
        natural_counts::open(self.program, &self.gates, body, count.as_ref())
    }

    fn count(&self, inner: &Loop) -> Option<Count> {
        budget::attempt(EFFORT, || counting::count(inner, &self.known, &self.naturals))?
    }

    fn is_named(&self, var: Var) -> bool {
        matches!(self.program.role(var), Some(Role::Variable { .. }))
    }

    fn take_in(&mut self, statement: &Statement) {
        let mut step = Step::new(statement.clone());
        if !step.is_gate {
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
                self.push(Step { is_gate: false, ..Step::new(statement) });
            }
            if let Some(count) = count.as_ref().filter(|count| count.fit == Fit::IfNatural) {
                let (gate, statements) = Gate::new(statement.site, count);
                self.gates.push(gate);
                statements.into_iter().for_each(|statement| self.push(Step::new(statement)));
            }
            self.push(Step::new(assignment(stand_in(statement.site, 0), results)));
        } else {
            let ends = || {
                count.as_ref().is_some_and(|count| count.fit != Fit::IfNatural)
                    || innermost.is_some_and(runs_down)
                    || trial::can_end(self.program, &step, &self.known, &self.odds, self.has_drawn)
            };
            step.is_gate = budget::attempt(EFFORT, ends) != Some(true);
            step.first_overwrites = self.first_overwrites(statement);
            self.push(step);
        }
        self.naturals.extend(count.map(|count| count.iterations));
    }

    /// What a statement with loops leaves in the variables, as polynomials in the values before it.
    fn results(&self, step: &Step, counted: Option<(&Loop, &Count)>) -> Option<Updates> {
        let written = || step.effects.writes.iter().copied().filter(|var| self.is_named(*var));
        let counted = counted.filter(|it| !self.may_skip_division(step, it.1));
        let by_formula = || {
            let (inner, count) = counted?;
            let result = |var| Some((var, counting::value(var, inner, count, &self.known)?));
            written().map(result).collect()
        };
        let by_running = || trial::results(self.program, step, &self.known, written());
        let results: Updates = budget::attempt(EFFORT, by_formula)
            .flatten()
            .or_else(|| budget::attempt(EFFORT, by_running)?)?;
        results.iter().all(|result| is_small(&result.1)).then_some(results)
    }

    /// A loop that makes no iteration does not divide, but a formula for its results would. That loses the runs in
    /// which the divisor is zero, and they show wherever a test feels it, as the loop's own guard may.
    fn may_skip_division(&self, step: &Step, count: &Count) -> bool {
        count.iterations.as_constant().is_none()
            && step.effects.reads.iter().any(|var| self.is_felt_inverse(*var))
    }

    /// No run gets past a division by zero, so it is a gate wherever a test can tell.
    fn stops_by_division(&self, step: &Step) -> bool {
        let actions = statements(std::slice::from_ref(&step.statement)).map(|it| &it.action);
        let values = actions.filter(|it| matches!(it, Action::Assign(_) | Action::Draw(..)));
        values.flat_map(Action::reads).any(|var| self.is_felt_inverse(var))
    }

    fn is_felt_inverse(&self, var: Var) -> bool {
        let program = self.program;
        let Some(Role::Inverse(divisor)) = program.role(var) else { return false };
        let felt = || program.with_inputs(natural_counts::felt(program, &BTreeSet::new()));
        !divisor.vars().is_disjoint(self.felt.get_or_init(felt))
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
        let value = budget::attempt(EFFORT, || poly.substitute(|var| self.known.get(&var)))?;
        (is_small(&value) && !value.mentions_any(|var| self.program.is_variable(var)))
            .then_some(value)
    }

    fn push(&mut self, mut step: Step) {
        step.is_gate = step.is_gate || self.stops_by_division(&step);
        let values: Updates = match &step.statement.action {
            Action::Assign(updates) => {
                updates.iter().filter_map(|it| Some((it.0, self.value(&it.1)?))).collect()
            }
            _ => Vec::new(),
        };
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
