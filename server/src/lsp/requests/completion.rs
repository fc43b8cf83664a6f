//! `textDocument/completion`

use loopinv_ide::completion::{Completion, CompletionKind, completions};
use loopinv_ide::templates;
use tower_lsp_server::gen_lsp_types::*;
use tower_lsp_server::jsonrpc::Result;

use crate::lsp::features::Features;
use crate::lsp::snapshot::Snapshot;

pub async fn handle(snapshot: Snapshot, position: Position) -> Result<Option<CompletionResponse>> {
    snapshot
        .with_source(move |snapshot, source| {
            let Some(mut found) = completions(source, snapshot.text.offset(position)) else {
                return Ok(None);
            };
            if snapshot.features.snippets {
                templates::add_to(&mut found, source);
            }
            let range = snapshot.text.range(found.range);
            let items = found
                .items
                .into_iter()
                .enumerate()
                .map(|(rank, it)| item(it, rank, range, snapshot.features));
            Ok(Some(CompletionResponse::CompletionItemList(items.collect())))
        })
        .await
}

fn item(completion: Completion, rank: usize, range: Range, features: Features) -> CompletionItem {
    let (format, new_text) = match completion.snippet {
        Some(snippet) if features.snippets => (Some(InsertTextFormat::Snippet), snippet),
        _ => (None, completion.text),
    };
    CompletionItem {
        label: completion.label,
        kind: Some(match completion.kind {
            CompletionKind::Variable => CompletionItemKind::Variable,
            CompletionKind::Symbol if features.constant_completions => CompletionItemKind::Constant,
            CompletionKind::Symbol => CompletionItemKind::Value,
            CompletionKind::Function => CompletionItemKind::Function,
            CompletionKind::Keyword => CompletionItemKind::Keyword,
        }),
        detail: Some(completion.detail),
        documentation: completion.documentation.map(|text| Documentation::String(text.to_owned())),
        sort_text: Some(format!("{rank:07}")),
        insert_text_format: format,
        text_edit: Some(CompletionItemTextEdit::TextEdit(TextEdit { range, new_text })),
        ..CompletionItem::default()
    }
}
