//! What the symbols satisfy if almost no run meets a fault.
//!
//! A requirement says something only where it is *executed* with positive probability, whatever the free choices
//! are. That is shown by running the program on symbols. A path that is taken if the symbols satisfy `given`, and
//! meets a requirement whose operands are known in the symbols, yields `given ==> requirement`. Only a few short
//! paths are followed, since each premise stands by itself.
//!
//! A moment at a place is defined only if runs get there, so what lies on every path to it needs no `given`.

use std::collections::BTreeMap;

use loopinv_algebra::{Poly, Rational, Var, budget};
use loopinv_ir::flow::assigned_in;
use loopinv_ir::interpreter;
use loopinv_ir::program::{
    Action, Condition, Distribution, Loop, Program, Relation, Role, Site, Statement, no_jumps,
};

use crate::schedule;

const MOST_PATHS: usize = 6;
const MOST_ITERATIONS: usize = 3;
const MOST_TERMS: usize = 16;

#[derive(Default)]
pub struct Premises {
    /// The assumptions come first.
    pub always: Vec<Condition>,
    /// These hold once a run has made an iteration of the loop that `n` counts, which some symbols keep it from.
    pub iterated: Vec<Condition>,
}

/// Runs that have positive probability wherever the symbols satisfy `given`.
#[derive(Clone, Default, PartialEq)]
struct Path {
    given: Vec<Condition>,
    /// In the symbols. A variable that is not listed is not known.
    values: BTreeMap<Var, Poly>,
}

struct Walk<'p> {
    program: &'p Program,
    /// Each with its `Require`.
    found: Vec<(Site, Condition)>,
}

impl Premises {
    /// For the moments at the head or mark `site`, where `n` counts the iterations of the loop at `counted`.
    pub fn at(program: &Program, site: Site, counted: Option<Site>) -> Premises {
        let mut premises = Premises { always: program.assumptions.clone(), iterated: Vec::new() };
        let mut walk = Walk { program, found: Vec::new() };
        if program.requirements().next().is_some() {
            schedule::PREMISES
                .attempt(|| walk.towards(&program.body, site, vec![Path::at_start(program)]));
            premises.always.extend(walk.found.drain(..).map(|it| it.1));
            if let Some(head) = counted {
                schedule::PREMISES
                    .attempt(|| walk.block(&program.find_loop(head).body, vec![Path::default()]));
                premises.iterated.extend(walk.found.into_iter().map(|it| it.1));
            }
        }
        premises
    }

    /// What each `Require` is proved to demand of the symbols, in the order in which runs meet them.
    pub fn by_statement(program: &Program) -> Vec<(Site, Condition)> {
        let mut walk = Walk { program, found: Vec::new() };
        schedule::PREMISES.attempt(|| walk.block(&program.body, vec![Path::at_start(program)]));
        walk.found
    }
}

impl Path {
    fn at_start(program: &Program) -> Path {
        let named = program.slots.iter().filter_map(|(var, slot)| match slot.role {
            Role::Variable { start } => Some((*var, start.into())),
            _ => None,
        });
        Path { given: Vec::new(), values: named.collect() }
    }

    fn knows(&self, program: &Program, poly: &Poly) -> bool {
        !poly.mentions_any(|var| !program.is_symbol(var) && !self.values.contains_key(&var))
    }

    fn value(&self, program: &Program, poly: &Poly) -> Option<Poly> {
        let value =
            self.knows(program, poly).then(|| poly.substitute(|var| self.values.get(&var)))?;
        (value.terms().len() <= MOST_TERMS).then_some(value)
    }

    fn set(&mut self, var: Var, value: Option<Poly>) {
        match value {
            Some(value) => self.values.insert(var, value),
            None => self.values.remove(&var),
        };
    }

    /// `condition` in the symbols, with `unknown` for each `*` and each comparison that is not known.
    fn condition(&self, program: &Program, condition: &Condition, unknown: bool) -> Condition {
        let parts = |parts: &[Condition]| {
            Vec::from_iter(parts.iter().map(|it| self.condition(program, it, unknown)))
        };
        match condition {
            Condition::Compare(poly, relation) => self
                .value(program, poly)
                .map_or(Condition::Constant(unknown), |it| Condition::compare(it, *relation)),
            Condition::All(all) => Condition::all(parts(all)),
            Condition::Any(any) => Condition::any(parts(any)),
            Condition::Free => Condition::Constant(unknown),
            Condition::Constant(_) => condition.clone(),
        }
    }

    /// The same runs, for the symbols with which they surely pass the test.
    fn passing(&self, program: &Program, test: &Condition) -> Option<Path> {
        budget::spend(4 + self.values.len() as u64);
        let passes = self.condition(program, test, false);
        let mut path = (passes != Condition::Constant(false)).then(|| self.clone())?;
        path.given.extend((passes != Condition::Constant(true)).then_some(passes));
        Some(path)
    }

