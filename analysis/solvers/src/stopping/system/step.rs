//! Runs one step on symbols, from a loop's head or the start to the next head.
//!
//! Chance splits a path, and both halves stay in the same transition. A test that the facts do not decide, or a free
//! choice, splits the whole transition. So each transition has one distribution of outcomes throughout its facts.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::rc::Rc;

use loopinv_algebra::inequalities::{Formula, Sign};
use loopinv_algebra::{Field, Poly, Rational, Var, budget};
use loopinv_ir::interpreter;
use loopinv_ir::program::{Distribution, Operation, Relation, Requirement, Sort};

use rustc_hash::FxHashSet;

use super::draws::{self, Draws};
use super::events::Events;
use super::facts::{Atom, Facts};
use super::graph::{Graph, Op};
use super::unknowns::Unknown;
use super::{Outcome, Scheduler, Target, Transition};
use crate::terms::Values;

const MOST_PATHS: usize = 2048;
const MOST_TRANSITIONS: usize = 256;

#[derive(Clone, PartialEq)]
pub(super) struct Path {
    pub place: usize,
    pub chance: Poly,
    pub values: Values,
    pub draws: Draws,
    /// What tests have shown to be positive. The draws in these no longer have their laws.
    pub given: Vec<Poly>,
    pub counts: bool,
}

/// A transition that is being made.
#[derive(Clone)]
pub(super) struct Partial {
    pub facts: Facts,
    pending: Vec<Path>,
    outcomes: Vec<Outcome>,
    /// The implicit assumptions, each with the probability of meeting it.
    assumed: Vec<(Formula, Poly)>,
    obligations: Vec<Formula>,
    /// The operations that have a value already.
    computed: Vec<(Operation, Poly)>,
}

/// Why a path cannot go on as it is.
pub(super) enum Halt {
    /// The facts do not decide a test. They are split by these atoms, which exclude each other.
    Cases(Vec<Atom>),
    /// The value of this draw is needed.
    Drawn(Var),
    Failed(Failure),
}

#[derive(Debug)]
pub(crate) enum Failure {
    /// Where every test has to be decided, one was not. With its cases.
    Undecided(Vec<Atom>),
    /// The variable has too many values to be kept in the locations.
    Unbounded(Var),
    TooLarge,
    Unsupported,
}

/// What decides where a step that gets to a head ends.
pub(super) trait Arrivals {
    /// Whether the guard is tested before the step ends.
    fn tests_first(&self, is_repeat: bool) -> bool;
    /// The location, and the values of its variables.
    fn arrive(
        &mut self,
        head: usize,
        is_tested: bool,
        path: &Path,
        facts: &Facts,
    ) -> Result<(usize, Values), Halt>;
}

pub(super) struct Stepper<'a> {
    pub graph: &'a Graph,
    pub scheduler: Scheduler,
    /// The head whose iterations count.
    pub counted: Option<usize>,
    /// Whether a test may stay undecided.
    pub may_split: bool,
    pub has_choice: bool,
    pub arbitrary: usize,
    pub events: Events,
    /// The values of outcomes, which are few even in a large chain.
    pub shared: FxHashSet<Rc<Values>>,
}

