//! `textDocument/documentSymbol`

use loopinv_ide::outline::{OutlineItem, OutlineKind, outline};
use tower_lsp_server::gen_lsp_types::*;
use tower_lsp_server::jsonrpc::Result;

use crate::lsp::snapshot::Snapshot;

pub async fn handle(snapshot: Snapshot, (): ()) -> Result<Option<DocumentSymbolResponse>> {
    snapshot
        .with_source(|snapshot, source| {
            let items = outline(source);
            if snapshot.features.nested_symbols {
                return Ok(Some(DocumentSymbolResponse::DocumentSymbolList(nested(
                    snapshot, items,
                ))));
            }
            let mut symbols = Vec::new();
            flatten(snapshot, items, None, &mut symbols);
            Ok(Some(DocumentSymbolResponse::SymbolInformationList(symbols)))
        })
        .await
}

#[expect(deprecated, reason = "the protocol's type has a deprecated field")]
fn nested(snapshot: &Snapshot, items: Vec<OutlineItem>) -> Vec<DocumentSymbol> {
    let symbol = |item: OutlineItem| DocumentSymbol {
        name: item.title,
        detail: None,
        kind: kind(item.kind),
        tags: None,
        deprecated: None,
        range: snapshot.text.range(item.range),
        selection_range: snapshot.text.range(item.focus),
        children: (!item.children.is_empty()).then(|| nested(snapshot, item.children)),
    };
    items.into_iter().map(symbol).collect()
}

#[expect(deprecated, reason = "the protocol's type has a deprecated field")]
fn flatten(
    snapshot: &Snapshot,
    items: Vec<OutlineItem>,
    container: Option<&str>,
    symbols: &mut Vec<SymbolInformation>,
) {
    for item in items {
        symbols.push(SymbolInformation {
            deprecated: None,
            location: Location {
                uri: snapshot.uri.clone(),
                range: snapshot.text.range(item.range),
            },
            base_symbol_information: BaseSymbolInformation {
                name: item.title.clone(),
                kind: kind(item.kind),
                tags: None,
                container_name: container.map(str::to_owned),
            },
        });
        flatten(snapshot, item.children, Some(&item.title), symbols);
    }
}

fn kind(kind: OutlineKind) -> SymbolKind {
    match kind {
        OutlineKind::Loop => SymbolKind::Function,
        OutlineKind::Variable => SymbolKind::Variable,
        OutlineKind::Parameter => SymbolKind::Constant,
        OutlineKind::Annotation => SymbolKind::Property,
    }
}
