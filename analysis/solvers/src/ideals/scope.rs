//! A program with its flow facts, and the part of it that bears on some variables at one loop's head.

use std::collections::BTreeSet;

use loopinv_algebra::{Fp, Poly, Var};
use loopinv_ir::flow::{Dependencies, Ranges};
use loopinv_ir::interpreter::{Machine, Run};
use loopinv_ir::program::{
    Action, Condition, Distribution, Loop, Program, Relation, Site, Statement, statements,
};

use super::jet::Jet;
use crate::hypotheses::Domain;

pub(super) struct Subject<'p> {
    pub program: &'p Program,
    pub ranges: Ranges,
    pub dependencies: Dependencies<'p>,
    pub domain: Domain<'p>,
}

impl<'p> Subject<'p> {
    pub fn new(program: &'p Program) -> Subject<'p> {
        Subject {
            program,
            ranges: Ranges::of(program),
            dependencies: Dependencies::of(program),
            domain: Domain::of(program),
        }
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
    /// Whether another loop runs up to a bound. Integer symbols alone would suggest that it always meets it.
    pub has_rounded_count: bool,
}

impl<'a> Scope<'a> {
    pub fn new(subject: &'a Subject<'a>, head: Site, observed: &[Var]) -> Scope<'a> {
        let program = subject.program;
        let is_loop = |statement: &Statement| matches!(statement.action, Action::While(_));
        let may_stop =
            |statement: &Statement| is_loop(statement) || program.filters(&statement.action);
        let around_stops = statements(&program.body).filter(|found| found.within().any(may_stop));
        let deciding =
            around_stops.flat_map(|it| it.action.reads()).filter(|var| program.is_variable(*var));
        let kept = subject.dependencies.cone(observed.iter().copied().chain(deciding));
        let (mut read, mut is_guarded) = (BTreeSet::new(), false);
        for statement in statements(&program.body) {
            read.extend(value_vars(&statement.action, &kept));
            let tests = statement.tests();
            let matters = |inner: &Statement| {
                may_stop(inner) || inner.action.targets().iter().any(|v| kept.contains(v))
            };
            if !tests.is_empty() && statement.within().any(matters) {
                read.extend(tests.iter().flat_map(|test| test.1.vars()));
                is_guarded |=
                    tests.iter().any(|(site, test)| !subject.ranges.is_finite_test(*site, test));
            }
            if statement.action.requirement().is_some() && may_stop(statement) {
                read.extend(statement.action.reads());
                is_guarded = true;
            }
            is_guarded |= subject.ranges.is_general_operation(statement) && matters(statement);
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

    /// Whether a test may tell the values that a symbol can have from those next to them.
    pub fn is_rigid(&self, symbol: Var) -> bool {
        self.is_guarded && self.subject.domain.is_discrete(symbol)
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

/// What the values that an action can give to `kept` variables hang on, other than by not being zero.
fn value_vars(action: &Action, kept: &BTreeSet<Var>) -> Vec<Var> {
    let polys = if let Action::Assign(updates) = action {
        updates.iter().filter(|u| kept.contains(&u.0)).map(|u| &u.1).collect()
    } else if !action.targets().iter().any(|target| kept.contains(target)) {
        Vec::new()
    } else if let Action::Draw(_, distribution) = action {
        match distribution {
            Distribution::Normal { mean, .. } | Distribution::Laplace { mean, .. } => vec![mean],
            Distribution::Gamma { .. } => Vec::new(),
            Distribution::Beta { scale, .. } => vec![scale],
            Distribution::Poisson { .. } | Distribution::Geometric { .. } => Vec::new(),
            Distribution::Binomial { trials, .. } => vec![trials],
            Distribution::TruncNormal { .. }
            | Distribution::Integers { .. }
            | Distribution::Uniform { .. }
            | Distribution::DiscreteUniform { .. } => distribution.arguments(),
        }
    } else {
        action.polys()
    };
    polys.into_iter().flat_map(Poly::vars).collect()
}