    fn forgetting(mut self, statement: &Statement) -> Path {
        assigned_in(std::slice::from_ref(statement))
            .into_iter()
            .for_each(|var| self.set(var, None));
        self
    }
}

impl Walk<'_> {
    fn passing(&self, paths: &[Path], test: &Condition) -> Vec<Path> {
        paths.iter().filter_map(|path| path.passing(self.program, test)).collect()
    }

    /// Runs are known to get to `site`, which is in `block`, so they get past all that stands before it.
    fn towards(&mut self, block: &[Statement], site: Site, mut paths: Vec<Path>) {
        let Some(place) = block.iter().rposition(|statement| statement.contains(site)) else {
            return;
        };
        for statement in &block[..place] {
            paths = self.statement(statement, paths);
            if paths.iter().all(|path| !path.given.is_empty()) {
                paths.insert(0, Path::default());
            }
        }
        self.statement(&block[place], paths);
        block[place]
            .action
            .blocks()
            .into_iter()
            .for_each(|inner| self.towards(inner, site, vec![Path::default()]));
    }

    fn block(&mut self, block: &[Statement], paths: Vec<Path>) -> Vec<Path> {
        block.iter().fold(paths, |paths, statement| {
            if paths.is_empty() { paths } else { self.statement(statement, paths) }
        })
    }

    fn statement(&mut self, statement: &Statement, mut paths: Vec<Path>) -> Vec<Path> {
        let program = self.program;
        budget::spend(4 * paths.len() as u64);
        let mut after = Vec::new();
        match &statement.action {
            Action::Assign(updates) => {
                for path in &mut paths {
                    let values =
                        Vec::from_iter(updates.iter().map(|it| (it.0, path.value(program, &it.1))));
                    values.into_iter().for_each(|(var, value)| path.set(var, value));
                }
                return paths;
            }
            Action::Compute(target, operation) => {
                for path in &mut paths {
                    let value = interpreter::apply(operation, &mut |it| {
                        path.value(program, it)?.as_constant()
                    });
                    path.set(*target, value.map(Poly::from));
                }
                return paths;
            }
            Action::Require(requirement) => {
                for (path, condition) in
                    paths.iter().filter_map(|it| Some((it, requirement.condition()?)))
                {
                    let met = path.condition(program, &condition, true);
                    let premise = Condition::any(
                        path.given.iter().map(Condition::negated).chain([met.clone()]),
                    );
                    let is_known = |it: &(Site, Condition)| it.1 == premise || it.1 == met;
                    budget::spend(self.found.len() as u64);
                    if premise != Condition::Constant(true) && !self.found.iter().any(is_known) {
                        self.found.push((statement.site, premise));
                    }
                }
                return paths;
            }
            Action::Mark => return paths,
            Action::Assume(condition) => return self.passing(&paths, condition),
            Action::Draw(target, Distribution::DiscreteUniform { low, high }) => {
                for (path, end) in paths.iter().flat_map(|path| [low, high].map(|end| (path, end)))
                {
                    after.push(path.clone());
                    after
                        .last_mut()
                        .into_iter()
                        .for_each(|it| it.set(*target, Some(Rational::from(end.clone()).into())));
                }
            }
            Action::Draw(..) | Action::Havoc(..) | Action::Opaque { .. } | Action::Free(_) => {}
            Action::Random(options) => {
                for (chance, option) in options {
                    let taken = self
                        .passing(&paths, &Condition::Compare(chance.clone(), Relation::Greater));
                    after.extend(self.block(option, taken));
                }
            }
            Action::If(branches, otherwise) => {
                let mut rest = paths.clone();
                for branch in branches {
                    after.extend(self.block(&branch.body, self.passing(&rest, &branch.condition)));
                    rest = self.passing(&rest, &branch.condition.negated());
                }
                after.extend(self.block(otherwise, rest));
            }
            Action::While(inner) => after = self.repeat(inner, paths.clone()),
            Action::Break | Action::Continue => no_jumps(),
        }
        // Whichever way it takes, a run gets past a statement that has no loop and no `Assume` in it.
        let may_stop =
            statement.within().any(|it| matches!(it.action, Action::While(_) | Action::Assume(_)));
        if !may_stop
            && let Some(first) = paths.into_iter().next()
            && after.iter().all(|path| path.given.len() > first.given.len())
        {
            after.push(first.forgetting(statement));
        }
        after.sort_by_key(|path| path.given.len());
        after.dedup();
        after.truncate(MOST_PATHS);
        after
    }

    fn repeat(&mut self, inner: &Loop, mut paths: Vec<Path>) -> Vec<Path> {
        let mut left = Vec::new();
        for _ in 0..MOST_ITERATIONS {
            left.extend(self.passing(&paths, &inner.guard.negated()));
            paths = self.block(&inner.body, self.passing(&paths, &inner.guard));
        }
        left.extend(self.passing(&paths, &inner.guard.negated()));
        left
    }
}
