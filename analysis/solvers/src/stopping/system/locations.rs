//! Finds the locations that steps lead to.
//!
//! A variable's value is kept in the location until that proves wrong: it has too many values, or a counter that was
//! only remembered as "past all numbers that it is compared with" comes back. Then the search starts again.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use loopinv_algebra::inequalities::{Formula, Sign};
use loopinv_algebra::{Poly, Rational, Var, budget};
use loopinv_ir::flow::ValueSets;
use loopinv_ir::program::{COUNTER, Role, Sort};
use rustc_hash::{FxHashMap, FxHashSet};

use super::events::Events;
use super::facts::{Atom, Facts};
use super::graph::{Graph, Op};
use super::step::{self, Arrivals, Failure, Halt, Path, Stepper};
use super::{Detail, Location, Runs, START, System, Unknown, draws, invariants};
use crate::terms::Values;

const MOST_PHASE_VALUES: usize = 12;
const MOST_PHASES: usize = 48;
/// With [`Detail::Windows`], a counter's values are kept up to this size.
const WINDOW: i64 = 5;
/// A longer number is taken for a sign that the states never end.
const MOST_BITS: usize = 256;

/// The variables whose values go into the locations, each with the size beyond which only its side does.
type Tracked = BTreeMap<Var, Option<Rational>>;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    head: usize,
    /// Whether the guard has held, so that the step starts in the body.
    is_tested: bool,
    known: Values,
    atoms: Vec<Atom>,
}

struct Search<'a> {
    graph: &'a Graph,
    detail: Detail,
    tracked: &'a Tracked,
    /// Of the locations after the start.
    keys: Vec<Rc<Key>>,
    numbers: FxHashMap<Rc<Key>, usize>,
    seen: BTreeMap<Var, FxHashSet<Rational>>,
}

fn graph_of(runs: &Runs, results: &[Poly]) -> Option<Graph> {
    let program = runs.case.program;
    let block = match runs.is_from_entry {
        true => std::slice::from_ref(program.statement(runs.site)?),
        false => &program.body[..=program.body.iter().position(|it| it.contains(runs.site))?],
    };
    Graph::of(&runs.case, block, runs.site, results)
}

pub(super) fn control(runs: &Runs, results: &[Poly]) -> Option<BTreeSet<Var>> {
    let graph = graph_of(runs, results)?;
    let start = Start::of(runs, &graph);
    let inputs = graph
        .first_control
        .iter()
        .flat_map(|var| start.values.get(var).map_or([*var].into(), Poly::vars));
    Some(inputs.chain(graph.control.iter().copied()).collect())
}

pub(super) fn build(runs: &Runs, results: &[Poly], detail: Detail) -> Result<System, Failure> {
    let graph = graph_of(runs, results).ok_or(Failure::Unsupported)?;
    let start = Start::of(runs, &graph);
    let control = graph.control.iter().copied().filter(|var| start.facts.varies(*var));
    let mut tracked: Tracked = match detail {
        Detail::Heads => Tracked::new(),
        Detail::Phases | Detail::Windows => control.map(|var| (var, None)).collect(),
        Detail::States(_) => {
            control.map(|var| (var, threshold(&graph, &start.facts, var))).collect()
        }
    };
    loop {
        match explore(runs, &graph, &start, detail, &tracked) {
            Err(Failure::Unbounded(var)) => {
                let has_window = detail == Detail::Windows && is_set_back(&graph, var);
                if tracked.remove(&var) == Some(None) && has_window {
                    tracked.insert(var, Some(WINDOW.into()));
                }
            }
            Err(Failure::Undecided(cases)) if !start.facts.is_fixed(&cases[0].0) => {
                let cut =
                    Vec::from_iter(tracked.iter().filter(|it| it.1.is_some()).map(|it| *it.0));
                let blamed =
                    Vec::from_iter(cut.iter().copied().filter(|var| cases[0].0.mentions(*var)));
                if cut.is_empty() {
                    return Err(Failure::Undecided(cases));
                }
                tracked.extend(
                    if blamed.is_empty() { cut } else { blamed }.into_iter().map(|var| (var, None)),
                );
            }
            result => return result,
        }
    }
}

