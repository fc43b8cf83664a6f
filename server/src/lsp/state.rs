//! The open documents and the settings, and everything that changes them.
//!
//! Nothing here is `async`: the protocol library reorders notifications at their first `.await`.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::{Duration, Instant};

use loopinv_driver::report::Report;
use loopinv_driver::session::{FileId, Host, Session};
use loopinv_frontend::Language;
use tempfile::TempDir;
use tokio::sync::{OnceCell, mpsc, watch};
use tokio::time::timeout;
use tower_lsp_server::Client;
use tower_lsp_server::gen_lsp_types::{
    DidChangeTextDocumentParams, MessageType, ProgressToken, TextDocumentItem, Uri,
};

use super::features::Features;
use super::progress::Progress;
use super::publisher;
use super::refresh::Answers;
use super::settings::{Settings, Sources};
use super::snapshot::{Cause, Snapshot, Turn, Workers};
use super::text::Text;

/// After so long with no request and no result, free memory goes back to the system.
const IDLE_TIME: Duration = Duration::from_millis(500);

pub struct Server {
    pub client: Client,
    pub session: Session,
    state: Mutex<State>,
    activity: watch::Sender<()>,
}

#[derive(Default)]
struct State {
    features: Features,
    sources: Sources,
    settings: Arc<Settings>,
    /// What the user was last told about the settings.
    problems: Vec<String>,
    /// By the client's own spelling of the URI, which is never parsed or rewritten.
    documents: HashMap<Uri, Document>,
    /// For text that a client can only be shown as a file.
    scratch: Option<TempDir>,
    is_shut_down: bool,
}

struct Document {
    file: FileId,
    language: Language,
    version: i32,
    text: Text,
    turn: Turn,
    full: bool,
    /// Signals a new turn, and each result of a solver.
    changes: watch::Sender<()>,
    workers: Arc<Workers>,
    overtaken: Arc<OnceCell<Report>>,
    answers: Answers,
    progress: Option<Progress>,
}

impl Document {
    fn begin(&mut self, cause: Cause) {
        self.turn = Turn { cause, since: Instant::now() };
        self.progress = None;
        self.changes.send_replace(());
    }
}

