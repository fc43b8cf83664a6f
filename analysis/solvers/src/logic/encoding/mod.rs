//! Writes the runs of a program as formulas, in one pass and in size linear in the program.
//!
//! Branches meet again in new unknowns, so no path is listed on its own (Flanagan and Saxe 2001). A loop is
//! either cut at its head, where only the candidates are known of what it assigns, or unrolled.

mod candidate;
mod loops;
mod preparation;

use std::collections::BTreeSet;

use loopinv_algebra::inequalities::Formula;
use loopinv_algebra::{Poly, Rational, Var, budget};
use loopinv_ir::flow::Ranges;
use loopinv_ir::interpreter::Pick;
use loopinv_ir::program::{Action, COUNTER, Condition, Distribution, Role, Site, Statement};
use loopinv_ir::program::{Program, Requirement, Sort, no_jumps};
use rustc_hash::FxHashMap;

pub(crate) use candidate::Candidate;

use super::context::Context;
use super::paths::{Instances, Path, Paths, Step};
use crate::terms::{Terms, Values};

/// A value that is larger than this gets an unknown for a name.
const MOST_TERMS: usize = 32;
const MOST_DEGREE: u32 = 8;
/// Later branches of a chain forget that the tests before them failed, which would take quadratic space.
const MOST_FAILED_TESTS: usize = 32;

/// In candidates: the value that `var` had when the run entered the innermost loop.
pub(crate) fn on_entry(var: Var) -> Var {
    Var(var.0 + (4 << 28))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Treatment {
    /// A state at the head is the first, or follows from so many in a row in which the candidates held.
    Cut(usize),
    /// As `Cut(1)`, and a run that leaves does so on entry, or right after an iteration that the formula has.
    LastStep,
    /// Only the runs with at most so many iterations.
    Unroll(usize),
}

pub(crate) struct Plan<'a, C> {
    /// The other variables are unknown wherever they are read.
    pub tracked: &'a BTreeSet<Var>,
    /// By place, each with its index. A branching statement that has some is cut at its end.
    pub candidates: &'a FxHashMap<Site, Vec<(usize, C)>>,
    pub treatment: &'a dyn Fn(Site) -> Treatment,
}

/// Every run along `path` must satisfy the `goals`.
pub(crate) struct Obligation {
    pub path: Path,
    pub goals: Instances,
    pub count: Poly,
}

pub(crate) struct Encoding {
    pub paths: Paths,
    pub obligations: Vec<Obligation>,
    pub integers: BTreeSet<Var>,
    /// For the loops with [`Treatment::LastStep`] that runs may get to.
    pub passages: FxHashMap<Site, Passage>,
}

/// The places of one loop. The path to each goes on from that to its entry.
pub(crate) struct Passage {
    pub entry: State,
    /// Any real visit, before the guard is tested.
    pub head: State,
    /// The visit after that one.
    pub next: Option<State>,
    pub exit: Option<State>,
}

pub(crate) fn encode(
    context: &Context,
    block: &[Statement],
    plan: &Plan<impl Candidate>,
) -> Encoding {
    encode_program(context.program, &context.ranges, block, plan)
}

pub(crate) fn encode_program(
    program: &Program,
    ranges: &Ranges,
    block: &[Statement],
    plan: &Plan<impl Candidate>,
) -> Encoding {
    let (terms, (paths, obligations, passages)) = (Terms::new(program), Default::default());
    let mut encoder = Encoder {
        program,
        ranges,
        plan,
        terms,
        paths,
        obligations,
        passages,
        depth: 0,
        body: None,
        obliges: true,
    };
    let starts = plan.tracked.iter().map(|&var| (var, program.at_start(&var.into())));
    let named = starts.filter(|(var, _)| program.role(*var) != Some(&Role::Hidden));
    let mut state = State { path: None, values: named.chain([(COUNTER, Poly::zero())]).collect() };
    let assumed = encoder.terms.conjunction(&program.assumptions, &state.values);
    encoder.assume(&mut state, assumed).and_then(|()| encoder.block(block, state));
    let Encoder { terms, paths, obligations, passages, .. } = encoder;
    Encoding { paths, obligations, integers: terms.integers(), passages }
}