struct Start {
    values: Values,
    /// On the symbols, with the variables that are integers throughout.
    facts: Facts,
    entered: Vec<Var>,
}

impl Start {
    fn of(runs: &Runs, graph: &Graph) -> Start {
        let (case, program) = (&runs.case, runs.case.program);
        let (mut values, mut facts, mut entered) = (Values::new(), case.facts.clone(), Vec::new());
        for &var in &graph.live[0] {
            let value = match program.role(var) {
                _ if var == COUNTER => Poly::zero(),
                _ if runs.is_from_entry && program.find_loop(runs.site).broke == Some(var) => {
                    Poly::zero()
                }
                _ if runs.is_from_entry => {
                    let (sets, symbol) =
                        (runs.ranges.before(runs.site), Unknown::Entry.var(entered.len()));
                    entered.push(var);
                    facts.declare_integers(sets.sort(var).is_integer().then_some(symbol));
                    add_range(&mut facts, sets, var, &symbol.into());
                    facts
                        .range(&symbol.into())
                        .as_point()
                        .cloned()
                        .map_or(symbol.into(), Poly::from)
                }
                Some(Role::Variable { start }) => case.pinned(&(*start).into()),
                // No run reads a hidden variable before it is assigned.
                _ => Poly::zero(),
            };
            values.insert(var, value);
        }
        for known in runs.known.iter().filter(|_| runs.is_from_entry) {
            facts.assume(&known.formula(&mut |poly, relation| {
                let value = case.pinned(poly).substitute(|var| values.get(&var));
                if case.facts.is_fixed(&value) { relation.formula(value) } else { Formula::TRUE }
            }));
        }
        let of_var = |var| if facts.is_integer(var) { Sort::Integer } else { Sort::Real };
        let integers = graph.integers(case, |var| Sort::of(&values[&var], of_var).is_integer());
        facts.declare_integers(integers);
        Start { values, facts, entered }
    }
}

/// Says of `value` what the dataflow knows of `var`.
fn add_range(facts: &mut Facts, sets: &ValueSets, var: Var, value: &Poly) {
    match sets.get(var).and_then(|values| values.first().zip(values.last())) {
        Some((low, high)) => {
            facts.add(&(value - Poly::from(low.clone())), Sign::NotNegative);
            facts.add(&(Poly::from(high.clone()) - value), Sign::NotNegative);
        }
        None if sets.sort(var) == Sort::Natural => facts.add(value, Sign::NotNegative),
        None => {}
    }
}

/// The size of the largest number that the variable is compared with, unless it is compared with a symbol.
fn threshold(graph: &Graph, facts: &Facts, var: Var) -> Option<Rational> {
    let mut sizes = Vec::new();
    for (poly, _) in graph.tested().filter(|it| it.0.mentions(var)) {
        (!poly.mentions_any(|var| !facts.varies(var))).then_some(())?;
        let terms = poly.terms().iter().filter(|term| term.0.exponent(var) > 0);
        sizes.extend(terms.map(|term| (poly.constant_term() / &term.1).abs()));
    }
    sizes.into_iter().max()
}

/// Whether some loop may set the variable to a number.
fn is_set_back(graph: &Graph, var: Var) -> bool {
    let first = graph.heads.first().map_or(graph.ops.len(), |head| graph.place(head.body));
    let sets = |op: &Op| {
        matches!(op, Op::Assign(updates)
            if updates.iter().any(|it| it.0 == var && !it.1.derivative(var).is_one()))
    };
    graph.ops[first..].iter().any(sets)
}