impl Server {
    pub fn new(client: Client) -> Arc<Self> {
        let (sender, results) = mpsc::unbounded_channel();
        let session = Session::new(Host {
            on_change: Box::new(move |file| _ = sender.send(file)),
            memory_is_low: crate::memory::is_low,
            ..Host::default()
        });
        let (activity, observed) = watch::channel(());
        let server = Arc::new(Self { client, session, state: Mutex::default(), activity });
        tokio::spawn(shrink_when_idle(observed));
        tokio::spawn(pass_on(results, Arc::downgrade(&server)));
        server
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn features(&self) -> Features {
        self.state().features
    }

    pub fn set_features(&self, features: Features) {
        self.state().features = features;
    }

    pub fn snapshot(self: &Arc<Self>, uri: &Uri) -> Option<Snapshot> {
        // Every request asks for one, and so does the publisher after every change.
        self.activity.send_replace(());
        let state = self.state();
        let document = state.documents.get(uri)?;
        Some(Snapshot {
            server: Arc::clone(self),
            features: state.features,
            settings: Arc::clone(&state.settings),
            uri: uri.clone(),
            file: document.file,
            language: document.language,
            version: document.version,
            text: document.text.clone(),
            turn: document.turn,
            full: document.full,
            changes: document.changes.subscribe(),
            workers: Arc::clone(&document.workers),
            overtaken: Arc::clone(&document.overtaken),
        })
    }

    pub fn open(self: &Arc<Self>, item: TextDocumentItem) {
        self.close(&item.uri);
        let mut state = self.state();
        let language = language_of(&item);
        let document = Document {
            language,
            version: item.version,
            text: Text::new(&item.text, state.features.encoding),
            file: self.session.open(item.text, state.settings.options(language, false)),
            full: false,
            turn: Turn { cause: Cause::Saved, since: Instant::now() },
            changes: watch::Sender::new(()),
            workers: Arc::default(),
            overtaken: Arc::default(),
            answers: Answers::default(),
            progress: None,
        };
        tokio::spawn(publisher::run(Arc::clone(self), item.uri.clone(), document.file));
        state.documents.insert(item.uri, document);
    }

    pub fn edit(&self, params: DidChangeTextDocumentParams) {
        self.update(&params.text_document.text_document_identifier.uri, |document| {
            params.content_changes.into_iter().for_each(|change| document.text.apply(change));
            document.version = params.text_document.version;
            document.overtaken = Arc::default();
            self.session.edit(document.file, document.text.contents());
            document.begin(Cause::Edited);
        });
    }

    pub fn save(&self, uri: &Uri) {
        // Some clients send saves without having said that they would.
        self.state().features.saves = true;
        self.update(uri, |document| document.begin(Cause::Saved));
    }

    /// Stops a document's solvers until it is edited or saved.
    pub fn stop(&self, uri: &Uri) {
        self.update(uri, |document| document.begin(Cause::Stopped));
    }

    /// Until the document is closed, its ideals get the whole budget rather than a fixed effort.
    pub fn work_in_full(&self, uri: &Uri) {
        let settings = Arc::clone(&self.state().settings);
        self.update(uri, |document| {
            document.full = true;
            self.session.configure(document.file, settings.options(document.language, true));
            document.begin(Cause::Saved);
        });
    }

    pub fn close(&self, uri: &Uri) {
        if let Some(document) = self.state().documents.remove(uri) {
            self.session.close(document.file);
        }
    }

    pub fn show_progress(&self, snapshot: &Snapshot, is_working: bool) {
        self.update(&snapshot.uri, |document| {
            if !is_working {
                document.progress = None;
            } else if document.progress.is_none() && snapshot.features.progress {
                document.progress = Some(Progress::start(&self.client, snapshot.name()));
            }
        });
    }

    pub fn cancel_progress(&self, token: &ProgressToken) {
        for document in self.state().documents.values_mut() {
            if document.progress.as_ref().is_some_and(|progress| progress.token == *token) {
                document.begin(Cause::Stopped);
            }
        }
    }

    /// Does nothing if the document has been closed since.
    pub fn with_answers(&self, snapshot: &Snapshot, work: impl FnOnce(&mut Answers)) {
        self.update(&snapshot.uri, |document| {
            if document.file == snapshot.file {
                work(&mut document.answers);
            }
        });
    }

    /// Makes all who wait for the file look at it again.
    pub fn wake(&self, file: FileId) {
        if let Some(document) = self.state().documents.values().find(|it| it.file == file) {
            document.changes.send_replace(());
        }
    }

    pub fn configure(&self, change: impl FnOnce(&mut Sources)) {
        let mut state = self.state();
        change(&mut state.sources);
        let (settings, problems) = state.sources.read();
        for problem in problems.iter().filter(|problem| !state.problems.contains(problem)) {
            self.tell(MessageType::Warning, problem.clone());
        }
        state.problems = problems;
        if *state.settings == settings {
            return;
        }
        for document in state.documents.values_mut() {
            self.session
                .configure(document.file, settings.options(document.language, document.full));
            document.begin(match document.turn.cause {
                Cause::Stopped => Cause::Edited,
                cause => cause,
            });
        }
        state.settings = Arc::new(settings);
    }

    pub fn tell(&self, kind: MessageType, message: String) {
        let client = self.client.clone();
        tokio::spawn(async move { client.show_message(kind, message).await });
    }

    /// A folder of our own, which is removed when the server ends.
    pub fn scratch_folder(&self) -> std::io::Result<std::path::PathBuf> {
        let scratch = &mut self.state().scratch;
        let folder = scratch.take().map_or_else(|| TempDir::with_prefix("loopinv-"), Ok)?;
        Ok(scratch.insert(folder).path().to_owned())
    }

    pub fn shut_down(&self) {
        let mut state = self.state();
        state.is_shut_down = true;
        state.documents.drain().for_each(|(_, document)| self.session.close(document.file));
    }

    pub fn is_shut_down(&self) -> bool {
        self.state().is_shut_down
    }

    pub fn remove_scratch_folder(&self) {
        self.state().scratch = None;
    }

    fn update(&self, uri: &Uri, change: impl FnOnce(&mut Document)) {
        self.state().documents.get_mut(uri).map(change);
    }
}

/// Clients name loop files as they please, so a name that is not known leaves it to the file's extension.
fn language_of(item: &TextDocumentItem) -> Language {
    match item.language_id.as_str() {
        "loopinv" => Language::Loop,
        name => {
            Language::named(name).or(Language::of_path(item.uri.0.as_ref())).unwrap_or_default()
        }
    }
}

/// Brings the news of a solver's result from its thread to those who wait for that document.
async fn pass_on(mut results: mpsc::UnboundedReceiver<FileId>, server: Weak<Server>) {
    while let Some(file) = results.recv().await
        && let Some(server) = server.upgrade()
    {
        server.wake(file);
    }
}

async fn shrink_when_idle(mut activity: watch::Receiver<()>) {
    while activity.changed().await.is_ok() {
        while let Ok(Ok(())) = timeout(IDLE_TIME, activity.changed()).await {}
        tokio::task::spawn_blocking(crate::memory::give_back);
    }
}
