//! `textDocument/definition`, `references` and `documentHighlight`

use loopinv_frontend::diagnostic::TextRange;
use loopinv_ide::navigation::{self, Highlight};
use tower_lsp_server::gen_lsp_types::*;
use tower_lsp_server::jsonrpc::Result;

use crate::lsp::snapshot::Snapshot;

pub async fn definition(
    snapshot: Snapshot,
    position: Position,
) -> Result<Option<DefinitionResponse>> {
    snapshot
        .with_source(move |snapshot, source| {
            let found = navigation::definition(source, snapshot.text.offset(position));
            Ok(found.map(|range| {
                DefinitionResponse::Definition(Definition::Location(location(snapshot, range)))
            }))
        })
        .await
}

pub async fn references(
    snapshot: Snapshot,
    (position, context): (Position, ReferenceContext),
) -> Result<Option<Vec<Location>>> {
    snapshot
        .with_source(move |snapshot, source| {
            let found = navigation::references(
                source,
                snapshot.text.offset(position),
                context.include_declaration,
            );
            Ok(Some(found.into_iter().map(|range| location(snapshot, range)).collect()))
        })
        .await
}

pub async fn highlights(
    snapshot: Snapshot,
    position: Position,
) -> Result<Option<Vec<DocumentHighlight>>> {
    snapshot
        .with_source(move |snapshot, source| {
            let highlight = |(range, kind)| DocumentHighlight {
                range: snapshot.text.range(range),
                kind: Some(match kind {
                    Highlight::Read => DocumentHighlightKind::Read,
                    Highlight::Write => DocumentHighlightKind::Write,
                    Highlight::Keyword => DocumentHighlightKind::Text,
                }),
            };
            Ok(Some(
                navigation::highlights(source, snapshot.text.offset(position))
                    .into_iter()
                    .map(highlight)
                    .collect(),
            ))
        })
        .await
}

fn location(snapshot: &Snapshot, range: TextRange) -> Location {
    Location { uri: snapshot.uri.clone(), range: snapshot.text.range(range) }
}
