//! Finds the variables that are computed from a value that no polynomial describes.

use loopinv_algebra::{Poly, Var};
use loopinv_ir::program::{Action, Statement, statements};
use rustc_hash::{FxHashMap, FxHashSet};

/// The variables that may hold such a value. Conditions do not pass it on: a branch on one is only a hard guard.
#[derive(Default)]
pub struct Taint(FxHashSet<Var>);

impl Taint {
    pub fn contains(&self, var: Var) -> bool {
        self.0.contains(&var)
    }

    /// Follows outermost statements. Within a branch or a loop the order of statements is ignored, which errs on
    /// the side of knowing less.
    pub fn spread(&mut self, block: &[Statement]) {
        for statement in block {
            let inside = || statements(std::slice::from_ref(statement));
            if self.0.is_empty() && !inside().any(|inner| is_source(&inner.action)) {
                continue;
            }
            let mut readers: FxHashMap<Var, Vec<Var>> = FxHashMap::default();
            let mut reached = Vec::new();
            for inner in inside() {
                if is_source(&inner.action) {
                    reached.extend(inner.action.targets());
                }
                for_each_flow(&inner.action, |source, target| {
                    source
                        .vars()
                        .into_iter()
                        .for_each(|var| readers.entry(var).or_default().push(target));
                });
            }
            reached.extend(
                readers.extract_if(|var, _| self.0.contains(var)).flat_map(|(_, targets)| targets),
            );
            for overwritten in statement.action.targets() {
                self.0.remove(&overwritten);
            }
            let repeats = !statement.action.blocks().is_empty();
            while let Some(var) = reached.pop() {
                if self.0.insert(var) && repeats {
                    reached.extend(readers.remove(&var).unwrap_or_default());
                }
            }
        }
    }
}

fn is_source(action: &Action) -> bool {
    matches!(action, Action::Opaque { .. })
        || matches!(action, Action::Compute(_, operation) if operation.is_transcendental())
}

/// Visits each polynomial that the action itself reads, with a variable that it computes from it.
fn for_each_flow(action: &Action, mut visit: impl FnMut(&Poly, Var)) {
    match action {
        Action::Assign(updates) => updates.iter().for_each(|(target, value)| visit(value, *target)),
        Action::Draw(target, distribution) => {
            distribution.arguments().into_iter().for_each(|it| visit(it, *target))
        }
        Action::Compute(target, operation) => {
            operation.operands().into_iter().for_each(|it| visit(it, *target))
        }
        Action::Random(options) => {
            for (probability, block) in options.iter().filter(|option| !option.0.is_constant()) {
                statements(block)
                    .flat_map(|inner| inner.action.targets())
                    .for_each(|target| visit(probability, target));
            }
        }
        Action::Havoc(..)
        | Action::Opaque { .. }
        | Action::Free(_)
        | Action::If(..)
        | Action::While(_)
        | Action::Assume(_)
        | Action::Require(_)
        | Action::Break
        | Action::Continue
        | Action::Mark => {}
    }
}
