//! The statements of a lowered program.

use std::collections::BTreeSet;

use loopinv_algebra::{Integer, Poly, Var, budget};

use super::Condition;

/// Names a statement or a branch's test. The source map knows where it was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Site(pub u32);

pub type Block = Vec<Statement>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Statement {
    pub site: Site,
    pub action: Action,
}

impl Statement {
    /// Whether the statement at `site` is this one, or stands in it at any depth.
    pub fn contains(&self, site: Site) -> bool {
        let mut all = statements(std::slice::from_ref(self)).inspect(|_| budget::spend(1));
        all.any(|statement| statement.site == site)
    }
}

/// A draw, choice or remainder inside an expression or a condition becomes a statement of its own that
/// sets a hidden variable beforehand. For a loop's guard that statement stands before the loop and again
/// at the end of its body, so a guard that has failed stays failed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    /// All at once, to distinct variables.
    Assign(Vec<(Var, Poly)>),
    /// The arguments are read before the target is written.
    Draw(Var, Distribution),
    /// One of the blocks, each with its probability: `{p}`, `Bernoulli` and `Categorical`. The probabilities
    /// add up to 1 identically, none is the constant zero, and they may read variables.
    Random(Vec<(Poly, Block)>),
    /// Any of the blocks: `[]`.
    Free(Vec<Block>),
    /// The first branch whose condition holds, else the block.
    If(Vec<Branch>, Block),
    While(Loop),
    /// Python's `%`.
    Remainder {
        target: Var,
        dividend: Poly,
        divisor: Poly,
    },
    /// A value that no polynomial describes, or that a broken line left unknown. Nothing may be assumed of it,
    /// not even that every value is possible.
    Opaque {
        target: Var,
        reads: Vec<Var>,
        random: bool,
    },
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
    /// In the order of their first assignment in the file.
    pub state: Vec<Var>,
    /// The parameters met so far, then the start symbols that can reach the state.
    pub symbols: Vec<Var>,
    /// The part of `state` that is computed from an [`Action::Opaque`] value.
    pub opaque: Vec<Var>,
}

impl Loop {
    /// Whether it is more than `while true:` or `while *:`.
    pub fn has_guard(&self) -> bool {
        !matches!(self.guard, Condition::Constant(true) | Condition::Free)
    }

    /// The state that polynomials describe.
    pub fn polynomial_state(&self) -> Vec<Var> {
        self.state.iter().copied().filter(|var| !self.opaque.contains(var)).collect()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Distribution {
    /// With both ends; `low <= high`.
    DiscreteUniform {
        low: Integer,
        high: Integer,
    },
    Uniform {
        low: Poly,
        high: Poly,
    },
    Normal {
        mean: Poly,
        variance: Poly,
    },
    Laplace {
        mean: Poly,
        scale: Poly,
    },
    /// `DistExp(rate)` is the shape 1 with the scale 1/rate.
    Gamma {
        shape: Poly,
        scale: Poly,
    },
    /// `alpha` and `beta` read no variables.
    Beta {
        alpha: Poly,
        beta: Poly,
        scale: Poly,
    },
}

impl Distribution {
    pub fn name(&self) -> &'static str {
        match self {
            Distribution::DiscreteUniform { .. } => "DiscreteUniform",
            Distribution::Uniform { .. } => "Uniform",
            Distribution::Normal { .. } => "Normal",
            Distribution::Laplace { .. } => "Laplace",
            Distribution::Gamma { .. } => "Gamma",
            Distribution::Beta { .. } => "Beta",
        }
    }

    pub fn arguments(&self) -> Vec<&Poly> {
        match self {
            Distribution::DiscreteUniform { .. } => Vec::new(),
            Distribution::Uniform { low: a, high: b }
            | Distribution::Normal { mean: a, variance: b }
            | Distribution::Laplace { mean: a, scale: b }
            | Distribution::Gamma { shape: a, scale: b } => vec![a, b],
            Distribution::Beta { alpha, beta, scale } => vec![alpha, beta, scale],
        }
    }
}

impl Action {
    /// Whether chance decides this itself, not only something in its blocks.
    pub fn is_random(&self) -> bool {
        matches!(self, Action::Draw(..) | Action::Random(_) | Action::Opaque { random: true, .. })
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
            _ => Vec::new(),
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
            _ => Vec::new(),
        }
    }

    /// The variables and symbols that this reads itself, not in its blocks.
    pub fn reads(&self) -> BTreeSet<Var> {
        let polys = match self {
            Action::Assign(updates) => updates.iter().map(|update| &update.1).collect(),
            Action::Draw(_, distribution) => distribution.arguments(),
            Action::Random(options) => options.iter().map(|option| &option.0).collect(),
            Action::Remainder { dividend, divisor, .. } => vec![dividend, divisor],
            Action::If(branches, _) => {
                return branches.iter().flat_map(|it| it.condition.vars()).collect();
            }
            Action::While(inner) => return inner.guard.vars(),
            Action::Opaque { reads, .. } => return reads.iter().copied().collect(),
            Action::Free(_) | Action::Mark => Vec::new(),
        };
        polys.into_iter().flat_map(Poly::vars).collect()
    }

    /// The variables that this writes itself, not in its blocks.
    pub fn targets(&self) -> Vec<Var> {
        match self {
            Action::Assign(updates) => updates.iter().map(|update| update.0).collect(),
            Action::Draw(target, _)
            | Action::Remainder { target, .. }
            | Action::Opaque { target, .. } => vec![*target],
            _ => Vec::new(),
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

/// The variables and symbols that `block` reads or writes, with repeats.
pub fn mentioned_in(block: &[Statement]) -> impl Iterator<Item = Var> {
    statements(block).flat_map(|it| it.action.reads().into_iter().chain(it.action.targets()))
}
