//! Finds the non-linear steps of a loop, and the dependency cycles that they lie on.
//!
//! A value *varies* if it is not finite and comes, in part, from before this iteration. A step is non-linear
//! where it multiplies varying values. Without such a step on a cycle, the monomials that a variable's
//! recurrence needs are finitely many (Amrollahi and others 2022).

use std::collections::{BTreeMap, BTreeSet};

use loopinv_algebra::{Poly, Var};
use loopinv_ir::flow::{Definition, Dependencies, Origin, Ranges};
use loopinv_ir::program::{Action, Loop, Program, Role, Site, Statement};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, EdgeRef};
use rustc_hash::FxHashMap;

use super::{Cycle, Step};
use crate::schedule;

#[derive(Default)]
pub(super) struct Shape {
    pub cycles: Vec<Cycle>,
    pub defective: BTreeSet<Var>,
    pub harmless: Vec<Step>,
}

/// A row of assignments as a loop on its own, with one simultaneous assignment for its body.
fn composed(program: &Program, head: Site, target: &Loop) -> Option<Program> {
    let [first, _, ..] = &target.body[..] else { return None };
    let mut values: FxHashMap<Var, Poly> = FxHashMap::default();
    for statement in target.body.iter().filter(|it| it.action.requirement().is_none()) {
        let Action::Assign(updates) = &statement.action else { return None };
        let new = updates.iter().map(|(var, value)| (*var, value.substitute(|v| values.get(&v))));
        let new: Vec<(Var, Poly)> = new.collect();
        values.extend(new);
    }
    let step = Statement { site: first.site, action: Action::Assign(values.into_iter().collect()) };
    let entry = Action::Assign(target.state.iter().map(|&var| (var, var.into())).collect());
    let body = [entry, Action::While(Loop { body: vec![step], ..target.clone() })];
    let slots = target.state.iter().filter_map(|var| Some((*var, program.slots.get(var)?.clone())));
    let body = body.map(|action| Statement { site: head, action }).into();
    Some(Program { slots: slots.collect(), body, ..Program::default() })
}

pub(super) struct Products<'a> {
    program: &'a Program,
    dependencies: &'a Dependencies<'a>,
    definitions: &'a [Definition<'a>],
    ranges: &'a Ranges,
    /// An edge goes from a value to a varying value that it reads, and is `true` where the step is non-linear.
    graph: DiGraph<(), bool>,
    varies: Vec<bool>,
    /// Whether a value hangs on a probability that varies. Then it counts even if it is finite.
    weighted: Vec<bool>,
    /// Whether a value is on a non-linear cycle, or reads one that is.
    defective: Vec<bool>,
    /// By their first definition.
    cycles: BTreeMap<usize, Cycle>,
    harmless: BTreeMap<usize, Step>,
}

impl<'a> Products<'a> {
    pub fn of(program: &'a Program, dependencies: &'a Dependencies, ranges: &'a Ranges) -> Self {
        let definitions = &dependencies.definitions[..];
        let mut products = Products {
            program,
            dependencies,
            definitions,
            ranges,
            graph: DiGraph::new(),
            varies: vec![true; definitions.len()],
            weighted: vec![false; definitions.len()],
            defective: vec![false; definitions.len()],
            cycles: BTreeMap::new(),
            harmless: BTreeMap::new(),
        };
        definitions.iter().for_each(|_| _ = products.graph.add_node(()));
        // Only heads read later definitions, so they come last.
        let is_head = |&index: &usize| matches!(definitions[index].origin, Origin::Carried);
        let in_loops = (0..definitions.len()).filter(|&index| definitions[index].in_loop);
        let (heads, steps): (Vec<usize>, Vec<usize>) = in_loops.partition(is_head);
        steps.into_iter().for_each(|index| products.add_step(index));
        for index in heads {
            let head = &definitions[index];
            if head.var.is_some_and(|var| ranges.before(head.site).get(var).is_none()) {
                head.reads.iter().for_each(|&read| products.link(index, read, false));
            }
        }
        // What a component reads comes before it.
        kosaraju_scc(&products.graph).into_iter().for_each(|nodes| products.add_component(nodes));
        products
    }

