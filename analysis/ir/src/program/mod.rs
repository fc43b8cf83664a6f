//! The lowered program: polynomial updates, choices and guards, with no spans, comments or layout.
//!
//! It is what solvers read and what their results are cached by. Variables and sites are numbered in the
//! order in which lowering first meets them, so the [`LoopProblem`] of a loop is untouched by edits below it, and
//! has results that are valid in the whole.

mod claim;
mod declaration;
mod goal;
mod problem;
mod statement;

use std::collections::{BTreeMap, BTreeSet};

use loopinv_algebra::{Fraction, Poly, Var};

pub use claim::{Claim, ClaimKind, ClaimSet};
pub use declaration::{Declaration, DeclaredValues};
pub use goal::Goal;
pub use loopinv_algebra::condition::{Condition, Relation};
pub use problem::{LoopProblem, Outline, Request};
pub use statement::{
    Action, Block, Branch, Distribution, Loop, Site, Statement, mentioned_in, statements,
};

/// The iteration counter `n`. Programs never read it; claims and closed forms do.
pub const COUNTER: Var = Var(0);
/// Slots and sites that only annotations need are numbered from here, so that they renumber nothing else.
pub const FIRST_ANNOTATION_INDEX: u32 = 1 << 28;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Program {
    pub slots: BTreeMap<Var, Slot>,
    pub body: Block,
}

/// What a [`Var`] stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Slot {
    /// As the user knows it; empty for the roles that users never name.
    pub name: String,
    pub role: Role,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Counter,
    /// Holds the symbol `start` until it is first assigned.
    Variable {
        start: Var,
    },
    /// Holds a draw, a choice or a remainder from inside an expression. Always assigned before it is read.
    Hidden,
    Parameter,
    Start,
    /// One over a primitive polynomial in the parameters. Results never mention it.
    Inverse(Poly),
    /// In claims: the expected value of a polynomial, which may use [`COUNTER`] and the symbols.
    Expectation(Poly),
    /// In claims: a power whose exponent is not constant, such as `2**n`.
    Power {
        base: Poly,
        exponent: Poly,
    },
    /// In claims and assumptions: Python's `%`.
    Remainder {
        dividend: Poly,
        divisor: Poly,
    },
    /// In claims and assumptions: a division by something that is not made of parameters alone.
    Quotient {
        dividend: Poly,
        divisor: Poly,
    },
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

    /// `body` as a program of its own, with the slots that it and `vars` need. A new variable is a hidden one.
    pub fn excerpt(&self, body: Block, vars: impl IntoIterator<Item = Var>) -> Program {
        let needed = self.with_inputs(mentioned_in(&body).chain(vars).chain([COUNTER]));
        let hidden = Slot { name: String::new(), role: Role::Hidden };
        let slot = |var| (var, self.slots.get(&var).unwrap_or(&hidden).clone());
        let slots = needed.into_iter().map(slot).collect();
        Program { slots, body }
    }

    pub fn statement(&self, site: Site) -> Option<&Statement> {
        statements(&self.body).find(|statement| statement.site == site)
    }

    /// `head` must be a loop's site.
    pub fn find_loop(&self, head: Site) -> &Loop {
        let outermost = self.body.iter().rev().find_map(|statement| match &statement.action {
            Action::While(found) if statement.site == head => Some(found),
            _ => None,
        });
        outermost
            .or_else(|| Some(self.loops().find(|found| found.0 == head)?.1))
            .expect("the head is a loop of the program")
    }

    /// In the order of their `while`.
    pub fn loops(&self) -> impl Iterator<Item = (Site, &Loop)> {
        statements(&self.body).filter_map(|statement| match &statement.action {
            Action::While(inner) => Some((statement.site, inner)),
            _ => None,
        })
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
