//! What each value is computed from, and under which tests and choices.
//!
//! The graph is the program in static single assignment form (Cytron and others 1991): a variable has one
//! node for each assignment, each meeting of branches and each loop head, so a reused name links nothing.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use loopinv_algebra::{Poly, Var, budget};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::program::{
    Action, Block, Condition, Loop, Program, Site, Statement, no_jumps, statements,
};

#[derive(Clone, Debug)]
pub struct Dependencies<'p> {
    program: &'p Program,
    pub definitions: Vec<Definition<'p>>,
    of_variable: FxHashMap<Var, Vec<usize>>,
    heads: FxHashMap<Site, Head>,
    filters: Vec<usize>,
}

/// A value, or a decision between blocks.
#[derive(Clone, Debug)]
pub struct Definition<'p> {
    pub site: Site,
    /// `None` for a decision.
    pub var: Option<Var>,
    pub origin: Origin<'p>,
    /// The definitions that it reads. A variable that was never assigned has none.
    pub reads: Vec<usize>,
    /// The innermost decision that it is made under.
    pub control: Option<usize>,
    pub in_loop: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Origin<'p> {
    Value(&'p Poly),
    /// A draw, an operation, an opaque or arbitrary value, a random or free choice, or a requirement.
    Action(&'p Action),
    Test(&'p Condition),
    /// One of `reads`, after branches.
    Merge,
    /// One of `reads`, at a loop's head.
    Carried,
}

impl Origin<'_> {
    pub fn reads(self) -> BTreeSet<Var> {
        match self {
            Origin::Value(value) => value.vars(),
            Origin::Action(action) => action.reads(),
            Origin::Test(condition) => condition.vars(),
            Origin::Merge | Origin::Carried => BTreeSet::new(),
        }
    }
}

#[derive(Clone, Debug)]
struct Head {
    /// The guard, then all that the body defines.
    own: Range<usize>,
    values: FxHashMap<Var, usize>,
}

impl Definition<'_> {
    pub fn is_random(&self) -> bool {
        matches!(self.origin, Origin::Action(action) if action.is_random())
    }

    pub fn is_free(&self) -> bool {
        matches!(self.origin, Origin::Test(Condition::Free)) || self.is_free_for(self.site)
    }

    /// Whether it is a free choice to the loop at `head`, whose own `while *:` is none.
    pub fn is_free_for(&self, head: Site) -> bool {
        match self.origin {
            Origin::Action(action) => matches!(action, Action::Free(_) | Action::Havoc(..)),
            Origin::Test(Condition::Free) => self.site != head,
            Origin::Test(condition) => condition.has_free_choice(),
            _ => false,
        }
    }
}

/// The variables that `block` writes, at any depth.
pub fn assigned_in(block: &[Statement]) -> BTreeSet<Var> {
    statements(block).flat_map(|statement| statement.action.targets()).collect()
}

