//! Turns the leaving of scopes into what the loop language has.
//!
//! A jump that ends up where a `break` or a `continue` would is one. Outside all loops, leaving the run is
//! `assume false`. Otherwise what follows the jump moves into the branch that does not take it, or stands under a
//! test of a flag. A jump out of several loops sets its flag, breaks, and is made again after the loop.

use std::collections::VecDeque;

use loopinv_algebra::budget;
use loopinv_syntax::TextRange;
use loopinv_syntax::tree::{Clause, Expression, HIDDEN, Name, Statement, StatementKind};
use rustc_hash::FxHashSet;

use super::expressions::{any, integer, is_nonzero, located, not, truth, variable};
use super::steps::{Label, LoopScope, RUN, Repetition, Step};

/// Deeper than this, what follows a jump stands under a flag, which adds no nesting.
const MOST_MOVES: usize = 16;

/// The statements, and the scope of each loop in them.
pub fn structure(steps: Vec<Step>) -> (Vec<Statement>, Vec<Option<LoopScope>>) {
    let mut structurer = Structurer::default();
    let place = Place { ending: vec![RUN], breaking: vec![RUN], ..Place::default() };
    let (statements, _) = structurer.scope(RUN, steps, &place);
    (statements, structurer.scopes)
}

/// What leaving each scope comes to, at the end of some block.
#[derive(Clone, Default)]
struct Place {
    /// The scopes that end where the block does.
    ending: Vec<Label>,
    /// Those that end with the innermost loop or, outside all loops, with the run.
    breaking: Vec<Label>,
    /// Those that end with the body of the innermost loop.
    continuing: Vec<Label>,
    /// The other scopes within that body.
    local: Vec<Label>,
    is_in_loop: bool,
    moves: usize,
}

#[derive(Default)]
struct Structurer {
    scopes: Vec<Option<LoopScope>>,
    flagged: FxHashSet<Label>,
    /// The scopes outside the innermost loop that are left from within it, by way of a flag.
    escapes: Vec<Label>,
}

/// Statements, and the local scopes whose flag they may have set.
type Structured = (Vec<Statement>, Vec<Label>);

impl Structurer {
    fn scope(&mut self, label: Label, body: Vec<Step>, place: &Place) -> Structured {
        let mut inner = place.clone();
        let ends_with = |labels: &[Label]| place.ending.iter().any(|it| labels.contains(it));
        if ends_with(&place.continuing) {
            inner.continuing.push(label);
        } else if ends_with(&place.breaking) {
            inner.breaking.push(label);
        } else {
            inner.local.push(label);
        }
        inner.ending.push(label);
        let (mut statements, mut set) = self.block(body, &inner);
        set.retain(|it| *it != label);
        if self.flagged.remove(&label) {
            let range = statements.first().map(|first| first.range).unwrap_or_default();
            statements.insert(0, set_flag(label, 0, range));
        }
        (statements, set)
    }

    fn block(&mut self, steps: Vec<Step>, place: &Place) -> Structured {
        let (mut steps, within) =
            (VecDeque::from(steps), Place { ending: Vec::new(), ..place.clone() });
        let (mut statements, mut set, mut group) = (Vec::new(), Vec::new(), Vec::new());
        while let Some(mut step) = steps.pop_front() {
            budget::spend(10);
            let has_moved = move_rest(&mut step, &mut steps, place);
            let moved = has_moved.then(|| Place { moves: place.moves + 1, ..place.clone() });
            let own = moved.as_ref().unwrap_or(if steps.is_empty() { place } else { &within });
            let (structured, newly_set) = self.step(step, own, &mut steps);
            group.extend(structured);
            if !newly_set.is_empty() {
                statements.extend(unless_left(&set, std::mem::take(&mut group)));
                set.extend(Vec::from_iter(newly_set.into_iter().filter(|it| !set.contains(it))));
            }
        }
        statements.extend(unless_left(&set, group));
        (statements, set)
    }

    fn step(&mut self, step: Step, place: &Place, rest: &mut VecDeque<Step>) -> Structured {
        match step {
            Step::Plain(statement) => (vec![statement], Vec::new()),
            Step::Scope(label, body) => self.scope(label, body, place),
            Step::Leave(label, range) => self.leave(label, range, place),
            Step::Branch { condition, then, otherwise } => {
                let (then, mut set) = self.block(then, place);
                let (otherwise, set_otherwise) = self.block(otherwise, place);
                set.extend(Vec::from_iter(
                    set_otherwise.into_iter().filter(|it| !set.contains(it)),
                ));
                (branch(condition, then, otherwise), set)
            }
            Step::Loop(repetition) => (self.repetition(*repetition, place, rest), Vec::new()),
        }
    }

