//! Says what is known of a function's inputs as assumptions on its symbols, which every analysis uses.

use loopinv_ir::program::Sort;
use loopinv_syntax::tree::{
    AnnotationKind, Comparison, Expression, ExpressionKind, Name, Statement, StatementKind,
    for_each_statement,
};
use rustc_hash::FxHashSet;

use super::expressions::{between, call, compare, located, may_vary, node, rewrite, variable};
use super::steps::annotation;
use crate::loop_language::names::{for_each_mention, targets};

/// A name that may have any value of its type on entry.
pub struct Input {
    pub name: Name,
    pub sort: Sort,
    pub domain: Domain,
}

#[derive(Clone, Copy)]
pub enum Domain {
    Unbounded,
    /// With both ends.
    Between(i128, i128),
    /// Proofs take it for unbounded, and witnesses keep between these ends.
    NominallyBetween(i128, i128),
    /// Proofs take it for any number, and in witnesses it is whole.
    NominallyWhole,
}

pub(super) fn with_assumptions(mut statements: Vec<Statement>, inputs: &[Input]) -> Vec<Statement> {
    hoist_assumptions(&mut statements);
    let read = read_on_entry(&statements);
    let domain = |input: &Input| {
        let (range, value) = (input.name.range, variable(&input.name.text));
        let nominally = |condition| {
            Some(Statement { range, kind: StatementKind::Defined(located(condition, range)) })
        };
        match input.domain {
            Domain::Unbounded => None,
            Domain::Between(low, high) => {
                Some(assumption(located(between(low, value, high), range)))
            }
            Domain::NominallyBetween(low, high) => nominally(between(low, value, high)),
            Domain::NominallyWhole => {
                nominally(compare(call("floor", vec![value.clone()]), Comparison::Equal, value))
            }
        }
    };
    let domains = inputs.iter().filter(|input| read.contains(&input.name.text)).filter_map(domain);
    domains.chain(statements).collect()
}

/// An `assume` of inputs alone that every run meets before all loops and claims is one of the symbols.
fn hoist_assumptions(statements: &mut [Statement]) {
    let mut assigned = FxHashSet::default();
    for statement in statements {
        if let StatementKind::Assume(condition) = &statement.kind {
            let mut is_of_inputs = !may_vary(condition);
            condition.for_each_name(&mut |name| is_of_inputs &= !assigned.contains(&name.text));
            if is_of_inputs {
                *statement = assumption(condition.clone());
            }
        }
        let mut is_observed = false;
        for_each_statement(std::slice::from_ref(statement), &mut |inner| {
            assigned.extend(targets(inner).iter().map(|name| name.text.clone()));
            is_observed |= inner.is_loop()
                || matches!(&inner.kind, StatementKind::Annotation(it) if it.kind == AnnotationKind::Assert);
        });
        if is_observed {
            return;
        }
    }
}

fn assumption(mut condition: Expression) -> Statement {
    let range = condition.range;
    rewrite(&mut condition, &mut |part| {
        if let ExpressionKind::Name(name) = &part.kind {
            *part = located(node(ExpressionKind::OnEntry(name.clone())), range);
        }
    });
    annotation(AnnotationKind::Assume, range, range, condition)
}

/// The names that are mentioned before an outermost statement has assigned them.
fn read_on_entry(statements: &[Statement]) -> FxHashSet<String> {
    let (mut read, mut assigned) = (FxHashSet::default(), FxHashSet::default());
    for statement in statements {
        for_each_statement(std::slice::from_ref(statement), &mut |inner| {
            for_each_mention(inner, &mut |name| {
                read.extend((!assigned.contains(&name.text)).then(|| name.text.clone()))
            });
        });
        assigned.extend(targets(statement).iter().map(|name| &name.text));
    }
    read
}