impl Stepper<'_> {
    /// The transitions from `place`, each with what must be proved for it to meet no fault.
    pub fn step(
        &mut self,
        arrivals: &mut dyn Arrivals,
        place: usize,
        values: Values,
        facts: Facts,
    ) -> Result<Vec<(Transition, Vec<Formula>)>, Failure> {
        let path = Path {
            place,
            chance: Poly::one(),
            values,
            draws: Vec::new(),
            given: Vec::new(),
            counts: false,
        };
        let (outcomes, assumed, obligations, computed) = Default::default();
        let mut open =
            vec![Partial { facts, pending: vec![path], outcomes, assumed, obligations, computed }];
        let mut done = Vec::new();
        while let Some(mut partial) = open.pop() {
            while let Some(mut path) = partial.next(self.graph) {
                match self.run(arrivals, &mut partial, &mut path, &mut open) {
                    Ok(()) => {}
                    Err(Halt::Failed(failure)) => return Err(failure),
                    Err(Halt::Drawn(draw)) => partial.expand(path, draw)?,
                    Err(Halt::Cases(cases)) if !self.may_split => {
                        return Err(Failure::Undecided(cases));
                    }
                    Err(Halt::Cases(cases)) => {
                        partial.pending.push(path);
                        for (poly, sign) in &cases[1..] {
                            let mut other = partial.clone();
                            other.facts.add(poly, *sign);
                            open.push(other);
                        }
                        partial.facts.add(&cases[0].0, cases[0].1);
                    }
                }
                if partial.pending.len() + partial.outcomes.len() > MOST_PATHS
                    || open.len() + done.len() > MOST_TRANSITIONS
                {
                    return Err(Failure::TooLarge);
                }
            }
            done.push(partial.finish()?);
        }
        Ok(done)
    }

    /// Runs `path` until it branches, meets another or ends.
    fn run(
        &mut self,
        arrivals: &mut dyn Arrivals,
        partial: &mut Partial,
        path: &mut Path,
        open: &mut Vec<Partial>,
    ) -> Result<(), Halt> {
        let graph = self.graph;
        let limit = partial.pending.iter().map(|other| other.place).min().unwrap_or(usize::MAX);
        loop {
            budget::spend(8);
            let mut next = path.place + 1;
            let is_live = |var: &Var| graph.live[next].contains(var);
            match &graph.ops[path.place] {
                Op::Draw(target, _) | Op::Compute(target, _) | Op::Arbitrary(target, ..)
                    if !is_live(target) => {}
                Op::Assign(updates) => {
                    let live = updates.iter().filter(|it| is_live(&it.0));
                    let values = Vec::from_iter(live.map(|it| (it.0, path.value(&it.1))));
                    path.values.extend(values);
                }
                Op::Draw(target, law) => {
                    let (shift, scale, law) =
                        draws::standardised(law.map(&mut |it| path.value(it)));
                    let draw = Unknown::Draw.var(path.place);
                    if draws::is_integer(&law) && !partial.facts.is_integer(draw) {
                        partial.facts.declare_integers([draw]);
                    }
                    path.draws.push((draw, law));
                    path.values.insert(*target, shift + scale * Poly::from(draw));
                }
                Op::Compute(target, operation) => {
                    let value = self.compute(partial, operation.map(&mut |it| path.value(it)))?;
                    path.values.insert(*target, value);
                }
                Op::Arbitrary(target, sort, is_free) => {
                    let value = match self.scheduler {
                        Scheduler::Always(option) if *is_free => Poly::from(option as i64),
                        _ => {
                            path.values.remove(target);
                            self.choose(path)?;
                            self.unknown(partial, *sort)
                        }
                    };
                    path.values.insert(*target, value);
                }
                Op::Require(requirement, is_steady) => {
                    partial.require(path, requirement, *is_steady)?
                }
                Op::Test(poly, relation, labels) => {
                    let (poly, places) = (path.value(poly), labels.map(|it| graph.place(it)));
                    match decide(&partial.facts, &poly, *relation) {
                        Err(Halt::Drawn(draw)) if is_threshold(path, &poly, *relation, draw) => {
                            return partial.cut(path, &poly, draw, places);
                        }
                        Err(Halt::Drawn(_)) if is_event(path, &partial.facts, &poly, *relation) => {
                            return self.weigh(partial, path, &poly, places);
                        }
                        Err(Halt::Drawn(draw)) => {
                            return Err(Halt::Drawn(path.listed_draw(&poly).unwrap_or(draw)));
                        }
                        truth => next = places[usize::from(!truth?)],
                    }
                }
                Op::Random(options) => {
                    for (chance, label) in options {
                        let chance = path.value(chance) * &path.chance;
                        partial.push(
                            graph,
                            Path { place: graph.place(*label), chance, ..path.clone() },
                        );
                    }
                    return Ok(());
                }
                Op::Free(labels) => {
                    let place = |option: usize| graph.place(labels[option.min(labels.len() - 1)]);
                    if let Scheduler::Always(option) = self.scheduler {
                        next = place(option);
                    } else {
                        self.choose(path)?;
                        for option in 1..labels.len() {
                            let mut other = partial.clone();
                            other.push(graph, Path { place: place(option), ..path.clone() });
                            open.push(other);
                        }
                        next = place(0);
                    }
                }
                Op::Jump(label) => next = graph.place(*label),
                Op::Approach { head, is_repeat } => {
                    path.counts |= *is_repeat && self.counted == Some(*head);
                    let guard = &graph.heads[*head].guard;
                    let can_test = |(poly, relation): (&Poly, Relation)| {
                        let value = path.value(poly);
                        let is_continuous = |it: &(Var, Distribution)| {
                            value.mentions(it.0) && draws::values(&it.1).is_none()
                        };
                        !path.draws.iter().any(is_continuous)
                            || arrivals.tests_first(true)
                                && is_event(path, &partial.facts, &value, relation)
                    };
                    if !arrivals.tests_first(*is_repeat)
                        || guard.has_free_choice()
                        || !path.draws.is_empty() && !guard.comparisons().all(can_test)
                    {
                        let (location, values) =
                            arrivals.arrive(*head, false, path, &partial.facts)?;
                        self.end(partial, path, Target::At(location), values);
                        return Ok(());
                    }
                }
                Op::Arrive(head) => {
                    let (location, values) = arrivals.arrive(*head, true, path, &partial.facts)?;
                    self.end(partial, path, Target::At(location), values);
                    return Ok(());
                }
                Op::End => {
                    path.values.retain(|var, _| Unknown::Result.has(*var));
                    let values = path.values.clone();
                    self.end(partial, path, Target::End, values);
                    return Ok(());
                }
                Op::Lost => {
                    self.end(partial, path, Target::Lost, Values::new());
                    return Ok(());
                }
            }
            path.place = next;
            if next >= limit {
                partial.push(graph, path.clone());
                return Ok(());
            }
        }
    }

    /// Splits a path by a test of continuous draws that the state has no part in.
    fn weigh(
        &mut self,
        partial: &mut Partial,
        path: &Path,
        poly: &Poly,
        places: [usize; 2],
    ) -> Result<(), Halt> {
        let draws = needed(&path.draws, path.given.iter().chain([poly]));
        let chance = self.events.chance(&partial.facts, poly, &path.given, draws)?;
        let is_sure = chance.is_zero() || chance.is_one();
        let sides = [(chance.clone(), poly.clone()), (Poly::one() - chance, -poly)];
        for ((chance, side), place) in sides.into_iter().zip(places) {
            let mut part = Path { place, chance: chance * &path.chance, ..path.clone() };
            part.given.extend((!is_sure).then_some(side));
            partial.push(self.graph, part);
        }
        Ok(())
    }

    /// A draw that was tested becomes any value that passes the tests.
    fn end(&mut self, partial: &mut Partial, path: &mut Path, target: Target, values: Values) {
        path.values = values;
        path.forget_draws();
        let tested = needed(&path.draws, path.given.iter());
        let values: Values =
            tested.iter().map(|it| (it.0, self.unknown(partial, Sort::Real))).collect();
        for (draw, law) in &tested {
            path.substitute(*draw, &values[draw]);
            let unknown = values[draw].as_var().map(|var| (var, law.clone()));
            partial.facts.assume(&draws::support(&Vec::from_iter(unknown)));
        }
        path.given.iter().for_each(|it| partial.facts.add(it, Sign::Positive));
        let values =
            self.shared.get(&path.values).cloned().unwrap_or_else(|| Rc::new(path.values.clone()));
        self.shared.insert(values.clone());
        partial.end(path, target, values);
    }

    /// A choice may depend on all that was drawn before it, so those draws must be known.
    fn choose(&mut self, path: &mut Path) -> Result<(), Halt> {
        self.has_choice = true;
        path.forget(&self.graph.live[path.place]);
        path.draws.first().map_or(Ok(()), |draw| Err(Halt::Drawn(draw.0)))
    }

    fn unknown(&mut self, partial: &mut Partial, sort: Sort) -> Poly {
        let var = Unknown::Arbitrary.var(self.arbitrary);
        self.arbitrary += 1;
        partial.facts.declare_integers(sort.is_integer().then_some(var));
        if sort == Sort::Natural {
            partial.facts.add(&var.into(), Sign::NotNegative);
        }
        var.into()
    }

    /// The value of an operation on values, or an unknown with what is true of that value.
    fn compute(&mut self, partial: &mut Partial, operation: Operation) -> Result<Poly, Halt> {
        if let Some(value) = interpreter::apply::<Rational>(&operation, &mut Poly::as_constant) {
            return Ok(value.into());
        }
        if let Some(draw) = operation.vars().into_iter().find(|var| Unknown::Draw.has(*var)) {
            return Err(Halt::Drawn(draw));
        }
        if let Some(known) = partial.computed.iter().find(|it| it.0 == operation) {
            return Ok(known.1.clone());
        }
        let of_var = |var| if partial.facts.is_integer(var) { Sort::Integer } else { Sort::Real };
        let sort = operation.sort(|poly| Sort::of(poly, of_var)).max(Sort::Integer);
        let direction = match operation.divisor() {
            Some(divisor) if decide(&partial.facts, divisor, Relation::Greater)? => 1,
            Some(divisor) if decide(&partial.facts, &-divisor, Relation::Greater)? => -1,
            _ => 0,
        };
        let value = match &operation {
            Operation::Ratio { dividend, divisor } if direction != 0 => match divisor.as_constant()
            {
                Some(number) => dividend.scale(&number.inverse()),
                None => {
                    let ratio = self.unknown(partial, sort);
                    partial.facts.add(&(&ratio * divisor - dividend), Sign::Zero);
                    ratio
                }
            },
            Operation::Remainder { dividend, divisor } if direction != 0 => {
                let rest = if divisor.is_constant() {
                    let quotient = Operation::Quotient {
                        dividend: dividend.clone(),
                        divisor: divisor.clone(),
                    };
                    dividend - divisor * self.compute(partial, quotient)?
                } else {
                    self.unknown(partial, sort)
                };
                partial.bound_remainder(&rest, divisor, direction);
                rest
            }
            Operation::Quotient { dividend, divisor } if direction != 0 => {
                let quotient = self.unknown(partial, Sort::Integer);
                partial.bound_remainder(&(dividend - divisor * &quotient), divisor, direction);
                quotient
            }
            _ => self.unknown(partial, sort),
        };
        partial.computed.push((operation, value.clone()));
        Ok(value)
    }
}