    fn leave(&mut self, label: Label, range: TextRange, place: &Place) -> Structured {
        let only = |kind| (vec![Statement { range, kind }], Vec::new());
        if place.ending.contains(&label) {
            return Structured::default();
        } else if place.continuing.contains(&label) {
            return only(StatementKind::Continue);
        } else if place.breaking.contains(&label) {
            let ends_run = StatementKind::Assume(located(truth(false), range));
            return only(if place.is_in_loop { StatementKind::Break } else { ends_run });
        }
        self.flagged.insert(label);
        let flagging = set_flag(label, 1, range);
        if place.local.contains(&label) {
            return (vec![flagging], vec![label]);
        }
        self.escapes.extend((!self.escapes.contains(&label)).then_some(label));
        (vec![flagging, Statement { range, kind: StatementKind::Break }], Vec::new())
    }

    fn repetition(
        &mut self,
        repetition: Repetition,
        place: &Place,
        rest: &mut VecDeque<Step>,
    ) -> Vec<Statement> {
        let Repetition { range, keyword, header, counter, condition, body, annotations, scope } =
            repetition;
        self.scopes.push(scope);
        // No step leaves this label. It stands for the end of the body.
        let body_end = vec![Label(u32::MAX)];
        let inner = Place {
            ending: body_end.clone(),
            breaking: place.ending.clone(),
            continuing: body_end,
            local: Vec::new(),
            is_in_loop: true,
            moves: place.moves,
        };
        let outer = std::mem::take(&mut self.escapes);
        let (body, _) = self.block(body, &inner);
        for label in std::mem::replace(&mut self.escapes, outer) {
            let (condition, then) =
                (located(has_left(label), header), vec![Step::Leave(label, header)]);
            rest.push_front(Step::Branch { condition, then, otherwise: Vec::new() });
        }
        let clause = Clause { keyword, header, condition, body };
        let kind = match counter {
            Some(_) => StatementKind::For { variable: counter, clause, end: None },
            None => StatementKind::While { clause, end: None },
        };
        // It keeps the annotations of a loop around from being taken for this one's.
        let parting = Statement { range: header, kind: StatementKind::Skip };
        [vec![parting], annotations, vec![Statement { range, kind }]].concat()
    }
}

/// Where one branch of `step` leaves a local scope, moves the `rest` into the other. Loops and claims keep their order.
fn move_rest(step: &mut Step, rest: &mut VecDeque<Step>, place: &Place) -> bool {
    let Step::Branch { then, otherwise, .. } = step else { return false };
    let leaves = |block: &[Step]| matches!(block.last(), Some(Step::Leave(label, _)) if place.local.contains(label));
    let staying = match (leaves(then), leaves(otherwise)) {
        _ if rest.is_empty() || place.moves >= MOST_MOVES => return false,
        (true, false) => otherwise,
        (false, true) if !otherwise.iter().any(Step::is_observed) => then,
        _ => return false,
    };
    staying.extend(rest.drain(..));
    true
}

fn flag(label: Label) -> String {
    format!("{HIDDEN}left{}", label.0)
}

fn has_left(label: Label) -> Expression {
    is_nonzero(variable(&flag(label)))
}

fn set_flag(label: Label, value: i128, range: TextRange) -> Statement {
    let (targets, values) =
        (vec![Name { text: flag(label), range }], vec![located(integer(value), range)]);
    Statement { range, kind: StatementKind::Assign { targets, values } }
}

fn unless_left(labels: &[Label], statements: Vec<Statement>) -> Vec<Statement> {
    let Some(first) = statements.first().filter(|_| !labels.is_empty()) else { return statements };
    let has_stayed = not(any(labels.iter().copied().map(has_left).collect()));
    branch(located(has_stayed, first.range), statements, Vec::new())
}

fn branch(
    condition: Expression,
    then: Vec<Statement>,
    otherwise: Vec<Statement>,
) -> Vec<Statement> {
    let range = condition.range;
    let ends_run = |block: &[Statement]| {
        matches!(block.last().map(|last| &last.kind), Some(StatementKind::Assume(it)) if it.kind == truth(false).kind)
            && block.iter().all(|it| {
                matches!(
                    it.kind,
                    StatementKind::Assign { .. }
                        | StatementKind::Assume(_)
                        | StatementKind::Defined(_)
                )
            })
    };
    let assuming = |condition, rest| {
        [vec![Statement { range, kind: StatementKind::Assume(located(condition, range)) }], rest]
            .concat()
    };
    if ends_run(&then) {
        return assuming(not(condition), otherwise);
    } else if ends_run(&otherwise) {
        return assuming(condition, then);
    }
    let clause = |condition, body| Clause { keyword: range, header: range, condition, body };
    let otherwise = (!otherwise.is_empty()).then(|| clause(located(truth(true), range), otherwise));
    let kind = StatementKind::If { branches: vec![clause(condition, then)], otherwise, end: None };
    vec![Statement { range, kind }]
}
