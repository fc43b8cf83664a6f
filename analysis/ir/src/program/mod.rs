//! The lowered program: polynomial updates, choices and guards, with no spans, comments or layout.
//!
//! It is what solvers read and what their results are cached by. Variables and sites are numbered in the
//! order in which lowering first meets them, so the [`LoopProblem`] of a loop is untouched by edits below it, and
//! has results that are valid in the whole.

mod claim;
mod declaration;
mod distribution;
mod effects;
mod goal;
mod operation;
mod problem;
mod requirement;
mod sort;
mod statement;

use std::collections::{BTreeMap, BTreeSet};

use loopinv_algebra::{Fraction, Poly, Var, budget};

pub use claim::{Claim, ClaimKind, ClaimSet};
pub use declaration::{Declaration, DeclaredValues};
pub use distribution::Distribution;
pub use effects::Effects;
pub use goal::Goal;
pub use loopinv_algebra::condition::{Condition, Relation};
pub use operation::{Operation, Special};
pub use problem::{LoopProblem, Outline, Request};
pub use requirement::Requirement;
pub use sort::Sort;
pub use statement::{
    Action, Block, Branch, Loop, Site, Statement, for_each_statement, mentioned_in, no_jumps,
    replace_statements, statements,
};

/// The iteration counter `n`. Programs never read it; claims and closed forms do.
pub const COUNTER: Var = Var(0);
/// Slots and sites that only annotations need are numbered from here, so that they renumber nothing else.
pub const FIRST_ANNOTATION_INDEX: u32 = 1 << 28;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Program {
    pub slots: BTreeMap<Var, Slot>,
    pub body: Block,
    /// Conditions on the symbols, beside their sorts. [`Program::assume`] adds one.
    pub assumptions: Vec<Condition>,
    /// The requirements on symbols alone of statements that a summary has replaced. Some runs have met them.
    pub summarised: Vec<Requirement>,
}

/// What a [`Var`] stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Slot {
    /// As the user knows it; empty for the roles that users never name.
    pub name: String,
    pub role: Role,
    /// Of a symbol it is assumed. Of a hidden variable it is a promise by whoever assigns it. The sort of a named
    /// variable is always [`Sort::Real`] here, and the dataflow finds a better one at each place.
    pub sort: Sort,
}

impl Slot {
    pub fn new(name: &str, role: Role) -> Slot {
        Slot { name: name.to_owned(), role, sort: Sort::Real }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Counter,
    /// Holds the symbol `start` until it is first assigned.
    Variable {
        start: Var,
    },
    /// Holds a draw, a choice or an operation from inside an expression. Always assigned before it is read.
    Hidden,
    Parameter,
    Start,
    /// One over a primitive polynomial in the parameters. Results never mention it.
    Inverse(Poly),
    /// In claims: the expected value of a polynomial, which may use [`COUNTER`] and the symbols.
    Expectation(Poly),
    /// In claims, assumptions and goals: the value of an operation.
    Derived(Operation),
}

impl Program {
    pub fn name(&self, var: Var) -> &str {
        self.slots.get(&var).map_or("", |slot| &slot.name)
    }

    pub fn has_name(&self, name: &str) -> bool {
        self.slots.values().any(|slot| slot.name == name)
    }

    pub fn role(&self, var: Var) -> Option<&Role> {
        self.slots.get(&var).map(|slot| &slot.role)
    }

    /// Whether statements may assign it.
    pub fn is_variable(&self, var: Var) -> bool {
        matches!(self.role(var), Some(Role::Variable { .. } | Role::Hidden))
    }

    /// Whether it keeps one value through a run.
    pub fn is_symbol(&self, var: Var) -> bool {
        matches!(self.role(var), Some(Role::Parameter | Role::Start | Role::Inverse(_)))
    }

    /// `poly` before the first statement: each variable becomes its start symbol.
    pub fn at_start(&self, poly: &Poly) -> Poly {
        poly.rename(|var| match self.role(var) {
            Some(Role::Variable { start }) => *start,
            _ => var,
        })
    }

    /// `poly` with each [`Role::Inverse`] divided out.
    pub fn fraction(&self, poly: &Poly) -> Fraction {
        let inverted = |var: Var| match self.role(var) {
            Some(Role::Inverse(divisor)) => Some(divisor),
            _ => None,
        };
        if !poly.mentions_any(|var| inverted(var).is_some()) {
            return poly.clone().into();
        }
        let parts =
            poly.split(|var| inverted(var).is_some()).into_iter().map(|(inverses, rest)| {
                let divisors = inverses
                    .powers()
                    .iter()
                    .filter_map(|&(var, power)| Some(inverted(var)?.pow(power)));
                Fraction::new(rest, divisors.product())
            });
        parts.sum()
    }

    /// `vars`, with the start symbols of the variables and the parameters of the inverses among them.
    pub fn with_inputs(&self, vars: impl IntoIterator<Item = Var>) -> BTreeSet<Var> {
        let mut all = BTreeSet::from_iter(vars);
        let inputs = all.iter().flat_map(|var| match self.role(*var) {
            Some(Role::Variable { start }) => BTreeSet::from([*start]),
            Some(Role::Inverse(divisor)) => divisor.vars(),
            _ => BTreeSet::new(),
        });
        all.extend(inputs.collect::<Vec<Var>>());
        all
    }

    /// `body` as a program of its own, with the same assumptions, and the slots that these and `vars` need.
    /// A new variable is a hidden one.
    pub fn excerpt(&self, body: Block, vars: impl IntoIterator<Item = Var>) -> Program {
        self.excerpt_with(body, Vec::from_iter(vars))
    }

