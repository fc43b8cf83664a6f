//! Walks the program once, and notes at each place what must be shown there.
//!
//! A loop is cut at its head. All that it assigns is forgotten there, and its invariants are assumed in its place.

use std::collections::BTreeSet;

use loopinv_algebra::{Poly, Rational, Var, budget};
use loopinv_ir::program::{
    Action, Block, COUNTER, Condition, Distribution, Loop, Program, Relation, Requirement, Site,
    Sort, Statement, no_jumps, statements,
};
use loopinv_solvers::facts::{Predicate, Rank};

use super::encoding::{Encoder, Names, State};
use super::theses::{Place, Progress, Thesis};

pub(super) struct Obligation<'a> {
    pub thesis: &'a Thesis,
    /// What is shown of it: "holds on entry".
    pub stage: &'static str,
    pub premises: Vec<Condition>,
    pub goal: Condition,
    /// Whether it holds even if the integers are any reals.
    pub is_real: bool,
}

pub(super) struct Obligations<'a> {
    pub list: Vec<Obligation<'a>>,
    /// The theses that no polynomial constraints express.
    pub untranslated: Vec<&'a Thesis>,
    pub names: Names,
}

impl<'a> Obligations<'a> {
    pub fn of(program: &Program, theses: &[&'a Thesis]) -> Obligations<'a> {
        let encoder = Encoder { program, names: Names::default() };
        let mut walk = Walk { encoder, theses, list: Vec::new(), untranslated: Vec::new() };
        let mut state = walk.encoder.start();
        walk.block(&program.body, &mut state);
        let Walk { encoder, mut list, untranslated, .. } = walk;
        list.retain(|it| !untranslated.contains(&it.thesis));
        Obligations { list, untranslated, names: encoder.names }
    }
}

struct Walk<'w, 'a> {
    encoder: Encoder<'w>,
    theses: &'w [&'a Thesis],
    list: Vec<Obligation<'a>>,
    untranslated: Vec<&'a Thesis>,
}

impl<'a> Walk<'_, 'a> {
    fn block(&mut self, block: &[Statement], state: &mut State) {
        for (index, statement) in block.iter().enumerate() {
            budget::spend(10);
            self.statement(statement, &block[..index], state);
        }
    }

