//! Tells the client to ask for hints and lenses again, and only when those that it holds are out of date.

use std::hash::{DefaultHasher, Hash, Hasher};

use loopinv_driver::report::Report;
use serde::Serialize;
use tower_lsp_server::gen_lsp_types::{Position, Range};
use tower_lsp_server::jsonrpc::Result;

use super::requests::{code_lenses, inlay_hints};
use super::snapshot::Snapshot;

/// Some clients ask for hints piece by piece. More pieces than this are watched as the whole document.
const MOST_ANSWERS: usize = 32;
const ALL_HINTS: View = View::Hints(Range {
    start: Position { line: 0, character: 0 },
    end: Position { line: u32::MAX, character: 0 },
});

/// What a client asks for, and then keeps on the screen.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum View {
    Hints(Range),
    Lenses,
}

impl View {
    fn is_hints(self) -> bool {
        self != View::Lenses
    }

    fn is_refreshable(self, snapshot: &Snapshot) -> bool {
        if self.is_hints() {
            snapshot.features.hint_refresh
        } else {
            snapshot.features.lens_refresh
        }
    }

    fn digest(self, snapshot: &Snapshot, report: &Report) -> Digest {
        match self {
            View::Hints(range) => Digest::of(&inlay_hints::within(snapshot, report, range)),
            View::Lenses => Digest::of(&code_lenses::all(snapshot, report)),
        }
    }
}

/// Stands for an answer, in comparisons. The default stands for an empty one.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Digest(Option<u64>);

impl Digest {
    pub fn of(answer: &[impl Serialize]) -> Self {
        let mut hasher = DefaultHasher::new();
        serde_json::to_vec(answer).unwrap_or_default().hash(&mut hasher);
        Self((!answer.is_empty()).then(|| hasher.finish()))
    }
}

/// The answers about a document that the client holds, or has been told to fetch.
pub struct Answers(Vec<Answer>);

struct Answer {
    view: View,
    /// Of the text that the client asked about. `None` before it has asked.
    version: Option<i32>,
    digest: Digest,
}

impl Default for Answers {
    fn default() -> Self {
        let empty = |view| Answer { view, version: None, digest: Digest::default() };
        Self([ALL_HINTS, View::Lenses].map(empty).into())
    }
}

impl Answers {
    fn insert(&mut self, new: Answer) {
        let is_alike = |old: &Answer| old.view.is_hints() == new.view.is_hints();
        if self.0.iter().any(|old| is_alike(old) && old.version > new.version) {
            return;
        }
        self.0.retain(|old| !is_alike(old) || old.version == new.version && old.view != new.view);
        if new.view.is_hints() && self.0.len() >= MOST_ANSWERS {
            self.0.retain(|old| !is_alike(old));
            self.0.push(Answer { view: ALL_HINTS, digest: Digest::default(), ..new });
        }
        self.0.push(new);
    }

    /// Stores what the view shows now, and says whether that is news.
    fn update(&mut self, view: View, digest: Digest) -> bool {
        let held = self.0.iter_mut().find(|held| held.view == view);
        held.is_some_and(|held| std::mem::replace(&mut held.digest, digest) != digest)
    }
}

/// Notes an answer that is about to be sent.
pub fn record(snapshot: &Snapshot, view: View, digest: Digest) {
    if !view.is_refreshable(snapshot) {
        return;
    }
    let answer = Answer { view, version: Some(snapshot.version), digest };
    snapshot.server.with_answers(snapshot, |answers| answers.insert(answer));
    // A result that came while the answer was made may have been published already, as the last one.
    if snapshot.changes.has_changed().unwrap_or(false) {
        snapshot.server.wake(snapshot.file);
    }
}

/// Compares the client's answers with those that `report` gives.
pub async fn ask_if_outdated(snapshot: &Snapshot, report: Report) -> Result<()> {
    let server = &snapshot.server;
    let mut views = Vec::new();
    server.with_answers(snapshot, |answers| views.extend(answers.0.iter().map(|held| held.view)));
    views.retain(|view| view.is_refreshable(snapshot));
    let digests = snapshot.answer_from(report, |snapshot, report| {
        views.into_iter().map(|view| (view, view.digest(snapshot, report))).collect()
    });
    let mut outdated: Vec<(View, Digest)> = digests.await?;
    if !snapshot.is_current() {
        return Ok(());
    }
    server.with_answers(snapshot, |answers| {
        outdated.retain(|&(view, digest)| answers.update(view, digest));
    });
    // From spawned tasks, since a client may reply late or never.
    if outdated.iter().any(|(view, _)| view.is_hints()) {
        let client = server.client.clone();
        tokio::spawn(async move { client.inlay_hint_refresh().await });
    }
    if outdated.iter().any(|(view, _)| !view.is_hints()) {
        let client = server.client.clone();
        tokio::spawn(async move { client.code_lens_refresh().await });
    }
    Ok(())
}
