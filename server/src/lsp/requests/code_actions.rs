use loopinv_driver::report::Report;
use loopinv_ide::actions::{Action, WORK_OUT, actions};
use loopinv_ide::sources;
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
    snapshot.focus(params.range).await?;
    // In C and Python the other server's actions wait for ours, which are all on a loop's header.
    let (is_loop_file, lines) =
        (snapshot.is_loop_file(), params.range.start.line..=params.range.end.line);
    let is_enough = move |report: &Report| {
        !is_loop_file && !report.loops.iter().any(|it| lines.contains(&(it.line() as u32 - 1)))
    };
    let answer = snapshot.with_enough_results(
        super::WHILE_THE_USER_WAITS,
        is_enough,
        move |snapshot, report| {
            let actions = if is_loop_file { actions } else { sources::actions };
            let all = actions(report, snapshot.text.text_range(params.range)).into_iter();
            let wanted = all.filter_map(|action| convert(snapshot, action)).filter(|action| {
                params.context.only.as_ref().is_none_or(|only| is_among(action, only))
            });
            Some(wanted.filter_map(|action| in_the_clients_form(snapshot, action)).collect())
        },
    );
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
            is_preferred: snapshot
                .features
                .preferred_actions
                .then(|| diagnostic.fixes.first() == Some(fix)),
            edit: Some(snapshot.workspace_edit(&fix.edits)),
            ..CodeAction::default()
        },
        Action::Annotate(fix) => CodeAction {
            kind: Some(CodeActionKind::RefactorRewrite),
            edit: Some(snapshot.workspace_edit(&fix.edits)),
            title: fix.title,
            ..CodeAction::default()
        },
        Action::WorkOut => command(commands::full(WORK_OUT.into(), &snapshot.uri)),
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

/// A client that knows only commands gets an edit as a command, and none if the server may not apply it.
fn in_the_clients_form(snapshot: &Snapshot, action: CodeAction) -> Option<CodeActionResponse> {
    if snapshot.features.action_literals {
        return Some(action.into());
    }
    let edit = action.edit.filter(|_| snapshot.features.apply_edit);
    let command = edit.map(|edit| commands::apply(action.title, snapshot, &edit));
    command.or(action.command).map(CodeActionResponse::Command)
}

/// Kinds are a tree of dotted names, whose root is the empty name.
fn is_among(action: &CodeAction, kinds: &[CodeActionKind]) -> bool {
    let name = action.kind.as_ref().map_or("", CodeActionKind::as_str);
    kinds.iter().map(CodeActionKind::as_str).any(|kind| {
        let rest = name.strip_prefix(kind);
        rest.is_some_and(|rest| kind.is_empty() || rest.is_empty() || rest.starts_with('.'))
    })
}
