//! What the solvers are asked about one loop.

use std::collections::BTreeSet;

use loopinv_algebra::Var;

use super::{Block, Goal, Loop, Program, Requirement, Role, Site};

/// One loop, and all that leads to its head.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct LoopProblem {
    /// It ends with the outermost statement around the loop. It has the named slots made by then, and those that
    /// its statements and the loop's goals need.
    pub program: Program,
    /// The site of the loop's [`Action::While`].
    pub head: Site,
}

impl LoopProblem {
    pub fn target(&self) -> &Loop {
        self.program.find_loop(self.head)
    }
}

/// What annotations and flags ask of one loop.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Request {
    /// Empty for the default.
    pub goals: Vec<Goal>,
    /// Each is a [`Goal::Derivative`] of one of the `goals`.
    pub derivatives: Vec<Goal>,
    pub order: Option<u32>,
    pub degree: Option<u32>,
    /// Whether an ideal that nothing above asks for may take as long as it needs.
    pub is_full: bool,
}

impl Request {
    /// Moves each derivative out of the goals, and leaves what it is the derivative of.
    pub fn set_derivatives_apart(&mut self) {
        for goal in std::mem::take(&mut self.goals) {
            let plain = if let Goal::Derivative(plain, _) = &goal {
                (**plain).clone()
            } else {
                goal.clone()
            };
            self.derivatives.extend((plain != goal).then_some(goal));
            self.goals.extend((!self.goals.contains(&plain)).then_some(plain));
        }
    }

    /// Whether the ideal gets only a fixed effort.
    pub fn is_casual(&self) -> bool {
        *self == Request::default()
    }

    /// The order of the moments.
    pub fn order_for(&self, target: &Loop) -> u32 {
        self.order.unwrap_or(if target.state.len() <= 4 { 2 } else { 1 })
    }
}

/// Where a loop stands in its program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outline {
    pub head: Site,
    /// The index of the outermost statement around it.
    pub outermost: usize,
    /// The slots from here on are first met after that statement.
    pub later_slots: Var,
    /// What its goals read.
    pub asked: BTreeSet<Var>,
}

impl Outline {
    /// The loop in a `body` that stands for the statements of `program` up to the outermost one around it.
    pub fn problem(
        &self,
        program: &Program,
        body: Block,
        summarised: &[Requirement],
    ) -> LoopProblem {
        let made = program.slots.range(..self.later_slots);
        let named = made.filter(|slot| slot.1.role != Role::Hidden).map(|slot| *slot.0);
        let needed = named
            .chain(self.asked.iter().copied())
            .chain(summarised.iter().flat_map(Requirement::vars));
        let program = Program { summarised: summarised.to_vec(), ..program.excerpt(body, needed) };
        LoopProblem { program, head: self.head }
    }
}