fn explore(
    runs: &Runs,
    graph: &Graph,
    start: &Start,
    detail: Detail,
    tracked: &Tracked,
) -> Result<System, Failure> {
    let is_chain = matches!(detail, Detail::States(_));
    let counted = graph.heads.iter().position(|head| head.site == runs.site);
    let mut stepper = Stepper {
        graph,
        scheduler: runs.scheduler,
        counted,
        may_split: true,
        has_choice: false,
        arbitrary: 0,
        events: Events::default(),
        shared: FxHashSet::default(),
    };
    let (keys, numbers, seen) = Default::default();
    let mut search = Search { graph, detail, tracked, keys, numbers, seen };
    let (mut locations, mut obligations) = (Vec::<Location>::new(), Vec::new());
    while locations.len() <= search.keys.len() {
        let (place, values, mut location) = match locations.len() {
            START => {
                let (known, vars, transitions) = Default::default();
                (
                    0,
                    start.values.clone(),
                    Location { head: None, known, vars, facts: start.facts.clone(), transitions },
                )
            }
            index => open(runs, graph, &search.keys[index - 1], &start.facts, is_chain),
        };
        let made = stepper.step(&mut search, place, values, location.facts.clone())?;
        stepper.may_split = !is_chain;
        for (transition, owed) in made {
            let mut chances = transition.outcomes.iter().map(|it| &it.chance);
            if is_chain && let Some(chance) = chances.find(|it| !transition.facts.is_fixed(it)) {
                return Err(Failure::Undecided(vec![(chance.clone(), Sign::Positive)]));
            }
            let place = (locations.len(), location.transitions.len());
            obligations.extend(owed.into_iter().map(|it| (place, it)));
            location.transitions.push(transition);
        }
        location.transitions.shrink_to_fit();
        locations.push(location);
    }
    let chances = stepper.events.facts();
    for location in &mut locations {
        let all =
            location.transitions.iter_mut().map(|it| &mut it.facts).chain([&mut location.facts]);
        all.for_each(|facts| facts.assume(&chances));
    }
    let (entered, control) = (start.entered.clone(), graph.control.clone());
    let read = graph.read().chain(start.values.values().flat_map(Poly::vars));
    let symbols = read.filter(|var| !start.facts.varies(*var)).collect();
    let mut system =
        System { locations, has_choice: stepper.has_choice, entered, control, symbols };
    let is_reached = (!is_chain).then(|| {
        let owed = obligations.iter().map(|it| &it.1);
        invariants::strengthen(&mut system, invariants::hints(runs, graph, owed))
    });
    for ((location, transition), owed) in &obligations {
        let facts = &system.locations[*location].transitions[*transition].facts;
        let is_dead = is_reached.as_ref().is_some_and(|it| !it[*location]);
        if !is_dead && !facts.implies(owed) && !facts.is_empty() {
            return Err(Failure::Unsupported);
        }
    }
    is_reached.into_iter().for_each(|is_reached| invariants::prune(&mut system, &is_reached));
    Ok(system)
}

/// Where the steps of a location start, with which values, and the location without its transitions.
fn open(
    runs: &Runs,
    graph: &Graph,
    key: &Key,
    symbols: &Facts,
    is_chain: bool,
) -> (usize, Values, Location) {
    let head = &graph.heads[key.head];
    let place = graph.place(if key.is_tested { head.body } else { head.test });
    let vars = Vec::from_iter(
        graph.live[place].iter().copied().filter(|var| !key.known.contains_key(var)),
    );
    let mut facts = symbols.clone();
    budget::spend(20 + 2 * facts.atoms().len() as u64);
    key.atoms.iter().for_each(|atom| facts.add(&atom.0, atom.1));
    for &var in vars.iter().filter(|var| !is_chain && **var != COUNTER) {
        add_range(&mut facts, runs.ranges.before(head.site), var, &var.into());
    }
    let values = vars.iter().map(|&var| (var, var.into())).chain(key.known.clone()).collect();
    let known = if is_chain { Values::new() } else { key.known.clone() };
    (place, values, Location { head: Some(head.site), known, vars, facts, transitions: Vec::new() })
}