impl Path {
    pub fn value(&self, poly: &Poly) -> Poly {
        // Most values in a large chain are numbers.
        let number = poly.evaluate(|var| self.values.get(&var)?.as_constant());
        number.map_or_else(|| poly.substitute(|var| self.values.get(&var)), Poly::from)
    }

    fn forget(&mut self, live: &BTreeSet<Var>) {
        self.values.retain(|var, _| live.contains(var));
        self.forget_draws();
    }

    fn forget_draws(&mut self) {
        let mut kept = needed(&self.draws, self.values.values().chain([&self.chance]));
        if self.given.iter().any(|poly| kept.iter().any(|draw| poly.mentions(draw.0))) {
            kept =
                needed(&self.draws, self.values.values().chain([&self.chance]).chain(&self.given));
        } else {
            self.given.clear();
        }
        self.draws = kept;
    }

    /// One in `poly` that has few values.
    fn listed_draw(&self, poly: &Poly) -> Option<Var> {
        self.draws
            .iter()
            .find(|it| poly.mentions(it.0) && draws::values(&it.1).is_some())
            .map(|it| it.0)
    }

    fn substitute(&mut self, draw: Var, image: &Poly) {
        let replace = &mut |poly: &Poly| poly.substitute_one(draw, image);
        self.values
            .values_mut()
            .chain([&mut self.chance])
            .chain(&mut self.given)
            .for_each(|it| *it = replace(it));
        self.draws.iter_mut().for_each(|it| it.1 = it.1.map(replace));
    }
}

