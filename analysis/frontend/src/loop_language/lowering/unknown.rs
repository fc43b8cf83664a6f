//! Stands in for what has an error.
//!
//! Whatever was meant must be covered, or a result could be false of the repaired program. So a stand-in is opaque,
//! and reads all that the intended value might: a guard that depends on it is then not taken to be free of chance.

use std::collections::BTreeSet;

use loopinv_algebra::{Poly, Var, budget};
use loopinv_ir::program::{Action, Condition, Relation};
use loopinv_syntax::TextRange;
use loopinv_syntax::tree::{Broken, Expression, ExpressionKind, Statement, for_each_statement};

use super::builder::Builder;
use crate::functions::Function;
use crate::loop_language::names::{possible_targets, targets};

impl<'a> Builder<'a> {
    pub fn broken_line(&mut self, statement: &Statement, broken: &Broken) {
        let mut affected = self.variables(possible_targets(statement));
        if broken.affects_control {
            // At the outermost level, a keyword out of place casts doubt on all that stands above it.
            let around = self.outermost();
            let is_outermost = std::ptr::eq(statement, &around[0]);
            affected.extend(self.assigned_in(if is_outermost { self.so_far } else { around }));
            self.unknown_control.get_or_insert(around[0].range.start());
        }
        self.forget(statement.range, affected, &[]);
    }

    /// Makes the variables opaque. They were to get these values; none if the line does not parse.
    pub fn forget(&mut self, range: TextRange, variables: Vec<Var>, values: &[Expression]) {
        let variables = BTreeSet::from_iter(variables);
        let Some(&first) = variables.first() else { return };
        let old = if values.is_empty() { variables.clone() } else { BTreeSet::new() };
        self.stand_in(range, first, values, old);
        for target in variables.into_iter().skip(1) {
            self.emit(range, Action::Opaque { target, reads: vec![first], random: false });
        }
    }

    /// A test of an opaque value. If the condition does not parse, it may have been meant to assign its names.
    pub fn unknown_condition(&mut self, condition: &Expression) -> Condition {
        if let ExpressionKind::Broken(names) = &condition.kind {
            let affected = self.variables(names);
            self.forget(condition.range, affected, &[]);
        }
        Condition::Compare(self.unknown_value(condition), Relation::Greater)
    }

    /// A hidden variable in the place of a symbol that a broken line may have been meant to assign.
    pub fn doubtful_symbol(&mut self, range: TextRange) -> Poly {
        let target = self.hidden();
        self.stand_in(range, target, &[], BTreeSet::new());
        target.into()
    }

    /// A hidden variable in the place of an expression.
    pub fn unknown_value(&mut self, expression: &Expression) -> Poly {
        let target = self.hidden();
        self.stand_in(expression.range, target, std::slice::from_ref(expression), BTreeSet::new());
        target.into()
    }

    fn stand_in(
        &mut self,
        range: TextRange,
        target: Var,
        values: &[Expression],
        mut reads: BTreeSet<Var>,
    ) {
        let mut names = Vec::new();
        values.iter().for_each(|value| value.for_each_name(&mut |name| names.push(name.clone())));
        reads.extend(self.variables(&names));
        if values.iter().all(Expression::is_broken) {
            reads.extend(self.assigned_in(self.outermost()));
        }
        let random = values.iter().any(may_be_random);
        self.emit(range, Action::Opaque { target, reads: reads.into_iter().collect(), random });
    }

    /// The outermost statement around the one at hand, as a block.
    fn outermost(&self) -> &'a [Statement] {
        &self.so_far[self.so_far.len() - 1..]
    }

    fn assigned_in(&mut self, statements: &[Statement]) -> Vec<Var> {
        let mut assigned = Vec::new();
        for_each_statement(statements, &mut |statement| {
            budget::spend(5 + 5 * targets(statement).len() as u64);
            assigned.extend(self.variables(targets(statement)));
        });
        assigned
    }
}

fn may_be_random(expression: &Expression) -> bool {
    let mut found = match &expression.kind {
        ExpressionKind::RandomChoice { .. } => true,
        ExpressionKind::Call(name, _) => {
            Function::named(&name.text).is_none_or(Function::is_distribution)
        }
        _ => false,
    };
    expression.for_each_child(|child| found = found || may_be_random(child));
    found
}
