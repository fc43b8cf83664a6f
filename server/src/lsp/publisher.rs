//! One task for each open document. It starts the solvers, and sends all that the client gets without asking.
//! Being the only sender for its document, it cannot send old diagnostics after new ones.

use std::sync::Arc;
use std::time::{Duration, Instant};

use loopinv_driver::session::FileId;
use loopinv_ide::status::{State, Status};
use serde_json::{Value, json};
use tokio::time::timeout_at;
use tower_lsp_server::gen_lsp_types::{Diagnostic, Uri};
use tower_lsp_server::jsonrpc::Result;

use super::extensions::StatusNotification;
use super::snapshot::{Cause, Snapshot, Turn};
use super::state::Server;
use super::{diagnostics, refresh};

/// Half-typed lines are not complained about while the keys are still going.
const PAUSE: Duration = Duration::from_millis(150);
/// Results that come within this time are sent together.
const GATHERING: Duration = Duration::from_millis(60);

pub async fn run(server: Arc<Server>, uri: Uri, file: FileId) {
    let mut publisher = Publisher::default();
    while let Some(mut snapshot) = server.snapshot(&uri) {
        if snapshot.file != file {
            // It was closed and opened again, and has a new task.
            return;
        }
        let pause_end = snapshot.turn.since + PAUSE;
        if snapshot.turn.cause == Cause::Edited && Instant::now() < pause_end {
            // Stale work stops at once, not after the pause. In C or Python that would read a long file at every key.
            if snapshot.is_loop_file() {
                _ = snapshot.unless_edited(|_| ()).await;
            }
            _ = timeout_at(pause_end.into(), snapshot.changes.changed()).await;
        } else {
            // An error means a panic, which has been logged.
            _ = publisher.publish(&snapshot).await;
            _ = snapshot.changes.changed().await;
        }
    }
    if !server.is_shut_down() {
        server.client.publish_diagnostics(uri, Vec::new(), None).await;
    }
}

#[derive(Default)]
struct Publisher {
    turn: Option<Turn>,
    /// What has been sent in this turn.
    diagnostics: Option<Vec<Diagnostic>>,
    status: Option<Status>,
}

impl Publisher {
    async fn publish(&mut self, snapshot: &Snapshot) -> Result<()> {
        if self.turn != Some(snapshot.turn) {
            let was_stopped = self.turn.is_some_and(|turn| turn.cause == Cause::Stopped)
                || self.status.is_some_and(|status| status.state == State::Stopped);
            *self = Self { turn: Some(snapshot.turn), ..Self::default() };
            // Only while the text is current, so that an edit does not inherit the budget of the save before it.
            snapshot.unless_edited(move |snapshot| steer_solvers(snapshot, was_stopped)).await?;
        }
        let Some(report) = snapshot.results(Some(Instant::now() + GATHERING), |_| false).await?
        else {
            return Ok(());
        };
        let (diagnostics, status) = snapshot
            .answer_from(report.clone(), |snapshot, report| {
                (diagnostics::all(snapshot, report), Status::of(report))
            })
            .await?;
        if !snapshot.is_current() {
            return Ok(());
        }
        let server = &snapshot.server;
        server.show_progress(snapshot, status.state == State::Working);
        if self.diagnostics.as_ref() != Some(&diagnostics) {
            self.diagnostics = Some(diagnostics.clone());
            let version = snapshot.features.versioned_diagnostics.then_some(snapshot.version);
            server.client.publish_diagnostics(snapshot.uri.clone(), diagnostics, version).await;
        }
        if self.status.replace(status) != Some(status) && snapshot.features.status {
            server.client.send_notification::<StatusNotification>(describe(snapshot, status)).await;
        }
        refresh::ask_if_outdated(snapshot, report).await
    }
}

/// What has never run starts when results are asked for. This stops work, and takes up what has ended early.
fn steer_solvers(snapshot: &Snapshot, was_stopped: bool) {
    let session = &snapshot.server.session;
    match (snapshot.turn.cause, snapshot.budget()) {
        (Cause::Stopped, _) => session.stop(snapshot.file),
        (Cause::Saved, Some(time)) => session.retry(snapshot.file, time),
        (Cause::Edited, Some(time)) if was_stopped => session.retry(snapshot.file, time),
        (Cause::Edited, Some(_)) | (_, None) => {}
    }
}

fn describe(snapshot: &Snapshot, status: Status) -> Value {
    let state = match status.state {
        State::Working => "working",
        State::Waiting => "waiting",
        State::Stopped => "stopped",
        State::Incomplete => "incomplete",
        State::Done => "done",
    };
    json!({
        "uri": snapshot.uri,
        "version": snapshot.version,
        "state": state,
        "errors": status.errors,
        "proved": status.tally.proved,
        "refuted": status.tally.refuted,
        "unknown": status.tally.unknown,
    })
}
