//! One task for each open document. It starts the solvers, and sends all that the client gets without asking.
//! Being the only sender for its document, it cannot send old diagnostics after new ones.

use std::sync::Arc;
use std::time::{Duration, Instant};

use loopinv_driver::report::Source;
use loopinv_driver::session::FileId;
use loopinv_ide::status::{State, Status};
use serde_json::{Value, json};
use tokio::time::timeout_at;
use tower_lsp_server::gen_lsp_types::{Diagnostic, Uri};
use tower_lsp_server::jsonrpc::Result;

use super::diagnostics;
use super::extensions::StatusNotification;
use super::snapshot::{Cause, Snapshot, Turn};
use super::state::Server;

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
            // Stale work stops at once, not after the pause.
            _ = snapshot.report().await;
            _ = timeout_at(pause_end.into(), snapshot.changes.changed()).await;
        } else {
            // An error means a newer text, which ends the wait below, or a panic, which has been logged.
            _ = publisher.publish(&snapshot).await;
            _ = snapshot.changes.changed().await;
        }
    }
    server.client.publish_diagnostics(uri, Vec::new(), None).await;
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
            *self = Self { turn: Some(snapshot.turn), ..Self::default() };
            snapshot.with_source(steer_solvers).await?;
        }
        let (diagnostics, status) = snapshot
            .with_report(Instant::now() + GATHERING, |snapshot, report| {
                (diagnostics::all(snapshot, report), Status::of(report))
            })
            .await?;
        let (server, uri) = (&snapshot.server, &snapshot.uri);
        if server.snapshot(uri).is_none_or(|now| now.turn != snapshot.turn) {
            return Ok(());
        }
        server.show_progress(snapshot, status.state == State::Working);
        if self.diagnostics.as_ref() != Some(&diagnostics) {
            self.diagnostics = Some(diagnostics.clone());
            server
                .client
                .publish_diagnostics(uri.clone(), diagnostics, Some(snapshot.version))
                .await;
        }
        if snapshot.features.status && self.status.replace(status) != Some(status) {
            server.client.send_notification::<StatusNotification>(describe(snapshot, status)).await;
        }
        ask_for_refresh(snapshot);
        Ok(())
    }
}

/// Runs only while the text is current, so that an edit does not inherit the budget of the save before it.
fn steer_solvers(snapshot: &Snapshot, _: &Source) -> Result<()> {
    let session = &snapshot.server.session;
    match (snapshot.turn.cause, snapshot.budget()) {
        (Cause::Stopped, _) => session.stop(snapshot.file),
        (Cause::Saved, Some(time)) => session.retry(snapshot.file, time),
        (Cause::Edited, Some(time)) => session.solve(snapshot.file, time),
        (_, None) => {}
    }
    Ok(())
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

/// From spawned tasks, since a client may reply late or never.
fn ask_for_refresh(snapshot: &Snapshot) {
    if snapshot.features.hint_refresh {
        let client = snapshot.server.client.clone();
        tokio::spawn(async move { client.inlay_hint_refresh().await });
    }
    if snapshot.features.lens_refresh {
        let client = snapshot.server.client.clone();
        tokio::spawn(async move { client.code_lens_refresh().await });
    }
}
