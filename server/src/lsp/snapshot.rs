//! A document as it was when a request arrived, and the ways to compute on it.
//!
//! A request is answered for that text even if an edit overtakes it: the protocol leaves it to the client to cancel
//! what it can no longer use.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use loopinv_driver::report::{Budget, Report, Source};
use loopinv_driver::session::FileId;
use loopinv_frontend::Language;
use loopinv_frontend::diagnostic::Edit;
use percent_encoding::percent_decode_str;
use tokio::sync::{OnceCell, Semaphore, watch};
use tokio::time::timeout_at;
use tower_lsp_server::gen_lsp_types::{
    self as lsp, DocumentChange, OptionalVersionedTextDocumentIdentifier, TextDocumentEdit,
    TextDocumentIdentifier, Uri, WorkspaceEdit,
};
use tower_lsp_server::jsonrpc::{Error, Result};

use super::features::Features;
use super::settings::Settings;
use super::state::Server;
use super::text::Text;
use super::worker;

/// The last thing that the user did to a document. It decides how long the solvers may run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Turn {
    pub cause: Cause,
    pub since: Instant,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    /// Or opened.
    Saved,
    Edited,
    Stopped,
}

/// How long an answer waits for solvers.
#[derive(Clone, Copy)]
pub enum Patience {
    /// Counted from the last edit, so that work that takes long holds up nothing.
    For(Duration),
    /// Until they have ended, as their budget makes them, or the text has changed.
    UntilDone,
}

/// The threads that a document's requests may take.
pub struct Workers {
    current: Arc<Semaphore>,
    /// Apart, so that requests about older texts do not hold up those about the current one.
    overtaken: Arc<Semaphore>,
}

impl Default for Workers {
    /// Few, so that the requests for one huge file cannot take all worker threads.
    fn default() -> Self {
        Self { current: Arc::new(Semaphore::new(3)), overtaken: Arc::new(Semaphore::new(1)) }
    }
}

#[derive(Clone)]
pub struct Snapshot {
    pub server: Arc<Server>,
    pub features: Features,
    pub settings: Arc<Settings>,
    pub uri: Uri,
    pub file: FileId,
    pub language: Language,
    pub version: i32,
    pub text: Text,
    pub turn: Turn,
    /// Whether the user has asked for ideals to be worked out in full.
    pub full: bool,
    pub changes: watch::Receiver<()>,
    pub workers: Arc<Workers>,
    /// The report on this text once the session has a newer one, for all requests that still need it.
    pub overtaken: Arc<OnceCell<Report>>,
}

impl Snapshot {
    pub fn is_loop_file(&self) -> bool {
        self.language == Language::Loop
    }

    /// Whether the settings have switched the document's language off.
    pub fn is_ignored(&self) -> bool {
        self.settings.ignored_languages.contains(&self.language)
    }

    /// In C and Python, brings the functions in `range` into the results.
    pub async fn focus(&self, range: lsp::Range) -> Result<()> {
        if self.is_loop_file() || self.is_ignored() {
            return Ok(());
        }
        let focus = move |snapshot: &Snapshot| {
            snapshot.server.session.focus(snapshot.file, snapshot.text.text_range(range));
        };
        self.unless_edited(focus).await
    }

