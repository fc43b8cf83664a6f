//! Each loop's state, and the variables that are read before they are written.
//!
//! A backward pass finds the variables that are live at each head, and a forward pass those that are surely
//! assigned. Both read the text as it stands: `x - x` reads `x`, and any condition may go either way.

use fixedbitset::FixedBitSet;
use loopinv_algebra::budget;
use loopinv_syntax::tree::{
    AnnotationKind, Clause, ExpressionKind, Name, Statement, StatementKind,
};

use super::loop_variables::LoopVariables;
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
    /// In source order.
    pub loops: Vec<LoopState>,
    /// In the order of their statements.
    pub early_reads: Vec<EarlyRead<'a>>,
    /// The variables whose start symbol a statement, a loop's head or an `assert` may see.
    pub visible_starts: FixedBitSet,
    pub loop_variables: LoopVariables,
}

impl<'a> States<'a> {
    pub fn of(names: &Names, statements: &'a [Statement]) -> Self {
        let none = FixedBitSet::with_capacity(names.variables.len());
        let mut liveness = Liveness {
            names,
            at_heads: Vec::new(),
            at_break: none.clone(),
            at_continue: none.clone(),
        };
        liveness.block(statements, &mut none.clone(), true);
        let mut forward = Forward {
            names,
            live_at_heads: liveness.at_heads,
            assigned_above: none.clone(),
            read_early: none.clone(),
            outermost: 0,
            at_breaks: None,
            states: States {
                loops: Vec::new(),
                early_reads: Vec::new(),
                visible_starts: none.clone(),
                loop_variables: LoopVariables::of(names, statements),
            },
        };
        let mut assigned = none;
        for (index, statement) in statements.iter().enumerate() {
            forward.outermost = index;
            forward.statement(statement, &mut assigned);
        }
        forward.states.visible_starts.union_with(&forward.read_early);
        forward.states
    }
}

fn copy(set: &FixedBitSet) -> FixedBitSet {
    budget::spend(set.len() as u64 / 2048);
    set.clone()
}

/// Whether it is a `while true:` that has a `break`, so that what follows it comes only after one.
fn is_left_only_by_break(statement: &Statement) -> bool {
    let StatementKind::While { clause, .. } = &statement.kind else { return false };
    let is_endless = match &clause.condition.without_parentheses().kind {
        ExpressionKind::Boolean(truth) => *truth,
        ExpressionKind::Number(number) => number.truth() == Some(true),
        _ => false,
    };
    is_endless && has_break(&clause.body)
}

fn has_break(statements: &[Statement]) -> bool {
    budget::spend(statements.len() as u64);
    statements.iter().filter(|it| !it.is_loop()).any(|statement| {
        statement.kind == StatementKind::Break
            || statement.clauses().any(|clause| has_break(&clause.body))
    })
}

struct Liveness<'n> {
    names: &'n Names<'n>,
    /// For the last loop first.
    at_heads: Vec<FixedBitSet>,
    /// What is live where the jumps of the innermost loop lead.
    at_break: FixedBitSet,
    at_continue: FixedBitSet,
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
                StatementKind::While { clause, .. } | StatementKind::For { clause, .. } => {
                    self.repetition(statement, clause, live, record)
                }
                StatementKind::Break => *live = copy(&self.at_break),
                StatementKind::Continue => *live = copy(&self.at_continue),
                StatementKind::Assign { .. }
                | StatementKind::Assume(_)
                | StatementKind::Defined(_)
                | StatementKind::Skip
                | StatementKind::Annotation(_)
                | StatementKind::Broken(_) => {}
            }
            let assigned = targets(statement).iter().filter_map(|name| self.names.variable(name));
            assigned.for_each(|variable| live.remove(variable));
            for_each_read(statement, &mut |name| live.extend(self.names.variable(name)));
        }
    }

    /// What one iteration reads first is all that further ones add.
    fn repetition(
        &mut self,
        statement: &Statement,
        clause: &Clause,
        live: &mut FixedBitSet,
        record: bool,
    ) {
        let outer_break = std::mem::replace(&mut self.at_break, copy(live));
        if is_left_only_by_break(statement) {
            live.clear();
        }
        let outer_continue = std::mem::replace(&mut self.at_continue, copy(live));
        self.add_path(clause, copy(live), live, false);
        match targets(statement) {
            [] => for_each_read(statement, &mut |name| live.extend(self.names.variable(name))),
            [counter, ..] => live.extend(self.names.variable(counter)),
        }
        if record {
            self.at_continue = copy(live);
            self.block(&clause.body, &mut copy(live), true);
            budget::spend(live.len() as u64 / 16);
            self.at_heads.push(live.clone());
        }
        (self.at_break, self.at_continue) = (outer_break, outer_continue);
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
    /// What every path to a `break` of the innermost loop has assigned.
    at_breaks: Option<FixedBitSet>,
    states: States<'a>,
}

