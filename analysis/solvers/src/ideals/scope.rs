//! A program with its flow facts, and the part of it that bears on some variables at one loop's head.

use std::collections::BTreeSet;

use loopinv_algebra::{Fp, Poly, Var, budget};
use loopinv_ir::flow::{Dependencies, Ranges};
use loopinv_ir::interpreter::{Machine, Run};
use loopinv_ir::program::{
    Action, Condition, Distribution, Loop, Program, Relation, Site, Statement, statements,
};

use super::jet::Jet;

pub(super) struct Subject<'p> {
    pub program: &'p Program,
    pub ranges: Ranges,
    pub dependencies: Dependencies<'p>,
}

impl<'p> Subject<'p> {
    pub fn new(program: &'p Program) -> Subject<'p> {
        Subject { program, ranges: Ranges::of(program), dependencies: Dependencies::of(program) }
    }

    pub fn loop_at(&self, head: Site) -> &'p Loop {
        self.program.find_loop(head)
    }

    /// The product of `var` minus each of its values at `site`, if it has few.
    pub fn range_polynomial(&self, site: Site, var: Var) -> Option<Poly> {
        let values = self.ranges.before(site).get(var)?.iter();
        Some(
            values
                .map(|value| Poly::from(var) - Poly::from(value.clone()))
                .product::<Poly>()
                .primitive(),
        )
    }
}

pub(super) struct Scope<'a> {
    pub subject: &'a Subject<'a>,
    pub head: Site,
    /// The observed variables and the symbols that bear on their values, ascending. Any other symbol can take
    /// almost every value beside the same states, so it adds no relation.
    pub vars: Vec<Var>,
    pub machine: Machine<'a>,
    pub loops: BTreeSet<Site>,
    /// The outermost loop around the head: a run that leaves it never comes back.
    pub outermost: Site,
    /// Whether a test of variables that are not finite bears on the observed ones.
    pub is_guarded: bool,
    /// Whether another loop runs up to a bound. Complete symbols alone would suggest that it always meets it.
    pub has_rounded_count: bool,
}

impl<'a> Scope<'a> {
    pub fn new(subject: &'a Subject<'a>, head: Site, observed: &[Var]) -> Scope<'a> {
        let program = subject.program;
        let is_loop = |statement: &Statement| matches!(statement.action, Action::While(_));
        let around_loops = statements(&program.body).filter(|found| within(found).any(is_loop));
        let steering = around_loops.flat_map(steering_vars).filter(|var| program.is_variable(*var));
        let kept = subject.dependencies.cone(observed.iter().copied().chain(steering));

        let (mut read, mut is_guarded) = (BTreeSet::new(), false);
        for statement in statements(&program.body) {
            read.extend(value_vars(&statement.action, &kept));
            let tests = tests(statement);
            let matters = |inner: &Statement| {
                is_loop(inner) || inner.action.targets().iter().any(|v| kept.contains(v))
            };
            if !tests.is_empty() && within(statement).any(matters) {
                read.extend(tests.iter().flat_map(|test| test.1.vars()));
                is_guarded |=
                    tests.iter().any(|(site, test)| !subject.ranges.is_finite_test(*site, test));
            }
        }
        let read = program.with_inputs(kept.iter().copied().chain(read));
        let symbols = subject.loop_at(head).symbols.iter().filter(|symbol| read.contains(symbol));
        let vars: BTreeSet<Var> = observed.iter().chain(symbols).copied().collect();
        let outermost =
            statements(&program.body).find(|outer| is_loop(outer) && outer.contains(head));
        Scope {
            subject,
            head,
            machine: Machine::sliced(program, &kept, &vars),
            vars: vars.into_iter().collect(),
            loops: program.loops().map(|found| found.0).collect(),
            outermost: outermost.map_or(head, |found| found.site),
            is_guarded,
            has_rounded_count: program.loops().any(|it| it.0 != head && has_bound(&it.1.guard)),
        }
    }

    pub fn program(&self) -> &'a Program {
        self.subject.program
    }

    pub fn is_symbol(&self, var: Var) -> bool {
        self.program().is_symbol(var)
    }

    pub fn symbols(&self) -> Vec<Var> {
        self.vars.iter().copied().filter(|var| self.is_symbol(*var)).collect()
    }

    pub fn observed(&self) -> Vec<Var> {
        self.vars.iter().copied().filter(|var| !self.is_symbol(*var)).collect()
    }

    pub fn residues(&self, run: &Run<Jet>, vars: &[Var]) -> Option<Vec<Fp>> {
        vars.iter().map(|var| Some(self.machine.value(run, *var)?.residue)).collect()
    }

    /// Those of `facts` that speak only of the scope's variables.
    pub fn local(&self, facts: &[Poly]) -> Vec<Poly> {
        let is_local =
            |fact: &&Poly| !fact.mentions_any(|var| self.vars.binary_search(&var).is_err());
        facts.iter().filter(is_local).cloned().collect()
    }
}

fn has_bound(guard: &Condition) -> bool {
    guard.comparisons().any(|it| matches!(it.1, Relation::Greater | Relation::GreaterOrEqual))
}

/// The statement and all inside it.
fn within(statement: &Statement) -> impl Iterator<Item = &Statement> {
    budget::spend(1);
    statements(std::slice::from_ref(statement))
}

pub(super) fn tests(statement: &Statement) -> Vec<(Site, &Condition)> {
    match &statement.action {
        Action::If(branches, _) => {
            branches.iter().map(|branch| (branch.site, &branch.condition)).collect()
        }
        Action::While(inner) => vec![(statement.site, &inner.guard)],
        _ => Vec::new(),
    }
}

/// What decides which of its blocks run.
fn steering_vars(statement: &Statement) -> Vec<Var> {
    match &statement.action {
        Action::Random(options) => options.iter().flat_map(|option| option.0.vars()).collect(),
        _ => tests(statement).iter().flat_map(|test| test.1.vars()).collect(),
    }
}

/// What the values that an action can give to `kept` variables hang on, other than by not being zero.
fn value_vars(action: &Action, kept: &BTreeSet<Var>) -> Vec<Var> {
    let polys = match action {
        Action::Assign(updates) => {
            updates.iter().filter(|u| kept.contains(&u.0)).map(|u| &u.1).collect()
        }
        _ if !action.targets().iter().any(|target| kept.contains(target)) => Vec::new(),
        Action::Draw(_, Distribution::Normal { mean, .. } | Distribution::Laplace { mean, .. }) => {
            vec![mean]
        }
        Action::Draw(_, Distribution::Gamma { .. }) => Vec::new(),
        Action::Draw(_, Distribution::Beta { scale, .. }) => vec![scale],
        Action::Draw(_, distribution) => distribution.arguments(),
        Action::Remainder { dividend, divisor, .. } => vec![dividend, divisor],
        _ => Vec::new(),
    };
    polys.into_iter().flat_map(Poly::vars).collect()
}