impl Partial {
    /// The path that is furthest behind, so that the others wait for it where they meet.
    fn next(&mut self, graph: &Graph) -> Option<Path> {
        budget::spend(self.pending.len() as u64);
        let first = (0..self.pending.len()).min_by_key(|&index| self.pending[index].place)?;
        let mut path = self.pending.swap_remove(first);
        path.forget(&graph.live[path.place]);
        Some(path)
    }

    fn push(&mut self, graph: &Graph, mut path: Path) {
        budget::spend(8 + self.pending.len() as u64 + 4 * path.values.len() as u64);
        path.forget(&graph.live[path.place]);
        let is_same = |other: &&mut Path| {
            (other.place, other.counts) == (path.place, path.counts)
                && (&other.values, &other.draws, &other.given)
                    == (&path.values, &path.draws, &path.given)
        };
        match self.pending.iter_mut().find(is_same) {
            Some(other) => other.chance += path.chance,
            None if path.chance.is_zero() => {}
            None => self.pending.push(path),
        }
    }

    fn end(&mut self, path: &Path, target: Target, values: Rc<Values>) {
        budget::spend(8 + self.outcomes.len() as u64);
        let draws = needed(&path.draws, values.values().chain([&path.chance]));
        let is_same = |other: &&mut Outcome| {
            (other.target, other.counts) == (target, path.counts)
                && (&other.values, &other.draws) == (&values, &draws)
        };
        match self.outcomes.iter_mut().find(is_same) {
            Some(other) => other.chance += &path.chance,
            None => {
                let (chance, counts) = (path.chance.clone(), path.counts);
                self.outcomes.push(Outcome { chance, draws, target, values, counts });
            }
        }
    }

