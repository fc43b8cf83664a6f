//! Lays a program out as a row of instructions, in source order. Every jump back goes to a stop.

use std::collections::BTreeSet;

use loopinv_algebra::{Poly, Var, budget};
use rustc_hash::FxHashMap;

use super::{Machine, Stop};
use crate::program::{
    Action, Condition, Distribution, Effects, Loop, Operation, Program, Requirement, Role, Site,
    Sort, Statement,
};

pub(super) struct Node<'p> {
    pub site: Site,
    pub instruction: Instruction<'p>,
    /// The places that nothing reads after this. They are cleared, so that runs which differ only there merge.
    pub dead: Vec<usize>,
}

pub(super) enum Instruction<'p> {
    Assign(Vec<(usize, &'p Poly)>),
    Draw(usize, &'p Distribution),
    Compute(usize, &'p Operation),
    Havoc(usize, Sort),
    Assume(&'p Condition),
    Require(&'p Requirement),
    Forget(usize),
    /// The probabilities, none for a free choice, and where each option starts.
    Choose(Vec<&'p Poly>, Vec<usize>),
    /// With where to go on if it fails.
    Test(&'p Condition, usize),
    Jump(usize),
    Stop(Stop),
}

impl<'p> Machine<'p> {
    /// Keeps every named variable and symbol.
    pub fn new(program: &'p Program) -> Machine<'p> {
        let is_hidden = |var| program.role(var) == Some(&Role::Hidden);
        compile(program, None, &is_hidden, None)
    }

    /// Computes only the variables `kept`, and forgets temporaries that are not `observed` after their last use.
    /// Its runs include the images of all runs of the program. Choices that bear on nothing kept are left out, and
    /// so are requirements on symbols alone and filters that read what is not kept.
    pub fn sliced(program: &'p Program, kept: &BTreeSet<Var>, observed: &BTreeSet<Var>) -> Self {
        Machine::sliced_at(program, kept, observed, None)
    }

    /// As [`Machine::sliced`]. With a `mark`, runs do not stop at the other marks.
    pub fn sliced_at(
        program: &'p Program,
        kept: &BTreeSet<Var>,
        observed: &BTreeSet<Var>,
        mark: Option<Site>,
    ) -> Self {
        compile(program, Some(kept), &|var| !observed.contains(&var), mark)
    }
}

fn compile<'p>(
    program: &'p Program,
    kept: Option<&BTreeSet<Var>>,
    may_forget: &dyn Fn(Var) -> bool,
    only_mark: Option<Site>,
) -> Machine<'p> {
    let is_kept = |var: Var| kept.is_none_or(|kept| kept.contains(&var));
    let vars = program.slots.keys().copied();
    let held =
        vars.filter(|&var| program.is_symbol(var) || program.is_variable(var) && is_kept(var));
    let mut machine = Machine {
        program,
        only_mark,
        is_sliced: kept.is_some(),
        nodes: Vec::new(),
        places: held.zip(0..).collect(),
    };
    machine.emit_block(&program.body, &mut Jumps::default());
    machine.emit(Site(0), Instruction::Stop(Stop::End));

    let mut last_reads: FxHashMap<Var, usize> = FxHashMap::default();
    for (index, node) in machine.nodes.iter().enumerate() {
        let polys = match &node.instruction {
            Instruction::Assign(updates) => updates.iter().map(|update| update.1).collect(),
            Instruction::Draw(_, distribution) => distribution.arguments(),
            Instruction::Compute(_, operation) => operation.operands(),
            Instruction::Require(requirement) => requirement.polys(),
            Instruction::Choose(chances, _) => chances.clone(),
            Instruction::Test(condition, _) | Instruction::Assume(condition) => {
                condition.comparisons().map(|c| c.0).collect()
            }
            Instruction::Havoc(..)
            | Instruction::Forget(_)
            | Instruction::Jump(_)
            | Instruction::Stop(_) => Vec::new(),
        };
        let terms = polys.into_iter().flat_map(Poly::terms);
        last_reads.extend(terms.flat_map(|term| term.0.vars()).map(|var| (var, index)));
    }
    let state: BTreeSet<Var> = program.loops().flat_map(|it| carried(it.1)).collect();
    for (var, index) in last_reads {
        if program.is_variable(var) && !state.contains(&var) && may_forget(var) {
            machine.nodes[index].dead.extend(machine.places.get(&var));
        }
    }
    machine
}

/// The state, and the hidden variables that an iteration may read before it writes them.
fn carried(inner: &Loop) -> impl Iterator<Item = Var> {
    let Effects { reads, overwrites, .. } = Effects::of(&inner.body);
    let tested = &inner.guard.vars() - &overwrites;
    inner.state.iter().copied().chain(reads).chain(tested)
}

/// The jumps in a loop's body whose targets are not known yet.
#[derive(Default)]
struct Jumps {
    breaks: Vec<usize>,
    continues: Vec<usize>,
}

impl<'p> Machine<'p> {
    fn emit(&mut self, site: Site, instruction: Instruction<'p>) -> usize {
        budget::spend(2);
        self.nodes.push(Node { site, instruction, dead: Vec::new() });
        self.nodes.len() - 1
    }

    /// Points the jump or the failing test at `from` to the next instruction.
    fn land(&mut self, from: usize) {
        let here = self.nodes.len();
        if let Instruction::Jump(target) | Instruction::Test(_, target) =
            &mut self.nodes[from].instruction
        {
            *target = here;
        }
    }

    fn keeps_filter(&self, action: &Action) -> bool {
        self.program.filters(action)
            && action.reads().iter().all(|var| self.places.contains_key(var))
    }

    /// Tells whether the block does anything.
    fn emit_block(&mut self, block: &'p [Statement], jumps: &mut Jumps) -> bool {
        let start = self.nodes.len();
        for statement in block {
            let before = self.nodes.len();
            if self.emit_statement(statement, jumps).is_none() {
                self.nodes.truncate(before);
            }
        }
        self.nodes.len() > start
    }

    /// `None` for a statement that bears on nothing kept.
    fn emit_statement(
        &mut self,
        Statement { site, action }: &'p Statement,
        jumps: &mut Jumps,
    ) -> Option<()> {
        let place = |var: &Var| self.places.get(var).copied();
        let instruction = match action {
            Action::Assign(updates) => {
                let kept = updates.iter().filter_map(|(var, value)| Some((place(var)?, value)));
                Instruction::Assign(Some(kept.collect::<Vec<_>>()).filter(|kept| !kept.is_empty())?)
            }
            Action::Draw(target, distribution) => Instruction::Draw(place(target)?, distribution),
            Action::Compute(target, operation) => Instruction::Compute(place(target)?, operation),
            Action::Havoc(target, sort) => Instruction::Havoc(place(target)?, *sort),
            Action::Assume(_) | Action::Require(_)
                if self.is_sliced && !self.keeps_filter(action) =>
            {
                return None;
            }
            Action::Assume(condition) => Instruction::Assume(condition),
            Action::Require(requirement) => Instruction::Require(requirement),
            Action::Break | Action::Continue => {
                let open =
                    if *action == Action::Break { &mut jumps.breaks } else { &mut jumps.continues };
                open.push(self.nodes.len());
                Instruction::Jump(0)
            }
            Action::Opaque { target, .. } => Instruction::Forget(place(target)?),
            Action::Mark if self.only_mark.is_some_and(|mark| mark != *site) => return None,
            Action::Mark => Instruction::Stop(Stop::Mark(*site)),
            Action::Random(_) | Action::Free(_) => {
                let fork = self.emit(*site, Instruction::Jump(0));
                let (mut starts, mut ends, mut matters) = (Vec::new(), Vec::new(), false);
                for option in action.blocks() {
                    starts.push(self.nodes.len());
                    matters |= self.emit_block(option, jumps);
                    ends.push(self.emit(*site, Instruction::Jump(0)));
                }
                ends.into_iter().for_each(|end| self.land(end));
                let chances = action.polys();
                self.nodes[fork].instruction = Instruction::Choose(chances, starts);
                return matters.then_some(());
            }
            Action::If(branches, otherwise) => {
                let (mut ends, mut matters) = (Vec::new(), false);
                for branch in branches {
                    let test = self.emit(branch.site, Instruction::Test(&branch.condition, 0));
                    matters |= self.emit_block(&branch.body, jumps);
                    ends.push(self.emit(*site, Instruction::Jump(0)));
                    self.land(test);
                }
                matters |= self.emit_block(otherwise, jumps);
                ends.into_iter().for_each(|end| self.land(end));
                return matters.then_some(());
            }
            Action::While(inner) => {
                let head = self.emit(*site, Instruction::Stop(Stop::Head(*site)));
                let test = self.emit(*site, Instruction::Test(&inner.guard, 0));
                let mut own = Jumps::default();
                self.emit_block(&inner.body, &mut own);
                own.continues.into_iter().for_each(|jump| self.land(jump));
                self.emit(*site, Instruction::Jump(head));
                own.breaks.into_iter().for_each(|jump| self.land(jump));
                self.land(test);
                return Some(());
            }
        };
        self.emit(*site, instruction);
        Some(())
    }
}
