//! Splits off the earlier loops that share no value and no symbol with a loop.
//!
//! The states at the head are then a product, and its ideal is the sum of the parts' ideals, degree by degree.
//! A part is the same problem for every later loop, so it is solved once.

use std::collections::{BTreeMap, BTreeSet};

use loopinv_algebra::{Poly, Var, budget};
use loopinv_ir::program::{
    Action, Block, Condition, Effects, Loop, LoopProblem, Program, Requirement, Site, Statement,
};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::{assignment, has_loop};
use crate::facts::{Argument, Completeness, Findings, Ideal, Later};

/// The head of the loop that ends a part. No run enters it.
const END: Site = Site(u32::MAX);

/// An outermost statement, or one update of an assignment: the two indices.
type Place = (usize, Option<usize>);

/// Which statements hang together. A node stands for a place or for a symbol.
struct Links<'p> {
    program: &'p Program,
    groups: UnionFind<usize>,
    /// The places, each with the assignments of numbers that it reads.
    places: Vec<(usize, Place, Vec<Place>)>,
    sources: FxHashMap<Var, Source>,
}

#[derive(Clone, Copy)]
enum Source {
    Node(usize),
    /// A number ties nothing together: each part that reads it gets a copy.
    Number(Place),
}

impl Links<'_> {
    fn of(program: &Program) -> Links<'_> {
        let (places, sources) = Default::default();
        let mut links = Links { program, groups: UnionFind::new_empty(), places, sources };
        for (index, statement) in program.body.iter().enumerate() {
            let written: Vec<(Var, Source)> = if let Action::Assign(updates) = &statement.action {
                let update = |(k, (var, value)): (usize, &(Var, Poly))| match value.vars() {
                    none if none.is_empty() => (*var, Source::Number((index, Some(k)))),
                    reads => (*var, links.add((index, Some(k)), reads)),
                };
                updates.iter().enumerate().map(update).collect()
            } else {
                let Effects { mut reads, writes, overwrites } =
                    Effects::of(std::slice::from_ref(statement));
                // The head is inside the last statement, perhaps before what that overwrites.
                let is_last = index + 1 == program.body.len();
                reads.extend(writes.iter().filter(|var| is_last || !overwrites.contains(var)));
                let source = links.add((index, None), reads);
                writes.into_iter().map(|var| (var, source)).collect()
            };
            links.sources.extend(written);
        }
        let required = program
            .requirements()
            .map(|it| it.1)
            .chain(&program.summarised)
            .filter(|it| program.is_symbolic(it));
        for vars in program
            .assumptions
            .iter()
            .flat_map(Condition::conjuncts)
            .map(Condition::vars)
            .chain(required.map(Requirement::vars))
        {
            let symbols = program.made_of(vars).into_iter().filter(|var| program.is_symbol(*var));
            let nodes: Vec<Source> = symbols.map(|var| links.source(var)).collect();
            for pair in nodes.windows(2) {
                if let [Source::Node(a), Source::Node(b)] = pair {
                    links.groups.union(*a, *b);
                }
            }
        }
        links
    }

    fn add(&mut self, place: Place, reads: BTreeSet<Var>) -> Source {
        budget::spend(8 + 4 * reads.len() as u64);
        let (node, mut numbers) = (self.groups.new_set(), Vec::new());
        for var in reads {
            match self.source(var) {
                Source::Node(other) => _ = self.groups.union(node, other),
                Source::Number(number) => numbers.push(number),
            }
        }
        self.places.push((node, place, numbers));
        Source::Node(node)
    }

    /// A symbol, or a variable that still holds one, gets a node when it is first met.
    fn source(&mut self, var: Var) -> Source {
        if let Some(source) = self.sources.get(&var) {
            return *source;
        }
        let node = self.groups.new_set();
        self.sources.insert(var, Source::Node(node));
        for input in self.program.with_inputs([var]) {
            if let Source::Node(other) = self.source(input) {
                self.groups.union(node, other);
            }
        }
        Source::Node(node)
    }
}

#[derive(Default)]
struct Part {
    places: BTreeSet<Place>,
    state: Vec<Var>,
    symbols: Vec<Var>,
}

