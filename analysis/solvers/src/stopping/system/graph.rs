//! The statements that bear on a question, as a flat list in which every jump goes forward.
//!
//! A loop is entered and repeated by [`Op::Approach`] and [`Op::Arrive`], which end a step. So one step is a finite
//! tree of paths, and paths that meet again can be merged.

use std::collections::BTreeSet;

use loopinv_algebra::{Poly, Var, budget};
use loopinv_ir::flow::assigned_in;
use loopinv_ir::program::{
    Action, COUNTER, Condition, Distribution, Loop, Operation, Relation, Requirement, Role, Site,
    Sort, Statement, no_jumps, statements,
};

use super::case::Case;
use super::draws;
use super::unknowns::Unknown;

/// A loop's states are split by at most so many of its tests.
const MOST_PREDICATES: usize = 3;

pub(super) type Label = usize;

#[derive(Debug)]
pub(super) enum Op {
    Assign(Vec<(Var, Poly)>),
    Draw(Var, Distribution),
    Compute(Var, Operation),
    /// With whether it is a free choice, for which every value of the sort is possible.
    Arbitrary(Var, Sort, bool),
    /// With whether it reads only what no loop changes, so that meeting it is an implicit assumption.
    Require(Requirement, bool),
    /// With the places for true and for false.
    Test(Poly, Relation, [Label; 2]),
    Random(Vec<(Poly, Label)>),
    Free(Vec<Label>),
    Jump(Label),
    /// Ends the step at a loop's head, or goes on to a copy of its guard.
    Approach {
        head: usize,
        is_repeat: bool,
    },
    /// Ends the step at a loop whose guard has just held.
    Arrive(usize),
    End,
    Lost,
}

pub(super) struct Head {
    pub site: Site,
    pub guard: Condition,
    /// Where its guard is tested, and where its body starts.
    pub test: Label,
    pub body: Label,
    /// What the outermost loop around it assigns.
    pub changing: BTreeSet<Var>,
    /// The comparisons in its body that read the state at the head.
    pub predicates: Vec<(Poly, Relation)>,
}

pub(super) struct Graph {
    pub ops: Vec<Op>,
    places: Vec<usize>,
    pub heads: Vec<Head>,
    /// Before each op, the variables whose value may still matter.
    pub live: Vec<BTreeSet<Var>>,
    /// The variables and symbols that tests, probabilities and operations depend on: at the heads, and at the start.
    pub control: BTreeSet<Var>,
    pub first_control: BTreeSet<Var>,
}

struct Compiler<'a> {
    case: &'a Case<'a>,
    site: Site,
    relevant: BTreeSet<Var>,
    /// What any loop assigns.
    changing: BTreeSet<Var>,
    graph: Graph,
    end: Label,
    lost: Label,
}

impl Graph {
    /// The runs of `block` until they leave the loop, or get to the mark, at `site`. There they observe `results`.
    pub fn of(case: &Case, block: &[Statement], site: Site, results: &[Poly]) -> Option<Graph> {
        let program = case.program;
        let read = program.made_of(results.iter().flat_map(Poly::vars));
        let loops = statements(block).filter_map(Statement::as_loop);
        let changing = loops.flat_map(|it| assigned_in(&it.body)).collect();
        let (ops, heads, live, control, first_control) = Default::default();
        let graph = Graph { ops, places: vec![0; 2], heads, live, control, first_control };
        let mut compiler =
            Compiler { case, site, relevant: read, changing, graph, end: 0, lost: 1 };
        compiler.slice(block);
        compiler.block(block, None);
        compiler.emit(Op::Jump(compiler.lost));
        compiler.place(compiler.end);
        let mut done = BTreeSet::new();
        results.iter().try_for_each(|result| compiler.derive(result, &mut done))?;
        let observed =
            results.iter().enumerate().map(|(i, it)| (Unknown::Result.var(i), case.pinned(it)));
        compiler.emit(Op::Assign(observed.collect()));
        compiler.emit(Op::End);
        compiler.place(compiler.lost);
        compiler.emit(Op::Lost);
        let mut graph = compiler.graph;
        graph.find_uses(case, results.len());
        Some(graph)
    }

    pub fn place(&self, label: Label) -> usize {
        self.places[label]
    }

    /// The polynomials that tests compare with zero.
    pub fn tested(&self) -> impl Iterator<Item = (&Poly, Relation)> {
        self.ops.iter().filter_map(|op| match op {
            Op::Test(poly, relation, _) => Some((poly, *relation)),
            _ => None,
        })
    }

