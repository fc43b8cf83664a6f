#![no_main]

use std::collections::BTreeSet;
use std::ops::Range;

use loopinv_frontend::Overrides;
use loopinv_frontend::loop_language::lower;
use loopinv_ir::program::{Action, Program, statements};
use loopinv_syntax::parse;

fn check(program: &Program) {
    let mut sites = BTreeSet::new();
    for statement in statements(&program.body) {
        assert!(sites.insert(statement.site));
        assert!(statement.action.targets().into_iter().all(|var| program.is_variable(var)));
        let read: Vec<_> = match &statement.action {
            Action::Assign(updates) => updates.iter().flat_map(|update| update.1.vars()).collect(),
            Action::Draw(_, distribution) => {
                distribution.arguments().iter().flat_map(|it| it.vars()).collect()
            }
            Action::Random(options) => options.iter().flat_map(|option| option.0.vars()).collect(),
            Action::If(branches, _) => {
                branches.iter().flat_map(|branch| branch.condition.vars()).collect()
            }
            Action::While(inner) => inner
                .state
                .iter()
                .chain(&inner.symbols)
                .copied()
                .chain(inner.guard.vars())
                .collect(),
            _ => Vec::new(),
        };
        assert!(read.into_iter().all(|var| program.is_variable(var) || program.is_symbol(var)));
    }
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let lowered = lower(&parse(text), &Overrides::default());
    for diagnostic in &lowered.diagnostics {
        let edits = diagnostic.fixes.iter().flat_map(|fix| &fix.edits);
        for range in edits.map(|edit| edit.range).chain([diagnostic.range]) {
            assert!(text.get(Range::<usize>::from(range)).is_some());
        }
    }
    check(&lowered.claims.program);
    assert_eq!(lowered.claims.claims.len(), lowered.source_map.claims().count());
    for problem in loopinv_solvers::summaries::problems(&lowered.program, &lowered.outlines, |_| true) {
        check(&problem.program);
        assert!(problem.target().opaque.iter().all(|var| problem.target().state.contains(var)));
    }
});
