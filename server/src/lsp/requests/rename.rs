//! `textDocument/prepareRename` and `rename`

use loopinv_ide::rename::{Refusal, renamable, rename};
use tower_lsp_server::gen_lsp_types::*;
use tower_lsp_server::jsonrpc::{Error, ErrorCode, Result};

use crate::lsp::snapshot::Snapshot;

/// The protocol's `RequestFailed`: the request was well formed, and editors show the message.
const REQUEST_FAILED: ErrorCode = ErrorCode::ServerError(-32803);

pub async fn prepare(
    snapshot: Snapshot,
    position: Position,
) -> Result<Option<PrepareRenameResult>> {
    snapshot
        .with_source(move |snapshot, source| {
            let range = renamable(source, snapshot.text.offset(position)).map_err(refused)?;
            Ok(Some(PrepareRenameResult::Range(snapshot.text.range(range))))
        })
        .await
}

pub async fn handle(
    snapshot: Snapshot,
    (position, name): (Position, String),
) -> Result<Option<WorkspaceEdit>> {
    snapshot
        .with_source(move |snapshot, source| {
            let edits = rename(source, snapshot.text.offset(position), &name).map_err(refused)?;
            Ok(Some(snapshot.workspace_edit(&edits)))
        })
        .await
}

fn refused(refusal: Refusal) -> Error {
    Error { code: REQUEST_FAILED, message: refusal.into(), data: None }
}