    /// Each variable with what is assigned to it, where that does not read the variable.
    pub fn definitions(&self) -> impl Iterator<Item = &(Var, Poly)> {
        let updates = self
            .ops
            .iter()
            .flat_map(|op| if let Op::Assign(updates) = op { &updates[..] } else { &[] });
        updates.filter(|it| !it.1.is_constant() && !it.1.mentions(it.0))
    }

    /// With repeats.
    pub fn read(&self) -> impl Iterator<Item = Var> {
        let polys = self
            .ops
            .iter()
            .flat_map(|op| op.definitions().into_iter().flat_map(|it| it.1).chain(op.decisive()));
        polys.flat_map(Poly::vars)
    }

    fn successors(&self, place: usize) -> Vec<usize> {
        let labels = match &self.ops[place] {
            Op::Test(_, _, labels) => labels.to_vec(),
            Op::Random(options) => options.iter().map(|it| it.1).collect(),
            Op::Free(labels) => labels.clone(),
            Op::Jump(label) => vec![*label],
            Op::Approach { head, .. } | Op::Arrive(head) => vec![self.heads[*head].test],
            Op::End | Op::Lost => Vec::new(),
            _ => return vec![place + 1],
        };
        labels.into_iter().map(|label| self.place(label)).collect()
    }

    /// Before each op, the variables and symbols that what some later op `needs` is made of.
    fn needed<'a>(&'a self, needs: impl Fn(&'a Op) -> Vec<&'a Poly>) -> Vec<BTreeSet<Var>> {
        let (mut all, mut is_changed) = (vec![BTreeSet::new(); self.ops.len()], true);
        while std::mem::take(&mut is_changed) {
            for (place, op) in self.ops.iter().enumerate().rev() {
                let later = self.successors(place).into_iter().flat_map(|it| &all[it]);
                let (mut needed, mut read): (BTreeSet<Var>, _) =
                    (later.copied().collect(), needs(op));
                budget::spend(8 + 2 * needed.len() as u64);
                for (target, operands) in op.definitions() {
                    read.extend(needed.remove(&target).then_some(operands).into_iter().flatten());
                }
                needed.extend(read.into_iter().flat_map(Poly::vars));
                is_changed |= needed != all[place];
                all[place] = needed;
            }
        }
        all
    }

    fn find_uses(&mut self, case: &Case, results: usize) {
        let results =
            Vec::from_iter((0..results).map(|index| Poly::from(Unknown::Result.var(index))));
        let mut live = self
            .needed(|op| if let Op::End = op { results.iter().collect() } else { op.decisive() });
        live.iter_mut().for_each(|vars| vars.retain(|var| case.facts.varies(*var)));
        let mut steering = self.needed(|op| match op {
            Op::Compute(_, operation) => operation.operands(),
            Op::Require(_, true) => Vec::new(),
            _ => op.decisive(),
        });
        self.control =
            self.heads.iter().flat_map(|head| &steering[self.place(head.test)]).copied().collect();
        (self.live, self.first_control) = (live, steering.swap_remove(0));
    }

    /// The variables that only ever hold integers, given those that `start` with one.
    pub fn integers(&self, case: &Case, start: impl Fn(Var) -> bool) -> BTreeSet<Var> {
        let assigned = self.ops.iter().flat_map(Op::definitions).map(|it| it.0);
        let mut integers: BTreeSet<Var> = assigned.chain(self.live[0].iter().copied()).collect();
        integers.retain(|var| !self.live[0].contains(var) || start(*var));
        loop {
            let of_var = |var| match integers.contains(&var) || case.facts.is_integer(var) {
                true => Sort::Integer,
                false => Sort::Real,
            };
            let sort = |poly: &Poly| Sort::of(poly, of_var);
            let sorts = self.ops.iter().flat_map(|op| match op {
                Op::Assign(updates) => updates.iter().map(|it| (it.0, sort(&it.1))).collect(),
                Op::Draw(target, law) if !draws::is_integer(law) => vec![(*target, Sort::Real)],
                Op::Compute(target, operation) => vec![(*target, operation.sort(sort))],
                Op::Arbitrary(target, sort, _) => vec![(*target, *sort)],
                _ => Vec::new(),
            });
            budget::spend(4 * self.ops.len() as u64);
            let real = sorts.filter(|it| !it.1.is_integer() && integers.contains(&it.0));
            let real: BTreeSet<Var> = real.map(|it| it.0).collect();
            if real.is_empty() {
                return integers;
            }
            integers = &integers - &real;
        }
    }
}