/// Methods that take one return `None` where no run gets through.
#[derive(Clone)]
pub(crate) struct State {
    pub path: Path,
    pub values: Values,
}

impl State {
    /// `poly` over the unknowns. It may have only symbols, and variables that have a value here.
    pub fn read(&self, poly: &Poly) -> Poly {
        poly.substitute(|var| self.values.get(&var))
    }
}

struct Encoder<'a, C> {
    program: &'a Program,
    ranges: &'a Ranges,
    plan: &'a Plan<'a, C>,
    passages: FxHashMap<Site, Passage>,
    terms: Terms<'a>,
    paths: Paths,
    obligations: Vec<Obligation>,
    /// The number of loops around the current statement.
    depth: usize,
    /// The path to the start of the innermost loop's body.
    body: Path,
    /// Off in the copies of a body that only serve as a hypothesis.
    obliges: bool,
}

impl<C: Candidate> Encoder<'_, C> {
    fn step(&mut self, state: &mut State, step: Step) {
        state.path = self.paths.extend(state.path, step);
    }

    /// Adds `fact`, and the definitions made since the last call.
    fn assume(&mut self, state: &mut State, fact: Formula) -> Option<()> {
        let fact = Formula::all(self.terms.definitions.drain(..).chain([fact]));
        if fact == Formula::FALSE {
            return None;
        }
        if fact != Formula::TRUE {
            self.step(state, Step::Fact(fact));
        }
        Some(())
    }

    fn instances(&mut self, site: Site, state: &mut State) -> Option<Instances> {
        let mut instances = Instances::new();
        for (index, condition) in self.plan.candidates.get(&site).into_iter().flatten() {
            instances.push((*index, condition.formula_at(&mut self.terms, &state.values)));
        }
        self.assume(state, Formula::TRUE)?;
        Some(instances)
    }

    fn require(&mut self, site: Site, state: &mut State) -> Option<()> {
        let goals = self.instances(site, state)?;
        if self.obliges && !goals.is_empty() {
            let count = state.values[&COUNTER].clone();
            self.obligations.push(Obligation { path: state.path, goals, count });
        }
        Some(())
    }

    fn believe(&mut self, site: Site, state: &mut State) -> Option<()> {
        let instances = self.instances(site, state)?;
        self.step(state, Step::Believed(instances));
        Some(())
    }

    /// The runs in which the test at `site` comes out as `truth`.
    fn test(
        &mut self,
        site: Site,
        condition: &Condition,
        truth: bool,
        state: &State,
    ) -> Option<State> {
        budget::spend(4 * state.values.len() as u64);
        let mut state = state.clone();
        let sides =
            [&condition.negated(), condition].map(|it| self.terms.formula(it, &state.values));
        self.assume(&mut state, sides[usize::from(truth)].clone())?;
        if condition.has_free_choice() {
            self.step(&mut state, Step::Picked(site, Pick::Truth(truth), Formula::all(sides)));
        }
        Some(state)
    }

    fn matters(&self, statement: &Statement) -> bool {
        let is_known =
            |var: &Var| self.plan.tracked.contains(var) || !self.program.is_variable(*var);
        statement.within().any(|Statement { site, action }| {
            matches!(action, Action::While(_))
                || self.plan.candidates.contains_key(site)
                || action
                    .targets()
                    .iter()
                    .any(|var| self.plan.tracked.contains(var) || *var == COUNTER)
                || matches!(action, Action::Assume(_) | Action::Require(_))
                    && action.reads().iter().all(is_known)
        })
    }

    fn block(&mut self, block: &[Statement], mut state: State) -> Option<State> {
        for (index, statement) in block.iter().enumerate() {
            if self.matters(statement) {
                state = self.statement(statement, &block[..index], state)?;
            }
        }
        Some(state)
    }

    fn statement(
        &mut self,
        statement: &Statement,
        before: &[Statement],
        mut state: State,
    ) -> Option<State> {
        let (Statement { site, action }, mut fact) = (statement, Formula::TRUE);
        match action {
            Action::Assign(updates) => {
                let tracked = updates.iter().filter(|update| self.plan.tracked.contains(&update.0));
                let new: Vec<_> =
                    tracked.map(|u| (u.0, self.terms.poly(&u.1, &state.values))).collect();
                for (target, value) in new {
                    let value = self.named(value, self.program.sort(target));
                    state.values.insert(target, value);
                }
            }
            Action::Draw(target, distribution) => {
                let value;
                (value, fact) = self.draw(distribution, &state.values);
                self.pick(*site, *target, value, &mut state);
            }
            Action::Havoc(target, sort) => {
                let value = self.terms.unknown_of(*sort);
                self.pick(*site, *target, value, &mut state);
            }
            Action::Compute(target, operation) => {
                let value = self.terms.operation(operation, &state.values);
                state.values.insert(*target, value);
            }
            Action::Opaque { target, .. } => {
                state.values.insert(*target, self.terms.unknown_of(self.program.sort(*target)));
            }
            Action::Assume(condition) => return self.test(*site, condition, true, &state),
            Action::Require(Requirement::Integer(poly)) => fact = self.narrow(poly, &mut state),
            Action::Require(requirement) => {
                fact = self.terms.requirement(requirement, &state.values)
            }
            Action::Mark => {
                self.require(*site, &mut state)?;
                self.believe(*site, &mut state)?;
            }
            Action::While(inner) => return self.repeat(*site, inner, before, state),
            Action::If(..) | Action::Random(_) | Action::Free(_) => {
                let arms = self.arms(statement, &state);
                let merged = self.merge(state.path, arms)?;
                return self.cut_after(*site, merged);
            }
            Action::Break | Action::Continue => no_jumps(),
        }
        self.assume(&mut state, fact)?;
        Some(state)
    }

    fn pick(&mut self, site: Site, target: Var, value: Poly, state: &mut State) {
        self.step(state, Step::Picked(site, Pick::Value(Some(value.clone())), Formula::TRUE));
        state.values.insert(target, value);
    }

    /// That `poly` is an integer. A variable or symbol that it amounts to is read as one from here on.
    fn narrow(&mut self, poly: &Poly, state: &mut State) -> Formula {
        let value = self.terms.poly(poly, &state.values);
        if self.terms.is_integer(&value) {
            return Formula::TRUE;
        }
        let integer = self.terms.unknown_of(Sort::Integer);
        let shift = Poly::from(poly.constant_term());
        if let Some(var) = (poly - &shift)
            .as_var()
            .filter(|var| state.values.contains_key(var) || self.program.is_symbol(*var))
        {
            state.values.insert(var, &integer - shift);
        }
        Formula::zero(value - integer)
    }

    /// For a variable that is promised to have the sort.
    fn named(&mut self, value: Poly, sort: Sort) -> Poly {
        let is_integer = self.terms.is_integer(&value);
        if value.terms().len() <= MOST_TERMS
            && value.degree() <= MOST_DEGREE
            && (is_integer || !sort.is_integer())
        {
            return value;
        }
        let name = self.terms.unknown_of(if is_integer { sort.min(Sort::Integer) } else { sort });
        self.terms.definitions.push(Formula::zero(value - &name));
        name
    }

    /// The drawn value, and what is known of it. The ends of an interval have probability zero.
    fn draw(&mut self, distribution: &Distribution, values: &Values) -> (Poly, Formula) {
        if let Distribution::DiscreteUniform { low, high } = distribution {
            let value = self.terms.unknown_of(Sort::Integer);
            let [low, high] = [low, high].map(|end| Poly::from(Rational::from(end.clone())));
            let within = [&value - low, high - &value].map(Formula::not_negative);
            return (value, Formula::all(within));
        }
        if distribution.is_discrete() {
            let value = self.terms.unknown_of(Sort::Integer);
            let admitted = distribution.map(&mut |it| self.terms.poly(it, values)).admits(&value);
            return (value, admitted.formula(&mut |poly, relation| relation.formula(poly.clone())));
        }
        let value = Poly::from(self.terms.unknown());
        let mut of = |poly| self.terms.poly(poly, values);
        let between = |low: Poly, high: Poly| {
            let gaps = [&value - low, high - &value];
            Formula::any([
                Formula::all(gaps.clone().map(Formula::positive)),
                Formula::all([Formula::zero(&gaps[0] + &gaps[1]), Formula::zero(gaps[0].clone())]),
            ])
        };
        let support = match distribution {
            Distribution::TruncNormal { low, high, .. } | Distribution::Uniform { low, high } => {
                between(of(low), of(high))
            }
            Distribution::Beta { scale, .. } => between(Poly::zero(), of(scale)),
            Distribution::Normal { mean, variance: width }
            | Distribution::Laplace { mean, scale: width } => {
                Formula::any([Formula::positive(of(width)), Formula::zero(&value - of(mean))])
            }
            Distribution::Gamma { scale, .. } => {
                let both = [of(scale), value.clone()];
                Formula::any([
                    Formula::all(both.clone().map(Formula::positive)),
                    Formula::all(both.map(Formula::zero)),
                ])
            }
            Distribution::Integers { .. }
            | Distribution::Binomial { .. }
            | Distribution::Poisson { .. }
            | Distribution::Geometric { .. }
            | Distribution::DiscreteUniform { .. } => Formula::TRUE,
        };
        (value, support)
    }

    fn arms(&mut self, statement: &Statement, state: &State) -> Vec<State> {
        let mut arms = Vec::new();
        if let Action::If(branches, otherwise) = &statement.action {
            let mut rest = state.clone();
            for (index, branch) in branches.iter().enumerate() {
                let known = if index < MOST_FAILED_TESTS { &rest } else { state };
                let taken = self.test(branch.site, &branch.condition, true, known);
                arms.extend(taken.and_then(|taken| self.block(&branch.body, taken)));
                let Some(next) = self.test(branch.site, &branch.condition, false, &rest) else {
                    return arms;
                };
                rest = next;
            }
            arms.extend(self.block(otherwise, rest));
            return arms;
        }
        for (index, block) in statement.action.blocks().into_iter().enumerate() {
            budget::spend(4 * state.values.len() as u64);
            let mut arm = state.clone();
            let chance =
                statement.action.polys().get(index).map(|it| self.terms.poly(it, &arm.values));
            let possible = chance.map_or(Formula::TRUE, Formula::positive);
            self.step(&mut arm, Step::Picked(statement.site, Pick::Option(index), Formula::TRUE));
            let entered = self.assume(&mut arm, possible);
            arms.extend(entered.and_then(|()| self.block(block, arm)));
        }
        arms
    }

    /// Joins `arms`, which all go on from `start`.
    fn merge(&mut self, start: Path, mut arms: Vec<State>) -> Option<State> {
        if arms.len() <= 1 {
            return arms.pop();
        }
        let (mut values, mut hull) = (Values::new(), Vec::new());
        let mut equations = vec![Vec::new(); arms.len()];
        for (&var, first) in &arms[0].values {
            budget::spend(2 * arms.len() as u64);
            let options: Option<Vec<&Poly>> = arms.iter().map(|arm| arm.values.get(&var)).collect();
            let Some(options) = options else { continue };
            if options.iter().all(|option| *option == first) {
                values.insert(var, first.clone());
                continue;
            }
            let merged = self.terms.unknown_like(&options);
            equations
                .iter_mut()
                .zip(&options)
                .for_each(|(it, &own)| it.push(Formula::zero(&merged - own)));
            // Bounds that hold in every arm spare the solver the split.
            let gaps: Option<BTreeSet<Rational>> =
                options.iter().map(|&it| (it - first).as_constant()).collect();
            if let Some((least, most)) =
                gaps.and_then(|gaps| Some((gaps.first()?.clone(), gaps.last()?.clone())))
            {
                let gap = &merged - first;
                hull.extend(
                    [&gap - Poly::from(least), Poly::from(most) - gap].map(Formula::not_negative),
                );
            }
            values.insert(var, merged);
        }
        let close =
            |(arm, own): (&State, _)| self.paths.extend(arm.path, Step::Fact(Formula::all(own)));
        let ends = arms.iter().zip(equations).map(close).collect();
        let mut state = State { path: self.paths.extend(start, Step::Either(ends)), values };
        self.assume(&mut state, Formula::all(hull))?;
        Some(state)
    }

    /// Where a branching statement has candidates, they are all that is remembered of the body so far.
    fn cut_after(&mut self, site: Site, mut after: State) -> Option<State> {
        if self.plan.candidates.contains_key(&site) {
            self.require(site, &mut after)?;
            after.path = self.body;
            self.believe(site, &mut after)?;
        }
        Some(after)
    }
}