impl<'a> Forward<'_, 'a> {
    /// `assigned` holds the variables that every path has assigned.
    fn statement(&mut self, statement: &'a Statement, assigned: &mut FixedBitSet) {
        for_each_read(statement, &mut |name| {
            let early = self
                .names
                .variable(name)
                .filter(|variable| !self.names.variables[*variable].is_hidden())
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
        match &statement.kind {
            StatementKind::While { clause, .. } | StatementKind::For { clause, .. } => {
                self.head(assigned);
                let outer = self.at_breaks.take();
                self.after(clause, assigned);
                let at_breaks = std::mem::replace(&mut self.at_breaks, outer);
                if let Some(common) = at_breaks.filter(|_| is_left_only_by_break(statement)) {
                    *assigned = common;
                }
            }
            StatementKind::If { otherwise, .. } => {
                let paths = statement.clauses().map(|clause| self.after(clause, assigned));
                let on_every_path = paths.reduce(|mut common, path| {
                    common.intersect_with(&path);
                    common
                });
                if let Some(common) = on_every_path.filter(|_| otherwise.is_some()) {
                    *assigned = common;
                }
            }
            StatementKind::Break | StatementKind::Continue => {
                if statement.kind == StatementKind::Break {
                    self.at_breaks.get_or_insert_with(|| copy(assigned)).intersect_with(assigned);
                }
                // No path goes on from here.
                assigned.insert_range(..);
            }
            StatementKind::Annotation(it) if it.kind == AnnotationKind::Assert => {
                self.show_starts(assigned)
            }
            StatementKind::Assign { .. }
            | StatementKind::Assume(_)
            | StatementKind::Defined(_)
            | StatementKind::Skip
            | StatementKind::Annotation(_)
            | StatementKind::Broken(_) => {}
        }
    }

    fn head(&mut self, assigned: &FixedBitSet) {
        let mut state = copy(&self.assigned_above);
        state
            .difference_with(&self.states.loop_variables.expired_at_heads[self.states.loops.len()]);
        state.union_with(&self.live_at_heads.pop().unwrap_or_default());
        let state: Vec<usize> =
            state.ones().filter(|it| !self.names.variables[*it].is_hidden()).collect();
        budget::spend(2 * state.len() as u64);
        let unassigned = state.iter().copied().filter(|variable| !assigned[*variable]).collect();
        self.states.loops.push(LoopState { state, unassigned });
        self.show_starts(assigned);
    }

    fn show_starts(&mut self, assigned: &FixedBitSet) {
        let mut unassigned = copy(assigned);
        unassigned.toggle_range(..);
        self.states.visible_starts.union_with(&unassigned);
    }

    fn after(&mut self, clause: &'a Clause, before: &FixedBitSet) -> FixedBitSet {
        let mut assigned = copy(before);
        clause.body.iter().for_each(|statement| self.statement(statement, &mut assigned));
        assigned
    }
}
