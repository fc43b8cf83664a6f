use loopinv_ide::actions::{Action, actions};
use tower_lsp_server::gen_lsp_types::{
    CodeAction, CodeActionKind, CodeActionParams, CodeActionResponse,
};
use tower_lsp_server::jsonrpc::Result;

use crate::lsp::snapshot::Snapshot;
use crate::lsp::{commands, diagnostics};

pub async fn handle(
    snapshot: Snapshot,
    params: CodeActionParams,
) -> Result<Option<Vec<CodeActionResponse>>> {
    let answer = snapshot.with_results(super::WITHOUT_REFRESH, move |snapshot, report| {
        let all = actions(report, snapshot.text.text_range(params.range)).into_iter();
        let wanted = all.filter_map(|action| convert(snapshot, action)).filter(|action| {
            params.context.only.as_ref().is_none_or(|only| is_among(action, only))
        });
        Some(wanted.map(CodeActionResponse::CodeAction).collect())
    });
    answer.await
}

/// `None` for the fix of a diagnostic that is silenced.
fn convert(snapshot: &Snapshot, action: Action) -> Option<CodeAction> {
    let command = |command: tower_lsp_server::gen_lsp_types::Command| CodeAction {
        title: command.title.clone(),
        command: Some(command),
        ..CodeAction::default()
    };
    Some(match action {
        Action::Repair(diagnostic, fix) => CodeAction {
            title: fix.title.clone(),
            kind: Some(CodeActionKind::QuickFix),
            diagnostics: Some(vec![diagnostics::one(snapshot, diagnostic)?]),
            is_preferred: Some(diagnostic.fixes.first() == Some(fix)),
            edit: Some(snapshot.workspace_edit(&fix.edits)),
            ..CodeAction::default()
        },
        Action::Annotate(fix) => CodeAction {
            kind: Some(CodeActionKind::RefactorRewrite),
            edit: Some(snapshot.workspace_edit(&fix.edits)),
            title: fix.title,
            ..CodeAction::default()
        },
        Action::ShowReport => {
            command(commands::report("Show the full report".into(), &snapshot.uri))
        }
        Action::Copy(index, format) => command(commands::copy(
            format!("Copy as {}", format.name()),
            &snapshot.uri,
            index,
            format,
        )),
    })
}

fn is_among(action: &CodeAction, kinds: &[CodeActionKind]) -> bool {
    let Some(kind) = &action.kind else { return false };
    let is_refactoring = *kind == CodeActionKind::RefactorRewrite;
    kinds.contains(kind) || is_refactoring && kinds.contains(&CodeActionKind::Refactor)
}