impl Op {
    /// What it reads to decide where a run goes on.
    fn decisive(&self) -> Vec<&Poly> {
        match self {
            Op::Require(requirement, _) => requirement.polys(),
            Op::Test(poly, ..) => vec![poly],
            Op::Random(options) => options.iter().map(|it| &it.0).collect(),
            _ => Vec::new(),
        }
    }

    /// What it writes, each with what that is made of.
    fn definitions(&self) -> Vec<(Var, Vec<&Poly>)> {
        match self {
            Op::Assign(updates) => updates.iter().map(|it| (it.0, vec![&it.1])).collect(),
            Op::Draw(target, law) => vec![(*target, law.arguments())],
            Op::Compute(target, operation) => vec![(*target, operation.operands())],
            Op::Arbitrary(target, ..) => vec![(*target, Vec::new())],
            _ => Vec::new(),
        }
    }
}

impl Compiler<'_> {
    fn slice(&mut self, block: &[Statement]) {
        loop {
            let before = self.relevant.len();
            for statement in Vec::from_iter(statements(block)).into_iter().rev() {
                if let Action::Assign(updates) = &statement.action {
                    let kept = updates.iter().filter(|it| self.relevant.contains(&it.0));
                    let read = Vec::from_iter(kept.flat_map(|it| it.1.vars()));
                    self.relevant.extend(read);
                } else if self.matters(statement) {
                    self.relevant.extend(statement.action.polys().into_iter().flat_map(Poly::vars));
                }
            }
            if self.relevant.len() == before {
                return;
            }
        }
    }

    fn matters(&self, statement: &Statement) -> bool {
        statement.within().any(|it| {
            it.site == self.site
                || it.as_loop().is_some()
                || self.case.program.filters(&it.action)
                || it.action.targets().iter().any(|var| self.relevant.contains(var))
        })
    }

    fn emit(&mut self, op: Op) {
        self.graph.ops.push(op);
    }

    fn label(&mut self) -> Label {
        self.graph.places.push(0);
        self.graph.places.len() - 1
    }

    fn place(&mut self, label: Label) {
        self.graph.places[label] = self.graph.ops.len();
    }

    /// `nest` is what the outermost loop around it assigns.
    fn block(&mut self, block: &[Statement], nest: Option<&BTreeSet<Var>>) {
        for statement in block {
            if statement.action.requirement().is_some() || self.matters(statement) {
                self.statement(statement, nest);
            }
        }
    }

    fn statement(&mut self, statement: &Statement, nest: Option<&BTreeSet<Var>>) {
        let case = self.case;
        let pin = &mut |poly: &Poly| case.pinned(poly);
        match &statement.action {
            Action::Assign(updates) => {
                let kept = updates.iter().filter(|it| self.relevant.contains(&it.0));
                self.emit(Op::Assign(kept.map(|it| (it.0, pin(&it.1))).collect()));
            }
            Action::Draw(target, law) => self.emit(Op::Draw(*target, law.map(pin))),
            Action::Compute(target, operation) => self.compute(*target, operation),
            Action::Havoc(target, sort) => self.emit(Op::Arbitrary(*target, *sort, true)),
            Action::Opaque { target, .. } => self.emit(Op::Arbitrary(*target, Sort::Real, false)),
            Action::Require(requirement) => {
                let is_steady = requirement.vars().is_disjoint(&self.changing);
                self.emit(Op::Require(requirement.map(pin), is_steady));
            }
            Action::Random(options) => {
                let labelled = Vec::from_iter(options.iter().map(|it| (pin(&it.0), self.label())));
                let labels = Vec::from_iter(labelled.iter().map(|it| it.1));
                self.emit(Op::Random(labelled));
                self.options(&labels, statement, nest);
            }
            Action::Free(options) => {
                let labels = Vec::from_iter(options.iter().map(|_| self.label()));
                self.emit(Op::Free(labels.clone()));
                self.options(&labels, statement, nest);
            }
            Action::If(branches, otherwise) => {
                let after = self.label();
                for branch in branches {
                    let next = self.label();
                    self.unless(&branch.condition, next);
                    self.block(&branch.body, nest);
                    self.emit(Op::Jump(after));
                    self.place(next);
                }
                self.block(otherwise, nest);
                self.place(after);
            }
            Action::While(inner) => self.repeat(statement.site, inner, nest),
            Action::Assume(condition) => self.unless(condition, self.lost),
            Action::Mark => {}
            Action::Break | Action::Continue => no_jumps(),
        }
        if statement.site == self.site {
            self.emit(Op::Jump(self.end));
        }
    }

    fn options(&mut self, labels: &[Label], statement: &Statement, nest: Option<&BTreeSet<Var>>) {
        let after = self.label();
        for (label, block) in labels.iter().zip(statement.action.blocks()) {
            self.place(*label);
            self.block(block, nest);
            self.emit(Op::Jump(after));
        }
        self.place(after);
    }

    fn repeat(&mut self, site: Site, inner: &Loop, nest: Option<&BTreeSet<Var>>) {
        let counts = nest.is_none() && self.relevant.contains(&COUNTER);
        let changing = nest.cloned().unwrap_or_else(|| assigned_in(&inner.body));
        let (head, [test, body, after]) = (self.graph.heads.len(), [(); 3].map(|()| self.label()));
        let guard = inner.guard.map(&mut |poly| self.case.pinned(poly));
        let predicates = self.predicates(inner);
        self.graph.heads.push(Head {
            site,
            guard,
            test,
            body,
            changing: changing.clone(),
            predicates,
        });
        let approach = |compiler: &mut Self, is_repeat: bool| {
            let count = if is_repeat { Poly::from(COUNTER) + Poly::one() } else { Poly::zero() };
            if counts {
                compiler.emit(Op::Assign(vec![(COUNTER, count)]));
            }
            compiler.emit(Op::Approach { head, is_repeat });
            compiler.unless(&inner.guard, after);
            compiler.emit(Op::Arrive(head));
        };
        approach(self, false);
        self.place(test);
        self.unless(&inner.guard, after);
        self.place(body);
        self.block(&inner.body, Some(&changing));
        approach(self, true);
        self.place(after);
    }

    fn predicates(&self, inner: &Loop) -> Vec<(Poly, Relation)> {
        let (mut written, mut found) = (BTreeSet::new(), Vec::new());
        for statement in inner.body.iter().filter(|it| self.matters(it)) {
            if let Action::If(branches, _) = &statement.action {
                for (poly, relation) in branches.iter().flat_map(|it| it.condition.comparisons()) {
                    let predicate = (self.case.pinned(poly), relation);
                    if poly.vars().is_disjoint(&written) && !found.contains(&predicate) {
                        found.push(predicate);
                    }
                }
            }
            written.extend(assigned_in(std::slice::from_ref(statement)));
        }
        found.truncate(MOST_PREDICATES);
        found
    }

    /// Goes on where the condition holds, and else to `otherwise`.
    fn unless(&mut self, condition: &Condition, otherwise: Label) {
        let then = self.label();
        self.branch(condition, [then, otherwise]);
        self.place(then);
    }

    fn branch(&mut self, condition: &Condition, [then, otherwise]: [Label; 2]) {
        match condition {
            Condition::Constant(truth) => {
                self.emit(Op::Jump(if *truth { then } else { otherwise }))
            }
            Condition::Free => self.emit(Op::Free(vec![then, otherwise])),
            Condition::Compare(poly, relation) => {
                self.emit(Op::Test(self.case.pinned(poly), *relation, [then, otherwise]))
            }
            Condition::All(parts) => {
                parts.iter().for_each(|part| self.unless(part, otherwise));
                self.emit(Op::Jump(then));
            }
            Condition::Any(parts) => {
                for part in parts {
                    let next = self.label();
                    self.branch(part, [then, next]);
                    self.place(next);
                }
                self.emit(Op::Jump(otherwise));
            }
        }
    }

    fn compute(&mut self, target: Var, operation: &Operation) {
        let operation = operation.map(&mut |poly| self.case.pinned(poly));
        let Operation::Select { condition, then, otherwise } = operation else {
            return self.emit(Op::Compute(target, operation));
        };
        let [second, after] = [(); 2].map(|()| self.label());
        self.unless(&condition, second);
        self.emit(Op::Assign(vec![(target, then)]));
        self.emit(Op::Jump(after));
        self.place(second);
        self.emit(Op::Assign(vec![(target, otherwise)]));
        self.place(after);
    }

    /// Computes the slots of a claim that `poly` reads. `None` for a mean inside a mean.
    fn derive(&mut self, poly: &Poly, done: &mut BTreeSet<Var>) -> Option<()> {
        let program = self.case.program;
        for var in poly.vars() {
            match program.role(var)? {
                Role::Derived(operation) if done.insert(var) => {
                    operation.operands().into_iter().try_for_each(|it| self.derive(it, done))?;
                    self.compute(var, operation);
                }
                Role::Derived(_) => {}
                _ if var == COUNTER || program.is_variable(var) || program.is_symbol(var) => {}
                _ => return None,
            }
        }
        Some(())
    }
}