impl<'p> Dependencies<'p> {
    pub fn of(program: &'p Program) -> Dependencies<'p> {
        let (definitions, of_variable, heads, filters, current) = Default::default();
        let graph = Dependencies { program, definitions, of_variable, heads, filters };
        let mut builder = Builder { graph, current, undo: Vec::new(), control: None, depth: 0 };
        builder.block(&program.body);
        builder.graph
    }

    /// `vars`, and every variable that an assignment to one of these, or a test or probability around it,
    /// reads, and so on. Symbols are not added.
    pub fn cone(&self, vars: impl IntoIterator<Item = Var>) -> BTreeSet<Var> {
        let (mut cone, mut seen) = (BTreeSet::new(), FxHashSet::default());
        let mut pending: Vec<Var> = vars.into_iter().collect();
        while let Some(var) = pending.pop() {
            if cone.insert(var) {
                let own = self.of_variable.get(&var).into_iter().flatten().copied();
                for found in self.visit(own, &mut seen) {
                    // A variable that still holds its start symbol has no definition to be found by.
                    let read = found.origin.reads().into_iter();
                    let variables = read.filter(|var| self.program.is_variable(*var));
                    pending.extend(variables.chain(found.var));
                }
            }
        }
        cone
    }

    /// The draws, random and free choices and `*` tests that bear on `vars` at the head of the loop `head`.
    /// Those that bear on its guard count for what the loop assigns; its own `while *:` never does.
    pub fn choices_affecting(
        &self,
        head: Site,
        vars: impl IntoIterator<Item = Var>,
    ) -> BTreeSet<Site> {
        self.choices(head, self.at_head(head, vars))
    }

    /// The same for the loop's guard, with the conditions around the loop.
    pub fn choices_affecting_guard(&self, head: Site) -> BTreeSet<Site> {
        self.choices(head, self.inside(head).next())
    }

    /// Whether one of those is a free choice.
    pub fn is_guard_free(&self, head: Site) -> bool {
        self.visit(self.inside(head).next(), &mut FxHashSet::default()).any(|d| d.is_free_for(head))
    }

    /// The symbols that the `definitions` depend on, by data or by control. This is the one answer to "does a test
    /// depend on this symbol?". A variable that is read stands for its start symbol too. A probability on the way
    /// does not count, since it changes no value.
    pub fn symbols_under(&self, is_root: impl Fn(&Definition) -> bool) -> BTreeSet<Var> {
        let roots = (0..self.definitions.len()).filter(|&index| is_root(&self.definitions[index]));
        let counts = |it: &&Definition| {
            is_root(it) || !matches!(it.origin, Origin::Action(Action::Random(_)))
        };
        let read: Vec<Var> = self
            .visit(roots, &mut FxHashSet::default())
            .filter(counts)
            .flat_map(|it| it.origin.reads())
            .collect();
        let mut symbols = self.program.with_inputs(read);
        symbols.retain(|var| self.program.is_symbol(*var));
        symbols
    }

    /// The definitions that decide whether a run gets past an `Assume`, or a `Require` that reads the state.
    pub fn filters(&self) -> impl Iterator<Item = usize> {
        self.filters.iter().copied()
    }

    /// The variables that those depend on.
    pub fn filtered(&self) -> BTreeSet<Var> {
        let read: Vec<Var> = self
            .visit(self.filters(), &mut FxHashSet::default())
            .flat_map(|it| it.origin.reads())
            .collect();
        self.cone(read.into_iter().filter(|var| self.program.is_variable(*var)))
    }

    /// `poly`, as the definition reads it, in the symbols alone: where plain assignments make it the same in every run.
    pub fn in_symbols(&self, poly: &Poly, reader: &Definition, depth: usize) -> Option<Poly> {
        let value = |var: Var| match reader
            .reads
            .iter()
            .map(|&read| &self.definitions[read])
            .find(|it| it.var == Some(var))
        {
            Some(source @ Definition { origin: Origin::Value(value), .. }) => {
                self.in_symbols(value, source, depth.checked_sub(1)?)
            }
            Some(_) => None,
            None => Some(self.program.at_start(&var.into())).filter(|it| !it.mentions(var)),
        };
        let variables = poly.vars().into_iter().filter(|var| self.program.is_variable(*var));
        let values: BTreeMap<Var, Poly> =
            variables.map(|var| Some((var, value(var)?))).collect::<Option<_>>()?;
        budget::spend(4);
        let is_small = values.values().all(|it| it.terms().len() <= 8) && poly.degree() <= 4;
        is_small.then(|| poly.substitute(|var| values.get(&var)))
    }

    /// All definitions of the variables.
    pub fn of_variables(&self, vars: impl IntoIterator<Item = Var>) -> Vec<usize> {
        vars.into_iter().filter_map(|var| self.of_variable.get(&var)).flatten().copied().collect()
    }

    /// The choices that `roots` depend on, as [`Dependencies::choices_affecting`] counts them.
    pub fn choices(&self, head: Site, roots: impl IntoIterator<Item = usize>) -> BTreeSet<Site> {
        let mut seen = FxHashSet::default();
        let found = self.visit(roots, &mut seen);
        found.filter(|d| d.is_random() || d.is_free_for(head)).map(|d| d.site).collect()
    }

    pub fn at_head(&self, head: Site, vars: impl IntoIterator<Item = Var>) -> Vec<usize> {
        let values = self.heads.get(&head).map(|head| &head.values);
        vars.into_iter().filter_map(|var| values?.get(&var).copied()).collect()
    }

    pub fn inside(&self, head: Site) -> Range<usize> {
        self.heads.get(&head).map_or(0..0, |head| head.own.clone())
    }

    /// `roots` and all that they depend on, but for what was `seen` before.
    pub fn visit<'a>(
        &'a self,
        roots: impl IntoIterator<Item = usize>,
        seen: &mut FxHashSet<usize>,
    ) -> impl Iterator<Item = &'a Definition<'p>> {
        let mut pending: Vec<usize> = roots.into_iter().filter(|&root| seen.insert(root)).collect();
        std::iter::from_fn(move || {
            let found = &self.definitions[pending.pop()?];
            budget::spend(1 + found.reads.len() as u64);
            pending.extend(found.reads.iter().chain(&found.control).filter(|&&i| seen.insert(i)));
            Some(found)
        })
    }
}

struct Builder<'p> {
    graph: Dependencies<'p>,
    current: FxHashMap<Var, usize>,
    /// The replaced entries of `current`, so that a branch costs only what it assigns.
    undo: Vec<(Var, Option<usize>)>,
    control: Option<usize>,
    depth: usize,
}

impl<'p> Builder<'p> {
    fn add(
        &mut self,
        site: Site,
        var: Option<Var>,
        origin: Origin<'p>,
        reads: Vec<usize>,
    ) -> usize {
        let (index, control, in_loop) =
            (self.graph.definitions.len(), self.control, self.depth > 0);
        budget::spend(4);
        self.graph.definitions.push(Definition { site, var, origin, reads, control, in_loop });
        if let Some(var) = var {
            self.graph.of_variable.entry(var).or_default().push(index);
        }
        index
    }