impl Arrivals for Search<'_> {
    /// The first test is always made at once, so that invariants need only hold of runs that enter.
    fn tests_first(&self, is_repeat: bool) -> bool {
        !is_repeat || self.detail != Detail::Heads
    }

    fn arrive(
        &mut self,
        index: usize,
        is_tested: bool,
        path: &Path,
        facts: &Facts,
    ) -> Result<(usize, Values), Halt> {
        let (head, is_tested) =
            (&self.graph.heads[index], is_tested && self.detail != Detail::Heads);
        let place = self.graph.place(if is_tested { head.body } else { head.test });
        let (known, atoms) = Default::default();
        let (mut key, mut values) = (Key { head: index, is_tested, known, atoms }, Values::new());
        let is_listed =
            |var: Var| path.draws.iter().any(|it| it.0 == var && draws::values(&it.1).is_some());
        for &var in &self.graph.live[place] {
            let value = path.value(&var.into());
            if var != COUNTER && !head.changing.contains(&var) && facts.is_fixed(&value) {
                key.known.insert(var, value);
                continue;
            }
            if let Some(window) = self.tracked.get(&var) {
                if let Some(draw) = value.vars().into_iter().find(|var| is_listed(*var)) {
                    return Err(Halt::Drawn(draw));
                }
                let number =
                    value.as_constant().or_else(|| facts.range(&value).as_point().cloned());
                if let Some(number) =
                    number.filter(|it| window.as_ref().is_none_or(|size| it.abs() <= *size))
                {
                    self.note(var, &number).map_err(Halt::Failed)?;
                    key.known.insert(var, number.into());
                    continue;
                }
                for (size, direction) in window.iter().flat_map(|size| [(size, 1), (size, -1)]) {
                    let beyond = |it: &Poly| it.scale(&direction.into()) - Poly::from(size.clone());
                    if facts
                        .with(&draws::support(&path.draws))
                        .holds(&beyond(&value), Sign::Positive)
                    {
                        key.atoms.push((beyond(&var.into()), Sign::Positive));
                        break;
                    }
                }
            }
            values.insert(var, value);
        }
        if is_tested && !matches!(self.detail, Detail::States(_)) {
            let predicates = head.predicates.iter().map(|it| (&it.0, it.1));
            for (poly, relation) in head.guard.comparisons().chain(predicates) {
                let (poly, value) = (poly.substitute(|var| key.known.get(&var)), path.value(poly));
                let is_continuous =
                    value.mentions_any(|var| Unknown::Draw.has(var) && !is_listed(var));
                if !poly.is_constant()
                    && !is_continuous
                    && !poly.mentions_any(|var| facts.varies(var) && !values.contains_key(&var))
                {
                    let sign = step::side(facts, &value, relation)?;
                    let sides = step::sides(&poly, relation).into_iter();
                    key.atoms.extend(sides.filter(|it| it.1 == sign).map(|it| it.0));
                }
            }
        }
        Ok((self.number(key).map_err(Halt::Failed)?, values))
    }
}

impl Search<'_> {
    fn note(&mut self, var: Var, number: &Rational) -> Result<(), Failure> {
        if matches!(self.detail, Detail::States(_)) {
            return if number.bits() > MOST_BITS { Err(Failure::TooLarge) } else { Ok(()) };
        }
        let seen = self.seen.entry(var).or_default();
        seen.insert(number.clone());
        if seen.len() > MOST_PHASE_VALUES { Err(Failure::Unbounded(var)) } else { Ok(()) }
    }

    fn number(&mut self, key: Key) -> Result<usize, Failure> {
        budget::spend(8 + 4 * key.known.len() as u64);
        if let Some(number) = self.numbers.get(&key) {
            return Ok(*number);
        }
        match self.detail {
            Detail::States(most) if self.keys.len() >= most => return Err(Failure::TooLarge),
            Detail::States(_) => {}
            _ if self.keys.len() >= MOST_PHASES => {
                let widest =
                    self.seen.iter().max_by_key(|it| it.1.len()).filter(|it| it.1.len() > 1);
                return Err(widest.map_or(Failure::TooLarge, |it| Failure::Unbounded(*it.0)));
            }
            _ => {}
        }
        let key = Rc::new(key);
        self.keys.push(key.clone());
        self.numbers.insert(key, self.keys.len());
        Ok(self.keys.len())
    }
}
