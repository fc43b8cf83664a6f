//! The misuses of the variable of a `for`: assigning it in the body, and reading it once the loop is over.
//!
//! A variable is *expired* where its last assignment may have been that of a `for` which has since been left.

use fixedbitset::FixedBitSet;
use loopinv_algebra::budget;
use loopinv_syntax::TextRange;
use loopinv_syntax::tree::{AnnotationKind, Clause, Name, Statement, StatementKind};
use rustc_hash::FxHashSet;

use super::{Names, for_each_mention, for_each_read, targets};

#[derive(Default)]
pub struct LoopVariables {
    /// The expired variables at each loop's head, in source order.
    pub expired_at_heads: Vec<FixedBitSet>,
    /// The names of expired variables in statements and in each `assert`.
    pub late_reads: FxHashSet<TextRange>,
    /// The targets that a `for` around them counts with.
    pub inner_writes: FxHashSet<TextRange>,
}

impl LoopVariables {
    pub fn of(names: &Names, statements: &[Statement]) -> Self {
        let none = FixedBitSet::with_capacity(names.variables.len());
        let mut walk = Walk {
            names,
            found: LoopVariables::default(),
            counting: Vec::new(),
            jumps: Jumps { at_break: none.clone(), at_continue: none.clone() },
        };
        walk.block(statements, &mut none.clone(), true);
        walk.found
    }
}

/// What may be expired at the jumps of the innermost loop.
struct Jumps {
    at_break: FixedBitSet,
    at_continue: FixedBitSet,
}

struct Walk<'n> {
    names: &'n Names<'n>,
    found: LoopVariables,
    /// The variables of the loops around.
    counting: Vec<usize>,
    jumps: Jumps,
}

impl Walk<'_> {
    fn block(&mut self, statements: &[Statement], expired: &mut FixedBitSet, record: bool) {
        for statement in statements {
            budget::spend(1 + expired.len() as u64 / 2048);
            if record {
                self.check(statement, expired);
            }
            let assigned = targets(statement).iter().filter_map(|name| self.names.variable(name));
            assigned.for_each(|variable| expired.remove(variable));
            match &statement.kind {
                StatementKind::If { otherwise, .. } => {
                    let before = expired.clone();
                    if otherwise.is_some() {
                        expired.clear();
                    }
                    for clause in statement.clauses() {
                        let mut path = before.clone();
                        self.block(&clause.body, &mut path, record);
                        expired.union_with(&path);
                    }
                }
                StatementKind::While { clause, .. } | StatementKind::For { clause, .. } => {
                    self.repetition(statement, clause, expired, record)
                }
                StatementKind::Break => {
                    self.jumps.at_break.union_with(expired);
                    expired.clear();
                }
                StatementKind::Continue => {
                    self.jumps.at_continue.union_with(expired);
                    expired.clear();
                }
                StatementKind::Assign { .. }
                | StatementKind::Assume(_)
                | StatementKind::Defined(_)
                | StatementKind::Skip
                | StatementKind::Annotation(_)
                | StatementKind::Broken(_) => {}
            }
        }
    }

    /// One iteration shows all that further ones can bring to the head.
    fn repetition(
        &mut self,
        statement: &Statement,
        clause: &Clause,
        expired: &mut FixedBitSet,
        record: bool,
    ) {
        let variable = targets(statement).first().and_then(|name| self.names.variable(name));
        let none = FixedBitSet::with_capacity(expired.len());
        let inner = Jumps { at_break: none.clone(), at_continue: none };
        let outer = std::mem::replace(&mut self.jumps, inner);
        let mut at_end = expired.clone();
        self.block(&clause.body, &mut at_end, false);
        expired.union_with(&at_end);
        expired.union_with(&self.jumps.at_continue);
        variable.into_iter().for_each(|variable| expired.remove(variable));
        if record {
            if variable.is_none() {
                self.check(statement, expired);
            }
            self.found.expired_at_heads.push(expired.clone());
            let depth = self.counting.len();
            self.counting.extend(variable);
            self.block(&clause.body, &mut expired.clone(), true);
            self.counting.truncate(depth);
        }
        expired.union_with(&std::mem::replace(&mut self.jumps, outer).at_break);
        expired.extend(variable.filter(|_| !clause.condition.is_broken()));
    }

    fn check(&mut self, statement: &Statement, expired: &FixedBitSet) {
        let mut read = |name: &Name| {
            if self.names.variable(name).is_some_and(|variable| expired[variable]) {
                self.found.late_reads.insert(name.range);
            }
        };
        match &statement.kind {
            StatementKind::Annotation(it) if it.kind == AnnotationKind::Assert => {
                for_each_mention(statement, &mut read)
            }
            _ => for_each_read(statement, &mut read),
        }
        for name in targets(statement) {
            if self.names.variable(name).is_some_and(|it| self.counting.contains(&it)) {
                self.found.inner_writes.insert(name.range);
            }
        }
    }
}
