//! Lowers a file, its assignments and its branches.

use std::collections::BTreeSet;

use loopinv_algebra::{Var, budget};

use loopinv_ir::program::{Action, Block, Branch, Condition, Sort, Statement, for_each_statement};
use loopinv_syntax::TextRange;
use loopinv_syntax::tree::{self, Clause, Expression, ExpressionKind, Name, StatementKind};
use rustc_hash::FxHashSet;

use super::Prefix;
use super::builder::{Builder, Constant, Lowering, Reported};
use super::opaque::Taint;
use crate::diagnostic::{Code, Diagnostic};
use crate::functions::Function;
use crate::loop_language::names::{Meaning, targets};
use crate::source_map::AssignmentSource;

impl<'a> Builder<'a> {
    /// The program with its marks, and for each loop how much of it (not counting marks) leads there.
    pub fn file(&mut self, statements: &'a [tree::Statement]) -> (Block, Vec<Prefix>) {
        let (mut body, mut prefixes, mut length) = (Vec::new(), Vec::new(), 0);
        let (mut taint, mut read_early) = (Taint::default(), BTreeSet::new());
        let mut early_reads = self.states.early_reads.iter().peekable();
        for (index, statement) in statements.iter().enumerate() {
            self.so_far = &statements[..=index];
            let (mut block, ()) = self.nested(|builder| builder.statement(statement));
            while let Some(read) = early_reads.next_if(|read| read.statement == index) {
                read_early.insert(self.var(Meaning::Start(read.variable)));
            }
            taint.spread(&block);
            if self.source_map.loops.is_empty() {
                self.note_constants(statement, &block);
            }
            // What reaches a loop's head is known only now, since an outer loop comes back to it.
            for_each_statement(&mut block, &mut |statement| {
                let Action::While(inner) = &mut statement.action else { return };
                let starts: BTreeSet<Var> =
                    inner.symbols.iter().chain(&read_early).copied().collect();
                inner.symbols = self.parameters.iter().copied().chain(starts).collect();
                inner.opaque =
                    inner.state.iter().copied().filter(|var| taint.contains(*var)).collect();
                budget::spend(inner.symbols.len() as u64);
            });
            length += block.iter().filter(|statement| statement.action != Action::Mark).count();
            prefixes.resize(
                self.source_map.loops.len(),
                Prefix { statements: length, slots: self.next_slot },
            );
            body.extend(block);
        }
        self.finish_numbering();
        (body, prefixes)
    }

    fn note_constants(&mut self, statement: &tree::Statement, block: &Block) {
        let once = targets(statement).iter().filter(|name| {
            self.names
                .variable(name)
                .is_some_and(|variable| self.names.variables[variable].assignments == 1)
        });
        let once: FxHashSet<Var> =
            once.collect::<Vec<_>>().into_iter().filter_map(|name| self.named_var(name)).collect();
        for lowered in block {
            let Action::Assign(updates) = &lowered.action else { continue };
            for (var, value) in updates.iter().filter(|update| once.contains(&update.0)) {
                let value = budget::attempt(budget::MILLISECOND, || self.with_constants(value));
                if let Some(value) = value.filter(|value| !self.reads_variables(value)) {
                    self.constants.insert(*var, Constant { value, from: statement.range.end() });
                }
            }
        }
    }

    pub fn block(&mut self, statements: &'a [tree::Statement]) -> Block {
        let (block, ()) = self
            .nested(|builder| statements.iter().for_each(|statement| builder.statement(statement)));
        self.part_annotations_from_next_loop();
        block
    }

    fn statement(&mut self, statement: &'a tree::Statement) {
        self.position = statement.range.start();
        if !statement.is_loop() && !matches!(statement.kind, StatementKind::Annotation(_)) {
            self.part_annotations_from_next_loop();
        }
        match &statement.kind {
            StatementKind::Assign { targets, values } => {
                self.assignment(statement.range, targets, values)
            }
            StatementKind::If { branches, otherwise, .. } => {
                self.branches(branches, otherwise.as_ref())
            }
            StatementKind::While { clause, .. } => self.while_loop(statement, clause),
            StatementKind::For { variable, clause, .. } => {
                self.for_loop(statement, variable.as_ref(), clause)
            }
            StatementKind::Break => _ = self.emit(statement.range, Action::Break),
            StatementKind::Continue => _ = self.emit(statement.range, Action::Continue),
            StatementKind::Assume(condition) => {
                let condition = self.guard(condition);
                self.emit(statement.range, Action::Assume(condition));
            }
            StatementKind::Defined(condition) => {
                let condition = self.guard(condition);
                if condition != Condition::Constant(true) {
                    let mark = self.emit(statement.range, Action::Mark);
                    self.defined.push((mark, condition));
                }
            }
            StatementKind::Skip => {}
            StatementKind::Annotation(annotation) => self.place(statement.range, annotation),
            StatementKind::Broken(broken) => self.broken_line(statement, broken),
        }
    }