    fn link(&mut self, from: usize, to: usize, non_linear: bool) {
        self.graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), non_linear);
    }

    /// The varying values that the definition reads, by their variable.
    fn varying_reads(&self, index: usize) -> FxHashMap<Var, usize> {
        let sets = self.ranges.before(self.definitions[index].site);
        let reads = self.definitions[index].reads.iter().filter_map(|&read| {
            let var = self.definitions[read].var?;
            (self.weighted[read] || self.varies[read] && sets.get(var).is_none())
                .then_some((var, read))
        });
        reads.collect()
    }

    fn add_step(&mut self, index: usize) {
        let definition = &self.definitions[index];
        let mut reads = self.varying_reads(index);
        let polys: Vec<&Poly> = match definition.origin {
            Origin::Value(value) => vec![value],
            Origin::Action(Action::Draw(_, distribution)) => distribution.arguments(),
            Origin::Action(Action::Random(options)) => options.iter().map(|o| &o.0).collect(),
            Origin::Test(condition) => {
                // A general test is the business of `guards`.
                reads.retain(|_, read| self.weighted[*read]);
                condition.comparisons().map(|(poly, _)| poly).collect()
            }
            Origin::Merge => return self.add_merge(index),
            Origin::Action(_) | Origin::Carried => Vec::new(),
        };
        for (monomial, _) in polys.into_iter().flat_map(Poly::terms) {
            let factors = monomial.part(|var| reads.contains_key(&var));
            factors.vars().for_each(|var| self.link(index, reads[&var], factors.degree() > 1));
        }
        let is_chance = matches!(definition.origin, Origin::Action(Action::Random(_)));
        self.varies[index] = !reads.is_empty();
        self.weighted[index] = reads.values().any(|&read| is_chance || self.weighted[read]);
    }

    /// A varying probability multiplies the difference between the options.
    fn add_merge(&mut self, index: usize) {
        let sources = &self.definitions[index].reads;
        let controls = sources.iter().filter(|&&source| self.is_option(source, index));
        let controls = controls.filter_map(|&source| self.definitions[source].control);
        let chances: BTreeSet<usize> = controls.filter(|&control| self.weighted[control]).collect();
        let differ = !chances.is_empty() && {
            let parts = sources.iter().map(|&source| self.varying_part(source, index));
            parts.collect::<BTreeSet<Poly>>().len() > 1
        };
        let varying = sources.iter().copied().filter(|&source| self.varies[source]);
        let reads: Vec<usize> = varying.chain(chances).collect();
        self.varies[index] = !reads.is_empty();
        self.weighted[index] = reads.iter().any(|&read| self.weighted[read]);
        reads.into_iter().for_each(|read| self.link(index, read, differ));
    }

    /// Whether `source` is made inside the statement that `merge` closes.
    fn is_option(&self, source: usize, merge: usize) -> bool {
        let decision = self.definitions[source].control.map(|control| &self.definitions[control]);
        decision.is_some_and(|decision| decision.site >= self.definitions[merge].site)
    }

    /// The terms of a source of `merge` that vary, over one variable for each definition.
    fn varying_part(&self, source: usize, merge: usize) -> Poly {
        match self.definitions[source].origin {
            Origin::Value(value) if self.is_option(source, merge) => {
                let reads = self.varying_reads(source);
                let varying =
                    value.terms().iter().filter(|t| t.0.vars().any(|v| reads.contains_key(&v)));
                let name = |var| reads.get(&var).map_or(var, |&read| Var(u32::MAX - read as u32));
                varying.cloned().collect::<Poly>().rename(name)
            }
            _ if self.varies[source] => Var(u32::MAX - source as u32).into(),
            _ => Poly::zero(),
        }
    }

    fn add_component(&mut self, mut nodes: Vec<NodeIndex>) {
        nodes.sort();
        let (mut closing, mut defective) = (Vec::new(), false);
        for &node in &nodes {
            let (definition, mut factors) = (&self.definitions[node.index()], BTreeSet::new());
            for edge in self.graph.edges(node) {
                defective |= self.defective[edge.target().index()];
                if *edge.weight() && nodes.binary_search(&edge.target()).is_ok() {
                    closing.push(definition.site);
                } else if *edge.weight() {
                    factors.extend(self.definitions[edge.target().index()].var);
                }
            }
            if let Some(target) = definition.var.filter(|_| !factors.is_empty()) {
                let step = Step { site: definition.site, target, factors: Vec::from_iter(factors) };
                self.harmless.insert(node.index(), step);
            }
        }
        nodes.iter().for_each(|n| self.defective[n.index()] = defective || !closing.is_empty());
        if closing.is_empty() {
            return;
        }
        let mut vars = BTreeSet::new();
        for definition in nodes.iter().map(|node| &self.definitions[node.index()]) {
            match definition.origin {
                Origin::Value(_) | Origin::Action(_) => closing.push(definition.site),
                Origin::Carried => vars.extend(definition.var),
                Origin::Test(_) | Origin::Merge => {}
            }
        }
        let mut listed = BTreeSet::new();
        closing.retain(|&site| listed.insert(site));
        vars.retain(|&var| matches!(self.program.role(var), Some(Role::Variable { .. })));
        self.cycles.insert(nodes[0].index(), Cycle { sites: closing, vars: Vec::from_iter(vars) });
    }

    pub fn shape(&self, head: Site, target: &Loop) -> Shape {
        let shape = self.shape_as_written(head, target);
        let own = self.dependencies.inside(head);
        let is_own = |site: &Site| self.definitions[own.clone()].iter().any(|d| d.site == *site);
        if shape.cycles.is_empty() || !shape.cycles.iter().all(|cycle| is_own(&cycle.sites[0])) {
            return shape;
        }
        // Products may cancel between one assignment and the next.
        let simpler = schedule::COMPOSITION.attempt(|| {
            let program = composed(self.program, head, target)?;
            let dependencies = Dependencies::of(&program);
            Some(Products::of(&program, &dependencies, self.ranges).shape_as_written(head, target))
        });
        simpler.flatten().filter(|simpler| simpler.cycles.is_empty()).unwrap_or(shape)
    }

    fn shape_as_written(&self, head: Site, target: &Loop) -> Shape {
        if self.cycles.is_empty() && self.harmless.is_empty() {
            return Shape::default();
        }
        let opaque: BTreeSet<&Var> = target.opaque.iter().collect();
        let state = target.state.iter().filter(|var| !opaque.contains(var));
        let state = self.dependencies.at_head(head, state.copied());
        let mut upstream = Dfs::empty(&self.graph);
        upstream.stack.extend(state.iter().copied().map(NodeIndex::new));
        while upstream.next(&self.graph).is_some() {}
        let bears = |index: &usize| upstream.discovered[*index];
        let defective = state.into_iter().filter(|&value| self.defective[value]);
        Shape {
            cycles: self.cycles.iter().filter(|c| bears(c.0)).map(|c| c.1.clone()).collect(),
            harmless: self.harmless.iter().filter(|s| bears(s.0)).map(|s| s.1.clone()).collect(),
            defective: defective.filter_map(|value| self.definitions[value].var).collect(),
        }
    }
}
