//! What the client offers beyond the minimum.

use serde_json::Value;
use tower_lsp_server::gen_lsp_types::ClientCapabilities;

use super::text::Encoding;

#[derive(Clone, Copy, Debug, Default)]
pub struct Features {
    pub encoding: Encoding,
    pub markdown: bool,
    pub hint_refresh: bool,
    pub lens_refresh: bool,
    pub progress: bool,
    pub configuration: bool,
    pub versioned_edits: bool,
    pub show_document: bool,
    pub snippets: bool,
    pub nested_symbols: bool,
    /// The rest are loopinv's own extensions, which docs/editors.md describes.
    pub images: bool,
    pub status: bool,
    pub copy: bool,
    pub show: bool,
}

impl Features {
    pub fn of(capabilities: &ClientCapabilities) -> Self {
        let all = serde_json::to_value(capabilities).unwrap_or_default();
        let offers = |path| all.pointer(path) == Some(&Value::Bool(true));
        let list = |path| all.pointer(path).and_then(Value::as_array).into_iter().flatten();
        let encoding = list("/general/positionEncodings").find_map(|name| match name.as_str()? {
            "utf-8" => Some(Encoding::Utf8),
            "utf-16" => Some(Encoding::Utf16),
            "utf-32" => Some(Encoding::Utf32),
            _ => None,
        });
        Self {
            encoding: encoding.unwrap_or_default(),
            markdown: list("/textDocument/hover/contentFormat").any(|format| format == "markdown"),
            hint_refresh: offers("/workspace/inlayHint/refreshSupport"),
            lens_refresh: offers("/workspace/codeLens/refreshSupport"),
            progress: offers("/window/workDoneProgress"),
            configuration: offers("/workspace/configuration"),
            versioned_edits: offers("/workspace/workspaceEdit/documentChanges"),
            show_document: offers("/window/showDocument/support"),
            snippets: offers("/textDocument/completion/completionItem/snippetSupport"),
            nested_symbols: offers(
                "/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport",
            ),
            images: offers("/experimental/loopinv/images"),
            status: offers("/experimental/loopinv/status"),
            copy: offers("/experimental/loopinv/copy"),
            show: offers("/experimental/loopinv/show"),
        }
    }
}
