//! Each loop's state, and the variables that are read before they are written.
//!
//! A backward pass finds the variables that are live at each head, and a forward pass those that are surely
//! assigned. Both read the text as it stands: `x - x` reads `x`, and any condition may go either way.

use fixedbitset::FixedBitSet;
use loopinv_algebra::budget;
use loopinv_syntax::tree::{Clause, Name, Statement, StatementKind};

use super::{Names, for_each_read, targets};

pub struct LoopState {
    /// The variables that are assigned before the loop or live at its head, in ascending order.
    pub state: Vec<usize>,
    /// The part of the state that may still hold its start symbol at the head.
    pub unassigned: Vec<usize>,
}

/// The first place where a variable may be read before it is written.
pub struct EarlyRead<'a> {
    pub variable: usize,
    pub name: &'a Name,
    /// The index of the outermost statement around it.
    pub statement: usize,
}

pub struct States<'a> {
    /// In the order of their `while`.
    pub loops: Vec<LoopState>,
    /// In the order of their statements.
    pub early_reads: Vec<EarlyRead<'a>>,
}

impl<'a> States<'a> {
    pub fn of(names: &Names, statements: &'a [Statement]) -> Self {
        let none = FixedBitSet::with_capacity(names.variables.len());
        let mut liveness = Liveness { names, at_heads: Vec::new() };
        liveness.block(statements, &mut none.clone(), true);
        let mut forward = Forward {
            names,
            live_at_heads: liveness.at_heads,
            assigned_above: none.clone(),
            read_early: none.clone(),
            outermost: 0,
            states: States { loops: Vec::new(), early_reads: Vec::new() },
        };
        let mut assigned = none;
        for (index, statement) in statements.iter().enumerate() {
            forward.outermost = index;
            forward.statement(statement, &mut assigned);
        }
        forward.states
    }
}

fn copy(set: &FixedBitSet) -> FixedBitSet {
    budget::spend(set.len() as u64 / 2048);
    set.clone()
}

struct Liveness<'n> {
    names: &'n Names<'n>,
    /// For the last loop first.
    at_heads: Vec<FixedBitSet>,
}

impl Liveness<'_> {
    /// Turns the variables that are live after the statements into those that are live before them.
    fn block(&mut self, statements: &[Statement], live: &mut FixedBitSet, record: bool) {
        for statement in statements.iter().rev() {
            match &statement.kind {
                StatementKind::If { branches, otherwise, .. } => {
                    let after = copy(live);
                    otherwise.iter().for_each(|clause| self.block(&clause.body, live, record));
                    branches
                        .iter()
                        .rev()
                        .for_each(|clause| self.add_path(clause, copy(&after), live, record));
                }
                // What one iteration reads first is all that further ones add.
                StatementKind::While { clause, .. } => {
                    self.add_path(clause, copy(live), live, false)
                }
                _ => targets(statement)
                    .iter()
                    .filter_map(|name| self.names.variable(name))
                    .for_each(|it| live.remove(it)),
            }
            for_each_read(statement, &mut |name| live.extend(self.names.variable(name)));
            if let (StatementKind::While { clause, .. }, true) = (&statement.kind, record) {
                self.block(&clause.body, &mut copy(live), true);
                budget::spend(live.len() as u64 / 16);
                self.at_heads.push(live.clone());
            }
        }
    }

    fn add_path(
        &mut self,
        clause: &Clause,
        mut after: FixedBitSet,
        live: &mut FixedBitSet,
        record: bool,
    ) {
        self.block(&clause.body, &mut after, record);
        live.union_with(&after);
    }
}

struct Forward<'n, 'a> {
    names: &'n Names<'n>,
    live_at_heads: Vec<FixedBitSet>,
    /// Assigned anywhere in the text so far.
    assigned_above: FixedBitSet,
    read_early: FixedBitSet,
    outermost: usize,
    states: States<'a>,
}

impl<'a> Forward<'_, 'a> {
    /// `assigned` holds the variables that every path has assigned.
    fn statement(&mut self, statement: &'a Statement, assigned: &mut FixedBitSet) {
        for_each_read(statement, &mut |name| {
            let early = self
                .names
                .variable(name)
                .filter(|variable| !assigned[*variable] && !self.read_early.put(*variable));
            self.states.early_reads.extend(early.map(|variable| EarlyRead {
                variable,
                name,
                statement: self.outermost,
            }));
        });
        for variable in targets(statement).iter().filter_map(|name| self.names.variable(name)) {
            assigned.insert(variable);
            self.assigned_above.insert(variable);
        }
        if let StatementKind::While { .. } = statement.kind {
            let live = self.live_at_heads.pop().unwrap_or_default();
            let state: Vec<usize> = (&live | &self.assigned_above).ones().collect();
            budget::spend(2 * state.len() as u64);
            let unassigned =
                state.iter().copied().filter(|variable| !assigned[*variable]).collect();
            self.states.loops.push(LoopState { state, unassigned });
        }
        let on_every_path = statement.clauses().map(|clause| self.after(clause, assigned)).reduce(
            |mut common, path| {
                common.intersect_with(&path);
                common
            },
        );
        if let (StatementKind::If { otherwise: Some(_), .. }, Some(common)) =
            (&statement.kind, on_every_path)
        {
            *assigned = common;
        }
    }

    fn after(&mut self, clause: &'a Clause, before: &FixedBitSet) -> FixedBitSet {
        let mut assigned = copy(before);
        clause.body.iter().for_each(|statement| self.statement(statement, &mut assigned));
        assigned
    }
}
