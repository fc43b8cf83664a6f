//! `textDocument/foldingRange`

use loopinv_ide::folding::{Fold, FoldKind, folds};
use tower_lsp_server::gen_lsp_types::*;
use tower_lsp_server::jsonrpc::Result;

use crate::lsp::snapshot::Snapshot;

pub async fn handle(snapshot: Snapshot, (): ()) -> Result<Option<Vec<FoldingRange>>> {
    snapshot
        .with_source(|snapshot, source| {
            let all = folds(&source.parse).into_iter().filter_map(|fold| lines(snapshot, fold));
            Ok(Some(all.take(snapshot.features.most_folds.unwrap_or(usize::MAX)).collect()))
        })
        .await
}

fn lines(snapshot: &Snapshot, fold: Fold) -> Option<FoldingRange> {
    let Range { start, end } = snapshot.text.range(fold.range);
    let end_line = end.line.saturating_sub(u32::from(fold.kind == FoldKind::ClosedBlock));
    let kind = (fold.kind == FoldKind::Comments).then_some(FoldingRangeKind::Comment);
    (end_line > start.line).then(|| FoldingRange {
        start_line: start.line,
        end_line,
        kind,
        ..FoldingRange::default()
    })
}