    fn statement<'b>(&mut self, statement: &'b Statement, before: &[Statement], state: &mut State) {
        match &statement.action {
            Action::Assign(updates) => {
                let values = Vec::from_iter(updates.iter().map(|it| self.value(state, &it.1)));
                for ((var, _), value) in updates.iter().zip(values) {
                    self.encoder.set(state, *var, value);
                }
            }
            Action::Compute(target, operation) => match self.encoder.operation(state, operation) {
                Some(value) => self.encoder.set(state, *target, value),
                None => _ = self.encoder.forget(state, *target, false),
            },
            Action::Draw(target, distribution) => self.draw(state, *target, distribution),
            Action::Havoc(target, sort) => {
                let value = self.encoder.forget(state, *target, sort.is_integer());
                if *sort == Sort::Natural {
                    state.assume(Condition::compare(value, Relation::GreaterOrEqual));
                }
            }
            Action::Opaque { target, .. } => _ = self.encoder.forget(state, *target, false),
            Action::Random(options) => {
                let option = |(chance, block): &'b (Poly, Block)| {
                    (Condition::compare(self.value(state, chance), Relation::Greater), &block[..])
                };
                let options = options.iter().map(option).collect();
                self.branch(state, options);
            }
            Action::Free(options) => {
                self.branch(
                    state,
                    options.iter().map(|it| (Condition::Constant(true), &it[..])).collect(),
                );
            }
            Action::If(branches, otherwise) => {
                let (mut failed, mut options) = (Vec::new(), Vec::new());
                for branch in branches {
                    let test = self.test(state, &branch.condition);
                    budget::spend(10 * failed.len() as u64);
                    options.push((
                        Condition::all(failed.iter().chain([&test]).cloned()),
                        &branch.body[..],
                    ));
                    failed.push(test.negated());
                }
                options.push((Condition::all(failed), otherwise));
                self.branch(state, options);
            }
            Action::While(inner) => self.cut(statement.site, inner, before, state),
            Action::Require(Requirement::Integer(poly)) => {
                let value = self.value(state, poly);
                self.encoder.require_integer(state, value);
            }
            // A run ends at a fault, and nothing is claimed of it afterwards.
            Action::Require(requirement) => {
                let fact = requirement.condition().map(|it| self.test(state, &it));
                state.assume(fact.unwrap_or(Condition::Constant(true)));
            }
            Action::Assume(condition) => {
                let fact = self.test(state, condition);
                state.assume(fact);
            }
            Action::Mark => {
                for &thesis in self.theses {
                    if let Place::Mark(site, claim) = &thesis.place
                        && *site == statement.site
                    {
                        self.demand(thesis, "holds", state, claim, None);
                    }
                }
            }
            Action::Break | Action::Continue => no_jumps(),
        }
    }

    fn value(&mut self, state: &mut State, poly: &Poly) -> Poly {
        self.encoder.poly(state, poly).unwrap_or_else(|| self.encoder.names.unknown("", false))
    }

    fn test(&mut self, state: &mut State, condition: &Condition) -> Condition {
        self.encoder.condition(state, condition).unwrap_or_else(|| self.encoder.choice())
    }

    /// Any value between the ends of the support.
    fn draw(&mut self, state: &mut State, target: Var, distribution: &Distribution) {
        let (is_integer, low, high) = match distribution {
            Distribution::DiscreteUniform { low, high } => {
                let [low, high] = [low, high].map(|end| Poly::from(Rational::from(end.clone())));
                (true, Some(low), Some(high))
            }
            Distribution::Uniform { low, high } => (false, Some(low.clone()), Some(high.clone())),
            Distribution::Beta { scale, .. } => (false, Some(Poly::zero()), Some(scale.clone())),
            Distribution::Gamma { .. } => (false, Some(Poly::zero()), None),
            _ => (false, None, None),
        };
        let [low, high] = [low, high].map(|end| Some(self.value(state, &end?)));
        let value = self.encoder.forget(state, target, is_integer);
        let margins = low.map(|low| &value - low).into_iter().chain(high.map(|high| high - &value));
        margins.for_each(|it| state.assume(Condition::compare(it, Relation::GreaterOrEqual)));
    }

    fn branch(&mut self, state: &mut State, options: Vec<(Condition, &[Statement])>) {
        let follow = |(condition, block)| {
            let mut branch = self.copy(state);
            branch.assume(condition);
            self.block(block, &mut branch);
            branch
        };
        let branches = options.into_iter().map(follow).collect();
        *state = self.encoder.join(state, branches);
    }

    fn cut(&mut self, head: Site, inner: &Loop, before: &[Statement], state: &mut State) {
        let invariants =
            Vec::from_iter(self.theses.iter().filter_map(|&thesis| match &thesis.place {
                Place::Head(site, invariant) if *site == head => Some((thesis, invariant)),
                _ => None,
            }));
        for (thesis, invariant) in &invariants {
            self.demand(thesis, "holds on entry", state, invariant, Some(&Poly::zero()));
        }
        // The flag of a `break` has its first value at every real visit.
        let mut assigned =
            BTreeSet::from_iter(statements(&inner.body).flat_map(|it| it.action.targets()));
        assigned.retain(|&var| Some(var) != inner.broke);
        let integers = self.lasting_integers(inner, &assigned, state);
        for &var in &assigned {
            self.encoder.forget(state, var, integers.contains(&var));
        }
        self.block(guard_statements(inner, before), state);
        let counter = self.encoder.names.unknown(self.encoder.program.name(COUNTER), true);
        state.assume(Condition::compare(counter.clone(), Relation::GreaterOrEqual));
        for (_, invariant) in &invariants {
            let fact = self.encoder.predicate(state, invariant, Some(&counter));
            state.facts.extend(fact);
        }

        let guard = self.test(state, &inner.guard);
        let mut after = self.copy(state);
        after.assume(guard.clone());
        self.block(&inner.body, &mut after);
        let has_broken = self.test(&mut after, &inner.has_broken());
        let mut exits = vec![self.copy(state), self.copy(&after)];
        exits[0].assume(guard.negated());
        exits[1].assume(has_broken.clone());

        after.assume(has_broken.negated());
        for (thesis, invariant) in &invariants {
            self.demand(
                thesis,
                "is kept by an iteration",
                &after,
                invariant,
                Some(&(&counter + Poly::one())),
            );
        }
        let again = self.test(&mut after, &inner.guard);
        self.demand_progress(head, state, &after, &again);

        *state = self.encoder.join(state, exits);
        for &thesis in self.theses {
            if let Place::Exit(site, result) = &thesis.place
                && *site == head
            {
                self.demand(thesis, "holds on exit", state, result, None);
            }
        }
    }

    /// The variables that are integers on entry, and stay so through the body if they all are.
    fn lasting_integers(
        &mut self,
        inner: &Loop,
        assigned: &BTreeSet<Var>,
        entry: &State,
    ) -> BTreeSet<Var> {
        let mut trial = Walk {
            encoder: Encoder { program: self.encoder.program, names: self.encoder.names.scratch() },
            theses: &[],
            list: Vec::new(),
            untranslated: Vec::new(),
        };
        let is_integer = |names: &Names, state: &State, var: &Var| {
            state.values.get(var).is_some_and(|it| names.is_integer(it))
        };
        let mut integers = assigned.clone();
        integers.retain(|var| is_integer(&trial.encoder.names, entry, var));
        loop {
            let mut state = self.copy(entry);
            for &var in assigned {
                trial.encoder.forget(&mut state, var, integers.contains(&var));
            }
            trial.block(&inner.body, &mut state);
            let count = integers.len();
            integers.retain(|var| is_integer(&trial.encoder.names, &state, var));
            if integers.len() == count {
                return integers;
            }
        }
    }

    fn demand(
        &mut self,
        thesis: &'a Thesis,
        stage: &'static str,
        state: &State,
        goal: &Predicate,
        counter: Option<&Poly>,
    ) {
        let mut state = self.copy(state);
        let goal = self.encoder.predicate(&mut state, goal, counter);
        self.note(thesis, stage, state, goal);
    }

    /// `next` is the head after one more iteration than `now`, and the loop goes on from there if `again` holds.
    fn demand_progress(&mut self, head: Site, now: &State, next: &State, again: &Condition) {
        for &thesis in self.theses {
            let Place::Step { head: site, premise, progress } = &thesis.place else { continue };
            if *site != head {
                continue;
            }
            let (mut now, mut next) = (self.copy(now), self.copy(next));
            let premise = self.encoder.predicate(&mut next, premise, None);
            next.facts.extend(premise);
            if !matches!(progress, Progress::Variant(_)) {
                next.assume(again.clone());
            }
            let mut both = |poly: &Poly| {
                Some((self.encoder.poly(&mut now, poly)?, self.encoder.poly(&mut next, poly)?))
            };
            let goal = match progress {
                Progress::None => Some(Condition::Constant(false)),
                Progress::Ranks(ranks) => lexicographic(ranks, &mut both),
                Progress::Variant(terms) => {
                    let rank =
                        |term: &Poly| Rank::FallsBy { value: term.clone(), step: Poly::one() };
                    lexicographic(&Vec::from_iter(terms.iter().map(rank)), &mut both)
                }
            };
            self.note(thesis, "holds of any two iterations in a row", next, goal);
        }
    }

    fn note(
        &mut self,
        thesis: &'a Thesis,
        stage: &'static str,
        state: State,
        goal: Option<Condition>,
    ) {
        match goal {
            Some(goal) => self.list.push(Obligation {
                thesis,
                stage,
                premises: state.facts,
                goal,
                is_real: false,
            }),
            None if self.untranslated.contains(&thesis) => {}
            None => self.untranslated.push(thesis),
        }
    }

    fn copy(&self, state: &State) -> State {
        budget::spend(10 * (state.facts.len() + state.values.len()) as u64);
        state.clone()
    }
}