    /// Replaces `path` by one for each value of the draw.
    fn expand(&mut self, mut path: Path, draw: Var) -> Result<(), Failure> {
        let place = path.draws.iter().position(|it| it.0 == draw).ok_or(Failure::Unsupported)?;
        for (chance, value) in
            draws::values(&path.draws.remove(place).1).ok_or(Failure::Unsupported)?
        {
            let mut taken = path.clone();
            taken.substitute(draw, &value.into());
            taken.chance *= chance;
            self.pending.extend((!taken.chance.is_zero()).then_some(taken));
        }
        Ok(())
    }

    /// Splits a uniform draw where `poly` changes its sign. Each part is uniform again.
    fn cut(
        &mut self,
        path: &Path,
        poly: &Poly,
        draw: Var,
        mut places: [usize; 2],
    ) -> Result<(), Halt> {
        let slope = poly.coefficient(&draw.into());
        let mut root = Poly::from(draw) - poly.scale(&slope.inverse());
        if !decide(&self.facts, &root, Relation::GreaterOrEqual)? {
            root = Poly::zero();
        } else if !decide(&self.facts, &(Poly::one() - &root), Relation::GreaterOrEqual)? {
            root = Poly::one();
        }
        if slope.is_positive() {
            places.reverse();
        }
        let parts = [(Poly::zero(), root.clone()), (root.clone(), Poly::one() - root)];
        for ((start, width), place) in parts.into_iter().zip(places).filter(|it| !it.0.1.is_zero())
        {
            let mut part = Path { place, ..path.clone() };
            part.substitute(draw, &(start + &width * Poly::from(draw)));
            part.chance *= width;
            self.pending.push(part);
        }
        Ok(())
    }

    fn bound_remainder(&mut self, rest: &Poly, divisor: &Poly, direction: i64) {
        self.facts.add(&rest.scale(&direction.into()), Sign::NotNegative);
        self.facts.add(&(divisor - rest).scale(&direction.into()), Sign::Positive);
    }

    fn require(
        &mut self,
        path: &Path,
        requirement: &Requirement,
        is_steady: bool,
    ) -> Result<(), Halt> {
        let requirement = requirement.map(&mut |poly| path.value(poly));
        // A continuous draw makes a divisor zero with probability 0, which is no fault.
        let is_spread = |divisor: &Poly, (draw, law): &(Var, Distribution)| {
            divisor.derivative(*draw).as_constant().is_some_and(|slope| !slope.is_zero())
                && draws::spread(law).is_some_and(|it| self.facts.holds(&it, Sign::Positive))
                && path.draws.iter().all(|it| it.1.arguments().iter().all(|it| !it.mentions(*draw)))
        };
        if matches!(&requirement, Requirement::Divisor(divisor) if path.draws.iter().any(|it| is_spread(divisor, it)))
        {
            return Ok(());
        }
        let on_symbols = |poly: &&Poly| {
            self.facts.is_fixed(poly) && !poly.mentions_any(|var| Unknown::Entry.has(var))
        };
        let is_assumed = is_steady && requirement.polys().iter().all(on_symbols);
        let formula = match requirement.condition() {
            Some(condition) => {
                condition.formula(&mut |poly, relation| relation.formula(poly.clone()))
            }
            None => {
                let of_var =
                    |var| if self.facts.is_integer(var) { Sort::Integer } else { Sort::Real };
                let value = requirement.polys()[0];
                let is_met =
                    Sort::of(value, of_var).is_integer() || is_assumed && !value.is_constant();
                if is_met { Formula::TRUE } else { Formula::FALSE }
            }
        };
        if formula == Formula::TRUE {
        } else if !is_assumed || formula == Formula::FALSE {
            self.obligations.push(draws::support(&path.draws).implies(formula));
        } else if let Some(met) = self.assumed.iter_mut().find(|it| it.0 == formula) {
            // One path may meet it twice, but a sum of probabilities that is positive still has a positive part.
            met.1 += &path.chance;
        } else {
            self.assumed.push((formula, path.chance.clone()));
        }
        Ok(())
    }

