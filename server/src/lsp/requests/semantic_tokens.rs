//! `textDocument/semanticTokens/full`

use loopinv_ide::semantic_tokens::{Colour, semantic_tokens};
use tower_lsp_server::gen_lsp_types::*;
use tower_lsp_server::jsonrpc::Result;

use crate::lsp::snapshot::Snapshot;

/// In the order of the numbers in [`encode`].
pub fn legend() -> SemanticTokensLegend {
    SemanticTokensLegend {
        token_types: ["keyword", "comment", "number", "function", "type", "parameter", "variable"]
            .map(String::from)
            .into(),
        token_modifiers: ["random", "finite"].map(String::from).into(),
    }
}

/// The index of the type, and a bit for each modifier.
fn encode(colour: Colour) -> (u32, u32) {
    match colour {
        Colour::Keyword => (0, 0),
        Colour::Comment => (1, 0),
        Colour::Number => (2, 0),
        Colour::Function => (3, 0),
        Colour::Type => (4, 0),
        Colour::Parameter => (5, 0),
        Colour::Variable { random, finite } => (6, u32::from(random) | u32::from(finite) << 1),
    }
}

pub async fn handle(snapshot: Snapshot, (): ()) -> Result<Option<SemanticTokens>> {
    snapshot
        .with_source(|snapshot, source| {
            let mut previous = Position::default();
            let data = semantic_tokens(source).into_iter().map(|(range, colour)| {
                let Range { start, end } = snapshot.text.range(range);
                let (token_type, token_modifiers_bitset) = encode(colour);
                let delta_line = start.line - previous.line;
                let delta_start =
                    start.character - if delta_line == 0 { previous.character } else { 0 };
                previous = start;
                SemanticToken {
                    delta_line,
                    delta_start,
                    length: end.character - start.character,
                    token_type,
                    token_modifiers_bitset,
                }
            });
            Ok(Some(SemanticTokens { result_id: None, data: data.collect() }))
        })
        .await
}
