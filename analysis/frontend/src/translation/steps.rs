//! Statements of the loop language, and one general jump: leaving a scope.
//!
//! `break`, `continue`, `return`, a forward `goto` and the end of a `case` each leave some scope around them.

use loopinv_syntax::TextRange;
use loopinv_syntax::tree::{
    Annotation, AnnotationKind, Expression, ExpressionKind, HIDDEN, Name, Statement, StatementKind,
};

use super::expressions::{located, unreadable, variable};
use crate::source_map::claim_kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub(super) u32);

/// The scope of the whole run.
pub const RUN: Label = Label(0);

#[derive(Clone)]
pub enum Step {
    /// One that has no blocks, and is no jump.
    Plain(Statement),
    Branch {
        condition: Expression,
        then: Vec<Step>,
        otherwise: Vec<Step>,
    },
    Loop(Box<Repetition>),
    Scope(Label, Vec<Step>),
    Leave(Label, TextRange),
}

#[derive(Clone)]
pub struct Repetition {
    pub range: TextRange,
    pub keyword: TextRange,
    pub header: TextRange,
    /// With one, the condition is a call of `range`.
    pub counter: Option<Name>,
    pub condition: Expression,
    pub body: Vec<Step>,
    pub annotations: Vec<Statement>,
    pub scope: Option<LoopScope>,
}

/// What a language with scopes can say at a loop's head.
#[derive(Clone)]
pub struct LoopScope {
    /// The variables that exist there.
    pub variables: Vec<String>,
    pub spellings: Vec<Spelling>,
    /// For [`crate::source_map::LoopSource::assigns`].
    pub assigns: Option<Vec<String>>,
}

#[derive(Clone)]
pub struct Spelling {
    pub variable: String,
    pub now: String,
    pub on_entry: Option<String>,
}

impl Step {
    /// Whether some result is about it.
    pub fn is_observed(&self) -> bool {
        match self {
            Step::Plain(statement) => matches!(statement.kind, StatementKind::Annotation(_)),
            Step::Branch { then, otherwise, .. } => {
                then.iter().chain(otherwise).any(Step::is_observed)
            }
            Step::Loop(_) => true,
            Step::Scope(_, body) => body.iter().any(Step::is_observed),
            Step::Leave(..) => false,
        }
    }
}

/// Takes out what follows the last loop or claim.
pub fn drop_unobserved_end(steps: &mut Vec<Step>) {
    steps.truncate(steps.iter().rposition(Step::is_observed).map_or(0, |last| last + 1));
    match steps.last_mut() {
        Some(Step::Scope(_, body)) => drop_unobserved_end(body),
        Some(Step::Branch { then, otherwise, .. }) => {
            [then, otherwise].into_iter().for_each(drop_unobserved_end)
        }
        Some(Step::Plain(_) | Step::Loop(_) | Step::Leave(..)) | None => {}
    }
}

/// Collects the steps of a function.
#[derive(Default)]
pub struct Writer {
    pub steps: Vec<Step>,
    /// The source of what is being written.
    pub at: TextRange,
    made: u32,
}

impl Writer {
    pub fn label(&mut self) -> Label {
        self.made += 1;
        Label(self.made)
    }

    /// The name of a new variable that no result shows.
    pub fn hidden(&mut self) -> String {
        self.made += 1;
        format!("{HIDDEN}{}", self.made)
    }

    /// Starts a block. [`Writer::close`] takes back what this gives.
    pub fn open(&mut self) -> Vec<Step> {
        std::mem::take(&mut self.steps)
    }

    pub fn close(&mut self, outer: Vec<Step>) -> Vec<Step> {
        std::mem::replace(&mut self.steps, outer)
    }

    pub fn close_scope(&mut self, outer: Vec<Step>, label: Label) {
        let body = self.close(outer);
        self.steps.push(Step::Scope(label, body));
    }

    pub fn plain(&mut self, kind: StatementKind) {
        self.steps.push(Step::Plain(Statement { range: self.at, kind }));
    }

    pub fn assign(&mut self, target: &str, value: Expression) {
        self.assign_all(vec![(target.to_owned(), value)]);
    }

    /// All at once.
    pub fn assign_all(&mut self, updates: Vec<(String, Expression)>) {
        let placed = |(text, value)| (Name { text, range: self.at }, located(value, self.at));
        let (targets, values): (Vec<_>, _) = updates.into_iter().map(placed).unzip();
        if !targets.is_empty() {
            self.plain(StatementKind::Assign { targets, values });
        }
    }

    /// Evaluates it here, and gives what holds the result.
    pub fn keep(&mut self, value: Expression) -> Expression {
        if matches!(value.kind, ExpressionKind::Number(_)) {
            return value;
        }
        let name = self.hidden();
        self.assign(&name, value);
        variable(&name)
    }

    pub fn assume(&mut self, condition: Expression) {
        if condition.kind != ExpressionKind::Boolean(true) {
            self.plain(StatementKind::Assume(located(condition, self.at)));
        }
    }

    /// Where the condition is false, the source language leaves the behaviour undefined.
    pub fn defined_if(&mut self, condition: Expression) {
        self.plain(StatementKind::Defined(located(condition, self.at)));
    }

    pub fn branch(&mut self, condition: Expression, then: Vec<Step>, otherwise: Vec<Step>) {
        if !then.is_empty() || !otherwise.is_empty() {
            self.steps.push(Step::Branch {
                condition: located(condition, self.at),
                then,
                otherwise,
            });
        }
    }

    pub fn leave(&mut self, label: Label) {
        self.steps.push(Step::Leave(label, self.at));
    }

    pub fn leave_if(&mut self, condition: Expression, label: Label) {
        self.branch(condition, vec![Step::Leave(label, self.at)], Vec::new());
    }
}

pub fn annotation(
    kind: AnnotationKind,
    range: TextRange,
    keyword: TextRange,
    argument: Expression,
) -> Statement {
    let annotation = Annotation { kind, keyword, arguments: vec![argument] };
    Statement { range, kind: StatementKind::Annotation(annotation) }
}

/// Only the claims, each with a condition that cannot be judged.
pub fn unjudged_claims(steps: &[Step]) -> Vec<Step> {
    let unjudged = |statement: &Statement| {
        let StatementKind::Annotation(it) = &statement.kind else { return None };
        let condition =
            located(unreadable(), it.arguments.first().map_or(it.keyword, |it| it.range));
        claim_kind(it.kind)
            .map(|_| Step::Plain(annotation(it.kind, statement.range, it.keyword, condition)))
    };
    let claims = steps.iter().flat_map(|step| match step {
        Step::Plain(statement) => Vec::from_iter(unjudged(statement)),
        Step::Branch { then, otherwise, .. } => {
            [unjudged_claims(then), unjudged_claims(otherwise)].concat()
        }
        Step::Loop(inner) => inner
            .annotations
            .iter()
            .filter_map(unjudged)
            .chain(unjudged_claims(&inner.body))
            .collect(),
        Step::Scope(_, body) => unjudged_claims(body),
        Step::Leave(..) => Vec::new(),
    });
    claims.collect()
}
