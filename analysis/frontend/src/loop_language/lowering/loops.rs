//! Lowers `while` and `for`.

use std::collections::BTreeMap;

use loopinv_algebra::{Field, Poly, Rational, budget};
use loopinv_ir::passes::{Numbering, structured_loop};
use loopinv_ir::program::{
    Action, Block, Condition, Loop, Relation, Requirement, Sort, Statement, for_each_statement,
};
use loopinv_syntax::TextRange;
use loopinv_syntax::tree::{self, Clause, Expression, ExpressionKind, Name};

use super::builder::{Builder, Lowering, Reported};
use super::choices::brief;
use crate::diagnostic::Code;
use crate::functions::Function;
use crate::loop_language::names::{Meaning, possible_targets};
use crate::source_map::{AssignmentSource, LoopSource};

/// What a header comes to, once the statements before the first visit are emitted.
struct Header {
    guard: Condition,
    /// What runs between an iteration and the next visit.
    latch: Block,
}

impl<'a> Builder<'a> {
    pub fn while_loop(&mut self, statement: &'a tree::Statement, clause: &'a Clause) {
        let header = self.repeated(|builder| builder.guard(&clause.condition));
        self.repetition(statement, clause, header);
    }

    pub fn for_loop(
        &mut self,
        statement: &'a tree::Statement,
        variable: Option<&Name>,
        clause: &'a Clause,
    ) {
        let counted = variable.ok_or(Reported).and_then(|variable| {
            self.check_not_counting(variable)?;
            self.bounded(clause.condition.range, |builder| builder.counting(variable, clause))
        });
        let header = counted.unwrap_or_else(|Reported| {
            self.repeated(|builder| {
                let targets = builder.variables(variable);
                builder.forget(clause.header, targets, &[]);
                builder.unknown_condition(&clause.condition)
            })
        });
        self.repetition(statement, clause, header);
    }

    /// The header of a loop whose test needs the same statements before each visit.
    fn repeated(&mut self, test: impl FnOnce(&mut Self) -> Condition) -> Header {
        let (preparation, guard) = self.nested(test);
        let mut latch = preparation.clone();
        self.output.extend(preparation);
        for_each_statement(&mut latch, &mut |statement| {
            statement.site = self.site_like(statement.site);
            if let Action::If(branches, _) = &mut statement.action {
                branches.iter_mut().for_each(|branch| branch.site = self.site_like(branch.site));
            }
        });
        Header { guard, latch }
    }

    fn counting(&mut self, variable: &Name, clause: &Clause) -> Lowering<Header> {
        let range = clause.condition.range;
        let ExpressionKind::Call(name, arguments) = &clause.condition.kind else {
            return Err(Reported);
        };
        self.function(name, arguments.len(), range, &[Function::Range])?;
        let counter = self.named_var(variable).ok_or(Reported)?;
        let (start, stop) = match &arguments[..] {
            [start, stop, ..] => (self.end_of_range(start)?, self.end_of_range(stop)?),
            _ => (Poly::zero(), self.end_of_range(&arguments[0])?),
        };
        let step = arguments.get(2).map_or(Ok(Rational::one()), |step| self.step(step))?;

        let mut changed = vec![counter];
        tree::for_each_statement(&clause.body, &mut |inner| {
            budget::spend(1);
            changed.extend(self.variables(possible_targets(inner)));
        });
        let stop = if stop.mentions_any(|var| changed.contains(&var)) {
            let first_reading = self.hidden();
            self.emit(range, Action::Assign(vec![(first_reading, stop)]));
            first_reading.into()
        } else {
            stop
        };
        self.emit(clause.header, Action::Assign(vec![(counter, start)]));
        let assignment = AssignmentSource { range: clause.header, targets: vec![counter] };
        self.source_map.assignments.push(assignment);
        let left = if step.is_positive() {
            stop - Poly::from(counter)
        } else {
            Poly::from(counter) - stop
        };
        let advance = Action::Assign(vec![(counter, Poly::from(counter) + Poly::from(step))]);
        let (latch, _) = self.nested(|builder| builder.emit(clause.header, advance));
        Ok(Header { guard: Condition::compare(left, Relation::Greater), latch })
    }

    fn end_of_range(&mut self, written: &Expression) -> Lowering<Poly> {
        let value = self.fixed_value(written)?;
        match value.as_constant() {
            Some(number) if !number.is_integer() => {
                let title = format!("`range` takes whole numbers, but this is {}", brief(&number));
                return self.fail(Code::Type, written.range, title);
            }
            Some(_) => {}
            None => self.require_integer(written.range, &value),
        }
        Ok(value)
    }

    /// Asks for nothing where the declared sorts already show it.
    pub fn require_integer(&mut self, range: TextRange, value: &Poly) {
        if !Sort::of(value, |var| self.program.sort(var)).is_integer() {
            self.require(range, Requirement::Integer(value.clone()));
        }
    }

    fn step(&mut self, written: &Expression) -> Lowering<Rational> {
        let title = match self.fixed_value(written)?.as_constant() {
            Some(step) if step.is_zero() => "a step of 0 never gets anywhere".to_owned(),
            Some(step) if step.is_integer() => return Ok(step),
            Some(step) => format!("`range` takes whole numbers, but this is {}", brief(&step)),
            None => "the step of `range` is a number; for any other, use `while`".to_owned(),
        };
        self.fail(Code::Type, written.range, title)
    }

    fn repetition(&mut self, statement: &tree::Statement, clause: &'a Clause, header: Header) {
        let index = self.source_map.loops.len();
        self.attach_annotations(index);

        let guard = match statement.kind {
            tree::StatementKind::For { variable: Some(ref name), .. } => {
                name.range.cover(clause.condition.range)
            }
            _ => clause.condition.range,
        };
        let site = self.site(guard);
        self.source_map.loops.push(LoopSource {
            site,
            range: statement.range,
            keyword: clause.keyword,
            guard,
            header: clause.header,
            end: statement.end(),
            is_broken: clause.condition.is_broken(),
            spellings: BTreeMap::new(),
            assigns: None,
        });

        let outer = self.enclosing_loop.replace(index);
        let body = self.block(&clause.body);
        self.enclosing_loop = outer;
        let (before, inner) = structured_loop(site, header.guard, body, header.latch, self);
        self.output.extend(before);

        let found = &self.states.loops[index];
        let state =
            found.state.iter().map(|variable| self.var(Meaning::Variable(*variable))).collect();
        let symbols =
            found.unassigned.iter().map(|variable| self.var(Meaning::Start(*variable))).collect();
        let action = Action::While(Loop { state, symbols, ..inner });
        self.output.push(Statement { site, action });
    }
}