/// The loop with all that is tied to it, and then the other parts. Empty where there are no others.
pub fn independent_parts(problem: &LoopProblem) -> Vec<LoopProblem> {
    let (program, target) = (&problem.program, problem.target());
    let outermost = program.body.len() - 1;
    if !has_loop(&program.body[..outermost]) {
        return Vec::new();
    }
    let mut links = Links::of(program);
    let sources: FxHashMap<Var, Source> =
        target.state.iter().chain(&target.symbols).map(|&var| (var, links.source(var))).collect();

    // Groups without a loop stay with the loop's own, where closed forms cover them.
    let mut indices: FxHashMap<usize, usize> = FxHashMap::default();
    for (node, (index, _), _) in links.places.iter().rev() {
        if has_loop(&program.body[*index..=*index]) {
            let next = indices.len();
            indices.entry(links.groups.find(*node)).or_insert(next);
        }
    }
    if indices.len() == 1 {
        return Vec::new();
    }
    let index_of = |node: usize| indices.get(&links.groups.find(node)).copied().unwrap_or(0);
    let mut parts: Vec<Part> = indices.iter().map(|_| Part::default()).collect();
    for (node, place, numbers) in &links.places {
        parts[index_of(*node)].places.extend(numbers.iter().chain([place]));
    }
    for &var in target.state.iter().chain(&target.symbols) {
        let part = match sources[&var] {
            Source::Node(node) => &mut parts[index_of(node)],
            Source::Number(place) => {
                parts[0].places.insert(place);
                &mut parts[0]
            }
        };
        if program.is_symbol(var) { &mut part.symbols } else { &mut part.state }.push(var);
    }
    parts.into_iter().enumerate().map(|(index, part)| part.problem(problem, index == 0)).collect()
}

impl Part {
    fn problem(self, whole: &LoopProblem, is_own: bool) -> LoopProblem {
        let (mut body, head) =
            (self.statements(&whole.program), if is_own { whole.head } else { END });
        let vars = [&self.state[..], &self.symbols].concat();
        if !is_own {
            let Part { state, symbols, .. } = self;
            let (guard, opaque) = (Condition::Constant(false), whole.target().opaque.clone());
            let end = Loop { state, symbols, opaque, ..Loop::new(guard, Vec::new()) };
            body.push(Statement { site: END, action: Action::While(end) });
        }
        let mut program = whole.program.excerpt(body, vars.iter().copied());
        let (own, all) = (BTreeSet::from_iter(vars), program.slots.keys().copied().collect());
        restrict_loops(&mut program.body, &|site| if site == head { &own } else { &all });
        LoopProblem { program, head }
    }

    fn statements(&self, program: &Program) -> Block {
        let mut chosen: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        self.places.iter().for_each(|place| chosen.entry(place.0).or_default().extend(place.1));
        let statement = |(index, picks): (usize, Vec<usize>)| match &program.body[index] {
            Statement { site, action: Action::Assign(updates) } => {
                assignment(*site, picks.into_iter().map(|k| updates[k].clone()).collect())
            }
            other => other.clone(),
        };
        chosen.into_iter().map(statement).collect()
    }
}

/// Leaves each loop only the variables and symbols that are `seen` at its head.
fn restrict_loops<'s>(block: &mut Block, seen: &dyn Fn(Site) -> &'s BTreeSet<Var>) {
    for Statement { site, action } in block {
        if let Action::While(Loop { state, symbols, opaque, .. }) = action {
            budget::spend(state.len() as u64);
            for vars in [state, symbols, opaque] {
                vars.retain(|var| seen(*site).contains(var));
            }
        }
        action.blocks_mut().into_iter().for_each(|inner| restrict_loops(inner, seen));
    }
}

/// What is known of a loop, from what is known so far of each of its [`independent_parts`].
pub fn join(parts: &[Option<&Findings>]) -> Findings {
    let ideals: Vec<Option<&Ideal>> =
        parts.iter().map(|it| it.as_ref()?.invariants.as_ref()).collect();
    let is_empty = |ideal: &&&Ideal| ideal.generators.iter().any(Poly::is_constant);
    if let Some(empty) = ideals.iter().flatten().find(is_empty) {
        return Findings { invariants: Some((*empty).clone()), ..Findings::default() };
    }
    let mut joined = parts[0].cloned().unwrap_or_default();
    for other in parts[1..].iter().flatten() {
        joined.closed_forms.extend(other.closed_forms.iter().cloned());
        joined.oversized |= other.oversized;
        joined.is_abridged |= other.is_abridged;
        joined.open_requirements.extend(other.open_requirements.iter().cloned());
    }
    if let Some(Ideal { generators, completeness, later, complete_because }) =
        &mut joined.invariants
    {
        let promise =
            |it: &Option<&Ideal>| it.map_or(Completeness::NoPromise, |it| it.completeness);
        *completeness = ideals.iter().map(promise).fold(*completeness, Completeness::min);
        // The loop's own reason, such as its number of states, is not true of the product.
        *complete_because = (*completeness == Completeness::Complete)
            .then_some(Argument::IndependentParts(parts.len()));
        for own in later.iter_mut().map(|Later { generators, .. }| generators).chain([generators]) {
            own.extend(ideals[1..].iter().flatten().flat_map(|it| &it.generators).cloned());
            own.sort_by_key(Poly::degree);
        }
    }
    joined
}
