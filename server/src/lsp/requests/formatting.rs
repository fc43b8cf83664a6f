//! `textDocument/formatting`. There is one style, so the client's options are not read.

use loopinv_ide::formatting::formatting;
use tower_lsp_server::gen_lsp_types::*;
use tower_lsp_server::jsonrpc::Result;

use crate::lsp::snapshot::Snapshot;

pub async fn handle(snapshot: Snapshot, (): ()) -> Result<Option<Vec<TextEdit>>> {
    snapshot
        .with_source(|snapshot, source| {
            Ok(formatting(&source.text)
                .map(|edits| edits.iter().map(|edit| snapshot.text.edit(edit)).collect()))
        })
        .await
}