    /// Answers from the tree and the lowered program. Waits for no solver.
    pub async fn with_source<T: Send + 'static>(
        &self,
        answer: impl FnOnce(&Snapshot, &Source) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let source = match self.compute(|snapshot, _| Ok(snapshot.current_source())).await? {
            Some(source) => source,
            None => Arc::clone(&self.overtaken_report().await?.source),
        };
        self.compute(move |snapshot, _| answer(snapshot, &source)).await
    }

    /// Starts the solvers if nobody has, and answers from their results.
    pub async fn with_results<T: Send + 'static>(
        &self,
        patience: Patience,
        answer: impl FnOnce(&Snapshot, &Report) -> T + Send + 'static,
    ) -> Result<T> {
        self.with_enough_results(patience, |_| false, answer).await
    }

    /// As [`Snapshot::with_results`], for an answer that needs only part of the file's work.
    pub async fn with_enough_results<T: Send + 'static>(
        &self,
        patience: Patience,
        is_enough: impl Fn(&Report) -> bool,
        answer: impl FnOnce(&Snapshot, &Report) -> T + Send + 'static,
    ) -> Result<T> {
        let deadline = match patience {
            Patience::For(time) if self.is_loop_file() => Some(self.turn.since + time),
            // The work on a function may begin only with this request.
            Patience::For(time) => Some(Instant::now() + time),
            Patience::UntilDone => None,
        };
        let report = match self.results(deadline, is_enough).await? {
            Some(report) => report,
            None => self.overtaken_report().await?.clone(),
        };
        self.answer_from(report, answer).await
    }

    /// What is known once no solver runs, that `is_enough`, the deadline has come or the text has changed. `None` if
    /// it had changed before anything was known.
    pub async fn results(
        &self,
        deadline: Option<Instant>,
        is_enough: impl Fn(&Report) -> bool,
    ) -> Result<Option<Report>> {
        let (mut changes, mut known) = (self.changes.clone(), None);
        loop {
            changes.mark_unchanged();
            let Some(report) = self.compute(|snapshot, _| Ok(snapshot.solve())).await? else {
                return Ok(known);
            };
            let has_news = report.is_working()
                && !is_enough(&report)
                && match deadline {
                    Some(deadline) if Instant::now() >= deadline => false,
                    Some(deadline) => {
                        matches!(timeout_at(deadline.into(), changes.changed()).await, Ok(Ok(())))
                    }
                    None => changes.changed().await.is_ok(),
                };
            known = Some(report);
            if !has_news {
                return Ok(known);
            }
        }
    }

    pub async fn answer_from<T: Send + 'static>(
        &self,
        report: Report,
        answer: impl FnOnce(&Snapshot, &Report) -> T + Send + 'static,
    ) -> Result<T> {
        self.compute(move |snapshot, budget| {
            budget.run(|| answer(snapshot, &report)).map_err(|_| Error {
                message: "the answer is too large to be shown".into(),
                ..Error::internal_error()
            })
        })
        .await
    }

    /// Runs `work` unless the text has changed. Finding that out stops the solvers that the session's text no
    /// longer needs.
    pub async fn unless_edited(&self, work: impl FnOnce(&Snapshot) + Send + 'static) -> Result<()> {
        self.compute(|snapshot, _| {
            if snapshot.current_source().is_some() {
                work(snapshot);
            }
            Ok(())
        })
        .await
    }

    /// Whether the user has done nothing to the document since.
    pub fn is_current(&self) -> bool {
        self.server.snapshot(&self.uri).is_some_and(|now| now.turn == self.turn)
    }

    fn current_source(&self) -> Option<Arc<Source>> {
        self.server.session.source(self.file).filter(|source| self.text.is(&source.text))
    }

    /// Starts what has not been started, and gives what is known. `None` if the text has changed.
    fn solve(&self) -> Option<Report> {
        self.current_source()?;
        // The budget of the present turn, since a stop or a setting may have come while a request waited.
        if let Some(time) = self.server.snapshot(&self.uri)?.budget() {
            self.server.session.solve(self.file, time);
        }
        self.server.session.report(self.file).filter(|report| self.text.is(&report.source.text))
    }

    /// Reads the text as a file of its own, which has the results that the session remembers and starts no solver.
    async fn overtaken_report(&self) -> Result<&Report> {
        let read = |snapshot: &Snapshot, _: &Budget| {
            let session = &snapshot.server.session;
            let file = session.open(
                snapshot.text.contents(),
                snapshot.settings.options(snapshot.language, snapshot.full),
            );
            let report = session.report(file);
            session.close(file);
            report.ok_or_else(Error::internal_error)
        };
        self.overtaken.get_or_try_init(|| self.compute_on(&self.workers.overtaken, read)).await
    }

    async fn compute<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Snapshot, &Budget) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.compute_on(&self.workers.current, work).await
    }

    async fn compute_on<T: Send + 'static>(
        &self,
        workers: &Arc<Semaphore>,
        work: impl FnOnce(&Snapshot, &Budget) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let permit = Arc::clone(workers).acquire_owned().await;
        let snapshot = self.clone();
        worker::run(move |budget| {
            let _permit = permit;
            work(&snapshot, budget)
        })
        .await
    }

    /// How long solvers may run in this turn. `None` where they are not to start.
    pub fn budget(&self) -> Option<Duration> {
        let waits_for_save = self.settings.only_on_save && self.features.saves;
        match self.turn.cause {
            _ if self.is_ignored() => None,
            Cause::Saved => Some(self.settings.save_budget),
            Cause::Edited if !waits_for_save => Some(self.settings.typing_budget),
            Cause::Edited | Cause::Stopped => None,
        }
    }

    /// The file's name, for people.
    pub fn name(&self) -> String {
        let last = self.uri.0.rsplit(['/', ':']).next().unwrap_or_default();
        percent_decode_str(last).decode_utf8_lossy().into_owned()
    }

    /// Names the version where the client can check it, so that a late edit is refused rather than misplaced.
    pub fn workspace_edit(&self, edits: &[Edit]) -> WorkspaceEdit {
        let (uri, edits) = (self.uri.clone(), edits.iter().map(|edit| self.text.edit(edit)));
        if !self.features.versioned_edits {
            let changes = Some(HashMap::from([(uri, edits.collect())]));
            return WorkspaceEdit { changes, ..WorkspaceEdit::default() };
        }
        let change = DocumentChange::TextDocumentEdit(TextDocumentEdit {
            text_document: OptionalVersionedTextDocumentIdentifier {
                version: Some(self.version),
                text_document_identifier: TextDocumentIdentifier { uri },
            },
            edits: edits.map(lsp::Edit::TextEdit).collect(),
        });
        WorkspaceEdit { document_changes: Some(vec![change]), ..WorkspaceEdit::default() }
    }
}
