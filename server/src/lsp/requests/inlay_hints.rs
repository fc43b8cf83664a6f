use loopinv_driver::report::Report;
use loopinv_ide::hints::hints;
use loopinv_ide::sources;
use tower_lsp_server::gen_lsp_types::{InlayHint, Label, Range, Tooltip};
use tower_lsp_server::jsonrpc::Result;

use crate::lsp::markup;
use crate::lsp::refresh::{self, Digest, View};
use crate::lsp::snapshot::Snapshot;

pub async fn handle(snapshot: Snapshot, range: Range) -> Result<Option<Vec<InlayHint>>> {
    snapshot.focus(range).await?;
    let patience = super::patience(snapshot.features.hint_refresh);
    let answer = snapshot.with_results(patience, move |snapshot, report| {
        let hints = within(snapshot, report, range);
        (Digest::of(&hints), hints)
    });
    let (digest, hints) = answer.await?;
    refresh::record(&snapshot, View::Hints(range), digest);
    Ok(Some(hints))
}

pub fn within(snapshot: &Snapshot, report: &Report, range: Range) -> Vec<InlayHint> {
    let hints = if snapshot.is_loop_file() { hints } else { sources::hints };
    let all = hints(report, snapshot.text.text_range(range))
        .into_iter()
        .filter(|_| !snapshot.is_ignored());
    let shown = all.filter(|hint| !snapshot.settings.hidden_hints.contains(&hint.kind));
    let converted = shown.map(|hint| InlayHint {
        position: snapshot.text.position(hint.position),
        label: Label::String(hint.label),
        tooltip: Some(Tooltip::MarkupContent(markup::content(&hint.tooltip, snapshot.features))),
        padding_left: Some(true),
        padding_right: None,
        kind: None,
        text_edits: None,
        data: None,
    });
    converted.collect()
}
