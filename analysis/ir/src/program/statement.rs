//! The statements of a program, and the walks over them that every analysis needs.

use std::collections::BTreeSet;

use loopinv_algebra::{Poly, Var, budget};

use super::{Condition, Distribution, Operation, Requirement, Sort};

/// Names a statement or a branch's test. The source map knows where it was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Site(pub u32);

pub type Block = Vec<Statement>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Statement {
    pub site: Site,
    pub action: Action,
}

/// A draw, a choice or an operation inside an expression or a condition becomes a statement of its own that
/// sets a hidden variable beforehand. For a loop's guard that statement stands before the loop and again
/// at the end of its body, so a guard that has failed stays failed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    /// All at once, to distinct variables.
    Assign(Vec<(Var, Poly)>),
    /// The arguments are read before the target is written.
    Draw(Var, Distribution),
    /// The target is a hidden variable that the operation does not read.
    Compute(Var, Operation),
    /// `x = *`: any value of the sort, freely.
    Havoc(Var, Sort),
    /// A value that no polynomial describes, or that a broken line left unknown. Nothing may be assumed of it,
    /// not even that every value is possible.
    Opaque {
        target: Var,
        reads: Vec<Var>,
        random: bool,
    },
    /// One of the blocks, each with its probability: `{p}`, `Bernoulli` and `Categorical`. The probabilities
    /// add up to 1 identically, none is the constant zero, and they may read variables.
    Random(Vec<(Poly, Block)>),
    /// Any of the blocks: `[]`.
    Free(Vec<Block>),
    /// The first branch whose condition holds, else the block.
    If(Vec<Branch>, Block),
    While(Loop),
    /// A run in which the condition is false ends here, and counts for nothing further.
    Assume(Condition),
    /// A run that fails it meets a fault. It stands right before the statement that needs it, and no other
    /// statement ever decides whether a run is valid.
    Require(Requirement),
    /// Leaves the innermost loop. The interpreter runs both jumps, and [`crate::passes::structured_loop`] takes them
    /// out before any analysis.
    Break,
    /// Goes back to the head of the innermost loop.
    Continue,
    /// Does nothing. It is the place of an `assert`, and stands only in a [`super::ClaimSet`].
    Mark,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Branch {
    pub site: Site,
    pub condition: Condition,
    pub body: Block,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Loop {
    pub guard: Condition,
    pub body: Block,
    /// In a loop that had a `break`: the hidden flag that is set to 1 in its place, and that the guard wants to be 0.
    /// Such a run comes back to the head once more, only to leave. So its iteration counts in `n`, and moments see
    /// the state that it left with; but that is *no visit* for what is said of single runs at the head.
    pub broke: Option<Var>,
    /// In the order of their first assignment in the file.
    pub state: Vec<Var>,
    /// The parameters met so far, then the start symbols that can reach the state.
    pub symbols: Vec<Var>,
    /// The part of `state` that is computed from an [`Action::Opaque`] value, or from a sine, a cosine or an
    /// exponential. The methods for polynomials leave it out.
    pub opaque: Vec<Var>,
}

impl Loop {
    /// With no state yet.
    pub fn new(guard: Condition, body: Block) -> Loop {
        let (state, symbols, opaque) = Default::default();
        Loop { guard, body, broke: None, state, symbols, opaque }
    }

    /// Whether it is more than `while true:` or `while *:`.
    pub fn has_guard(&self) -> bool {
        !matches!(self.guard, Condition::Constant(true) | Condition::Free)
    }

    /// The state that polynomials describe.
    pub fn polynomial_state(&self) -> Vec<Var> {
        self.state.iter().copied().filter(|var| !self.opaque.contains(var)).collect()
    }

    /// Holds where a run is at the head only because it has left by `break`.
    pub fn has_broken(&self) -> Condition {
        let is_set =
            |flag| Condition::Compare(Poly::from(flag) - Poly::one(), super::Relation::Equal);
        self.broke.map_or(Condition::Constant(false), is_set)
    }
}

impl Statement {
    /// This statement and all in it, in source order.
    pub fn within(&self) -> impl Iterator<Item = &Statement> {
        statements(std::slice::from_ref(self)).inspect(|_| budget::spend(1))
    }

    /// Whether the statement at `site` is this one, or stands in it at any depth.
    pub fn contains(&self, site: Site) -> bool {
        self.within().any(|statement| statement.site == site)
    }

    pub fn as_loop(&self) -> Option<&Loop> {
        if let Action::While(inner) = &self.action { Some(inner) } else { None }
    }

    /// Whether it is a loop, or has one in it.
    pub fn has_loop(&self) -> bool {
        self.within().any(|statement| statement.as_loop().is_some())
    }

    /// The conditions that this tests itself, each with its site.
    pub fn tests(&self) -> Vec<(Site, &Condition)> {
        match &self.action {
            Action::If(branches, _) => branches.iter().map(|it| (it.site, &it.condition)).collect(),
            Action::While(Loop { guard: condition, .. }) | Action::Assume(condition) => {
                vec![(self.site, condition)]
            }
            Action::Assign(_)
            | Action::Draw(..)
            | Action::Compute(..)
            | Action::Havoc(..)
            | Action::Opaque { .. }
            | Action::Random(_)
            | Action::Free(_)
            | Action::Require(_)
            | Action::Break
            | Action::Continue
            | Action::Mark => Vec::new(),
        }
    }

    pub fn tests_mut(&mut self) -> Vec<(Site, &mut Condition)> {
        match &mut self.action {
            Action::If(branches, _) => {
                branches.iter_mut().map(|it| (it.site, &mut it.condition)).collect()
            }
            Action::While(Loop { guard: condition, .. }) | Action::Assume(condition) => {
                vec![(self.site, condition)]
            }
            Action::Assign(_)
            | Action::Draw(..)
            | Action::Compute(..)
            | Action::Havoc(..)
            | Action::Opaque { .. }
            | Action::Random(_)
            | Action::Free(_)
            | Action::Require(_)
            | Action::Break
            | Action::Continue
            | Action::Mark => Vec::new(),
        }
    }
}

impl Action {
    /// Whether chance decides this itself, not only something in its blocks.
    pub fn is_random(&self) -> bool {
        matches!(self, Action::Draw(..) | Action::Random(_) | Action::Opaque { random: true, .. })
    }

    pub fn requirement(&self) -> Option<&Requirement> {
        if let Action::Require(requirement) = self { Some(requirement) } else { None }
    }

    /// The blocks directly inside, in source order.
    pub fn blocks(&self) -> Vec<&Block> {
        match self {
            Action::Random(options) => options.iter().map(|option| &option.1).collect(),
            Action::Free(options) => options.iter().collect(),
            Action::If(branches, otherwise) => {
                branches.iter().map(|branch| &branch.body).chain([otherwise]).collect()
            }
            Action::While(inner) => vec![&inner.body],
            Action::Assign(_)
            | Action::Draw(..)
            | Action::Compute(..)
            | Action::Havoc(..)
            | Action::Opaque { .. }
            | Action::Assume(_)
            | Action::Require(_)
            | Action::Break
            | Action::Continue
            | Action::Mark => Vec::new(),
        }
    }

    pub fn blocks_mut(&mut self) -> Vec<&mut Block> {
        match self {
            Action::Random(options) => options.iter_mut().map(|option| &mut option.1).collect(),
            Action::Free(options) => options.iter_mut().collect(),
            Action::If(branches, otherwise) => {
                branches.iter_mut().map(|branch| &mut branch.body).chain([otherwise]).collect()
            }
            Action::While(inner) => vec![&mut inner.body],
            Action::Assign(_)
            | Action::Draw(..)
            | Action::Compute(..)
            | Action::Havoc(..)
            | Action::Opaque { .. }
            | Action::Assume(_)
            | Action::Require(_)
            | Action::Break
            | Action::Continue
            | Action::Mark => Vec::new(),
        }
    }

    /// The polynomials that this evaluates itself, not in its blocks.
    pub fn polys(&self) -> Vec<&Poly> {
        match self {
            Action::Assign(updates) => updates.iter().map(|update| &update.1).collect(),
            Action::Draw(_, distribution) => distribution.arguments(),
            Action::Compute(_, operation) => operation.operands(),
            Action::Random(options) => options.iter().map(|option| &option.0).collect(),
            Action::If(branches, _) => {
                branches.iter().flat_map(|it| it.condition.comparisons()).map(|it| it.0).collect()
            }
            Action::While(Loop { guard: condition, .. }) | Action::Assume(condition) => {
                condition.comparisons().map(|it| it.0).collect()
            }
            Action::Require(requirement) => requirement.polys(),
            Action::Havoc(..)
            | Action::Opaque { .. }
            | Action::Free(_)
            | Action::Break
            | Action::Continue
            | Action::Mark => Vec::new(),
        }
    }

    /// Replaces each of [`Action::polys`].
    pub fn rewrite(&mut self, change: &mut dyn FnMut(&Poly) -> Poly) {
        match self {
            Action::Assign(updates) => updates.iter_mut().for_each(|it| it.1 = change(&it.1)),
            Action::Draw(_, distribution) => *distribution = distribution.map(change),
            Action::Compute(_, operation) => *operation = operation.map(change),
            Action::Random(options) => {
                options.iter_mut().for_each(|it| it.0 = change(&it.0));
                options.retain(|option| !option.0.is_zero());
            }
            Action::If(branches, _) => {
                branches.iter_mut().for_each(|it| it.condition = it.condition.map(change))
            }
            Action::While(Loop { guard: condition, .. }) | Action::Assume(condition) => {
                *condition = condition.map(change)
            }
            Action::Require(requirement) => *requirement = requirement.map(change),
            Action::Havoc(..)
            | Action::Opaque { .. }
            | Action::Free(_)
            | Action::Break
            | Action::Continue
            | Action::Mark => {}
        }
    }

    /// The variables and symbols that this reads itself, not in its blocks.
    pub fn reads(&self) -> BTreeSet<Var> {
        if let Action::Opaque { reads, .. } = self {
            return reads.iter().copied().collect();
        }
        self.polys().into_iter().flat_map(Poly::vars).collect()
    }

    /// The variables that this writes itself, not in its blocks.
    pub fn targets(&self) -> Vec<Var> {
        match self {
            Action::Assign(updates) => updates.iter().map(|update| update.0).collect(),
            Action::Draw(target, _)
            | Action::Compute(target, _)
            | Action::Havoc(target, _)
            | Action::Opaque { target, .. } => vec![*target],
            Action::Random(_)
            | Action::Free(_)
            | Action::If(..)
            | Action::While(_)
            | Action::Assume(_)
            | Action::Require(_)
            | Action::Break
            | Action::Continue
            | Action::Mark => Vec::new(),
        }
    }
}

/// Every statement in `block`, at any depth, in source order.
pub fn statements(block: &[Statement]) -> impl Iterator<Item = &Statement> {
    let mut pending: Vec<&Statement> = block.iter().rev().collect();
    std::iter::from_fn(move || {
        let next = pending.pop()?;
        pending.extend(next.action.blocks().into_iter().flatten().rev());
        Some(next)
    })
}

/// Visits every statement in `block`, at any depth, each before those in it.
pub fn for_each_statement(block: &mut [Statement], visit: &mut dyn FnMut(&mut Statement)) {
    for statement in block {
        budget::spend(1);
        visit(statement);
        statement
            .action
            .blocks_mut()
            .into_iter()
            .for_each(|inner| for_each_statement(inner, visit));
    }
}

/// Puts what `replace` adds to its second argument in the place of each statement, at any depth, inner ones first.
pub fn replace_statements(block: &mut Block, replace: &mut dyn FnMut(Statement, &mut Block)) {
    for mut statement in std::mem::take(block) {
        budget::spend(1);
        statement
            .action
            .blocks_mut()
            .into_iter()
            .for_each(|inner| replace_statements(inner, replace));
        replace(statement, block);
    }
}

/// The variables and symbols that `block` reads or writes, with repeats.
pub fn mentioned_in(block: &[Statement]) -> impl Iterator<Item = Var> {
    statements(block).flat_map(|it| it.action.reads().into_iter().chain(it.action.targets()))
}

/// For the arm of a match that meets a jump in a program that is being analysed.
pub fn no_jumps() -> ! {
    unreachable!("front ends pass each loop through `structured_loop`")
}
