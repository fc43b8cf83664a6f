//! Which message goes where.

use std::sync::Arc;

use serde_json::Value;
use tower_lsp_server::gen_lsp_types::*;
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::{Client, LanguageServer};

use super::features::Features;
use super::settings::{SECTION, Settings};
use super::snapshot::Snapshot;
use super::state::Server;
use super::worker::surviving_panics;
use super::{capabilities, commands, requests};

pub struct Backend {
    pub server: Arc<Server>,
}

impl Backend {
    pub fn new(client: Client) -> Self {
        Self { server: Server::new(client) }
    }

    pub async fn malformed(&self, error: Error) -> Result<Value> {
        Err(error)
    }

    pub async fn cancel_progress(&self, params: WorkDoneProgressCancelParams) {
        self.server.cancel_progress(&params.token);
    }

    /// A request about a document that is not open is answered with null.
    async fn on_document<P, T, F: Future<Output = Result<Option<T>>>>(
        &self,
        uri: Uri,
        params: P,
        handle: impl FnOnce(Snapshot, P) -> F,
    ) -> Result<Option<T>> {
        let Some(snapshot) = self.server.snapshot(&uri) else { return Ok(None) };
        handle(snapshot, params).await
    }

    fn ask_for_settings(&self) {
        if !self.server.features().configuration {
            return;
        }
        let server = Arc::clone(&self.server);
        tokio::spawn(async move {
            let item = ConfigurationItem { scope_uri: None, section: Some(SECTION.to_owned()) };
            if let Ok([section]) = server.client.configuration(vec![item]).await.as_deref()
                && !section.is_null()
            {
                server.configure(section.get(SECTION).unwrap_or(section));
            }
        });
    }
}

impl LanguageServer for Backend {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        let features = Features::of(&params.capabilities);
        self.server.set_features(features);
        if let Some(section) = params.initialization_options.as_ref().and_then(Settings::section) {
            self.server.configure(section);
        }
        let version = Some(env!("CARGO_PKG_VERSION").to_owned());
        Ok(InitializeResult {
            capabilities: capabilities::offered(features.encoding),
            server_info: Some(ServerInfo { name: "loopinv".to_owned(), version }),
        })
    }

    async fn initialized(&self, _: InitializedParams) {
        self.ask_for_settings();
    }

    async fn shutdown(&self) -> Result<()> {
        surviving_panics(|| self.server.shut_down());
        Ok(())
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        match Settings::section(&params.settings) {
            Some(section) => surviving_panics(|| self.server.configure(section)),
            None => self.ask_for_settings(),
        }
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        surviving_panics(|| self.server.open(params.text_document));
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        surviving_panics(|| self.server.edit(params));
    }

    async fn did_save(&self, params: DidSaveTextDocumentParams) {
        self.server.save(&params.text_document.uri);
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        surviving_panics(|| self.server.close(&params.text_document.uri));
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        commands::execute(&self.server, params).await
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        let at = params.text_document_position_params;
        self.on_document(at.text_document.uri, at.position, requests::hover::handle).await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        self.on_document(params.text_document.uri, params.range, requests::inlay_hints::handle)
            .await
    }

    async fn code_action(
        &self,
        params: CodeActionParams,
    ) -> Result<Option<Vec<CodeActionResponse>>> {
        let uri = params.text_document.uri.clone();
        self.on_document(uri, params, requests::code_actions::handle).await
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        self.on_document(params.text_document.uri, (), requests::code_lenses::handle).await
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        let at = params.text_document_position_params;
        self.on_document(at.text_document.uri, at.position, requests::completion::handle).await
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        let at = params.text_document_position_params;
        self.on_document(at.text_document.uri, at.position, requests::signature_help::handle).await
    }

    async fn goto_definition(
        &self,
        params: DefinitionParams,
    ) -> Result<Option<DefinitionResponse>> {
        let at = params.text_document_position_params;
        self.on_document(at.text_document.uri, at.position, requests::navigation::definition).await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        let at = params.text_document_position_params;
        self.on_document(
            at.text_document.uri,
            (at.position, params.context),
            requests::navigation::references,
        )
        .await
    }

    async fn document_highlight(
        &self,
        params: DocumentHighlightParams,
    ) -> Result<Option<Vec<DocumentHighlight>>> {
        let at = params.text_document_position_params;
        self.on_document(at.text_document.uri, at.position, requests::navigation::highlights).await
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        let at = params.text_document_position_params;
        self.on_document(
            at.text_document.uri,
            (at.position, params.new_name),
            requests::rename::handle,
        )
        .await
    }

    async fn prepare_rename(
        &self,
        at: TextDocumentPositionParams,
    ) -> Result<Option<PrepareRenameResult>> {
        self.on_document(at.text_document.uri, at.position, requests::rename::prepare).await
    }

    async fn document_symbol(
        &self,
        params: DocumentSymbolParams,
    ) -> Result<Option<DocumentSymbolResponse>> {
        self.on_document(params.text_document.uri, (), requests::document_symbols::handle).await
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        self.on_document(params.text_document.uri, (), requests::folding_ranges::handle).await
    }

    async fn semantic_tokens_full(
        &self,
        params: SemanticTokensParams,
    ) -> Result<Option<SemanticTokens>> {
        self.on_document(params.text_document.uri, (), requests::semantic_tokens::handle).await
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        self.on_document(params.text_document.uri, (), requests::formatting::handle).await
    }
}
