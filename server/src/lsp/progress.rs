//! Tells the client that long work is under way, with a button to cancel it.

use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use tokio::sync::oneshot::{self, error::TryRecvError};
use tower_lsp_server::Client;
use tower_lsp_server::gen_lsp_types::ProgressToken;

/// Work that ends sooner is not worth a flicker in the status bar.
const DELAY: Duration = Duration::from_millis(400);

/// The report ends when this is dropped.
pub struct Progress {
    pub token: ProgressToken,
    _running: oneshot::Sender<()>,
}

impl Progress {
    pub fn start(client: &Client, file_name: String) -> Self {
        static COUNT: AtomicU32 = AtomicU32::new(0);
        let token =
            ProgressToken::String(format!("loopinv/{}", COUNT.fetch_add(1, Ordering::Relaxed)));
        let (running, ended) = oneshot::channel();
        tokio::spawn(report(client.clone(), token.clone(), file_name, ended));
        Self { token, _running: running }
    }
}

async fn report(
    client: Client,
    token: ProgressToken,
    file_name: String,
    mut ended: oneshot::Receiver<()>,
) {
    tokio::time::sleep(DELAY).await;
    if ended.try_recv() == Err(TryRecvError::Empty)
        && client.create_work_done_progress(token.clone()).await.is_ok()
    {
        let progress = client.progress(token, "Analysing").with_message(file_name);
        let shown = progress.with_cancel_button().begin().await;
        _ = ended.await;
        shown.finish().await;
    }
}
