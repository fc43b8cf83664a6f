//! What the client offers beyond the minimum. Nothing optional is sent without a flag from here.

use serde_json::Value;
use tower_lsp_server::gen_lsp_types::{ClientCapabilities, CompletionItemKind, DiagnosticTag};

use super::text::Encoding;

#[derive(Clone, Copy, Debug, Default)]
pub struct Features {
    pub encoding: Encoding,
    pub markdown: bool,
    pub hint_refresh: bool,
    pub lens_refresh: bool,
    pub progress: bool,
    pub configuration: bool,
    pub configuration_registration: bool,
    pub saves: bool,
    pub versioned_edits: bool,
    pub apply_edit: bool,
    pub show_document: bool,
    pub snippets: bool,
    pub constant_completions: bool,
    pub label_offsets: bool,
    pub nested_symbols: bool,
    pub most_folds: Option<usize>,
    pub prepare_rename: bool,
    pub action_literals: bool,
    pub preferred_actions: bool,
    pub unnecessary_tag: bool,
    pub related_information: bool,
    pub versioned_diagnostics: bool,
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
        let lists = |path, value: u32| list(path).any(|listed| *listed == value);
        let format = list("/textDocument/hover/contentFormat")
            .find(|&format| format == "markdown" || format == "plaintext");
        let most_folds = all.pointer("/textDocument/foldingRange/rangeLimit");
        let literals = all.pointer("/textDocument/codeAction/codeActionLiteralSupport");
        Self {
            encoding: encoding.unwrap_or_default(),
            markdown: format.is_some_and(|format| format == "markdown"),
            hint_refresh: offers("/workspace/inlayHint/refreshSupport"),
            lens_refresh: offers("/workspace/codeLens/refreshSupport"),
            progress: offers("/window/workDoneProgress"),
            configuration: offers("/workspace/configuration"),
            configuration_registration: offers(
                "/workspace/didChangeConfiguration/dynamicRegistration",
            ),
            saves: offers("/textDocument/synchronization/didSave"),
            apply_edit: offers("/workspace/applyEdit"),
            versioned_edits: offers("/workspace/workspaceEdit/documentChanges"),
            show_document: offers("/window/showDocument/support"),
            snippets: offers("/textDocument/completion/completionItem/snippetSupport"),
            nested_symbols: offers(
                "/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport",
            ),
            constant_completions: lists(
                "/textDocument/completion/completionItemKind/valueSet",
                CompletionItemKind::Constant.into(),
            ),
            label_offsets: offers(
                "/textDocument/signatureHelp/signatureInformation/parameterInformation/labelOffsetSupport",
            ),
            most_folds: most_folds.and_then(Value::as_u64).map(|limit| limit as usize),
            prepare_rename: offers("/textDocument/rename/prepareSupport"),
            action_literals: literals.is_some(),
            preferred_actions: offers("/textDocument/codeAction/isPreferredSupport"),
            unnecessary_tag: lists(
                "/textDocument/publishDiagnostics/tagSupport/valueSet",
                DiagnosticTag::Unnecessary.into(),
            ),
            related_information: offers("/textDocument/publishDiagnostics/relatedInformation"),
            versioned_diagnostics: offers("/textDocument/publishDiagnostics/versionSupport"),
            images: offers("/experimental/loopinv/images"),
            status: offers("/experimental/loopinv/status"),
            copy: offers("/experimental/loopinv/copy"),
            show: offers("/experimental/loopinv/show"),
        }
    }
}