    fn bind(&mut self, var: Var, definition: usize) {
        self.undo.push((var, self.current.insert(var, definition)));
    }

    fn reads(&self, vars: impl IntoIterator<Item = Var>) -> Vec<usize> {
        vars.into_iter().filter_map(|var| self.current.get(&var).copied()).collect()
    }

    /// Puts what follows under a new decision.
    fn decide(&mut self, site: Site, origin: Origin<'p>, vars: BTreeSet<Var>) -> usize {
        let decision = self.add(site, None, origin, self.reads(vars));
        self.control = Some(decision);
        decision
    }

    /// A filter changes no value, so nothing is made to depend on it.
    fn filter(&mut self, site: Site, origin: Origin<'p>) {
        let definition = self.add(site, None, origin, self.reads(origin.reads()));
        self.graph.filters.push(definition);
    }

    fn block(&mut self, block: &'p Block) {
        for Statement { site, action } in block {
            let outer = self.control;
            self.action(*site, action);
            self.control = outer;
        }
    }

    fn action(&mut self, site: Site, action: &'p Action) {
        let target = match action {
            Action::Assign(updates) => {
                let reads: Vec<_> = updates.iter().map(|u| self.reads(u.1.vars())).collect();
                for ((target, value), reads) in updates.iter().zip(reads) {
                    let definition = self.add(site, Some(*target), Origin::Value(value), reads);
                    self.bind(*target, definition);
                }
                return;
            }
            Action::Draw(target, _)
            | Action::Compute(target, _)
            | Action::Havoc(target, _)
            | Action::Opaque { target, .. } => *target,
            Action::Random(_) | Action::Free(_) => {
                self.decide(site, Origin::Action(action), action.reads());
                let ends = action.blocks().into_iter().map(|block| self.apart(block)).collect();
                return self.merge(site, ends);
            }
            Action::If(branches, otherwise) => {
                let mut ends = Vec::new();
                for branch in branches {
                    let condition = &branch.condition;
                    self.decide(branch.site, Origin::Test(condition), condition.vars());
                    ends.push(self.apart(&branch.body));
                }
                ends.push(self.apart(otherwise));
                return self.merge(site, ends);
            }
            Action::While(inner) => return self.repeat(site, inner),
            Action::Assume(condition) => return self.filter(site, Origin::Test(condition)),
            Action::Require(_) if self.graph.program.filters(action) => {
                return self.filter(site, Origin::Action(action));
            }
            Action::Require(_) | Action::Mark => return,
            Action::Break | Action::Continue => no_jumps(),
        };
        let definition =
            self.add(site, Some(target), Origin::Action(action), self.reads(action.reads()));
        self.bind(target, definition);
    }

    /// What `block` leaves in the variables that it assigns. Its bindings are taken back.
    fn apart(&mut self, block: &'p Block) -> BTreeMap<Var, usize> {
        let start = self.undo.len();
        self.block(block);
        let mut end = BTreeMap::new();
        for (var, old) in self.undo.drain(start..).rev() {
            let new = match old {
                Some(old) => self.current.insert(var, old),
                None => self.current.remove(&var),
            };
            if let Some(new) = new {
                end.entry(var).or_insert(new);
            }
        }
        end
    }

    fn merge(&mut self, site: Site, ends: Vec<BTreeMap<Var, usize>>) {
        let (count, mut sources) = (ends.len(), BTreeMap::<Var, Vec<usize>>::new());
        for (var, definition) in ends.into_iter().flatten() {
            sources.entry(var).or_default().push(definition);
        }
        for (var, mut reads) in sources {
            if reads.len() < count {
                reads.extend(self.current.get(&var));
            }
            let merged = self.add(site, Some(var), Origin::Merge, reads);
            // Each source knows its own decision, and later tests of the chain have no say in it.
            self.graph.definitions[merged].control = None;
            self.bind(var, merged);
        }
    }

    fn repeat(&mut self, site: Site, inner: &'p Loop) {
        self.depth += 1;
        let assigned = assigned_in(&inner.body);
        for &var in &assigned {
            let carried = self.add(site, Some(var), Origin::Carried, self.reads([var]));
            self.bind(var, carried);
        }
        let known = inner.state.iter().chain(&assigned);
        let values = known.filter_map(|var| Some((*var, *self.current.get(var)?))).collect();
        let guard = self.decide(site, Origin::Test(&inner.guard), inner.guard.vars());
        for (var, last) in self.apart(&inner.body) {
            self.graph.definitions[self.current[&var]].reads.push(last);
        }
        let own = guard..self.graph.definitions.len();
        self.graph.heads.insert(site, Head { own, values });
        self.depth -= 1;
    }
}