/// The operations that stand both right before the loop and at the end of its body, to compute what the guard reads.
/// Every visit of the head has just run them, and running them again changes nothing.
fn guard_statements<'b>(inner: &'b Loop, before: &[Statement]) -> &'b [Statement] {
    let mut written_later = BTreeSet::new();
    let pairs = inner.body.iter().rev().zip(before.iter().rev());
    let common = pairs.take_while(|(last, first)| {
        let is_repeatable = matches!(last.action, Action::Compute(..) | Action::Require(_))
            && last.action.reads().is_disjoint(&written_later);
        written_later.extend(last.action.targets());
        is_repeatable && last.action == first.action
    });
    &inner.body[inner.body.len() - common.count()..]
}

fn lexicographic(
    ranks: &[Rank],
    both: &mut impl FnMut(&Poly) -> Option<(Poly, Poly)>,
) -> Option<Condition> {
    ranks.iter().rev().try_fold(Condition::Constant(false), |later, rank| {
        let (falls, stays) = descent(rank, both)?;
        Some(Condition::any([falls, Condition::all([stays, later])]))
    })
}

/// That the rank gets nearer to its end by a step that cannot be repeated for ever, and that it gets no further away.
/// `both` gives the values of a polynomial before and after the iteration.
fn descent(
    rank: &Rank,
    both: &mut impl FnMut(&Poly) -> Option<(Poly, Poly)>,
) -> Option<(Condition, Condition)> {
    let at_least =
        |left: &Poly, right: &Poly| Condition::compare(left - right, Relation::GreaterOrEqual);
    let positive = |value: &Poly| Condition::compare(value.clone(), Relation::Greater);
    let is_fixed = |(old, new): &(Poly, Poly)| Condition::compare(old - new, Relation::Equal);
    let (zero, one) = (Poly::zero(), Poly::one());
    Some(match rank {
        Rank::Falls(value) => {
            let (old, new) = both(value)?;
            (
                Condition::all([at_least(&old, &one), at_least(&(&old - &new), &one)]),
                at_least(&old, &new),
            )
        }
        Rank::FallsBy { value, step } => {
            let ((old, new), step) = (both(value)?, both(step)?);
            let falls = [
                at_least(&old, &zero),
                at_least(&(&old - &new), &step.0),
                positive(&step.0),
                is_fixed(&step),
            ];
            (Condition::all(falls), Condition::all([at_least(&old, &new), is_fixed(&step)]))
        }
        Rank::Shrinks { value, factor } => {
            let (old, new) = both(value)?;
            (
                Condition::all([at_least(&old, &one), at_least(&old, &new.scale(factor))]),
                at_least(&old, &new),
            )
        }
        Rank::Grows { value, factor, limit } => {
            let ((old, new), limit) = (both(value)?, both(limit)?);
            let grows = [
                positive(&old),
                at_least(&limit.0, &old),
                at_least(&new, &old.scale(factor)),
                is_fixed(&limit),
            ];
            (Condition::all(grows), Condition::all([at_least(&new, &old), is_fixed(&limit)]))
        }
        Rank::Phases(values) => {
            let (mut falls, mut stays) = (Condition::Constant(false), Vec::new());
            for value in values.iter().rev() {
                let (old, new) = both(value)?;
                let is_this_phase_or_later = Condition::any([at_least(&old, &zero), falls]);
                falls = Condition::all([at_least(&(&old - &new), &one), is_this_phase_or_later]);
                stays.push(at_least(&old, &new));
            }
            (falls, Condition::all(stays))
        }
    })
}
