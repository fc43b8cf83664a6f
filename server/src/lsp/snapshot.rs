//! A document as it was when a request arrived, and the ways to compute on it.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use loopinv_driver::report::{Budget, Report, Source};
use loopinv_driver::session::FileId;
use loopinv_frontend::diagnostic::Edit;
use percent_encoding::percent_decode_str;
use tokio::sync::{Semaphore, watch};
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

#[derive(Clone)]
pub struct Snapshot {
    pub server: Arc<Server>,
    pub features: Features,
    pub settings: Arc<Settings>,
    pub uri: Uri,
    pub file: FileId,
    pub version: i32,
    pub text: Text,
    pub turn: Turn,
    pub changes: watch::Receiver<()>,
    pub workers: Arc<Semaphore>,
}

impl Snapshot {
    /// Answers from the tree and the lowered program, unless the text has changed meanwhile. Waits for no solver.
    pub async fn with_source<T: Send + 'static>(
        &self,
        answer: impl FnOnce(&Snapshot, &Source) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.compute(|snapshot, _| {
            let source = snapshot.server.session.source(snapshot.file);
            let source = source.filter(|source| snapshot.text.is(&source.text));
            answer(snapshot, &*source.ok_or_else(Error::content_modified)?)
        })
        .await
    }

    /// Starts the solvers if nobody has, and answers from their results. It waits for them only until the last
    /// edit is `patience` old, so work that takes long holds up nothing.
    pub async fn with_results<T: Send + 'static>(
        &self,
        patience: Duration,
        answer: impl FnOnce(&Snapshot, &Report) -> T + Send + 'static,
    ) -> Result<T> {
        self.with_enough_results(patience, |_| false, answer).await
    }

    /// As [`Snapshot::with_results`], for an answer that needs only part of the file's work.
    pub async fn with_enough_results<T: Send + 'static>(
        &self,
        patience: Duration,
        is_enough: impl Fn(&Report) -> bool,
        answer: impl FnOnce(&Snapshot, &Report) -> T + Send + 'static,
    ) -> Result<T> {
        if let Some(time) = self.budget() {
            self.with_source(move |snapshot, _| {
                snapshot.server.session.solve(snapshot.file, time);
                Ok(())
            })
            .await?;
        }
        self.once_enough(self.turn.since + patience, is_enough, answer).await
    }

    /// Answers from what is known once no solver is running, or at the deadline.
    pub async fn with_report<T: Send + 'static>(
        &self,
        deadline: Instant,
        answer: impl FnOnce(&Snapshot, &Report) -> T + Send + 'static,
    ) -> Result<T> {
        self.once_enough(deadline, |_| false, answer).await
    }

    async fn once_enough<T: Send + 'static>(
        &self,
        deadline: Instant,
        is_enough: impl Fn(&Report) -> bool,
        answer: impl FnOnce(&Snapshot, &Report) -> T + Send + 'static,
    ) -> Result<T> {
        let mut changes = self.changes.clone();
        let report = loop {
            changes.mark_unchanged();
            let report = self.report().await?;
            if !report.is_working()
                || is_enough(&report)
                || Instant::now() >= deadline
                || !matches!(timeout_at(deadline.into(), changes.changed()).await, Ok(Ok(())))
            {
                break report;
            }
        };
        self.compute(move |snapshot, budget| {
            budget.run(|| answer(snapshot, &report)).map_err(|_| Error {
                message: "the answer is too large to be shown".into(),
                ..Error::internal_error()
            })
        })
        .await
    }

    /// What is known now. Asking also stops the work that the current text no longer needs.
    pub async fn report(&self) -> Result<Report> {
        self.compute(|snapshot, _| {
            let report = snapshot.server.session.report(snapshot.file);
            report
                .filter(|it| snapshot.text.is(&it.source.text))
                .ok_or_else(Error::content_modified)
        })
        .await
    }

    async fn compute<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Snapshot, &Budget) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let permit = Arc::clone(&self.workers).acquire_owned().await;
        let snapshot = self.clone();
        worker::run(move |budget| {
            let _permit = permit;
            work(&snapshot, budget)
        })
        .await
    }

    /// How long solvers may run in this turn. `None` where they are not to start.
    pub fn budget(&self) -> Option<Duration> {
        match self.turn.cause {
            Cause::Saved => Some(self.settings.save_budget),
            Cause::Edited if !self.settings.only_on_save => Some(self.settings.typing_budget),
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