    fn finish(mut self) -> Result<(Transition, Vec<Formula>), Failure> {
        for (formula, chance) in self.assumed {
            if chance.as_constant().is_some_and(|it| it.is_positive()) {
                // What holds only because every run meets a fault is no result.
                if !self.facts.admits(&formula) {
                    self.obligations.push(Formula::FALSE);
                } else {
                    self.facts.assume(&formula);
                }
            }
        }
        self.outcomes.retain(|outcome| !outcome.chance.is_zero());
        self.outcomes.shrink_to_fit();
        Ok((Transition { facts: self.facts, outcomes: self.outcomes }, self.obligations))
    }
}

/// The draws that `polys` read, and those that their arguments read.
fn needed<'a>(draws: &'a Draws, polys: impl Iterator<Item = &'a Poly>) -> Draws {
    if draws.is_empty() {
        return Vec::new();
    }
    let mut read: BTreeSet<Var> = polys.flat_map(Poly::vars).collect();
    for (draw, law) in draws.iter().rev() {
        if read.contains(draw) {
            read.extend(law.arguments().into_iter().flat_map(Poly::vars));
        }
    }
    draws.iter().filter(|it| read.contains(&it.0)).cloned().collect()
}

/// Whether the test compares a uniform draw with something that is not drawn.
fn is_threshold(path: &Path, poly: &Poly, relation: Relation, draw: Var) -> bool {
    matches!(relation, Relation::Greater | Relation::GreaterOrEqual)
        && path.draws.iter().any(|it| it.0 == draw && matches!(it.1, Distribution::Uniform { .. }))
        && path.given.iter().all(|it| !it.mentions(draw))
        && poly.derivative(draw).is_constant()
        && !poly.mentions_any(|var| var != draw && Unknown::Draw.has(var))
}

/// Whether the test reads only symbols, and draws that have many values.
fn is_event(path: &Path, facts: &Facts, poly: &Poly, relation: Relation) -> bool {
    matches!(relation, Relation::Greater | Relation::GreaterOrEqual)
        && path.listed_draw(poly).is_none()
        && !poly.mentions_any(|var| facts.varies(var) && !Unknown::Draw.has(var))
}

/// The truth of a comparison throughout the facts.
pub(super) fn decide(facts: &Facts, poly: &Poly, relation: Relation) -> Result<bool, Halt> {
    let sign = poly.as_constant().map(|number| Ok(number.sign()));
    Ok(relation.admits(sign.unwrap_or_else(|| side(facts, poly, relation))?))
}

/// The convex sets on which a comparison has one truth, each with a sign that gives this truth.
pub(super) fn sides(poly: &Poly, relation: Relation) -> Vec<(Atom, Ordering)> {
    let up = |sign| ((poly.clone(), sign), Ordering::Greater);
    let down = |sign| ((-poly, sign), Ordering::Less);
    match relation {
        Relation::Greater => vec![up(Sign::Positive), down(Sign::NotNegative)],
        Relation::GreaterOrEqual => vec![up(Sign::NotNegative), down(Sign::Positive)],
        Relation::Equal | Relation::NotEqual => {
            vec![
                ((poly.clone(), Sign::Zero), Ordering::Equal),
                up(Sign::Positive),
                down(Sign::Positive),
            ]
        }
    }
}

/// The sign of the one among the [`sides`] that all the facts are on.
pub(super) fn side(facts: &Facts, poly: &Poly, relation: Relation) -> Result<Ordering, Halt> {
    if let Some(draw) = poly.vars().into_iter().find(|var| Unknown::Draw.has(*var)) {
        return Err(Halt::Drawn(draw));
    }
    let mut open = Vec::new();
    for (atom, sign) in sides(poly, relation) {
        match facts.evident(&atom.0, atom.1) {
            Some(true) => return Ok(sign),
            Some(false) => {}
            None => open.push((atom, sign)),
        }
    }
    open.retain(|(atom, _)| facts.admits(&Formula::atom(atom.0.clone(), atom.1)));
    match &open[..] {
        // No state has these facts.
        [] => Ok(Ordering::Less),
        [only] => Ok(only.1),
        _ => Err(Halt::Cases(open.into_iter().map(|it| it.0).collect())),
    }
}