    fn excerpt_with(&self, body: Block, vars: Vec<Var>) -> Program {
        let constrained = self
            .assumptions
            .iter()
            .flat_map(Condition::vars)
            .chain(self.summarised.iter().flat_map(Requirement::vars));
        let named =
            self.made_of(mentioned_in(&body).chain(vars).chain(constrained).chain([COUNTER]));
        let hidden = Slot::new("", Role::Hidden);
        let slot = |var| (var, self.slots.get(&var).unwrap_or(&hidden).clone());
        let slots = self.with_inputs(named).into_iter().map(slot).collect();
        Program {
            slots,
            body,
            assumptions: self.assumptions.clone(),
            summarised: self.summarised.clone(),
        }
    }

    /// The same program with another body.
    pub fn with_body(&self, body: Block) -> Program {
        budget::spend(4 * self.slots.len() as u64);
        let (assumptions, summarised) = (self.assumptions.clone(), self.summarised.clone());
        Program { slots: self.slots.clone(), body, assumptions, summarised }
    }

    /// What the slot `var` is a function of.
    pub fn operands(&self, var: Var) -> Vec<&Poly> {
        match self.role(var) {
            Some(Role::Inverse(poly) | Role::Expectation(poly)) => vec![poly],
            Some(Role::Derived(operation)) => operation.operands(),
            _ => Vec::new(),
        }
    }

    /// `vars` and every slot that they are made of.
    pub fn made_of(&self, vars: impl IntoIterator<Item = Var>) -> BTreeSet<Var> {
        self.closed_under_operands(Vec::from_iter(vars))
    }

    fn closed_under_operands(&self, mut pending: Vec<Var>) -> BTreeSet<Var> {
        let mut found = BTreeSet::new();
        while let Some(var) = pending.pop() {
            if found.insert(var) {
                pending.extend(self.operands(var).into_iter().flat_map(Poly::vars));
            }
        }
        found
    }

    /// What is assumed or promised of the slot.
    pub fn sort(&self, var: Var) -> Sort {
        self.slots.get(&var).map_or(Sort::Real, |slot| slot.sort)
    }

    /// Assumes that `symbol` has the sort.
    pub fn declare(&mut self, symbol: Var, sort: Sort) {
        let Some(slot) = self.slots.get_mut(&symbol).filter(|slot| sort < slot.sort) else {
            return;
        };
        slot.sort = sort;
        if sort == Sort::Natural {
            self.assumptions.push(Condition::Compare(symbol.into(), Relation::GreaterOrEqual));
        }
    }

    /// Adds an assumption. One such as `m % 2 == 1` also makes its symbol an integer.
    pub fn assume(&mut self, assumption: Condition) {
        let said_to_be_integer = |zero: &Poly| {
            let rest = zero.primitive().constant_term();
            let Role::Derived(Operation::Remainder { dividend, divisor }) =
                self.role((zero.primitive() - Poly::from(rest)).as_var()?)?
            else {
                return None;
            };
            dividend.as_var().filter(|_| divisor.as_constant().is_some_and(|it| it.is_integer()))
        };
        for symbol in Vec::from_iter(assumption.zeros().filter_map(said_to_be_integer)) {
            self.declare(symbol, Sort::Integer);
        }
        self.assumptions.push(assumption);
    }

    /// That `poly` is an integer, as a condition over a new slot.
    pub fn is_integer(&mut self, poly: Poly) -> Condition {
        let last = self.slots.keys().next_back().map_or(0, |last| last.0);
        let fraction = Var(FIRST_ANNOTATION_INDEX.max(last + 1));
        let operation = Operation::Remainder { dividend: poly, divisor: Poly::one() };
        self.slots.insert(fraction, Slot::new("", Role::Derived(operation)));
        Condition::Compare(fraction.into(), Relation::Equal)
    }

    /// Whether the requirement reads symbols alone, so that it comes out the same wherever a run meets it.
    pub fn is_symbolic(&self, requirement: &Requirement) -> bool {
        requirement.polys().iter().all(|poly| !poly.mentions_any(|var| !self.is_symbol(var)))
    }

    /// Whether the action may end a run for what its variables hold, or end some runs on purpose.
    pub fn filters(&self, action: &Action) -> bool {
        matches!(action, Action::Assume(_))
            || action.requirement().is_some_and(|it| !self.is_symbolic(it))
    }

    /// Whether some statement in `block`, at any depth, [`Program::filters`].
    pub fn has_filter(&self, block: &[Statement]) -> bool {
        statements(block).any(|statement| self.filters(&statement.action))
    }

    /// In source order.
    pub fn requirements(&self) -> impl Iterator<Item = (Site, &Requirement)> {
        statements(&self.body).filter_map(|it| Some((it.site, it.action.requirement()?)))
    }

    pub fn statement(&self, site: Site) -> Option<&Statement> {
        statements(&self.body).find(|statement| statement.site == site)
    }

    /// `head` must be a loop's site.
    pub fn find_loop(&self, head: Site) -> &Loop {
        let outermost =
            self.body.iter().rev().find(|it| it.site == head).and_then(Statement::as_loop);
        outermost
            .or_else(|| Some(self.loops().find(|found| found.0 == head)?.1))
            .expect("the head is a loop of the program")
    }

    /// In the order of their `while`.
    pub fn loops(&self) -> impl Iterator<Item = (Site, &Loop)> {
        statements(&self.body).filter_map(|it| Some((it.site, it.as_loop()?)))
    }
}

/// `wanted`, with as many `_` after it as it takes.
pub fn unused_name(wanted: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let mut name = wanted.to_owned();
    while is_taken(&name) {
        name.push('_');
    }
    name
}