    fn assignment(&mut self, range: TextRange, names: &[Name], values: &[Expression]) {
        let targets = self.variables(names);
        for value in values {
            value.for_each_name(&mut |name| _ = self.named_var(name));
        }
        self.source_map.assignments.push(AssignmentSource { range, targets: targets.clone() });
        if self.check_targets(range, names, values.len()).is_err() {
            return self.forget(range, targets, values);
        }
        if values.len() == 1
            || values.iter().any(is_statement_like) && reads_no_earlier_target(names, values)
        {
            for (target, value) in targets.into_iter().zip(values) {
                if self
                    .bounded(value.range, |builder| builder.assign(target, value, range))
                    .is_err()
                {
                    self.forget(range, vec![target], std::slice::from_ref(value));
                }
            }
            return;
        }
        let updates = targets.into_iter().zip(values).map(|(target, value)| {
            if value.kind == ExpressionKind::AnyValue {
                let chosen = self.hidden();
                self.emit(value.range, Action::Havoc(chosen, self.declared_sort(target)));
                return (target, chosen.into());
            }
            let lowered = self.bounded(value.range, |builder| builder.value(value));
            (target, lowered.unwrap_or_else(|Reported| self.unknown_value(value)))
        });
        let action = Action::Assign(updates.collect());
        self.emit(range, action);
    }

    fn check_targets(&mut self, range: TextRange, names: &[Name], values: usize) -> Lowering<()> {
        if names.len() != values {
            let count =
                |number, noun| format!("{number} {noun}{}", if number == 1 { "" } else { "s" });
            let title = format!(
                "this assigns {} to {}",
                count(values, "value"),
                count(names.len(), "variable")
            );
            return self.fail(Code::Arity, range, title);
        }
        names.iter().try_for_each(|name| self.check_not_counting(name))?;
        let mut seen = FxHashSet::default();
        match names.iter().find(|name| names.len() > 1 && !seen.insert(&name.text)) {
            Some(name) => self.fail(
                Code::Arity,
                name.range,
                format!("`{}` is assigned twice at once", name.text),
            ),
            None => Ok(()),
        }
    }

    pub fn check_not_counting(&mut self, target: &Name) -> Lowering<()> {
        if !self.states.loop_variables.inner_writes.contains(&target.range) {
            return Ok(());
        }
        let title = format!("`{}` is the variable of a `for` around this line", target.text);
        let diagnostic = Diagnostic::new(Code::LoopVariable, target.range, title);
        self.report(diagnostic.with_hint("use another name, or write that loop with `while`"))
    }

    fn declared_sort(&self, variable: Var) -> Sort {
        let meaning = self.names.meaning_of(self.program.name(variable));
        meaning.map_or(Sort::Real, |meaning| self.sort(meaning))
    }

    /// Emits `target = value`. A draw or a choice writes the target itself, with no hidden variable between.
    pub fn assign(&mut self, target: Var, value: &Expression, range: TextRange) -> Lowering<()> {
        let bare = value.without_parentheses();
        match &bare.kind {
            ExpressionKind::RandomChoice { options, probabilities } => {
                self.random_choice(target, options, probabilities, range)
            }
            ExpressionKind::FreeChoice(options) => self.free_choice(target, options, range),
            ExpressionKind::Conditional { cases, otherwise } => {
                self.assign_by_cases(target, cases, otherwise, range)
            }
            ExpressionKind::AnyValue => {
                self.emit(range, Action::Havoc(target, self.declared_sort(target)));
                Ok(())
            }
            ExpressionKind::Call(name, arguments) if is_statement_like(bare) => {
                self.call(target, name, arguments, bare.range, range)
            }
            _ => {
                let value = self.value(value)?;
                self.emit(range, Action::Assign(vec![(target, value)]));
                Ok(())
            }
        }
    }

    fn branches(&mut self, clauses: &'a [Clause], otherwise: Option<&'a Clause>) {
        // Tests change nothing, so the draws of all of them can be made before the first, unless one can meet a fault.
        let mut conditions: Vec<Condition> = Vec::new();
        for clause in clauses {
            let test = &clause.condition;
            let condition = self.unless(test.range, &mut conditions, |it| it.guard(test));
            conditions.push(condition);
        }
        let site = self.site(clauses[0].condition.range);
        let branches = clauses.iter().zip(conditions).map(|(clause, condition)| Branch {
            site: self.site(clause.condition.range),
            condition,
            body: self.block(&clause.body),
        });
        let action = Action::If(
            branches.collect(),
            otherwise.map(|clause| self.block(&clause.body)).unwrap_or_default(),
        );
        self.output.push(Statement { site, action });
    }
}

/// Whether the value becomes statements that write their target themselves.
pub fn is_statement_like(value: &Expression) -> bool {
    use ExpressionKind::*;
    match &value.without_parentheses().kind {
        Call(name, _) => Function::arithmetic(&name.text).is_none(),
        other => {
            matches!(other, RandomChoice { .. } | FreeChoice(_) | Conditional { .. } | AnyValue)
        }
    }
}

/// Whether assigning one after the other is the same as assigning at once.
fn reads_no_earlier_target(names: &[Name], values: &[Expression]) -> bool {
    let (mut assigned, mut independent) = (FxHashSet::default(), true);
    for (name, value) in names.iter().zip(values) {
        value.for_each_name(&mut |read| independent &= !assigned.contains(&read.text));
        assigned.insert(&name.text);
    }
    independent
}
