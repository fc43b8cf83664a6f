//! Which message goes where.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use serde_json::{Value, json};
use tower_lsp_server::gen_lsp_types::*;
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::{Client, LanguageServer};

use super::features::Features;
use super::lifeline::Lifeline;
use super::settings::{SECTION, Settings};
use super::snapshot::Snapshot;
use super::state::Server;
use super::worker::surviving_panics;
use super::{capabilities, commands, requests};

pub struct Backend {
    pub server: Arc<Server>,
    lifeline: Lifeline,
    /// Counts the changes of settings, so that a late reply does not undo a newer change.
    settings_changes: Arc<AtomicU64>,
}

impl Backend {
    pub fn new(client: Client, lifeline: Lifeline) -> Self {
        Self { server: Server::new(client), lifeline, settings_changes: Arc::default() }
    }

    pub async fn malformed(&self, error: Error) -> Result<Value> {
        Err(error)
    }

    pub async fn cancel_progress(&self, params: WorkDoneProgressCancelParams) {
        self.server.cancel_progress(&params.token);
    }

    /// A request about a document that is not open, or whose language is switched off, is answered with null.
    async fn on_document<P, T, F: Future<Output = Result<Option<T>>>>(
        &self,
        uri: Uri,
        params: P,
        handle: impl FnOnce(Snapshot, P) -> F,
    ) -> Result<Option<T>> {
        let snapshot = self.server.snapshot(&uri).filter(|snapshot| !snapshot.is_ignored());
        let Some(snapshot) = snapshot else { return Ok(None) };
        handle(snapshot, params).await
    }

    /// For what C and Python have servers of their own for.
    async fn on_loop_file<P, T, F: Future<Output = Result<Option<T>>>>(
        &self,
        uri: Uri,
        params: P,
        handle: impl FnOnce(Snapshot, P) -> F,
    ) -> Result<Option<T>> {
        let Some(snapshot) = self.server.snapshot(&uri).filter(Snapshot::is_loop_file) else {
            return Ok(None);
        };
        handle(snapshot, params).await
    }

    fn ask_for_settings(&self) {
        if !self.server.features().configuration {
            return;
        }
        let (server, changes) = (Arc::clone(&self.server), Arc::clone(&self.settings_changes));
        let asked_after = changes.load(Ordering::Relaxed);
        tokio::spawn(async move {
            let item = ConfigurationItem { scope_uri: None, section: Some(SECTION.to_owned()) };
            if let Ok([section]) = server.client.configuration(vec![item]).await.as_deref()
                && changes.load(Ordering::Relaxed) == asked_after
            {
                server.configure(|it| it.set_present(section.get(SECTION).unwrap_or(section)));
            }
        });
    }

    /// Some clients say that settings have changed only to servers that register for it.
    fn register_for_settings(&self) {
        let features = self.server.features();
        if !features.configuration_registration {
            return;
        }
        let registration = Registration {
            id: "loopinv/settings".to_owned(),
            method: "workspace/didChangeConfiguration".to_owned(),
            // A client that cannot be asked for the section has to send it.
            register_options: (!features.configuration).then(|| json!({"section": SECTION})),
        };
        let client = self.server.client.clone();
        tokio::spawn(async move { client.register_capability(vec![registration]).await });
    }
}

impl LanguageServer for Backend {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        let features = Features::of(&params.capabilities);
        self.server.set_features(features);
        if let Some(section) = params.initialization_options.as_ref().and_then(Settings::section) {
            self.server.configure(|it| it.set_initial(section));
        }
        if let Some(process) = params.process_id {
            self.lifeline.watch(process);
        }
        let version = Some(env!("CARGO_PKG_VERSION").to_owned());
        Ok(InitializeResult {
            capabilities: capabilities::offered(features),
            server_info: Some(ServerInfo { name: "loopinv".to_owned(), version }),
        })
    }

    async fn initialized(&self, _: InitializedParams) {
        self.register_for_settings();
        self.ask_for_settings();
    }

    async fn shutdown(&self) -> Result<()> {
        surviving_panics(|| self.server.shut_down());
        Ok(())
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        self.settings_changes.fetch_add(1, Ordering::Relaxed);
        let set =
            |section| surviving_panics(|| self.server.configure(|it| it.set_present(section)));
        match Settings::section(&params.settings) {
            Some(section) => set(section),
            None if self.server.features().configuration => self.ask_for_settings(),
            None if params.settings.is_null() => {}
            // These are all of the client's settings, and none is ours any more.
            None => set(&Value::Null),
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
        self.on_loop_file(params.text_document.uri, (), requests::code_lenses::handle).await
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        let at = params.text_document_position_params;
        self.on_loop_file(at.text_document.uri, at.position, requests::completion::handle).await
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        let at = params.text_document_position_params;
        self.on_loop_file(at.text_document.uri, at.position, requests::signature_help::handle).await
    }

    async fn goto_definition(
        &self,
        params: DefinitionParams,
    ) -> Result<Option<DefinitionResponse>> {
        let at = params.text_document_position_params;
        self.on_loop_file(at.text_document.uri, at.position, requests::navigation::definition).await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        let at = params.text_document_position_params;
        self.on_loop_file(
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
        self.on_loop_file(at.text_document.uri, at.position, requests::navigation::highlights).await
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        let at = params.text_document_position_params;
        self.on_loop_file(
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
        self.on_loop_file(at.text_document.uri, at.position, requests::rename::prepare).await
    }

    async fn document_symbol(
        &self,
        params: DocumentSymbolParams,
    ) -> Result<Option<DocumentSymbolResponse>> {
        self.on_loop_file(params.text_document.uri, (), requests::document_symbols::handle).await
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        self.on_loop_file(params.text_document.uri, (), requests::folding_ranges::handle).await
    }

    async fn semantic_tokens_full(
        &self,
        params: SemanticTokensParams,
    ) -> Result<Option<SemanticTokens>> {
        self.on_loop_file(params.text_document.uri, (), requests::semantic_tokens::handle).await
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        self.on_loop_file(params.text_document.uri, (), requests::formatting::handle).await
    }
}
